"""Reads a graph's edges, all of them or only those round an outbreak."""

import numpy as np
from graph_tool import Graph

from .._model.topology import Edges, pair_up
from .._support.allotment import without_openmp
from .._support.memory import TooLargeError
from .kinds import describe, vertex_count

MOST_EDGES = 10**9  # both slots of each must be numbered in 32 bits
# Asking for the edges of one vertex takes as long as reading this many in bulk.
_EDGES_PER_CALL = 30
_QUICK_TO_COMPARE = 10**5  # edges, which take a few milliseconds


class KeptEdges:
    """A graph's edges, and the means to tell whether another graph has the same."""

    def __init__(self, g: Graph) -> None:
        self._edges = read_edges(g)
        self._signature = _signature(g)


def read_edges(g: Graph, operator: KeptEdges | None = None) -> Edges:
    """`operator` must have passed `check_operator`."""
    if operator is not None:
        _require(g.edge_index_range <= _QUICK_TO_COMPARE or _fits(operator, g))
        return operator._edges
    size = vertex_count(g)
    if max(size, g.edge_index_range) > MOST_EDGES:
        raise TooLargeError(f"g has more than {MOST_EDGES:,} vertices or edges; use a part of it")
    return pair_up(size, g.get_edges([g.edge_index]), g.is_directed())


def is_few(g: Graph, vertices: int) -> bool:
    return vertices * _EDGES_PER_CALL < g.edge_index_range


def read_edges_around(g: Graph, vertices: np.ndarray) -> tuple[Edges, np.ndarray]:
    """The edges that touch the vertices, on new vertex numbers, and each number's vertex."""
    incident = g.get_all_edges if g.is_directed() else g.get_out_edges
    rows = np.concatenate(
        [incident(vertex, [g.edge_index]) for vertex in vertices.tolist()]
    ).astype(np.int64)
    rows = rows[np.unique(rows[:, 2], return_index=True)[1]]
    ids = np.union1d(vertices, rows[:, :2])
    rows[:, :2] = np.searchsorted(ids, rows[:, :2])
    return pair_up(ids.size, rows, g.is_directed()), ids


def check_operator(g: Graph, operator: object) -> None:
    """On a large graph, comparing the edges waits until they are used: a local call is quicker."""
    if operator is None:
        return
    if not isinstance(operator, KeptEdges):
        raise TypeError(f"operator must be a NonBacktrackingOperator, not {describe(operator)}")
    edges = operator._edges
    _require(edges.directed == g.is_directed() and edges.topology.size == vertex_count(g))
    if g.edge_index_range <= _QUICK_TO_COMPARE:
        _require(_fits(operator, g))


def _require(fits: bool) -> None:
    if not fits:
        raise ValueError(
            "operator does not fit g: it was built for another graph or view, or g's edges have "
            "changed since; build a new NonBacktrackingOperator(g)"
        )


def _fits(operator: KeptEdges, g: Graph) -> bool:
    if hasattr(operator, "_signature"):
        return np.array_equal(operator._signature, _signature(g))
    kept, fresh = operator._edges, read_edges(g)  # it was pickled by a release with a weaker check
    return np.array_equal(kept.edge_index, fresh.edge_index) and np.array_equal(
        kept.ends(), fresh.ends()
    )


def _signature(g: Graph) -> np.ndarray:
    """Each vertex's sum of a random number for each edge index, which any rewiring changes."""
    weight = g.new_edge_property("int64_t")
    weight.a[:] = np.random.PCG64(0).random_raw(weight.a.size) >> np.uint64(24)
    sides = ("out", "in") if g.is_directed() else ("out",)
    with without_openmp():
        return np.array([g.degree_property_map(side, weight=weight).a for side in sides])
