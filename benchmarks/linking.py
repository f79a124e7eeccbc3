"""Link BEA's 2021 release to its 2024 release, and compare with BEA's own revised tables."""

import re
import tempfile
import zipfile
from collections.abc import Container
from pathlib import Path

import harness
import polars as pl

import quesnay

OLD, NEW = harness.SHARED_DATA / "us-main", harness.SHARED_DATA / "us-2024"
LINK = "[links.benchmark]\nyear = 2017\nfrom = 2012\n"
ACCOUNTS = {
    "no accounts": [],
    "the old accounts": [OLD / name for name in ("Section1All_xls.xlsx", "GrossOutput.xlsx")],
    "revised NIPA": [NEW / "Section1All_xls.xlsx"],
    "revised NIPA and industry accounts": [
        NEW / "Section1All_xls.xlsx",
        *(
            harness.SHARED_DATA / "industry-2024" / f"{n}.xlsx"
            for n in ("GrossOutput", "ValueAdded")
        ),
    ],
}
CELL = ["year", "block", "row_code", "col_code"]


def with_years(book: Path, years: Container[int], folder: Path) -> Path:
    """A copy of the workbook that lists only these years' sheets. It keeps its date."""
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(book) as whole, zipfile.ZipFile(folder / book.name, "w") as copy:
        for member in whole.infolist():
            content = whole.read(member)
            if member.filename == "xl/workbook.xml":
                sheet = rb'<(?:\w+:)?sheet [^>]*name="(\d{4})"[^>]*/>'
                content = re.sub(sheet, lambda found: found[0] * (int(found[1]) in years), content)
            copy.writestr(member, content)
    return folder / book.name


def tables(release: Path, years: range, folder: Path) -> list[Path]:
    return [with_years(book, years, folder) for book in sorted(release.glob("I[Om]*.xlsx"))]


def cells(warehouse: Path, files: list[Path], years: range, recipe: str = "") -> pl.DataFrame:
    file = warehouse.with_suffix(".toml")
    file.write_text(recipe)
    quesnay.update(files, warehouse=warehouse, recipe=file, years=years, direct=True)
    return quesnay.open(warehouse).sql("FROM tableau WHERE price_basis = 'current'")


def cell_error(found: pl.DataFrame, truth: pl.DataFrame, years: range) -> float:
    """Absolute errors of use and final demand, in percent of BEA's revised cells."""
    both = found.join(truth, on=CELL, how="full", coalesce=True).fill_null(0)
    both = both.filter(pl.col("year").is_in(years), pl.col("block").is_in(["use", "final_demand"]))
    return 100 * (both["value"] - both["value_right"]).abs().sum() / both["value_right"].abs().sum()


def growth_error(found: pl.DataFrame, truth: pl.DataFrame, year: int) -> tuple[float, float]:
    """The error of the growth of industries' output, in points: by their size, and plain."""
    sides = []
    for each in (found, truth):
        output = each.filter(block="make").pivot(
            "year", index="col_code", values="value", aggregate_function="sum"
        )
        now, last = pl.col(str(year)), pl.col(str(year - 1))
        sides.append(output.select("col_code", size=now, growth=100 * now / last))
    both = sides[0].join(sides[1], on="col_code")
    errors = (both["growth"] - both["growth_right"]).abs()
    return (errors * both["size_right"]).sum() / both["size_right"].sum(), errors.mean()


def main() -> None:
    harness.parser(__doc__).parse_args()
    targets = {}
    with tempfile.TemporaryDirectory() as name:
        folder, back, forward = Path(name), range(2012, 2018), range(2017, 2021)
        revised = tables(NEW, range(2012, 2021), folder / "revised")
        truth = cells(folder / "revised.duckdb", revised, range(2012, 2021))
        old = tables(OLD, range(2012, 2021), folder / "old")
        new = tables(NEW, range(2017, 2021), folder / "new")
        print("Cells of 2013-2016, and industries' growth in 2017 by size and plain:")
        for number, (case, accounts) in enumerate(ACCOUNTS.items()):
            for how, recipe in (("unlinked", ""), ("linked", LINK)):
                found = cells(folder / f"{number}.duckdb", [*old, *new, *accounts], back, recipe)
                error, growth = (
                    cell_error(found, truth, back[1:-1]),
                    growth_error(found, truth, 2017),
                )
                print(f"  {error:5.2f}  {growth[0]:5.2f}  {growth[1]:5.2f}  {how}, with {case}")
            targets[f"with {case}: cells within 3.6%"] = error <= 3.6
            targets[f"with {case}: growth within 0.5 points"] = growth[0] <= 0.5
        print("Cells of 2018-2020, where the new release has 2017 alone:")
        files = [*old, *tables(NEW, range(2017, 2018), folder / "one")]
        for how, recipe in (("unlinked", ""), ("linked", LINK)):
            found = cells(folder / "forward.duckdb", files, forward, recipe)
            print(f"  {cell_error(found, truth, forward[1:]):5.2f}  {how}")
    harness.check_targets(targets)


if __name__ == "__main__":
    main()
