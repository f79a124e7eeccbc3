"""Create the development environment from the pinned versions, or bring it up to date."""

import argparse
import ast
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PINS = "constraints.txt"
# mypy and import-linter see the folders as one package only through a strict editable install.
PROJECT = ["--config-settings", "editable_mode=strict", "--editable", ".[dev]"]
UV_NAMES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}


def fingerprint() -> str:
    """What an install depends on. It links each file, so the files' names count too."""
    import tomllib

    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    names = sorted(
        str(path)
        for folder in tomllib.loads(project)["tool"]["setuptools"]["package-dir"].values()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    )
    text = "\n".join([project, (ROOT / PINS).read_text(encoding="utf-8"), *names])
    return hashlib.sha256(text.encode()).hexdigest()


def succeeds(python: Path, *arguments: str, env: dict[str, str] | None = None) -> bool:
    return subprocess.run([python, "-m", *arguments], cwd=ROOT, env=env).returncode == 0


def pip_settings(python: Path) -> dict[str, str]:
    listing = subprocess.check_output([python, "-m", "pip", "config", "list"], text=True)
    found = dict(line.split("=", 1) for line in listing.splitlines() if "=" in line)
    return {
        name.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for name, value in found.items()
        if name.startswith(section)
    }


def install_uv(python: Path) -> bool:
    return succeeds(python, "pip", "install", "--quiet", "--constraint", PINS, "uv")


def install_with_uv(python: Path) -> bool:
    """uv is several times faster than pip, but must be told where pip finds packages."""
    settings = pip_settings(python)
    if "no-index" in settings or not install_uv(python):
        return False
    told = {
        variable: ("," if name == "find-links" else " ").join(settings[name].split())
        for name, variable in UV_NAMES.items()
        if name in settings
    }
    told["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # as pip does: look in every index
    options = ["--quiet", "--python", str(python), "--compile-bytecode"]
    options += ["--constraint", PINS, "--build-constraint", PINS, "--reinstall-package", "quesnay"]
    return succeeds(python, "uv", "pip", "install", *options, *PROJECT, env=told | {**os.environ})


def install_with_pip(python: Path) -> bool:
    print("Installing with pip, which takes a few minutes.", file=sys.stderr)
    options = ["pip", "install", "--quiet", "--compile", "--constraint", PINS]
    return succeeds(python, *options, "setuptools") and succeeds(
        python, *options, "--no-build-isolation", *PROJECT
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environment", type=Path)
    parser.add_argument("--only-uv", action="store_true", help="install uv and nothing else")
    options = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Quesnay needs Python 3.11 or later. Name one: make PYTHON=python3.11 ...")
    folder = options.environment.absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (python.exists() and any(python.parent.glob("pip*"))):
        venv.main([str(folder)])
    if options.only_uv:
        sys.exit(not install_uv(python))
    stamp, wanted = folder / "quesnay-installed", fingerprint()
    links = (ROOT / "build").glob("__editable__.quesnay-*")
    if stamp.exists() and stamp.read_text() == wanted and any(links):
        return
    print(f"Installing Quesnay into {options.environment}", file=sys.stderr)
    stamp.unlink(missing_ok=True)
    if not (install_with_uv(python) or install_with_pip(python)):
        sys.exit("The installation failed: see the messages above.")
    # The installers leave linked files uncompiled, and each process that a test starts would then
    # compile them again wherever PYTHONDONTWRITEBYTECODE is set.
    for tree in (ROOT / "build").glob("__editable__.quesnay-*"):
        succeeds(python, "compileall", "-q", str(tree))
    stamp.write_text(wanted)


if __name__ == "__main__":
    main()
