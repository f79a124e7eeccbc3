"""Cut a matrix into blocks of rows that fit the cache, and share them among threads.

BLAS's own threads meet after every call, which on a busy machine costs far more than a block.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

T = TypeVar("T")
BANDS = 8  # fixed, so that the order of additions does not depend on the machine


def blocks(height: int, cells: int, block_cells: int) -> list[slice]:
    """Cut `height` rows, which hold `cells` in all, into slices of about `block_cells` cells."""
    step = max(1, block_cells * height // max(cells, 1))
    return [slice(start, min(start + step, height)) for start in range(0, height, step)]


def in_bands(work: Callable[[list[slice]], T], rows: list[slice], threaded: bool) -> list[T]:
    """Call `work` on runs of consecutive blocks of `rows`, and list its results in order.

    If `threaded`, the runs are shared among threads. Otherwise all the blocks make one run.
    """
    if not threaded:
        return [work(rows)]
    step = -(-len(rows) // BANDS)
    errors = np.geterr()

    def run(start: int) -> T:
        with np.errstate(**errors):  # threads do not inherit it
            return work(rows[start : start + step])

    with ThreadPoolExecutor(min(BANDS, os.cpu_count() or 1)) as pool:
        return list(pool.map(run, range(0, len(rows), step)))
