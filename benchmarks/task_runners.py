"""The update under each of Prefect's task runners, beside the runner that Quesnay chooses."""

import os
import sys
import tempfile
from pathlib import Path

import harness

UPDATE = """
import sys
from pathlib import Path
from quesnay.flows.runtime.prefect_server import prefect_session

with prefect_session():
    from quesnay.flows import update_flow
    from quesnay.flows.steps import request

    {choice}
    update_flow(Path(sys.argv[1]))
"""
DASK = (
    "from prefect_dask import DaskTaskRunner; update_flow = update_flow.with_options(task_runner="
    "DaskTaskRunner(cluster_kwargs=dict(n_workers=2, threads_per_worker=1, host='127.0.0.1', "
    "dashboard_address='127.0.0.1:0')))"
)
CHOICES = {
    "ProcessPoolTaskRunner, as chosen": "pass",
    "ThreadPoolTaskRunner": "request.Request.is_large = False",
    "prefect-dask, two workers": DASK,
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
        results = harness.measure(commands, options.repeats)
    harness.print_table(results, next(iter(CHOICES)))


if __name__ == "__main__":
    main()
