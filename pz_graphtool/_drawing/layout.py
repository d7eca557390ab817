"""Place the vertices on the page."""

import numpy as np
from graph_tool import Graph, VertexPropertyMap
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .figures import graph_tool_drawing
from .groups import Groups
from .region import Region

# A piece cut from a stored layout is passed over when its vertices are typically closer than
# this share of the distance that they would have on an even grid.
_LEAST_SPACING = 0.4
_COMPONENT_GAP = 1.5  # in vertices' spacings, so that components stand apart


def place(
    region: Region, pos: VertexPropertyMap | None, box: np.ndarray, layers: list[Groups]
) -> np.ndarray:
    """A point for each vertex drawn, centred on the origin and fitted to a `box` of pixels."""
    view = region.view
    if pos is not None:
        points = _read(view, pos)
        if points is None:
            raise ValueError("pos= must hold a vector of two finite numbers for each vertex")
        return _fit(points, box)
    if "pos" in view.vp and (points := _read(view, view.vp["pos"])) is not None:
        points = _fit(points, box)
        crowded = spacing(points) < _LEAST_SPACING * np.sqrt(box.prod() / len(points))
        if points.any() and (region.is_whole or not crowded):
            return points
    return _fit(_new_layout(view, layers, aspect=box[0] / box[1]), box)


def spacing(points: np.ndarray) -> float:
    """The typical distance from a point to the next; infinite for a single point."""
    distances, _ = KDTree(points).query(points, k=2)
    return float(np.median(distances[:, 1]))


def _read(view: Graph, pos: VertexPropertyMap) -> np.ndarray | None:
    if not pos.value_type().startswith("vector") or pos.value_type() == "vector<string>":
        return None
    rows = [list(pos[v])[:2] for v in view.get_vertices()]
    if any(len(row) < 2 for row in rows):
        return None
    points = np.array(rows, dtype=float)
    return points if np.isfinite(points).all() else None


def _fit(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    low, high = points.min(axis=0), points.max(axis=0)
    return (points - (low + high) / 2) / (((high - low) / box).max() or 1.0)


def _new_layout(view: Graph, layers: list[Groups], aspect: float) -> np.ndarray:
    """Lay out each component alone, as they repel each other, and set them in rows.

    An unseen hub holds each group together.
    """
    vertices = view.get_vertices()
    ends, size = np.searchsorted(vertices, view.get_edges()), len(vertices)
    groups = [places for each in layers for places in each.members(vertices)]
    spokes = (np.column_stack([each, 0 * each + hub]) for hub, each in enumerate(groups, size))
    ends, size = np.vstack([ends, *spokes]), size + len(groups)
    labels = connected_components(coo_matrix((np.ones(len(ends)), ends.T), (size, size)), False)[1]
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    members.sort(key=len, reverse=True)
    pieces = [
        _spring_layout(len(inside), np.searchsorted(inside, ends[np.isin(ends[:, 0], inside)]))
        for inside in members
    ]
    cells = np.array([piece.max(axis=0) for piece in pieces]) + _COMPONENT_GAP
    row_width = max(np.sqrt(aspect * cells.prod(axis=1).sum()), cells[:, 0].max())

    points = np.empty((size, 2))
    x = y = bottom = 0.0
    for inside, piece, (width, height) in zip(members, pieces, cells, strict=True):
        if x + width > row_width:
            x, y = 0.0, bottom
        points[inside] = np.add(piece, (x, y))
        x, bottom = x + width, max(bottom, y + height)
    return points[: len(vertices)]


def _spring_layout(size: int, ends: np.ndarray) -> np.ndarray:
    """Points for a connected graph, from the origin up, with about a unit of area for each."""
    if size <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:size]
    simple = Graph(directed=False)
    simple.add_edge_list(np.unique(np.sort(ends, axis=1), axis=0))
    points = graph_tool_drawing().sfdp_layout(simple, multilevel=True).get_2d_array([0, 1]).T
    # The page is wider than high, so lay the longest axis flat.
    _, axes = np.linalg.eigh(np.cov(points.T))
    points = points @ axes[:, ::-1]
    points -= points.min(axis=0)
    return points * (1.3 * np.sqrt(size) / points.max())
