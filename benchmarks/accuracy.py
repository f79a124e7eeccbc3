"""Quesnay's volumes beside BEA's own indexes, on the complete release of 2024."""

import tempfile
from pathlib import Path

import harness
import openpyxl
import polars as pl

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

NATIONAL, INDUSTRIES = harness.COMPLETE_RELEASE
BY_TYPE = harness.SHARED_DATA / "us-more" / "release-2019"


def published(book: Path, sheet: str, names: dict[str, str]) -> pl.DataFrame:
    """The `bea` index of each `code` and `year`, from the line that `names` gives the code."""
    rows = list(openpyxl.load_workbook(book, read_only=True)[sheet].iter_rows(values_only=True))
    years = next(row for row in rows if row and row[0] == "Line")[3:]
    found = []
    for code, name in names.items():
        lines = [row for row in rows if row and str(row[1]).strip() == name.rpartition("/")[2]]
        # The federal lines come before the state and local ones of the same name.
        figures = lines[-1 if name.startswith("State") else 0][3:]
        found += [(code, int(y), v) for y, v in zip(years, figures, strict=False) if y]
    return pl.DataFrame(found, {"code": str, "year": pl.Int32, "bea": float}, orient="row")


def beside(indexes: pl.DataFrame, axis: str, measure: str, bea: pl.DataFrame) -> pl.DataFrame:
    """Each year's gap to BEA, in percent: of the `level` since the first, and of the `change`."""
    both = indexes.filter(axis=axis).join(bea, on=["code", "year"]).sort("code", "year")
    ours, theirs = pl.col(measure), pl.col("bea")
    return both.with_columns(
        level=(100 * (ours / ours.first() / (theirs / theirs.first()) - 1)).abs().over("code"),
        change=(100 * (ours.pct_change() - theirs.pct_change())).abs().over("code"),
    )


def report(title: str, folders: list[Path], warehouse: Path) -> None:
    quesnay.update(folders, warehouse=warehouse, direct=True)
    indexes, names = (
        quesnay.open(warehouse).indexes("fisher"),
        load_recipe("us").lists["industries"],
    )
    gdp = published(
        NATIONAL / "Section1All_xls.xlsx", "T10103-A", {"gdp": "Gross domestic product"}
    )
    print(f"\n{title}\nGDP's growth, largest gap in points: ", end="")
    print(f"{beside(indexes, 'gdp', 'volume', gdp)['change'].max():.3f}")
    for axis, book, sheet in (
        ("industry", "GrossOutput.xlsx", "TGO103-A"),
        ("industry_value_added", "ValueAdded.xlsx", "TVA103-A"),
    ):
        gaps = beside(indexes, axis, "volume", published(INDUSTRIES / book, sheet, names))
        worst = gaps.group_by("code").agg(pl.max("level")).sort("level", descending=True)
        largest = ", ".join(f"{code} {gap:.2f}%" for code, gap in worst.head(3).rows())
        print(f"{axis}: {(worst['level'] > 10).sum()} are ever over 10% off; most {largest}")
    prices = published(INDUSTRIES / "GrossOutput.xlsx", "TGO104-A", names)
    gaps = beside(indexes, "industry", "price", prices).drop_nulls("change")
    mean = gaps.select((pl.col("change") * pl.col("value")).sum() / pl.sum("value")).item()
    print(f"Industries' price change, mean gap in points, weighted by output: {mean:.2f}")


def main() -> None:
    cases = {
        "The complete release": [NATIONAL, INDUSTRIES],
        "With NIPA's sections 3 to 6 of 2019": [NATIONAL, INDUSTRIES, BY_TYPE],
        "Without GDP by industry": [NATIONAL],
        "Without it, and with those sections": [NATIONAL, BY_TYPE],
    }
    with tempfile.TemporaryDirectory() as folder:
        for number, (title, folders) in enumerate(cases.items()):
            report(title, folders, Path(folder, f"{number}.duckdb"))


if __name__ == "__main__":
    main()
