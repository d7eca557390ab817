"""What was inferred beside the source, and how the sampler's chains moved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._methods.details import shares
from .figures import Output, check_output, new_figure, save
from .marks import Result, caveat, check_result
from .palette import BLUE, GREEN, INK, ORANGE, PURPLE, YELLOW
from .time_axis import label_times, on_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_BARS, _MOST_POINTS = 40, 500  # of a histogram, and of a chain's trace
_CHAIN_COLOURS = BLUE, ORANGE, GREEN, PURPLE
_TIMES = ("start", "t")
_TITLES = {"cases": "infections, seen or not", "k": "number of sources"}
_SLIGHT = 1e-3  # of the likeliest time's probability; the axis leaves out those below


def plot_fit(result: Result, *, output: Output = None) -> Figure:
    """Plot each inferred rate and time with its 95% interval, and the sampler's chains.

    Chains that have converged overlap, and show no drift. BP and DMP have no chains, and give a
    rate's interval without its shape.

    Parameters
    ----------
    result : SourceResult or SourcesResult
        A result in which something was inferred, or one of the sampler.
    output : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot, with a row for each value.

    Examples
    --------
    >>> import pz_graphtool as pz
    >>> from graph_tool import collection
    >>> g = collection.data["karate"]
    >>> state = pz.simulate(g, 0.4, 0.3, 3, source=0, seed=1)
    >>> result = pz.infer_source(g, state, None, 0.3, 3)
    >>> figure = pz.plot_fit(result, output="fit.png")
    """
    check_output(output)
    check_result(result)
    draws = result._draws
    rates = [name for name in result.rates if name in result.inferred]
    names = rates + [name for name in (*_TIMES, "k") if name in result.inferred]
    if draws is not None and (np.ptp(draws["cases"]) or not names):
        names.append("cases")
    if not names:
        raise ValueError(
            "result has no fit to plot, as every rate and time was given and no sampler ran; "
            "pass None for one of them"
        )
    figure = new_figure(
        (6.5 if draws is None else 11, 0.6 + 1.7 * len(names)), 130, layout="constrained"
    )
    columns = [1] if draws is None else [2, 3]
    grid = figure.subplots(len(names), len(columns), squeeze=False, width_ratios=columns)
    for name, row in zip(names, grid, strict=True):
        _draw_posterior(row[0], result, name, name in rates)
        if draws is not None:
            _draw_chains(row[1], result, name, name in rates)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    if draws is not None:
        grid[0, 1].set_title("the chains", loc="left", fontsize=10)
        grid[-1, 1].set_xlabel("draw")
    figure.suptitle(caveat(result))
    save(figure, output)
    return figure


def _placed(result: Result, name: str, values: Any) -> np.ndarray:
    return on_axis(result.calendar if name in _TIMES else None, values)


def _draw_posterior(axes: Axes, result: Any, name: str, is_rate: bool) -> None:
    best = result.rates[name] if is_rate else getattr(result, name, None)
    ends = result.intervals.get(name, ())
    values, weights = _distribution(result, name)
    if values.size:
        low, high = np.quantile(values, [0.001, 0.999])
        edges = np.geomspace(low, high, _BARS) if is_rate else _whole_bars(values)
        heights = np.histogram(values, edges, weights=weights)[0]
        axes.stairs(heights, _placed(result, name, edges), fill=True, color=BLUE, alpha=0.7)
    if ends:
        span = _placed(result, name, ends if is_rate else np.add(ends, (-0.5, 0.5)))
        axes.axvspan(*span, color=YELLOW, alpha=0.35, linewidth=0, zorder=0)
    if best is not None:
        axes.axvline(float(_placed(result, name, best)), color=INK)

    def shown(value: float) -> str:
        dated = name in _TIMES and result.calendar is not None
        return f"{value:.3g}" if is_rate else str(result.calendar.date(value) if dated else value)

    title = name if is_rate else _TITLES.get(name, name)
    title += "" if best is None else f" = {shown(best)}"
    title += f" ({' to '.join(map(shown, ends))})" * bool(ends)
    axes.set_title(title, loc="left", fontsize=10, parse_math=False, usetex=False)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    axes.use_sticky_edges = bool(values.size)
    axes.margins(x=0.05 if values.size else 0.3)
    _label(axes, axes.xaxis, result, name, is_rate and values.size > 0, is_rate)


def _distribution(result: Any, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Values and their weights. There are none if only an interval is known."""
    if result._draws is not None:
        return result._draws[name], None
    if name == "k":
        return np.array(list(result.k_posterior)), np.array(list(result.k_posterior.values()))
    if name in _TIMES:
        chances = shares(result.log_z)
        likely = chances >= _SLIGHT * chances.max()
        return result.times[likely], chances[likely]
    return np.empty(0), None


def _whole_bars(values: np.ndarray) -> np.ndarray:
    width = np.ptp(values) // _BARS + 1
    return np.arange(values.min(), values.max() + width + 1, width) - 0.5


def _draw_chains(axes: Axes, result: Any, name: str, is_rate: bool) -> None:
    draws = result._draws
    for chain, colour in enumerate(_CHAIN_COLOURS):
        own = np.flatnonzero(draws["chain"] == chain)
        own = own[:: own.size // _MOST_POINTS + 1]
        values = _placed(result, name, draws[name][own])
        axes.plot(draws["draw"][own], values, color=colour, linewidth=0.6, alpha=0.8)
    _label(axes, axes.yaxis, result, name, is_rate, is_rate)


def _label(
    axes: Axes, axis: Axis, result: Result, name: str, by_factors: bool, is_rate: bool
) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    if not is_rate:
        label_times(result.calendar if name in _TIMES else None, axis, 5)
    elif by_factors:
        axes.set(**{"xscale" if axis is axes.xaxis else "yscale": "log"})
        decades = np.ptp(np.log10(axis.get_view_interval()))
        steps = (1.0,) if decades > 2 else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps) if decades > 1 else MaxNLocator(4))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter("{x:.3g}")
