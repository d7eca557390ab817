"""Reads the `state` argument in each of its forms."""

from typing import Any, NamedTuple

import numpy as np
from graph_tool import Graph, PropertyMap

from .._support.states import CASE, IMMUNE, STATE_NAMES, STATE_WORDS, UNKNOWN, E, I
from . import arguments
from .arguments import WEIGHT, ByVertex, Range
from .kinds import check_map, describe, is_missing, is_number, is_series, visible
from .vertices import keys_of

_CODES = Range(
    UNKNOWN,
    E,
    True,
    '0 (S), 1 (I), 2 (R), 3 (E) or -1 (unknown), one of those words, "case", "unreported" or '
    '"immune"',
)


class Snapshot(NamedTuple):
    """A code for each vertex, and for those that have them, likelihoods in four rows.

    A vertex with likelihoods, or one that is filtered out, has the code UNKNOWN.
    """

    labels: np.ndarray
    likelihood: np.ndarray | None = None

    def codes(self) -> np.ndarray:
        """Likelihoods give their one likeliest state, or UNKNOWN."""
        labels, likelihood = self
        if likelihood is None:
            return labels
        decided = (likelihood[:E] == likelihood.max(axis=0)).sum(axis=0) == 1
        return np.where(decided, likelihood.argmax(axis=0), labels).astype(np.int8)


def read_state(g: Graph, state: ByVertex) -> Snapshot:
    shown = visible(g)
    vertices, values = _entries(g, state, shown)
    labels, rows = np.full(shown.size, UNKNOWN, np.int8), None
    if values.dtype.kind in "OUS":
        labels[vertices], rows = _parse(values, np.arange(shown.size)[vertices])
    elif values.dtype.kind not in "iufb" or values.shape[1:] not in ((), (3,)):
        raise TypeError("state must hold a code, a word or three likelihoods for each vertex")
    elif values.ndim == 1:
        _refuse(
            _CODES.faults(values), values, vertices, shown.size, f"state must be {_CODES.meaning}"
        )
        labels[vertices] = values
    else:
        rows = values
    if rows is None:
        return Snapshot(labels)
    faults = WEIGHT.faults(rows).any(axis=1) | ~rows.any(axis=1)
    _refuse(
        faults,
        rows,
        vertices,
        shown.size,
        "state's likelihoods must be finite, 0 or more, and not all 0",
    )
    likelihood = np.ones((4, shown.size))
    likelihood[:E, vertices] = rows.T
    likelihood[E] = likelihood[I]
    return Snapshot(labels, likelihood)


def state_codes(g: Graph, state: ByVertex) -> np.ndarray:
    return read_state(g, state).codes()


def state_map(g: Graph, labels: np.ndarray) -> PropertyMap:
    """Of codes, or of words if some state has no public code."""
    if labels.max(initial=0) < CASE:
        return arguments.vertex_map(g, labels)
    return g.new_vertex_property("string", vals=state_words(labels[g.get_vertices()]).tolist())


def state_words(labels: np.ndarray) -> np.ndarray:
    """Labels as `state` takes them. Codes are quicker, where they will do."""
    if labels.max(initial=0) < CASE:
        return labels
    return np.array([STATE_NAMES[code] for code in range(UNKNOWN, IMMUNE + 1)], object)[
        labels - UNKNOWN
    ]


def _entries(g: Graph, state: Any, shown: np.ndarray) -> tuple[Any, np.ndarray]:
    if arguments.is_keyed(state):
        return keys_of(g, state, "state"), _objects([value for _, value in state.items()])
    vertices = slice(None) if shown.all() else np.flatnonzero(shown)
    if not isinstance(state, PropertyMap):
        values = arguments.by_vertex(g, state, "state")[vertices]
        return vertices, values.astype(object) if is_series(state) else values
    check_map(g, state, "state", "v")
    if state.value_type() in ("string", "vector<double>"):
        own = g.own_property(state)
        return vertices, _objects([own[vertex] for vertex in g.vertices()])
    if not state.value_type().startswith(("int", "bool")):
        raise TypeError(
            "state must be a vertex map of integers, strings or vector<double>, not "
            f"{describe(state)}"
        )
    return vertices, np.asarray(state.a)[vertices]


def _objects(items: Any) -> np.ndarray:
    return np.fromiter(items, object, len(items))


def _parse(values: np.ndarray, vertices: np.ndarray) -> tuple[list[int], np.ndarray | None]:
    """The codes and the rows of likelihoods, from words, codes and rows, which may be mixed."""
    parsed: list[Any] = []
    for vertex, entry in zip(vertices, values.tolist(), strict=True):
        if isinstance(entry, str):
            meaning: Any = STATE_WORDS.get(entry.strip().lower())
        elif hasattr(entry, "__len__"):
            meaning = tuple(entry) if len(entry) == 3 and all(map(is_number, entry)) else None
        elif is_missing(entry):
            meaning = UNKNOWN
        else:
            meaning = int(entry) if is_number(entry) and not _CODES.faults(float(entry)) else None
        if meaning is None:
            raise ValueError(
                f"state must be {_CODES.meaning}, or three likelihoods, but is {entry!r} at vertex "
                f"{vertex}"
            )
        parsed.append(meaning)
    codes = [UNKNOWN if isinstance(meaning, tuple) else meaning for meaning in parsed]
    if not any(isinstance(meaning, tuple) for meaning in parsed):
        return codes, None
    return codes, np.array(
        [each if isinstance(each, tuple) else (1, 1, 1) for each in parsed], float
    )


def _refuse(faults: np.ndarray, values: np.ndarray, vertices: Any, size: int, rule: str) -> None:
    if faults.any():
        row = int(np.argmax(faults))
        raise ValueError(f"{rule}, but is {values[row]} at vertex {np.arange(size)[vertices][row]}")
