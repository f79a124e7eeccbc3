"""The spellings of a quarter, such as 2021Q1, 2021-Q1 and Q1 2021."""

import re

YEARLY_ONLY = (
    "only series may come in quarters: tables, bridges and satellites are yearly. Give each whole "
    "year's figures."
)
_GAP = r"[\s:._/\u2010-\u2015-]*"
_SPELLINGS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<year>.*\d){_GAP}q ?(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4]){_GAP}(?P<year>.*\d)",
        rf"(?P<quarter>[1-4])q{_GAP}(?P<year>.*\d)",
    )
)
_ALONE = re.compile(r"q? ?([1-4])(?:q|[.,]0+)?", re.IGNORECASE)


def split_quarter(period: str) -> tuple[str, int | None]:
    """Give the text of a period's year, and the number of its quarter if it names one."""
    found = next(filter(None, (each.fullmatch(period) for each in _SPELLINGS)), None)
    return (found["year"], int(found["quarter"])) if found else (period, None)


def quarter_number(text: str) -> int | None:
    """Read a quarter that stands apart from its year, as 3 or Q3 does."""
    return int(found[1]) if (found := _ALONE.fullmatch(text)) else None
