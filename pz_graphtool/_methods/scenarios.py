"""The posterior as a mixture, in each part of which the source is known."""

from typing import NamedTuple

import numpy as np

# What the ages of a table count from, if anything.
UNTIMED, SINCE_INFECTION, SINCE_RIPENING = range(3)
STAGES = 3  # infected, recovered and exposed: the state codes, less one


class Scenarios(NamedTuple):
    """A row is a history that the sampler drew, or BP's beliefs with the source clamped.

    An entry is the `chance`, in its row, that a vertex is in a `stage` at the snapshot, `age` steps
    after its infection or its turning infectious. What the entries leave is susceptible.
    """

    source: np.ndarray
    weight: np.ndarray
    row: np.ndarray
    vertex: np.ndarray
    stage: np.ndarray
    age: np.ndarray
    chance: np.ndarray
    infector: np.ndarray | None = None  # of each entry, if they are beliefs: the likeliest, or -1

    @property
    def are_draws(self) -> bool:
        """They then lie chain by chain, in the order in which they were drawn."""
        return self.infector is None

    def age_quantiles(self, vertices: np.ndarray, levels: list[float]) -> np.ndarray:
        """For each level and each of these rising vertices, given an infection; or else NaN."""
        chosen, span = np.isin(self.vertex, vertices), self.age.max(initial=0) + 1
        cells = np.searchsorted(vertices, self.vertex[chosen]) * span + self.age[chosen]
        mass = np.bincount(
            cells, (self.chance * self.weight[self.row])[chosen], vertices.size * span
        )
        below = mass.reshape(-1, span).cumsum(axis=1)
        ages = np.array([(below < level * below[:, -1:]).sum(axis=1) for level in levels])
        return np.where(below[:, -1] > 0, ages, np.nan)


def of_histories(histories: dict[str, np.ndarray], timing: int) -> Scenarios:
    """From what the sampler keeps, which is plain arrays so that results pickle."""
    row, vertex, stage, *ages = histories["cases"].T
    age = (0 * row, *ages)[timing]
    source, weight = histories["source"], histories["weight"]
    return Scenarios(source, weight, row, vertex, stage, age, np.ones(row.size))


def representatives(weights: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """At most so many places, with weights of the same sum, by Fearnhead and Clifford's rule.

    The large weights stay, and the small ones are sampled at even steps, in the order given.
    """
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 0)]
    falling = weights[order]
    if order.size <= most:
        return order, falling
    steps = np.cumsum(falling[::-1])[::-1][:most] / np.arange(most, 0, -1)
    large = int(np.argmax(falling[:most] <= steps))
    marks = (np.arange(most - large) + 0.5) * steps[large]
    small = np.sort(order[large:])
    sampled = np.minimum(np.searchsorted(np.cumsum(weights[small]), marks), small.size - 1)
    places = np.append(order[:large], small[sampled])
    return places, np.append(falling[:large], np.full(marks.size, steps[large]))
