"""One chain: finding a history to start from, and running on from it."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ..._model.reach import FAR, Routes
from ..._support.workers import raise_if_stopped
from . import kernel
from .conditional import make_work
from .ground import Ground
from .history import FAULTS, ORPHAN, TOO_MANY, History, empty_history
from .tally import Totals, empty_tally, totals

_WORK_PER_CALL = 1e8  # between two chances to see Ctrl-C
# Each attempt at a first history: how strongly it hurries the infections, and its sweeps.
_ATTEMPTS = ((0.0, 40), (1.0, 40), (0.0, 100), (5.0, 100), (0.3, 300))
# Of each fault, at first. Cheap orphans would break up a first history before it has settled.
_FIRST_PRICES = (-9.0, -4.0, -4.0, -6.0)
# The step of a log price for each fault, and when it begins to fall.
_TUNING, _TUNING_SWEEPS = 0.2, 50
_HIGHEST_PRICE = 10.0  # a log price; unbounded, that of an impossible fault would overflow
_SPARED_CASES = 3.0  # orphans are of use among the first few cases, so later ones weigh less


class Task(NamedTuple):
    """What all the chains of a problem share."""

    ground: Ground
    ways: Routes
    near: np.ndarray  # the vertices that get regular visits
    remote: np.ndarray  # a mask of the others that can be infected
    group: np.ndarray  # vertices of one group share their probability of being a source
    cases: np.ndarray  # those that seem to be infected
    due_at: np.ndarray  # each vertex's mean time of infection by its own dates, or NaN
    leaders: np.ndarray  # the likely sources, best first
    rates: np.ndarray
    mu: float
    work_per_sweep: float


class Chain(NamedTuple):
    history: History
    rng: np.random.Generator
    due: np.ndarray  # as in `Schedule`


def start_chain(
    task: Task, order: tuple[int, int, np.random.Generator]
) -> tuple[Chain, Totals] | None:
    """Chain `number` of `count`, warmed up, or None if it found no history without faults."""
    number, count, rng = order
    ground, rng, once = task.ground, deepcopy(rng), np.ones(task.near.size)
    for attempt, (haste, sweeps) in enumerate(_ATTEMPTS):
        history = empty_history(ground, task.rates.copy(), task.mu)
        history.log_price[:] = _FIRST_PRICES
        leader = task.leaders[(number + count * (attempt // 2)) % task.leaders.size]
        sources = _spread_out(task, leader, rng)
        sown = _sowing_order(task, sources, by_date=haste == 0)
        kernel.sow(ground, history, make_work(ground), sown, sources.size, haste, rng)
        before = np.cumsum(history.born) - history.born
        history.orphan_weight[:] = np.minimum(1, _SPARED_CASES * sources.size / (1 + before)) ** 2
        chain = Chain(history, rng, rng.random(task.near.size))
        tally = _run(task, chain, once, sweeps, _TUNING)
        if tally.draws.size:
            return chain, tally
    return None


def advance(task: Task, order: tuple[Chain, np.ndarray, int, int]) -> tuple[Chain, Totals]:
    """So many sweeps with these visits, after those that are `done`.

    The prices go on following the faults, ever more slowly, which frees a chain that is stuck.
    """
    chain, visits, sweeps, done = order
    chain = deepcopy(chain)  # a cluster may run a task twice
    return chain, _run(task, chain, visits, sweeps, _TUNING / np.sqrt(1 + done / _TUNING_SWEEPS))


def _run(task: Task, chain: Chain, visits: np.ndarray, sweeps: int, tuning: float) -> Totals:
    ground, history, near = task.ground, chain.history, task.near
    work, tally = make_work(ground), empty_tally(ground, history, near.size, sweeps)
    remote = np.count_nonzero(task.remote)
    spot_check = kernel.SELDOM * min(near.size / remote, 1.0) if remote else 0.0
    schedule = kernel.Schedule(near, visits, chain.due, task.remote, spot_check)
    at_once, prices = max(1, int(_WORK_PER_CALL / task.work_per_sweep)), _highest_prices(ground)
    for done in range(0, sweeps, at_once):
        raise_if_stopped()
        kernel.sweep(
            ground, history, work, tally, schedule,
            min(at_once, sweeps - done), tuning, prices, chain.rng,
        )  # fmt: skip
    return totals(tally, near)


def _highest_prices(ground: Ground) -> np.ndarray:
    """Enough to make a fault common, but for one that the evidence all but rules out."""
    prices = np.full(FAULTS, _HIGHEST_PRICE)
    prices[ORPHAN] = 2.0
    prices[TOO_MANY] -= ground.log_prior.max()  # a further source also pays for its prior
    return prices


def _spread_out(task: Task, leader: int, rng: np.random.Generator) -> np.ndarray:
    """Further sources go near the cases that are served worst, while some are out of reach."""
    ground, sources = task.ground, [leader]
    while len(sources) < min(ground.most, task.leaders.size):
        hops = task.ways.hops(np.array(sources), ground.t)[0][task.cases]
        if len(sources) >= ground.fewest and hops.max() < FAR:
            break
        worst = task.cases[np.argmax(hops + rng.random(hops.size))]
        free = task.leaders[~np.isin(task.leaders, sources)]
        sources.append(free[np.argmin(task.ways.backwards().hops(np.array([worst]), FAR)[0][free])])
    return np.array(sources, np.int64)


def _sowing_order(task: Task, sources: np.ndarray, by_date: bool) -> np.ndarray:
    """The sources, then the cases by date or by hops. The latter has the vertices between them."""
    topology, hops = task.ways.topology, task.ways.hops(sources, FAR)[0].astype(np.int64)
    needed = np.zeros(hops.size, bool)
    needed[task.cases] = True
    by_date &= bool(np.isfinite(task.due_at[task.cases]).mean() > 0.5)
    if not by_date:
        # One step back towards the sources from each, by way of a case where there is one.
        sender = topology.senders()
        slots = np.flatnonzero(task.ways.open_slot & (hops[sender] + 1 == hops[topology.target]))
        slots = slots[np.argsort(needed[sender[slots]], kind="stable")]
        parent = np.arange(hops.size)
        parent[topology.target[slots]] = sender[slots]
        new = task.cases
        while new.size:
            new = np.unique(parent[new][~needed[parent[new]]])
            needed[new] = True
    needed[sources] = False
    rest = np.flatnonzero(needed)
    return np.concatenate(
        [sources, rest[np.argsort((task.due_at if by_date else hops)[rest], kind="stable")]]
    )
