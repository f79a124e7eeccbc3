"""An installed Quesnay runs from a folder whose own modules share its folders' names."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]


def run(*command, cwd):
    # Under a git hook, GIT_DIR would point git at the real repository.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    copy = tmp_path_factory.mktemp("repository")
    for folder in FOLDERS.values():
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Copy"]):
        run("git", *settings, *command, cwd=copy)
    return copy


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, repository, tmp_path_factory):
    """The scripts folder and the package folder of a new environment that holds Quesnay."""
    folder = tmp_path_factory.mktemp(request.param)
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
    # This lends the dependencies. The lender's own .pth files, Quesnay's among them, go unread.
    lent = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "dependencies.pth").write_text("\n".join(lent))
    source = f"git+{repository.as_uri()}"
    if request.param == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *OFFLINE, repository, cwd=folder)
        (source,) = folder.glob("quesnay-*.whl")
    run(scripts / "python", "-m", "pip", "install", *OFFLINE, "-I", source, cwd=folder)
    return scripts, packages / "quesnay"


@pytest.fixture
def users_folder(tmp_path):
    (tmp_path / "flows").mkdir()
    for name in ("flows/__init__.py", "schemas.py", "transforms.py", "warehouse.py"):
        (tmp_path / name).write_text(f"raise SystemExit('imported the user\\'s {name}')")
    return tmp_path


def test_every_file_is_installed_under_the_one_name(installed, repository):
    _, package = installed
    expected = {
        Path(*name.split(".")[1:], path)
        for name, folder in FOLDERS.items()
        for path in files_in(repository / folder)
    }
    assert files_in(package) == expected
    beside = {path.name for path in package.parent.iterdir() if path.suffix != ".dist-info"}
    assert beside == {"quesnay", "dependencies.pth"}


def test_the_demo_runs_from_a_users_folder(installed, users_folder, request):
    scripts, package = installed
    where = "import quesnay.flows; print(quesnay.flows.__file__)"
    found = run(scripts / "python", "-c", where, cwd=users_folder)
    assert Path(found.strip()).samefile(package / "flows" / "__init__.py")

    # Both installs hold the same files, so each way to start does the work in only one of them.
    commands = [scripts / "quesnay"], [scripts / "python", "-m", "quesnay"]
    first, second = commands[:: 1 if request.node.callspec.params["installed"] == "wheel" else -1]
    assert "GDP" in run(*first, "demo", "--direct", cwd=users_folder)
    warehouse = ("--warehouse", "quesnay-demo/quesnay.duckdb")
    assert "example" in run(*second, "runs", *warehouse, cwd=users_folder)
