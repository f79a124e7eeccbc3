"""The linear system at one database, condensed to prices, activities and rentals.

Every other variable is substituted out: `response` gives the change in the price and the volume of
each flow, and `excess` what is then left of the markets and of zero pure profits.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...balancing.problem import Flags, Floats
from ...core.keys import Places
from ..model import ratio
from . import equations
from .database import CgeFlows
from .elasticities import Elasticities
from .layout import CgeLayout
from .shocks import Shocks


@dataclass(frozen=True)
class Response:
    """How every flow changes in one step.

    Attributes:
        prices, volumes: The proportional changes, in arrays that broadcast to the flows' shapes.
        unit_costs: The change in what each user's purchases cost at unchanged volumes, in money.
    """

    prices: CgeFlows
    volumes: CgeFlows
    unit_costs: Floats


@dataclass(frozen=True)
class MarketClosure:
    """What adjusts beyond prices and activities. By default only rentals do.

    Attributes:
        columns: The places among the users of the columns of investment that are kept by industry.
        elasticity: Takes each industry's yield, and gives the elasticity of its investment to that.
        mobile: Marks the industries whose yield is held, so that their capital adjusts.
        given_employment: Whether total employment is given, so that wages adjust. The other
            costs per unit then follow consumer prices.
    """

    columns: Places = field(default_factory=lambda: np.zeros(0, np.intp))
    elasticity: Callable[[Floats], Floats] = np.zeros_like
    mobile: Flags | bool = False
    given_employment: bool = False


def yields_of(database: CgeFlows, layout: CgeLayout) -> Floats:
    """Give each industry's yield, which is its rentals over the value of its capital."""
    return ratio(database.value_added[layout.capital].clip(min=0).sum(axis=0), database.stock, 0.0)


def consumed_capital(database: CgeFlows, layout: CgeLayout) -> Flags:
    """Mark the surplus of non-market producers, which is capital used up and no rental."""
    surplus = database.value_added.clip(min=0) * np.outer(layout.fixed, layout.non_market)
    has_other_costs = surplus.sum(axis=0) < database.make.sum(axis=0)
    return np.asarray((surplus > 0) & has_other_costs)


class LinearSystem:
    """The model's equations in proportional changes, at one database.

    Its `size` unknowns are each domestic price, each industry's activity and each fixed factor's
    rental. If employment is given, a change in all wages comes last.
    """

    def __init__(
        self,
        database: CgeFlows,
        layout: CgeLayout,
        elasticities: Elasticities,
        closure: MarketClosure,
    ) -> None:
        self.database, self.layout, self._elasticities = database, layout, elasticities
        self._closure = closure
        self.purchases = database.purchases
        self._import_shares = ratio(database.imports, database.imports.sum(axis=0), 0.0)
        duties = database.taxes[:, :, 1].sum(axis=2) * layout.duties[:, None]
        self._duty_shares = ratio(duties, database.imports.sum(axis=0) + duties.sum(axis=0), 0.0)
        # At basic prices, a table may have its taxes on products as lines with no supply.
        is_supplied = database.make.any(axis=1) | database.imports.any(axis=0)
        self._tax_lines = np.asarray(~is_supplied & database.taxes.any(axis=(0, 2, 3)))
        self._per_purchase = ratio(np.ones(1), self.purchases, 0.0)
        self._composites = self.purchases.sum(axis=1)
        self._margin_totals = self._composites[:, layout.margins].sum(axis=0)

        # No choice can be made between flows that are not both positive.
        mixed = np.asarray((self.purchases > 0).all(axis=1))
        sources = np.moveaxis(self.purchases, 1, 2) * mixed[..., None]
        self._twist = np.moveaxis(equations.twist(sources), 2, 1)
        choice = equations.cresh(sources, elasticities.armington[..., None])
        self._to_domestic_price = np.moveaxis(choice[..., 0], 2, 1)

        self._consumed = consumed_capital(database, layout)
        consumed = database.value_added * self._consumed
        rest = database.make.sum(axis=0) - consumed.sum(axis=0)
        self._consumed_over_rest = ratio(consumed, rest, 0.0)
        # These price the capital of an industry whose own investment is not known.
        self._has_costs = database.investment.any(axis=(0, 1))
        goods = self._composites * layout.investment
        if not goods.any():
            goods[:, layout.households] = self._composites[:, layout.households]
        self._capital_goods = ratio(goods, goods.sum(), 0.0)

        is_factor = (layout.labour | layout.fixed)[:, None] & ~self._consumed
        self.factors = (database.value_added > 0) & is_factor
        self.rented = self.factors & layout.fixed[:, None]
        earnings = database.value_added * self.factors
        self._factor_choice = equations.cresh(earnings.T, elasticities.factors * self.factors.T)
        self._wages, self._rentals = (
            earnings * rows[:, None] for rows in (layout.labour, layout.capital)
        )
        paid = np.stack([self._wages.sum(axis=0), self._rentals.sum(axis=0)], axis=-1)
        to_capital, to_labour = equations.twist(paid[:, ::-1]).T
        self._factor_twist = to_labour * (self._wages > 0) + to_capital * (self._rentals > 0)
        self._rental_shares = ratio(self._rentals, paid[:, 1], 0.0)
        self._cost_shares = ratio(database.investment, database.investment.sum(axis=(0, 1)), 0.0)
        self._buyer_shares = ratio(
            database.investment, database.investment.sum(axis=2)[..., None], 0.0
        )
        self._eagerness = closure.elasticity(yields_of(database, layout))
        self._margins_paid = database.margins.sum(axis=0)

        made = database.make.T.clip(min=0)
        self._products = np.argsort(-made, axis=1)[:, : (made > 0).sum(axis=1).max()]
        mix, ease = (
            np.take_along_axis(each, self._products, 1)
            for each in (made, elasticities.transformation)
        )
        self._output_choice = equations.creth(mix, ease * (mix > 0))

        budget = self._composites[:, layout.households].clip(min=0)
        self._budget = equations.shares_of(budget)
        # The marginal budget shares are constant, and the Frisch parameter follows (40.24).
        extra = elasticities.marginal_shares * database.supernumerary
        self._subsistence = budget - extra
        self._income, self._to_prices = equations.household(
            budget,
            ratio(elasticities.marginal_shares, self._budget, 0.0),
            -budget.sum() / max(database.supernumerary.item(), 1e-15 * budget.sum()),
        )
        self._bounds = np.cumsum([*database.make.shape, self.rented.sum()])
        self.size = int(self._bounds[-1]) + closure.given_employment

    def response(self, unknowns: Floats, shocks: Shocks) -> Response:
        """Work out the change in every flow's price and volume from the unknowns and the shocks."""
        layout, database, columns = self.layout, self.database, self._closure.columns
        domestic, activity, rentals, wage_rise = np.split(unknowns, self._bounds)
        basic, taxes = self._before_margins(domestic, shocks)
        dearer = database.basic * basic + (database.taxes * taxes).sum(axis=0)
        margins = ratio(dearer[..., layout.margins].sum(axis=(0, 1)), self._margin_totals, 0.0)
        dearer += np.tensordot(margins, database.margins, 1)
        dearer += self._margins_paid * shocks.margin_use[:, None]
        if (lines := self._tax_lines).any():  # They are ad valorem on all else that a user buys.
            paid = ratio(dearer[~lines].sum(axis=(0, 1)), self._composites[~lines].sum(axis=0), 0.0)
            beyond = (paid - shocks.world_prices[:, None, None]) * lines[:, None, None]
            taxes, dearer = taxes + beyond, dearer + database.taxes.sum(axis=0) * beyond
        composite = ratio(dearer.sum(axis=1), self._composites, 0.0)

        costs = np.tensordot(composite[:, columns], self._cost_shares, 2)
        costs = np.where(self._has_costs, costs, np.vdot(self._capital_goods, composite))
        wages = shocks.unit_costs + layout.labour[:, None] * wage_rise.sum()
        if self._closure.given_employment:
            wages[~layout.labour] += self._budget @ composite[:, layout.households]
        wages = np.where(self._consumed, costs, wages)
        wages[self.rented] = rentals
        # Non-market output is the sum of its inputs, so the others make up for given capital.
        lacking = activity + shocks.factor_use - shocks.capital
        scale = activity + (self._consumed_over_rest * lacking).sum(axis=0)
        hired = scale + shocks.factor_use + self._factor_twist * shocks.factor_twist
        hired += np.einsum("ikl,li->ki", self._factor_choice, wages + shocks.factor_use)
        hired = np.where(self._consumed, shocks.capital, hired)
        rental, capital = ((self._rental_shares * each).sum(axis=0) for each in (wages, hired))
        stock = np.where(self._closure.mobile, capital, shocks.stock)
        invested = shocks.investment + self._eagerness * (rental - costs)
        invested = np.where(self._closure.mobile, capital, invested)

        demand = shocks.demand.copy()
        demand[:, layout.industries] += scale
        demand[:, columns] += (self._buyer_shares * invested).sum(axis=2)
        demand[:, layout.households], extra = self._consumption(
            composite[:, layout.households], shocks
        )
        for column in np.flatnonzero(layout.exports):
            relative = composite[:, column] - shocks.export_prices
            demand[:, column] += self._exports(relative, self._composites[:, column].clip(min=0))
        bought = self._by_source(demand, dearer * self._per_purchase, shocks)

        switched = np.zeros(database.make.shape[::-1])
        mix = np.einsum("ikl,il->ik", self._output_choice, domestic[self._products])
        np.put_along_axis(switched, self._products, mix, 1)
        imported = database.basic[:, 1]
        # Duties and freight go with the volume of all imports, or of all purchases if none.
        carried = database.basic * np.array([[not imported.any()], [True]])
        carriage = ratio((carried * bought).sum(), carried.sum(), 0.0)
        imports = ratio(
            (imported * bought[:, 1]).sum(axis=1), imported.sum(axis=1), float(carriage)
        )
        prices = CgeFlows(
            basic=basic,
            taxes=taxes,
            margins=margins[:, None, None, None],
            make=domestic[:, None],
            value_added=wages,
            imports=shocks.import_prices,
            adjustments=domestic,
            cif=shocks.world_prices,
            investment=composite[:, columns, None],
            stock=costs,
            supernumerary=np.zeros(1),
        )
        volumes = CgeFlows(
            basic=bought,
            taxes=bought,
            margins=bought + shocks.margin_use[:, None],
            make=activity + switched.T,
            value_added=hired,
            imports=imports,
            adjustments=carriage,
            cif=imports,
            investment=shocks.demand[:, columns, None] + invested,
            stock=stock,
            supernumerary=ratio(extra, database.supernumerary, 0.0),
        )
        return Response(prices, volumes, dearer.sum(axis=(0, 1)))

    def _before_margins(self, domestic: Floats, shocks: Shocks) -> tuple[Floats, Floats]:
        """The changes in basic prices, and in each tax on a unit bought.

        Duties are levied on the price at the border, and other taxes on that with duties paid.
        """
        world, rates = shocks.world_prices, shocks.tax_rates
        imported = world + (self._import_shares * (shocks.import_prices - world)).sum(axis=0)
        paid = imported + (self._duty_shares * (world + rates - imported)).sum(axis=0)
        levied = np.where(self.layout.duties[:, None], world, paid)
        taxes = np.stack([domestic + rates, levied + rates], axis=2)
        return np.stack([domestic, imported], axis=1)[..., None], taxes[..., None]

    def _by_source(self, demand: Floats, prices: Floats, shocks: Shocks) -> Floats:
        """Volumes by commodity, source and user, with the margins that they call for."""
        bought = (
            demand[:, None]
            + self._to_domestic_price * (prices[:, :1] - prices[:, 1:])
            + self._twist * shocks.twist[:, None]
        )
        needed = np.tensordot(self.database.margins, bought + shocks.margin_use[:, None], 3)
        bought[..., self.layout.margins] += ratio(needed, self._margin_totals, 0.0)
        return np.asarray(bought)

    def _consumption(self, prices: Floats, shocks: Shocks) -> tuple[Floats, Floats]:
        """Each good's volume, and the change in the money that is left after subsistence.

        The total is given. A good's own rate, beyond the total's, is a change in taste.
        """
        budget, given = self._budget, shocks.demand[:, self.layout.households]
        spending, tastes = budget @ (given + prices), given + shocks.tastes
        number = shocks.households
        chosen = number + self._income * (spending - number) + self._to_prices @ prices
        total = self._subsistence.sum() + self.database.supernumerary
        extra = total * spending - self._subsistence @ (prices + number)
        return np.where(budget > 0, chosen + tastes - budget @ tastes, given), extra

    def _exports(self, prices: Floats, values: Floats) -> Floats:
        """The change in exports along their demand curves (41.6). The shocks hold the shifts."""
        known = self._elasticities
        index = equations.shares_of(values * known.collective) @ prices
        together, apart = known.collective_exports * index, known.exports * prices
        return np.asarray(np.where(known.collective, together, apart) * (values > 0))

    def excess(self, unknowns: Floats, shocks: Shocks) -> Floats:
        """Give what each equation misses by, as a proportion. All are zero at the solution.

        These are the excess demands, the losses, and the excess use of fixed factors and of any
        given employment.
        """
        database, industries = self.database, self.layout.industries
        found = self.response(unknowns, shocks)
        prices, volumes, make = found.prices, found.volumes, database.make
        sold = (database.basic[:, 0] * volumes.basic[:, 0]).sum(axis=1)
        sold += (database.adjustments * volumes.adjustments).sum(axis=0)
        markets = ratio(sold - (make * volumes.make).sum(axis=1), abs(make).sum(axis=1), 0.0)
        costs = found.unit_costs[industries] + self._extra_inputs(shocks)
        costs += (database.value_added * prices.value_added).sum(axis=0)
        losses = ratio(costs - (make * prices.make).sum(axis=0), abs(make).sum(axis=0), 0.0)
        domestic, activity, *_ = np.split(unknowns, self._bounds)
        is_held = self._closure.mobile & (self._rentals > 0)
        rented = np.where(
            is_held, prices.value_added - prices.stock, volumes.value_added - shocks.capital
        )
        employed = ratio((self._wages * volumes.value_added).sum(), self._wages.sum(), 0.0)
        return np.concatenate(
            [
                np.where(make.any(axis=1), markets, domestic - shocks.world_prices),
                np.where(make.any(axis=0), losses, activity),
                rented[self.rented],
                (employed - shocks.employment)[: self._closure.given_employment],
            ]
        )

    def _extra_inputs(self, shocks: Shocks) -> Floats:
        """The cost to each industry of input-using technical change."""
        goods = (self._composites * shocks.demand)[:, self.layout.industries].sum(axis=0)
        return np.asarray(goods + (self.database.value_added * shocks.factor_use).sum(axis=0))

    def growth(self, volumes: CgeFlows, shocks: Shocks) -> Floats:
        """Give real GDP growth by expenditure, then its parts from factors, taxes and technology.

        Source: Dixon and Rimmer (2002), equation 42.70.
        """
        database, layout = self.database, self.layout
        final = self.purchases[..., layout.finals]
        spent = (final * volumes.basic[..., layout.finals]).sum()
        spent += (database.adjustments * volumes.adjustments).sum()
        incomes = (database.value_added * volumes.value_added).sum(axis=1)
        is_factor = layout.labour | layout.fixed
        tariffs = database.imports.sum(axis=0) - database.cif
        changes = [
            spent - database.cif @ volumes.cif,
            incomes[is_factor].sum(),
            incomes[~is_factor].sum()
            + (database.taxes * volumes.taxes).sum()
            + tariffs @ volumes.cif,
            -self._extra_inputs(shocks).sum()
            - (self._margins_paid * shocks.margin_use[:, None]).sum(),
        ]
        gdp = final.sum() + database.adjustments.sum() - database.cif.sum()
        return np.asarray(np.array(changes) / gdp)

    def name(self, unknown: int) -> str:
        """Describe an unknown, given by its position, for a message."""
        commodities, industries = self.layout.commodity_axis[1], self.layout.industry_axis[1]
        renting = np.nonzero(self.rented)[1].tolist()
        names = [f"the price of commodity {code}" for code in commodities]
        names += [f"the activity of industry {code}" for code in industries]
        names += [f"a rental of industry {industries[k]}" for k in renting]
        return [*names, "the wage"][unknown]
