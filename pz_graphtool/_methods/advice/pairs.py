"""How two vertices' infections hang together within a row of the scenarios.

Both are cases as if their last common infector passed it on to each by itself. In a history, whose
chances are 0 or 1, they are simply independent.
"""

import numpy as np
from scipy.sparse import csr_matrix

from ..scenarios import STAGES, Scenarios
from .cases import NOTHING, Cases

_GENERATIONS = 12  # through which a common infector is sought; an older one ties cases loosely


class Pairs:
    def __init__(self, table: Scenarios, cases: Cases, pool: np.ndarray) -> None:
        shape = table.weight.size, pool.size, STAGES
        cell = np.ravel_multi_index((cases.row, cases.place, cases.stage), shape)
        stages = np.bincount(cell, cases.chance, np.prod(shape)).reshape(shape)
        self._ever, self._healthy = stages.sum(axis=2).clip(0, 1), cases.outcomes.confusion[:, 0]
        self._labels = cases.outcomes.of_states(stages, np.ones(shape[0]))
        self._line, self._line_ever = _lineages(table, pool)

    def labels_of(self, tested: int) -> tuple[np.ndarray, np.ndarray]:
        """Its chance of each (row, label), and the same if each vertex of the pool is a case."""
        ever, own, labels = self._ever, self._ever[:, [tested]], self._labels[:, tested]
        shared = (self._line[..., None] == self._line[:, tested, None, None]).any(axis=3)
        common = np.where(shared, self._line_ever, 1.0).min(axis=2, initial=1.0)
        both = np.minimum(ever * own / np.maximum(common, NOTHING), np.minimum(ever, own))
        # The label's chances are linear in that of an infection, and are `_healthy` at none.
        odds = np.divide(both, ever * own, out=np.ones(both.shape), where=ever * own > 0)
        healthy = self._healthy[tested]
        return labels, np.maximum(healthy + odds[..., None] * (labels - healthy)[:, None], 0)


def _lineages(table: Scenarios, pool: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row and vertex, its line of likeliest infectors, and their chances of infection."""
    rows = table.weight.size
    if table.infector is None:
        return np.empty((rows, pool.size, 0)), np.empty((rows, pool.size, 0))
    # A vertex's entries lie together. One more column, which is empty, stands for nobody.
    first = np.flatnonzero(np.diff(table.vertex, prepend=-1) | np.diff(table.row, prepend=-1))
    nobody = int(max(table.vertex.max(), table.infector.max())) + 1
    ever, infector = (
        csr_matrix((values, (table.row[first], table.vertex[first])), (rows, nobody + 1))
        for values in (np.add.reduceat(table.chance, first), table.infector[first] + 1)
    )
    row, vertex = np.repeat(np.arange(rows), pool.size), np.tile(pool, rows)
    line: list[np.ndarray] = []
    chances = []
    while len(line) < _GENERATIONS and (vertex < nobody).any():
        line.append(vertex)
        chances.append(np.where(vertex < nobody, np.asarray(ever[row, vertex])[0], 1.0))
        vertex = (np.asarray(infector[row, vertex])[0] - 1) % (nobody + 1)
    shape = rows, pool.size, len(line)
    return np.transpose(line).reshape(shape), np.transpose(chances).reshape(shape)
