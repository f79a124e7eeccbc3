"""The equations of the chain model, checked with NumPy on the `tableau` and `coefficient` views."""

import numpy as np
import pytest
from tableau_checks import query

FLOWS = "block IN ('use', 'final_demand', 'value_added')"


@pytest.fixture(params=["example", "us", "br"])
def any_warehouse(request, built_once):
    if request.param == "br":
        return built_once("br", request.getfixturevalue("shared_data") / "brazil" / "level-68")
    return request.getfixturevalue(f"{request.param}_warehouse")


def cubes(warehouse):
    """Arrays by year, row and column: c, d, and the coefficient view's figures."""
    cells = query(
        warehouse,
        f"SELECT year, row_code, block = 'final_demand', col_code, price_basis, value "
        f"FROM tableau WHERE {FLOWS}",
    )
    years, rows, columns = (
        {key: k for k, key in enumerate(sorted({pick(cell) for cell in cells}))}
        for pick in (lambda c: c[0], lambda c: c[1], lambda c: c[2:4])
    )
    shape = len(years), len(rows), len(columns)
    names = ["pseudo_fixed", "jrf", "jrp", "additive", "quantity_term", "price_term"]
    found = {name: np.zeros(shape) for name in ("current", "previous_year", *names)}
    for year, row, final, column, basis, value in cells:
        found[basis][years[year], rows[row], columns[final, column]] = value
    view = f"SELECT year, row_code, block = 'final_demand', col_code, {', '.join(names)}"
    for year, row, final, column, *figures in query(warehouse, view + " FROM coefficient"):
        for name, figure in zip(names, figures, strict=True):
            found[name][years[year], rows[row], columns[final, column]] = figure or 0
    return found.values()


def assert_small(gap, size):
    assert (abs(gap) <= 1e-9 * size).all()


def test_cell_equation_consistency_conditions_and_models(any_warehouse):
    c, d, a, jrf, jrp, additive, jf, jp = cubes(any_warehouse)
    assert len(c) > 8
    p, f = np.ones((c.shape[1], 1)), c[0].sum(axis=0)
    assert_small(a[0] * p * f - c[0], abs(c[0]))
    for t in range(1, len(c)):
        last, row_size, column_size = c[t - 1], abs(c[t]).sum(axis=1), abs(c[t]).sum(axis=0)
        growth = d[t].sum(axis=0) / last.sum(axis=0)
        inflation = (c[t].sum(axis=1) / d[t].sum(axis=1))[:, None]
        p, f = p * inflation, f * growth

        carried = a[t - 1] * (1 + jrf[t]) * (1 + jrp[t]) + additive[t]
        assert_small(carried * p * f - c[t], abs(c[t]) + abs(last))
        volume = last * growth * (1 + jrf[t]) + jf[t]
        assert_small(volume - d[t], abs(d[t]) + abs(last))
        assert_small(volume * inflation * (1 + jrp[t]) + jp[t] - c[t], abs(c[t]) + abs(last))
        is_ordinary = (last * d[t] > 0) & (d[t] * c[t] > 0)
        assert not (abs(additive[t]) + abs(jf[t]) + abs(jp[t]))[is_ordinary].any()

        assert_small((last * jrf[t] + jf[t] / growth).sum(axis=0), column_size)
        assert_small((c[t] * jrp[t] / (1 + jrp[t]) + jp[t]).sum(axis=1), row_size)
        quantities = ((a[t] * f - jp[t] / p) / (1 + jrp[t])).sum(axis=1)
        assert_small(quantities * p[:, 0] - c[t].sum(axis=1), row_size)
        assert_small((a[t] * p).sum(axis=0) * f - c[t].sum(axis=0), column_size)
