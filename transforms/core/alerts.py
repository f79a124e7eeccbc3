"""The grounds for warnings that a balanced year records."""

from collections.abc import Iterable

import polars as pl

from ...schemas.tables.result import ALERTS, Alert
from .constraints import family_of


def alert_frame(alerts: Iterable[Alert]) -> pl.DataFrame:
    """Keep the largest case of each cause and subject, as the frame that is stored."""
    largest: dict[tuple[str, str], Alert] = {}
    for alert in sorted(alerts, key=lambda alert: -alert.size):
        largest.setdefault((alert.cause, alert.subject), alert)
    return ALERTS.from_rows(largest.values())


def gave_way(item: str, label: str, miss: float) -> Alert:
    """Give the alert for a control that the tableau at current prices misses by `miss`."""
    detail = f"{item_with_label(item, label)} by {miss:+,.{0 if abs(miss) >= 10 else 2}f}"
    return Alert("Controls gave way", detail, abs(miss), subject=family_of(item))


def item_with_label(item: str, label: str) -> str:
    """Name a constraint in a message: by its `item`, then its `label` if the two differ."""
    return item if label == item else f"{item} ({label})"
