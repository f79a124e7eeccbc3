"""The whole update on made-up economies of several sizes, and the space that ten runs take."""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import harness

CASES = ("71x25", "71x250", "400x25", "2000x3")
RUNS = 10
MOST_GROWTH_PER_CELL = 1.2  # Timings of one command differ by about this much.


@dataclass(frozen=True)
class Cost:
    cells: int
    seconds: float
    megabytes: float
    stored_megabytes: float


def update(folder: Path, case: str, *options: str) -> Cost:
    """The inputs are written by another process, since a child inherits its parent's peak."""
    script, warehouse = Path(__file__).with_name("scale_economy.py"), folder / "large.duckdb"
    cells = subprocess.check_output([sys.executable, script, folder, *case.split("x"), *options])
    arguments = ["--direct", "--recipe", folder / "recipe.toml", "--warehouse", warehouse]
    seconds, megabytes = harness.run_once([*harness.QUESNAY, "update", *arguments])
    return Cost(int(cells), seconds, megabytes, warehouse.stat().st_size / 1e6)


def first_update(case: str, repeats: int) -> Cost:
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            costs.append(update(Path(folder), case))
    return sorted(costs, key=lambda cost: cost.seconds)[repeats // 2]


def sizes(cases: list[str], repeats: int) -> dict[str, bool]:
    print("| Industries x years | Cells | Time (s) | Peak (MB) | File (MB) | s a million cells |")
    print("|---|--:|--:|--:|--:|--:|")
    costs = {}
    for case in cases:
        cost = costs[case] = first_update(case, repeats)
        print(
            f"| {case} | {cost.cells:,} | {cost.seconds:.1f} | {cost.megabytes:.0f} "
            f"| {cost.stored_megabytes:.0f} | {1e6 * cost.seconds / cost.cells:.0f} |",
            flush=True,
        )
    print()
    targets = {}
    if stated := costs.get("400x25"):
        targets["400x25 in at most 60 s"] = stated.seconds <= 60
        targets["400x25 in at most 3 GB"] = stated.megabytes <= 3000
    (smallest, base), *others = sorted(costs.items(), key=lambda item: item[1].cells)
    for case, cost in others:
        most = MOST_GROWTH_PER_CELL * cost.cells / base.cells
        growth = f"grows no faster than the cells from {smallest} to {case}"
        targets[f"time {growth}"] = cost.seconds <= most * base.seconds
        targets[f"memory {growth}"] = cost.megabytes <= most * base.megabytes
    return targets


def space(case: str) -> dict[str, bool]:
    print(f"| A changed year of {case} | One run (MB) | Ten (MB) | Ratio | Last update (s) |")
    print("|---|--:|--:|--:|--:|")
    targets = {}
    for name, options in (("in a file of its own", ["--by-year"]), ("in one file of all", [])):
        with tempfile.TemporaryDirectory() as folder:
            first, *_, last = (
                update(Path(folder), case, f"--corrected={run}", *options) for run in range(RUNS)
            )
        ratio = last.stored_megabytes / first.stored_megabytes
        print(
            f"| {name} | {first.stored_megabytes:.0f} | {last.stored_megabytes:.0f} "
            f"| {ratio:.1f} | {last.seconds:.1f} |",
            flush=True,
        )
        targets[f"ten runs take under five times the space of one, {name}"] = ratio < RUNS / 2
    print()
    return targets


def industries_by_years(text: str) -> str:
    if not re.fullmatch(r"\d+x\d+", text):
        raise ValueError(text)
    return text


def main() -> None:
    parser = harness.parser(__doc__)
    parser.set_defaults(repeats=1)
    cases = {"nargs": "*", "type": industries_by_years, "metavar": "INDUSTRIESxYEARS"}
    parser.add_argument("--sizes", default=CASES, help="cases to time; may be none", **cases)
    parser.add_argument("--space", default=["71x25"], help="cases to update ten times", **cases)
    options = parser.parse_args()
    targets = sizes(options.sizes, options.repeats) if options.sizes else {}
    for case in options.space:
        targets |= {f"{case}: {target}": met for target, met in space(case).items()}
    harness.check_targets(targets)


if __name__ == "__main__":
    main()
