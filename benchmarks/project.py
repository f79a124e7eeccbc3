"""Time projections from Python, start-up aside, beside pymrio solving one year's table."""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pymrio
from harness import SHARED_DATA, check_targets, parser

import quesnay

CHAIN, FORWARD = "30 years of the default model, US", "20 forward-looking MONASH years, US"
MONASH_US, MONASH_FINLAND = "A MONASH year, US", "A MONASH year, Finland"
PEER = "pymrio's calc_all on one US year"
# With published stocks, so that industries differ in their returns and depreciation.
US_FILES = ("us-main", "us-more/fixed-assets")


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def with_pymrio(warehouse: Path, folder: Path) -> Callable[[], object]:
    """Give a job that loads the newest year's symmetric table, and solves it once."""
    opened = quesnay.open(warehouse)
    opened.export(folder, format="pymrio", years=max(opened.run().years))
    saved = next(folder.rglob("Z.*")).parent
    return lambda: pymrio.load_all(saved).calc_all()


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
            PEER: with_pymrio(us, Path(folder, "pymrio")),
        }
        # The first round pays for the imports.
        rounds = [[seconds(job) for job in jobs.values()] for _ in range(repeats + 1)]
        times = dict(zip(jobs, map(statistics.median, zip(*rounds[1:], strict=True)), strict=True))
        times[FORWARD] = seconds(
            partial(quesnay.open(us).project, "monash-forward", years=20, progress=print)
        )
    print("| | Median (s) | Against the peer |\n|---|--:|--:|")
    for name, median in times.items():
        print(f"| {name} | {median:.2f} | {median / times[PEER]:.2f} |")
    limits = {CHAIN: 1, MONASH_US: 5, MONASH_FINLAND: 5}
    check_targets(
        {f"{name}, in under {s} s": times[name] < s for name, s in limits.items()}
        | {f"{FORWARD}, within 400 single years": times[FORWARD] <= 400 * times[MONASH_US]}
    )


if __name__ == "__main__":
    main()
