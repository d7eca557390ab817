"""Fits the unknown rates by maximising the likelihood of the evidence, times their prior."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._model.model import RATE_SPREAD, Unknown
from .._model.problem import Problem
from .._support.messages import Message
from .scoring import Scorer

FIRST_GUESS = 0.3  # a chance at which most snapshots are possible, and BP is calm
_ROUNDS = 4  # of finding the sources; they seldom change after the first
# BP oscillates at rates that are far too high, so a guess at which it does is lowered.
_RETREATS, _RETREAT = 6, 1.0
_NUDGE, _STEP = 1e-4, 0.15  # in log odds, for the slope and for the curvature
_MOST_MOVES, _LONGEST_MOVE, _HALVINGS = 25, 1.0, 5  # so that a poor curvature leads nowhere wild
# A move that promises less than this in log likelihood is the last, in a rough fit and a fine one.
_ROUGH, _FINE = 0.5, 0.005
_MOST_SWINGS = 2  # runs that oscillate, the dearest of all, before a rough fit gives up
_NOISE = 0.05  # of BP's log likelihood, by which a move may seem to lose
_SKEWED = 0.15  # a standard error below which a likelihood is as good as normal
_LOOSE = 0.75  # a standard error, in log odds, that leaves the odds open by a factor of 20
_ENTANGLED = 0.95  # a correlation at which the data fix only a mixture of two rates
_Z_95 = 1.96
_WIDEST = 25.0  # log odds and log rates stay within this of the prior's centre

# The likeliest sets of sources under a problem's present rates as rows, and whether that is sound.
Leaders = Callable[[Problem], tuple[np.ndarray, bool | None]]


class Fit(NamedTuple):
    problem: Problem
    log_prior: float = 0.0
    intervals: dict[str, tuple[float, float]] | None = None
    warnings: tuple[Message, ...] = ()
    sound: bool = True
    # For the fit of a like problem to begin with:
    sets: np.ndarray | None = None
    curvature: np.ndarray | None = None


class _Scale(NamedTuple):
    """Chances as log odds, and rates as logs over their prior median."""

    unknown: tuple[Unknown, ...]

    def point(self) -> np.ndarray:
        return np.log([each.value / (each.median or 1 - each.value) for each in self.unknown])

    def rates(self, point: np.ndarray) -> dict[str, float]:
        odds = np.exp(np.clip(point, -_WIDEST, _WIDEST)).tolist()
        return {
            each.name: each.median * x if each.median else x / (1 + x)
            for each, x in zip(self.unknown, odds, strict=True)
        }

    def log_prior(self, point: np.ndarray) -> float:
        uniform = np.logaddexp(0, point) + np.logaddexp(0, -point)
        is_rate = [each.median is not None for each in self.unknown]
        return -float(np.where(is_rate, (point / RATE_SPREAD) ** 2 / 2, uniform).sum())


class _Cost(NamedTuple):
    """−log of the rates' prior times the summed likelihood of some sets of sources."""

    problem: Problem
    span: tuple[int, ...]
    scorer: Scorer
    sets: np.ndarray

    def at(self, points: np.ndarray) -> np.ndarray:
        """At points that are close together. Only energies that converged count."""
        scale, problem = _Scale(self.problem.model.unknown), self.problem
        problems = [problem.with_rates(scale.rates(each)).during(*self.span) for each in points]
        energy = np.nan_to_num(self.scorer.sets(problems, self.sets), nan=np.inf, posinf=np.inf)
        weights = np.log(problem.prior[self.sets]).sum(axis=1) - energy
        return -np.logaddexp.reduce(weights, axis=1) - [*map(scale.log_prior, points)]

    def value(self, point: np.ndarray) -> float:
        return float(self.at(point[None])[0])

    def with_slope(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        value, *nudged = self.at(np.vstack([point, point + _NUDGE * np.eye(point.size)]))
        with np.errstate(invalid="ignore"):
            return value, np.subtract(nudged, value) / _NUDGE


def fit_rates(
    problem: Problem, span: tuple[int, ...], scorer: Scorer, leaders: Leaders,
    like: Fit | None = None, *, rough: bool = False,
) -> Fit:  # fmt: skip
    """Alternate between finding the likeliest sources and the rates that suit them best.

    `span` holds the arguments of `during`. The last call of `leaders` is with the fitted rates.
    A `rough` fit has no intervals.
    """
    scale, fitted = _Scale(problem.model.unknown), problem
    sets, converged = leaders(problem) if like is None or like.sets is None else (like.sets, True)
    if not problem.model.unknown or len(sets) == 0:
        return Fit(problem)
    point, cost = scale.point(), _Cost(problem, span, scorer, sets)
    here = cost.with_slope(point)
    if here[0] == np.inf and like is not None and like.sets is not None:
        return fit_rates(problem, span, scorer, leaders, like._replace(sets=None), rough=rough)
    # Rates that suited a like problem are not far too high, so it is the time that is wrong.
    for _ in range(_RETREATS if like is None or not rough else 1):
        if converged is not False and here[0] < np.inf:
            break
        point = point - _RETREAT
        fitted = problem.with_rates(scale.rates(point))
        sets, converged = leaders(fitted)
        cost = cost._replace(sets=sets)
        here = cost.with_slope(point) if len(sets) else (np.inf, point)
    if here[0] == np.inf:
        return Fit(fitted, scale.log_prior(point), sound=False)

    # Each case tells about half of what one trial of even odds would.
    curvature = np.eye(point.size) * (1 + problem.evidence.apparent_cases().size) / 2
    curvature = curvature if like is None or like.curvature is None else like.curvature
    for attempt in range(_ROUNDS):
        here = cost.with_slope(point) if attempt else here
        point, curvature, sound = _descend(cost, point, here, curvature, _ROUGH if rough else _FINE)
        fitted = problem.with_rates(scale.rates(point))
        known, (sets, converged) = set(map(frozenset, cost.sets.tolist())), leaders(fitted)
        if len(sets) == 0 or converged is False or frozenset(sets[0].tolist()) in known:
            break
        cost = cost._replace(sets=sets)
    fit = Fit(fitted, scale.log_prior(point), sound=sound, curvature=curvature)
    if rough:
        return fit._replace(sets=sets if len(sets) else None)
    curvature = _curvature(cost, point)
    intervals, warnings = _doubts(scale, point, curvature, cost)
    # An optimum beside rates that do not converge may be the edge of those, and no optimum.
    sound &= bool(np.isfinite(curvature).all())
    return fit._replace(intervals=intervals, warnings=warnings, sound=sound)


def _descend(
    cost: _Cost, point: np.ndarray, here: tuple[float, np.ndarray], curvature: np.ndarray,
    enough: float,
) -> tuple[np.ndarray, np.ndarray, bool]:  # fmt: skip
    """BFGS, which unlike scipy's can begin with a curvature. Also says if it found the lowest."""
    (value, slope), swings = here, 0
    for moves in range(_MOST_MOVES if value < np.inf else 0):
        move = -np.linalg.solve(curvature, slope)
        promise = -move @ slope / 2
        move /= max(np.abs(move).max() / _LONGEST_MOVE, 1)
        # A fine fit trusts no curvature that it has not tried.
        if promise < enough and (moves or enough > _FINE or promise == 0):
            return point + move, curvature, True
        for _ in range(_HALVINGS):
            there, new_slope = cost.with_slope(point + move)
            if there < value + _NOISE:
                break
            swings += there == np.inf
            if swings > _MOST_SWINGS and enough > _FINE:
                return point, curvature, False
            move /= 2
        else:
            return point, curvature, bool(there < np.inf)
        bend, expected = new_slope - slope, curvature @ move
        if bend @ move > 0:
            curvature = curvature + np.outer(bend, bend) / (bend @ move)
            curvature -= np.outer(expected, expected) / (expected @ move)
        else:
            curvature = curvature / 2
        point, value, slope = point + move, there, new_slope
    return point, curvature, False


def _curvature(cost: _Cost, point: np.ndarray) -> np.ndarray:
    slopes = [cost.with_slope(point + step)[1] for step in _STEP * np.eye(point.size)]
    rows = (np.array(slopes) - cost.with_slope(point)[1]) / _STEP
    return (rows + rows.T) / 2


def _stretch(cost: _Cost, point: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """How much further each move must go, as a likelihood of few events is skewed."""
    rises = np.array([cost.value(point + move) for move in moves]) - cost.value(point)
    expected = _Z_95**2 / 2
    return np.clip(np.where(np.isfinite(rises), rises, expected) / expected, 0.25, 4) ** -0.5


def _doubts(
    scale: _Scale, point: np.ndarray, curvature: np.ndarray, cost: _Cost
) -> tuple[dict[str, tuple[float, float]], tuple[Message, ...]]:
    """The 95% intervals, and a warning if they are wide."""
    determined = np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature).min() > 0
    covariance = np.linalg.inv(curvature) if determined else np.eye(point.size) * RATE_SPREAD**2
    errors = np.sqrt(covariance.diagonal())
    ridges = _Z_95 * covariance / errors[:, None]  # a row moves one rate, and the others follow
    moves = np.array([-ridges.diagonal(), ridges.diagonal()])
    if determined and errors.max() > _SKEWED:
        moves *= _stretch(cost, point, np.vstack([-ridges, ridges])).reshape(moves.shape)
    low, high = map(scale.rates, point + moves)
    intervals = {name: (low[name], high[name]) for name in low}
    names, several = " and ".join(intervals), point.size > 1
    mend = "give one of them" if several else "give its value if you know it"
    if not determined:
        return intervals, (Message("the data cannot determine {names}", mend, names=names),)
    correlation = np.abs(np.triu(covariance / np.outer(errors, errors), 1)).max()
    if correlation <= _ENTANGLED and errors.max() <= _LOOSE:
        return intervals, ()
    ranges = " and ".join(f"{name} from {a:.2g} to {b:.2g}" for name, (a, b) in intervals.items())
    fault = "cannot separate" if several else "hardly determine"
    cause = f"the data {fault} {{names}}: they allow {{ranges}} (95% intervals)"
    return intervals, (Message(cause, mend, names=names, ranges=ranges),)
