"""What a run comes to, in plain words."""

from collections.abc import Iterator, Mapping, Sequence

from ..flows.queries.check import YearCheck
from ..schemas.settings.detail import Summary
from ..schemas.years import year_spans
from ..transforms.audit.year_facts import YearFacts
from ..warehouse.store.published import Run
from ..warehouse.store.standing_of_runs import nowcast_cautions


def headline(facts: Mapping[int, YearFacts], checks: Sequence[YearCheck], warnings: int) -> str:
    if failed := {check.year for check in checks if check.failures}:
        return f"The stored tables fail their checks in {year_spans(failed)}."
    text = "The reconciled tables add up"
    if all(each.meets_accounts for each in facts.values()):
        text += " and match the accounts' GDP"
    if warnings:
        text += f", with {warnings} warning{'s' * (warnings > 1)} to look at"
    return f"{text}."


def verdict(
    run: Run,
    facts: Mapping[int, YearFacts],
    checks: Sequence[YearCheck],
    decimals: int,
    summary: Summary | None,
) -> Iterator[str]:
    if failures := [failure for check in checks for failure in check.failures]:
        yield f"Do not use these figures. {failures[-1]}"
        yield "The command quesnay check lists every failure."
    else:
        yield (
            "Every table was checked again for this page: each commodity's supply equals its use, "
            "and each industry's output equals its inputs and value added."
        )
    if summary:
        yield (
            f"They add up to run {summary.run} of the dataset {summary.dataset}, whose report has "
            "the gaps against the accounts, and its own warnings."
        )
    else:
        yield from _on_accounts(facts, run.nowcast_years)
    published = {year: each for year, each in facts.items() if not each.estimated}
    yield from _on_moves(run, published, decimals)
    yield from _on_volumes(facts)
    if run.estimated_years:
        how = "made from the accounts and another year's table"
        how = "which share out the cells of that dataset" if summary else how
        yield f"The figures for {year_spans(run.estimated_years)} are estimates, {how}."
    yield from nowcast_cautions(run, run.years)


def _on_accounts(facts: Mapping[int, YearFacts], nowcasts: Sequence[int]) -> Iterator[str]:
    met = {year for year, each in facts.items() if each.meets_accounts}
    alone = {year for year, each in facts.items() if not each.has_controls} - met
    if met and met != set(facts):
        yield f"GDP matches the accounts in {year_spans(met)}."
    if others := set(facts) - met - alone - set(nowcasts):
        yield f"GDP is not held to the accounts' figure in {year_spans(others)}."
    if alone:
        yield f"No national accounts were used for {year_spans(alone)}."


def _on_moves(run: Run, facts: Mapping[int, YearFacts], decimals: int) -> Iterator[str]:
    if not facts:
        return
    if not any(each.largest_move for each in facts.values()):
        yield "No published cell of the IO tables had to move at current prices."
        return
    year, most = max(facts.items(), key=lambda pair: abs(pair[1].gdp - pair[1].gdp_before))
    change = most.gdp - most.gdp_before
    if abs(change) < 0.05 * 10**-decimals:
        yield "Cells moved, but GDP stayed as the IO tables have it."
        return
    share = f" ({abs(change / most.gdp_before):.2%})" if most.gdp_before else ""
    yield (
        f"Reconciling changed the IO table's GDP most in {year}, when it "
        f"{'rose' if change > 0 else 'fell'} by {_money(abs(change), run.currency)}{share}."
    )


def _on_volumes(facts: Mapping[int, YearFacts]) -> Iterator[str]:
    lacking = [year for year, each in facts.items() if not each.has_volumes]
    gaps = [
        abs(each.growth - each.published_growth)
        for each in facts.values()
        if each.growth is not None and each.published_growth is not None
    ]
    if len(lacking) == len(facts):
        yield "There are no volumes: the tables are at current prices only."
    elif lacking[1:]:
        yield f"There are no volumes for {year_spans(lacking)}."
    if gaps and max(gaps) < 5e-5:
        yield "Volume growth agrees with the rate that the published figures imply."
    elif gaps:
        yield (
            "Volume growth differs from the rate that the published figures imply by at most "
            f"{100 * max(gaps):.2f} percentage points."
        )


def _money(millions: float, currency: str) -> str:
    units = {1e3: " billion", 1.0: " million", 1e-3: " thousand", 1e-6: ""}
    unit = next((size for size in units if millions >= size), min(units))
    return f"{millions / unit:,.1f}{units[unit]} {currency}".rstrip()
