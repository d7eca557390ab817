"""The networks of other libraries, and the formats that those libraries read."""

import ast
import io
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import ParseError

import graph_tool as gt
import numpy as np
import pandas as pd

from .._support.choices import guessed
from .._support.extras import require
from .column import Column
from .content import as_utf8
from .edge_list import EdgeList, Reading
from .edge_table import of_columns
from .markup import plain_xml
from .matrices import of_matrix, require_room
from .names import check_distinct
from .text import tidy

_WITH_DICT = re.compile(r"([^\s,]+)[\s,]+([^\s,]+)[\s,]+(\{.*\})\s*")
_LONGEST_DICT = 10_000  # characters, which keeps the parsing of a line quick
_SCALARS = (str, int, float, np.generic, type(None))


def of_frame(frame: pd.DataFrame, label: str, reading: Reading) -> EdgeList:
    """Columns that are only numbered count as a table with no header."""
    if frame.empty:
        raise ValueError(f"{label} has no rows")
    titled = any(isinstance(title, str) for title in frame.columns)
    columns = [
        Column.from_values(
            str(title).lower() if titled else f"column{number}",
            values.to_numpy(object),
            f"{label}[{{}}]".format,
            tidy,
        )
        for number, (title, values) in enumerate(frame.items(), 1)
    ]
    return of_columns(columns, label, reading, titled=titled)


def of_networkx(graph: Any, label: str, names: Mapping[Any, Any] | None = None) -> EdgeList:
    nodes = list(graph.nodes)
    if not nodes:
        raise ValueError(f"{label} has no vertices")
    place, edges = {node: index for index, node in enumerate(nodes)}, list(graph.edges(data=True))
    ends = [(place[source], place[target]) for source, target, _ in edges]
    shown = [(names or {}).get(node, node) for node in nodes]
    return _of_records(
        shown,
        [graph.nodes[node] for node in nodes],
        ends,
        [data for *_, data in edges],
        graph.is_directed(),
        label,
    )


def of_graph(g: gt.Graph, label: str) -> EdgeList:
    """A copy that may be extended. Unnamed vertices go by their indices."""
    vertices, edges = list(g.vertices()), sorted(g.edges(), key=g.edge_index.__getitem__)
    if "time_origin" in g.gp:
        raise ValueError(
            f"{label}'s contacts are dated in steps of a clock of their own; pass its file instead"
        )
    place, names = (
        {int(vertex): index for index, vertex in enumerate(vertices)},
        g.vp.get("name", g.vertex_index),
    )
    return _of_records(
        [names[vertex] for vertex in vertices],
        [{title: values[vertex] for title, values in g.vp.items()} for vertex in vertices],
        [(place[int(edge.source())], place[int(edge.target())]) for edge in edges],
        [{title: values[edge] for title, values in g.ep.items()} for edge in edges],
        g.is_directed(),
        label,
    )


def _of_records(
    names: list[Any],
    nodes: list[dict[Any, Any]],
    ends: list[tuple[int, int]],
    edges: list[dict[Any, Any]],
    directed: bool,
    label: str,
) -> EdgeList:
    column = Column.from_values(
        "name",
        np.fromiter(map(_plain, names), object, len(names)),
        f"{label}, vertex {{}}".format,
        tidy,
    )
    check_distinct(column)
    source, target = np.array(ends, np.int64).reshape(-1, 2).T
    own = [
        each for each in _attributes(nodes, f"{label}, vertex {{}}".format) if each.title != "name"
    ]
    return EdgeList(
        column.take(source),
        column.take(target),
        _attributes(edges, f"{label}, edge {{}}".format),
        [column, *own],
        directed,
    )


def _plain(value: Any) -> Any:
    return value if isinstance(value, _SCALARS) else str(value)


def _attributes(records: list[dict[Any, Any]], describe: Any) -> list[Column]:
    """A column for each attribute that holds numbers or text, with empty cells where absent."""
    columns = []
    for title in dict.fromkeys(title for record in records for title in record):
        values = [record.get(title) for record in records]
        if all(isinstance(value, _SCALARS) or hasattr(value, "isoformat") for value in values):
            values = [
                int(value) if isinstance(value, bool | np.bool_) else value for value in values
            ]
            columns.append(
                Column.from_values(str(title).lower(), np.array(values, object), describe, tidy)
            )
    return columns


def read_matrix_market(data: bytes, label: str, reading: Reading) -> EdgeList:
    from scipy.io import mminfo, mmread

    data = as_utf8(data, label).lstrip()
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(data))
        if entries > len(data):
            raise ValueError(f"it declares {entries:,} entries, so it is cut short")
        require_room(max(rows, columns))
        matrix = mmread(io.BytesIO(data))
    except (ValueError, IndexError, OverflowError, RuntimeError, TypeError) as error:
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"{label} is not a valid Matrix Market file: {error}") from error
    return of_matrix(matrix, label, reading.directed, first=1)


def read_gexf(data: bytes, label: str, reading: Reading) -> EdgeList:
    networkx, data = require("networkx", "networkx"), plain_xml(data, label)
    # networkx fails on a default that is written as an attribute.
    data = re.sub(rb'<default text="([^"]*)"\s*/>', rb"<default>\1</default>", data)
    try:
        graph = networkx.read_gexf(io.BytesIO(data))
    except (networkx.NetworkXError, ParseError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{label} is not a valid GEXF file: {error}") from error
    if re.search(rb"<spell\b|<edge\b[^>]*\b(start|end)=", data) and reading.edge_time is True:
        guessed(
            "{label}: the spells of its edges were ignored, so it was read as static",
            "confirm that with `edge_time=False`, or give a list of dated contacts",
            label=label,
        )
    labels = {node: name for node, name in graph.nodes(data="label") if name}
    distinct = len(set(labels.values())) == graph.number_of_nodes()
    if labels and not distinct:
        guessed(
            "{label}: the labels cannot serve as names, so the ids do",
            "give each vertex a label of its own",
            label=label,
        )
    return of_networkx(graph, label, labels if distinct else None)


def read_pajek(data: bytes, label: str, reading: Reading) -> EdgeList:
    networkx = require("networkx", "networkx")
    try:
        lines = list(_plain_pajek(as_utf8(data, label).decode()))
        graph = networkx.parse_pajek(lines)
    except (networkx.NetworkXError, IndexError, KeyError, StopIteration, ValueError) as error:
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"{label} is not a valid Pajek file: {error}") from error
    if graph.number_of_nodes() != int(lines[0].split()[1]):
        raise ValueError(
            f"{label}: two vertices have one label, or an edge has an end that is not listed; "
            "correct that"
        )
    return of_networkx(graph, label)


def _plain_pajek(text: str) -> Iterable[str]:
    """networkx needs every vertex listed, and takes all that follows for one kind of edge."""
    sections = re.split(r"(?m)^[ \t]*\*(\w+)(.*)$", re.sub(r"(?m)^\s*%.*", "", text))[1:]
    vertices, links, count = {}, [], 0
    for kind, rest, body in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
        rows, kind = [line.strip() for line in body.splitlines() if line.strip()], kind.lower()
        if kind == "vertices" and not count:
            require_room(count := int(rest.split()[0]))
            vertices = {
                int(row.split()[0]): row if row.split()[1:] else f"{row} {row}" for row in rows
            }
        elif kind in ("edges", "arcs"):
            links += [(kind, shlex.split(row)) for row in rows]
        elif kind in ("edgeslist", "arcslist"):
            links += [(kind[:-4], [row.split()[0], end]) for row in rows for end in row.split()[1:]]
        elif kind != "network":
            raise ValueError(
                f"its section *{kind} cannot be read; save the network with *Edges or *Arcs alone"
            )
    directed = any(kind == "arcs" for kind, _ in links)
    yield f"*vertices {count}"
    yield from (vertices.get(number, f"{number} {number}") for number in range(1, count + 1))
    yield "*arcs" if directed else "*edges"
    for kind, (one, other, *rest) in links:
        yield shlex.join([one, other, *rest])
        if directed and kind == "edges":
            yield shlex.join([other, one, *rest])


def read_dict_edges(data: bytes, label: str, reading: Reading) -> EdgeList:
    """networkx's edge list, with a dict at the end of each line."""
    numbers, cells, records = [], [], []
    for number, line in enumerate(as_utf8(data, label).decode().split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        match = _WITH_DICT.fullmatch(line.strip()) if len(line) < _LONGEST_DICT else None
        try:
            # numpy 2 writes its numbers as np.float64(0.5).
            record = match and ast.literal_eval(
                re.sub(r"\bnp\.(?:float|int)\d+(?=\()", "", match[3])
            )
        except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            record = None
        if not (match and isinstance(record, dict)):
            raise ValueError(
                f"{label}, line {number}: this is not two names and a dict, as the first edge is"
            )
        numbers.append(number)
        cells.append(match.groups()[:2])
        records.append(record)

    def describe(row: int) -> str:
        return f"{label}, line {numbers[row]}"

    source, target = (
        Column.from_values(title, np.array(texts, object), describe, tidy)
        for title, texts in zip(("source", "target"), zip(*cells, strict=True), strict=True)
    )
    return EdgeList(source, target, _attributes(records, describe))
