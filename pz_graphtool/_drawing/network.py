"""Draw a snapshot, and what was inferred from it, on the network."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from graph_tool import Graph, PropertyMap

from .._api.arguments import ByVertex
from .._api.kinds import check_map, visible
from .._api.observations import seen_codes
from .._api.question import observations_of
from .._api.vertices import Vertices
from .arrows import draw_arrows
from .encoding import Encoding
from .figures import Output, add_legend, check_output, graph_tool_drawing, new_figure, save
from .groups import groups_of, shade
from .layout import place, spacing
from .marks import Mark, Result, caveat, check_result, source_marks, suspected_vertices
from .palette import INK
from .region import Lines, choose_region, same_contacts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PAGE = (1200, 800)
_PANEL = (0.0, 0.0, 0.74, 0.94)  # The network's share of the page: left, bottom, width, height.
_POINTS_PER_INCH = 72  # At this resolution a pixel, a point and a unit of the axes are all one.
_SIDE_RANGE = (100, 16384)

# graph_draw ignores these, or would undo the page, when it draws into a figure.
_PAGE_KEYWORDS = frozenset(
    {
        "adjust_aspect",
        "fit_view",
        "fit_view_ink",
        "fmt",
        "inline",
        "inline_scale",
        "mplfig",
        "yflip",
    }
)


def draw(
    g: Graph,
    state: ByVertex | None,
    result: Result | None = None,
    *,
    output: Output = None,
    true_source: Vertices | None = None,
    onset: ByVertex | None = None,
    **keywords: Any,
) -> Figure:
    """Draw a snapshot on its network, with the likely sources marked.

    Colour is the state that was seen, and a coloured outline marks a vertex that is probably
    exposed or an unseen case. Area grows with the probability of being a source. A yellow halo
    marks the 90% credible set, a ring the best candidate and a diamond the true source. Dark edges
    more likely than not transmitted, and arrows come from the likeliest infectors.

    Parameters
    ----------
    g : graph_tool.Graph
        The contact network, or a view of the part to draw.
    state : vertex map, array, dict or None
        The snapshot, in any form that `infer_source` takes. With None and no `onset`, it is what
        the result was inferred from.
    result : SourceResult or SourcesResult, optional
        What was inferred. Without it, only the snapshot is drawn.
    output : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to write.
    true_source : vertex or sequence of vertices, optional
        Where the outbreak is known to have begun.
    onset : vertex map, array or dict, optional
        As in `infer_source`. A vertex with a date and no other state is drawn as a case.
    **keywords
        Passed to ``graph_tool.draw.graph_draw``, such as ``pos``, ``vertex_text``, ``bg_color``
        and ``output_size`` (1200 by 800 pixels unless given, legend included). A colour or size
        given here replaces the default one and its entry in the legend.

    Returns
    -------
    matplotlib.figure.Figure
        The picture. A notebook shows it, and no window is opened.

    Notes
    -----
    Of a network with more than 300 vertices or 1,000 edges, only the outbreak and its border are
    drawn, up to 1,000 vertices and 2,000 edges. The caption says what was left out. Parallel edges
    are drawn as one, and self-loops not at all. A clique of five or more in a layer of the result's
    Exposure is drawn as a shaded area.

    The layout is ``pos=``, or else ``g.vp["pos"]``, or else a new spring layout, which depends
    on graph-tool's random state. A crowded piece of ``g.vp["pos"]`` is laid out anew too.

    Examples
    --------
    >>> import pz_graphtool as pz
    >>> from graph_tool import collection
    >>> g = collection.data["karate"]
    >>> state = pz.simulate(g, 0.4, 0.3, 3, source=0, seed=1)
    >>> result = pz.infer_source(g, state, 0.4, 0.3, 3)
    >>> figure = pz.draw(g, state, result, true_source=0, output="outbreak.png")
    """
    check_output(output)
    graph_tool_drawing()
    codes = _checked_codes(g, state, onset, result)
    marks = source_marks(g, result, true_source)
    options = _checked_options(g, keywords)
    page = _checked_page(options.pop("output_size", _PAGE))
    scale = float((page / _PAGE).min())

    marked = np.array([v for mark in marks for v in mark.vertices], dtype=np.int64)
    layers = groups_of(result)
    lines = Lines.of(g, layers)
    region = choose_region(g, lines, codes, marked, suspected_vertices(result), layers)
    view = region.view
    panel = page * _PANEL[2:]
    points = place(region, options.pop("pos", None), panel - 90 * scale, layers)

    figure = new_figure(tuple(page / _POINTS_PER_INCH), _POINTS_PER_INCH, facecolor="white")
    axes = figure.add_axes(_PANEL, facecolor=options.pop("bg_color", "white"), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)

    ink_scale = options.pop("ink_scale", 1)
    dot_size = np.clip(0.55 * spacing(points) / scale, 5, 16)
    encoding = Encoding(view, _for_view(view, options, ink_scale), scale * ink_scale, dot_size)
    encoding.show_states(codes)
    encoding.show_unseen(codes, result)
    encoding.show_posterior(result)
    encoding.show_credible_set(result)
    encoding.show_edges(result, lines)

    _draw_graph(axes, view, points, encoding.options, scale)
    draw_arrows(axes, result, points, encoding)
    encoding.keys += shade(axes, layers, view.get_vertices(), points, dot_size * encoding.scale)
    for mark in marks:
        _draw_mark(axes, mark, points, encoding)
    # cairo's y axis points down, and so the picture is the one that graph_draw alone would give.
    axes.set(xlim=(-panel[0] / 2, panel[0] / 2), ylim=(panel[1] / 2, -panel[1] / 2))
    _draw_legend(axes, encoding, scale)
    caption = region.caption + ("" if result is None else f". {caveat(result)}")
    figure.text(0.02, 0.96, caption, color=INK, fontsize=17 * scale, verticalalignment="center")
    save(figure, output)
    return figure


def _checked_codes(
    g: Graph, state: ByVertex | None, onset: ByVertex | None, result: Result | None
) -> np.ndarray:
    if not visible(g).any():
        raise ValueError("g has no vertex to draw")
    if result is not None:
        check_result(result)
        is_copy = result._unpickled and same_contacts(g, result.graph)
        if result.graph.base is not g.base and not is_copy:
            raise ValueError("result was inferred on another graph: draw it on result.graph")
        if state is None and onset is None:
            return observations_of(result).codes()
    return seen_codes(g, state, onset)


def _checked_options(g: Graph, keywords: dict[str, Any]) -> dict[str, Any]:
    """The user's keywords, with those in ``vprops`` and ``eprops`` spelled out."""
    options = {name: value for name, value in keywords.items() if value is not None}
    for group, prefix in (("vprops", "vertex_"), ("eprops", "edge_")):
        options = {prefix + name: value for name, value in options.pop(group, {}).items()} | options
    for name, value in options.items():
        if name in _PAGE_KEYWORDS:
            raise TypeError(
                f"draw lays out the page itself and cannot honour {name}=: use output=, "
                "output_size= and pos=, or change the figure that it returns"
            )
        if name == "pos" or isinstance(value, PropertyMap):
            check_map(g, value, name, "e" if name.startswith(("edge_", "eorder")) else "v")
    return options


def _checked_page(output_size: Any) -> np.ndarray:
    page = np.asarray(output_size)
    low, high = _SIDE_RANGE
    if (
        page.shape != (2,)
        or page.dtype.kind not in "iuf"
        or not all((page >= low) & (page <= high))
    ):
        raise ValueError(
            f"output_size= must be a width and a height from {low} to {high}, not {output_size!r}"
        )
    return page.astype(float)


def _for_view(view: Graph, options: dict[str, Any], ink_scale: float) -> dict[str, Any]:
    """Move the user's maps to the view, and scale copies of the lengths among the options."""
    moved = {}
    for name, value in options.items():
        is_length = name.endswith(("_size", "_width")) and name != "vertex_halo_size"
        if isinstance(value, PropertyMap):
            # graph_draw multiplies lengths in place, which fails for an integer map.
            value = view.own_property(value.copy("double") if is_length else value)
            if is_length:
                value.a *= ink_scale
        elif is_length:
            value = value * ink_scale
        moved[name] = value
    return moved


def _draw_graph(
    axes: Axes, view: Graph, points: np.ndarray, options: dict[str, Any], scale: float
) -> None:
    pos = view.new_vertex_property("vector<double>")
    for v, point in zip(view.vertices(), points, strict=True):
        pos[v] = point
    # Text goes beside a vertex. Inside, it would swell the vertex, whose size has a meaning.
    text = {
        "vertex_text_position": 0.0,
        "vertex_font_family": "sans-serif",
        "vertex_font_size": 12 * scale,
        "edge_font_size": 12 * scale,
    }
    graph_draw = graph_tool_drawing().graph_draw
    with warnings.catch_warnings():
        # graph-tool 2.45 adds its artist in a way that matplotlib 3.6 deprecates.
        warnings.filterwarnings("ignore", message=".*modification of the Axes.artists")
        graph_draw(view, pos=pos, mplfig=axes, fit_view=False, **(text | options))


def _draw_mark(axes: Axes, mark: Mark, points: np.ndarray, encoding: Encoding) -> None:
    vertices = encoding.view.get_vertices()
    chosen = np.isin(vertices, mark.vertices)
    style = {**mark.style, "markeredgewidth": 2.2 * encoding.scale}
    for point, size in zip(points[chosen], encoding.sizes(vertices[chosen]), strict=True):
        outline: dict[str, Any] = {**style, "markersize": size + 16 * encoding.scale}
        # A white rim sets the mark off from the dark edges under it.
        rim: dict[str, Any] = {"color": "white", "markeredgewidth": 5 * encoding.scale}
        axes.plot(*point, **outline | rim)
        axes.plot(*point, **outline, zorder=3)
    encoding.keys.append({**style, "label": mark.label, "markersize": 20 * encoding.scale})


def _draw_legend(axes: Axes, encoding: Encoding, scale: float) -> None:
    from matplotlib.lines import Line2D

    add_legend(
        axes,
        handles=[Line2D([], [], **key) for key in encoding.keys],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        fontsize=14 * scale,
        labelcolor=INK,
        labelspacing=min(1.3, 13 / len(encoding.keys or [0])),
        handletextpad=1.0,
    )
