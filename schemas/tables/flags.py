"""The flags that a publisher prints beside a figure, in Eurostat's letters.

A stored flag is spelled as in Eurostat's bulk files: small letters in alphabetical order, such as
`bp`, and then any status of confidentiality as a capital after an @, such as `p@C`.
"""

from collections.abc import Iterable

import polars as pl

UNREAD = "?"
MEANINGS = {
    "b": "break in the series",
    "c": "confidential",
    "d": "definition differs",
    "e": "estimated",
    "f": "forecast",
    "i": "imputed",
    "m": "missing, and cannot exist",
    "n": "not significant",
    "p": "provisional",
    "r": "revised",
    "s": "Eurostat's estimate",
    "u": "low reliability",
    "z": "not applicable",
    UNREAD: "a flag that could not be read",
    "C": "confidential",
    "N": "not for publication",
    "P": "under non-statistical secrecy",
}

IS_BREAK = pl.col("flag").str.contains("b", literal=True).fill_null(False)
"""True where the column `flag` marks a break in the series, and false where it is null."""


def merged_flags(flags: Iterable[str | None]) -> str | None:
    """Give one flag that has all the letters of these, or None if they have none."""
    letters = sorted({letter for flag in flags for letter in flag or ""} - {"@"})
    status = "".join(letter for letter in letters if not letter.isupper())
    secrecy = "".join(filter(str.isupper, letters))
    return (f"{status}@{secrecy}" if secrecy else status) or None


def flag_in_words(flag: str) -> str:
    """Word a flag for a reader, as in `flagged bp: break in the series, provisional`."""
    meanings = (MEANINGS.get(letter, f"{letter} is unknown") for letter in flag if letter != "@")
    return f"flagged {flag}: {', '.join(meanings)}"
