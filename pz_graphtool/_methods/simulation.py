"""Runs the process, and observes it."""

from typing import NamedTuple

import numpy as np

from .._model.contacts import Contacts, log_complement
from .._model.course import Course
from .._model.evidence import UNDATED, label_chances
from .._model.model import Community, Model
from .._model.period import NEVER, failures
from .._model.topology import offsets, owners, spans
from .._support.states import UNKNOWN, E, I, R, S

NOBODY = -1
_SATURATED = 40.0  # a hazard on each member of the community that nobody escapes


class Outbreak(NamedTuple):
    """When each vertex enters each stage, on a clock that begins with the outbreak.

    A vertex that is susceptible at the end has NEVER or more in all three.
    """

    infected_at: np.ndarray
    infectious_at: np.ndarray
    recovered_at: np.ndarray
    infector: np.ndarray


def spread(model: Model, sources: np.ndarray, t: int, rng: np.random.Generator) -> Outbreak:
    """Every waiting time is drawn at once, so the cost follows the outbreak and not the clock."""
    contacts, course, size = model.contacts, model.course, model.size
    topology = contacts.topology
    by_mu = 1 + failures(rng.standard_exponential(size), log_complement(model.mus))
    infected_at = 1 + failures(rng.standard_exponential(size), log_complement(model.backgrounds))
    duration = np.minimum(by_mu, course.infectious.draw(size, rng))
    latent, infector = course.latent.draw(size, rng), np.full(size, NOBODY)
    infected_at[sources] = 0
    pending = np.flatnonzero(infected_at < t)
    while pending.size:
        now = infected_at[pending].min()
        is_new = infected_at[pending] == now
        slots = topology.slots_of(pending[is_new])
        sender, reached = topology.target[topology.reverse[slots]], topology.target[slots]
        arrival = _arrivals(contacts, slots, now + latent[sender], rng)
        if model.community is not None:
            new = pending[is_new]
            steps = np.clip(duration[new], 0, t - now - latent[new]).clip(0)
            who, whom, age = _meetings(model.community, course, new, steps, rng)
            sender, reached = np.append(sender, who), np.append(reached, whom)
            arrival = np.append(arrival, now + latent[who] + age + 1)
        in_time = arrival <= np.minimum(now + latent[sender] + duration[sender], t)
        sooner = in_time & (arrival < infected_at[reached])
        sender, reached, arrival = sender[sooner], reached[sooner], arrival[sooner]
        np.minimum.at(infected_at, reached, arrival)
        first = arrival == infected_at[reached]
        infector[reached[first]] = sender[first]
        pending = np.union1d(pending[~is_new], reached[infected_at[reached] < t])
    infected_at[infected_at > t] = NEVER
    return Outbreak(infected_at, infected_at + latent, infected_at + latent + duration, infector)


def observe(
    outbreak: Outbreak,
    course: Course,
    when: np.ndarray | int,
    accuracy: tuple[np.ndarray | float, np.ndarray | float],
    rng: np.random.Generator,
) -> np.ndarray:
    """The label that each vertex gets when it is tested, with that sensitivity and specificity."""
    entered = outbreak.recovered_at, outbreak.infectious_at, outbreak.infected_at
    truth = np.select([time <= when for time in entered], [R, I, E], S)
    labels = (S, I, E) if course.has_latency() else (S, I)
    rows = (label_chances(q, *accuracy, course.has_latency()) for q in labels)
    chances: list[np.ndarray] = [truth.choose(np.broadcast_arrays(*row)) for row in rows]
    below = rng.random(truth.size) < np.cumsum(chances, axis=0)
    return np.select(list(below), labels, R).astype(np.int8)


def report(outbreak: Outbreak, course: Course, t: int, rng: np.random.Generator) -> np.ndarray:
    """Each vertex's date, or NEVER if it has none by t. A date may come before the start."""
    size = outbreak.infected_at.size
    date = outbreak.infectious_at + course.delay.draw(size, rng)
    reported = (rng.random(size) < course.reported) & (date <= t) & (outbreak.infected_at <= t)
    return np.where(reported, date, NEVER)


def observation_times(seen: np.ndarray | None, start: int, t: int) -> np.ndarray | int:
    """When each vertex is tested, on a clock that reads 0 at `start`."""
    return (t if seen is None else np.where(seen == UNDATED, t, seen)) - start


def conceal(
    labels: np.ndarray, among: np.ndarray, fraction: float, rng: np.random.Generator
) -> None:
    """Make that fraction of the given vertices unknown."""
    labels[rng.choice(among, round(fraction * among.size), replace=False)] = UNKNOWN


def _arrivals(
    contacts: Contacts, slots: np.ndarray, since: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """When each slot would first transmit, if its sender were infectious `since` then for ever."""
    entries = spans(contacts.first, slots)
    first = offsets(contacts.first[slots + 1] - contacts.first[slots])
    oldest = contacts.log_miss.shape[1] - 1
    if contacts.dated:
        step, slot = contacts.step[entries], owners(first)
        age = step - since[slot]
        hazard = -contacts.log_miss[entries, np.clip(age, 0, oldest)]
        success = (age >= 0) & (rng.standard_exponential(entries.size) < hazard)
        arrival = np.full(slots.size, NEVER)
        np.minimum.at(arrival, slot[success], step[success] + 1)
        return arrival
    # The weights of a slot sum to one, so slot j owns the stretch from j to j + 1.
    draw = np.arange(slots.size) + rng.random(slots.size)
    channel = np.searchsorted(np.cumsum(contacts.weight[entries]), draw, "right")
    log_miss = contacts.log_miss[entries[np.clip(channel, first[:-1], first[1:] - 1)]]
    patience = rng.standard_exponential(slots.size)
    if oldest == 0:
        return since + 1 + failures(patience, log_miss[:, 0])
    used = -np.cumsum(log_miss[:, :oldest], axis=1)
    age = np.count_nonzero(used <= patience[:, None], axis=1)
    lasting = failures(patience + log_miss[:, :oldest].sum(axis=1), log_miss[:, oldest])
    return since + 1 + age + np.where(age == oldest, lasting, 0)


def _meetings(
    community: Community,
    course: Course,
    senders: np.ndarray,
    steps: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Who would infect whom in the community, at which age, over so many infectious steps."""
    members, first = np.flatnonzero(community.members), offsets(steps)
    owner = owners(first)
    age = np.arange(owner.size) - first[owner]
    weight = course.profile_at(age)
    # A vertex that meets itself does no harm, so all members may be drawn alike.
    hazard = np.minimum(community.rate * weight / community.others, _SATURATED)
    met = np.repeat(np.arange(owner.size), rng.poisson(hazard * members.size))
    return senders[owner[met]], rng.choice(members, met.size), age[met]
