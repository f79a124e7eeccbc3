"""`quesnay explain` as a whole process, beside one that only reads the cell with DuckDB."""

import sys
import tempfile
from pathlib import Path

import harness

PEER = "DuckDB and Polars, reading the cell"
READ_THE_CELL = """
import sys, duckdb, polars
query = "FROM adjustment WHERE year = 2020 AND row_code = '324' AND col_code = 'F010'"
print(duckdb.connect(sys.argv[1], read_only=True).sql(query).pl())
"""
QUESTIONS = (
    "2020 324 F010",
    "2020 324 F010 --price-basis previous_year",
    "2022 324 F010",
    "2020 324",
    "2020 --discrepancy gdp",
    "2020 211 324 --coefficient",
)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--warehouse", type=Path, help="one of us-main; by default made anew")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        warehouse = (options.warehouse or Path(folder) / "us.duckdb").resolve()
        where = ("--warehouse", warehouse)
        if options.warehouse is None:
            data = harness.SHARED_DATA / "us-main"
            harness.run_once([*harness.QUESNAY, "update", data, "--direct", *where])
        ours = {
            f"explain {question}": [*harness.QUESNAY, "explain", *question.split(), *where]
            for question in QUESTIONS
        }
        peer = {PEER: [sys.executable, "-c", READ_THE_CELL, warehouse]}
        results = harness.measure({**ours, **peer}, options.repeats)
    harness.print_table(results, PEER)
    harness.check_targets(
        {f"{name} in at most 1.5 s": results[name].median <= 1.5 for name in ours}
    )


if __name__ == "__main__":
    main()
