"""Compare the valuation layers with BEA's margins table, and with INE's table at basic prices.

Each error is the sum of the absolute differences, in percent of the publisher's absolute figures.
"""

import subprocess
import tempfile
from pathlib import Path

import fastexcel
import harness
import polars as pl
from linking import with_years

import quesnay

DATA = harness.SHARED_DATA
MARGINS = DATA / "us-more/release-2023/Margins_After_Redefinitions_2017_SUM.xlsx"
SPAIN = DATA / "offices/spain/cne_tod_18_en.xlsx"
KINDS = ["transport", "wholesale", "retail"]
CELL = ["row_code", "col_code"]
EARNERS = {
    "transport": ["481", "482", "483", "484", "486"],
    "wholesale": ["42"],
    "retail": ["441", "445", "452", "4A0"],
}
RECIPE = """dataset = "bea"
[tables.supply]
file = "supply.csv"
year = 2017
unit = "millions"
margins = ["transport", "wholesale", "retail"]
[tables.use]
file = "use.csv"
year = 2017
unit = "millions"
imports = "F050"
exports = "F040"
inventories = "F030"
value_added = ["V001", "V002", "V003"]
final_demand = {final}
[roles]
households = "F010"
retail_margins = "retail"
[valuation]
datasets = "us-redefined"
"""


def printed(year: int) -> pl.DataFrame:
    sheet = fastexcel.read_excel(MARGINS).load_sheet(str(year), header_row=None, skip_rows=5)
    names = ["col_code", "user", "row_code", "product", "producers", *KINDS, "purchasers"]
    found = sheet.to_polars()
    return found.rename(dict(zip(found.columns, names, strict=True)))


def error(found: pl.DataFrame, truth: pl.DataFrame, key: list[str]) -> float:
    both = found.join(truth, on=key, how="full", coalesce=True).fill_null(0)
    return 100 * (both["value"] - both["value_right"]).abs().sum() / both["value_right"].abs().sum()


def layers(warehouse: Path, files: list[Path], recipe: Path | None = None) -> pl.DataFrame:
    quesnay.update(files, warehouse=warehouse, recipe=recipe, years=2017, direct=True)
    return quesnay.open(warehouse).sql("FROM valuation WHERE price_basis = 'current'")


def own_tables(bea: pl.DataFrame, folder: Path) -> Path:
    """Supply and use tables at purchasers' prices, from the margins table's own totals."""
    use = bea.pivot("col_code", index="row_code", values="purchasers").fill_null(0)
    use.write_csv(folder / "use.csv")
    products = bea.filter(~pl.col("row_code").str.starts_with("V"))
    supply = products.group_by("row_code").agg(pl.sum("producers", *KINDS, "purchasers"))
    earned = pl.col("purchasers") - pl.col("producers")
    supply = supply.with_columns(
        pl.when(pl.col("row_code").is_in(rows)).then(earned).otherwise(kind).alias(kind)
        for kind, rows in EARNERS.items()
    )
    supply.drop("purchasers").write_csv(folder / "supply.csv")
    final = [c for c in use.columns if c[0] == "F" and c not in ("F030", "F040", "F050")]
    earners = "".join(f"earned_by.{kind} = {rows}\n" for kind, rows in EARNERS.items())
    (folder / "own.toml").write_text(RECIPE.format(final=final) + earners)
    return folder / "own.toml"


def united_states(folder: Path) -> dict[str, bool]:
    bea = printed(2017)
    goods = bea.filter(pl.sum_horizontal(KINDS).sum().over("row_code") > 0)
    is_good = pl.col("row_code").is_in(set(goods["row_code"])) & (pl.col("col_code") != "F050")
    goods = goods.filter(is_good)
    by_kind = goods.unpivot(KINDS, index=CELL, variable_name="layer")

    def show(case: str, found: pl.DataFrame, kinds: list[str] = KINDS) -> tuple[float, float]:
        found = found.filter(is_good)
        margins = found.filter(pl.col("layer").is_in(kinds))
        summed, whole = (each.group_by(CELL).agg(pl.sum("value")) for each in (margins, found))
        each = error(margins, by_kind, [*CELL, "layer"]) if kinds == KINDS else float("nan")
        together = error(summed, by_kind.group_by(CELL).agg(pl.sum("value")), CELL)
        cells = error(whole, goods.select(*CELL, value="purchasers"), CELL)
        print(f"  {each:5.1f}  {together:5.1f}  {cells:5.2f}  {case}")
        return each, cells

    sold = bea.filter(pl.col("row_code").is_in(EARNERS["retail"]))
    share = sold.filter(col_code="F010")["producers"].sum() / sold["producers"].sum()
    print(f"In BEA's table, households buy {share:.0%} of retail output.")
    print("US 2017: margins by cell and kind, margins by cell, and goods at purchasers' prices")
    of_2012, tables = with_years(MARGINS, [2012], folder / "2012"), DATA / "us-2024"
    tables = [with_years(book, [2017], folder / "new") for book in tables.glob("IO*")]
    _, cells = show("us-2024 and the margins table", layers(folder / "a.db", [*tables, MARGINS]))
    show("us-2024 and 2012's rates", layers(folder / "b.db", [*tables, of_2012]))
    recipe = own_tables(bea, folder)
    plain, _ = show("its own totals and the defaults", layers(folder / "c.db", [], recipe))
    carried, _ = show("its own totals and 2012's rates", layers(folder / "d.db", [of_2012], recipe))
    older = list((DATA / "us-more/release-2021").glob("*_1997-2020_SUM.xlsx"))
    older = [
        with_years(b, [2017], folder / "old") for b in older if b.name.startswith(("Sup", "Use"))
    ]
    for name, more in (("the defaults", []), ("2012's rates", [of_2012])):
        found = layers(folder / f"{len(more)}.db", [*older, *more])
        show(f"2021's supply and use tables and {name}", found, ["Trade", "Trans"])
        retail = found.filter(pl.col("row_code").is_in(EARNERS["retail"]), layer="basic")
        share = retail.filter(col_code="F010")["value"].sum() / retail["value"].sum()
        print(f"{'':23}households buy {share:.0%} of retail output")
    return {
        "goods at purchasers' prices within 3%": cells <= 3,
        "margins within 23% by the defaults": plain <= 23,
        "margins within 8% from 2012's rates": carried <= 8,
    }


def spain(book: Path, folder: Path) -> float:
    """The error of the taxes on products by kind of user, from the recipe that `init` drafts."""
    recipe, warehouse = folder / f"{book.stem}.toml", folder / f"{book.stem}.db"
    sheets = ["--sheet", "Table1", "--sheet", "Table2"]
    drafting = [*harness.QUESNAY, "init", str(book), *sheets, "--output", str(recipe)]
    subprocess.run(drafting, check=True, capture_output=True)
    quesnay.update(recipe=recipe, warehouse=warehouse, direct=True)
    found = quesnay.open(warehouse).sql(
        """SELECT if(block = 'use', 'Total intermediate consumption', trim(col_code)) AS "user",
                  sum(value) AS value FROM valuation WHERE layer LIKE 'Taxes%' GROUP BY ALL"""
    )
    rows = fastexcel.read_excel(book).load_sheet("Table3", header_row=None, dtypes="string")
    rows = rows.to_polars().rows()
    names = next(row for row in rows if "Total intermediate consumption" in row)
    taxes = next(row for row in rows if (row[0] or "").startswith("Taxes less subsidies on prod"))
    labels = quesnay.open(warehouse).sql("FROM label WHERE axis = 'final_demand'")["label"]
    users = {"Total intermediate consumption", *labels}
    truth = [(n, float(t or 0)) for n, t in zip(names, taxes, strict=True) if n in users]
    return error(found, pl.DataFrame(truth, ["user", "value"], orient="row"), ["user"])


def main() -> None:
    harness.parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        targets = united_states(Path(name))
        print("Spain: taxes on products by kind of user")
        for book in sorted(SPAIN.parent.glob("*.xlsx")):
            print(f"  {(found := spain(book, Path(name))):5.1f}  {book.name}")
            targets[f"{book.name}: taxes within 10%"] = found <= 10
    harness.check_targets(targets)


if __name__ == "__main__":
    main()
