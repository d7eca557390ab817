"""The sampler's compiled loops: sowing a first history, and sweeping."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.jit import borrowing, kernel
from .community import draw_route
from .conditional import Work, draw_course, give_course, redraw, total_of, weigh_courses
from .ground import RULED_OUT, Ground
from .history import (
    FAULTS,
    ORPHAN,
    STRETCH,
    TOO_FEW,
    TOO_LATE,
    TOO_MANY,
    History,
    community_hazard,
    escapes_a_certainty,
    feel,
    first_time,
    list_cases,
)
from .parameters import redraw_links, redraw_mu, redraw_rates, set_hazards
from .tally import Tally, record

PASSES = 16  # of a sweep, and so the most visits that it can pay to one vertex
_USUAL_FAULTS = 0.3  # of each kind in a history, which the prices are tuned to
_MOST_COUNTED = 3  # faults of a kind, so that a bad start does not throw its price far off
_LOWEST_PRICE = -60.0  # a log price that a chain can still climb back from
_EARLY_CASES = 6  # for each source: the first generation or two, which decide it
_RELUCTANCE = 1e-12  # of sowing a vertex before the source, or not at all
SELDOM = 0.15  # visits in a sweep, to a vertex that is seldom infected


class Schedule(NamedTuple):
    """The `near` vertices get so many `visits` in a sweep. The `remote` ones are too many."""

    near: np.ndarray
    visits: np.ndarray
    due: np.ndarray  # how close each is to its next visit
    remote: np.ndarray  # a mask
    spot_check: float  # the chance of a visit to a remote vertex that is susceptible, or 0 for none


@kernel
def sow(
    ground: Ground,
    history: History,
    work: Work,
    order: np.ndarray,
    sources: int,
    haste: float,
    rng: np.random.Generator,
) -> None:
    """Infect these vertices in turn, the sources first, and with `haste` as early as may be."""
    for vertex in range(ground.kind.size):
        set_hazards(ground, history, vertex)
    t, chance = ground.t, work.chance
    for place, vertex in enumerate(order):
        mu, start = weigh_courses(ground, history, work, vertex), first_time(history, t)
        if place < sources:
            chance[t + 1] = 0.0
        hurry = 1.0
        for u in range(t + 2):
            misplaced = (
                u <= start if place >= sources else u > ground.last_start or (place and u != start)
            )
            chance[u] *= hurry * (_RELUCTANCE if misplaced or u > t else 1.0)
            if chance[u] > 0 and hurry > _RELUCTANCE:
                hurry *= math.exp(-haste)
        total = total_of(chance, 0, t + 2)
        course = t + 2, t + 2, t + 2
        if 0 < total < math.inf:
            course = draw_course(ground, work, mu, 0, t + 2, total, rng)
        give_course(ground, history, work, vertex, course, rng)


@borrowing
def _count_faults(ground: Ground, history: History, cases: np.ndarray, faults: np.ndarray) -> bool:
    """Returns whether the history is one that the model and the evidence allow."""
    start, each = first_time(history, ground.t), community_hazard(ground, history)
    sources, orphans, certain, allowed = history.born[start], 0, 0, cases.size > 0
    for case in cases:
        u = history.infected_at[case]
        certain += ground.never[ground.kind[case]] == 0
        if u == start:
            allowed &= ground.log_prior[case] != RULED_OUT
        else:
            orphans += history.hit[case] == 0 and each * history.crowd[u - 1] == 0
    faults[ORPHAN], faults[TOO_LATE] = orphans, max(start - ground.last_start, 0)
    faults[TOO_MANY], faults[TOO_FEW] = (
        max(sources - ground.most, 0),
        max(ground.fewest - sources, 0),
    )
    if not allowed or certain < ground.certain_cases or total_of(faults, 0, FAULTS) > 0:
        return False
    return not (ground.has_certainties and escapes_a_certainty(ground, history, start))


@borrowing
def _visit(
    ground: Ground,
    history: History,
    work: Work,
    vertex: int,
    if_spared: float,
    rng: np.random.Generator,
) -> float:
    """Only the links of cases are kept up to date, so others get theirs here."""
    if history.infected_at[vertex] > ground.t:
        if ground.links.uncertain:
            redraw_links(ground, history, vertex, rng)
        if ground.fitted:
            set_hazards(ground, history, vertex)
    return redraw(ground, history, work, vertex, if_spared, rng)


@borrowing
def _gap(chance: float, rng: np.random.Generator) -> int:
    """The failures before a success."""
    return int(math.log1p(-rng.random()) / math.log1p(-chance))


@borrowing
def _next_turn(ground: Ground, history: History, vertex: int, checked: int) -> int:
    """The first case from this vertex on, or `checked` if that comes before."""
    while vertex < checked and history.infected_at[vertex] > ground.t:
        vertex += 1
        while (
            vertex % STRETCH == 0 and vertex < checked and not history.in_stretch[vertex // STRETCH]
        ):
            vertex += STRETCH
    return min(vertex, checked)


@kernel
def _visit_remote(
    ground: Ground,
    history: History,
    work: Work,
    tally: Tally,
    schedule: Schedule,
    rng: np.random.Generator,
) -> None:
    """The remote cases, a few others by lot, and now and then a case's remote neighbours.

    The last depends on another vertex than the one that is drawn, so it needs no correction.
    """
    links, size, chance = ground.links, ground.kind.size, schedule.spot_check
    checked = min(_gap(chance, rng), size)
    vertex = _next_turn(ground, history, 0, checked)
    while vertex < size:
        # The turn before the first slot is the vertex's own.
        for slot in range(links.slot_first[vertex] - 1, links.slot_first[vertex + 1]):
            own = slot < links.slot_first[vertex]
            other = vertex if own else links.target[slot]
            if not own and history.infected_at[vertex] > ground.t:
                break
            if schedule.remote[other] and (own or rng.random() < SELDOM):
                as_source = _visit(ground, history, work, other, chance if own else 1.0, rng)
                tally.as_source[vertex] += as_source * own
        if vertex == checked:
            checked = min(checked + 1 + _gap(chance, rng), size)
        vertex = _next_turn(ground, history, vertex + 1, checked)


@kernel
def sweep(
    ground: Ground,
    history: History,
    work: Work,
    tally: Tally,
    schedule: Schedule,
    sweeps: int,
    tuning: float,
    highest_price: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """`tuning` is the step of the prices."""
    faults, due = np.zeros(FAULTS), schedule.due
    for _ in range(sweeps):
        for _ in range(PASSES):
            for place, vertex in enumerate(schedule.near):
                due[place] += schedule.visits[place] / PASSES
                if due[place] >= 1:
                    due[place] -= 1
                    tally.as_source[vertex] += _visit(ground, history, work, vertex, 1.0, rng)
                    tally.visits[place] += 1
        if schedule.spot_check:
            _visit_remote(ground, history, work, tally, schedule, rng)
        cases = work.cases[: list_cases(history, ground.t, work.cases)]
        if ground.fitted:
            # Cases that faults explain lower the rates, which breeds more faults, faster than the
            # prices follow. So the rates wait while there are many.
            _count_faults(ground, history, cases, faults)
            if faults[ORPHAN] + faults[TOO_MANY] <= _MOST_COUNTED:
                redraw_rates(ground, history, cases, work.doses, rng)
        for case in cases[: cases.size * ground.links.uncertain]:
            redraw_links(ground, history, case, rng)
        if ground.fits_mu:
            redraw_mu(ground, history, cases, rng)
        last_early = (
            history.infected_at[cases[min(_EARLY_CASES * ground.fewest, cases.size) - 1]]
            if cases.size
            else 0
        )
        for case in cases:
            feel(ground, history, case)
            draw_route(ground, history, case, rng)
            tally.infected[case] += 1
            tally.early[case] += history.infected_at[case] <= last_early
        if _count_faults(ground, history, cases, faults):
            record(ground, history, tally, cases, rng)
        for fault in range(FAULTS):
            counted = min(faults[fault], _MOST_COUNTED)
            price = history.log_price[fault] + tuning * (_USUAL_FAULTS - counted)
            history.log_price[fault] = min(max(price, _LOWEST_PRICE), highest_price[fault])
