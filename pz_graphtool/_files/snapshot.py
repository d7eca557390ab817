"""Read the states of the vertices."""

import os
from collections.abc import Mapping
from typing import Any

import graph_tool as gt
import numpy as np

from .._api.snapshot import state_map
from .._support.choices import guessed
from .._support.messages import Message
from .._support.states import STATE_NAMES, STATE_WORDS, UNKNOWN, UNREPORTED, S
from .column import Column, match_title
from .content import FilePath
from .names import Names
from .text import suggestion, tidy
from .vertex_table import VertexTable, find_states, graph_table, read_vertex_table

MISSING_STATES = {"unknown": UNKNOWN, "susceptible": S, "unreported": UNREPORTED}


def read_snapshot(
    g: gt.Graph,
    path: FilePath,
    *,
    missing: str = "unknown",
    name_column: str | None = None,
    state_column: str | None = None,
    states: Mapping[str, str] | None = None,
) -> gt.PropertyMap:
    """Read the state of each vertex from a table, or from a property of the graph.

    A state is ``S``, ``I``, ``R`` or ``E``, the whole word, or 0, 1 or 2, in any letter case, or
    one of ``case``, ``unreported`` and ``immune``. An empty state, ``?`` and ``unknown`` mean
    unknown.

    Parameters
    ----------
    g : graph_tool.Graph
        The network. Its vertex property ``name`` gives the names, or else the indices do.
    path : str or path
        A CSV, TSV or xlsx table of names and states, or the name of a vertex property of `g`.
    missing : {"unknown", "susceptible", "unreported"}, default "unknown"
        The state of vertices that the table does not list. If they are unknown, a warning says
        how many there are. ``"susceptible"`` suits a list of cases only.
    name_column, state_column : str, optional
        The titles of the two columns, if they are not recognised.
    states : dict, optional
        The state that each of the table's own words means, as in ``{"released": "R"}``.

    Returns
    -------
    graph_tool.VertexPropertyMap
        ``S``, ``I``, ``R``, ``E`` or ``UNKNOWN`` for each vertex. With any of the three other
        words, it is a map of strings.

    Raises
    ------
    ValueError
        If a name is not in the network, a state is not understood, or a vertex has two states.
        The message gives the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pz_graphtool as pz
    >>> g = pz.read_network("dolphins")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cases = pathlib.Path(folder, "cases.csv")
    ...     _ = cases.write_text("name,state\\nBeak,recovered\\nBumper,I\\n")
    ...     state = pz.read_snapshot(g, cases, missing="susceptible")
    >>> state.a[:4].tolist()
    [2, 0, 1, 0]
    """
    if missing not in MISSING_STATES:
        raise ValueError(
            f'missing= must be "unknown", "susceptible" or "unreported", not {missing!r}'
        )
    table, column = load_snapshot(g, os.fspath(path), Names(g), name_column, state_column, states)
    state = state_map(g, spread_states(table, column, g.num_vertices(True), missing))
    if missing == "unknown" and (count := count_unlisted(g, table)):
        guessed(
            f"{{path}}: {count} of {g.num_vertices()} vertices are not listed and count as unknown",
            'for a list of cases only, pass `missing="susceptible"`',
            path=path,
        )
    return state


def load_snapshot(
    g: gt.Graph,
    path: str,
    names: Names,
    name_column: str | None,
    state_column: str | None,
    words: Mapping[str, str] | None,
) -> tuple[VertexTable, Column]:
    """The table that holds the snapshot, and its column of states."""
    if os.path.exists(os.path.expanduser(path)):
        table = read_vertex_table(path, names, name_column, [state_column] if state_column else [])
        return table, with_words(
            table.column(state_column) if state_column else find_states(table, words or {}), words
        )
    if match_title(path, g.vp.keys()) is None:
        hint = suggestion(path, g.vp.keys())
        raise FileNotFoundError(f"{path} is not a file or a vertex property of the network{hint}")
    if name_column or state_column:
        raise ValueError(
            Message(
                "`name_column=` and `state_column=` are for a table",
                "{path!r} is a property",
                path=path,
            )
        )
    table = graph_table(g, "the network")
    return table, with_words(table.column(path), words)


def with_words(states: Any, words: Mapping[str, str] | None) -> Any:
    """A column of states, if there is one, with the user's words replaced in any letter case."""
    if not words:
        return states
    if states is None:
        raise ValueError(
            Message(
                "`states` gives words, but no column of states was found",
                "name it with `state_column=`",
            )
        )
    for word, state in words.items():
        if str(state).lower() not in STATE_WORDS:
            cause = "`states` maps {word!r} to {state!r}, which is not a state"
            raise ValueError(
                Message(
                    cause,
                    "use S, I, R, E, case, unreported, immune or unknown",
                    word=word,
                    state=state,
                )
            )
    meaning = {
        tidy(str(word)).casefold(): STATE_NAMES[STATE_WORDS[str(state).lower()]]
        for word, state in words.items()
    }
    texts = [meaning.get(text.casefold(), text) for text in states.texts]
    return states.with_texts(np.array(texts, object))


def spread_states(table: VertexTable, states: Column, size: int, missing: str) -> np.ndarray:
    """The state code of each vertex index."""
    states = states.without_markers()
    # A data frame with a gap in a column of codes saves 1 as 1.0.
    words = [text.lower().removesuffix(".0") for text in states.texts]
    for text, word in zip(states.texts, words, strict=True):
        # In a table, 3 is as likely the last of 1, 2 and 3 as it is graph-tool's code for E.
        if word not in STATE_WORDS or (word == "3" and not table.from_graph):
            mend = (
                "write S, I, R, E, the whole word, 0, 1, 2, case, unreported, immune or ?, or give "
                "its meaning with `states=`"
            )
            states.refuse(text, Message("is not a state", mend))
    codes = np.array([STATE_WORDS[word] for word in words], dtype=np.int8)[states.codes]
    return table.spread(states, codes, size, MISSING_STATES[missing])


def count_unlisted(g: gt.Graph, table: VertexTable) -> int:
    return g.num_vertices() - len(np.unique(table.vertices))
