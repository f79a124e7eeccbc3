"""Check that a user's tables come to the totals that their recipe expects."""

from collections.abc import Iterator

from ...schemas.errors import DataError, listed
from ...schemas.run import Plan
from ...schemas.settings.expected import MEASURES, file_digest
from ...schemas.settings.table_layout import UNITS
from ...schemas.tables.codes import CURRENT
from ...transforms.core.axes import Axes
from ...transforms.sources.totals import totals_of
from ...warehouse.store.database import Database
from ...warehouse.store.sources import stored_files
from .tables import Tables

_MOST_NAMED = 3


def on_expected_figures(database: Database, plan: Plan) -> list[str]:
    """Raise a DataError if the tables miss an expected figure, or warn if their files are new."""
    expected = plan.recipe.expected
    if not any(getattr(expected, name) != {} for name in MEASURES) or not (
        misses := listed(_misses(database, plan), _MOST_NAMED)
    ):
        return []
    hashes = set(plan.inputs.filter(holds="cells")["source_hash"])
    digests = {file_digest(file.content) for file in stored_files(database, hashes)}
    text = f"The tables do not come to the figures under [expected] in the recipe: {misses}."
    if expected.files and not digests <= set(expected.files):
        return [
            f"{text} The files have changed since. If they now print these other figures, put "
            "those in the recipe; if not, they are misread."
        ]
    raise DataError(f"{text} Correct the tables' unit and the roles of their lines, or the figure.")


def _misses(database: Database, plan: Plan) -> Iterator[str]:
    recipe, tables, totals = plan.recipe, Tables(database, plan), {}
    for table in (tables.table(year, CURRENT) for year in tables.published):
        totals[table.year] = totals_of(table.cells, Axes.of(table.labels, recipe).labels())
    units = [recipe.expected.unit, *(layout.unit for layout in recipe.tables.values())]
    unit = next(filter(None, units), "millions")
    millions = (UNITS[unit] if isinstance(unit, str) else unit) / 1e6
    for measure, name in MEASURES.items():
        given = getattr(recipe.expected, measure)
        for year, figure in (given if isinstance(given, dict) else {None: given}).items():
            sums = [own[measure] for each, own in totals.items() if year in (None, each)]
            # A figure is known to its last digit at best.
            slack = millions * (0.5 if figure == round(figure) else 0)
            if sums and not any(own.meets(figure * millions, slack) for own in sums):
                found = f"{sums[-1].value / millions:,.10g}, and not {figure:,.10g}"
                yield f"{name}{f' in {year}' * bool(year)} is {found}"
