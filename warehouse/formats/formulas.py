"""Keep text in a CSV file from being run by a spreadsheet. Our readers drop the mark again."""

import re

LIKE_FORMULA = r"^\s*[=+\-@]"
# Programs join on codes, so one such as -A or +1, which can call nothing, is left as it is.
CODE_LIKE_FORMULA = r"(?s)^\s*(=|[+\-@].*[(|!])"


def as_text(label: str) -> str:
    return f"'{label}" if re.match(LIKE_FORMULA, label) else label
