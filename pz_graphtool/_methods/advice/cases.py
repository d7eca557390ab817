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
        self.weight, self._mass = table.weight, self.chance * table.weight[self.row]
        age = table.age[at] // self.outcomes.width
        self._cell = np.ravel_multi_index(
            (group[self.row], self.place, self.stage, age), self.shape
        )

    def joint(
        self, given: np.ndarray | float = 1.0, if_infected: np.ndarray | None = None
    ) -> np.ndarray:
        """The weight of each (group, vertex, outcome), with an event of this chance in each row.

        `if_infected` takes its place for each (row, vertex) in which the vertex is a case.
        """
        scale = 1.0 if if_infected is None else if_infected[self.row, self.place]
        cases = np.bincount(self._cell, scale * self._mass, np.prod(self.shape))
        total = np.bincount(self.group, self.weight * given, self.shape[0])
        return self.outcomes.of_courses(cases.reshape(self.shape), total)


def spread_of(weights: np.ndarray) -> np.ndarray:
    """The entropy along the last axis, times the sum along it."""
    return entr(weights).sum(axis=-1) - entr(weights.sum(axis=-1))
