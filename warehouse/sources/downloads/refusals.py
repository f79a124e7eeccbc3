"""What a server means when it sends no file, by its status and by Eurostat's own words."""

import html
import json
import re
import textwrap
from contextlib import suppress
from typing import NamedTuple

import httpx

from ....schemas.errors import DataError

LONGEST_REFUSAL = 2**16  # in bytes
_PASSING_STATUSES = {408, 413, 425, 429, 500, 502, 503, 504}
_SOAP_FAULT = re.compile(r"<faultcode>(\d+)</faultcode>\s*<faultstring>([^<]*)</faultstring>")
_PREPARING = re.compile("ASYNCHRONOUS_RESPONSE|DATA_NOT_YET_AVAILABLE")
_NO_RESULTS = re.compile(r"NO.RESULTS", re.I)
# A table that a country does not send has no such code, and the query is sound for all that.
_NO_SUCH_COUNTRY = re.compile(r"INVALID_QUERY_DIMENSION_VALUE.*not allowed: GEO=\w+$")


class NotThere(DataError):
    """The server has no file at the address."""


class PassingFailure(Exception):
    """A failure that another attempt may not meet. `wait` is what the server asks, in seconds."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class _EurostatFault(NamedTuple):
    """The code is 100 for no results, 140 or 150 for a bad query, and 413 for a large extract."""

    code: str
    text: str

    @property
    def means_absent(self) -> bool:
        said = _NO_RESULTS.match(self.text) or _NO_SUCH_COUNTRY.match(self.text)
        return self.code == "100" or bool(said)


def require_file(status: int, content: bytes, wait: float) -> None:
    """Raise what an answer means, unless it is a file. Eurostat also refuses with status 200."""
    faults = _faults_in(content) if len(content) <= LONGEST_REFUSAL else []
    if status == 200 and not faults:
        return
    words = textwrap.shorten("; ".join(fault.text for fault in faults), 500)
    answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    cause = f'the server answered {answer}, and said "{words}"'
    if not faults:
        cause = f"the server answered {answer}"
    elif status == 200:
        cause = f'the server said "{words}"'

    if "EXTRACTION_TOO_BIG" in words:
        raise DataError(f"{cause}. Ask for less in the recipe's address, such as fewer years.")
    if status in _PASSING_STATUSES or _PREPARING.search(words):
        raise PassingFailure(cause, wait)
    if any(fault.code.isdecimal() and int(fault.code) in _PASSING_STATUSES for fault in faults):
        raise PassingFailure(cause, wait)
    if status in (200, 400) and not all(fault.means_absent for fault in faults):
        raise DataError(f"{cause}. Correct the query in the recipe's address.")
    kind = NotThere if status in (200, 400, 404, 410) else DataError
    raise kind(f"{cause}. Check the address in the recipe.")


def _faults_in(content: bytes) -> list[_EurostatFault]:
    """The statistics API sends one fault or a list of them in JSON, and the SDMX API sends XML."""
    text = content.decode("utf-8-sig", "replace").lstrip()
    found = []
    if text.startswith("<"):
        found = [(code, html.unescape(words)) for code, words in _SOAP_FAULT.findall(text)]
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if "dimension" not in (reply := json.loads(text)):  # Figures may come with a warning.
            told = reply.get("error") or reply["warning"]
            found = [
                (str(each.get("id", each.get("status"))), each["label"].strip())
                for each in (told if isinstance(told, list) else [told])
            ]
    return [_EurostatFault(code, words.rstrip(". \n")) for code, words in found]
