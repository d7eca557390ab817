"""A table with a row for each vertex, from a file or from a graph's properties."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NoReturn

import graph_tool as gt
import numpy as np
import pandas as pd

from .._support.choices import certain, guessed
from .._support.messages import Message
from .._support.states import STATE_WORDS, E
from .column import Column, match_title, no_such_column
from .names import Names
from .properties import vertex_column
from .repeats import first_rows
from .table import Grid, pick, read_grid
from .text import NAME_TITLES, tidy, title_key

_STATE_TITLES = ("state", "status", "sir", "compartment")
_OUTCOME = re.compile("classification|test.?result|^result$|case.?status|case.?def", re.IGNORECASE)
_PLAIN_WORDS = ("exposed", "unreported", "immune")


@dataclass(frozen=True)
class VertexTable:
    """Row r of each column is about ``vertices[r]``. A vertex may have no row, or several."""

    label: str
    vertices: np.ndarray
    titles: list[str]
    fetch: Callable[[str], Column]
    from_graph: bool = False

    def column(self, wanted: str) -> Column:
        title = match_title(wanted, self.titles)
        if title is None:
            raise no_such_column(wanted, self.titles, self.label)
        return self.fetch(title)

    def spread(self, column: Column, values: np.ndarray, size: int, absent: float) -> np.ndarray:
        """One value for each row as one for each vertex index, with `absent` for the unlisted."""
        ids = pd.factorize(self.vertices)[0]
        firsts = first_rows(ids)[ids]
        for row in np.flatnonzero(values != values[firsts])[:1]:
            raise ValueError(
                f"{column.place(row)}: {column.title!r} is {column[row]!r}, but the same vertex "
                f"has {column[firsts[row]]!r} at {column.place(firsts[row])}; keep one row"
            )
        result = np.full(size, absent, dtype=values.dtype)
        result[self.vertices] = values
        return result


def graph_table(g: gt.Graph, label: str) -> VertexTable:
    vertices = g.get_vertices().astype(np.int64)
    return VertexTable(
        label, vertices, list(g.vp.keys()), lambda key: vertex_column(g, key, label), True
    )


def read_vertex_table(
    path: str, names: Names, name_column: str | None, wanted: Sequence[str] = ()
) -> VertexTable:
    """Read a table of vertices. `wanted` are titles that help to recognise the header."""
    return vertex_table(path, names, *named_columns(path, names, name_column, wanted))


def vertex_table(label: str, names: Names, name: Column, others: list[Column]) -> VertexTable:
    titles = [column.title for column in others]
    return VertexTable(label, names.vertices(name), titles, lambda key: pick(key, others, label))


def named_columns(
    path: str, names: Names, name_column: str | None, wanted: Sequence[str]
) -> tuple[Column, list[Column]]:
    """A file's column of names, and its others."""
    columns = _titled_columns(
        read_grid(path), names, [name_column, *wanted] if name_column else wanted
    )
    return _split_off_names(columns, names, name_column, wanted, path)


def frame_columns(
    frame: pd.DataFrame, names: Names, name_column: str | None, wanted: Sequence[str]
) -> tuple[Column, list[Column]]:
    """As `named_columns`. An index that has a name, or is text, is a column too."""
    if frame.empty:
        raise ValueError("the table has no rows")
    if frame.index.name is not None or isinstance(frame.index[0], str):
        frame = frame.rename_axis(frame.index.name or "name").reset_index(allow_duplicates=True)
    columns = [
        Column.from_values(str(title), values.to_numpy(object), "the table, row {}".format, tidy)
        for title, values in frame.items()
    ]
    return _split_off_names(columns, names, name_column, wanted, "the table")


def _split_off_names(
    columns: list[Column], names: Names, name_column: str | None, wanted: Sequence[str], label: str
) -> tuple[Column, list[Column]]:
    free = [column for column in columns if title_key(column.title) not in map(title_key, wanted)]
    if name_column is not None:
        name = pick(name_column, columns, label)
    elif len(names) or any(title_key(column.title) in NAME_TITLES for column in free):
        name = _best(free or columns, NAME_TITLES, names.known, "names", "name_column", label)
    else:
        cause = "{label}: no column is titled like one of names, so the people are numbered from 1"
        guessed(cause, "to name them, pass `name_column=`", label=label)
        name = Column.from_values("row", np.arange(len(columns[0])) + 1, columns[0].place)
    return name, [column for column in columns if column is not name]


def find_states(table: VertexTable, words: Collection[str]) -> Column:
    """The column that holds the states, by its title or else by its content."""
    columns = [table.column(title) for title in table.titles]
    if not columns:
        raise ValueError(f"{table.label} has names only; add a column 'state' with S, I or R")
    return states_if_any(columns, None, (), words, table.label, strict=True) or _ask_for_states(
        columns, table.label
    )


def states_if_any(
    columns: list[Column],
    state_column: str | None,
    claimed: Sequence[str],
    words: Collection[str],
    label: str,
    *,
    strict: bool,
) -> Column | None:
    """None if no column is titled or filled like one of states. `words` are the user's own.

    Digits alone never make one. If they could, that is an error when `strict`, or else a warning.
    """
    if state_column is not None:
        return pick(state_column, columns, label)
    free = [column for column in columns if title_key(column.title) not in map(title_key, claimed)]
    own = {word.casefold() for word in words}

    def fits(column: Column) -> np.ndarray:
        return (
            _holds_state(column)
            | np.array([text.casefold() in own for text in column.texts])[column.codes]
        )

    filled_like = [
        column
        for column in free
        if 2 * fits(column).sum() > column.without_markers().filled().sum()
    ]
    by_place = strict and any(
        (column.title in ("column1", "column2") and len(free) == 1) or column.title == "column2"
        for column in free
    )
    if by_place or any(title_key(column.title) in _STATE_TITLES for column in free):
        return _best(free, _STATE_TITLES, fits, "states", "state_column", label)
    if worded := [
        column for column in filled_like if own or not column.without_markers().is_numeric()
    ]:
        return _best(worded, (), fits, "states", "state_column", label)
    if filled_like and strict:
        _ask_for_states(filled_like, label)
    for column in filled_like or [each for each in free if _OUTCOME.search(each.title)]:
        choice = "{label}: {title!r} was not taken for the states, so the table lists cases"
        guessed(
            choice, "if it does hold them, pass `state_column=`", label=label, title=column.title
        )
    return None


def _ask_for_states(columns: list[Column], label: str) -> NoReturn:
    listed = ", ".join(repr(column.title) for column in columns[:12])
    raise ValueError(
        Message(
            "{label}: no title says that one of {listed} holds the states",
            "name it with `state_column=`, or for a list of cases, remove the columns of 0, 1 and "
            "2",
            label=label, listed=listed,
        )
    )  # fmt: skip


def _holds_state(column: Column) -> np.ndarray:
    return np.array([_is_state(text) for text in column.texts])[column.codes]


def _is_state(text: str) -> bool:
    """Of the words that are no title or name as well, such as "case" or "E"."""
    return bool(text) and (STATE_WORDS.get(text.lower(), E) < E or text.lower() in _PLAIN_WORDS)


def _titled_columns(grid: Grid, names: Names, wanted: Sequence[str]) -> list[Column]:
    asked = set(map(title_key, wanted))
    if len(asked) > 1 and (row := grid.find_row(asked.issubset)) is not None:
        return grid.below(row)
    first_data = next(
        (row for row, cells in enumerate(grid.head) if _is_data(cells, names)), len(grid.head)
    )
    # The header is the row above the data with the most known titles. The lower row wins a tie.
    known = {*NAME_TITLES, *_STATE_TITLES, *map(title_key, wanted)}
    scores = [len(known.intersection(map(title_key, cells))) for cells in grid.head[:first_data]]
    if any(scores):
        return grid.below(max(range(len(scores)), key=lambda row: (scores[row], row)))
    if (
        grid.find_row(
            lambda keys: len(known.intersection(keys)) > 1 or keys[0] in (*NAME_TITLES, "index")
        )
        == -1
    ):
        return grid.below(-1)
    # With no known title, only a row as wide as the data can be the header.
    if 0 < first_data < len(grid.head):
        above, data = (sum(map(bool, cells)) for cells in grid.head[first_data - 1 :][:2])
        if above >= data:
            return grid.below(first_data - 1)
        return grid.below_title(first_data)
    return grid.from_row(0)


def _is_data(cells: list[str], names: Names) -> bool:
    """Whether a row is about a vertex. A misspelt name or state must not turn it into a title."""
    keys = set(map(title_key, cells))
    if keys.intersection(NAME_TITLES) and keys.intersection(_STATE_TITLES):
        return False
    words = [cell for cell in cells if cell]
    if len(words) > 2 and keys.intersection(NAME_TITLES):
        return False  # A header whose columns of likelihoods are called S, I and R.
    return any(word in names for word in words[:2]) or any(map(_is_state, words[1:2]))


def _best(
    columns: list[Column],
    titles: Sequence[str],
    fits: Callable[[Column], np.ndarray],
    content: str,
    keyword: str,
    path: str,
) -> Column:
    """The column with one of the usual titles, or else the one whose cells fit best."""
    titled = [column for title in titles for column in columns if title_key(column.title) == title]
    candidates = titled or columns
    counts = [int(fits(column).sum()) for column in candidates]
    best = candidates[int(np.argmax(counts))]
    parts = {"path": path, "title": best.title}
    if titled:
        rivals = [
            column for column, count in zip(titled, counts, strict=True) if count == max(counts)
        ]
        rivals.sort(key=lambda column: column.counts_rows())
        best, parts["title"] = pick(rivals[0].title, columns, path), rivals[0].title
        if all(np.array_equal(best.texts[best.codes], each.texts[each.codes]) for each in rivals):
            certain(f"{{path}}: the {content} are in {{title!r}}, by its title", **parts)
        else:
            guessed(
                f"{{path}}: the {content} were read from {{title!r}}, though {{other!r}} fits too",
                f"choose with `{keyword}=`",
                other=rivals[1].title,
                **parts,
            )
        return best
    if best.title.startswith("column"):
        # With no header the order is name, state, unless the cells clearly say otherwise.
        return best if max(counts) > 2 * counts[0] else columns[0]
    if len(columns) > 1 and (not max(counts) or counts.count(max(counts)) > 1):
        listed = ", ".join(repr(column.title) for column in columns[:12])
        raise ValueError(
            Message(
                f"{{path}}: which of {{listed}} holds the {content}? Say so with `{keyword}=`",
                path=path,
                listed=listed,
            )
        )
    guessed(
        f"{{path}}: the {content} were read from {{title!r}}",
        f"confirm or change that with `{keyword}=`",
        **parts,
    )
    return best
