"""A whole update from an empty warehouse, beside pandas only reading the year and annual sheets."""

import sys
from pathlib import Path

import harness

OURS, PEER = "quesnay update --direct", "pandas.read_excel with openpyxl"
READ_WITH_PANDAS = r"""
import pathlib, re, sys
import pandas

paths = sorted(path for folder in sys.argv[1:] for path in pathlib.Path(folder).glob("*.xlsx"))
assert paths, "no workbooks to read"
for path in paths:
    with pandas.ExcelFile(path, engine="openpyxl") as book:
        sheets = [name for name in book.sheet_names if re.fullmatch(r"\d{4}|.+-A", name)]
        if sheets:
            pandas.read_excel(book, sheet_name=sheets, header=None)
"""


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("data", nargs="*", type=Path, default=harness.COMPLETE_RELEASE)
    options = parser.parse_args()
    data = [folder.resolve() for folder in options.data]
    commands = {
        OURS: [*harness.QUESNAY, "update", *data, "--direct", "--warehouse", "new.duckdb"],
        PEER: [sys.executable, "-c", READ_WITH_PANDAS, *data],
    }
    results = harness.measure(commands, options.repeats)
    harness.print_table(results, PEER)
    harness.check_targets(
        {
            "at most 10 s": results[OURS].median <= 10,
            "at most 1 GB": results[OURS].peak_megabytes <= 1000,
            "faster than pandas reads the sheets": results[OURS].median < results[PEER].median,
        }
    )


if __name__ == "__main__":
    main()
