"""Groups in which everyone meets everyone. A picture shades each, in place of its many edges."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from graph_tool import PropertyMap
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from .._api.exposure import Exposure
from .._api.kinds import vertex_count
from .marks import Result
from .palette import GREEN, ORANGE, PURPLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST = 5  # members; the edges of a smaller clique are easily read
_TINTS = "#56B4E9", GREEN, ORANGE, PURPLE
_ROUND = np.exp(2j * np.pi * np.arange(16) / 16).view(float).reshape(-1, 2)


class Groups(NamedTuple):
    """The cliques of one layer."""

    name: str
    label: np.ndarray  # of each vertex, or -1

    def members(self, vertices: np.ndarray) -> list[np.ndarray]:
        """The places among these vertices of each group that has several of them."""
        label = self.label[vertices]
        labels, counts = np.unique(label[label >= 0], return_counts=True)
        return [np.flatnonzero(label == each) for each in labels[counts > 1]]

    def join(self, ends: np.ndarray) -> np.ndarray:
        first, second = self.label[ends].T
        return (first == second) & (first >= 0)

    def mates(self, vertices: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self.label, self.label[vertices]) & (self.label >= 0))


def groups_of(result: Result | None) -> list[Groups]:
    if result is None or not isinstance(result.lam, Exposure):
        return []
    g, found = result.graph, []
    table, size = g.get_edges([g.edge_index]).astype(np.int64), vertex_count(g)
    table = table[table[:, 0] != table[:, 1]]
    for name, layer in result.lam.layers.items():
        ends = table[layer.a[table[:, 2]] > 0] if isinstance(layer, PropertyMap) else table
        pairs = coo_matrix((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (size, size))
        pairs = (pairs + pairs.T).tocsr()
        label = connected_components(pairs, directed=False)[1]
        sizes = np.bincount(label)
        complete = np.bincount(label, np.diff(pairs.indptr)) == sizes * (sizes - 1)
        if (shaded := complete & (sizes >= _FEWEST)).any():
            found.append(Groups(name, np.where(shaded[label], label, -1)))
    return found


def shade(
    axes: Axes, layers: list[Groups], vertices: np.ndarray, points: np.ndarray, margin: float
) -> list[dict[str, Any]]:
    """Returns the entries for the legend."""
    keys = []
    for number, groups in enumerate(layers):
        tint, members = _TINTS[number % len(_TINTS)], groups.members(vertices)
        for places in members:
            rim = (points[places, None] + _ROUND * margin * (1 + number / 3)).reshape(-1, 2)
            outline = rim[ConvexHull(rim).vertices].T
            axes.fill(*outline, facecolor=tint + "1C", edgecolor=tint + "90", zorder=-1)
        if members:
            keys.append(
                {"label": f"group: {groups.name}", "color": tint + "50", "linewidth": margin}
            )
    return keys
