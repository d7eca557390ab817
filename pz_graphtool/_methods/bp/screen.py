"""Scores every candidate in one run of BP, in which each may be a source by itself."""

from typing import NamedTuple

import numpy as np

from ..._model.topology import peel
from ..._support.lanes import BLOCK, Format
from ..._support.workers import Workers
from ..details import Details
from . import kernel
from .clamped import surplus_of
from .details import from_beliefs
from .messages import Messages, in_range
from .region import Region

_DAMPINGS = (0.0,) * 3 + (0.2,) * 11 + (0.5,) * 26  # light is quick, and heavy calms a swing
_WARM_UP = 6  # sweeps, before which the ranking still shows the first messages
_LARGEST_SHORTFALL, _LEEWAY = -7.0, 0.3  # in the log of the number of sources
_CALM = 0.15  # the probability that each of the last two sweeps may move, over the leaders' own


class Shortlist(NamedTuple):
    log_chances: np.ndarray
    calm: bool  # whether the run came to rest
    begun: np.ndarray | None = None  # as in the kernel, if the start is free


def exact_on_forest(region: Region, log_prior: np.ndarray) -> tuple[np.ndarray, Details]:
    """Each candidate's log likelihood, from the limit in which sources are infinitely rare.

    The details hold for one source only if the evidence needs a source.
    """
    (layout, log_factors, log_stages, _), count = region.tables, log_prior.size
    with np.errstate(divide="ignore"):
        logs = [log_factors, np.log(layout.hit), np.log(layout.miss), log_prior]
        periods = np.log([layout.latent, layout.infectious]) * region.vertices.size
        logs += log_stages, np.log(layout.aged), periods
    # No history weighs less than exp(−bound), so a second source can never pay for itself.
    bound = 200 + sum(np.abs(table[np.isfinite(table)]).sum() for table in logs)
    log_source = np.full((region.vertices.size, 1), -np.inf)
    log_source[:count, 0] = log_prior - 4 * bound
    messages = Messages(region, Format(1, True), np.arange(count)[None], region.pendant)
    messages.set_roles(log_source, np.zeros_like(log_source))
    messages.sweep(0.0)
    beliefs = messages.beliefs()
    share = beliefs.report[:count, kernel.LOG_SOURCE]
    details = from_beliefs(region, beliefs, surplus_of(messages), np.ones(1), np.exp(share))
    if beliefs.log_z[0] == -np.inf:
        return np.full(count, -np.inf), details
    log_likelihood = beliefs.log_z[0] - log_source[:count, 0] + share[:, 0]
    return np.where(
        log_likelihood - region.log_outside > -2 * bound, log_likelihood, -np.inf
    ), details


def source_chances(
    region: Region, log_prior: np.ndarray, k: int, fixed: list[int], workers: Workers
) -> Shortlist:
    """Each candidate's rough log probability of being one of k sources, given the `fixed` ones.

    A rare source lets BP spread less than one source round the loops, and a common one lets it
    use many. So the weight of being a source is steered to keep k of them. A run that keeps
    swinging gives its average.
    """
    count, size = log_prior.size, region.vertices.size

    def run(fmt: Format) -> Shortlist:
        origins = np.arange(count)
        messages = Messages(region, fmt, origins[None], peel(region.routes.topology, origins))
        log_source, log_other = np.full((size, 1), -np.inf), np.zeros((size, 1))
        log_other[fixed] = -np.inf
        level = np.log(k) - np.logaddexp.reduce(log_prior) - 1

        def found(chances: np.ndarray, calm: bool) -> Shortlist:
            return Shortlist(chances, calm, messages.begun() if region.problem.last_start else None)

        total, previous, calm = np.full(count, -np.inf), np.zeros(count), 0
        for sweep, damping in enumerate(workers.track(_DAMPINGS, None, "BP shortlist"), 1):
            log_source[:count, 0] = log_prior + level
            messages.set_roles(log_source, log_other)
            messages.sweep(damping, odds=True)
            chances = messages.report[:count, kernel.LOG_SOURCE, 0].copy()
            if chances.max() == -np.inf:
                return found(chances, True)
            surplus = np.logaddexp.reduce(chances) - np.log(k)
            level -= max(surplus, _LARGEST_SHORTFALL)
            current = np.exp(chances - surplus) / k
            moved, leading = (
                np.abs(current - previous).sum() / 2,
                np.sort(current)[-k * BLOCK :].sum(),
            )
            calm = calm + 1 if moved < _CALM * leading and abs(surplus) < _LEEWAY else 0
            previous = current
            if sweep >= _WARM_UP:
                if calm >= 2:
                    return found(chances, True)
                total = np.logaddexp(total, chances - surplus)
        return found(total - np.log(len(_DAMPINGS) - _WARM_UP + 1), False)

    return in_range(1, run)
