"""Time projections from Python, start-up aside, beside the first release's one MONASH year."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import FIRST_RELEASE, SHARED_DATA, check_targets, installed, parser

import quesnay

CHAIN, FORWARD = "30 years of the default model, US", "20 forward-looking MONASH years, US"
MONASH_US, MONASH_FINLAND = "A MONASH year, US", "A MONASH year, Finland"
PEER = "A MONASH year of the first release, US"
# With published stocks, so that industries differ in their returns and depreciation.
US_FILES = ("us-main", "us-more/fixed-assets")
RELEASED_YEAR = """
import statistics, sys, timeit, quesnay
quesnay.update(sys.argv[1], warehouse="released.duckdb", direct=True)
year = lambda: quesnay.open("released.duckdb").project("monash-productivity", years=1)
print(statistics.median(timeit.repeat(year, number=1, repeat=int(sys.argv[2]) + 1)[1:]))
"""


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def released_year(folder: Path, repeats: int) -> float:
    command = [sys.executable, "-c", RELEASED_YEAR, str(SHARED_DATA / "us-main"), str(repeats)]
    settings = os.environ | {"PYTHONPATH": str(installed(FIRST_RELEASE, folder))}
    return float(subprocess.check_output(command, cwd=folder, env=settings).split()[-1])


def main() -> None:
    repeats = parser(__doc__).parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        us, finland = Path(folder, "us.duckdb"), Path(folder, "finland.duckdb")
        quesnay.update([SHARED_DATA / name for name in US_FILES], warehouse=us, direct=True)
        quesnay.update(SHARED_DATA / "orani-finland/basedata.har", warehouse=finland, direct=True)
        jobs: dict[str, Callable[[], object]] = {
            CHAIN: partial(quesnay.open(us).project, years=30),
            MONASH_US: partial(quesnay.open(us).project, "monash-productivity", years=1),
            MONASH_FINLAND: partial(quesnay.open(finland).project, "monash-productivity", years=1),
        }
        # The first round pays for the imports.
        rounds = [[seconds(job) for job in jobs.values()] for _ in range(repeats + 1)]
        times = dict(zip(jobs, map(statistics.median, zip(*rounds[1:], strict=True)), strict=True))
        times[FORWARD] = seconds(
            partial(quesnay.open(us).project, "monash-forward", years=20, progress=print)
        )
        times[PEER] = released_year(Path(folder), repeats)
    print("| | Median (s) | Against the peer |\n|---|--:|--:|")
    for name, median in times.items():
        print(f"| {name} | {median:.2f} | {median / times[PEER]:.2f} |")
    limits = {CHAIN: 1, MONASH_US: 5, MONASH_FINLAND: 5}
    check_targets(
        {f"{name}, in under {s} s": times[name] < s for name, s in limits.items()}
        | {f"{FORWARD}, within 400 times the peer": times[FORWARD] <= 400 * times[PEER]}
    )


if __name__ == "__main__":
    main()
