"""A disease from its name or from a small TOML file."""

import os
import tomllib
from dataclasses import replace

from .._api.calendar import DAY
from .._api.disease import Disease
from .._api.periods import gamma
from .._support.messages import Message
from .clock import Clock, Length
from .column import parse_number
from .content import FilePath, as_utf8, read_bytes
from .text import suggestion

_KEYS = ("name", "latent", "infectious", "infectiousness", "onset_delay", "reported", "source")
_LONGEST_IN_DAYS = 31  # a longer step with no unit is surely in seconds


def load_disease(disease: Disease | FilePath) -> Disease:
    if isinstance(disease, Disease):
        return disease
    path = os.fspath(disease)
    if not (os.path.isfile(os.path.expanduser(path)) or path.lower().endswith(".toml")):
        return Disease.named(path)
    try:
        return _from_entries(tomllib.loads(as_utf8(read_bytes(path), path).decode()))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f"{path} is not TOML: {error}; write lines such as infectious = 5"
        ) from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


def _from_entries(entries: dict[str, object]) -> Disease:
    for key, value in entries.items():
        if key not in _KEYS:
            hint = suggestion(key, _KEYS) or f"; use {', '.join(_KEYS)}"
            raise ValueError(f"{key!r} is not a part of a disease{hint}")
        if isinstance(value, dict):
            if value.keys() != {"mean", "sd"}:
                raise ValueError(
                    f"{key} is a table, so it must be a gamma distribution such as "
                    f"{{ mean = 5, sd = 2 }}"
                )
            try:
                entries[key] = gamma(**value)
            except (TypeError, ValueError) as error:
                raise ValueError(f"in {key}, {error}") from None
    if "name" not in entries:
        return Disease(**entries)  # type: ignore[arg-type]
    return replace(Disease.named(entries.pop("name")), **entries)  # type: ignore[arg-type]


def days_per_step(clock: Clock, step: Length | None) -> float:
    """Times that are numbers count days, or seconds if the step has a unit."""
    if clock.has_dates or (step is not None and not parse_number(str(step)) > 0):
        return clock.step / DAY
    if clock.step > _LONGEST_IN_DAYS:
        raise ValueError(
            Message(
                f"the disease is in days, and `step` is {clock.step:g} with no unit",
                "if the times are seconds, write it as in 6h or 1d",
            )
        )
    return clock.step


def on_clock(disease: Disease, clock: Clock, step: Length | None) -> Disease:
    days = days_per_step(clock, step)
    return disease if days == 1 else disease.in_steps(days)
