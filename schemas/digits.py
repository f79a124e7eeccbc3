"""How many decimals an amount in millions needs, so that a small economy does not print as zero."""

from math import ceil, floor, isfinite, log10

_FEWEST_DIGITS, _MOST_DIGITS = 3, 6
_FINEST = 9  # A thousandth of one unit of money. Less is floating point's noise.
_LEAST_SHARE = 1e-4


def decimals_for(gdp: float, precision: float | None = None) -> int:
    """Give the decimals that a table's source has, as far as they leave GDP three to six digits.

    `precision` is the unit of the source's last printed digit, if that is known. Whole millions
    are always kept.
    """
    whole_digits = _whole_digits(gdp) if gdp else _MOST_DIGITS
    most = _MOST_DIGITS - whole_digits
    printed = ceil(round(-log10(precision), 6)) if precision else most
    return max(0, _FEWEST_DIGITS - whole_digits, min(printed, most))


def amount_text(value: float, least: int = 0, *, most: int = 0, signed: bool = False) -> str:
    """Write an amount for a message, with its first three digits however small it is.

    It always has the `least` decimals. It has the `most`, unless those are zeros.
    """
    value = round(value, _FINEST)
    needed = _FEWEST_DIGITS - _whole_digits(value) if value and isfinite(value) else 0
    text = f"{value:{'+' * signed}z,.{max(least, most, needed)}f}"
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction.rstrip('0').ljust(least, '0')}".rstrip(".")


def least_amount(gdp: float) -> float:
    """Give the smallest miss that is worth telling: one million, or less in a small economy."""
    return min(1.0, _LEAST_SHARE * abs(gdp)) or 1.0


def _whole_digits(value: float) -> int:
    return floor(log10(abs(value))) + 1
