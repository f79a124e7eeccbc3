"""Every view of this checkout beside another commit's, for a change that should move no figure."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import harness

TOLERANCE = 1e-6
DATA = harness.SHARED_DATA
DETAIL = sorted((DATA / "us-more" / "release-2021").glob("IO*Before*PRO*Detail.xlsx"))
DETAIL += sorted((DATA / "us-more" / "release-2021").glob("IOMake_Before*Detail.xlsx"))
CASES: dict[str, list[str | Path]] = {
    "us": [*harness.COMPLETE_RELEASE],
    "us-by-type": [DATA / "us-main", DATA / "us-more" / "release-2019"],
    "us-detail": [DATA / "us-main", *DETAIL, "--years", "2011-2013"],
    "brazil": [DATA / "brazil" / "level-68"],
    "eurostat": [DATA / "eurostat"],
}


def largest_difference(both: duckdb.DuckDBPyConnection, view: str) -> float:
    """Between the figures of rows that are otherwise alike. A row that one side lacks is zero."""
    columns = both.execute(f"DESCRIBE ours.{view}").fetchall()
    figures = [f'"{name}"' for name, kind, *_ in columns if kind == "DOUBLE"]
    keys = ", ".join(f'"{name}"' for name, kind, *_ in columns if kind != "DOUBLE")
    gaps = [f"abs(sum(side * coalesce({name}, 0)))" for name in figures] or ["abs(sum(side))"]
    (largest,) = both.execute(
        f"""SELECT coalesce(max(gap), 0) FROM (
                SELECT greatest({", ".join(gaps)}) AS gap FROM (
                    SELECT *, 1 AS side FROM ours.{view} UNION ALL
                    SELECT *, -1 AS side FROM theirs.{view})
                GROUP BY {keys})"""
    ).fetchall()[0]
    return float(largest)


def differences(arguments: list[str | Path], other: Path, folder: Path) -> dict[str, float]:
    """Update two empty warehouses, and give the largest difference in each view."""
    with duckdb.connect() as both:
        for side, start in (("ours", []), ("theirs", ["env", f"PYTHONPATH={other}"])):
            warehouse = folder / f"{side}.duckdb"
            update = [*harness.QUESNAY, "update", *arguments, "--direct", "--warehouse", warehouse]
            subprocess.run([*start, *update], check=True, capture_output=True, cwd=folder)
            both.execute(f"ATTACH '{warehouse}' AS {side} (READ_ONLY)")
        views = both.execute(
            """SELECT view_name FROM duckdb_views()
               WHERE database_name = 'theirs' AND view_name NOT LIKE '%_history' ORDER BY ALL"""
        ).fetchall()
        return {view: largest_difference(both, view) for (view,) in views}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the commit to compare with")
    parser.add_argument("--case", action="append", choices=CASES, help="by default all")
    options = parser.parse_args()
    is_same = True
    with tempfile.TemporaryDirectory() as name:
        other = harness.installed(options.commit, Path(name))
        for case in options.case or CASES:
            (folder := Path(name, case)).mkdir()
            found = differences(CASES[case], other, folder)
            apart = [f"{view} by {gap:.2g}" for view, gap in found.items() if gap > TOLERANCE]
            verdict = f"these differ: {', '.join(apart)}" if apart else "all are the same"
            print(f"{case}: of {len(found)} views, {verdict}", flush=True)
            is_same &= not apart
    sys.exit(not is_same)


if __name__ == "__main__":
    main()
