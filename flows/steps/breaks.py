"""Find the breaks in a run's series: changes of release and of codes, and publishers' flags."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import polars as pl

from ...schemas.run import Overlap, Plan, Seam
from ...schemas.tables.breaks import Break
from ...schemas.tables.codes import CELL_KEY, CURRENT, PREVIOUS_YEAR
from ...schemas.tables.flags import IS_BREAK
from ...transforms.audit.breaks import (
    classification_break,
    flag_break,
    release_break,
    stitched_break,
)
from ...transforms.controls.accounts import best_lines, is_read_by
from ...transforms.core.code_groups import code_groups
from ...warehouse.store.database import Database
from ...warehouse.store.runs import breaks_of, code_lists, is_estimate, load_table, part_of
from ...warehouse.store.sources import catalogue, cells_of, flagged_sources, series_of
from .history import Key
from .linking import Sides, revision_in
from .years import Computed

_LEAST_STEP = 1e-3  # of GDP


def breaks_in(database: Database, plan: Plan, computed: Computed) -> list[Break]:
    """List the breaks in the years that a plan publishes, in order.

    A dataset of detail also has its summary's, whose run the plan must name.
    """
    found = [
        *_of_releases(database, plan, computed),
        *_of_flags(database, plan),
        *_of_codes(database, plan, computed.result_ids),
        *(
            each
            for overlap, sides in computed.sides.items()
            if overlap.purpose == "codes"
            for each in _of_codes(database, plan, {**sides.old, **sides.new}, overlap.link)
        ),
    ]
    if summary := plan.recipe.summary:
        found += breaks_of(database, plan.upstream[summary.dataset].run_id or 0)
    made = {year for year, _ in computed.result_ids}
    first = {(each.year, each.cause): each for each in reversed(found)}
    return [first[key] for key in sorted(first) if key[0] in plan.years and key[0] > min(made)]


def _of_releases(database: Database, plan: Plan, computed: Computed) -> Iterator[Break]:
    for seam, overlap in plan.seams.items():
        if overlap is None or overlap not in computed.sides:
            yield release_break(seam, overlap)
        elif step := _step_in_accounts(database, seam, overlap, computed.sides[overlap]):
            yield stitched_break(seam, *step)
        elif revision := revision_in(database, overlap, computed.sides[overlap]):
            # A link's sides are the old and the new release. Growth's are the run's and the other.
            is_forwards = seam.is_later_newer if overlap.link else overlap.year < seam.year
            earlier, later = revision if is_forwards else revision[::-1]
            size = later - earlier
            volumes = computed.result_ids.get((seam.year, PREVIOUS_YEAR), 0)
            is_measured = (seam.year, PREVIOUS_YEAR) in computed.sides[overlap].new and bool(
                part_of(database, "comparison", volumes).height
            )
            link = plan.recipe.links.get(overlap.link)
            sized = size, size / (earlier or 1.0)
            yield release_break(seam, overlap, sized, link, is_measured=is_measured)


def _step_in_accounts(
    database: Database, seam: Seam, overlap: Overlap, sides: Sides
) -> tuple[float, float] | None:
    """The revision of the tables' GDP, and its share, if the accounts make the same step.

    They do if they leave the earlier release's table alone in the year before the seam, and take
    it to the later one's level in the year after. Comparing the two releases then shows nothing.
    """
    if not seam.is_of_tables or seam.is_of_accounts or overlap.year != seam.year:
        return None
    is_old_first = bool(overlap.link) and seam.is_later_newer
    earlier, later = (sides.old, sides.new) if is_old_first else (sides.new, sides.old)
    ids = [earlier.get((year, CURRENT)) for year in (seam.last_year, seam.year)]
    if not all(each and not is_estimate(database, each) for each in ids):
        return None
    before, after, new = (
        part_of(database, "totals", each or 0).row(0, named=True)
        for each in (*ids, later[seam.year, CURRENT])
    )
    step = new["gdp_before"] - after["gdp_before"]
    left = (before["gdp"] - before["gdp_before"], new["gdp"] - after["gdp"])
    is_stitched = abs(step) > _LEAST_STEP * abs(new["gdp"]) and max(map(abs, left)) < abs(step) / 10
    return (step, step / after["gdp_before"]) if is_stitched else None


def _of_flags(database: Database, plan: Plan) -> Iterator[Break]:
    """The flagged cells of the tables, and the flagged lines that the recipe reads."""
    if (flagged := flagged_sources(database, plan.inputs)).is_empty():
        return
    inputs = plan.inputs.join(flagged, on=["table_name", "year"], how="semi")
    lines = best_lines(series_of(database, inputs), plan.recipe)
    lines = lines.filter(IS_BREAK, is_read_by(plan.recipe)).with_columns(name="key")
    files = dict(catalogue(database)["source_hash", "file"].rows())
    cells = [
        cells_of(database, table)
        .filter(IS_BREAK)
        .select(
            "year",
            name=pl.concat_str(CELL_KEY, separator=" "),
            file=pl.lit(files[table["source_hash"][0]]),
        )
        for table in inputs.filter(holds="cells").iter_slices(1)
    ]
    for rows in pl.concat([lines, *cells], how="diagonal_relaxed").partition_by("year"):
        yield flag_break(rows["year"][0], rows.unique("name", maintain_order=True).to_dicts())


def _of_codes(
    database: Database, plan: Plan, result_ids: Mapping[Key, int], link: str = ""
) -> Iterator[Break]:
    ids = {year: found for (year, basis), found in sorted(result_ids.items()) if basis == CURRENT}
    codes = code_lists(database, list(ids.values()))
    for pair in pairwise(ids):
        if codes[ids[pair[0]]] == codes[ids[pair[1]]]:
            continue
        earlier, later = (load_table(database, ids[year], year, CURRENT) for year in pair)
        # The columns of supply are no series of their own.
        if groups := [g for g in code_groups(earlier, later, plan.recipe) if g.axis != "supply"]:
            yield classification_break(earlier, later, groups, link)
