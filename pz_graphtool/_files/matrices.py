"""Sparse matrices as lists of edges."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._model.topology import pairs_within
from .._support import memory
from .._support.choices import certain, guessed
from .column import Column
from .edge_list import EdgeList
from .names import check_distinct

_BYTES_PER_VERTEX = 400  # with its name, and what reading takes
BYTES_PER_EDGE = 300  # graph-tool's edge, its maps, and the arrays that build them


def of_matrix(matrix: sparse.spmatrix, label: str, directed: bool | None, first: int) -> EdgeList:
    """A matrix with no names, whose vertices are numbered from `first`."""
    require_room(max(matrix.shape))
    matrix = sparse.coo_matrix(matrix)
    names = _numbered(matrix.shape[0], label, first)
    if matrix.shape[0] == matrix.shape[1]:
        return of_adjacency(matrix, names, label, directed)
    choice = (
        "{label} is not square, so it was read as an incidence matrix with a row for each person"
    )
    guessed(choice, "transpose it if the people are its columns", label=label)
    return of_incidence(matrix, names, None, label)


def require_room(vertices: int) -> None:
    """A short file can declare any number of vertices."""
    memory.require(
        _BYTES_PER_VERTEX * float(vertices),
        f"a network of {vertices:,} vertices",
        "check the file's header",
    )


def of_adjacency(
    matrix: sparse.coo_matrix, names: Column | None, label: str, directed: bool | None
) -> EdgeList:
    """A row sends to a column. One that is symmetric, or a triangle, is undirected by default."""
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{label}: an adjacency matrix must be square, but this has the shape {matrix.shape}"
        )
    if matrix.dtype.kind == "c" or not np.isfinite(matrix.data).all():
        raise ValueError(
            f"{label}: the matrix must hold finite real numbers; replace the others by 0"
        )
    names = _numbered(matrix.shape[0], label, 0) if names is None else names
    check_distinct(names)
    matrix = matrix.tocsr().astype(float)
    matrix.eliminate_zeros()
    symmetric = (matrix != matrix.T).nnz == 0
    triangle = not (sparse.triu(matrix, 1).nnz and sparse.tril(matrix, -1).nnz)
    if directed is None and triangle and not symmetric:
        guessed(
            "{label}: only one triangle of the matrix is filled, so it was read as undirected",
            "confirm that with `directed=False`, or pass `directed=True`",
            label=label,
        )
    elif directed is None:
        certain(
            f"{{label}}: the matrix is {'' if symmetric else 'not '}symmetric, so the edges are "
            f"{'un' * symmetric}directed",
            label=label,
        )
    one_way = not (symmetric or triangle) or bool(directed)
    entries = (sparse.triu(matrix, format="csr") if symmetric and not one_way else matrix).tocoo()
    weight = Column.from_values("weight", entries.data, lambda _: label)
    return EdgeList(names.take(entries.row), names.take(entries.col), [weight], [names], one_way)


def of_incidence(
    matrix: sparse.coo_matrix, names: Column | None, titles: Sequence[str] | None, label: str
) -> EdgeList:
    """The rows that share a column are joined, by an edge with its title as `group`."""
    names = _numbered(matrix.shape[0], label, 0) if names is None else names
    check_distinct(names)
    members = (matrix != 0).tocsc()
    pairs = float(np.square(np.diff(members.indptr), dtype=float).sum()) / 2
    memory.require(
        BYTES_PER_EDGE * pairs,
        f"an incidence matrix of {pairs:,.0f} pairs",
        "leave out its largest groups",
    )
    one, other, group = pairs_within(members.indptr, members.indices)
    titled = np.arange(matrix.shape[1]) if titles is None else np.array(titles, object)
    groups = Column.from_values("group", titled[group], lambda _: label)
    return EdgeList(names.take(one), names.take(other), [groups], [names], False)


def _numbered(count: int, label: str, first: int) -> Column:
    return Column.from_values("name", np.arange(count) + first, lambda _: label)
