"""Check a schedule as the Prefect server will read it."""

from datetime import datetime
from zoneinfo import ZoneInfo

from ...schemas.errors import UsageError
from .prefect_server import without_tracking


def next_firing(cron: str, timezone: str) -> datetime:
    try:
        now = datetime.now(ZoneInfo(timezone))
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"There is no time zone {timezone!r}. Name one such as America/New_York."
        ) from None
    with without_tracking():
        from prefect._vendor.croniter.croniter import croniter
        from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron, timezone=timezone)
        first: datetime = croniter(cron, now).get_next(datetime)  # type: ignore[no-untyped-call]
    except ValueError:
        raise UsageError(
            f"{cron!r} is no cron expression that ever fires. Give minute, hour, day, month and "
            'weekday, in quotes: "0 6 * * *" is each day at 06:00.'
        ) from None
    return first
