"""Hide a published bridge, and set Quesnay's estimate of it beside plain RAS of an older one."""

import tempfile
from pathlib import Path

import harness
import numpy as np
import openpyxl

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

MORE = harness.SHARED_DATA / "us-more"
SECTIONS = [MORE / "release-2019" / f"Section{number}All_xls.xlsx" for number in (3, 4, 5)]
CASES = [
    ("pce", MORE / "release-2025" / "PCEBridge_Summary.xlsx", 2021, 2023),
    ("peq", MORE / "detail-2017" / "PEQBridge_2017_DET.xlsx", 2012, 2017),
]


def without_years(book: Path, hidden: range, folder: Path) -> Path:
    """A copy of the workbook that lacks the sheets of these years."""
    opened = openpyxl.load_workbook(book)
    for name in (name for name in opened.sheetnames if name.isdigit() and int(name) in hidden):
        del opened[name]
    opened.save(folder / book.name)
    return folder / book.name


def updated(warehouse: Path, more: list[Path], years: list[int]) -> quesnay.Warehouse:
    files = [*harness.COMPLETE_RELEASE, *more]
    quesnay.update(files, warehouse=warehouse, years=years, direct=True)
    return quesnay.open(warehouse)


def cells_of(opened: quesnay.Warehouse, year: int, name: str) -> dict[tuple[str, str], float]:
    return {(row, code): value for row, code, value in opened.bridge(year, name).rows()}


def plain_ras(start: np.ndarray, rows: np.ndarray, groups: np.ndarray, totals: np.ndarray):
    """Scale rows and groups of columns in turn. Negative cells are divided, as in GRAS."""

    def factors(above: np.ndarray, below: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            root = (wanted + np.sqrt(wanted**2 + 4 * above * below)) / (2 * above)
            found = np.where(above > 0, root, -below / wanted)
        return np.where(np.isfinite(found) & (found > 0), found, 1.0)

    above, below = start.clip(min=0), -start.clip(max=0)
    for _ in range(2000):
        by_column = factors(above.sum(0) @ groups, below.sum(0) @ groups, totals) @ groups.T
        above, below = above * by_column, below / by_column
        by_row = factors(above.sum(1), below.sum(1), rows)[:, None]
        above, below = above * by_row, below / by_row
    return above - below


def errors(name: str, book: Path, older: int, hidden: int, folder: Path) -> dict[str, float]:
    """Each method's absolute errors, in percent of the hidden bridge's cells."""
    copy = without_years(book, range(older + 1, 9999), folder)
    whole = updated(folder / "whole.duckdb", [*SECTIONS, book], [older, hidden])
    blind = updated(folder / "blind.duckdb", [*SECTIONS, copy], [hidden])
    found = [cells_of(whole, hidden, name), cells_of(whole, older, name)]
    found.append(cells_of(blind, hidden, name))
    rows, codes = (sorted({cell[side] for each in found for cell in each}) for side in (0, 1))
    truth, start, ours = (
        np.array([[each.get((row, code), 0.0) for code in codes] for row in rows]) for each in found
    )
    # Plain RAS gets what Quesnay had: the table's rows, and the accounts' finest types.
    (breakdown,) = (each for each in load_recipe("us").breakdowns.values() if each.bridge == name)
    figures = dict(
        blind.sql(
            "SELECT item, control_value FROM discrepancy WHERE price_basis = 'current'"
        ).rows()
    )
    items = {kind: f"{name}_category:{breakdown.category_of(kind)}" for kind in breakdown.types}
    totals = {kind: figures[item] for kind, item in items.items() if item in figures}
    for whole_type in dict.fromkeys(breakdown.types[kind].part_of for kind in list(totals)):
        parts = [kind for kind in totals if breakdown.types[kind].part_of == whole_type]
        if whole_type in totals:
            scale = totals.pop(whole_type) / sum(totals[kind] for kind in parts)
            totals |= {kind: totals[kind] * scale for kind in parts}
    held = breakdown.categories_by_type(codes)
    groups = np.array([[code in held[kind] for kind in totals] for code in codes], dtype=float)
    estimates = {
        "Quesnay": ours,
        "plain RAS": plain_ras(start, ours.sum(1), groups, np.array([*totals.values()])),
        "plain RAS, told the hidden bridge's own totals": plain_ras(
            start, truth.sum(1), np.eye(len(codes)), truth.sum(0)
        ),
    }
    return {m: 100 * abs(each - truth).sum() / abs(truth).sum() for m, each in estimates.items()}


def without_a_file(name: str, hidden: int, folder: Path) -> float:
    """The error of the bridge that is estimated from the concordance, over its own categories."""
    whole = cells_of(quesnay.open(folder / "whole.duckdb"), hidden, name)
    ours = cells_of(updated(folder / "bare.duckdb", [], [hidden]), hidden, name)
    (breakdown,) = (each for each in load_recipe("us").breakdowns.values() if each.bridge == name)
    held, codes = breakdown.categories_by_type({c for _, c in whole}), {c for _, c in ours}
    homes = {c: own for t in held if (own := breakdown.category_of(t)) in codes for c in held[t]}
    truth: dict[tuple[str, str], float] = {}
    for (row, code), value in whole.items():
        truth[row, homes.get(code, code)] = truth.get((row, homes.get(code, code)), 0.0) + value
    missed = sum(abs(ours.get(cell, 0.0) - truth.get(cell, 0.0)) for cell in {*ours, *truth})
    return 100 * missed / sum(map(abs, truth.values()))


def main() -> None:
    harness.parser(__doc__).parse_args()
    targets = {}
    for name, book, older, hidden in CASES:
        with tempfile.TemporaryDirectory() as folder:
            found = errors(name, book, older, hidden, Path(folder))
            found["Quesnay, with no bridge at all"] = without_a_file(name, hidden, Path(folder))
        print(f"{name} in {hidden} from {older}, in percent of its cells:")
        print("\n".join(f"  {error:6.2f}  {method}" for method, error in found.items()))
        targets[f"{name}: no worse than plain RAS"] = found["Quesnay"] <= found["plain RAS"]
    harness.check_targets(targets)


if __name__ == "__main__":
    main()
