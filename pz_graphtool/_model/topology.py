"""Who is next to whom: the factored form of the non-backtracking operator."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_tree, depth_first_order

from .._support.jit import kernel


class Topology(NamedTuple):
    """Two slots, i→k and k→i, for each pair of distinct vertices that any edge joins.

    Vertex i sends on the slots `first[i]:first[i + 1]`. Parallel edges share their slots,
    because separate messages would let the infection echo back along them.
    """

    first: np.ndarray
    target: np.ndarray
    reverse: np.ndarray

    @property
    def size(self) -> int:
        return self.first.size - 1

    def senders(self) -> np.ndarray:
        return self.target[self.reverse]

    def matrix(self) -> csr_matrix:
        entries = np.ones(self.target.size, bool), self.target, self.first
        return csr_matrix(entries, (self.size, self.size))

    def degrees(self, vertices: np.ndarray) -> np.ndarray:
        return self.first[vertices + 1] - self.first[vertices]

    def sum_by_sender(self, values: np.ndarray) -> np.ndarray:
        total, sends = np.zeros(self.size), self.first[1:] > self.first[:-1]
        total[sends] = np.add.reduceat(values, self.first[:-1][sends])
        return total

    def among(
        self, vertices: np.ndarray, usable: np.ndarray | None = None
    ) -> tuple["Topology", np.ndarray]:
        """That of these vertices, in their order, and its slots. A pair needs one `usable` slot."""
        place, touching = np.full(self.size, -1, np.int32), self.slots_of(vertices)
        place[vertices] = np.arange(vertices.size)
        inner = place[self.target[touching]] >= 0
        if usable is not None:
            inner &= usable[touching] | usable[self.reverse[touching]]
        slots, slot_place = touching[inner], np.empty(self.target.size, np.int32)
        slot_place[slots] = np.arange(slots.size)
        first = offsets(inner)[offsets(self.degrees(vertices))]
        return Topology(first, place[self.target[slots]], slot_place[self.reverse[slots]]), slots

    def tour(self, root: int) -> np.ndarray:
        """Every vertex, near ones together: round a tree from the root, then those out of reach."""
        tree = breadth_first_tree(self.matrix(), root)
        reached = depth_first_order(tree, root, return_predecessors=False)
        return np.append(reached, np.setdiff1d(np.arange(self.size), reached))

    def slots_of(self, vertices: np.ndarray) -> np.ndarray:
        return spans(self.first, vertices)


class Edges(NamedTuple):
    """The listed edges, self-loops aside: the index and the source→target slot of each."""

    topology: Topology
    edge_index: np.ndarray
    slot: np.ndarray
    directed: bool

    def ends(self) -> np.ndarray:
        """A row of (source, target) for each edge."""
        return self.topology.target[np.column_stack([self.topology.reverse[self.slot], self.slot])]

    def on_slots(self, slots: np.ndarray) -> tuple[np.ndarray, "Edges"]:
        """The places of the edges that lie on these slots, either way round, and those edges."""
        marked = np.zeros(self.topology.target.size, bool)
        marked[slots] = marked[self.topology.reverse[slots]] = True
        at = np.flatnonzero(marked[self.slot])
        return at, self._replace(edge_index=self.edge_index[at], slot=self.slot[at])


def pair_up(size: int, edge_list: np.ndarray, directed: bool) -> Edges:
    """Build the slots from rows of (source, target, edge index)."""
    first, target, reverse, index, slot = _pair_up(size, np.ascontiguousarray(edge_list, np.int64))
    return Edges(Topology(first, target, reverse), index, slot, directed)


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each run starts when runs of these lengths lie end to end, then the total."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


def spans(first: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The ranges `first[row]:first[row + 1]`, end to end."""
    counts = first[rows + 1] - first[rows]
    starts = offsets(counts)
    return np.arange(starts[-1]) + np.repeat(first[rows] - starts[:-1], counts)


def pairs_within(
    first: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every two members of each run `first[run]:first[run + 1]`, and that run."""
    run = owners(first)
    starts = offsets(first[run + 1] - np.arange(run.size) - 1)
    one = owners(starts)
    return members[one], members[one + 1 + np.arange(one.size) - starts[one]], run[one]


def owners(first: np.ndarray) -> np.ndarray:
    """The row of each entry."""
    return np.repeat(np.arange(first.size - 1), np.diff(first))


@kernel
def peel(topology: Topology, held: np.ndarray) -> np.ndarray:
    """The vertices that go, in their order, if leaves that are not `held` go until none is left."""
    first, target = topology.first, topology.target
    degree, order, count = first[1:] - first[:-1], np.empty(first.size - 1, np.int64), 0
    degree[held] = first[-1] + 2
    for vertex in range(degree.size):
        if degree[vertex] <= 1:
            order[count], count = vertex, count + 1
    head = 0
    while head < count:
        for other in target[first[order[head]] : first[order[head] + 1]]:
            degree[other] -= 1
            if degree[other] == 1:
                order[count], count = other, count + 1
        head += 1
    return order[:count]


@kernel
def _pair_up(size: int, edge_list: np.ndarray) -> tuple[np.ndarray, ...]:
    ends = np.zeros(size + 2, np.int64)
    for row in range(len(edge_list)):
        u, v = edge_list[row, 0], edge_list[row, 1]
        if u != v:
            ends[u + 2] += 1
            ends[v + 2] += 1
    for vertex in range(size):
        ends[vertex + 2] += ends[vertex + 1]
    count = ends[-1] // 2

    index = np.empty(count, np.int64)
    end_slot = np.empty((count, 2), np.int32)
    target = np.empty(2 * count, np.int32)
    edge = 0
    for row in range(len(edge_list)):
        if edge_list[row, 0] != edge_list[row, 1]:
            index[edge] = edge_list[row, 2]
            for side in range(2):
                position = ends[edge_list[row, side] + 1]
                ends[edge_list[row, side] + 1] += 1
                target[position] = edge_list[row, 1 - side]
                end_slot[edge, side] = position
            edge += 1

    first = np.zeros(size + 1, np.int64)
    merged = np.empty(2 * count, np.int32)
    slot_to = np.full(size, -1, np.int32)
    slots = 0
    for vertex in range(size):
        for position in range(ends[vertex], ends[vertex + 1]):
            other = target[position]
            if slot_to[other] < first[vertex]:
                slot_to[other] = slots
                target[slots] = other
                slots += 1
            merged[position] = slot_to[other]
        first[vertex + 1] = slots

    reverse = np.empty(slots, np.int32)
    slot = np.empty(count, np.int32)
    for edge in range(count):
        forward, backward = merged[end_slot[edge, 0]], merged[end_slot[edge, 1]]
        reverse[forward], reverse[backward], slot[edge] = backward, forward, forward
    return first, target[:slots], reverse, index, slot
