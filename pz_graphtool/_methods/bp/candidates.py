"""The likelihood of each single source.

One run in which any candidate may be a source ranks them all. That is exact on a forest. With
loops it is only a shortlist: the leaders are then scored by runs with the source fixed.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._model.problem import Problem
from ..._model.reach import last_starts, possible_sources, routes
from ..._support.lanes import BLOCK
from ..._support.workers import Workers
from ..details import Details, mix, shares
from ..scoring import Scores
from . import starts
from .clamped import clamp
from .messages import ANY_START
from .region import Region, make_region
from .screen import Shortlist, exact_on_forest, source_chances

# Small problems have every candidate clamped. Others stop when the shortlist's remainder holds
# this little probability, at the most candidates, or when the cells of one sweep of each are used.
_CELLS_TO_CLAMP_ALL = 1e5
REMAINDER, _MOST_BLOCKS, _MOST_CELLS = 0.01, 9, 2e7
_ROUND = 2 * BLOCK  # fixed, so that the result does not depend on the threads
UNSOUND = 1.0  # a residual at which the Bethe estimate may be far off
_UNSETTLED = 0.1  # the most that the residual may be, on average over the posterior
_MOST_DROPPED = -1.0  # the log odds that they claimed; their estimates are far too high as a rule


class _Trials(NamedTuple):
    """What may be clamped: a candidate, perhaps with one of its rows to start in."""

    candidate: np.ndarray
    spans: np.ndarray
    log_prior: np.ndarray
    rough: np.ndarray  # the log weight
    may_drop: bool = False  # those that oscillate, as a start does that is all but impossible


def score_candidates(problem: Problem, workers: Workers, most_cells: float) -> Scores:
    """−log P(evidence | source) of the candidates that may be possible."""
    ways = routes(problem)
    candidates = possible_sources(problem, ways, None)
    if problem.model.contacts.dated:
        candidates = candidates[last_starts(problem, ways, candidates) >= 0]
    if candidates.size == 0:
        return Scores(candidates, np.empty(0))
    region = make_region(problem, ways, candidates, most_cells)
    log_prior = np.log(problem.prior[candidates])
    if region.is_forest:
        log_likelihood, details = exact_on_forest(region, log_prior)
        needs_source = problem.evidence.certain_cases().size and not problem.model.backgrounds.any()
        if not needs_source and log_likelihood.max() > -np.inf:
            trials = _whole(log_prior, log_likelihood + log_prior)
            details = _refine(region, trials, workers)[2]
        return Scores(candidates, -log_likelihood, True, details)
    shortlist = Shortlist(log_prior, True)
    if problem.last_start or not _is_small(region, candidates.size):
        shortlist = source_chances(region, log_prior, 1, [], workers)
    if shortlist.log_chances.max() == -np.inf:
        return Scores(candidates, -shortlist.log_chances)
    if shortlist.begun is None:
        trials = _whole(log_prior, shortlist.log_chances)
        weight, converged, details = _refine(region, trials, workers, shortlist.calm)
    else:
        weight, converged, details = _refine_starts(region, log_prior, shortlist, workers)
    return Scores(candidates, log_prior - weight, converged, details)


def _whole(log_prior: np.ndarray, rough: np.ndarray) -> _Trials:
    spans = np.repeat(ANY_START, rough.size, axis=0)
    return _Trials(np.arange(rough.size), spans, log_prior, rough)


def _refine_starts(
    region: Region, log_prior: np.ndarray, shortlist: Shortlist, workers: Workers
) -> tuple[np.ndarray, bool, Details]:
    assert shortlist.begun is not None
    pieces = starts.cut(region, shortlist.log_chances, shortlist.begun)
    trials = _Trials(
        pieces.candidate,
        np.column_stack([pieces.middle] * 2),
        log_prior[pieces.candidate] - pieces.log_middle,
        shortlist.log_chances[pieces.candidate] + pieces.log_share,
        may_drop=True,
    )
    weight, converged, details = _refine(region, trials, workers, shortlist.calm)
    scale = (shares(weight) * np.exp(-pieces.log_share))[pieces.of_row, None]
    begun = starts.by_start(region, shortlist.begun * scale)
    firsts = np.flatnonzero(np.diff(pieces.candidate, prepend=-1))
    details = details._replace(start=region.grid.time[region.grid.starts], begun=begun)
    return np.logaddexp.reduceat(weight, firsts), converged, details


def most_lanes(region: Region) -> int:
    return max(math.ceil(BLOCK * min(_MOST_BLOCKS, _MOST_CELLS / region.cells)), BLOCK)


def _is_small(region: Region, candidates: int) -> bool:
    return candidates <= BLOCK or candidates / BLOCK * region.cells <= _CELLS_TO_CLAMP_ALL


def _refine(
    region: Region, trials: _Trials, workers: Workers, calm: bool = True
) -> tuple[np.ndarray, bool, Details]:
    """Clamp the trials by their rough log weights. The rest keep those, rescaled.

    Rough weights that are not `calm` count as unsettled.
    """
    candidate, spans, log_prior, rough, may_drop = trials
    order = np.lexsort((region.colour[candidate], -rough))[: np.count_nonzero(rough > -np.inf)]
    small = _is_small(region, rough.size)
    weight, residual = np.full(rough.size, -np.inf), np.zeros(rough.size)
    parts, part_weights, dropped = [], [], -np.inf
    ends = [order.size] if small else [*range(BLOCK, order.size, _ROUND), order.size]
    done = 0
    for end in workers.track(ends, None, "BP"):
        chosen, done = order[done:end], end
        result = clamp(
            region, candidate[chosen, None], log_prior[chosen], workers, weight.max(), spans[chosen]
        )
        weight[chosen], residual[chosen] = (
            result.log_likelihood + log_prior[chosen],
            result.residual,
        )
        parts.append(result.details)
        wild = chosen[result.residual > UNSOUND]
        if may_drop and weight[residual <= UNSOUND].max(initial=-np.inf) > -np.inf:
            dropped, weight[wild] = np.logaddexp.reduce([dropped, *weight[wild]]), -np.inf
        part_weights.append(np.logaddexp.reduce(weight[chosen]))
        alive, share = order[:done][weight[order[:done]] > -np.inf], shares(weight)
        if alive.size == 0:
            continue
        if not small and share[residual > UNSOUND].sum() > _UNSETTLED:
            # The clamped runs oscillate, and say less than the shortlist does.
            steadiest = alive[np.argmin(residual[alive])]
            ruled_out = np.setdiff1d(order[:done], alive)
            weight = rough + (weight[steadiest] - rough[steadiest])
            weight[ruled_out] = -np.inf
            return weight, False, mix(parts, part_weights)
        # The rest resemble the weaker half of those clamped more than they do the leaders.
        weaker = alive[alive.size // 2 :]
        rest = (
            rough[order[done:]]
            + np.logaddexp.reduce(weight[weaker])
            - np.logaddexp.reduce(rough[weaker])
        )
        if np.logaddexp.reduce(rest) < np.logaddexp.reduce(weight) + np.log(
            REMAINDER
        ) or done >= most_lanes(region):
            weight[order[done:]], residual[order[done:]] = rest, 0.0 if calm else UNSOUND
            break
    unsettled = shares(weight) @ np.minimum(residual, UNSOUND)
    converged = (
        unsettled <= _UNSETTLED and not dropped > np.logaddexp.reduce(weight) + _MOST_DROPPED
    )
    return weight, bool(converged), mix(parts, part_weights)
