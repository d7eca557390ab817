"""A column of text that knows where each of its cells came from."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._support.messages import Message
from .text import suggestion, tidy_cell, title_key

MISSING_MARKERS = ("na", "n/a", "#n/a", "<na>", "nan", "nat", "null", ".")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Column:
    """Row r holds ``texts[codes[r]]``, so that each distinct text is parsed only once.

    The texts are in order of first appearance. ``describe(origins[r])`` tells a person where
    row r is, as in "cases.csv, line 7".
    """

    title: str
    texts: np.ndarray
    codes: np.ndarray
    origins: np.ndarray
    describe: Callable[[int], str]

    @classmethod
    def from_values(
        cls,
        title: str,
        values: Any,
        describe: Callable[[int], str],
        to_text: Callable[[str], str] = tidy_cell,
    ) -> "Column":
        codes, distinct = pd.factorize(values)
        if codes.min(initial=0) < 0:  # Asking pandas to keep missing values takes twice as long.
            codes, distinct = pd.factorize(values, use_na_sentinel=False)
        texts = np.array([to_text(as_text(value)) for value in distinct], dtype=object)
        merged, texts = pd.factorize(texts)
        rows = np.arange(len(codes), dtype=np.int32)
        return cls(title, texts, merged.astype(np.int32)[codes], rows, describe)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def take(self, rows: np.ndarray | slice) -> "Column":
        codes, used = by_first_appearance(self.codes[rows], len(self.texts))
        return replace(self, texts=self.texts[used], codes=codes, origins=self.origins[rows])

    def filled(self) -> np.ndarray:
        return (self.texts != "")[self.codes]

    def count(self, text: str) -> int:
        return int(np.count_nonzero((self.texts == text)[self.codes]))

    def counts_rows(self) -> bool:
        """Whether it numbers the rows, from 0 or from 1."""
        if len(self.texts) != len(self) or self.texts[0] not in ("0", "1"):
            return False
        return all(
            text == str(number) for number, text in enumerate(self.texts, int(self.texts[0]))
        )

    def emptied(self, markers: Collection[str]) -> "Column":
        """With an empty cell in place of each of these texts."""
        if not markers:
            return self
        return self.with_texts(np.where(np.isin(self.texts, list(markers)), "", self.texts))

    def with_texts(self, texts: np.ndarray) -> "Column":
        """With these in place of its own. Those that are equal become one."""
        merged, texts = pd.factorize(texts)
        return replace(self, texts=texts, codes=merged.astype(np.int32)[self.codes])

    def without_markers(self) -> "Column":
        """With an empty cell for each NA and its like, where those cannot be a value."""
        return self.emptied(
            [text for text in self.texts if len(text) < 5 and text.lower() in MISSING_MARKERS]
        )

    def place(self, row: int) -> str:
        return self.describe(int(self.origins[row]))

    def refuse(self, text: str, cause: str) -> NoReturn:
        """Raise an error about the first cell that holds `text`."""
        row = int(np.argmax((self.texts == text)[self.codes]))
        shown = repr(text if len(text) <= 60 else text[:60] + "...") if text else "an empty cell"
        within = f" in {self.title!r}" if self.title else ""
        raise ValueError(
            Message("{cell} {cause}", cell=f"{self.place(row)}: {shown}{within}", cause=cause)
        )

    def refuse_rows(self, wrong: np.ndarray, cause: str) -> None:
        """Raise an error about the first of the rows marked `wrong`, if there is one."""
        if wrong.any():
            first = self.take(np.flatnonzero(wrong)[:1])
            first.refuse(first[0], cause)

    def differs(self, rows: np.ndarray, other_rows: np.ndarray) -> np.ndarray:
        """Where two sets of rows hold different values. 0.5 and 0.50 are the same."""
        numbers = np.array([parse_number(text) for text in self.texts])
        codes, other_codes = self.codes[rows], self.codes[other_rows]
        return (codes != other_codes) & (numbers[codes] != numbers[other_codes])

    def is_numeric(self) -> bool:
        return all(math.isfinite(parse_number(text)) for text in self.texts if text)

    def numbers(self, empty: float | None = None) -> np.ndarray:
        """The finite number in each row. Empty cells and NA are refused unless `empty` is given."""
        if empty is not None and (marked := self.without_markers()) is not self:
            return marked.numbers(empty)
        values = np.array([parse_number(text) for text in self.texts], dtype=float)
        wrong = ~np.isfinite(values)
        if empty is not None:
            values[self.texts == ""] = empty
            wrong &= self.texts != ""
        self.refuse_rows(wrong[self.codes], "is not a number")
        self._refuse_thousands()
        return values[self.codes]

    def bounded(self, most: float, empty: float | None = None) -> np.ndarray:
        """The number in each row, which must lie between 0 and `most`. -1 is an empty cell."""
        values = (self if empty is None else self.emptied(["-1"])).numbers(empty)
        cause = f"is outside [0, {most:g}]" if math.isfinite(most) else "is negative"
        self.refuse_rows((values < 0) | (values > most), cause)
        return values

    def _refuse_thousands(self) -> None:
        with_comma = [text for text in self.texts if "," in text]
        if not with_comma:
            return
        # One clear decimal comma settles what commas mean, and then makes 1.234 doubtful.
        doubtful_mark = "," if all(map(_THOUSANDS.fullmatch, with_comma)) else "."
        for text in self.texts:
            if doubtful_mark in text and _THOUSANDS.fullmatch(text):
                self.refuse(text, "can be read two ways; write it with no thousands separator")


def by_first_appearance(codes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`pandas.factorize` for codes below `count`, with no hash table to outgrow the cache."""
    before = np.maximum.accumulate(np.append(np.int32(-1), codes))
    if np.all(codes <= before[:-1] + 1):
        return codes, np.arange(before[-1] + 1)
    first = np.full(count, codes.size, np.int32)
    first[codes[::-1]] = np.arange(codes.size - 1, -1, -1, dtype=np.int32)
    used = codes[np.sort(first[first < codes.size])]
    first[used] = np.arange(used.size)
    return first[codes], used


def as_text(value: Any) -> str:
    """A value as a person would type it, so 7.0 as 7."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0")


def parse_number(text: str) -> float:
    """A number with a decimal point or comma, or a percentage. Other text gives NaN."""
    if not text or "_" in text:  # Python alone reads 1_0 as ten.
        return math.nan
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)  # Full-width digits and marks.
    try:
        return float(text.removesuffix("%").replace(",", ".")) / (100 if text[-1] == "%" else 1)
    except ValueError:
        return math.nan


def match_title(wanted: str, titles: Iterable[str]) -> str | None:
    """The one title that `wanted` means, whatever its letter case."""
    titles = list(titles)
    matches = [title for title in titles if title_key(title) == title_key(wanted)]
    if len(matches) > 1 and matches.count(wanted) != 1:
        raise ValueError(f"{len(matches)} columns are called {wanted!r}; rename all but one")
    return wanted if wanted in matches else next(iter(matches), None)


def no_such_column(wanted: str, titles: Sequence[str], where: str) -> ValueError:
    listed = "; there are " + ", ".join(map(repr, titles[:12])) if titles else ""
    hint = suggestion(wanted, titles) or listed
    return ValueError(f"no column or property {wanted!r} in {where}{hint}")
