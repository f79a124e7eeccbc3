"""Write a made-up economy of any size as long Parquet tables, a series file and a recipe."""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

LAST_YEAR = 2074  # so that 250 years start after 1800, the earliest that a file may give
INPUTS_OF_AN_INDUSTRY = 125  # BEA's detail use table has 50,000 cells for 400 industries.
SPENDING = {"HH": 0.6, "GOV": 0.15, "INV": 0.15, "EXP": 0.1}
INCOMES = {"WAGES": 0.55, "TAXES": 0.07, "SURPLUS": 0.38}
ROLES = {
    "supply": 'imports = ["IMP"]',
    "use": f'final_demand = ["HH", "GOV", "INV"]\nexports = ["EXP"]\nvalue_added = {list(INCOMES)}',
}
TABLE = """
[tables.{kind}_{name}]
kind = "{kind}"
file = "{name}.parquet"
unit = "millions"
zero = ["absent"]
long = {{ year = "year", where = {{ table = "{kind}" }} }}
{roles}
"""
RECIPE = """dataset = "large"

[tables.accounts]
kind = "series"
file = "accounts.csv"

[controls.output]
for_each = "industries"
series = "output:{code}"
cells = { block = "make", columns = "{code}" }

[controls.value_added]
for_each = "industries"
series = "value_added:{code}"
cells = { block = "value_added", columns = "{code}" }
reliability = 100

[controls.spending]
for_each = "spending"
series = "spending:{code}"
cells = { block = "final_demand", columns = "{code}" }
volume = { price = "spending_prices:{code}" }

[prices.output]
of = "output"
series = "output_prices:{code}"

[prices.imports]
of = "imports"
series = "import_prices:{code}"
"""


class Economy:
    """Each year balances before it is rounded. The accounts come from a revision of it."""

    def __init__(self, industries: int) -> None:
        random = np.random.default_rng(industries)
        self.size, own = industries, np.arange(industries)
        self.codes = np.array([f"I{number:04}" for number in own])
        self.sizes = 60_000 * random.lognormal(0, 0.8, industries)
        # Large industries, like trade and power, sell to nearly everyone.
        self.use = self._drawn(random, min(INPUTS_OF_AN_INDUSTRY, industries * 3 // 4), 1.2)
        rows, columns, shares = self._drawn(random, min(12, industries // 2), 1.0)
        secondary = rows != columns
        self.make = (
            np.concatenate([own, rows[secondary]]),
            np.concatenate([own, columns[secondary]]),
            np.concatenate([np.full(industries, 0.9), 0.1 * shares[secondary]]),
        )
        self.spending = np.array(list(SPENDING.values())) * random.lognormal(0, 1, (industries, 4))

    def _drawn(self, random, each: int, spread: float):
        odds = self.sizes / self.sizes.sum()
        rows = [random.choice(self.size, each, replace=False, p=odds) for _ in range(self.size)]
        shares = random.lognormal(0, spread, (self.size, each))
        shares /= shares.sum(axis=1, keepdims=True)
        return np.concatenate(rows), np.repeat(np.arange(self.size), each), shares.ravel()

    def prices(self, year: int, kind: int) -> np.ndarray:
        noise = np.random.default_rng([year, kind]).lognormal(0, 0.02, self.size)
        return 1.005 ** (year - LAST_YEAR) * noise

    def cells(self, year: int, revision: float = 0.0, edition: int = 0) -> pl.DataFrame:
        random, codes, size = np.random.default_rng([year, 9]), self.codes, self.size
        revised = np.random.default_rng([year, 10, edition]).lognormal(0, revision, size)
        level = self.sizes * self.prices(year, 0) * random.lognormal(0, 0.03, size) * revised
        make, use = (
            shares * level[columns] * random.lognormal(0, 0.03, len(shares))
            for _, columns, shares in (self.make, self.use)
        )
        use *= 0.45
        made, used = np.bincount(self.make[0], make), np.bincount(self.use[0], use, size)
        imports = 0.1 * made + np.maximum(used - 0.8 * made, 0)
        final = (made + imports - used) * self.spending.T / self.spending.sum(axis=1)
        added = np.bincount(self.make[1], make) - np.bincount(self.use[1], use)
        parts = [
            ("supply", "output", codes[self.make[0]], codes[self.make[1]], make),
            ("supply", "imports", codes, "IMP", imports),
            ("use", "inputs", codes[self.use[0]], codes[self.use[1]], use),
            *(("use", "spending", codes, *each) for each in zip(SPENDING, final, strict=True)),
            *(("use", "value_added", name, codes, part * added) for name, part in INCOMES.items()),
        ]
        names = ("table", "part", "row", "column", "value")
        frames = (pl.DataFrame(dict(zip(names, part, strict=True))) for part in parts)
        return pl.concat(frames).with_columns(year=year)

    def table(self, year: int, *, corrected: bool) -> pl.DataFrame:
        cells = self.cells(year, revision=0.005 * corrected, edition=1).drop("part")
        return cells.with_columns(pl.col("value").round().cast(int)).filter(pl.col("value") != 0)

    def accounts(self, year: int) -> pl.DataFrame:
        totals = (
            self.cells(year, revision=0.01)
            .filter(pl.col("part").is_in(["output", "value_added", "spending"]))
            .group_by(table="part", line="column", maintain_order=True)
            .agg(pl.col("value").sum().round(), unit=pl.lit("millions"))
        )
        output, imports = self.prices(year, 0), self.prices(year, 1)
        spending = np.average(output, weights=self.sizes) * self.prices(year, 2)[:4] ** 0.05
        prices = (
            pl.DataFrame({"table": name, "line": lines, "value": (100 * index).round(3)})
            for name, lines, index in (
                ("output_prices", self.codes, output),
                ("import_prices", self.codes, imports),
                ("spending_prices", list(SPENDING), spending),
            )
        )
        lines = pl.concat([totals, pl.concat(prices).with_columns(unit=pl.lit("index"))])
        return lines.with_columns(economy=pl.lit("large"), year=year)


def write(folder: Path, industries: int, count: int, corrected: int, *, by_year: bool) -> int:
    """Give the number of non-zero cells. The last `corrected` years have other figures."""
    economy, years = Economy(industries), range(LAST_YEAR - count + 1, LAST_YEAR + 1)
    tables = {y: economy.table(y, corrected=y > LAST_YEAR - corrected) for y in years}
    files = tables if by_year else {"all": pl.concat(tables.values())}
    recipe = [RECIPE]
    for name, table in files.items():
        table.write_parquet(folder / f"{name}.parquet")
        recipe += [TABLE.format(kind=kind, name=name, roles=ROLES[kind]) for kind in ROLES]
    for name, codes in (("industries", economy.codes), ("spending", SPENDING)):
        recipe += [f"\n[lists.{name}]\n", *(f'{code} = "{code}"\n' for code in codes)]
    (folder / "recipe.toml").write_text("".join(recipe))
    pl.concat(map(economy.accounts, years)).write_csv(folder / "accounts.csv")
    return sum(table.height for table in tables.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("industries", type=int)
    parser.add_argument("years", type=int)
    parser.add_argument("--corrected", type=int, default=0, help="how many years to correct")
    parser.add_argument("--by-year", action="store_true", help="a file for each year")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    print(
        write(given.folder, given.industries, given.years, given.corrected, by_year=given.by_year)
    )


if __name__ == "__main__":
    main()
