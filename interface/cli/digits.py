"""The decimals in which a command prints a run's money."""

from pathlib import Path


def decimals_of(warehouse: Path, dataset: str | None, run: int | None) -> int:
    """Give those of the run that a command's options choose."""
    from ..warehouse.store import access, published

    with access.reading(warehouse) as database:
        return published.decimals(database, published.find_run(database, dataset, run))
