"""Tables of the source against the outcome of a test, and their entropy."""

import numpy as np
from scipy.special import entr

from ..scenarios import STAGES, Scenarios
from .outcomes import Assay, Outcomes

NOTHING = 1e-9  # nats, which is rounding


class Cases:
    """The entries of some rising vertices, with the sources in groups."""

    def __init__(
        self, table: Scenarios, assay: Assay, vertices: np.ndarray, group: np.ndarray
    ) -> None:
        at = np.flatnonzero((table.vertex >= vertices[0]) & (table.vertex <= vertices[-1]))
        place = np.searchsorted(vertices, table.vertex[at])
        listed = vertices[place] == table.vertex[at]
        at, self.place = at[listed], place[listed]
        self.row, self.stage, self.chance = table.row[at], table.stage[at], table.chance[at]
        self.outcomes, self.group = Outcomes(assay, vertices, int(table.age.max())), group
        self.shape = group.max() + 1, vertices.size, STAGES, self.outcomes.ages
        age = table.age[at] // self.outcomes.width
        self._cell = np.ravel_multi_index(
            (group[self.row], self.place, self.stage, age), self.shape
        )

    def joint(self, weight: np.ndarray, if_infected: np.ndarray | None = None) -> np.ndarray:
        """The weight of each (group, vertex, outcome), from those of the rows.

        `if_infected` takes their place for each (row, vertex) in which the vertex is a case.
        """
        scale = weight[self.row] if if_infected is None else if_infected[self.row, self.place]
        cases = np.bincount(self._cell, scale * self.chance, np.prod(self.shape))
        total = np.bincount(self.group, weight, self.shape[0])
        return self.outcomes.of_courses(cases.reshape(self.shape), total)


def replicates_of(table: Scenarios) -> list[tuple[float, np.ndarray]]:
    """Factors, and weights of the rows. Draws overstate information, and half twice as much."""
    halves = [] if table.chain is None else [table.weight * (table.chain % 2 == h) for h in (0, 1)]
    if not halves or not all(half.any() for half in halves):
        return [(1.0, table.weight)]
    return [(2.0, table.weight), *((-0.5, half / half.sum()) for half in halves)]


def spread_of(weights: np.ndarray) -> np.ndarray:
    """The entropy along the last axis, times the sum along it."""
    return entr(weights).sum(axis=-1) - entr(weights.sum(axis=-1))
