"""A reply of BEA's API echoes the caller's key, which must not be stored with the file."""

import re

from ..formats.text import decode

_MARKS = ["BEAAPI".encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-32-le")]
_PARAMETER = re.compile(r'\{[^{}]*"USERID"[^{}]*\}', re.I)
_VALUE = re.compile(r'("ParameterValue"\s*:\s*")([^"]*)', re.I)
_SHORTEST_TO_SEEK = 12  # anything shorter is no real key, and could match a figure


def without_key(content: bytes, name: str) -> bytes:
    """The content, with the key blanked wherever a reply has it."""
    if not any(mark.rstrip(b"\0") in content[:1000] for mark in _MARKS):
        return content
    text = decode(content, name)
    keys = [key for found in _PARAMETER.findall(text) for _, key in _VALUE.findall(found)]
    if not any(keys):
        return content
    text = _PARAMETER.sub(lambda found: _VALUE.sub(r"\1", found[0]), text)
    for key in keys:
        if len(key) >= _SHORTEST_TO_SEEK:
            text = re.sub(re.escape(key), "", text, flags=re.I)
    return text.encode()
