"""The files that a command writes."""

import os
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

import graph_tool as gt
import numpy as np

from .._drawing.figures import PICTURE_FORMATS, graph_tool_drawing, require_plotting
from .._files.content import format_suffix
from .._files.graph_file import locate
from .._files.writing import TABLE_FORMATS, Table, write_graph, write_table
from .._support.atomic import writable_target
from .messages import as_flag

_GRAPH_FORMATS = (".gt", ".graphml", ".xml", ".gml")
# Each picture's flag, and what raises an ImportError if it cannot be drawn.
_PICTURES = {
    "draw": graph_tool_drawing,
    "draw_timeline": require_plotting,
    "draw_fit": require_plotting,
}
_PROPERTY_TYPES = {str: "string", int: "int64_t", float: "double"}


def check_outputs(args: Namespace) -> None:
    """Refuse a bad output path, or a picture that cannot be drawn, before the work is done."""
    options = vars(args)
    inputs = [options.get(key) for key in ("snapshot", "vertex_data")]
    if "network" in options:
        inputs.append(locate(args.network))
    targets: dict[Path, str] = {}
    for key in ("out", *_PICTURES):
        if (path := options.get(key)) is None:
            continue
        flag = as_flag(key)
        for source in map(os.path.expanduser, filter(None, inputs)):
            if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
                raise ValueError(f"{flag} {path} would overwrite an input; choose another name")
        if (other := targets.setdefault(Path(path).expanduser().resolve(), flag)) != flag:
            raise ValueError(f"{flag} {path} would overwrite {other}; choose another name")
        suffix, formats = Path(path).suffix.lower(), PICTURE_FORMATS
        if key == "out":
            suffix, formats = format_suffix(path), TABLE_FORMATS + _GRAPH_FORMATS
        if suffix not in formats:
            raise ValueError(f"{flag} {path} must end in one of {', '.join(formats)}")
        writable_target(path)
        if key in _PICTURES:
            _PICTURES[key]()


def write_vertex_table(
    path: str,
    g: gt.Graph,
    vertices: np.ndarray,
    table: Table,
    overall: Mapping[str, float | str] = {},
) -> None:
    """Write a row for each of `vertices`, as a table or as properties of the graph.

    The `overall` values are graph properties, or columns that repeat them.
    """
    if format_suffix(path) in TABLE_FORMATS:
        write_table(
            path, {**table, **{title: [value] * len(vertices) for title, value in overall.items()}}
        )
        return
    for title, value in overall.items():
        g.gp[title] = g.new_graph_property(_PROPERTY_TYPES[type(value)], val=value)
    rows = np.argsort(vertices)
    for title, values in table.items():
        g.vp[title] = g.new_vertex_property(
            _PROPERTY_TYPES[type(values[0])], vals=[values[row] for row in rows]
        )
    write_graph(path, g)


def names_of(g: gt.Graph, vertices: np.ndarray) -> list[str]:
    names = g.vp["name"]
    return [names[vertex] for vertex in vertices.tolist()]
