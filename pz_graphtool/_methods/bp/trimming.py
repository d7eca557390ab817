"""Leaves out the vertices that tested healthy and are far from any case.

With imperfect tests or a background, anyone may be a case, but few are. BP runs on the cases and
their surroundings, with everyone else held susceptible. The answer says where that hides missed
cases, and the surroundings grow there until few are hidden. One lone vertex stands in for all
who were left out, as a source that infected nobody.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._model.contacts import log_complement
from ..._model.evidence import UNDATED
from ..._model.problem import Problem
from ..._model.reach import FAR, Routes, contact_cases
from ..._model.topology import Topology
from ..._support.states import I
from ..answer import Answer
from ..diagnosis import ImpossibleError

_log = logging.getLogger(__name__)

_FEWEST_VERTICES, _LARGEST_SHARE = 3000, 0.5  # or else there is little time to gain
# What may be hidden: the probability of being the source, and missed cases for each case. Those
# weigh on all candidates much alike, so they move the posterior far less.
_HIDDEN_SOURCE, _HIDDEN_CASES = 0.003, 0.003
_LONGEST_LINK = 3  # missed cases in a row; a longer chain is sought if the answer lacks it
_UNEXPLAINED = 0.2  # the chance of a case with no infector at which to look further for one
_SURE = 30.0  # a hazard that stands for any higher one
_LEVELS = 200  # of a vertex's hazard, between which a smooth chance is interpolated
_FLOOR = 1e-9  # the least probability of all the sources that were left out
_CASES_TO_REACH = 3  # searches from so many rule out most of those that are too far


class _Part(NamedTuple):
    problem: Problem
    vertices: np.ndarray
    edges: np.ndarray
    stand_in: int | None


def _healthy(problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
    """Who tested healthy, and each vertex's odds of being a case, if trimming can save time."""
    evidence = problem.evidence
    if problem.model.size < _FEWEST_VERTICES:
        return None
    if_case, never = evidence.if_case(), evidence.if_never()
    healthy = (if_case < never) & (evidence.seen == UNDATED)
    odds = np.divide(if_case, never, out=np.ones(never.size), where=healthy)
    return (healthy, odds) if odds[healthy].any() or problem.model.backgrounds.any() else None


def without_far_vertices(problem: Problem, needed: np.ndarray) -> Problem:
    """For further runs, once an answer has shown which of the healthy are `needed`."""
    if (tested := _healthy(problem)) is None:
        return problem
    healthy, odds = tested
    return _held_susceptible(problem, (needed | ~healthy) & (odds > 0), odds, None).problem


def solve_trimmed(problem: Problem, solve: Callable[[Problem], Answer]) -> Answer:
    if (tested := _healthy(problem)) is None:
        return solve(problem)
    (healthy, odds), topology = tested, problem.model.edges.topology
    kept = ~healthy | _links(topology, problem.evidence.apparent_cases(), odds > 0)
    weights = None
    while np.mean(kept := kept & (odds > 0)) <= _LARGEST_SHARE:
        _log.debug("BP keeps %d of %d vertices", np.count_nonzero(kept), kept.size)
        part = _held_susceptible(problem, kept, odds, weights)
        try:
            answer = _in_the_whole(solve(part.problem), problem, part)
        except ImpossibleError:
            wider = _with_neighbours(topology, kept, np.flatnonzero(kept)) & (odds > 0)
            if np.array_equal(wider, kept):
                break
            kept = wider
            continue
        wanted = _missed(answer, kept, odds) | _earlier(answer, kept, odds)
        wanted = (wanted | _unexplained(answer, odds)) & (odds > 0) & ~kept
        if not wanted.any() and (weights is not None or not odds[~kept].any()):
            return answer if weights is None else _shared_out(answer, part, weights * ~kept)
        kept, weights = kept | wanted, problem.prior * odds * _infects_nobody(answer)
    return solve(problem)


def _links(topology: Topology, cases: np.ndarray, passable: np.ndarray) -> np.ndarray:
    """Who may be a missed link: between two cases, or from a stray group to the main one."""
    links = np.bincount(_neighbours(topology, cases), minlength=passable.size) > 1
    links[cases] = True
    members = np.flatnonzero(links & passable)
    group = connected_components(topology.among(members)[0].matrix(), directed=False)[1]
    is_main, ways = group == np.argmax(np.bincount(group)), Routes.open(topology, passable)
    stray, main = (ways.hops(members[each], _LONGEST_LINK)[0] for each in (~is_main, is_main))
    return links | (stray <= 1) | (stray <= _LONGEST_LINK + 1 - main.astype(np.int64))


def _neighbours(topology: Topology, vertices: np.ndarray) -> np.ndarray:
    return topology.target[topology.slots_of(vertices)]


def _with_neighbours(topology: Topology, mask: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    wider = mask.copy()
    wider[_neighbours(topology, vertices)] = True
    return wider


def _held_susceptible(
    problem: Problem, kept: np.ndarray, odds: np.ndarray, weights: np.ndarray | None
) -> _Part:
    """The kept vertices and their border. `weights` are those of sources that infect nobody."""
    model, topology = problem.model, problem.model.edges.topology
    edges, touched = model.edges.on_slots(topology.slots_of(np.flatnonzero(kept)))
    within, free = _with_neighbours(topology, kept, np.flatnonzero(kept)), kept.copy()
    stand_in = None
    if weights is not None and weights[~within].any():
        stand_in, prior = int(np.argmax(weights * ~within)), problem.prior.copy()
        within[stand_in] = free[stand_in] = True
        prior[stand_in] = weights[~kept].sum() / odds[stand_in]
        problem = replace(problem, prior=prior)
    vertices = np.flatnonzero(within)
    part = problem.part(vertices, edges, np.searchsorted(vertices, touched.ends()))
    part.evidence.likelihood[I:, ~free[vertices]] = 0.0
    with np.errstate(divide="ignore"):
        seen = np.log(problem.evidence.if_never()[~within]).sum()
    spared = log_complement(model.backgrounds[~within]).sum()
    return _Part(replace(part, log_beyond=(seen, spared)), vertices, edges, stand_in)


def _in_the_whole(answer: Answer, whole: Problem, part: _Part) -> Answer:
    details, ours, theirs = answer.details, answer.problem.model.edges, whole.model.edges
    vertices, edges = part.vertices, part.edges
    assert details is not None
    slot = np.empty(ours.topology.target.size, np.int64)
    slot[ours.slot] = theirs.slot[edges]
    slot[ours.topology.reverse[ours.slot]] = theirs.topology.reverse[theirs.slot[edges]]
    people = {name: vertices[getattr(details, name)] for name in ("vertex", "sender", "receiver")}
    return replace(
        answer,
        problem=whole.with_rates(answer.rates) if answer.rates else whole,
        vertices=vertices[answer.vertices],
        sources=None if answer.sources is None else vertices[answer.sources],
        details=details._replace(slot=slot[details.slot], **people),
    )


def _outwards(topology: Topology, weight: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, ...]:
    """The slots from vertices with some weight to those that are not kept, and their ends."""
    slots = topology.slots_of(np.flatnonzero(weight))
    slots = slots[~kept[topology.target[slots]]]
    return slots, topology.target[topology.reverse[slots]], topology.target[slots]


def _missed(answer: Answer, kept: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """The likeliest cases among those left out. `odds` is how far a test speaks against that.

    Their chances are overstated, since a missed case must also spare its own neighbours.
    """
    assert answer.details is not None and answer.end is not None
    model, (ever, times) = answer.problem.model, answer.details.infections(kept.size)
    span = max(answer.end - answer.start, 1)
    slots, sender, receiver = _outwards(model.edges.topology, ever * kept, kept)
    steps = np.clip(answer.end - times[sender], 0, model.course.infectious_steps(span))
    share = steps if model.values.step is None else steps / span
    hazard = np.minimum(np.minimum(model.slot_hazard[slots], _SURE) * share, _SURE)
    missed = np.bincount(receiver, ever[sender] * np.expm1(hazard), kept.size) * odds
    return _largest(missed, _HIDDEN_CASES * ever.sum())


def _earlier(answer: Answer, kept: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """The likeliest sources among those left out, as infectors of the present ones or of theirs."""
    model, prior = answer.problem.model, answer.problem.prior
    topology, hidden = model.edges.topology, np.zeros(kept.size)
    likelihood = np.bincount(
        answer.vertices, answer.probability / prior[answer.vertices], kept.size
    )
    likelihood *= kept
    for _ in range(2):
        slots, near, far = _outwards(topology, likelihood, kept | (hidden > 0))
        hit = -np.expm1(-model.slot_hazard[topology.reverse[slots]])
        likelihood = np.bincount(far, likelihood[near] * hit, kept.size) * odds
        hidden += likelihood
    return _largest(hidden * np.where(prior > 0, prior, 1), _HIDDEN_SOURCE)


def _unexplained(answer: Answer, odds: np.ndarray) -> np.ndarray:
    """Those round a group of cases that the answer takes for wrong labels or for introductions."""
    assert answer.details is not None
    details, topology = answer.details, answer.problem.model.edges.topology
    cases, ever = answer.problem.evidence.apparent_cases(), details.infections(odds.size)[0]
    explained = np.bincount(answer.vertices, answer.probability, odds.size)
    explained += np.bincount(details.receiver, details.carried, odds.size)
    ever[cases] = 1.0
    doubted = np.intersect1d(
        np.flatnonzero(ever - explained > _UNEXPLAINED), _neighbours(topology, cases)
    )
    return Routes.open(topology, odds > 0).hops(doubted, _LONGEST_LINK)[0] < FAR


def _largest(values: np.ndarray, allowed: float) -> np.ndarray:
    """If their sum is too much: the fewest that leave a tenth of what is allowed."""
    if values.sum() <= allowed:
        return np.zeros(values.size, bool)
    rising = np.sort(values[values > 0])
    return values >= rising[np.searchsorted(np.cumsum(rising), allowed / 10)]


def _infects_nobody(answer: Answer) -> np.ndarray:
    """The chance of that for each vertex as the source, at the answer's rates and times."""
    assert answer.end is not None
    model, span = answer.problem.model, answer.end - answer.start
    course, ages = model.course, np.arange(span)
    hazard = model.edges.topology.sum_by_sender(model.slot_hazard)
    hazard = np.minimum(hazard / (1 if model.values.step is None else max(span, 1)), _SURE)
    ends = -np.diff(course.still_infectious(ages), append=0.0)
    dose = np.cumsum(course.profile_at(ages))
    levels = np.linspace(0, np.sqrt(hazard.max()), _LEVELS) ** 2
    return np.interp(hazard, levels, np.exp(-np.outer(levels, dose)) @ ends if span else levels**0)


def _shared_out(answer: Answer, part: _Part, weights: np.ndarray) -> Answer:
    """Give the stand-in's probability to those it stood for. What was not computed is not 0."""
    assert answer.probability is not None and answer.details is not None and answer.end is not None
    problem, details = answer.problem, answer.details
    cases = contact_cases(problem)
    if answer.sources is None and not problem.model.backgrounds.any():
        ways = Routes.open(problem.model.edges.topology, weights >= 0)
        for case in cases[:: cases.size // _CASES_TO_REACH + 1]:
            weights = weights * (ways.hops(case[None], answer.end - answer.start)[0] < FAR)
    others, real = np.flatnonzero(weights), answer.vertices != part.stand_in
    share, pooled = weights[others] / weights.sum(), answer.probability[~real].sum()
    spread, scale = max(pooled, _FLOOR) * share, 1 - max(_FLOOR - pooled, 0) * share.sum()
    total = np.logaddexp.reduce(-answer.energy) - np.log(answer.probability.sum())
    own = details.vertex == part.stand_in
    chances = np.outer(share, details.chances[own].sum(axis=0))
    return replace(
        answer,
        vertices=np.append(answer.vertices[real], others),
        energy=np.append(answer.energy[real], -total - np.log(spread)),
        probability=np.append(answer.probability[real] * scale, spread),
        details=details._replace(
            vertex=np.append(details.vertex[~own], others),
            chances=np.vstack([details.chances[~own], chances]),
        ),
    )
