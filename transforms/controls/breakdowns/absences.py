"""Tell which tables by type a run lacks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Set

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.years import year_spans


def absence_note(
    recipe: Recipe, years: Collection[int], held: Mapping[str, Set[int]]
) -> Iterator[str]:
    """Yield one note that names the tables by type that some of the `years` lack, if any do.

    `held` has the years for which the run has each table of the accounts.
    """
    tables: dict[str, dict[str, None]] = defaultdict(dict)
    rougher: dict[str, None] = {}
    for breakdown in recipe.breakdowns.values():
        for table in breakdown.tables():
            found = (held.get(name, ()) for name in breakdown.names_of(table))
            if lacking := set(years).difference(*found):
                tables[year_spans(lacking)][table] = rougher[breakdown.label] = None
    if tables:
        absent = "; ".join(f"{listed(sorted(each), 20)} in {span}" for span, each in tables.items())
        yield (
            f"The accounts lack these tables by type: {absent}. So estimates and volumes are "
            f"rougher there, commodity by commodity, for {listed(rougher, 20)}."
        )
