"""How much tests would tell about the source, alone and in a batch."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

from ..scenarios import STAGES, Scenarios
from .batch import greedy
from .cases import NOTHING, Cases, replicates_of, spread_of
from .outcomes import Assay, Outcomes

_GROUPS = (
    64  # of sources; the rarest share the last, as few draws would overstate their differences
)
_POOL = 64  # the best single tests, at the least, from which a batch is chosen
_CELLS = 2**20  # of a table, so that it stays near the cache


class Advice(NamedTuple):
    """In bits: each vertex's own information, and what each of the batch adds to those before."""

    vertices: np.ndarray
    information: np.ndarray
    batch: np.ndarray
    gains: np.ndarray


def advise(table: Scenarios, assay: Assay, allowed: np.ndarray, k: int) -> Advice:
    """`allowed` marks the vertices that can be tested."""
    vertices, group = np.unique(table.vertex[allowed[table.vertex]]), _groups(table)
    replicates, information = replicates_of(table), np.zeros(vertices.size)
    ages = Outcomes(assay, vertices[:0], int(table.age.max(initial=0))).ages
    chunk = max(_CELLS // (ages * STAGES * (group.max() + 1)), _POOL)
    for first in range(0, vertices.size, chunk):
        cases = Cases(table, assay, vertices[first : first + chunk], group)
        for factor, weight in replicates:
            information[first : first + chunk] += factor * _mutual(cases.joint(weight))
    most = entr(np.bincount(group, table.weight)).sum()
    information = np.where(information > NOTHING, np.minimum(information, most), 0.0)
    best = np.argsort(-information, kind="stable")[: np.count_nonzero(information)]
    batch, gains = vertices[best[:k]], information[best[:k]]
    if batch.size > 1:
        pool = np.sort(best[: max(_POOL, 2 * k)])
        cases = Cases(table, assay, vertices[pool], group)
        order, gains = greedy(table, cases, vertices[pool], information[pool], batch.size)
        batch, gains = vertices[pool[order]], np.diff(np.minimum(gains.cumsum(), most), prepend=0)
    return Advice(vertices, information / np.log(2), batch, gains / np.log(2))


def _groups(table: Scenarios) -> np.ndarray:
    source = np.unique(table.source, return_inverse=True)[1]
    rank = np.argsort(np.argsort(-np.bincount(source, table.weight), kind="stable"))
    return np.minimum(rank[source], _GROUPS - 1)


def _mutual(joint: np.ndarray) -> np.ndarray:
    """Between the third axis from the end and the last."""
    return spread_of(joint.sum(axis=-3)) - spread_of(joint).sum(axis=-2)
