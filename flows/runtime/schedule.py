"""Check a cron schedule before any server is started."""

from datetime import datetime
from zoneinfo import ZoneInfo

from croniter import croniter

from ...schemas.errors import UsageError


def next_firing(cron: str, timezone: str) -> datetime:
    try:
        now = datetime.now(ZoneInfo(timezone))
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"There is no time zone {timezone!r}. Name one such as America/New_York."
        ) from None
    try:
        first: datetime = croniter(cron, now).get_next(datetime)
    except ValueError:
        raise UsageError(
            f"{cron!r} is no cron expression that ever fires. Give minute, hour, day, month and "
            'weekday, in quotes: "0 6 * * *" is each day at 06:00.'
        ) from None
    return first
