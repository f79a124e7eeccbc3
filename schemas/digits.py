"""How many decimals an amount in millions needs, so that a small economy does not print as zero."""

from math import ceil, floor, log10

_FEWEST_DIGITS, _MOST_DIGITS = 3, 6


def decimals_for(gdp: float, precision: float | None = None) -> int:
    """Give the decimals that a table's source has, as far as they leave GDP three to six digits.

    `precision` is the unit of the source's last printed digit, if that is known. Whole millions
    are always kept.
    """
    whole_digits = floor(log10(abs(gdp))) + 1 if gdp else _MOST_DIGITS
    most = _MOST_DIGITS - whole_digits
    printed = ceil(round(-log10(precision), 6)) if precision else most
    return max(0, _FEWEST_DIGITS - whole_digits, min(printed, most))
