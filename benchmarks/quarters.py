"""Estimates from some quarters, on the complete release, in the years of tuning and later."""

import csv
import tempfile
from pathlib import Path
from statistics import fmean

import harness

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

SPANS = {"2006-2014": range(2006, 2015), "2015-2023": range(2015, 2024), "all": range(2006, 2024)}
CASES = ("with_quarters", "nowcast")


def mean_of(years, case, figure):
    return fmean(getattr(getattr(year, case), figure) for year in years)


def later_figures():
    """BEA's output of 2024 and its price change by industry, as published over a year later."""
    folder = harness.SHARED_DATA / "us-more" / "release-2025"
    rows = list(csv.reader((folder / "itable" / "tind_go.csv").read_text("utf-8-sig").splitlines()))
    at = next(row for row in rows if row[:1] == ["Line"]).index("2024")
    output = {row[1].strip(): row[at] for row in rows if len(row) > at}
    _, *rows = csv.reader(next(folder.glob("*price_index*.csv")).read_text().splitlines())
    index = {(name.strip(), int(year)): float(figure) for _, name, _, year, figure in rows}
    return output, {name: index[name, 2024] / index[name, 2023] for name, _ in index}


def print_real_errors(title, warehouse):
    output, prices = later_figures()
    lines = quesnay.open(warehouse).indexes(reference_year=2023).filter(axis="industry", year=2024)
    names = load_recipe("us").lists["industries"]
    own = {names[code]: figures for code, *figures in lines["code", "value", "price"].rows()}
    pairs = [(value, 1000 * float(output[n])) for n, (value, _) in own.items() if n in output]
    missed = sum(abs(ours - beas) for ours, beas in pairs) / sum(beas for _, beas in pairs)
    gaps = [(abs(price - prices[n]), value) for n, (value, price) in own.items() if n in prices]
    gap = fmean(*zip(*gaps, strict=True))
    print(f"2024 {title}: output {missed:.2%}, prices {100 * gap:.2f}, {len(pairs)} industries")


def main() -> None:
    harness.parser(__doc__).parse_args()
    files = harness.COMPLETE_RELEASE
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Path(folder, "us.duckdb")
        quesnay.update(files, warehouse=warehouse, direct=True)
        print_real_errors("with three quarters", warehouse)
        quesnay.update(files[0], warehouse=Path(folder, "nipa.duckdb"), direct=True)
        print_real_errors("from NIPA alone", Path(folder, "nipa.duckdb"))
        tests = {
            count: quesnay.open(warehouse).backtest(years=SPANS["all"], quarters=count).years
            for count in (1, 2, 3, 4)
        }
    print("case, quarters, years: cells, output, cells scaled by GDP, within the band")
    rows = [(case, 4) for case in ("national_accounts", "industry_accounts")]
    for case, count in (*rows, *((case, count) for case in CASES for count in tests)):
        for name, span in SPANS.items():
            years = [year for year in tests[count] if year.year in span]
            figures = ("error", "output_error", "error_gdp_scaling", "coverage")
            print(f"{case}, {count}, {name}:", *(f"{mean_of(years, case, f):.2f}" for f in figures))
    three, two = tests[3], tests[2]
    whole, scaled = mean_of(three, "industry_accounts", "error"), "error_gdp_scaling"
    bands = (mean_of(tests[count], case, "coverage") for case in CASES for count in tests)
    harness.check_targets(
        {
            "three quarters within 10% of the whole year": (
                mean_of(three, "with_quarters", "error") <= 1.1 * whole
            ),
            "a nowcast from two 20% below scaling": (
                mean_of(two, "nowcast", "error") <= 0.8 * mean_of(two, "nowcast", scaled)
            ),
            "the bands hold 87-93%": all(87 <= share <= 93 for share in bands),
        }
    )


if __name__ == "__main__":
    main()
