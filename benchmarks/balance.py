"""Time quesnay.balance beside POT, quadrium and ipfn, to the same measured residual. Needs Linux.

The peers stop by rules of their own, so each is told how many sweeps plain RAS needs and runs
exactly those. Putting the table in the form that a peer wants is not timed.
"""

import contextlib
import io
import multiprocessing
import resource
import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import ot
from balance_cases import CASES, DETAIL, Case
from harness import check_targets, parser
from ipfn.ipfn import ipfn
from quadrium.gras import gras

import quesnay

TOLERANCE = 1e-10
MEMORY_CAP = 8 * 2**30
LONG_RUN = 10.0  # seconds; a longer run is not repeated
SHORT_RUN = 0.2  # seconds; a shorter run is repeated until it fills this, in each round
US = "quesnay"


@dataclass(frozen=True)
class Entrant:
    case: Case
    run: Callable[[int], Any]  # from a number of sweeps to the table
    sweeps: int
    passes: int | None  # None where the code rewrites whole tables in each sweep


@dataclass
class Outcome:
    seconds: float
    residual: float = np.nan
    memory: float = np.nan  # times the matrix, input and result included
    failure: str = ""


def plain_sweeps(case: Case) -> int:
    """How many sweeps textbook GRAS takes to reach the tolerance, columns first."""

    def fit(totals: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
        root = np.sqrt(totals**2 + 4 * above * below)
        return np.where(above > 0, (totals + root) / (2 * above), -below / totals)

    signed = case.prior.min() < 0
    positive = np.maximum(case.prior, 0) if signed else case.prior
    negative = positive - case.prior if signed else None
    r, s = np.ones(len(case.rows)), np.zeros(len(case.columns))
    for sweeps in range(100_000):
        above, below = r @ positive, 0 * s if negative is None else (1 / r) @ negative
        gross = np.maximum(above * s + below / s, abs(case.columns))
        if (abs(above * s - below / s - case.columns) <= TOLERANCE * gross).all():
            return sweeps
        s = fit(case.columns, above, below)
        r = fit(case.rows, positive @ s, 0 * r if negative is None else negative @ (1 / s))
    raise RuntimeError("plain GRAS did not converge")


def without_zero_lines(case: Case) -> Case:
    """POT and ipfn divide by the totals."""
    rows, columns = case.rows != 0, case.columns != 0
    if rows.all() and columns.all():
        return case
    return Case(case.prior[np.ix_(rows, columns)], case.rows[rows], case.columns[columns])


def entrants(case: Case) -> dict[str, Entrant]:
    ours = partial(quesnay.balance, case.prior, case.rows, case.columns, tolerance=TOLERANCE)
    first = ours()
    field = {US: Entrant(case, lambda _: ours().values, first.iterations, first.passes)}
    live = without_zero_lines(case)
    sweeps = plain_sweeps(live)

    def run_quadrium(sweeps: int) -> Any:
        return gras(live.prior, live.rows, live.columns, eps=0, max_iter=sweeps).X

    field["quadrium"] = Entrant(live, run_quadrium, sweeps, 4 * sweeps)
    if case.prior.min() < 0:
        return field
    costs = -np.log(live.prior)

    def run_pot(sweeps: int) -> Any:
        return ot.sinkhorn(live.rows, live.columns, costs, 1, numItermax=sweeps, stopThr=0)

    def run_ipfn(sweeps: int) -> Any:
        stop = {"convergence_rate": 0, "rate_tolerance": -1, "max_iteration": sweeps - 1}
        with contextlib.redirect_stdout(io.StringIO()):
            return ipfn(
                live.prior.copy(), [live.columns, live.rows], [[1], [0]], **stop
            ).iteration()

    field["POT"] = Entrant(live, run_pot, sweeps, 2 * sweeps + sweeps // 10)
    field["ipfn"] = Entrant(live, run_ipfn, sweeps, None)
    return field


def timed(entrant: Entrant) -> tuple[float, Any]:
    start = time.perf_counter()
    values = entrant.run(entrant.sweeps)
    return time.perf_counter() - start, values


def trial(entrant: Entrant, pipe: Connection) -> None:
    """Send the time, then the residual and the peak of traced memory (over two of its sweeps)."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    try:
        seconds, values = timed(entrant)
        pipe.send(Outcome(seconds))
        residual = entrant.case.residual(values)
        del values
        tracemalloc.start()
        entrant.run(2)
        memory = 1 + tracemalloc.get_traced_memory()[1] / entrant.case.prior.nbytes
        failure = "" if residual <= TOLERANCE else f"missed the totals by {residual:.0e}"
        pipe.send(Outcome(seconds, residual, memory, failure))
    except Exception as error:
        pipe.send(Outcome(np.inf, failure=f"failed: {type(error).__name__}"))


def capped_trial(entrant: Entrant, cap: float) -> Outcome:
    """A first run, in a process of its own that can be stopped."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=trial, args=(entrant, sender))
    process.start()
    sender.close()
    try:
        if not receiver.poll(cap):
            return Outcome(cap, failure=f"stopped at {cap:g} s")
        first: Outcome = receiver.recv()
        return first if first.failure else receiver.recv()
    except EOFError:
        return Outcome(np.inf, failure="crashed")
    finally:
        process.kill()
        process.join()


def compare(name: str, repeats: int, cap: float) -> dict[str, Outcome]:
    """Print a case's lines of the table. Each time is the best of the interleaved runs."""
    field = entrants(CASES[name]())
    outcomes = {tool: capped_trial(entrant, cap) for tool, entrant in field.items()}
    repeated = [
        tool
        for tool, outcome in outcomes.items()
        if not outcome.failure and (outcome.seconds < LONG_RUN or tool == US)
    ]
    for tool in repeated * repeats:
        until = time.perf_counter() + SHORT_RUN
        while time.perf_counter() < until:
            outcomes[tool].seconds = min(outcomes[tool].seconds, timed(field[tool])[0])
    for tool, outcome in outcomes.items():
        ratio = outcome.seconds / outcomes[US].seconds
        figures = f"{outcome.seconds:.4f} | {ratio:.1f} | {field[tool].passes or ''} | "
        figures += f"{outcome.memory:.2f} | {outcome.residual:.1e}"
        shown = f"{outcome.failure} | | | |" if outcome.failure else figures
        print(f"| {name} | {tool} | {shown} |", flush=True)
    return outcomes


def targets(name: str, outcomes: dict[str, Outcome]) -> dict[str, bool]:
    ours = outcomes[US]
    peers, factor = {"detail-signed": (["quadrium"], 50), "detail-unsigned": (["POT"], 1)}.get(
        name, (["POT", "quadrium", "ipfn"], 5)
    )
    fastest = min(outcomes[peer].seconds for peer in peers)
    speed = not ours.failure and factor * ours.seconds <= fastest < np.inf
    return {
        f"{name}: at least {factor} times as fast as {', '.join(peers)}": speed,
        f"{name}: peak memory at most 2.5 times the matrix": ours.memory <= 2.5,
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--cap", type=float, default=60, help="seconds that one run may take")
    options.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = options.parse_args()
    if not DETAIL.exists() and any(name.startswith("detail") for name in arguments.cases):
        options.error(f"{DETAIL} is missing; choose the made-up tables with --cases")
    warnings.simplefilter("ignore")  # the peers warn when they stop at a count of sweeps
    print("| Case | Tool | Time (s) | Against us | Passes | Peak memory (matrices) | Residual |")
    print("|---|---|--:|--:|--:|--:|--:|")
    met: dict[str, bool] = {}
    for name in arguments.cases:
        met |= targets(name, compare(name, arguments.repeats, arguments.cap))
    check_targets(met)


if __name__ == "__main__":
    main()
