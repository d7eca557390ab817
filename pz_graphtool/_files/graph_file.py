"""The formats that graph-tool itself loads, and its collection of networks."""

import io
import os
import re

import graph_tool as gt

from .._support.choices import guessed
from .column import match_title
from .content import as_utf8
from .markup import (
    GML_END,
    GML_TEXT,
    AsText,
    holds_masks,
    prepare_gml,
    prepare_graphml,
    translated,
    unmasked,
)
from .names import check_distinct
from .properties import column_as_map, edge_column, vertex_column
from .text import suggestion

GRAPH_FORMATS = {".gt": "gt", ".graphml": "xml", ".xml": "xml", ".gml": "gml", ".dot": "dot"}
# Where the formats keep names, when there is no property "name".
_OTHER_NAMES = ("label", "_graphml_vertex_id", "vertex_name", "id")
_PREPARE = {"xml": prepare_graphml, "gml": prepare_gml}


def locate(path: str) -> str:
    """The path itself if it exists, or else the file of that network in the collection."""
    if os.path.exists(os.path.expanduser(path)):
        return path
    from graph_tool import collection

    if path in collection.descriptions:
        return collection.get_data_path(path)
    hint = suggestion(path, collection.descriptions)
    raise FileNotFoundError(f"{path} is not a file or a network of graph-tool's collection{hint}")


def load_graph_file(data: bytes, suffix: str, label: str) -> gt.Graph:
    """An unfiltered graph with a string vertex property "name"."""
    as_text: AsText = set()
    if GRAPH_FORMATS[suffix] in _PREPARE:
        data, as_text = _PREPARE[GRAPH_FORMATS[suffix]](data, label)
    elif suffix != ".gt":
        data = as_utf8(data, label)
    if _is_cut_short(data, suffix):
        raise ValueError(f"{label} is not a valid {suffix} file: it is cut short")
    try:
        g = gt.load_graph(io.BytesIO(data), fmt=GRAPH_FORMATS[suffix])
    except (OSError, RuntimeError, ValueError, MemoryError) as error:
        cause = " ".join(str(error).replace("error reading from file '':", "").split())[:200]
        raise ValueError(f"{label} is not a valid {suffix} file: {cause}") from error
    if suffix == ".gml" and data.strip():
        _check_read_to_end(g, label)
    for kind, key in [each for each in g.properties if "\0" in each[1]]:
        # graph-tool 2.45 reads an underscore in a GML key as NUL.
        g.properties[kind, key.replace("\0", "_")] = g.properties[kind, key]
        del g.properties[kind, key]
    if suffix == ".gml" and holds_masks(data):
        for kind_and_key, values in list(g.properties.items()):
            g.properties[kind_and_key] = translated(values, unmasked)
    if g.num_vertices() != g.num_vertices(True) or g.num_edges() != g.num_edges(True):
        g = gt.Graph(g, prune=True)
    if not g.num_vertices():
        raise ValueError(f"{label} has no vertices")
    for kind, title in as_text & set(g.properties.keys()):  # numbers again, unless some are absent
        column = (vertex_column if kind == "v" else edge_column)(g, title, label)
        g.properties[kind, title] = column_as_map(g, kind, column)
    g.vp["name"] = g.new_vertex_property("string", vals=_vertex_names(g, label))
    return g


def _is_cut_short(data: bytes, suffix: str) -> bool:
    """graph-tool loads the first half of a GraphML or GML file without complaint."""
    if GRAPH_FORMATS[suffix] == "xml":
        return data.rfind(b"</graphml") < 0
    if suffix == ".gml":
        structure = re.sub(GML_TEXT, b"", data)
        return structure.count(b"[") != structure.count(b"]")
    return False


def _check_read_to_end(g: gt.Graph, label: str) -> None:
    if GML_END not in g.gp:
        raise ValueError(
            f"{label} is not a valid .gml file: reading stopped after {g.num_vertices()} of its "
            f"nodes and {g.num_edges()} of its edges; look there for stray text, a word without "
            "quotes or a rare character"
        )
    del g.gp[GML_END]


def _vertex_names(g: gt.Graph, label: str) -> list[str]:
    for wanted in ("name", *_OTHER_NAMES):
        if title := match_title(wanted, g.vp.keys()):
            try:
                names = vertex_column(g, title, label)
                check_distinct(names)
            except ValueError as error:
                if wanted == "name":
                    raise
                guessed(
                    "{title!r} cannot serve as names: {error}",
                    "correct it, or add a property 'name'",
                    title=title,
                    error=error,
                )
            else:
                return names.texts.tolist()
    return [str(index) for index in range(g.num_vertices())]
