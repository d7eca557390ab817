"""Split CSV, TSV and whitespace-separated text into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

_SAMPLE_LINES = 1000  # enough to show a separator, and quick on a huge file
# In order of preference: a file with semicolons often has decimal commas in every row too.
_SEPARATORS = "\t;,|"
_SPACES = " "
_QUOTED_CELL = re.compile(r'(?<![^\s;,|])"(?:[^"]|"")*+"(?![^\s;,|])')
_SPACED_DECIMAL_COMMAS = re.compile(r"[^\s,]+ +[^\s,]+( +\d+(,\d+)?)+")
_DATE_AND_TIME = re.compile(rb"(?<![^\s])(\d+[./-]\d+[./-]\d+ \d\d?:\d\d\S*)")
_OTHER_FORMATS = {
    rb'\s*[{\[]\s*["{\[]': "JSON",
    rb"(?i)\s*<(\?xml|!doctype|html)": "XML or HTML",
}


def split_text(data: bytes, path: str) -> tuple[pd.DataFrame, list[list[str]], list[str]]:
    """Return all the cells, the first rows at their own widths, and the last comment above them.

    Comments become blank rows, so that rows keep their line numbers.
    """
    for signature, format_name in _OTHER_FORMATS.items():
        if re.match(signature, data):
            raise ValueError(f"{path} holds {format_name}; save it as CSV, or as a .graphml file")
    data = re.sub(rb'\A"?sep=."?(?=\n)', b"", data)  # Excel's hint; the rows tell the same.
    separator = _find_separator(_first_lines(data))
    top_comments = re.match(rb"(?:\s*[#%](.*))*", data)
    comment = (top_comments[1] or b"") if top_comments else b""
    data = _blank_comments(data, separator)
    if separator == _SPACES and _DATE_AND_TIME.search(data, 0, 2**16):
        data = _DATE_AND_TIME.sub(rb'"\1"', data)  # The space within is no separator.
    head = _split(_first_lines(data), separator)
    cells = _parse(data, separator, max([1, *map(len, head)]), path)
    return cells, head, _split([comment.decode()], separator)[0]


def _first_lines(data: bytes) -> list[str]:
    return [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), _SAMPLE_LINES)]


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == _SPACES:
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    # No cell of a table is as long as the csv module's limit, which other files do exceed.
    shortened = (line[: csv.field_size_limit()] for line in lines)
    return [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in shortened
    ]


def _find_separator(lines: list[str]) -> str:
    lines = [line for line in lines if line.strip()]
    lines = [line for line in lines if line.lstrip()[0] not in "#%"] or lines
    if all(_SPACED_DECIMAL_COMMAS.fullmatch(line.strip()) for line in lines[1:] or lines):
        return _SPACES
    if _mixes_tabs_and_spaces(lines):
        return _SPACES
    # Titles are at the top, so the lower half of the lines is the table itself.
    lines = lines[len(lines) // 2 :]
    rows_split: Counter[str] = Counter()
    stripped = [_QUOTED_CELL.sub("x", line.strip()) for line in lines]
    for separator in _SEPARATORS:
        rows_split[separator] = sum(len(row) > 1 for row in _split(stripped, separator))
    separator, count = rows_split.most_common(1)[0]
    if 2 * count >= len(lines):
        return separator
    return "\t" if all("\t" in line for line in lines) else _SPACES


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    has_tab = {"\t" in line.strip() for line in lines}
    return has_tab == {True, False} and len({len(line.split()) for line in lines}) == 1


def _blank_comments(data: bytes, separator: str) -> bytes:
    if b"#" not in data and b"%" not in data:
        return data

    def blank(match: re.Match[bytes]) -> bytes:
        line = match[1]
        # Among separators, "#12" is a name, and a lone quote closes a cell of several lines.
        is_row = separator != _SPACES and (
            (separator.encode() in line and line[1:2] not in b" #%") or line.count(b'"') % 2
        )
        return match[0] if is_row else b"\n"

    data = re.sub(rb"\n[ \t]*([#%].*)", blank, b"\n" + data)[1:]
    return re.sub(rb"[ \t]# .*", b"", data) if separator == _SPACES and b"#" in data else data


def _parse(data: bytes, separator: str, width: int, path: str) -> pd.DataFrame:
    # A first row of full width stops pandas from taking the width of a title for the table's.
    ruler = separator.join("x" * width).encode() + b"\n"
    try:
        cells = pd.read_csv(
            io.BytesIO(ruler + data),
            sep=r"\s+" if separator == _SPACES else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # In one piece, a name that repeats is stored once.
        )
    except pd.errors.ParserError as error:
        if long_row := re.search(r"in line (\d+), saw (\d+)", str(error)):
            line, cause = int(long_row[1]) - 1, f"{long_row[2]} cells, but {width} above"
        elif open_quote := re.search(r"string starting at row (\d+)", str(error)):
            line, cause = int(open_quote[1]), "a quotation mark is never closed"
        else:
            raise ValueError(f"{path} cannot be read as a table: {error}") from error
        raise ValueError(f"{path}, line {line}: {cause}") from error
    return cells.iloc[1:]
