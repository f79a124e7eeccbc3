"""The economies that MONASH is tested on, and ways to read its results."""

import numpy as np

import quesnay

STILL = {"final_demand": 0, "unit_value_added": 0, "import_prices": 0, "years": 1}
CODES = {"example": ("F010", "V001", "V003"), "finland": ("HH", "LAB", "CAP")}
NON_MARKET = {"example": ["GSLG"], "finland": ["I_84", "I_85", "I_86_88"]}


class Economy:
    def __init__(self, path, name):
        self.warehouse = quesnay.open(path)
        self.households, self.labour, self.capital = CODES[name]
        self.non_market = NON_MARKET[name]

    def is_market(self, network):
        return np.array([code not in self.non_market for _, code in network.columns])

    def project(self, scenario=None, **options):
        settings = STILL | (scenario or {}) | {"options": {"monash": options}}
        return self.warehouse.project(settings, model="monash")

    def shocked(self, **options):
        rates = {"final_demand": {"all": 1, self.households: 4}, "unit_value_added": 5}
        shocks = {"twist": 5, "export_demand": 3, "technical_change": {f"all:{self.labour}": -2}}
        return self.project(rates, capital=0, factor_substitution=0.5, **shocks, **options)


def tables(projection):
    """The network, and the flows of the base year and of the last, at both prices."""
    start, year = projection._start, projection.years[-1].year
    later = (projection.tableau(year, basis).cells for basis in ("current", "previous_year"))
    return start.network, start.base.current, *map(start.network.flows, later)


def assert_close(found, wanted, tolerance=1e-9):
    np.testing.assert_allclose(found, wanted, rtol=tolerance, atol=1e-12 * abs(wanted).sum())


def assert_steady(projection, growth, inflation):
    """Every flow has grown alike, and so has any capital and investment of each industry."""
    _, base, current, _ = tables(projection)
    assert_close(current, base * (growth * inflation) ** len(projection.years), 1e-6)
    for name in {"output", "capital", "investment"} & set(projection.industries.columns):
        figures = projection.industries.pivot("code", index="year", values=name).drop("year")
        assert_close(figures.to_numpy()[1:], growth * figures.to_numpy()[:-1], 1e-6)
