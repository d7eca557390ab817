"""One clock that turns every time and date of an analysis into whole steps."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from .._api.calendar import DAY, Calendar
from .._support.choices import certain, guessed
from .._support.messages import Message
from .column import Column, parse_number
from .dates import format_date, holds_dates, parse_dates

Length = float | str | timedelta

NO_TIME = -1
# Larger plain numbers are seconds or spreadsheet dates, and as steps they would run for hours.
_MOST_PLAIN_STEPS = 10_000
_MOST_STEPS = 2**31 - 1
_DATE_TITLE = re.compile("date|onset|day", re.IGNORECASE)
_SERIALS, _SERIAL_OF_1970 = (20_000, 70_000), 25_569  # a spreadsheet's days, from 1954 to 2091


@dataclass(frozen=True)
class Times:
    """The times in a column: plain numbers, or dates as seconds. NaN is no time."""

    column: Column
    values: np.ndarray
    are_dates: bool

    @classmethod
    def parse(cls, column: Column, date_order: str | None) -> "Times":
        column = column.without_markers()
        if holds_dates(column):
            return cls(column, parse_dates(column, date_order), True)
        if [text for text in column.texts if text.startswith("-")] == ["-1"]:
            certain(
                "{place}: -1 in {title!r} is no time, as no other is negative",
                place=column.place(0),
                title=column.title,
            )
            column = column.emptied(["-1"] if column.title else [])
        return cls(column, column.numbers(empty=math.nan), False)

    def may_be_serial(self) -> bool:
        """Whether they look like a spreadsheet's dates that have lost their format."""
        known = self.values[~np.isnan(self.values)]
        in_range = known.size and _SERIALS[0] < known.min() and known.max() < _SERIALS[1]
        return bool(in_range and not self.are_dates and _DATE_TITLE.search(self.column.title))

    def take(self, rows: np.ndarray) -> "Times":
        return Times(self.column.take(rows), self.values[rows], self.are_dates)


@dataclass(frozen=True)
class Clock:
    """Step s runs from ``origin + s * step`` to the next. `plain` times are steps already."""

    origin: float = 0.0
    step: float = 1.0
    has_dates: bool = False
    plain: bool = True

    @classmethod
    def covering(cls, times: Sequence[Times], step: Length | None, lead: int = 0) -> "Clock":
        """The clock whose step number `lead` holds the earliest of the times."""
        times = [each for each in times if not np.isnan(each.values).all()]
        has_dates = any(each.are_dates for each in times)
        if step is None or math.isnan(parse_number(str(step))):
            has_dates |= any(each.may_be_serial() for each in times)
        times = [_as_dates(each) if has_dates else each for each in times]
        if step is None and not has_dates:
            return cls()
        if not times:
            raise ValueError(Message("`step=` has no effect, because there are no times or dates"))
        length = DAY if step is None else parse_length(step, "step", has_dates)
        # Steps begin on the hour or at midnight, and not at the first record.
        grain = min(length, DAY) if has_dates else length
        earliest = min(np.nanmin(each.values) for each in times)
        origin = float(_whole(earliest / grain)) * grain - lead * length
        return cls(origin, length, has_dates, plain=False)

    def steps(self, times: Times) -> np.ndarray:
        """The step of each time, or NO_TIME."""
        if self.has_dates and times.may_be_serial():
            choice = "the numbers in {title!r} were read as a spreadsheet's dates"
            guessed(
                choice,
                "format them as dates, or if they are none, pass `step=1`",
                title=times.column.title,
            )
            times = _as_dates(times)
        known = ~np.isnan(times.values)
        exact = np.where(known, (times.values - self.origin) / self.step, 0)
        refuse = times.column.refuse_rows
        if times.are_dates != self.has_dates:
            kind = "dates" if self.has_dates else "numbers"
            refuse(known, f"is not like the other times, which are {kind}; use one kind for all")
        refuse(_whole(exact) < 0, f"is before the clock begins, at {self.show(0)}")
        if self.plain:
            refuse(
                (exact % 1 != 0) | (exact > _MOST_PLAIN_STEPS),
                Message(
                    f"is not a whole number of steps up to {_MOST_PLAIN_STEPS}",
                    "write dates as dates, or give the length of a step with `step=`",
                ),
            )
        refuse(
            exact > _MOST_STEPS, Message("is too many steps after the first time", "raise `step=`")
        )
        return np.where(known, _whole(exact), NO_TIME).astype(np.int64)

    def calendar(self) -> Calendar:
        return Calendar(self.origin, self.step, self.has_dates)

    def show(self, step: int) -> str:
        """The beginning of a step, as the user writes times."""
        time = self.origin + step * self.step
        return format_date(time) if self.has_dates else f"{time:.15g}"


def _as_dates(times: Times) -> Times:
    if not times.may_be_serial():
        return times
    return Times(times.column, np.round((times.values - _SERIAL_OF_1970) * DAY), True)


def _whole(steps: np.ndarray) -> np.ndarray:
    # 0.3 / 0.1 is just below 3 in binary.
    return np.floor(steps + 1e-9)


def parse_length(length: Length, keyword: str, has_dates: bool) -> float:
    """A length of time: a number in the unit of the times, or in seconds if it has a unit."""
    value = parse_number(str(length))
    if math.isnan(value):
        try:
            # pandas 3 deprecates the lower-case d and w that people type.
            spelled = re.sub(
                r"(?<![a-z])[dw]\b", lambda unit: unit[0].upper(), str(length).replace(", ", " ")
            )
            # It would drop a comma. One before three digits has two meanings, and stays an error.
            spelled = re.sub(r"(?<=\d),(?=\d\d?\D)", ".", spelled).replace(",", "?")
            value = pd.Timedelta(spelled).total_seconds()
        except ValueError:
            value = math.nan
    elif has_dates:
        raise ValueError(
            Message(f"`{keyword}=` needs a unit when times are dates, as in 20s, 6h or 1d")
        )
    if not 0 < value < math.inf:
        raise ValueError(
            Message(
                f"`{keyword}=` must be a positive length such as 20, 6h or 1d: {{given!r}}",
                given=length,
            )
        )
    return value
