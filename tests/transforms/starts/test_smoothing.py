"""Denton's criterion, on series that are short enough to work out on paper."""

import numpy as np
import pytest
from scipy import sparse

from quesnay.transforms.starts.linked.smoothing import least_changing

FREE, FIRST, SUM = (sparse.csr_array([row]) for row in ([0.0, 0.0], [1.0, 0.0], [1.0, 1.0]))


@pytest.mark.parametrize(
    ("has_earlier", "has_later", "path"),
    [(True, True, [2, 4, 6, 3]), (True, False, [2, 4, 6, 6]), (False, True, [6, 6, 6, 3])],
)
def test_a_known_move_is_reached_in_equal_steps_from_each_fixed_end(has_earlier, has_later, path):
    start = np.array([[0, 0], [0, 0], [6, 0], [0, 0]], float)
    found = least_changing(start, [FREE, FREE, FIRST, FREE], has_earlier, has_later)
    assert found == pytest.approx(np.column_stack([path, np.zeros(4)]))


def test_a_year_keeps_its_own_sum_while_it_follows_its_neighbour():
    # With y(1) = (a, -a) and y(2) = (6, b), 2 a² + (6 - a)² + (b + a)² is least at a = 2, b = -2.
    found = least_changing(np.array([[0.0, 0.0], [6.0, 0.0]]), [SUM, FIRST], True, False)
    assert found == pytest.approx(np.array([[2, -2], [6, -2]]))
