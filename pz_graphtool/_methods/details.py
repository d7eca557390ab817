"""What a method learns beside the source: states, infection times and who infected whom."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.contacts import directions
from .._model.model import Model

NO_SLOT = -1  # of a transmission in the community
_NEGLIGIBLE = 1e-12  # a part's weight, below which copying it changes nothing


class Details(NamedTuple):
    """Sparse sums: a vertex or a transmission may appear many times, or not at all.

    The columns of `chances` are those of being infected, recovered and exposed at the end, then
    the mean infection time, which counts 0 for never. `surplus` sums to the derivative of the log
    likelihood by the log of a common factor on all hazards: about the number of transmissions, less
    the number that the contacts would have caused. `begun` has the chance of each `start`, if one
    run summed over them.
    """

    vertex: np.ndarray
    chances: np.ndarray
    sender: np.ndarray
    receiver: np.ndarray
    slot: np.ndarray
    step: np.ndarray
    carried: np.ndarray
    surplus: np.ndarray
    start: np.ndarray = np.empty(0, np.int64)
    begun: np.ndarray = np.empty(0)

    def later_by(self, start: int) -> "Details":
        chances = self.chances.copy()
        chances[:, 3] += start * chances[:, :3].sum(axis=1)
        return self._replace(chances=chances, step=self.step + start, start=self.start + start)

    def starts(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Each start from one to the other, and its chance."""
        chances = np.bincount(self.start - first, self.begun, last - first + 1)
        return first + np.arange(chances.size), chances / chances.sum()

    def infections(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's chance of an infection, and its mean time given that (or else inf)."""
        ever = np.bincount(self.vertex, sum(self.chances.T[:3]), size)
        return ever, self._mean_times(ever)

    def by_vertex(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """A row for each state, and the mean infection times."""
        states = np.empty((4, size))
        for row, column in zip(states[1:], self.chances.T, strict=False):
            row[:] = np.bincount(self.vertex, column, size)
        mean_time = self._mean_times(ever := states[1:].sum(axis=0))
        np.maximum(1 - ever, 0, out=states[0])
        return np.minimum(states, 1, out=states), mean_time

    def _mean_times(self, ever: np.ndarray) -> np.ndarray:
        time = np.bincount(self.vertex, self.chances[:, 3], ever.size)
        return np.divide(time, ever, out=np.full(ever.size, np.inf), where=ever > 0)

    def by_pair(self, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each sender and receiver that are possible, and the chance of that transmission."""
        pairs, pair = np.unique(
            self.sender.astype(np.int64) * size + self.receiver, return_inverse=True
        )
        chance = np.minimum(np.bincount(pair, self.carried, pairs.size), 1.0)
        sender, receiver = np.divmod(pairs[chance > 0], size)
        return sender, receiver, chance[chance > 0]

    def by_edge(self, model: Model) -> np.ndarray:
        """The chance that each edge carried the infection. Parallel edges share it by their λ."""
        listed, step = self.slot != NO_SLOT, model.values.step
        near, involved = model.edges.on_slots(self.slot[listed])
        slot, edge = directions(involved)
        edge = near[edge]
        mine, theirs = slot.astype(np.int64), self.slot[listed].astype(np.int64)
        if step is not None:
            stride = 1 + max(step.max(initial=0), self.step.max(initial=0))
            mine, theirs = mine * stride + step[edge], theirs * stride + self.step[listed]
        keys, contact = np.unique(np.concatenate([mine, theirs]), return_inverse=True)
        mine, theirs = contact[: slot.size], contact[slot.size :]
        strength = -np.expm1(-model.hazard()) * model.values.exists
        strength = np.broadcast_to(strength, model.edges.slot.shape)[edge]
        together = np.bincount(mine, strength, keys.size)[mine]
        share = np.divide(strength, together, out=np.zeros(slot.size), where=together > 0)
        carried = np.bincount(theirs, self.carried[listed], keys.size)[mine]
        return np.minimum(np.bincount(edge, share * carried, model.edges.slot.size), 1.0)


def likeliest_infectors(
    size: int, sender: np.ndarray, receiver: np.ndarray, carried: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From `by_pair`: each vertex's likeliest infector, or -1 for nobody, and its chance."""
    infector, chance = np.full(size, -1), np.maximum(1 - np.bincount(receiver, carried, size), 0.0)
    rising = np.argsort(carried, kind="stable")
    rising = rising[carried[rising] > chance[receiver[rising]]]
    infector[receiver[rising]], chance[receiver[rising]] = sender[rising], carried[rising]
    return infector, chance


def shares(log_weights: Sequence[float] | np.ndarray) -> np.ndarray:
    """Weights that sum to one, or zeros if all are impossible."""
    logs = np.asarray(log_weights)
    total = np.logaddexp.reduce(logs)
    return np.exp(logs - total) if total > -np.inf else np.zeros(logs.size)


def mix(parts: Sequence[Details], log_weights: Sequence[float] | np.ndarray) -> Details:
    weights = shares(log_weights)
    scaled = [
        part._replace(
            chances=weight * part.chances,
            carried=weight * part.carried,
            surplus=weight * part.surplus,
            begun=weight * part.begun,
        )
        for part, weight in zip(parts, weights, strict=True)
        if weight >= _NEGLIGIBLE * weights.max()
    ]
    return Details(*(np.concatenate(column) for column in zip(*scaled, strict=True)))
