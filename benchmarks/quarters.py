"""Estimates from some quarters, on the complete release, in the years of tuning and later."""

import tempfile
from pathlib import Path
from statistics import fmean

import harness

import quesnay

SPANS = {"2006-2014": range(2006, 2015), "2015-2023": range(2015, 2024), "all": range(2006, 2024)}
CASES = ("with_quarters", "nowcast")


def mean_of(years, case, figure):
    return fmean(getattr(getattr(year, case), figure) for year in years)


def main() -> None:
    harness.parser(__doc__).parse_args()
    files = [harness.SHARED_DATA / name for name in ("us-2024", "industry-2024")]
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Path(folder, "us.duckdb")
        quesnay.update(files, warehouse=warehouse, direct=True)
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
