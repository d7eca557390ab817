"""A file as rows and columns of text, and the step from there to titled columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._support.choices import guessed
from .column import Column, match_title, no_such_column
from .content import as_utf8, read_bytes
from .delimited import split_text
from .text import tidy_cell, title_key
from .workbook import read_workbook

_HEAD_ROWS = 100  # titles and notes above a table end well before this


@dataclass(frozen=True)
class Grid:
    """The rows of a file that are not blank, before it is known which is the header.

    `head` repeats the first rows, each at its own width. `comment` is the last comment above
    them, where published edge lists name their columns.
    """

    path: str
    columns: list[Column]
    head: list[list[str]]
    comment: list[str]

    def find_row(self, is_header: Callable[[list[str]], object]) -> int | None:
        """The first row whose title keys pass for a header, where -1 is the comment."""
        for row, cells in enumerate(self.head):
            if is_header([title_key(cell) for cell in cells]):
                return row
        fits = len(self.comment) == len(self.head[0])
        return -1 if fits and is_header([title_key(cell) for cell in self.comment]) else None

    def below(self, header: int) -> list[Column]:
        """The columns under a header row, titled by it."""
        titles = self.head[header] if header >= 0 else self.comment
        columns = self.from_row(header + 1)
        if (
            len(columns) == len(titles) + 1
            and columns[0].counts_rows()
            and columns[-1].filled().any()
        ):
            titles = ["", *titles]  # R gives its row numbers no title
        for column in columns[len(titles) :]:
            replace(column, title="").refuse_rows(
                column.filled(),
                "lies beyond the last column of the header; quote text that holds the separator",
            )
        return [
            replace(column, title=title.lstrip("#% ").lower() or column.title)
            for column, title in zip(columns, titles, strict=False)
        ]

    def from_row(self, first: int) -> list[Column]:
        """The columns from a row on, titled column1, column2 and so on."""
        if first >= len(self.columns[0]):
            raise ValueError(f"{self.path} has a header but no rows below it")
        return [column.take(slice(first, None)) for column in self.columns]

    def below_title(self, first: int) -> list[Column]:
        """The same for a table with no header, with a warning if that leaves rows out."""
        if first:
            cause = "{place}: what is above was taken for a title"
            guessed(cause, "remove it, or begin it with #", place=self.columns[0].place(first))
        return self.from_row(first)


def read_grid(path: str, data: bytes | None = None) -> Grid:
    data = read_bytes(path) if data is None else data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
    comment: list[str] = []
    if data.startswith(b"PK\x03\x04"):
        sheet, sheet_rows = read_workbook(data, path)
        unit, cells = f"sheet {sheet!r}, row", pd.DataFrame(sheet_rows, dtype=object)
        widths = []
    else:
        unit, (cells, first_rows, comment) = "line", split_text(as_utf8(data, path), path)
        widths = [len(row) for row in first_rows]
    del data

    def describe(line: int) -> str:
        return f"{path}, {unit} {line}"

    lines = np.arange(1, len(cells) + 1, dtype=np.int32)
    columns = [
        Column.from_values(f"column{number}", cells.pop(label).to_numpy(), describe)
        for number, label in enumerate(list(cells), start=1)
    ]
    if unit == "line":
        lines += _line_breaks_above(columns)
    rows = np.flatnonzero(np.any([column.filled() for column in columns], axis=0))
    if not len(rows):
        raise ValueError(f"{path} is empty")
    columns = [replace(column, origins=lines).take(rows) for column in columns]
    head = []
    for row, line in enumerate(columns[0].origins[:_HEAD_ROWS]):
        texts = [column[row] for column in columns]
        width = widths[line - 1] if line <= len(widths) else len(texts)
        head.append(texts if any(texts[width:]) else texts[:width])
    return Grid(path, columns, head, [tidy_cell(cell) for cell in comment])


def _line_breaks_above(columns: list[Column]) -> np.ndarray:
    """For each row, how many line breaks lie inside the quoted cells above it."""
    breaks = np.zeros(len(columns[0]), dtype=np.int32)
    for column in columns:
        breaks += np.array([text.count("\n") for text in column.texts], np.int32)[column.codes]
    return np.cumsum(breaks, dtype=np.int32) - breaks


def pick(wanted: str, columns: Sequence[Column], where: str) -> Column:
    """The column that a user has asked for by its title."""
    titles = [column.title for column in columns]
    title = match_title(wanted, titles)
    if title is None:
        raise no_such_column(wanted, titles, where)
    return columns[titles.index(title)]
