"""A make matrix from its margins, for an office that prints only those."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Pairs = list[tuple[int, int]]


def branch_pairs(
    products: Sequence[tuple[str, str]], industries: Sequence[tuple[str, str]]
) -> Pairs:
    """Pair each industry with its own product, and give the positions as (product, industry).

    Each line is given as its code and name. They pair by code, by code less a prefix or by name.
    The rest pair in order, if as many of the one are left as of the other.
    """
    down, across = dict(enumerate(products)), dict(enumerate(industries))
    pairs = []
    for part, prefix in ((0, "^"), (0, r"^[a-z]+_"), (0, r"^\D+(?=\d)"), (1, "^")):
        rows, columns = (
            {re.sub(prefix, "", line[part].casefold()): at for at, line in lines.items()}
            for lines in (down, across)
        )
        for key in rows.keys() & columns.keys():
            pairs.append((rows[key], columns[key]))
            del down[rows[key]], across[columns[key]]
    if len(down) == len(across):
        pairs += zip(down, across, strict=True)
    return sorted(pairs)


def make_from_margins(by_product: Floats, by_industry: Floats, pairs: Pairs) -> Floats:
    """Estimate a make matrix, product by industry, from output by product and by industry.

    Each industry makes as much of its own product, which `pairs` gives, as both margins allow. What
    is left of each product is shared among the industries by the output that they have left.
    """
    make = np.zeros((len(by_product), len(by_industry)))
    for product, industry in pairs:
        make[product, industry] = min(by_product[product], by_industry[industry])
    products_left, spare = by_product - make.sum(axis=1), by_industry - make.sum(axis=0)
    if spare.sum() > 0:
        return np.asarray(make + np.outer(products_left, spare / spare.sum()))
    for product, industry in pairs:  # The margins disagree, which balancing will report.
        make[product, industry] += products_left[product]
    return make
