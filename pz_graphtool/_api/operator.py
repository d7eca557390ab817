"""The non-backtracking operator."""

from functools import cached_property
from typing import Any

import numpy as np
from graph_tool import Graph
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .._model.contacts import directions
from .._support import memory
from .edges import KeptEdges

_BYTES_PER_ENTRY = 40  # at the peak of building the explicit matrix


class NonBacktrackingOperator(LinearOperator, KeptEdges):
    r"""The non-backtracking operator B of a graph, in O(E) memory.

    .. math:: (Bx)_{i \to j} = \sum_{k \to i,\; k \ne j} x_{k \to i}

    Pass it as ``operator=`` to read a large graph once for many calls.

    Parameters
    ----------
    g : Graph
        An undirected edge gives two directed edges. Parallel edges count once, and self-loops
        not at all.

    Notes
    -----
    Rows follow the edge indices. On a simple undirected graph with no gap in them, u→v is row
    ``2 * edge_index + (u > v)``, and B is the transpose of ``graph_tool.spectral.hashimoto(g)``.

    Examples
    --------
    >>> from graph_tool import collection
    >>> import pz_graphtool as pz
    >>> op = pz.NonBacktrackingOperator(collection.data["karate"])
    >>> op.shape, op.tocsr().nnz
    ((156, 156), 1056)
    """

    def __init__(self, g: Graph) -> None:
        KeptEdges.__init__(self, g)
        used = np.zeros(self._edges.topology.target.size, bool)
        used[directions(self._edges)[0]] = True
        LinearOperator.__init__(self, np.dtype(float), (int(used.sum()),) * 2)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # SciPy 1.18 expects attributes that its earlier versions did not pickle.
        self.__dict__.update(state)
        LinearOperator.__init__(self, state["dtype"], state["shape"])

    @cached_property
    def _slots(self) -> np.ndarray:
        """The slot of each row."""
        topology = self._edges.topology
        slot, edge = directions(self._edges)
        slot = slot[np.lexsort((topology.senders()[slot], self._edges.edge_index[edge]))]
        return slot[np.sort(np.unique(slot, return_index=True)[1])]

    @property
    def edges(self) -> np.ndarray:
        """The (source, target) of the directed edge in each row."""
        topology = self._edges.topology
        return np.column_stack([topology.senders()[self._slots], topology.target[self._slots]])

    @cached_property
    def _factors(self) -> tuple[sparse.csr_matrix, ...]:
        """B = leave · enter − reverse."""
        topology, rows = self._edges.topology, np.arange(self.shape[0])
        source, target = self.edges.T
        row_of = np.full(topology.target.size, -1)
        row_of[self._slots] = rows
        back = row_of[topology.reverse[self._slots]]

        def ones(row: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
            return sparse.csr_matrix((np.ones(row.size), (row, column)), shape)

        return (
            ones(rows, source, (rows.size, topology.size)),
            ones(target, rows, (topology.size, rows.size)),
            ones(rows[back >= 0], back[back >= 0], self.shape),
        )

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        leave, enter, reverse = self._factors
        return _product(leave, enter, reverse, x)

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        leave, enter, reverse = self._factors
        return _product(enter.T, leave.T, reverse, x)

    _matvec, _rmatvec = _matmat, _rmatmat

    def tocsr(self) -> sparse.csr_matrix:
        """The explicit matrix, which has Σ d(d − 1) entries.

        Raises
        ------
        MemoryError
            At once, with the size that it would need, if that is too much.
        """
        leave, enter, reverse = self._factors
        entries = float(leave.getnnz(axis=0).astype(float) @ enter.getnnz(axis=1))
        memory.require(
            _BYTES_PER_ENTRY * entries,
            f"tocsr() with {entries - reverse.nnz:,.0f} entries",
            "use the operator itself, as in op @ x",
        )
        return leave @ enter - reverse


def _product(
    spread: sparse.spmatrix, gather: sparse.spmatrix, reverse: sparse.spmatrix, x: np.ndarray
) -> np.ndarray:
    def factored(values: np.ndarray) -> np.ndarray:
        return spread @ (gather @ values) - reverse @ values

    if sparse.issparse(x) or not np.isinf(x).any():
        return factored(x)
    # log θ is −inf where λ = 1. Infinities are counted, as subtracting them gives NaN.
    result = factored(np.where(np.isinf(x), 0.0, x))
    for infinity in (-np.inf, np.inf):
        result[factored((x == infinity).astype(float)) > 0] += infinity
    return result
