"""The update of this checkout beside a released commit's, with Prefect and without.

Both use this environment's libraries. Each starts from an empty warehouse.
"""

import os
import tempfile
from pathlib import Path

import harness


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=harness.SHARED_DATA / "us-main")
    parser.add_argument("--commit", default="6582dd7", help="the release to compare with")
    options = parser.parse_args()
    update = [*harness.QUESNAY, "update", options.data.resolve()]
    old_direct, old_flow = f"{options.commit} --direct", f"{options.commit} with Prefect"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        old = ["env", f"PYTHONPATH={harness.installed(options.commit, Path(folder))}", *update]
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
            "--direct in 0.6 of the old time": direct <= 0.6 * results[old_direct].median,
            "Prefect within 1.3 of --direct": results["with Prefect"].median <= 1.3 * direct,
        }
    )


if __name__ == "__main__":
    main()
