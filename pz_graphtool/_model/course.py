"""The course of one vertex, and the weight that the evidence gives to each course.

A vertex is infected at the time u, is infectious from x = u + latent, and is recovered from
y = x + infectious. If it is reported, its date is x + delay.
"""

from typing import NamedTuple

import numpy as np

from .._support.states import E, I, R, S
from .evidence import OPEN, UNDATED, Evidence
from .period import ENDLESS, NO_TIME, Period


class Course(NamedTuple):
    """Recovery comes when `infectious` ends, or if that is ENDLESS, with the chance `mu` a step.

    `profile` multiplies a vertex's hazards by the steps since x, and its last weight lasts.
    """

    mu: np.ndarray | float
    latent: Period = NO_TIME
    infectious: Period = ENDLESS
    profile: np.ndarray = np.ones(1)
    delay: Period = NO_TIME
    reported: float = 1.0

    def has_latency(self) -> bool:
        return not self.latent.is_always(0)

    def is_sir(self) -> bool:
        """Whether it spreads as in the paper. How cases are reported plays no part."""
        flat = self.profile.size == 1
        return flat and not self.has_latency() and self.infectious.is_always(np.inf)

    def infectious_steps(self, most: int) -> float:
        """The mean weight of a typical case's infectious steps, among its first `most`."""
        ages = np.arange(max(most, 1))
        return float(self.still_infectious(ages) @ self.profile_at(ages))

    def still_infectious(self, ages: np.ndarray) -> np.ndarray:
        """The chance of that for a typical case, so many steps after x."""
        return np.exp(self.infectious.log_reaches(ages + 1)) * (1 - np.mean(self.mu)) ** ages

    def profile_at(self, ages: np.ndarray) -> np.ndarray:
        return self.profile[np.minimum(ages, self.profile.size - 1)]


class Weights(NamedTuple):
    """The chance of what was seen of a vertex, as a product along its course.

    Every kind of observation is multiplied into these tables, and the methods read only them.
    """

    enter: np.ndarray  # being infected at this time
    wait: np.ndarray  # being exposed at this time
    ripen: np.ndarray  # turning infectious at this time
    late: np.ndarray  # turning infectious after t, having been infected at this time
    stay: np.ndarray  # being infectious at this time
    leave: np.ndarray  # turning recovered at this time


def weigh(
    course: Course,
    evidence: Evidence,
    t: int,
    vertex: np.ndarray,
    time: np.ndarray,
    until: np.ndarray | None = None,
) -> Weights:
    """The weights of these vertices at these times, which broadcast.

    On a grid with gaps, an infection comes at `time`, and the state is that at `until`.
    """
    until = time if until is None else until
    likelihood, infected_at = evidence.likelihood[:, vertex], evidence.infected_at[vertex]
    seen = np.where(evidence.seen == UNDATED, t, evidence.seen)[vertex]
    on_time = (infected_at == UNDATED) | (infected_at == time)
    ripen, late = _report_weights(course, evidence, t, vertex, time)
    return Weights(
        enter=np.where(time > seen, likelihood[S], 1.0) * on_time,
        wait=np.where(until == seen, likelihood[E], 1.0),
        ripen=ripen,
        late=late,
        stay=np.where(until == seen, likelihood[I], 1.0),
        leave=np.where(until <= seen, likelihood[R], 1.0),
    )


def _report_weights(
    course: Course, evidence: Evidence, t: int, vertex: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if evidence.reports is None:
        ones = np.ones(np.broadcast(vertex, time).shape)
        return ones, ones
    made, absent, earliest, latest = (column[vertex] for column in evidence.reports)
    latest = np.minimum(latest, t)

    def given(x: np.ndarray | int) -> np.ndarray:
        dated = course.reported * course.delay.within(earliest - x, latest - x)
        later = course.reported * np.exp(course.delay.log_reaches(latest - x + 1))
        return np.where(made, dated, np.where(absent, 1 - course.reported + later, 1.0))

    # With a negative delay, a vertex that is still exposed at t may have its date already.
    late, waiting = np.zeros(np.broadcast(vertex, time).shape), np.ones(time.shape)
    for x in range(t + 1, t + 1 - course.delay.first):
        ends, goes_on = course.latent.by_age(x - time)
        late, waiting = late + waiting * ends * given(x), waiting * goes_on
    return given(time), late + waiting * given(2 * OPEN)


def given_infection(course: Course, weights: Weights, mu: np.ndarray) -> np.ndarray:
    """The chance of what was seen, for rows of vertices and each time of infection up to t."""
    size, times = weights.enter.shape
    ages = np.arange(min(times, max(course.latent.log_goes_on.size, 1)))
    ends, goes_on = course.latent.by_age(ages)
    older = np.minimum(ages + 1, ages[-1])
    sick_ages = np.arange(min(times, course.infectious.log_goes_on.size))
    heals, lasts = course.infectious.by_age(sick_ages)
    heals, lasts = heals + lasts * mu[:, None], lasts * (1 - mu[:, None])
    sick_older = np.minimum(sick_ages + 1, sick_ages[-1])

    chance, t = np.empty((size, times)), times - 1
    sick, exposed = np.ones((size, sick_ages.size)), weights.late[:, t - ages]
    for time in range(t, -1, -1):
        if time < t:
            sick = heals * weights.leave[:, [time + 1]] + lasts * sick[:, sick_older]
            exposed = exposed[:, older]
        sick = sick * weights.stay[:, [time]]
        ripe = weights.ripen[:, [time]] * sick[:, :1]
        exposed = ends * ripe + goes_on * weights.wait[:, [time]] * exposed
        chance[:, time] = weights.enter[:, time] * exposed[:, 0]
    return chance
