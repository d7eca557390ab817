"""Runs the chains in rounds, until they agree on the source or the budget is spent."""

import logging
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..answer import Effort, credible_size
from .chain import Task, advance, start_chain
from .kernel import PASSES, SELDOM
from .tally import MU, RATES, START, Totals

_log = logging.getLogger(__name__)

CHAINS = 4  # enough to show disagreement, and fixed so that threads change no result
# Monte Carlo errors of the source's posterior, in total variation. A job that is still cheap
# goes on to the finest. One that ends above the last has not converged.
_FINE, _PRECISE, _ACCEPTABLE = 0.005, 0.03, 0.06
_HOPELESS = 0.33  # the error of chains that each keep to their own source; another method is better
_STEADY, _AGREEING = 1.03, 1.1  # the same two bounds on R-hat, for the start and the rates
# In units of `work_per_sweep`, about a nanosecond each, for all chains together.
_CHEAP, _BUDGET = 2e8, 2e10
# A posterior is diffuse if its 90% set holds this share of the candidates, and none stands out. It
# takes very many draws to make it precise, and they change no decision, so its budget is lower.
_DIFFUSE, _OUTSTANDING, _DIFFUSE_BUDGET = 0.5, 0.1, 1.8e9
_AFTER_ANOTHER = 8e9, 4000  # the budget and the most sweeps, with an answer to fall back on
_FEWEST_SWEEPS, _MOST_SWEEPS = 500, 100_000  # of the budget, for each chain
_FIRST_ROUND, _GROWTH = 60, 1.5  # so a run overshoots what it needed by half at most
_BURNT = 0.15  # the share of the sweeps, from the first on, that is dropped
_FEWEST_POOLED = 20  # candidates in that set, for their noise to be measured
_FEWEST_DRAWS = 40  # of each chain
# The visits in a sweep to a vertex that is often infected, and for each near vertex, those that go
# to the first cases on top of that. The speed hardly depends on the two.
_USUAL, _FOCUS = 0.5, 0.7
_UNLIKELY = 0.05  # the share of the sweeps below which a vertex is seldom infected


class Round(NamedTuple):
    sweeps: int
    tallies: list[Totals]  # one for each chain


class Sample(NamedTuple):
    rounds: list[Round]
    groups: np.ndarray
    probability: np.ndarray  # the mean number of sources in each of those
    error: float
    r_hat: float
    sweeps: int
    converged: bool
    flatten: float = 0.0  # how far towards the prior, if it is diffuse
    one_origin: bool = False  # whether all chains came from one first history


def sample(task: Task, effort: Effort) -> Sample | None:
    """None if no chain found a history without faults."""
    workers, seeds = effort.workers.quiet(), effort.rng.integers(2**63, size=CHAINS)
    orders = [(number, CHAINS, np.random.default_rng(seed)) for number, seed in enumerate(seeds)]
    started = [each for each in workers.map(start_chain, task, orders, "chains") if each]
    if not started:
        return None
    # A chain that found nothing takes another's start, and parts from it by its own numbers.
    origins = np.arange(CHAINS) % len(started)
    chains = [
        started[origin][0]._replace(rng=np.random.default_rng([seed, 1]))
        for origin, seed in zip(origins, seeds, strict=True)
    ]
    _log.debug("%d of %d chains found a first history", len(started), CHAINS)
    certain = task.leaders.size <= task.ground.fewest
    one_origin = len(started) == 1 and not certain
    if certain or one_origin:  # the copies' scatter still says when more sweeps are of no use
        origins = np.arange(CHAINS)
    work, most = (_BUDGET, _MOST_SWEEPS) if effort.hint is None else _AFTER_ANOTHER
    budget = np.clip(work / (CHAINS * task.work_per_sweep), _FEWEST_SWEEPS, most)
    lengths = _lengths(effort.sweeps or int(budget))
    latest, rounds, done = [tally for _, tally in started], [], 0
    for number, sweeps in enumerate(effort.workers.track(lengths, None, "sampler")):
        visits = _visits(latest)
        outcomes = workers.map(advance, task, [(c, visits, sweeps, done) for c in chains], "chains")
        chains, latest = [chain for chain, _ in outcomes], [tally for _, tally in outcomes]
        done += sweeps
        if number == 0:
            continue
        rounds.append(Round(sweeps, latest))
        while sum(each.sweeps for each in rounds[1:]) >= (1 - _BURNT) * done:
            del rounds[0]
        result = _summarise(task, rounds, done, origins)
        _log.debug("%d sweeps: error %.3f, R-hat %.2f", done, result.error, result.r_hat)
        if effort.hint is not None and done > _FEWEST_SWEEPS and result.error > _HOPELESS:
            break
        spent = CHAINS * done * task.work_per_sweep
        precise = result.error < (_FINE if spent < _CHEAP else _PRECISE) and result.r_hat < _STEADY
        enough = precise or (result.flatten > 0 and spent > _DIFFUSE_BUDGET)
        if effort.sweeps is None and enough and number > 1:
            break
    if one_origin:
        result = result._replace(error=1.0, converged=False, one_origin=True)
    return result if result.probability.any() else None


def _lengths(sweeps: int) -> list[int]:
    """A warm-up, and then ever longer rounds."""
    lengths = [min(_FIRST_ROUND, sweeps // 3)] * 2
    while sum(lengths) < sweeps:
        lengths.append(min(int(_GROWTH * lengths[-1]) + 1, sweeps - sum(lengths)))
    return lengths


def _visits(tallies: list[Totals]) -> np.ndarray:
    """The source depends on the first cases, so those get the most."""
    infected = np.sum([each.infected for each in tallies], axis=0)
    early = np.sum([each.early for each in tallies], axis=0)
    visits = np.where(infected < _UNLIKELY * infected.max(), SELDOM, _USUAL)
    focus = np.sqrt(early)
    return np.minimum(visits + _FOCUS * visits.size * focus / max(focus.sum(), 1), PASSES)


def _summarise(task: Task, rounds: list[Round], sweeps: int, origins: np.ndarray) -> Sample:
    """Chains of one origin agree also when they are stuck, so they count as one."""
    # For each round and chain, how many of its sweeps had a source in each group and no fault.
    table = sparse.vstack([t.as_source for each in rounds for t in each.tallies], "csr")
    groups, column = np.unique(task.group[table.indices], return_inverse=True)
    table = sparse.csr_matrix((table.data, column, table.indptr), (table.shape[0], groups.size))
    counts = table.toarray().reshape(len(rounds), CHAINS, groups.size)
    draws = [
        np.concatenate([each.tallies[chain].draws for each in rounds]) for chain in range(CHAINS)
    ]
    total, pooled = counts.sum(axis=(0, 1)), np.concatenate(draws)
    if not (total.any() and len(pooled)):
        return Sample(rounds, groups, np.zeros(total.size), 1.0, np.inf, sweeps, False)
    share = total / total.sum()
    by_origin = np.eye(CHAINS)[origins].T @ counts.sum(axis=0)
    variances = [_variance(each, share) for each in (by_origin, counts.reshape(-1, total.size))]
    variance = max(variances, key=lambda each: np.sqrt(each).sum())
    error = min(1.0, float(np.sqrt(variance * 2 / np.pi).sum() / 2))
    r_hat = _r_hat(task, draws) if min(map(len, draws)) >= _FEWEST_DRAWS else np.inf
    sources = np.mean([np.count_nonzero(t.sources >= 0) for each in rounds for t in each.tallies])
    probability = share * sources * len(rounds) * CHAINS / len(pooled)
    converged = error < _ACCEPTABLE and r_hat < _AGREEING
    flatten = _shrinkage(task, groups, share, variance)
    return Sample(rounds, groups, probability, error, r_hat, sweeps, converged, flatten)


def _variance(batches: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Of each entry of `share`, from the batches' scatter."""
    sizes = batches.sum(axis=1, keepdims=True)
    if np.count_nonzero(sizes) < 2:
        return np.full(share.size, 2 * np.pi)
    scatter = np.square(batches - sizes * share).sum(axis=0)
    return scatter / (sizes.sum() ** 2 - np.square(sizes).sum() + 1e-300)


def _shrinkage(task: Task, groups: np.ndarray, share: np.ndarray, variance: np.ndarray) -> float:
    """James and Stein's: the part of a diffuse posterior's unevenness that is noise.

    Left in, that noise would make its credible sets too small.
    """
    members = credible_size(np.sort(share)[::-1], 0.9)
    if members < max(_DIFFUSE * task.leaders.size, _FEWEST_POOLED) or share.max() > _OUTSTANDING:
        return 0.0
    prior = np.exp(task.ground.log_prior[task.leaders])
    flat = np.bincount(task.group[task.leaders], prior / prior.sum(), task.group.size)[groups]
    return float(np.clip(variance.sum() / (np.square(share - flat).sum() + 1e-300), 0, 1))


def _r_hat(task: Task, draws: list[np.ndarray]) -> float:
    """Gelman and Rubin's ratio on half chains, for the scalar that mixes worst."""
    halves = [half for chain in draws for half in np.array_split(chain, 2)]
    fitted = [MU] * task.ground.fits_mu + [RATES + which for which in range(task.ground.fitted)]
    halves = [np.column_stack([half[:, START], np.log(half[:, fitted])]) for half in halves]
    within = np.mean([half.var(axis=0) for half in halves], axis=0)
    between = np.var([half.mean(axis=0) for half in halves], axis=0, ddof=1)
    within[0] += 1 / 12  # a start is known only to within its step
    return float(np.sqrt(1 + between / np.maximum(within, 1e-12)).max())
