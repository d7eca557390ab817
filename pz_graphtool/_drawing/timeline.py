"""The story of an outbreak: who was infected when and by whom, above the epidemic curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._api import arguments, question
from .._api.observations import Observations
from .._methods.scenarios import SINCE_INFECTION, Scenarios
from .._model.evidence import OPEN
from .._support.states import CASE_STATES
from .figures import Output, add_legend, check_output, new_figure, require_plotting, save
from .marks import Result, caveat, chance_text, check_result, short_name
from .palette import BLUE, INK, LIKELY, ORANGE, PURPLE, YELLOW
from .time_axis import label_times, on_axis, span_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_NAMED = 1000, 90  # that a page can tell apart, and can name
_MOST_BARS = 70  # of the curve; narrower ones show only noise
_SUSPECT = 0.05  # the probability from which a source is pointed out
_LEVELS = [0.975, 0.5, 0.025]  # of the ages, so that the times rise
_WIDTH, _ROW, _TALLEST, _CURVE = 11.0, 0.17, 11.0, 1.6  # inches


class _Rows(NamedTuple):
    """The cases from the top down, with times in steps."""

    vertex: np.ndarray
    times: np.ndarray  # low, median and high
    infector: np.ndarray  # its row, or -1
    known: np.ndarray


def plot_timeline(result: Result, *, output: Output = None) -> Figure:
    """Plot who was infected when, and by whom, above the epidemic curve.

    Each case has a row, with the median and 95% interval of its time of infection, and its date of
    onset. An arrow comes from its likeliest infector, and is pale if that is less likely than not.
    Orange rows are vertices that were not seen as cases, but probably were.

    Parameters
    ----------
    result : SourceResult or SourcesResult
        From BP or the sampler. The axis has dates if the result has a `calendar`.
    output : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot. Rows have names up to 90 cases, and of more than 1,000 the earliest are drawn.

    Examples
    --------
    >>> import pz_graphtool as pz
    >>> from graph_tool import collection
    >>> g = collection.data["karate"]
    >>> state = pz.simulate(g, 0.4, 0.3, 3, source=0, seed=1)
    >>> result = pz.infer_source(g, state, 0.4, 0.3, 3)
    >>> figure = pz.plot_timeline(result, output="timeline.png")
    """
    check_output(output)
    require_plotting()
    check_result(result)
    question.check_story(result, "show a timeline")
    seen = question.observations_of(result)
    table = question.scenarios_of(
        result, SINCE_INFECTION, arguments.make_workers(None, None, False)
    )
    known = np.isin(seen.codes(), CASE_STATES)
    rows, total = _rows(result, table, known)

    height = float(np.clip(_ROW * (rows.vertex.size + 2), 2.6, _TALLEST))
    figure = new_figure((_WIDTH, height + _CURVE + 0.9), dpi=130, layout="constrained")
    tree, curve = figure.subplots(2, sharex=True, height_ratios=[height, _CURVE])
    size = min(6.0, 0.6 * 72 * height / rows.vertex.size + 1)  # of a dot, in points
    _draw_cases(tree, result, rows, size)
    _draw_onsets(tree, result, rows, seen, size)
    _draw_infectors(tree, result, rows, size)
    _draw_sources(tree, result, rows, size)
    _draw_curve(curve, result, table, seen, known)

    named = rows.vertex[: rows.vertex.size * (rows.vertex.size <= _MOST_NAMED)].tolist()
    labels = [short_name(result.graph, vertex) for vertex in named]
    tree.set_yticks(range(len(named)), labels, fontsize=8, parse_math=False, usetex=False)
    margin = 0.5 + rows.vertex.size / 50
    tree.set_ylim(rows.vertex.size - 1 + margin, -margin)
    count = f"{rows.known.sum():,} known, {(~rows.known).sum():,} inferred"
    cut = f", the first of {total:,}" * (total > _MOST_ROWS)
    tree.set_title(f"Cases: {count}{cut}. {caveat(result)}", loc="left")
    # An inferred t moves the start, so the times count back from the snapshot.
    anchor = f", with the snapshot at {result.t}" * ("t" in result.inferred and not result.calendar)
    curve.set_xlabel(label_times(result.calendar, curve.xaxis) + anchor)
    for axes in tree, curve:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="x", color="#E8E8E8")
        axes.set_axisbelow(True)
        add_legend(axes, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, markerscale=6 / size)
    save(figure, output)
    return figure


def _rows(result: Any, table: Scenarios, known: np.ndarray) -> tuple[_Rows, int]:
    """Also gives the number of cases, which may be more than those drawn."""
    ever = 1 - np.asarray(result.susceptible.a)
    vertex = np.flatnonzero((ever >= LIKELY) | known | (np.asarray(result.posterior.a) >= _SUSPECT))
    times = result.t - table.age_quantiles(vertex, _LEVELS)
    dated = np.flatnonzero(np.isfinite(times[1]))
    by_time = dated[np.lexsort((result.infection_time.a[vertex[dated]], times[1, dated]))]
    vertex, times = vertex[by_time[:_MOST_ROWS]], times[:, by_time[:_MOST_ROWS]]
    place = np.full(ever.size + 1, -1)  # the last is that of nobody
    place[vertex] = np.arange(vertex.size)
    infector = np.asarray(result.infector.a)
    order = _depth_first(place[infector[vertex]])
    vertex = vertex[order]
    place[vertex] = np.arange(vertex.size)
    return _Rows(vertex, times[:, order], place[infector[vertex]], known[vertex]), dated.size


def _depth_first(parent: np.ndarray) -> list[int]:
    """Of cases that are in the order of time. With the last child first, no arrows cross."""
    children: list[list[int]] = [[] for _ in range(parent.size + 1)]
    for case, above in enumerate(parent.tolist()):
        children[above if above < case else -1].append(case)
    order, waiting = [], children[-1][::-1]
    while waiting:
        order.append(waiting.pop())
        waiting += children[order[-1]]
    return order


def _draw_cases(axes: Axes, result: Result, rows: _Rows, size: float) -> None:
    low, middle, high = on_axis(result.calendar, rows.times + np.array([[-0.3], [0], [0.3]]))
    for chosen, colour, fill, label in (
        (rows.known, BLUE, BLUE, "infected: median\nand 95% interval"),
        (~rows.known, ORANGE, "white", "probably a missed case,\nor perhaps the source"),
    ):
        if (at := np.flatnonzero(chosen)).size:
            axes.hlines(at, low[at], high[at], colour, linewidth=0.8 * size, alpha=0.3)
            style: dict[str, Any] = {"color": colour, "markerfacecolor": fill, "markersize": size}
            axes.plot(middle[at], at, "o", markeredgewidth=size / 5, zorder=4, label=label, **style)


def _draw_onsets(axes: Axes, result: Result, rows: _Rows, seen: Observations, size: float) -> None:
    if seen.onset is None:
        return
    earliest, latest = seen.onset[:, rows.vertex]
    at = np.flatnonzero(earliest > -OPEN // 2)
    first, last = on_axis(result.calendar, [earliest[at], np.minimum(latest[at], result.t)])
    axes.hlines(at, first, last, PURPLE, linewidth=size / 4)
    style: dict[str, Any] = {"color": PURPLE, "markersize": 0.8 * size, "markeredgewidth": 0}
    axes.plot((first + last) / 2, at, "D", zorder=3, label="onset", **style)


def _draw_infectors(axes: Axes, result: Any, rows: _Rows, size: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.transforms import offset_copy

    middle, likely = (
        on_axis(result.calendar, rows.times[1]),
        result.infector_probability.a >= LIKELY,
    )
    for chosen, colour, label in (
        (~likely, "#B0B0B0", f"likeliest infector, p < {LIKELY}"),
        (likely, INK, f"infector, p ≥ {LIKELY}"),
    ):
        if not (cases := np.flatnonzero(chosen[rows.vertex] & (rows.infector >= 0))).size:
            continue
        above, width = rows.infector[cases], np.clip(size / 7, 0.4, 0.9)
        corners = [middle[above], above], [middle[cases], above], [middle[cases], cases]
        paths = np.transpose(corners, (2, 0, 1))
        axes.add_collection(
            LineCollection(list(paths), colors=colour, linewidths=width, label=label)
        )
        for head, sign in ("v", 1), ("^", -1):
            at = cases[(cases - above) * sign > 0]
            beside = offset_copy(axes.transData, axes.figure, y=sign * 0.85 * size, units="points")  # type: ignore[arg-type]
            style: dict[str, Any] = {
                "color": colour,
                "markersize": 0.8 * size,
                "markeredgewidth": 0,
            }
            axes.plot(middle[at], at, head, transform=beside, **style)


def _draw_sources(axes: Axes, result: Any, rows: _Rows, size: float) -> None:
    chance = np.asarray(result.posterior.a)[rows.vertex]
    if not (at := np.flatnonzero(chance >= _SUSPECT)).size:
        return
    middle = on_axis(result.calendar, rows.times[1])
    style: dict[str, Any] = {"markerfacecolor": YELLOW, "color": INK, "markeredgewidth": 0.5}
    axes.plot(middle[at], at, "o", markersize=size + 6, zorder=3, **style)
    leaders = at[np.argsort(-chance[at], kind="stable")]
    lines = [
        f"{short_name(result.graph, rows.vertex[row])}, {chance_text(chance[row])}"
        for row in leaders
    ]
    axes.plot(
        [], [], "o", markersize=2 * size, label="\n".join(["possible source", *lines]), **style
    )


def _draw_curve(
    axes: Axes, result: Result, table: Scenarios, seen: Observations, known: np.ndarray
) -> None:
    times, weight = result.t - table.age, table.chance * table.weight[table.row]
    by_time = np.argsort(times)
    # A far tail of early starts would squeeze the rest.
    first = times[by_time[np.searchsorted(np.cumsum(weight[by_time]), 0.01)]]
    width = int((result.t - first) // _MOST_BARS + 1)
    edges = np.arange(result.t + 0.5, first - width - 0.5, -width)[::-1]
    at = on_axis(result.calendar, edges)
    if seen.onset is not None:
        dates = seen.onset[0, seen.onset[0] == seen.onset[1]]
        counts = np.histogram(dates, edges)[0]
        axes.stairs(counts, at, fill=True, color=PURPLE, alpha=0.55, label="onsets")
    for chosen, colour, label in (known, BLUE, "of known cases"), (~known, ORANGE, "of others"):
        expected = np.histogram(times, edges, weights=weight * chosen[table.vertex])[0]
        if expected.sum() >= _SUSPECT:
            label = f"expected infections\n{label}: {expected.sum():,.1f}"
            axes.stairs(expected, at, color=colour, linewidth=1.5, label=label)
    axes.set_ylabel(f"in {span_text(result.calendar, width)}")
