"""Periods as users state them: a whole number, the chances of 0, 1, 2, … or a distribution."""

import math
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from .._methods.clock import MOST_STEPS
from .._model.period import ENDLESS, Period
from .arguments import WEIGHT, number
from .kinds import describe, is_number

_TAIL = 1e-13  # what lies beyond this in a distribution is counted at its last step
_LOST = 1e-3  # the most that a sequence may lack of 1, or a distribution have below 0
_FORMS = (
    "a whole number of steps, the chances of 0, 1, 2, ... steps, or a distribution such as "
    "pz.gamma(5, 2)"
)


@runtime_checkable
class Distribution(Protocol):
    """A frozen distribution of scipy.stats."""

    def cdf(self, x: Any) -> Any: ...
    def sf(self, x: Any) -> Any: ...
    def ppf(self, q: Any) -> Any: ...
    def isf(self, q: Any) -> Any: ...
    def mean(self) -> Any: ...
    def std(self) -> Any: ...


PeriodLike = float | Sequence[float] | np.ndarray | Distribution


def gamma(mean: float, sd: float) -> Distribution:
    """The gamma distribution with this mean and standard deviation, for a :class:`Disease`.

    Examples
    --------
    >>> import pz_graphtool as pz
    >>> period = pz.gamma(5, 2)
    >>> float(period.mean()), float(period.std())
    (5.0, 2.0)
    """
    from scipy import stats

    for name, value in ("mean", mean), ("sd", sd):
        if number(value, name, WEIGHT) == 0:
            raise ValueError(
                f"{name} must be above 0; for a period that never varies, give a whole number"
            )
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)


def read_period(value: PeriodLike | None, name: str, least: int | None) -> Period:
    """`least` is the shortest that it may be, and None lets it be negative."""
    if isinstance(value, Distribution):
        first, chances = _rounded(value, name, least)
        if _family(value) == "geom" and (least is None or value.ppf(_TAIL) >= least):
            with np.errstate(divide="ignore"):
                lasting = np.log1p(-value.cdf(first))
            begin = first if least is None else least
            return Period(begin, np.append(np.zeros(first - begin), lasting))
    elif is_number(value):
        if value == math.inf and least == 1:
            return ENDLESS
        first, chances = _whole(float(value), name, least), np.ones(1)  # type: ignore[arg-type]
    else:
        first, chances = least or 0, _listed(value, name, least)
    if least is None:
        return Period.of_chances(first, chances)
    return Period.of_chances(least, np.append(np.zeros(first - least), chances))


def _family(value: Distribution) -> str:
    return getattr(getattr(value, "dist", None), "name", "")


def _whole(value: float, name: str, least: int | None) -> int:
    low = -MOST_STEPS if least is None else least
    if not (low <= value <= MOST_STEPS and value.is_integer()):
        raise ValueError(
            f"{name} must be a whole number of steps from {low:,} to {MOST_STEPS:,}, but is "
            f"{value:g}; "
            "for a mean that is not whole, use pz.gamma(mean, sd)"
        )
    return int(value)


def read_weights(value: object, name: str, forms: str) -> np.ndarray:
    if (not isinstance(value, Sequence | np.ndarray) and not hasattr(value, "iloc")) or isinstance(
        value, str
    ):
        raise TypeError(f"{name} must be {forms}, not {describe(value)}")
    weights = np.array(value, object)
    if weights.ndim != 1 or not all(map(is_number, weights)):
        raise TypeError(f"{name} must be {forms}; it holds something that is not a number")
    weights = weights.astype(float)
    if WEIGHT.faults(weights).any() or not weights.any():
        raise ValueError(
            f"{name} must hold finite numbers, 0 or more and not all 0; correct {weights[:8]}"
        )
    return weights


def _listed(value: object, name: str, least: int | None) -> np.ndarray:
    chances = read_weights(value, name, _FORMS)
    if abs(chances.sum() - 1) > _LOST * 1.001:
        raise ValueError(
            f"{name} lists the chances of 0, 1, 2, ... steps, but they sum to {chances.sum():.4g}; "
            "divide them by their sum, or for a mean and a spread use pz.gamma(mean, sd)"
        )
    if chances[: least or 0].any():
        raise ValueError(
            f"{name} lasts at least one step, but its first entry is the chance of 0 steps; put a "
            "0 first"
        )
    return chances[least or 0 :]


def _rounded(value: Distribution, name: str, least: int | None) -> tuple[int, np.ndarray]:
    """The first step and the chances from there, each from the nearer tail to stay precise."""
    try:
        low, high, negative = (
            float(value.ppf(_TAIL)),
            float(value.isf(_TAIL)),
            float(value.cdf(-0.5)),
        )
    except TypeError:
        raise TypeError(
            f"{name} must be a frozen distribution; give it its parameters, as in "
            "scipy.stats.gamma(3)"
        ) from None
    if math.isnan(low + negative):
        raise ValueError(f"{name} is a distribution with invalid parameters; correct them")
    if least is not None and negative > _LOST:
        raise ValueError(
            f"{name} is below 0 with the chance {negative:.2g}, and only onset_delay may be; use "
            "pz.gamma(mean, sd)"
        )
    if value.sf(MOST_STEPS) + value.cdf(-MOST_STEPS) > _LOST:
        raise ValueError(f"{name} may last more than {MOST_STEPS:,} steps; use longer steps")
    first = round(max(low, -MOST_STEPS if least is None else least))
    halves = np.arange(first, round(np.fmin(high, MOST_STEPS))) + 0.5
    below, above = np.r_[0.0, value.cdf(halves), 1.0], np.r_[1.0, value.sf(halves), 0.0]
    return first, np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0.0)


def rescaled(value: PeriodLike, period: Period, length: float, least: int | None) -> PeriodLike:
    """The same period in steps that are `length` times as long."""
    from scipy import stats

    if hasattr(value, "pdf") and (family := getattr(value, "dist", None)) is not None:
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0, "scale": 1} | dict(zip(names, value.args, strict=False)) | value.kwds  # type: ignore[union-attr]
        return family(**given | {"loc": given["loc"] / length, "scale": given["scale"] / length})
    if period.shortest() == np.inf:
        return value
    last = period.longest() if period.longest() < np.inf else value.isf(_TAIL)  # type: ignore[union-attr]
    steps = np.arange(period.first, int(last) + 1)
    # It may begin anywhere within a new step, which splits each length between two of them.
    whole, part = np.divmod(np.round(steps / length, 9), 1)
    lengths = np.maximum(np.r_[whole, whole + 1], -np.inf if least is None else least).astype(int)
    chances = np.tile(period.within(steps, steps), 2) * np.r_[1 - part, part]
    lengths, chances = lengths[chances > 0], chances[chances > 0]
    if lengths.min() == lengths.max():
        return int(lengths[0])
    table = np.bincount(lengths - min(lengths.min(), 0), chances / chances.sum())
    if lengths.min() >= 0:
        return tuple(table.tolist())
    return stats.rv_discrete(values=(np.arange(table.size) + lengths.min(), table))


def shown(value: object) -> str:
    if not isinstance(value, Distribution):
        return repr(value)
    return f"{_family(value) or 'distribution'}(mean={value.mean():.4g}, sd={value.std():.4g})"
