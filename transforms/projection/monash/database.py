"""The model's database: made from a table of flows, and turned back into one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...balancing.problem import Flags, Floats
from ..model import CgeDatabase, LayerFlows, Year, ratio
from .layout import CgeLayout


class CgeFlows(NamedTuple):
    """The model's database: an array for each kind of flow, with its axes noted beside it.

    A purchase has three axes: commodity, source (domestic, then imported) and user. The same form
    also holds the flows' prices, or their changes.

    Attributes:
        basic, taxes, margins: Each purchase at basic prices, and the taxes and margins on it.
        make, value_added: Each industry's output and its primary inputs.
        imports, adjustments: The rows of imports, and the domestic output that is set against them.
        cif: All imports before the scenario's tariffs, which `imports` and `basic` include.
        investment, stock: What each industry buys as capital, and the capital that it has.
        supernumerary: What households spend beyond subsistence.
    """

    basic: Floats  # purchase
    taxes: Floats  # tax, purchase
    margins: Floats  # kind of margin, purchase
    make: Floats  # commodity, industry
    value_added: Floats  # row, industry
    imports: Floats  # row, commodity
    adjustments: Floats  # row, commodity: domestic output that the table sets against imports
    cif: Floats  # commodity
    investment: Floats  # commodity, column of investment, industry: purchases again, by buyer
    stock: Floats  # industry: capital at the start of the year, at the year's cost of investment
    supernumerary: Floats  # one figure: what households spend beyond subsistence

    @property
    def purchases(self) -> Floats:
        """Each purchase at purchasers' prices: its basic value, with its taxes and margins."""
        return np.asarray(self.basic + self.taxes.sum(axis=0) + self.margins.sum(axis=0))


def database_of(
    base: Year, layout: CgeLayout, cge: CgeDatabase | None, layers: LayerFlows | None = None
) -> CgeFlows:
    """Build the model's database from the base year's flows, and from any CGE database.

    Margins and taxes go to their users by the database, or else by the `layers`. Imports whose
    users are not known, and taxes on the services that earn margins, are spread in proportion.
    Domestic flows are what is left of each purchase, so that the table stays balanced.
    """
    flows, commodities, layers = base.current, layout.commodities, None if cge else layers
    base = replace(base, imported=layers.imported) if layers else base
    industries = layout.users[layout.industries]
    bought = flows[np.ix_(commodities, layout.users)]
    imports = flows[np.ix_(layout.imports, commodities)]
    make = flows[np.ix_(industries, commodities)].T
    is_offset = (imports.sum(axis=0) < 0) & make.any(axis=1)
    imported = _imported_flows(base, layout, bought, imports.sum(axis=0), is_offset)
    adjustments = np.zeros_like(imports)
    for k in np.flatnonzero(is_offset).tolist():
        adjustments[imports[:, k].argmin(), k] = imported[k].sum() - imports[:, k].sum()
    sources = np.stack([bought - imported, imported], axis=1)
    if cge and cge.margins:
        margins, sources[:, 0, layout.margins] = _own_margins(flows, layout, cge)
    else:
        paid = flows[np.ix_(layout.users[layout.margins], commodities)]
        margins = _spread(paid, _spreading_weights(sources, layout, on_margins=False))
    taxes = _spread(flows[np.ix_(layout.taxes, commodities)], _spreading_weights(sources, layout))
    dutiable = imported.clip(min=0)[:, None] * np.array([[0], [1]])
    duties = _spread(flows[np.ix_(layout.taxes[layout.duties], commodities)], dutiable)
    taxes[layout.duties] = np.where(
        dutiable.any(axis=(1, 2), keepdims=True), duties, taxes[layout.duties]
    )
    for k, code in enumerate(layout.codes(layout.taxes)):
        if cge and code in cge.taxes:
            taxes[k] = _scaled_to_spread(_arranged(cge.taxes[code], layout, cge), taxes[k])
    if layers:
        _by_layers(taxes, margins, sources, layers, layout)
        _at_one_rate_of_duty(taxes, sources, layout)
    sources[:, 0] -= (taxes.sum(axis=0) + margins.sum(axis=0)).sum(axis=1)
    for each in (sources[None], taxes, margins):  # What nobody makes is all imported.
        each[:, ~make.any(axis=1), 1] += each[:, ~make.any(axis=1), 0]
        each[:, ~make.any(axis=1), 0] = 0
    value_added = flows[np.ix_(layout.value_added, industries)]
    trade = imports + adjustments, adjustments, (imports + adjustments).sum(axis=0)
    no_capital = np.zeros((len(commodities), 0, len(industries))), np.zeros(len(industries))
    return CgeFlows(sources, taxes, margins, make, value_added, *trade, *no_capital, np.zeros(1))


def _by_layers(
    taxes: Floats, margins: Floats, sources: Floats, layers: LayerFlows, layout: CgeLayout
) -> None:
    """Put the layers in place of these taxes and margins, shared by each source's basic value."""
    cells = np.ix_(layout.commodities, layout.users)
    known = {code: figures[cells] for code, figures in layers.by_layer.items()}
    basic = sources.sum(axis=1) - sum(known.values())
    imported = ratio(sources[:, 1], basic, 0.0).clip(0, 1)
    is_good = ~sources[..., layout.margins].any(axis=(1, 2))
    codes = layout.codes(layout.taxes), layout.codes(layout.users[layout.margins])
    for spread, code in zip([*taxes, *margins], [*codes[0], *codes[1]], strict=True):
        if code in known:
            share = np.ones_like(basic) if code in layers.duties else imported
            found = np.stack([known[code] * (1 - share), known[code] * share], axis=1)
            # A layer's figure has no place among the flows if its purchase is empty.
            is_whole = np.isclose(found.sum(axis=(1, 2)), spread.sum(axis=(1, 2)), 1e-9, 1e-6)
            spread[is_good & is_whole] = found[is_good & is_whole]


def _at_one_rate_of_duty(taxes: Floats, sources: Floats, layout: CgeLayout) -> None:
    """Give all users of an import one rate of duty. Each keeps its imports with duties paid.

    The layers have duties by purchasers' values, and so too high where margins are.
    """
    parts = np.concatenate([sources[None, :, 1], taxes[layout.duties, :, 1]])
    paid = parts.sum(axis=0).clip(min=0) * (parts[0] > 0)
    totals = (parts * (paid > 0)).sum(axis=2, keepdims=True)
    even = np.where(paid > 0, totals * ratio(paid, paid.sum(axis=1, keepdims=True), 0.0), parts)
    sources[:, 0] += sources[:, 1] - even[0]
    sources[:, 1], taxes[layout.duties, :, 1] = even[0], even[1:]


def _imported_flows(
    base: Year, layout: CgeLayout, bought: Floats, totals: Floats, is_offset: Flags
) -> Floats:
    """The table's split. Imports that it leaves out go to users at home, unless negative."""
    known = np.zeros_like(bought)
    if base.imported is not None:
        known = base.imported[np.ix_(layout.commodities, layout.users)]
        known[:, layout.margins] = 0
    weights = _spreading_weights(bought[:, None], layout, on_margins=False, on_exports=False)
    spread = known + _spread(totals - known.sum(axis=1), weights)[:, 0]
    return np.where(is_offset[:, None], known.clip(min=0), spread)


def _spreading_weights(
    sources: Floats, layout: CgeLayout, on_margins: bool = True, on_exports: bool = True
) -> Floats:
    usual = ~layout.inventories & (on_exports | ~layout.exports)
    usual[layout.margins] = on_margins
    weights = sources.clip(min=0) * usual
    return np.where(weights.any(axis=(1, 2), keepdims=True), weights, abs(sources))


def _spread(totals: Floats, weights: Floats) -> Floats:
    shares = ratio(weights, weights.sum(axis=(1, 2), keepdims=True), 0.0)
    return np.asarray(totals[..., None, None] * shares)


def _scaled_to_spread(detail: Floats, spread: Floats) -> Floats:
    """The detail, with each commodity's total as in `spread`, which stands in where it has none."""
    own, wanted = (each.sum(axis=(1, 2), keepdims=True) for each in (detail, spread))
    return np.where(own != 0, detail * ratio(wanted, own), spread)


def _arranged(detail: Floats, layout: CgeLayout, cge: CgeDatabase) -> Floats:
    found = np.zeros((len(layout.commodities), 2, len(layout.users)))
    rows = [cge.commodities.index(code) for code in layout.codes(layout.commodities)]
    for k, column in enumerate(layout.users):
        if (user := layout.network.columns[column]) in cge.users:
            found[..., k] = detail[rows, :, cge.users.index(user)]
    return found


def _own_margins(flows: Floats, layout: CgeLayout, cge: CgeDatabase) -> tuple[Floats, Floats]:
    """The database's margins on each purchase, and the commodities that each kind buys."""
    margins = np.array([_arranged(each, layout, cge) for each in cge.margins.values()])
    node, codes = layout.users[layout.margins][0], layout.codes(layout.commodities)
    net = flows[node, layout.commodities] - flows[layout.commodities, node]
    totals = margins.sum(axis=(1, 2, 3))
    services = np.array([[code == kind for kind in cge.margins] for code in codes]) * totals
    # The file is in single precision. Its rounding against the table goes to the services.
    rounding = margins.sum(axis=(0, 2, 3)) - services.sum(axis=1) - net
    return margins, services + np.outer(rounding, ratio(totals, totals.sum(), 0.0))


def table_of(database: CgeFlows, layout: CgeLayout) -> Floats:
    """Turn the model's database back into a table of flows, laid out as the network is."""
    flows, commodities = np.zeros(layout.network.shape), layout.commodities
    industries, margins = layout.users[layout.industries], layout.users[layout.margins]
    np.add.at(flows, np.ix_(commodities, layout.users), database.purchases.sum(axis=1))
    np.add.at(flows, np.ix_(margins, commodities), database.margins.sum(axis=(2, 3)))
    flows[np.ix_(layout.taxes, commodities)] = database.taxes.sum(axis=(2, 3))
    flows[np.ix_(layout.imports, commodities)] = database.imports - database.adjustments
    flows[np.ix_(industries, commodities)] = database.make.T
    flows[np.ix_(layout.value_added, industries)] = database.value_added
    # A tableau has one cell for the margins that a commodity pays and earns.
    paid, earned = np.ix_(margins, commodities), np.ix_(commodities, margins)
    net = flows[paid] - flows[earned].T
    flows[paid], flows[earned] = net.clip(min=0), (-net.T).clip(min=0)
    return flows


def deflated(values: CgeFlows, prices: CgeFlows, layout: CgeLayout) -> CgeFlows:
    """Restate a database's `values` at last year's prices, given its `prices` over last year's.

    As in the accounts, an industry's value added is its output less its inputs.
    """
    real = CgeFlows(*(value / price for value, price in zip(values, prices, strict=True)))
    services = real.purchases[..., layout.margins].sum(axis=(0, 1))
    scale = ratio(services, real.margins.sum(axis=(1, 2, 3)))
    real = real._replace(margins=real.margins * scale[:, None, None, None])
    inputs = real.purchases[..., layout.industries].sum(axis=(0, 1))
    left = real.make.sum(axis=0) - inputs - real.value_added.sum(axis=0)
    weights = abs(real.value_added) * (layout.labour | layout.fixed)[:, None]
    weights = np.where(weights.any(axis=0), weights, abs(real.value_added))
    shares = ratio(weights, weights.sum(axis=0), 0.0)
    return real._replace(value_added=real.value_added + left * shares)
