"""Bring the flags of each of Eurostat's formats to the one spelling that is stored."""

import re

import polars as pl

from ....schemas.tables.flags import UNREAD, merged_flags

# What R, pandas and spreadsheets write in an empty cell.
_NO_FLAG = re.compile(r"\W*|n/?a|#n/a|nan|none|null")
_LETTERS = re.compile(r"(?:[a-z][ ,;+]*){1,5}")
# A word of each label, in Eurostat's code lists and in those of SDMX.
_STATUS_WORDS = {
    "b": r"\bbreak",
    "c": "confidential",
    "d": "definition differs",
    "e": r"(?<!eurostat )estimate",
    "f": "forecast",
    "i": "imputed",
    "m": "cannot exist",
    "n": "not significant",
    "p": "provisional",
    "r": "revised",
    "s": "eurostat estimate",
    "u": "low reliability",
    "z": "not applicable",
}
_SECRECY_WORDS = {"c": "confidential", "n": "not for publication", "p": "secrecy"}
# SDMX has letters for a normal figure, and for one that is free to publish.
_NORMAL, _FREE = "a", "f"


def stored_flag(printed: str) -> str | None:
    """Spell a flag such as `bp`, `p|C`, `b:break in time series` or `provisional` as stored."""
    status, _, secrecy = printed.casefold().replace("|", "@").partition("@")
    return merged_flags(
        [
            _letters(status, _STATUS_WORDS).replace(_NORMAL, ""),
            _letters(secrecy, _SECRECY_WORDS).replace(_FREE, "").upper(),
        ]
    )


def is_plain_flag(printed: str) -> bool:
    """Say whether a text is empty, or has only known letters, each once."""
    status, _, secrecy = printed.casefold().replace("|", "@").partition("@")
    letters = re.sub(r"[ ,;+()]", "", status)
    are_known = set(letters) <= set(_STATUS_WORDS) and len(set(letters)) == len(letters)
    return bool(are_known or _NO_FLAG.fullmatch(status)) and secrecy in ("", *_SECRECY_WORDS)


def stored_flags(printed: pl.Series) -> pl.Series:
    """Spell a column of flags as stored, with null for a figure that has none."""
    spelled = {text: stored_flag(text) for text in printed.unique()}
    return printed.replace_strict(spelled, return_dtype=pl.String)


def flags_of_sum() -> pl.Expr:
    """Give an aggregation for the column `flag` of a sum, which has the flags of all its terms."""
    joined = pl.col("flag").str.join("")
    return joined.map_elements(lambda flag: merged_flags([flag]), return_dtype=pl.String)


def _letters(text: str, words: dict[str, str]) -> str:
    code = text.partition(":")[0].strip(" ()")
    if _NO_FLAG.fullmatch(code) or code.startswith(("normal", "free")):
        return ""
    labelled = "".join(letter for letter, word in words.items() if re.search(word, text))
    # Any other text may have told of a break, so it leaves a mark.
    return labelled or (re.sub("[^a-z]", "", code) if _LETTERS.fullmatch(code) else UNREAD)
