"""Years as messages give them."""

from collections.abc import Iterable
from itertools import groupby


def year_spans(years: Iterable[int]) -> str:
    """Years in short, as in `1997-2016, 2020`."""
    spans = groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0])
    ends = ([year for _, year in span] for _, span in spans)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in ends)
