"""The Pandera schemas, the recipe model and the errors. Import the module that you need."""

from typing import TYPE_CHECKING

from .errors import UsageError

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

__all__ = ["view_schema"]


def view_schema(name: str) -> "DataFrameSchema":
    """The Pandera schema of a view, to check a Polars DataFrame that was read from it and edited.

    Parameters
    ----------
    name
        A view of the warehouse, such as `tableau` or `tableau_history`.

    Examples
    --------
    >>> from quesnay.schemas import view_schema
    >>> [check.name for check in view_schema("tableau").checks]
    ['commodity_identity', 'industry_identity']
    """
    from .tables.views import VIEWS, schema_of  # Pandera is slow to import.

    if name not in [view + suffix for view in VIEWS for suffix in ("", "_history")]:
        raise UsageError(
            f"There is no view {name!r}. Choose from {', '.join(sorted(VIEWS))}, "
            "each with or without _history."
        )
    return schema_of(name)
