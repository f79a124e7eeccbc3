"""Estimate the singular system of demand prices from a run."""

from threadpoolctl import threadpool_limits

from ...schemas.errors import UsageError
from ...transforms.projection.model import parsed
from ...transforms.projection.sickles_thurman.findings import PriceFindings, findings
from ...transforms.projection.sickles_thurman.options import NAME, SicklesThurmanOptions
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .project import ScenarioSource, prepared


def estimate_price_system(
    database: Database,
    run: Run,
    scenario: ScenarioSource,
    to_year: int | None,
    held_out: int | None,
) -> PriceFindings:
    """Estimate the system that a projection of this scenario from `to_year` would use.

    It is also tested on the last `held_out` years.
    """
    if held_out is not None and held_out < 1:
        raise UsageError("Hold out at least one year.")
    start, chosen = prepared(database, run, scenario, {"from_year": to_year})
    with threadpool_limits(1, "blas"):  # At this size, threads only wait for each other.
        return findings(
            start, parsed(SicklesThurmanOptions, chosen.options.get(NAME, {}), NAME), held_out
        )
