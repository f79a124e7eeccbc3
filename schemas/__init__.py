"""The Pandera schemas, the recipe model and the errors. Import the module that you need."""

from typing import TYPE_CHECKING

from .errors import UsageError

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

__all__ = ["view_schema"]


def view_schema(name: str) -> "DataFrameSchema":
    """The Pandera schema of a view, to check a Polars DataFrame that was read from it and edited.

    Args:
        name: A view of the warehouse, such as `tableau` or `tableau_history`, or a table that an
            export computes, such as `total`.

    >>> from quesnay.schemas import view_schema
    >>> [check.name for check in view_schema("tableau").checks]
    ['commodity_identity', 'industry_identity']
    """
    from .tables.views import COMPUTED_VIEWS, VIEWS, schema_of  # Pandera is slow to import.

    if name not in [*VIEWS, *(f"{view}_history" for view in VIEWS), *COMPUTED_VIEWS]:
        raise UsageError(
            f"There is no view {name!r}. Choose from {', '.join(sorted(VIEWS))}, "
            f"each with or without _history, or from {', '.join(sorted(COMPUTED_VIEWS))}."
        )
    return schema_of(name)
