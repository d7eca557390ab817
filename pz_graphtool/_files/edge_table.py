"""Finds the header of an edge list, and tells `time i j` from `i j weight` where there is none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._support.choices import guessed
from .._support.messages import Message
from .column import Column, parse_number
from .dates import holds_dates, is_date
from .edge_list import EdgeList, Reading
from .ends import CLEAR_ENDS, LIKELY_ENDS, chosen, find_ends, overlap, titled_pairs
from .table import Grid, pick
from .text import title_key
from .time_column import holds_timestamps, is_time_title

_CLEARLY_COUNTED = 10  # with this many edges, a first row that counts them is no coincidence


def find_edges(grid: Grid, reading: Reading) -> EdgeList:
    if len(grid.columns) < 2:
        raise ValueError(f"{grid.columns[0].place(0)}: an edge needs two names, but there is one")
    header, first = _find_header(grid, reading.ends), _first_full_row(grid)
    if header is None and _is_unfamiliar_header(grid, first):
        header = first
    if header is not None:
        return of_columns(grid.below(header), grid.path, reading, titled=True)
    skipped = _counts_the_rest(grid, first, reading.layout)
    columns = grid.from_row(first + 1) if skipped else _without_header(grid, first, reading)
    return of_columns(columns, grid.path, reading, titled=False)


def of_columns(columns: list[Column], label: str, reading: Reading, *, titled: bool) -> EdgeList:
    filled = [column for column in columns if column.filled().any()]
    if reading.ends:
        source, target = (pick(end, columns, label) for end in reading.ends)
    elif len(filled) < 2:
        raise ValueError(f"{label}: an edge needs two names, but only one column is filled")
    elif titled:
        timeless = [column for column in columns if not is_time_title(column.title)]
        source, target = find_ends(timeless if len(timeless) >= 2 else columns, label)
    else:
        source, target = _untitled_ends(filled, label, reading)
    others = [column for column in filled if column is not source and column is not target]
    # With no header, what comes before the two ends is the time.
    if others and others[0] is filled[0] and not titled and reading.edge_time != others[0].title:
        others[0] = replace(others[0], title="time")
    return EdgeList(source, target, others)


def _find_header(grid: Grid, ends: Sequence[str] | None) -> int | None:
    for pair in [ends] if ends else [*CLEAR_ENDS, *LIKELY_ENDS, None]:
        is_header = titled_pairs if pair is None else {title_key(end) for end in pair}.issubset
        row = grid.find_row(is_header)
        if row is None:
            continue
        # A likely pair further down is an edge, unless all above it is a title.
        if (
            ends
            or row < 0
            or pair in CLEAR_ENDS
            or (row <= _first_full_row(grid) and not _recurs(grid, row))
        ):
            return row
    return None


def _recurs(grid: Grid, row: int) -> bool:
    """Whether any word of a row stands in the first columns of a later row."""
    for column in grid.columns[:3]:
        words = [cell for cell in grid.head[row][:3] if cell and not _is_value(cell)]
        for word in words:
            if (column.texts == word)[column.codes[row + 1 :]].any():
                return True
    return False


def _is_value(text: str) -> bool:
    return bool(np.isfinite(parse_number(text))) or is_date(text)


def _first_full_row(grid: Grid) -> int:
    """The first row below any title: one that has the usual width, or is plainly an edge."""
    widths = [np.flatnonzero(list(map(bool, row)))[-1] for row in grid.head]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    return next(
        row
        for row, cells in enumerate(grid.head)
        if widths[row] == usual or _is_value(cells[0]) or _recurs(grid, row)
    )


def _may_be_header(grid: Grid, row: int) -> bool:
    is_last = len(grid.head) == row + 1
    return not (is_last or any(map(_is_value, grid.head[row])) or _recurs(grid, row))


def _is_unfamiliar_header(grid: Grid, row: int) -> bool:
    """Words that never recur are a header if numbers or dates stand below one of them."""
    for position, cell in enumerate(grid.head[row] if _may_be_header(grid, row) else []):
        below = [cells[position] for cells in grid.head[row + 1 :] if position < len(cells)]
        # A data frame leaves the title of its first column, the index, empty.
        if (cell or position == 0) and below and all(map(_is_value, below)):
            return True
    return False


def _counts_the_rest(grid: Grid, row: int, layout: str | None) -> bool:
    """Whether a row gives the numbers of vertices and edges below it, and is no edge itself."""
    cells, rows = [cell for cell in grid.head[row] if cell], len(grid.columns[0]) - row - 1
    if layout is not None or not (rows and len(cells) <= 3 and all(map(str.isdecimal, cells))):
        return layout == "counted-edges"
    if int(cells[-1]) != rows and len(cells) > 1:
        return False
    names = {text for column in grid.from_row(row + 1)[:2] for text in column.texts}
    if len(cells) == 1:
        if int(cells[0]) < len(names) and int(cells[0]) != rows:
            return False
    elif int(cells[0]) < len(names) or (len(cells) == 3 and cells[0] != cells[1]):
        return False
    counts = (
        len(cells) == 1
        or rows >= _CLEARLY_COUNTED
        or (rows > 2 and int(cells[0]) == len(names) and not names.intersection(cells))
    )
    if counts or (rows > 1 and int(cells[0]) == len(names)):
        guessed(
            "{place}: this line could count the vertices and edges, and was "
            + ("left out" if counts else "read as an edge"),
            'say which it is with `layout="counted-edges"` or `layout="edges"`',
            place=grid.columns[0].place(row),
        )
    return counts


def _without_header(grid: Grid, first: int, reading: Reading) -> list[Column]:
    place, columns = grid.columns[0].place(first), grid.below_title(first)
    if _may_be_header(grid, first) and not reading.ends:
        ends = " to ".join([repr(cell) for cell in grid.head[first] if cell][:2])
        mend = "if it is a header, name the two columns with `ends=`"
        guessed("{place}: read as an edge from {ends}", mend, place=place, ends=ends)
    return columns


def _untitled_ends(columns: list[Column], label: str, reading: Reading) -> tuple[Column, Column]:
    """They are the first two columns, or those after a time."""
    if len(columns) == 2:
        return chosen(columns[0], columns[1], label, "the lack of others")
    first, second, third = columns[:3]
    later = _time_is_first(columns, reading.edge_time)
    if later is None and not reading.expect_times:
        raise ValueError(
            Message(
                "{place}: the columns could be {forms}",
                'add a header, or pass `ends=("{a}", "{b}")` or `ends=("{b}", "{c}")`',
                place=first.place(0), forms="`i j weight` or `time i j`",
                a=first.title, b=second.title, c=third.title,
            )
        )  # fmt: skip
    if later is False:
        ends, unrivalled = (first, second), len(columns) <= 4 and not overlap(second, third)
        settled = unrivalled or overlap(first, second) > 0
        if not settled and not first.is_numeric() and len(first.texts) == len(first) > 2:
            ends = second, third  # the first is the row's own name
        return chosen(*ends, label, "the names in them", settled=settled)
    if first.counts_rows() and len(first) > _CLEARLY_COUNTED and reading.edge_time is True:
        mend = "if it only numbers the rows, pass `edge_time=False`"
        guessed("{label}: the first column was read as the contacts' times", mend, label=label)
    return chosen(second, third, label, "the time before them", settled=bool(later))


def _time_is_first(columns: list[Column], edge_time: str | bool) -> bool | None:
    """None if the content does not tell."""
    first, second, third = columns[:3]
    if edge_time == third.title:
        return False
    if edge_time == first.title or (holds_dates(first) and not holds_dates(second)):
        return True
    if not first.is_numeric() or not third.filled().all() or holds_dates(third):
        return False
    stamped = [holds_timestamps(column) for column in columns]
    if any(stamped) and not stamped[1]:
        return stamped[0]
    if _kind(first) != _kind(third):
        return _kind(second) == _kind(third)
    # Columns of one kind: the two ends are those that draw on the same names.
    left, right = overlap(first, second), overlap(second, third)
    if max(left, right) > 0.1 and min(left, right) < max(left, right) / 3:
        return right > left
    return False if len(third.texts) <= 2 < len(second.texts) and left > right else None


def _kind(column: Column) -> str:
    if all(re.fullmatch(r"\d+", text) for text in column.texts):
        return "whole numbers"
    return "numbers" if column.is_numeric() else "words"
