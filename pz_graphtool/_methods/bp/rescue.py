"""Improves the ranking of an answer for which BP did not converge."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr

from ..answer import Answer, Effort
from ..details import shares
from ..dmp import load_engine

_MOST_WORK = 1e10  # candidates times slots times steps, which is some seconds of DMP
_LOG_TEMPERATURES = 0.0, 20.0  # from DMP's own posterior to a flat one


def with_dmp_ranking(answer: Answer, effort: Effort) -> Answer:
    """Average its log weights with DMP's, once those are flattened to be as unsure.

    BP oscillates when an outbreak has filled its network. DMP cannot, and ranks better there.
    """
    assert answer.end is not None and answer.probability is not None
    problem = answer.problem.during(answer.start, answer.end)
    work = answer.vertices.size * problem.model.edges.topology.target.size * problem.t
    if answer.sources is not None or not problem.is_sir() or work > _MOST_WORK:
        return answer
    sources, times = answer.vertices[:, None], np.array([problem.t])
    energy = load_engine("fused", True).energies(
        problem.model, problem.evidence, sources, times, effort.workers
    )[:, 0]
    if not np.isfinite(energy).any():
        return answer
    log_prior, entropy = np.log(problem.prior[answer.vertices]), entr(answer.probability).sum()

    def flattened(log_temperature: float) -> np.ndarray:
        return log_prior - energy / np.exp(log_temperature)

    def surplus(log_temperature: float) -> float:
        return entr(shares(flattened(log_temperature))).sum() - entropy

    low, high = _LOG_TEMPERATURES
    chosen = (
        low if surplus(low) >= 0 else high if surplus(high) <= 0 else brentq(surplus, low, high)
    )
    weight = (flattened(chosen) - answer.energy) / 2
    weight += np.logaddexp.reduce(-answer.energy) - np.logaddexp.reduce(weight)
    possible = weight > -np.inf
    return replace(
        answer,
        vertices=answer.vertices[possible],
        energy=-weight[possible],
        probability=shares(weight[possible]),
    )
