"""Have Prefect check a cron schedule before any server is started."""

import asyncio
from datetime import datetime

from ...schemas.errors import UsageError
from .prefect_server import load_prefect


def next_firing(cron: str, timezone: str) -> datetime:
    """When Prefect's scheduler would first fire. A schedule that it cannot use is a UsageError."""
    load_prefect()
    from prefect.server.schemas.schedules import CronSchedule

    def first(expression: str) -> datetime:
        return asyncio.run(CronSchedule(cron=expression, timezone=timezone).get_dates(1))[0]

    try:
        first("* * * * *")
    except (ValueError, LookupError):
        raise UsageError(
            f"There is no time zone {timezone!r} in Prefect. Name one such as America/New_York."
        ) from None
    try:
        return first(cron)
    except (ValueError, LookupError):
        raise UsageError(
            f"{cron!r} is no cron expression that Prefect ever fires. Give minute, hour, day, "
            'month and weekday, in quotes: "0 6 * * *" is each day at 06:00.'
        ) from None
