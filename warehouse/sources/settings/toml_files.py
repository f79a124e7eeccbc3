"""Read a TOML file that a person typed, and say how to mend a line that is not TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ....schemas.errors import DataError, UsageError
from ...formats.guard import guarded
from ...formats.limits import MOST_SETTINGS_BYTES, read_file
from ...formats.text import decode

_LONGEST_LINE = 200
_NO_BREAK_SPACES = re.compile("[\u00a0\u2007\u202f]")
_TEXT_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")
# The first pattern that is found in the line, outside its quotes and comment, gives the advice.
_SLIPS = {
    r"^\s*```": "Delete the lines of backticks around the settings.",
    "[\u201c\u201d\u201e\u2018\u2019]": 'Use straight quotes, ", in place of curly ones.',
    r"^[^=\[]*:[^=]*=|^\s*\[[^=]*:": 'Put a name that has a colon in quotes, as in "F010:324".',
    r"^\s*[\w-]+\s*:": "Write a setting as NAME = VALUE.",
    r"\d\s*%": "Leave out the percent sign: write a rate in percent as 2.5, and a share as 0.025.",
    r"=\s*[-+]?\d+,\d": "Write a number with a decimal point and no commas, as in 1234.5, and a "
    "list in square brackets.",
    "[\u2212\u2013]\\d": "Write a minus sign as a hyphen, -.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Write a digit on each side of a decimal point, as in 0.5.",
    r"(?i)=\s*(?!(?-i:true|false)\b)(true|false|yes|no)\s*$": "Write true or false, in lower case.",
    r"=\s*$": "Give the setting a value, or delete the line.",
    r"[=\[,]\s*(?!(true|false)\b)(0\d|\d*[^\W\d_])[^=]*$": "Put text and codes in quotes, as in "
    '"F010".',
}


@guarded(str)
def read_toml(path: Path, what: str) -> dict[str, Any]:
    if not path.is_file():
        raise UsageError(f"{path}: there is no such {what}.")
    # Text that is copied from a web page has no-break spaces, which look like any other.
    text = _NO_BREAK_SPACES.sub(" ", decode(read_file(path, MOST_SETTINGS_BYTES), str(path)))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        message = (
            f"{path}: the {what} is not valid TOML: {error}. {_advice_on_syntax(text, str(error))}"
        )
        raise DataError(message.rstrip()) from None


def _advice_on_syntax(text: str, complaint: str) -> str:
    if re.search("overwrite|twice|Duplicate", complaint):
        return "Give each setting and each heading once."
    if re.search("Unescaped|hex value", complaint):
        return "Write a path with / between its folders, or in single quotes."
    number = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    bare = _TEXT_OR_COMMENT.sub(lambda found: '""' * (found[0][0] != "#"), line[:_LONGEST_LINE])
    return next((advice for slip, advice in _SLIPS.items() if re.search(slip, bare)), "")
