"""The calls of a `Warehouse` that run a model on a run's figures."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Never

from ...schemas.choices import (
    Closure,
    ConstantBasis,
    Formula,
    ProjectionModel,
    SymmetricModel,
    choose,
    unknown,
)
from ...schemas.errors import WrongType
from ..arguments import (
    PathLike,
    ScenarioLike,
    Whole,
    YearsLike,
    as_path,
    as_scenario,
    as_whole,
    as_years,
)
from .base import RunReader, as_chain

if TYPE_CHECKING:
    from ...flows.queries.discrepancy_terms import DiscrepancyTerms
    from ...flows.queries.structural_change import StructuralChange
    from ..deviations import Deviations
    from ..price_system import PriceSystem
    from ..projection import Comparison, Projection


class ModelCalls(RunReader):
    """Projections, and the models that are estimated on past years."""

    def project(
        self,
        scenario: ScenarioLike = None,
        *,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
        closure: Closure | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> "Projection":
        """Carry a tableau into future years. The other arguments override the scenario.

        Args:
            scenario: A file, an example's name or a mapping. Without one, trends continue.
            from_year: The year to start from; by default the last.
            years: How many to project; by default 10.
            model: `chain`, `meade`, `olsen-jensen`, `sickles-thurman` or `monash`.
            closure: How the model keeps the identities; by default its first.
            progress: Is given a line after each pass of a forward-looking run.

        >>> [each.year for each in quesnay.open().project({"final_demand": 2}, years=2).years]
        [2023, 2024]
        """
        from ...flows.queries.project import prepared, projected
        from ..projection import projection_of

        settings = _years_to_project(from_year, years) | {"model": model, "closure": closure}
        with self._opened() as (database, run):
            start, chosen = prepared(database, run, as_scenario(scenario), settings)
            start = replace(start, progress=progress or start.progress)
            return projection_of(run, projected(start, chosen, chosen.model, chosen.closure))

    def what_if(
        self,
        scenario: ScenarioLike,
        *,
        against: ScenarioLike = None,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
        closure: Closure | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> "Deviations":
        """Project a scenario and a baseline in the same way, and give the deviations.

        Args:
            against: The baseline, given as a scenario is. Without one, trends continue.
            scenario, from_year, years, model, closure, progress: As for `project`.

        >>> still = {"final_demand": 0, "years": 1}
        >>> found = quesnay.open().what_if({"final_demand": 3}, against=still)
        >>> round(found.years["gdp_volume"][0], 6)
        3.0
        """
        from ...flows.queries.project import scenario_of, start_of
        from ...flows.queries.what_if import both_projected, framed
        from ..deviations import Deviations
        from ..projection import projection_of

        settings = _years_to_project(from_year, years) | {"model": model, "closure": closure}
        both = framed(
            scenario_of(as_scenario(scenario), settings), scenario_of(as_scenario(against), {})
        )
        with self._opened() as (database, run):
            start = start_of(database, run, both[0].from_year)
            results = both_projected(replace(start, progress=progress or start.progress), *both)
        return Deviations(*(projection_of(run, each) for each in results))

    def compare_closures(
        self,
        scenario: ScenarioLike = None,
        *,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
    ) -> "Comparison":
        """Project one scenario under each closure.

        Args:
            scenario, from_year, years: As for `project`.
            model: Whose closures; by default those of every model that needs only a tableau.

        >>> compared = quesnay.open().compare_closures("oil-shock", model="chain", years=1)
        >>> [each.closure for each in compared.projections]
        ['proportional', 'residual-cell']
        """
        from ...flows.queries.project import prepared, under_each_closure
        from ..projection import Comparison, projection_of

        with self._opened() as (database, run):
            start, chosen = prepared(
                database, run, as_scenario(scenario), _years_to_project(from_year, years)
            )
            found, failures = under_each_closure(start, chosen, model)
        return Comparison([projection_of(run, each) for each in found], failures)

    def discrepancy_terms(
        self,
        reference_year: Whole | None = None,
        coefficient_year: Whole | None = None,
        *,
        years: YearsLike | None = None,
        price_basis: ConstantBasis = "chained",
        formula: Formula | None = None,
        model: SymmetricModel = "B",
        aggregate: PathLike | None = None,
    ) -> "DiscrepancyTerms":
        """Meade's discrepancies e = q - Aq - f and d' = p' - p'A - v' (3.2), by sector and year.

        Args:
            reference_year, formula, aggregate: As for `tableau`.
            coefficient_year: The year of A. Without one, each year uses its own.
            years: Only these; by default all that volumes link to the reference year.
            price_basis: `chained` or `pseudo_fixed`, for A and f.
            model: The symmetric model that makes A.

        >>> totals = quesnay.open().discrepancy_terms(2017, 2015, years=2020).totals
        >>> abs(totals["gap"] - (totals["dq"] - totals["pe"])).item() < 1e-6
        True
        """
        from ...flows.queries.chains import RunChain
        from ...flows.queries.discrepancy_terms import constant_prices_for, discrepancy_terms

        choice, vintage = as_chain(reference_year, formula), as_whole(coefficient_year, "year")
        basis, wanted = choose("price basis", price_basis, ConstantBasis), as_years(years)
        with (
            self._opened() as (database, run),
            RunChain.opened(database, run, choice, as_path(aggregate)) as chain,
        ):
            linked = chain.linked_years(wanted)
            prices = constant_prices_for(chain, linked, vintage)
            found = discrepancy_terms(chain, prices, linked, basis, vintage, model)
            notes = [*chain.notes(prices, basis), *chain.left_out(wanted), *found.notes]
        return replace(found, notes=[*chain.concordance_notes, *notes])

    def price_system(
        self,
        scenario: ScenarioLike = None,
        *,
        to_year: Whole | None = None,
        held_out: Whole | None = None,
    ) -> "PriceSystem":
        """Estimate how the prices of final demand follow supply prices.

        Args:
            scenario: As for `project`. Its `options.sickles-thurman` apply.
            to_year: The last year to estimate on; by default the run's last.
            held_out: How many years to test on; by default up to 5.

        >>> quesnay.open().price_system(held_out=1).out_of_sample.estimated_to
        2021
        """
        from ...flows.queries.price_system import estimate_price_system
        from ..price_system import PriceSystem

        span = as_whole(to_year, "year"), as_whole(held_out, "number of years")
        with self._opened() as (database, run):
            found = estimate_price_system(database, run, as_scenario(scenario), *span)
        return PriceSystem(**vars(found))

    def structural_change(
        self,
        first_year: Whole,
        last_year: Whole,
        *,
        households: str | None = None,
        armington: float | Mapping[str, float] | None = None,
        expenditure_elasticity: float | Mapping[str, float] | None = None,
        frisch: float | None = None,
        household_growth: float = 0.0,
        factor_growth: float | Mapping[str, float] | None = None,
        **assumptions: Never,
    ) -> "StructuralChange":
        """Import twists, and technical and taste changes, that prices do not explain.

        A figure by code is one number, or a mapping from codes in which `"*"` stands for the rest.

        Args:
            first_year, last_year: The span. Each year after the first needs volumes.
            households: Their column; by default the largest final use at home.
            armington: Domestic-import substitution, by commodity; by default 2.
            expenditure_elasticity: Of households, by commodity; by default 1.
            frisch: The Frisch parameter; by default -2.
            household_growth: Of their number, per cent over the span.
            factor_growth: Of labour and capital, by industry, per cent over the span.
            assumptions: Any other keyword, which is a UsageError that lists those above.

        >>> quesnay.open().structural_change(2018, 2020, armington={"211": 5, "*": 2})
        StructuralChange(dataset='example', first_year=2018, last_year=2020)
        """
        from ...flows.queries.structural_change import structural_change
        from ...transforms.projection.monash.structural_change import Assumptions

        if assumptions:
            names = [field.name for field in fields(Assumptions)]
            raise WrongType(*unknown("assumption", min(assumptions), names).args)
        span = as_whole(first_year, "year"), as_whole(last_year, "year")
        given = Assumptions(
            households, armington, expenditure_elasticity, frisch, household_growth, factor_growth
        )
        with self._opened() as (database, run):
            return structural_change(database, run, *span, given)


def _years_to_project(from_year: Whole | None, years: Whole | None) -> dict[str, object]:
    return {"from_year": as_whole(from_year, "year"), "years": as_whole(years, "number of years")}
