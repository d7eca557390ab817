"""Every kind of contact (weighted, directed, parallel, dated, uncertain) as one type."""

from typing import NamedTuple

import numpy as np

from .._support.jit import kernel
from .._support.messages import Message
from .topology import Edges, Topology, offsets, owners

MAX_CHANNELS = 1024  # ten uncertain parallel edges; each further one doubles the work


class Contacts(NamedTuple):
    """The chances of transmission on each slot.

    Slot e has the entries `first[e]:first[e + 1]`, and `log_miss` is log(1 − λ) of each, with a
    column for each weight of the sender's infectiousness.

    - Static contacts: an entry is a channel. The slot is in exactly one of its channels for the
      whole outbreak, with probability `weight`. An edge that surely exists is one channel.
    - Dated contacts: an entry is a `step` at which the pair meets, in rising order. The two
      slots of a pair have the same steps.
    """

    topology: Topology
    dated: bool
    first: np.ndarray
    log_miss: np.ndarray
    weight: np.ndarray
    step: np.ndarray

    def channel_first(self) -> np.ndarray:
        """Where each slot's channels begin. A dated slot has one."""
        return np.arange(self.first.size) if self.dated else self.first

    def transmits(self) -> np.ndarray:
        """Whether each slot can transmit at all."""
        open_entries = (self.log_miss < 0).any(axis=1)
        if not self.dated and open_entries.size == self.first.size - 1:
            return open_entries
        return np.diff(offsets(open_entries)[self.first]) > 0

    def during(self, start: int, end: int) -> "Contacts":
        """The contacts from `start` to before `end`, on a clock that reads 0 at `start`."""
        if not self.dated:
            return self
        kept = (self.step >= start) & (self.step < end)
        return self._replace(
            first=offsets(kept)[self.first],
            log_miss=self.log_miss[kept],
            step=self.step[kept] - start,
        )


class EdgeValues(NamedTuple):
    """Each listed edge's −log(1 − λ), chance of existing and step. A number serves all edges."""

    hazard: np.ndarray | float
    exists: np.ndarray | float = 1.0
    step: np.ndarray | None = None


def log_complement(chance: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log1p(-np.asarray(chance, float))


def hit_and_miss(log_miss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """λ and 1 − λ. Very many parallel edges must not round the latter to an impossible 0."""
    miss = np.exp(np.maximum(log_miss, -700.0))
    miss[log_miss == -np.inf] = 0.0
    return 0.0 - np.expm1(log_miss), miss


def directions(edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """For each direction in which an edge transmits: its slot, and the edge."""
    edge = np.arange(edges.slot.size)
    if edges.directed:
        return edges.slot, edge
    return np.concatenate([edges.slot, edges.topology.reverse[edges.slot]]), np.tile(edge, 2)


def make_contacts(edges: Edges, values: EdgeValues, profile: np.ndarray) -> Contacts:
    topology, none = edges.topology, np.empty(0, np.int64)
    log_miss = np.broadcast_to(0.0 - values.hazard, edges.slot.shape)
    exists = np.broadcast_to(values.exists, edges.slot.shape)
    surely = np.all(values.exists == 1)
    if values.step is not None:
        by_age = _by_age(log_miss, profile)
        if not surely:  # An edge that acts once cannot show whether it is absent or only failed.
            by_age = log_complement(-np.expm1(by_age) * exists[:, None])
        return _dated(edges, values.step, by_age)
    if surely:
        slots, sure = topology.target.size, _by_age(sum_by_slot(edges, log_miss), profile)
        return Contacts(topology, False, np.arange(slots + 1), sure, np.ones(slots), none)
    sure = sum_by_slot(edges, np.where(exists == 1, log_miss, 0.0))
    slot, edge = directions(edges)
    unsure = (exists[edge] > 0) & (exists[edge] < 1)
    edge = edge[unsure]
    first, total, weight = _mix(sure, slot[unsure], log_miss[edge], exists[edge])
    return Contacts(topology, False, first, _by_age(total, profile), weight, none)


def _by_age(log_miss: np.ndarray, profile: np.ndarray) -> np.ndarray:
    """A weight of 0 stops even a certain transmission."""
    table = np.zeros((log_miss.size, profile.size))
    return np.multiply(log_miss[:, None], profile, out=table, where=profile > 0)


def sum_by_slot(edges: Edges, values: np.ndarray | float) -> np.ndarray:
    """Of each listed edge's value. A number serves all edges."""
    total = np.zeros(edges.topology.target.size)
    _add_to_slots(total, edges, np.full(edges.slot.size, values, float))
    return total


@kernel
def _add_to_slots(total: np.ndarray, edges: Edges, values: np.ndarray) -> None:
    reverse = edges.topology.reverse
    for edge, slot in enumerate(edges.slot):
        total[slot] += values[edge]
    for edge, slot in enumerate(edges.slot[: 0 if edges.directed else values.size]):
        total[reverse[slot]] += values[edge]


def _distinct(slot: np.ndarray, key: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distinct (slot, key) in order, with the sum of the values of each."""
    order = np.lexsort((key, slot))
    slot, key = slot[order], key[order]
    new = np.ones(slot.size, bool)
    new[1:] = (slot[1:] != slot[:-1]) | (key[1:] != key[:-1])
    return slot[new], key[new], np.add.reduceat(values[order], np.flatnonzero(new))


def _dated(edges: Edges, step: np.ndarray, log_miss: np.ndarray) -> Contacts:
    topology = edges.topology
    slot, step, log_miss = _distinct(
        np.concatenate([edges.slot, topology.reverse[edges.slot]]),
        np.tile(step, 2),
        np.concatenate([log_miss, np.zeros_like(log_miss) if edges.directed else log_miss]),
    )
    first = offsets(np.bincount(slot, minlength=topology.target.size))
    return Contacts(topology, True, first, log_miss, np.empty(0), step)


def _mix(
    sure: np.ndarray, slot: np.ndarray, log_miss: np.ndarray, exists: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the channels of a slot in two for each of its uncertain edges."""
    order = np.argsort(slot, kind="stable")
    turn = np.empty(slot.size, np.int64)
    counts = np.bincount(slot, minlength=sure.size)
    turn[order] = np.arange(slot.size) - offsets(counts)[owners(offsets(counts))]
    owner, total, weight = np.arange(sure.size), sure, np.ones(sure.size)
    for current in range(counts.max(initial=0)):
        now = turn == current
        added, chance = np.zeros((2, sure.size))
        added[slot[now]], chance[slot[now]] = log_miss[now], exists[now]
        split = chance[owner] > 0
        owner, total, weight = _distinct(
            np.concatenate([owner, owner[split]]),
            np.concatenate([total, (total + added[owner])[split]]),
            np.concatenate([weight * (1 - chance[owner]), (weight * chance[owner])[split]]),
        )
        if np.bincount(owner).max() > MAX_CHANNELS:
            raise ValueError(
                Message(
                    "`edge_prob`: one pair of vertices has parallel uncertain edges with more "
                    f"than {MAX_CHANNELS} distinct outcomes",
                    "merge them, or give them equal `lam`",
                )
            )
    return offsets(np.bincount(owner, minlength=sure.size)), total, weight
