"""Time the Leontief inverse, with its checks, against one inversion by NumPy."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from harness import check_targets, parser

from quesnay.transforms.balancing.problem import Floats
from quesnay.transforms.derived.symmetric.leontief import leontief_inverse

MOST_INVERSIONS = 1.5


def tables(size: int) -> dict[str, Floats]:
    """Make up direct requirements, among them some whose column sums prove nothing."""
    random = np.random.default_rng(1)
    usual = random.random((size, size)) * (random.random((size, size)) < 0.1) + np.eye(size) / 10
    usual *= random.uniform(0.2, 0.8, size) / usual.sum(axis=0)
    losing = usual * np.where(np.arange(size) % 50, 1, 3)
    signed = losing * np.where(random.random((size, size)) < 0.1, -1, 1)
    return {"usual": usual, "some columns sum above 1": losing, "and negative cells": signed}


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--size", type=int, default=2000, help="rows of the table")
    given = options.parse_args()
    codes, ratios = [str(number) for number in range(given.size)], {}
    print("| Table | Time against numpy.linalg.inv |\n|---|--:|")
    for name, direct in tables(given.size).items():
        ours = partial(leontief_inverse, direct, codes)
        peer = partial(np.linalg.inv, np.eye(given.size) - direct)
        ratios[name] = statistics.median(
            seconds(ours) / seconds(peer) for _ in range(given.repeats)
        )
        print(f"| {name} | {ratios[name]:.2f} |")
    check_targets({f"at most {MOST_INVERSIONS} inversions": max(ratios.values()) < MOST_INVERSIONS})


if __name__ == "__main__":
    main()
