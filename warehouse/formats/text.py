"""Turn the bytes of a text file into text, however an editor or a spreadsheet saved it."""

import codecs

from ...schemas.errors import DataError, UsageError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
WESTERN = "cp1252"


def decode(content: bytes, name: str) -> str:
    """Follow a byte-order mark; without one try UTF-8, then the Western Windows code page."""
    return decode_as(content, name, WESTERN)[0]


def decode_as(content: bytes, name: str, code_page: str) -> tuple[str, str]:
    """The text and its encoding, which is `code_page` only if the file is not Unicode."""
    try:
        "a".encode(code_page)
    except (LookupError, UnicodeError):
        raise UsageError(f"There is no encoding {code_page}. Name one such as cp1250.") from None
    for encoding in _encodings(content, code_page):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        return text.replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise DataError(f"{name}: the text encoding is not one that can be told; save it as UTF-8.")


def _encodings(content: bytes, code_page: str) -> tuple[str, ...]:
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return (encoding,)
    head = content[:200]
    if head.count(0) > len(head) // 4:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8", code_page)


def ascii_of(content: bytes) -> str:
    """A header is ASCII, which is all that is left of any encoding without its other bytes."""
    return content.replace(b"\0", b"").decode("ascii", "ignore")
