"""Choose the part of a network that is worth drawing."""

from dataclasses import dataclass

import numpy as np
from graph_tool import Graph, GraphView, PropertyMap
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from .._support.states import CASE_STATES
from .groups import Groups

# A network within both bounds is drawn whole.
_SMALL_VERTICES, _SMALL_LINES = 300, 1000
# Past either bound, a picture is a hairball.
MOST_VERTICES, MOST_LINES = 1000, 2000


@dataclass(frozen=True)
class Region:
    view: GraphView
    caption: str
    is_whole: bool


@dataclass(frozen=True)
class Lines:
    """The edges as they are drawn: parallel ones share a line. Loops and groups have none."""

    ends: np.ndarray
    drawn_edge: np.ndarray  # By line, the index of the edge that stands for it.
    directed: bool
    edge_range: int

    @classmethod
    def of(cls, g: Graph, layers: list[Groups]) -> "Lines":
        table = g.get_edges([g.edge_index]).astype(np.int64)
        table = table[table[:, 0] != table[:, 1]]
        for groups in layers:
            table = table[~groups.join(table[:, :2])]
        ends = table[:, :2] if g.is_directed() else np.sort(table[:, :2], axis=1)
        firsts = np.unique(_pair_keys(ends, True), return_index=True)[1]
        return cls(ends[firsts], table[firsts, 2], g.is_directed(), g.edge_index_range)

    def totals(self, by_edge: PropertyMap) -> np.ndarray:
        """Sum a map over each line, into the place of the edge that stands for it.

        The map may be of a copy of the graph, whose edges have other indices.
        """
        table = by_edge.get_graph().get_edges([by_edge.get_graph().edge_index]).astype(np.int64)
        theirs, mine = _pair_keys(table[:, :2], self.directed), _pair_keys(self.ends, self.directed)
        totals, shown = np.zeros(self.edge_range), np.isin(theirs, mine)
        lines = np.searchsorted(mine, theirs[shown])
        totals[self.drawn_edge] = np.bincount(lines, by_edge.a[table[shown, 2]], len(mine))
        return totals


def _pair_keys(ends: np.ndarray, directed: bool) -> np.ndarray:
    first, second = (ends if directed else np.sort(ends, axis=1)).T
    return first << 32 | second


def same_contacts(g: Graph, part: Graph) -> bool:
    """Whether `part` has the vertex indices of `g`, and no contact that `g` lacks."""
    theirs, mine = (_pair_keys(each.get_edges().astype(np.int64), False) for each in (part, g.base))
    return part.num_vertices(True) == g.num_vertices(True) and bool(np.isin(theirs, mine).all())


def choose_region(
    g: Graph,
    lines: Lines,
    codes: np.ndarray,
    marked: np.ndarray,
    suspected: np.ndarray,
    layers: list[Groups],
) -> Region:
    """All of a small network, or else the outbreak and its border.

    The `marked` vertices are always kept, and the `suspected` count as part of the outbreak.
    """
    vertices = g.get_vertices().astype(np.int64)
    total = len(vertices)
    cases = vertices[np.isin(codes[vertices], CASE_STATES)]
    outbreak = np.intersect1d(np.concatenate([cases, marked, suspected]), vertices)
    is_small = total <= _SMALL_VERTICES and len(lines.ends) <= _SMALL_LINES
    if is_small or (len(outbreak) == 0 and total <= MOST_VERTICES):
        return Region(_view(g, vertices, lines.drawn_edge), "The whole network", is_whole=True)
    if len(outbreak) == 0:
        raise ValueError(
            f"state has no infected or recovered vertex, and {total:,} vertices are too many to "
            "draw whole: pass a GraphView of the part to draw"
        )

    # A line within the border says nothing of the outbreak.
    in_outbreak = np.isin(lines.ends, outbreak)
    touching = in_outbreak.any(axis=1)
    shown, what = np.union1d(outbreak, lines.ends[touching]), "The outbreak and its border"
    for groups in layers:
        shown = np.union1d(shown, np.intersect1d(groups.mates(outbreak), vertices))
    if len(shown) > MOST_VERTICES or touching.sum() > MOST_LINES:
        centres = np.intersect1d(marked, vertices)
        shown = _core(outbreak, centres, lines.ends[in_outbreak.all(axis=1)])
        if len(shown) == len(outbreak):
            what = "The outbreak, without its large border"
        else:
            what = "Part of the outbreak" + (", round the marked vertices" if len(centres) else "")
    caption = f"{what}: {len(shown):,} of {total:,} vertices"
    return Region(_view(g, shown, lines.drawn_edge[touching]), caption, len(shown) == total)


def _core(outbreak: np.ndarray, centres: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """As much of the outbreak as fits on a page, taken outwards from the centres."""
    size = len(outbreak)
    ends = np.searchsorted(outbreak, ends)
    adjacency = coo_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(size, size)).tocsr()
    starts = np.searchsorted(outbreak, centres) if len(centres) else [0]
    hops = dijkstra(adjacency, directed=False, indices=starts, unweighted=True, min_only=True)
    order = np.argsort(hops, kind="stable")
    # A line appears together with the later of its ends.
    appears = np.sort(np.argsort(order)[ends].max(axis=1))
    count = min(MOST_VERTICES, appears[MOST_LINES] if len(appears) > MOST_LINES else size)
    return outbreak[order[: max(count, len(centres))]]


def _view(g: Graph, vertices: np.ndarray, edges: np.ndarray) -> GraphView:
    keep_vertex, keep_edge = g.new_vertex_property("bool"), g.new_edge_property("bool")
    keep_vertex.a[vertices] = True
    keep_edge.a[edges] = True
    return GraphView(g, vfilt=keep_vertex, efilt=keep_edge)
