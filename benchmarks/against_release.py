"""The update of this checkout beside a released commit's, with Prefect and without.

Both use this environment's libraries. Each starts from an empty warehouse.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import harness

REPOSITORY = Path(__file__).resolve().parents[1]


def installed(commit: str, folder: Path) -> Path:
    source, target = folder / "source", folder / "installed"
    for command in (
        ["git", "clone", "--quiet", "--no-checkout", REPOSITORY, source],
        ["git", "-C", source, "checkout", "--quiet", commit],
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, source],
    ):
        subprocess.run(command, check=True)
    return target


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=harness.SHARED_DATA / "us-main")
    parser.add_argument("--commit", default="fde2ee8", help="the release to compare with")
    options = parser.parse_args()
    update = [*harness.QUESNAY, "update", options.data.resolve()]
    old_direct, old_flow = f"{options.commit} --direct", f"{options.commit} with Prefect"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        old = ["env", f"PYTHONPATH={installed(options.commit, Path(folder))}", *update]
        harness.run_once(update)  # The first ever start of Prefect also migrates a database.
        commands = {
            old_direct: [*old, "--direct"],
            "--direct": [*update, "--direct"],
            old_flow: old,
            "with Prefect": update,
        }
        results = harness.measure(commands, options.repeats)
    harness.print_table(results, old_direct)
    direct = results["--direct"].median
    harness.check_targets(
        {
            "--direct in 0.8 of the old time": direct <= 0.8 * results[old_direct].median,
            "Prefect within 1.3 of --direct": results["with Prefect"].median <= 1.3 * direct,
        }
    )


if __name__ == "__main__":
    main()
