"""The notes and the grounds for warnings that a balanced year records."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from ...schemas.tables import mentions
from ...schemas.tables.result import ALERTS, NOTES, Alert, Result
from .constraints import family_of


def alert_frame(alerts: Iterable[Alert]) -> pl.DataFrame:
    """Keep the largest case of each cause and subject, as the frame that is stored."""
    largest: dict[tuple[str, str], Alert] = {}
    for alert in sorted(alerts, key=lambda alert: -alert.size):
        largest.setdefault((alert.cause, alert.subject), alert)
    return ALERTS.from_rows(alert[: len(ALERTS.columns)] for alert in largest.values())


def gave_way(item: str, label: str, miss: float) -> Alert:
    """Give the alert for a control that the tableau at current prices misses by `miss`."""
    detail = f"{mentions.item(item, label)} by {mentions.amount(miss, signed=True)}"
    return Alert("Controls gave way", detail, abs(miss), subject=family_of(item))


def is_against(what: str, value: float, other: float) -> str:
    """Give the detail of an alert that sets one amount against another."""
    return f"{what} is {mentions.amount(value)} against {mentions.amount(other)}"


def with_notes(result: Result, texts: Iterable[str]) -> Result:
    """Give the result with these notes after its own."""
    notes = NOTES.from_rows(("note", text) for text in texts)
    return replace(result, notes=pl.concat([result.notes, notes]))
