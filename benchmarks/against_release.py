"""The update of the last commit beside a release's, with Prefect and without.

Both are installed alike, use this environment's libraries, and start from an empty warehouse.
"""

import os
import sys
import tempfile
from pathlib import Path

import harness

EMPTY_FLOW = """
from quesnay.flows.runtime.prefect_server import prefect_session

with prefect_session():
    from prefect import flow

    flow(lambda: None, name="empty")()
"""


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=harness.SHARED_DATA / "us-main")
    parser.add_argument("--commit", default="6582dd7", help="the release to compare with")
    options = parser.parse_args()
    update = [*harness.QUESNAY, "update", options.data.resolve()]
    old_direct, old_flow = f"{options.commit} --direct", f"{options.commit} with Prefect"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        old, new = (
            ["env", f"PYTHONPATH={harness.installed(commit, Path(folder, side))}"]
            for side, commit in (("old", options.commit), ("new", "HEAD"))
        )
        commands = {
            old_direct: [*old, *update, "--direct"],
            "--direct": [*new, *update, "--direct"],
            old_flow: [*old, *update],
            "with Prefect": [*new, *update],
            "an empty flow": [*new, sys.executable, "-c", EMPTY_FLOW],
        }
        harness.run_once(commands["an empty flow"])  # The first ever start migrates a database.
        results = harness.measure(commands, options.repeats)
    harness.print_table(results, old_direct)
    before, direct = results[old_direct], results["--direct"]
    added = results["with Prefect"].median - direct.median
    harness.check_targets(
        {
            "--direct in 0.6 of the old time": direct.median <= 0.6 * before.median,
            "--direct in no more memory": direct.peak_megabytes <= before.peak_megabytes,
            "Prefect adds only its start-up": added <= results["an empty flow"].median,
        }
    )


if __name__ == "__main__":
    main()
