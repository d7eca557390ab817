"""How much tests would tell about the source, alone and in a batch."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ..scenarios import STAGES, Scenarios
from .batch import greedy
from .cases import NOTHING, Cases, spread_of
from .outcomes import Assay, Outcomes

_GROUPS = 64  # of sources, to bound the tables; the rarest share the last
_FEWEST_DRAWS = 20  # that a source must expect, or its outcomes are too noisy to be told apart
_POOL = 64  # the best single tests, at the least, from which a batch is chosen
_CELLS = 2**20  # of a table, so that it stays near the cache


class Advice(NamedTuple):
    """In bits: each vertex's own information, and what each of the batch adds to those before."""

    vertices: np.ndarray
    information: np.ndarray
    batch: np.ndarray
    gains: np.ndarray


def advise(
    table: Scenarios, assay: Assay, posterior: np.ndarray, allowed: np.ndarray, k: int
) -> Advice:
    """The arrays are by vertex: its chance of being the source, and whether it can be tested."""
    advice = _estimate(table, assay, posterior, allowed, k)
    if not (assay.onset and table.are_draws):
        return advice
    # Dates spread the draws thin, which understates them. They tell no less than the states do.
    undated = _estimate(table, assay._replace(onset=False), posterior, allowed, k)
    better = max(advice, undated, key=lambda each: each.gains.sum())
    return better._replace(information=np.maximum(advice.information, undated.information))


def _estimate(
    table: Scenarios, assay: Assay, posterior: np.ndarray, allowed: np.ndarray, k: int
) -> Advice:
    vertices, group = np.unique(table.vertex[allowed[table.vertex]]), _groups(table, posterior)
    groupings, information = _groupings(table, group), np.zeros(vertices.size)
    ages = Outcomes(assay, vertices[:0], int(table.age.max(initial=0))).ages
    chunk = max(_CELLS // (ages * STAGES * (group.max() + 1)), _POOL)
    for first in range(0, vertices.size, chunk):
        at = slice(first, first + chunk)
        for factor, grouping in groupings:
            information[at] += factor * _mutual(Cases(table, assay, vertices[at], grouping).joint())
    most = entr(np.bincount(group, table.weight)).sum()
    information = np.where(information > NOTHING, np.minimum(information, most), 0.0)
    best = np.argsort(-information, kind="stable")[: np.count_nonzero(information)]
    batch, gains = vertices[best[:k]], information[best[:k]]
    if batch.size > 1:
        places = np.sort(best[: max(_POOL, 2 * k)])
        pool = vertices[places]
        estimates = [(factor, Cases(table, assay, pool, each)) for factor, each in groupings]
        order, gains = greedy(table, estimates, pool, information[places], batch.size)
        batch, gains = pool[order], np.diff(np.minimum(gains.cumsum(), most), prepend=0)
    return Advice(vertices, information / np.log(2), batch, gains / np.log(2))


def _groups(table: Scenarios, posterior: np.ndarray) -> np.ndarray:
    sources, source = np.unique(table.source, return_inverse=True)
    rank = np.argsort(np.argsort(-posterior[sources], kind="stable"))
    apart = np.count_nonzero(posterior[sources] * source.size >= _FEWEST_DRAWS * table.are_draws)
    return np.minimum(rank[source], min(apart, _GROUPS - 1))


def _groupings(table: Scenarios, group: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """Each with a factor. Draws show some information by chance, which must be taken away.

    The sources of other chains' draws show as much, as they are as slow to change and tell nothing.
    """
    shifts = (group.size // 3, -group.size // 3) if table.are_draws else ()
    return [(1.0, group), *((-1 / len(shifts), np.roll(group, shift)) for shift in shifts)]


def _mutual(joint: np.ndarray) -> np.ndarray:
    """Between the third axis from the end and the last."""
    return spread_of(joint.sum(axis=-3)) - spread_of(joint).sum(axis=-2)
