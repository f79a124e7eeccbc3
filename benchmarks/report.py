"""The us-main report: its size, and the time to write it and to draw it in Chromium."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from harness import QUESNAY, SHARED_DATA, check_targets, parser, run_once

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from browser import CHROMIUM, Report, chromium

MOST_MEGABYTES, MOST_SECONDS = 15, 2


def seconds_to_draw(browser, file: Path) -> float:
    """From a new tab to the first frame after the heat map is drawn."""
    start = time.perf_counter()
    page = Report(browser, file).page
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    seconds = time.perf_counter() - start
    page.close()
    return seconds


def main() -> None:
    repeats = parser(__doc__).parse_args().repeats
    if CHROMIUM is None:
        sys.exit("Chromium is not on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        report, blank = Path(folder, "report.html"), Path(folder, "blank.html")
        blank.write_text("<body data-drawn>A blank page")
        where = ("--warehouse", Path(folder, "us.duckdb"))
        update, _ = run_once([*QUESNAY, "update", SHARED_DATA / "us-main", "--direct", *where])
        write, memory = run_once([*QUESNAY, "report", report, *where])
        megabytes = report.stat().st_size / 1e6
        with chromium() as browser:
            rounds = [
                [seconds_to_draw(browser, f) for f in (blank, report)] for _ in range(repeats)
            ]
    peer, draw = map(statistics.median, zip(*rounds, strict=True))
    print(f"Size: {megabytes:.1f} MB")
    print(f"Written in {write:.1f} s and {memory:.0f} MB, {write / update:.2f} times the update")
    print(f"Drawn in {draw:.2f} s, {draw / peer:.1f} times a blank page (median of {repeats})")
    check_targets(
        {
            f"under {MOST_MEGABYTES} MB": megabytes < MOST_MEGABYTES,
            f"drawn within {MOST_SECONDS} s": draw <= MOST_SECONDS,
        }
    )


if __name__ == "__main__":
    main()
