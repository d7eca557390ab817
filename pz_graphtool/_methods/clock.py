"""Which starts and ends of an outbreak to try."""

import math

import numpy as np

from .._model.course import Course
from .._model.evidence import Evidence
from .._model.model import Model
from .._model.problem import Clock, Problem
from .._model.reach import FAR, Routes, last_starts, routes
from .._support.memory import TooLargeError
from .._support.messages import Message

MOST_STEPS = 1_000_000  # more means that seconds were taken for steps
_USUAL_STEPS, _SPARE_STEPS = 30, 10  # most outbreaks are younger, and a crossing has delays
_UNSEEN_GENERATIONS = 3  # that may pass before the first case with a date


def check_duration(name: str, steps: int, slots: int) -> None:
    if steps > MOST_STEPS:
        raise TooLargeError(
            Message(
                f"`{name}` spans {steps:,} steps, and the limit is {MOST_STEPS:,}: it would need "
                f"{8 * steps * max(slots, 1) / 1e9:,.1f} GB of messages to be computed for each "
                "candidate",
                "use longer steps, or `start=` if the clock does not begin at 0",
            )
        )


def make_clock(
    model: Model, evidence: Evidence, start: int | None, t: int | None, t_max: int | None
) -> Clock:
    """`t_max` is the last t to try, or if the start is unknown, the longest duration."""
    slots, steps = model.edges.topology.target.size, model.values.step
    if t is not None and start is not None:
        if t_max is not None:
            raise ValueError(
                Message("`t_max` only bounds an unknown t or start", "drop it, or `pass t=None`")
            )
        check_duration("t", t - start, slots)
        return Clock(start, range(t - start, t - start + 1))
    dates, margin = evidence.dates(), _margin(model, evidence)
    contacts = np.empty(0, np.int64) if steps is None else steps
    if t is not None:
        first = int(min(dates.min(initial=t), contacts.min(initial=t)))
        usual = min(t, t - first + margin if t_max is None else t_max)
        check_duration("t_max", usual, slots)
        further = t_max is None and (dates.size or contacts.size)
        longest = min(t, MOST_STEPS) if further else usual
        return Clock(t, range(longest + 1), "start", usual, t - int(contacts.min(initial=t)))
    if start is None:
        raise ValueError(Message("`t` and `start` cannot both be inferred", "give one of them"))
    earliest, last_contact = int(dates.max(initial=start)), int(contacts.max(initial=-1)) + 1
    t_max = max(earliest, last_contact) + margin if t_max is None else t_max
    if t_max < earliest:
        raise ValueError(
            Message(
                f"`t_max` is {t_max}, before the start or the last date, {earliest}", "raise it"
            )
        )
    check_duration("t_max", t_max - start, slots)
    durations = range(earliest - start, t_max - start + 1)
    return Clock(start, durations, "t", durations[-1], last_contact - start)


def shortest_duration(problem: Problem) -> int:
    """A bound from below for an unknown start: by the cases' dates and distances."""
    start, end = problem.clock.span(problem.clock.usual)
    free = problem.during(start, end, end)
    ways = routes(free)
    return free.t - int(last_starts(free, ways, np.flatnonzero(ways.passable)).max(initial=0))


def lead_time(course: Course) -> int:
    """How long before its first date an outbreak may have begun, unless the user says more."""
    generation = course.latent.mean(MOST_STEPS // 100) + 1
    if course.infectious.longest() < np.inf:
        generation += course.infectious.mean(_USUAL_STEPS) / 2
    delay = max(course.delay.mean(MOST_STEPS // 100), 0)
    return max(_USUAL_STEPS, math.ceil(_UNSEEN_GENERATIONS * generation + 2 * delay))


def _margin(model: Model, evidence: Evidence) -> int:
    """Long enough for the infection to cross the outbreak, unless dates of onset show its pace."""
    if evidence.reports is not None and evidence.reports.dated().any():
        return lead_time(model.course)
    topology, cases = model.edges.topology, evidence.apparent_cases()
    ways = Routes.open(topology, evidence.may_be_infected(0))
    hops = ways.hops(cases[:1], FAR)[0][cases]
    pace = 1 + model.course.latent.mean(MOST_STEPS // 100)
    crossing = pace * int(hops[hops < FAR].max(initial=0)) + _SPARE_STEPS
    return max(lead_time(model.course), math.ceil(crossing))
