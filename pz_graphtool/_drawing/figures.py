"""Make a matplotlib figure that needs no display, and write it to a file."""

from __future__ import annotations

import io
import os
import warnings
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .._support.atomic import written_whole
from .._support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

Output = str | os.PathLike[str] | None

PICTURE_FORMATS: tuple[str, ...] = (".png", ".svg", ".pdf")


def check_output(output: Output) -> None:
    """Refuse a file that cannot hold a picture, before any work is spent on it."""
    if output is None:
        return
    if not isinstance(output, str | os.PathLike):
        raise TypeError(f"output= must be the path of a file, not {type(output).__name__}")
    if Path(output).suffix.lower() not in PICTURE_FORMATS:
        raise ValueError(
            f"cannot draw to {output}: end its name in one of {', '.join(PICTURE_FORMATS)}"
        )


def require_plotting() -> None:
    """conda's graph-tool brings both of these, and its graph-tool-base neither."""
    for name in ("matplotlib", "cairo"):
        require(name, "draw", conda="graph-tool")


def new_figure(inches: tuple[float, float], dpi: float, **options: Any) -> Figure:
    """A figure outside pyplot, on the cairo canvas that graph-tool needs."""
    require_plotting()
    from matplotlib.backends.backend_cairo import FigureCanvasCairo
    from matplotlib.figure import Figure

    figure = Figure(figsize=inches, dpi=dpi, **options)
    FigureCanvasCairo(figure)
    # Notebooks show a figure by themselves only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_png_bytes, figure)
    return figure


def graph_tool_drawing() -> ModuleType:
    """Import ``graph_tool.draw``, without its complaint about windows, which are never opened."""
    require_plotting()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Error importing")
        warnings.filterwarnings("ignore", category=ImportWarning)
        drawing = require("graph_tool.draw", "draw", conda="graph-tool")
    if not hasattr(drawing, "graph_draw"):  # it hides its own failure to load cairomm
        raise ImportError(
            "this graph-tool cannot draw, as conda's graph-tool-base cannot: run "
            "`conda install -c conda-forge graph-tool`"
        )
    return drawing


def add_legend(axes: Axes, **options: Any) -> Legend:
    """Add a legend in which a name such as ``$x$`` stays text."""
    legend = axes.legend(frameon=False, **options)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    return legend


def save(figure: Figure, output: Output) -> None:
    if output is not None:
        with written_whole(output) as draft:
            figure.savefig(draft, dpi="figure")


def _png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
