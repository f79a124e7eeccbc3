"""One year of detail, fitted to that year's summary."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ....schemas.digits import amount_text
from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.codes import CELL_KEY, bridge_block
from ....schemas.tables.identities import gdp
from ....schemas.tables.names import Names
from ....schemas.tables.result import (
    CELLS,
    SUMMARY_BRIDGE_STEP,
    Alert,
    PublishedBridge,
    Result,
    Table,
)
from ...controls.accounts import Accounts
from ...controls.precedence import follows_table
from ...controls.values import Controls, control_has_figure, controls_for, expanded
from ...core.axes import Axes
from ...core.balance import balance
from ...core.concordance import HOME, Concordance
from ...core.constraints import Constraint, family_of, identities
from ...core.discrepancies import gap_text, imbalance_warnings, measured_gaps, slips_of
from ...core.draft import Draft
from ...core.imports import shares_from, shares_in
from ...core.keys import IN_TABLEAU, keys_of
from ...core.ledger import Ledger, nonzero
from ...core.ratios import with_ratios
from ..bridges.controls import with_unallocated
from ..bridges.leading import with_bridge
from ..bridges.prior import bridge_prior
from .bridges import for_each_member, known_bridges, with_bridges
from .categories import measuring_categories, with_category_values
from .controls import SUMMARY, Outputs, output_controls, summary_cells
from .lines import CategoryLines
from .members import AXES
from .spreading import crossing_zero_alike, filled_to_summary, spread, without_pattern

_FAR, _OF_NOTE = 2e-3, 1e-6  # of the summary's cells together


@dataclass(frozen=True)
class DetailYear:
    """What a year of detail is made from.

    Attributes:
        summary: The year's balanced summary tableau, which the detail must add up to.
        labels: The detail's codes and names.
        members: The summary's code for each code of the detail.
        patterns: Tables in the detail's codes, each with its share in the starting figures. The
            first has the largest share.
        recipe, accounts: The detail's settings and accounts for the year.
        outputs: The output of the detail's industries, where it is known.
        inherited: The names of the controls that the summary has too, and so has met already.
        borrowed: The dataset and year of the pattern, for messages, if it is from another dataset.
        bridges: For each of the detail's own bridges, a table of the nearest year that has it.
        categories: By the name of such a bridge, what the accounts give for its categories.
    """

    summary: Table
    labels: pl.DataFrame
    members: Concordance
    patterns: Sequence[tuple[Table, float]]
    recipe: Recipe
    accounts: Accounts
    outputs: Outputs = field(default_factory=dict)
    inherited: frozenset[str] = frozenset()
    borrowed: str = ""
    bridges: Sequence[Table] = ()
    categories: Mapping[str, CategoryLines] = field(default_factory=dict)

    @property
    def published(self) -> Table | None:
        """The detail's own published table for the year, or None if it has none."""
        own = (table for table, _ in self.patterns if table.year == self.summary.year)
        return None if self.borrowed else next(own, None)

    def follows_accounts(self, name: str) -> bool:
        """Tell whether the bridge `name`, and the tableau with it, is fitted to the accounts."""
        return name in self.categories and self.categories[name].applies

    def has_a_say(self, table: Table, bridge: PublishedBridge) -> bool:
        """Tell whether a `bridge` of `table` is balanced with the year as it is published.

        It is if it is published for this very year, is not older than the detail's own table, and
        is not overruled by the accounts.
        """
        is_older = self.published is not None and follows_table(bridge, self.published)
        is_current = table.year == self.summary.year and not is_older
        return is_current and not self.follows_accounts(bridge.name)

    @property
    def shares(self) -> dict[str, float]:
        """Each split part's share of its sector's output, by `outputs` or else by the recipe."""
        shares: dict[str, float] = {}
        for split in self.recipe.splits.values():
            known = {part: self.outputs[part][0] for part in split.parts if part in self.outputs}
            total = sum(known.values()) if len(known) == len(split.parts) else 0
            shares |= (
                {part: value / total for part, value in known.items()} if total else split.shares
            )
        return shares


def detail_year(given: DetailYear) -> Result:
    """Balance one year's detail so that it adds up to the summary, and add its bridges.

    A bridge that the detail lacks starts from the summary's.
    """
    draft = drafted(given)
    axes, carried = draft.axes, {}
    for table in given.bridges:
        for bridge in table.bridges:
            if not (given.has_a_say(table, bridge) or given.follows_accounts(bridge.name)):
                carried[bridge.name] = _pattern_of(bridge, draft)
    own = {bridge.name for table in given.bridges for bridge in table.bridges}
    summarys = {
        name: for_each_member(
            given.summary.cells.filter(block=bridge_block(name)), given.members, axes
        )
        for name in known_bridges(given.summary.cells, given.recipe)
        if name not in own
    }
    result = with_bridges(balance(draft), carried, axes, given.recipe)
    return with_bridges(result, summarys, axes, given.recipe, SUMMARY_BRIDGE_STEP)


def _pattern_of(bridge: PublishedBridge, draft: Draft) -> pl.DataFrame:
    settings = draft.recipe.bridges[bridge.name]
    return bridge_prior(bridge, settings, draft.ledger.cells, draft.axes).with_margins


def drafted(given: DetailYear) -> Draft:
    """Make the draft of a year of detail, in which each of the summary's cells is a constraint."""
    summary, members, published = given.summary, given.members, given.published
    axes, year, basis = _axes(given), summary.year, summary.price_basis
    _require_sizes(given)
    ledger, notes = _start(given)
    draft = Draft(year, basis, axes, given.recipe, ledger, 0.0, pl.DataFrame()).with_rules()
    cells, labels = draft.ledger.cells, axes.labels()
    accounting, totals = identities(axes), summary_cells(cells, summary, members)
    outputs, warnings = output_controls(given.outputs, given.shares, summary, members, axes)
    own = _detail_controls(given, Table(year, basis, cells, labels), axes)
    controls = own.constraints
    for each in given.categories.values():
        warnings, notes = [*warnings, *each.warnings], [*notes, *each.notes]
    draft = replace(
        draft.adding(
            [*accounting, *totals, *outputs, *controls],
            own.clashes,
            [*warnings, *map(Alert, own.absences), *own.warnings],
            [*notes, *own.notes],
        ),
        gdp_before=gdp(published.cells if published else cells, labels).expenditure,
        import_shares=_import_shares(given, cells),
    )
    if published:
        draft = _with_gaps(draft, published, accounting, [*outputs, *controls], given)
    for table in given.bridges:
        for bridge in table.bridges:
            lines = given.categories.get(bridge.name)
            if lines and lines.applies:
                draft = with_category_values(draft, _pattern_of(bridge, draft), lines, members)
            elif given.has_a_say(table, bridge):
                draft = with_bridge(draft, bridge, given.accounts)
            else:
                continue
            if lines and lines.year == table.year == year:
                draft = measuring_categories(draft, bridge, lines)
    # Where output is not known, it follows demand and inputs follow it.
    keys, known = keys_of(draft.ledger.cells), (each.terms[0][0][2] or "" for each in outputs)
    follows = keys.in_block("make") & ~keys.column.among(known) & (not published)
    return replace(
        with_ratios(draft, published.cells if published else None),
        flexibility=np.where(follows, 1 / given.recipe.estimate.reliability.detail_make, 1.0),
        crosses_zero=crossing_zero_alike(draft.ledger.cells, summary, members),
    )


def _require_sizes(given: DetailYear) -> None:
    for code, split in given.recipe.splits.items():
        if not (given.patterns or all(part in given.shares for part in split.parts)):
            raise DataError(
                f"recipe: nothing tells the size of the parts of splits.{code} in "
                f"{given.summary.year}. Give their shares of output, summary.output or a pattern."
            )


def _axes(given: DetailYear) -> Axes:
    names = [bridge.name for table in given.bridges for bridge in table.bridges]
    summarys = [n for n in known_bridges(given.summary.cells, given.recipe) if n not in names]
    labels = [
        given.labels.filter(pl.col("axis").is_in(AXES)),
        *(table.labels for table in given.bridges),
        given.summary.labels.filter(pl.col("axis").is_in(summarys)),
    ]
    every = pl.concat(each.select("axis", "code", "label") for each in labels)
    return Axes.of(with_unallocated(every, [*names, *summarys]), given.recipe)


def _start(given: DetailYear) -> tuple[Ledger, list[str]]:
    """The patterns, each scaled to the summary's cells, and what is to be said of that."""
    summary, members, published = given.summary, given.members, given.published
    patterns = [
        (CELLS.conform(table.cells.filter(IN_TABLEAU)), share) for table, share in given.patterns
    ]
    carried = _mixed(patterns)
    fitted = _mixed([(spread(cells, summary.cells, members), share) for cells, share in patterns])
    prior = filled_to_summary(fitted, summary, given.labels, members, given.shares)
    if published:
        ledger, notes = Ledger.of_published(published), []
    elif patterns and not given.borrowed:
        years = " and ".join(map(str, sorted(table.year for table, _ in given.patterns)))
        ledger, notes = Ledger.opened("carried", carried), [f"Estimated, starting from {years}."]
    else:
        lent = f" The parts differ as they do in {given.borrowed}." * bool(patterns)
        ledger, notes = Ledger.opened(SUMMARY, prior), [f"Split from the summary's tableau.{lent}"]
    lacking = without_pattern(fitted, summary.cells, members).sort(-pl.col("total").abs())
    if patterns and lacking.height:
        large = lacking.filter(pl.col("total").abs() > _OF_NOTE * float(prior["value"].abs().sum()))
        named = listed(
            (f"{b} {r} {c} ({amount_text(total)})" for b, r, c, total in large.rows()), 3
        )
        notes.append(
            f"Some {'' if named else 'small '}cells of the summary have no pattern in the detail, "
            f"and are shared by the size of its rows and columns{named and ': '}{named}."
        )
    return ledger if given.recipe.splits else ledger.replaced(SUMMARY, prior), notes


def _mixed(parts: Sequence[tuple[pl.DataFrame, float]]) -> pl.DataFrame:
    cells = CELLS.concat(cells.with_columns(pl.col("value") * share) for cells, share in parts)
    return cells.group_by(CELL_KEY, maintain_order=True).sum()


def without_controls(recipe: Recipe, families: Collection[str]) -> Recipe:
    """Give the recipe without these controls, such as those that the summary has met already."""
    own = {name: each for name, each in recipe.controls.items() if family_of(name) not in families}
    return recipe.model_copy(update={"controls": own})


def _detail_controls(given: DetailYear, table: Table, axes: Axes) -> Controls:
    """The recipe's own controls. Those of the summary are only measured, in a published year.

    What is to be said of the summary's controls is said in its run, and not again here.
    """
    recipe, inherited, published = given.recipe, given.inherited, given.published
    own = without_controls(recipe, inherited)
    found = controls_for(table.year, table, axes, given.accounts, own)
    cause = "A year of detail takes no control on a category: use [summary.categories]"
    idle = [
        Alert(cause, mentions.item(item, each.label), subject=item)
        for item, each in expanded(own, on_bridges=True).items()
        if control_has_figure(each, table.year, given.accounts)
    ]
    found = replace(found, warnings=[*found.warnings, *idle])
    if not (published and inherited):
        return found
    every = controls_for(table.year, table, axes, given.accounts, recipe).constraints
    measured = [replace(each, firmness="measured") for each in every if each.family in inherited]
    return replace(found, constraints=[*measured, *found.constraints])


def _with_gaps(
    draft: Draft,
    table: Table,
    accounting: list[Constraint],
    controls: list[Constraint],
    given: DetailYear,
) -> Draft:
    """How the published table differs from itself, its controls and the summary."""
    balances = measured_gaps(table.cells, accounting)
    totals = measured_gaps(
        table.cells, summary_cells(nonzero(table.cells), given.summary, given.members)
    )
    revised = [gap for gap in totals if gap.kind != "rounding"]
    warnings = [*table.alerts, *imbalance_warnings(balances)]
    apart = sum(abs(gap.amount) for gap in revised)
    share = apart / sum(abs(gap.control_value) for gap in totals)
    if share > _FAR:
        worst = max(revised, key=lambda gap: abs(gap.amount))
        cause = (
            "The detail is moved to a summary that differs from it, as one of another release does"
        )
        cell = worst.item.split(":", 3)[1:]
        worst = replace(worst, label=Names(given.summary.labels).in_a_sentence(*cell))
        warnings.append(Alert(cause, f"by {share:.1%} in all, and {gap_text(worst)}", apart))
    gaps = [*balances, *measured_gaps(table.cells, controls), *revised, *slips_of(table)]
    return draft.adding(gaps=gaps, warnings=warnings)


def _import_shares(given: DetailYear, cells: pl.DataFrame) -> pl.DataFrame:
    """Those of the detail's nearest import matrix, or else of the summary's cells."""
    for table, _ in given.patterns:
        if table.import_matrix.height:
            return shares_from(table.cells, table.import_matrix)
    if "imported" not in given.summary.cells.columns:
        return shares_from(cells, cells.clear())
    shares = shares_in(given.summary.cells).rename({"row_code": "home_row", "col_code": "home_col"})
    return given.members.with_homes(cells).join(shares, on=HOME).select(*CELL_KEY, "share")
