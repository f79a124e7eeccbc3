"""The envelope of a saved reply of BEA's API."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from ....schemas.errors import DataError, NoInput
from ....schemas.tables.source import UNDATED
from ...formats.guard import refusing
from ..document import Document

_DAMAGE = (AttributeError, KeyError, TypeError, ValueError)


@dataclass(frozen=True)
class Reply:
    """A saved reply of BEA's API. Names are in upper case, since BEA's own case varies.

    Attributes:
        name: The file's name.
        parameters: Those of the request.
        rows: The figures, each with its fields.
        produced: The day on which the reply was made.
    """

    name: str
    parameters: dict[str, str]
    rows: list[dict[str, str]]
    notes: dict[str, str]
    """Each NoteText under its NoteRef. A table's title is the note under its name or number."""
    produced: date

    @property
    def dataset(self) -> str:
        """Such as NIPA, NIUNDERLYINGDETAIL, GDPBYINDUSTRY or INPUTOUTPUT."""
        return self.parameters.get("DATASETNAME", "").upper()


def open_reply(document: Document) -> Reply | None:
    """None if the file is no reply. A reply without data is refused."""
    name = document.file.name
    if not isinstance(document.json, dict) or "BEAAPI" not in document.json:
        if (document.text or "").lstrip().startswith("{") and '"BEAAPI"' in (document.text or ""):
            raise DataError(f"{name}: this reply of BEA's API is cut short or damaged. Ask again.")
        return None
    misshapen = f"{name}: not laid out as a reply of BEA's API. Ask again."
    with refusing(_DAMAGE, lambda _: misshapen):
        return _unwrap(name, document.json["BEAAPI"])


def _unwrap(name: str, envelope: dict[str, Any]) -> Reply:
    (results,) = _listed(envelope.get("Results") or {})
    if error := envelope.get("Error") or results.get("Error"):
        fields = _listed(error)[0]
        detail = _listed(fields.get("ErrorDetail", {}))[0].get("Description", "")
        cause = f"{fields.get('APIErrorDescription', '')} {detail}".strip() or "no cause given"
        raise DataError(
            f"{name}: BEA's API answered with an error ({cause}). Correct the request, and ask "
            "again."
        )
    if "Data" not in results:
        raise NoInput(f"{name}: a reply of BEA's API that holds no figures. Use METHOD=GetData.")
    asked = map(_fields, _listed(envelope.get("Request", {}).get("RequestParam", [])))
    produced = results.get("UTCProductionTime")
    return Reply(
        name,
        {each["PARAMETERNAME"].upper(): each["PARAMETERVALUE"] for each in asked},
        [_fields(row) for row in _listed(results["Data"])],
        {n["NOTEREF"]: n["NOTETEXT"] for n in map(_fields, _listed(results.get("Notes", [])))},
        date.fromisoformat(produced[:10]) if produced else UNDATED,
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _fields(record: dict[str, Any]) -> dict[str, str]:
    return {key.upper(): "" if text is None else str(text).strip() for key, text in record.items()}
