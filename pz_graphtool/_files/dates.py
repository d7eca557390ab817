"""Dates in their usual spellings, without guessing."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from dateutil import parser

from .._api.calendar import EPOCH
from .._support.choices import guessed
from .._support.messages import Message
from .column import Column

DATE_ORDERS = ("dmy", "mdy", "ymd")
# Dates whose reading depends on the writer's country, then anything such as a time of day.
_LOCAL_DATE = re.compile(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d{4}|\d\d?)\b(.*)")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")

_NAMED_ZONE = re.compile(
    r"(.*\d:\d\d[\d:.]*(?: ?[AaPp][Mm])?) +"
    r"[(\[]?((?![AP]M\b|UTC|GMT)[A-Z]{3,5}|[A-Z][a-z]+/[\w/+-]+)[)\]]?"
)
# Hours ahead of UTC, of the abbreviations that have one meaning.
_ZONES = {
    "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10,
    "AEDT": 11, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip


def holds_dates(column: Column) -> bool:
    """Whether a column of times is to be read as dates and not as numbers."""
    texts = column.texts[column.texts != ""]
    if all(map(_COMPACT_DATE.fullmatch, texts)):
        return len(texts) > 0
    return any(map(is_date, texts[:20]))


def is_date(text: str) -> bool:
    looks_numeric = re.fullmatch(r"[\d+-]?\d*[.,]?\d*([eE][+-]?\d+)?", text)
    return not looks_numeric and any(_parse(text, order) for order in DATE_ORDERS)


def parse_dates(column: Column, date_order: str | None) -> np.ndarray:
    """Seconds since 1970 for each row, and NaN for an empty cell."""
    order = _find_order(column, date_order)
    seconds = np.full(len(column.texts), np.nan)
    zoned, zones = set(), _zones(column)
    for index, text in enumerate(column.texts):
        if not text:
            continue
        moment = _parse(text, order)
        if moment is None:
            column.refuse(text, "is not a date like the others; write it as 2024-03-31")
        if named := _NAMED_ZONE.fullmatch(text):
            moment = moment.replace(tzinfo=zones[named[2]])
        zoned.add(moment.tzinfo is not None)
        if len(zoned) > 1:
            column.refuse(text, "mixes dates with and without a time zone; give all or none one")
        if moment.tzinfo:
            moment = moment.astimezone(UTC).replace(tzinfo=None)
        seconds[index] = (moment - EPOCH).total_seconds()
    return seconds[column.codes]


def _zones(column: Column) -> dict[str, tzinfo | None]:
    """What the names of zones stand for. If all times are in one, they stay in its local time."""
    named = {match[2]: match[0] for match in map(_NAMED_ZONE.fullmatch, column.texts) if match}
    if len(named) == 1 and all(_NAMED_ZONE.fullmatch(text) for text in column.texts if text):
        choice = "{place}: the times were read as they stand, and their zone {zone} was dropped"
        guessed(
            choice,
            "write an offset such as +01:00 if other times are in another zone",
            place=column.place(0),
            zone=next(iter(named)),
        )
        return dict.fromkeys(named)
    zones: dict[str, tzinfo | None] = {}
    for name, text in named.items():
        try:
            zones[name] = ZoneInfo(name) if "/" in name else timezone(timedelta(hours=_ZONES[name]))
        except (KeyError, ValueError, ZoneInfoNotFoundError):
            column.refuse(
                text,
                "has a zone that is not known, or has several meanings; write its offset, as in "
                "+01:00",
            )
    return zones


def format_date(seconds: float) -> str:
    return (EPOCH + timedelta(seconds=seconds)).isoformat(" ").removesuffix(" 00:00:00")


def _find_order(column: Column, date_order: str | None) -> str:
    """The order of day, month and year that fits every date of the column."""
    if date_order not in (None, *DATE_ORDERS):
        raise ValueError(f"date_order= must be one of {DATE_ORDERS}, not {date_order!r}")
    # The time of day has no bearing on the order, so one text for each day is enough.
    days = {match.groups()[:3]: match[0] for match in map(_LOCAL_DATE.match, column.texts) if match}
    orders = [date_order] if date_order else list(DATE_ORDERS)
    for text in days.values():
        fitting = [order for order in orders if _parse(text, order)]
        if not fitting:
            column.refuse(text, f"is not a date in the order {' or '.join(orders)}")
        orders = fitting
    for text in days.values():
        if len({_parse(text, order) for order in orders}) > 1:
            choices = " or ".join(f'`date_order="{order}"`' for order in orders)
            column.refuse(text, Message("can be read two ways", f"pass {choices}"))
    return orders[0]


def _parse(text: str, order: str) -> datetime | None:
    if named := _NAMED_ZONE.fullmatch(text):
        text = named[1]
    # dateutil would reverse the sign of an offset that follows UTC.
    text = re.sub(
        r" ?\(?(?:UTC|GMT) ?([+-])(\d\d?):?(\d\d)?\)?",
        lambda m: f"{m[1]}{m[2]:0>2}:{m[3] or '00'}",
        text,
    )
    if local := _LOCAL_DATE.match(text):
        parts = dict(zip(order, local.groups(), strict=False))
        if len(parts["d"]) > 2 or len(parts["y"]) == 1:
            return None
        year = parser.parserinfo().convertyear(int(parts["y"]))
        text = f"{year:04}-{parts['m']:0>2}-{parts['d']:0>2}{local[4]}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    # dateutil would swap the day and the month of 2024-13-01 to make it fit.
    if (year_first := re.match(r"\d{4}\D(\d\d?)\D", text)) and int(year_first[1]) > 12:
        return None
    try:
        # dateutil fills what is missing from a default, so two defaults expose a partial date.
        first, second = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
    except (ValueError, OverflowError):
        return None
    return first if first == second else None
