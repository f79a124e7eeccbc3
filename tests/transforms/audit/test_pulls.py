"""The split of balancing adjustments among constraints."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from quesnay.schemas.tables.codes import CELL_KEY
from quesnay.transforms.audit import pulls as module
from quesnay.transforms.audit.pulls import pulls
from quesnay.warehouse.store import access
from quesnay.warehouse.store.runs import load_result, results_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results(example_warehouse):
    with access.reading(example_warehouse) as database:
        ids = list(results_of(database, 1).values())[::3]
        return [load_result(database, each) for each in ids]


def by_cell_and_item(frame, column="amount"):
    return {tuple(row[:4]): row[4] for row in frame.select(*CELL_KEY, "item", column).rows()}


def assert_alike(found, expected, tolerance):
    for key in found.keys() | expected.keys():
        assert found.get(key, 0) == pytest.approx(expected.get(key, 0), abs=tolerance), key


def test_a_cells_pulls_sum_to_its_move(results):
    for result in results:
        summed = pulls(result).group_by(CELL_KEY).agg(pl.col("amount").sum(), item=pl.lit(""))
        moves = result.adjustments.filter(step="balance").with_columns(item=pl.lit(""))
        assert_alike(by_cell_and_item(summed), by_cell_and_item(moves), 1e-8)


def test_the_order_and_names_of_constraints_do_not_matter(results):
    for seed, result in enumerate(results):
        items = result.constraints["item"]
        names = dict(zip(items, items.shuffle(seed), strict=True))
        constraints, terms = (
            frame.with_columns(pl.col("item").replace_strict(names)).sample(
                fraction=1, shuffle=True, seed=seed
            )
            for frame in (result.constraints, result.terms)
        )
        found = pulls(replace(result, constraints=constraints, terms=terms))
        expected = pulls(result).with_columns(pl.col("item").replace_strict(names))
        assert_alike(by_cell_and_item(found), by_cell_and_item(expected), 1e-3)


def least_norm_shares(result):
    """Project the solver's own multipliers with a dense pseudo-inverse."""
    moves = {row[:3]: row[-1] for row in result.adjustments.filter(step="balance").rows()}
    cells = result.cells.filter(pl.col("weight") > 0, pl.col("value") != 0)
    keys = cells.select(CELL_KEY).rows()
    binding = result.constraints.filter(pl.col("firmness") != "measured")
    items = binding["item"].to_list()
    matrix = np.zeros((len(items), len(keys)))
    for item, block, row, column, coefficient in result.terms.rows():
        if item in items:
            inside = [b == block and row in (None, r) and column in (None, c) for b, r, c in keys]
            matrix[items.index(item), inside] += coefficient
    prior = cells["value"].to_numpy() - [moves.get(key, 0) for key in keys]
    weight = cells["weight"].to_numpy()
    weighted = matrix * np.sqrt(weight * abs(prior))
    norms = np.linalg.norm(weighted, axis=1)
    norms[norms == 0] = 1
    unit = (weighted / norms[:, None]).T
    least = np.linalg.pinv(unit, 1e-9) @ unit @ (binding["multiplier"].to_numpy() * norms) / norms
    response = weight * np.where(cells["linear"], abs(prior), np.sign(prior))
    shares = matrix * least[:, None] * response
    return {(*keys[j], items[i]): shares[i, j] for i, j in np.argwhere(shares)}


def test_the_split_is_the_one_of_least_norm(results):
    for result in results:
        found, expected = by_cell_and_item(pulls(result), "share"), least_norm_shares(result)
        for key in found.keys() | expected.keys():
            assert found.get(key, 0) == pytest.approx(expected.get(key, 0), rel=1e-4, abs=1e-7)


def test_the_sparse_solver_for_large_tables_gives_the_same_split(results, monkeypatch):
    dense = by_cell_and_item(pulls(results[0]))
    monkeypatch.setattr(module, "_MOST_FOR_A_DENSE_FACTOR", 0)
    assert_alike(by_cell_and_item(pulls(results[0])), dense, 1e-3)
