"""Time projections from Python, start-up aside, on the US table and on the Finnish CGE database."""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import SHARED_DATA, check_targets, parser
from threadpoolctl import threadpool_limits

import quesnay

CHAIN, PEER = "30 years of the default model, US", "30 dense NumPy solves of 2 x 150 equations"
MONASH_US, MONASH_FINLAND = "A MONASH year, US", "A MONASH year, Finland"


@threadpool_limits.wrap(1, "blas")
def bare_solves() -> None:
    """The least that 30 years of a quantity and a price model could cost."""
    system = np.eye(150) - np.random.default_rng(0).random((150, 150)) / 300
    for _ in range(30):
        np.linalg.solve(system, np.ones(150))
        np.linalg.solve(system.T, np.ones(150))


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--us", type=Path, help="a warehouse of the US files, to save the update")
    arguments = options.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        us, finland = arguments.us or Path(folder, "us.duckdb"), Path(folder, "finland.duckdb")
        if not arguments.us:
            quesnay.update(SHARED_DATA / "us-main", warehouse=us, direct=True)
        quesnay.update(SHARED_DATA / "orani-finland/basedata.har", warehouse=finland, direct=True)
        jobs: dict[str, Callable[[], object]] = {
            CHAIN: partial(quesnay.open(us).project, years=30),
            MONASH_US: partial(quesnay.open(us).project, "monash-productivity", years=1),
            MONASH_FINLAND: partial(quesnay.open(finland).project, "monash-productivity", years=1),
            PEER: bare_solves,
        }
        # The first round pays for the imports.
        rounds = [[seconds(job) for job in jobs.values()] for _ in range(arguments.repeats + 1)]
    times = dict(zip(jobs, map(statistics.median, zip(*rounds[1:], strict=True)), strict=True))
    print("| | Median (s) | Against the peer |\n|---|--:|--:|")
    for name, median in times.items():
        print(f"| {name} | {median:.3f} | {median / times[PEER]:.0f} |")
    limits = {CHAIN: 1, MONASH_US: 5, MONASH_FINLAND: 5}
    check_targets({f"{name}, in under {s} s": times[name] < s for name, s in limits.items()})


if __name__ == "__main__":
    main()
