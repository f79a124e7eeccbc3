"""The update under each of Prefect's task runners, beside Quesnay's own worker processes.

All share one standing server, so its start-up is in none of the times.
"""

import os
import sys
import tempfile
from pathlib import Path

import harness

from quesnay.flows.runtime.prefect_server import prefect_session

UPDATE = """
import sys
from prefect import task_runners
from quesnay.flows import update_flow
from quesnay.flows.steps.request import Request

{choice}
update_flow(sys.argv[1])
"""
WITH_RUNNER = "update_flow = update_flow.with_options(task_runner={})"
CLUSTER = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}
CHOICES = {
    "Quesnay's worker processes": "",
    "ThreadPoolTaskRunner": "Request.is_large = False",
    "ProcessPoolTaskRunner": WITH_RUNNER.format("task_runners.ProcessPoolTaskRunner(2)"),
    "prefect-dask": "from prefect_dask import DaskTaskRunner\n"
    + WITH_RUNNER.format(f"DaskTaskRunner(cluster_kwargs={CLUSTER})"),
}


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=harness.SHARED_DATA / "us-main")
    options = parser.parse_args()
    commands = {
        name: [sys.executable, "-c", UPDATE.format(choice=choice), options.data.resolve()]
        for name, choice in CHOICES.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PREFECT_HOME"] = folder
        with prefect_session() as url:
            os.environ["PREFECT_API_URL"] = url
            results = harness.measure(commands, options.repeats)
    harness.print_table(results, next(iter(CHOICES)))


if __name__ == "__main__":
    main()
