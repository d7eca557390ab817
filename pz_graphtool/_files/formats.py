"""Which reader a file or an object needs."""

import os
import re
from collections.abc import Callable
from typing import Any

import graph_tool as gt
import pandas as pd
from scipy import sparse

from .._support.messages import Message
from . import foreign
from .content import format_suffix, read_bytes
from .edge_list import EdgeList, Reading
from .graph_file import GRAPH_FORMATS, load_graph_file, locate
from .layouts import LAYOUTS, read_layout
from .matrices import of_matrix
from .table import read_grid

_HEAD_BYTES = 2**14  # a format shows itself in its first lines
_COMMENTS = r"\A(?:\s*[#%].*\n)*\s*"
# What the beginning of a file shows it to be, whatever its suffix.
_FOREIGN: dict[str, Callable[[bytes, str, Reading], EdgeList]] = {
    r"(?i)\A\s*%%MatrixMarket": foreign.read_matrix_market,
    rf"(?i){_COMMENTS}\*(vertices|network)\b": foreign.read_pajek,
    r"\A\s*(?=<)(?s:.*?)<gexf[\s>]": foreign.read_gexf,
    _COMMENTS + r"[^\s,{]+[ \t,]+[^\s,]+[ \t,]+\{.*\}\s*(\n|\Z)": foreign.read_dict_edges,
}
_NATIVE = {
    r"\A\s*(?=<)(?s:.*?)<graphml[\s>]": ".graphml",
    _COMMENTS + r"((Creator|Version)\b.*\s*)*graph\s*\[": ".gml",
    r"\A\u26fe gt": ".gt",
}


def load_edges(source: Any, reading: Reading) -> tuple[EdgeList | gt.Graph, str]:
    """What a file or an object holds, and what to call it."""
    ends, layout = reading.ends, reading.layout
    if ends is not None and (isinstance(ends, str) or len(set(ends)) != 2 or len(ends) != 2):
        raise ValueError(
            Message("`ends=` must name two different columns, not {ends!r}", ends=ends)
        )
    if layout not in (None, *LAYOUTS):
        raise ValueError(
            Message(f"`layout=` must be one of {', '.join(LAYOUTS)}, not {{given!r}}", given=layout)
        )
    if ends is not None and layout not in (None, "edges", "counted-edges"):
        raise ValueError(
            Message("`ends=` names columns of an edge list, so it does not go with that `layout`")
        )
    if isinstance(source, pd.DataFrame) and layout is None:
        return foreign.of_frame(source, "the table", reading), "the table"
    found: EdgeList | gt.Graph
    if isinstance(source, str | os.PathLike):
        label = os.fspath(source)
        file = locate(label)
        data = read_bytes(file)
        # Dropping the zero bytes lets the patterns match UTF-16 too.
        head = data[:_HEAD_BYTES].replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")
        read = next((read for pattern, read in _FOREIGN.items() if re.match(pattern, head)), None)
        suffix = next(
            (each for pattern, each in _NATIVE.items() if re.match(pattern, head)),
            format_suffix(file),
        )
        if suffix in GRAPH_FORMATS and read is not foreign.read_gexf:
            found = load_graph_file(data, suffix, label)
        elif read is not None:
            found = read(data, label, reading)
        else:
            return read_layout(read_grid(label, data), reading), label
    else:
        found, label = _of_object(source, reading), "the network"
    for name in ("ends", "layout"):
        if getattr(reading, name) is not None:
            cause = (
                "names columns of an edge list" if name == "ends" else "is for a table in a file"
            )
            raise ValueError(Message(f"`{name}=` {cause}, which {{label}} is not", label=label))
    return found, label


def _of_object(source: Any, reading: Reading) -> EdgeList:
    if sparse.issparse(source):
        return of_matrix(source, "the matrix", reading.directed, first=0)
    if isinstance(source, gt.Graph):
        return foreign.of_graph(source, "the network")
    if all(hasattr(source, name) for name in ("nodes", "edges", "is_multigraph")):
        return foreign.of_networkx(source, "the network")
    raise TypeError(
        "a network must be a path, a networkx graph, a scipy sparse matrix or a pandas table of "
        f"edges, not a {type(source).__name__}"
    )
