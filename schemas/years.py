"""Spans of years, written and read, and the marks of years that have no table."""

import re
from collections.abc import Collection, Iterable
from itertools import groupby

from .errors import UsageError


def year_spans(years: Iterable[int]) -> str:
    """Write years in short, as in `1997-2016, 2020`."""
    spans = groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0])
    ends = ([year for _, year in span] for _, span in spans)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in ends)


def year_mark(estimated: bool, nowcast: bool) -> str:
    """Word a year's standing: `nowcast`, `estimate`, or nothing if it has a published table."""
    return "nowcast" if nowcast else "estimate" if estimated else ""


def marked_year(year: int, estimated: bool, nowcast: bool) -> str:
    """Write a year as a heading, as in `2020`, `2022 (estimate)` or `2023 (nowcast)`."""
    mark = year_mark(estimated, nowcast)
    return f"{year} ({mark})" if mark else str(year)


def marked_spans(years: Iterable[int], estimated: Iterable[int], nowcast: Iterable[int]) -> str:
    """Write years in short, as in `2012-2020, 2021-2022 (estimated) and 2023 (nowcast)`."""
    estimated, nowcast = set(estimated), set(nowcast)
    kinds = (
        (set(years) - estimated, ""),
        (estimated - nowcast, " (estimated)"),
        (nowcast, " (nowcast)"),
    )
    parts = [year_spans(own) + mark for own, mark in kinds if own]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def parse_years(text: str) -> list[int]:
    """List the years in a text such as `2020` or `2012,2017-2020`, or raise a UsageError."""
    chosen: set[int] = set()
    for part in text.split(","):
        span = re.fullmatch(r"\s*(\d{4})\s*(?:-\s*(\d{4})\s*)?", part)
        if span is None or (span[2] or span[1]) < span[1]:
            raise UsageError(f"Give years as 2020 or 2017-2020, earliest first, not {text!r}.")
        chosen.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(chosen)


def neighbours(year: int, years: Collection[int]) -> list[int]:
    """Give `year` if it is among `years`, and otherwise the nearest of them on each side."""
    before = max((each for each in years if each <= year), default=None)
    after = min((each for each in years if each >= year), default=None)
    return sorted({each for each in (before, after) if each is not None})
