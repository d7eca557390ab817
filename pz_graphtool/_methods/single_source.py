"""Finds one source, and with it whichever of the times and rates are unknown."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.problem import Clock, Problem
from .._support.lanes import BLOCK
from .._support.messages import Message
from .answer import Answer, central_interval, last_time_tried
from .clock import shortest_duration
from .details import mix, shares
from .diagnosis import ImpossibleError, impossible
from .fitting import Fit, fit_rates
from .scoring import NOT_CONVERGED, Scorer, Scores

# Once contacts are static or over, stop trying longer outbreaks when log Z is this far down.
_FALLEN = 4.0
_FALLING = 1.0  # a fall that shows the peak to be behind, so that oscillation after it is harmless
_SPARE_STEPS = 4  # of a window of starts, beyond what the outbreak needs
_TIE = 1e-9  # in log Z, so that rounding does not choose between equal times
_RIVAL, _OTHER_RATE = 2.0, 1.25  # a time this close in log Z, with a rate this many times off


class _Trial(NamedTuple):
    span: tuple[int, ...]  # the arguments of `during`
    fit: Fit
    scores: Scores

    @property
    def start(self) -> int:
        return self.span[0]

    @property
    def end(self) -> int:
        return self.span[1]

    def log_weights(self) -> np.ndarray:
        log_prior = np.log(self.fit.problem.prior[self.scores.candidates]) + self.fit.log_prior
        return log_prior - self.scores.energy

    def log_z(self) -> float:
        return float(np.logaddexp.reduce(self.log_weights()))

    def is_sound(self) -> bool:
        return self.fit.sound and self.scores.converged is not False


def find_source(problem: Problem, scorer: Scorer) -> Answer:
    clock = problem.clock
    trials, converged = _sound_ones(_with_a_fine_best(list(_trials(problem, scorer)), scorer))
    log_z = np.array([trial.log_z() for trial in trials])
    if log_z.max() == -np.inf:
        longest = trials[-1].fit.problem.during(trials[-1].start, trials[-1].end)
        raise ImpossibleError(impossible(problem, longest, scorer.routes(longest)))
    best = trials[int(np.argmax(log_z >= log_z.max() - _TIE))]
    possible = [trial for trial, z in zip(trials, log_z, strict=True) if z > -np.inf]
    mixed = possible if scorer.sums_over_times else [best]
    vertices, place = np.unique(
        np.concatenate([t.scores.candidates for t in mixed]), return_inverse=True
    )
    weight = np.full(vertices.size, -np.inf)
    np.logaddexp.at(weight, place, np.concatenate([t.log_weights() for t in mixed]))
    vertices, weight = vertices[weight > -np.inf], weight[weight > -np.inf] - best.fit.log_prior
    answer = Answer(
        best.fit.problem, vertices, 0.0 - weight, best.start, best.end, shares(weight),
        intervals=best.fit.intervals or {}, converged=converged and best.scores.converged,
        warnings=best.fit.warnings + (NOT_CONVERGED,) * (not converged),
    )  # fmt: skip
    if parts := [t.scores.details.later_by(t.start) for t in mixed if t.scores.details]:
        answer = replace(answer, details=mix(parts, [t.log_z() for t in mixed]))
    if clock.unknown is None:
        return answer
    times = np.array([trial.end if clock.unknown == "t" else trial.start for trial in trials])
    doubts = _rate_doubts(clock, trials, log_z, best)
    if answer.details is not None and answer.details.begun.size:
        times, chances = answer.details.starts(best.start, best.end)
        with np.errstate(divide="ignore"):
            log_z = log_z[0] + np.log(chances)
        answer = replace(answer, start=int(times[log_z >= log_z.max() - _TIE][-1]))
    if (answer.start, best.end) == clock.longest():
        answer = answer.warned(*last_time_tried(clock.unknown, answer.start, best.end))
    order = np.argsort(times)
    intervals = answer.intervals | {
        clock.unknown: central_interval(times[order], shares(log_z[order]))
    }
    return replace(
        answer.warned(*doubts), times=times[order], log_z=log_z[order], intervals=intervals
    )


def _with_a_fine_best(trials: list[_Trial], scorer: Scorer) -> list[_Trial]:
    """The rates of a search over times are rough, so those of the best time are fitted again."""
    while True:
        log_z = [trial.log_z() if trial.is_sound() else -np.inf for trial in trials]
        best = trials[place := int(np.argmax(log_z))]
        if best.fit.sets is None or max(log_z) == -np.inf:
            return trials
        trials[place] = _try(best.fit.problem, best.span, scorer.quiet(), best.fit)


def _sound_ones(trials: list[_Trial]) -> tuple[list[_Trial], bool]:
    """The trials to go by, and whether they show the peak of log Z.

    One that did not converge can be wrong by hundreds, so it counts only if there is no other.
    """
    log_z = [trial.log_z() if trial.is_sound() else np.nan for trial in trials]
    if not any(z > -np.inf for z in log_z):
        return trials, all(trial.is_sound() for trial in trials)
    near_peak = np.array(log_z) > np.nanmax(log_z) - _FALLING
    unsound = np.isnan(log_z)
    hidden_peak = (near_peak[1:] & unsound[:-1]).any() or (near_peak[:-1] & unsound[1:]).any()
    return [trial for trial in trials if trial.is_sound()], not hidden_peak


def _trials(problem: Problem, scorer: Scorer) -> Iterator[_Trial]:
    clock = problem.clock
    if all_scores := scorer.at_all_times(problem):
        for duration, scores in zip(clock.durations, all_scores, strict=True):
            yield _Trial(clock.span(duration), Fit(problem), scores)
        return
    if clock.unknown is None:
        yield _try(problem, clock.longest(), scorer)
    elif clock.unknown == "start" and (trial := _all_starts(problem, scorer)):
        yield trial
    else:
        yield from _one_by_one(problem, scorer)


def _all_starts(problem: Problem, scorer: Scorer) -> _Trial | None:
    """One run over a window of starts, which is widened until its first ones are unlikely.

    If that does not converge, single starts still may, but dated contacts have too many to try.
    """
    if not scorer.frees_start(problem):
        return None
    clock, end = problem.clock, problem.clock.known
    window, most = max(shortest_duration(problem), clock.restless) + _SPARE_STEPS, clock.usual
    while True:
        window = min(window, most)
        trial = _try(problem, (end - window, end, end), scorer)
        if not trial.is_sound():
            return trial if clock.restless else None
        if trial.log_z() > -np.inf:
            assert trial.scores.details is not None
            chances, most = trial.scores.details.starts(0, window)[1], clock.durations[-1]
            if _has_died_away(chances, 1 + int(np.any(problem.model.course.mu == 1))):
                return trial
        if window == most:
            return trial
        window += max(window // 3, _SPARE_STEPS)


def _has_died_away(chances: np.ndarray, period: int) -> bool:
    """Before the first start. With μ = 1, odd and even times differ widely, so they go in pairs."""
    edge, inside = chances[:period].sum(), chances[period : 2 * period].sum()
    negligible = chances.max() * np.exp(-_FALLEN)
    # If it goes on falling as it does, the rest is edge² / (inside − edge).
    return bool(edge < negligible or edge**2 < (inside - edge) * negligible)


def _one_by_one(problem: Problem, scorer: Scorer) -> Iterator[_Trial]:
    clock, like = problem.clock, None
    peak, falls, unsound = -np.inf, [0.0], 0
    for duration in scorer.effort.workers.track(clock.durations, None, str(clock.unknown)):
        if duration > clock.usual and peak == -np.inf:
            return
        trial = _try(problem, clock.span(duration), scorer.quiet(), like, rough=True)
        settled = duration > clock.restless
        yield trial
        if not trial.is_sound():
            # Far too long a time makes BP oscillate, and longer ones will too.
            unsound += 1
            if settled and (falls[-1] > _FALLING or unsound > _FALLEN):
                return
            continue
        problem, peak = trial.fit.problem, max(peak, trial.log_z())
        like = trial.fit if trial.log_z() > -np.inf else None
        # Past the usual durations, one that is impossible shows that longer ones are.
        falls.append(
            peak - trial.log_z() if trial.log_z() > -np.inf or duration > clock.usual else 0.0
        )
        # The one before must be falling too, since with μ = 1 odd and even times differ widely.
        # Half will do if rates are fitted, as a rough fit's own error is more than what is left.
        before = _FALLEN / 2 if problem.model.unknown else _FALLEN
        if settled and falls[-1] > _FALLEN and falls[-2] > before:
            return


def _try(
    problem: Problem, span: tuple[int, ...], scorer: Scorer, like: Fit | None = None,
    *, rough: bool = False,
) -> _Trial:  # fmt: skip
    latest: list[Scores] = []

    def leaders(fitted: Problem) -> tuple[np.ndarray, bool | None]:
        latest[:] = [scorer.candidates(fitted.during(*span))]
        candidates, energy, converged, *_ = latest[0]
        best = np.argsort(energy - np.log(fitted.prior[candidates]), kind="stable")[:BLOCK]
        return candidates[best[np.isfinite(energy[best])], None], converged

    fit = fit_rates(problem, span, scorer, leaders, like, rough=rough)
    return _Trial(span, fit, latest[0])


def _rate_doubts(
    clock: Clock, trials: list[_Trial], log_z: np.ndarray, best: _Trial
) -> tuple[Message, ...]:
    doubts: tuple[Message, ...] = ()
    rivals = [trial for trial, z in zip(trials, log_z, strict=True) if z > log_z.max() - _RIVAL]
    shortest, longest = (trial.end - trial.start for trial in (rivals[0], rivals[-1]))
    for name in best.fit.problem.model.rates:
        rates = [trial.fit.problem.model.rates[name] for trial in rivals]
        if max(rates) > _OTHER_RATE * min(rates):
            cause = (
                f"the data cannot separate {{name}} from {clock.unknown}: outbreaks of {shortest} "
                f"to {longest} steps fit with {{name}} from {min(rates):.2g} to {max(rates):.2g}"
            )
            doubts += (Message(cause, "give one of them", name=name),)
    return doubts
