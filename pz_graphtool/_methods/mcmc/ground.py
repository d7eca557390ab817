"""A problem as the tables that the sampler's kernels read."""

from typing import NamedTuple

import numpy as np

from ..._model.contacts import directions, log_complement
from ..._model.course import Course, given_infection, weigh
from ..._model.model import COMMUNITY, RATE_SPREAD, Model
from ..._model.problem import Problem
from ..._model.topology import offsets
from ..._support import memory

ENTER, WAIT, RIPEN, LATE, STAY, LEAVE = range(6)  # the order of `Weights`
ENDS, GOES_ON = range(2)
# A finite hazard stands for a certain transmission, so that it can be added and taken away.
CERTAIN = 50.0
_TAIL = 1e-3  # the share of a period that is simplified, far below the chains' error
RULED_OUT = -200.0  # the log prior of a vertex that is no candidate, which a chain may start from


class Links(NamedTuple):
    """Each direction of each listed edge. Slot e has the links `first[e]:first[e + 1]`."""

    slot_first: np.ndarray
    target: np.ndarray
    reverse: np.ndarray
    first: np.ndarray
    dated: bool
    step: np.ndarray
    fixed: np.ndarray  # the known part of the hazard
    amount: np.ndarray  # a column for each layer whose rate is unknown
    exists: np.ndarray
    uncertain: bool  # whether some may not exist


class Ground(NamedTuple):
    """Times run from 0 to t, and the first infection may come until `last_start`."""

    links: Links
    t: int
    last_start: int
    fewest: int  # sources
    most: int
    log_prior: np.ndarray
    # Vertices with the same evidence are of one kind, and share their weights.
    kind: np.ndarray
    weights: np.ndarray
    never: np.ndarray
    certain_cases: int
    latent: np.ndarray
    infectious: np.ndarray
    profile: np.ndarray
    profile_sum: np.ndarray
    heaviest: float  # of the profile
    mu: np.ndarray
    fits_mu: bool
    background: np.ndarray  # as a hazard
    background_sum: float
    has_certainties: bool
    members: int
    per_other: float  # the share of the community's rate that falls on one vertex
    # Of each rate's log, with the community last. A spread of 0 is a uniform prior on the chance.
    prior_centre: np.ndarray
    prior_spread: np.ndarray
    fitted: int  # how many of the rates are unknown
    counts_from_start: bool  # whether the times that are reported are those since the start


def simplified(course: Course) -> Course:
    """The far tails of the periods would take most of the time."""
    latent, infectious = (
        period.with_simple_tail(_TAIL) for period in (course.latent, course.infectious)
    )
    return course._replace(latent=latent, infectious=infectious)


def make_ground(
    problem: Problem, last_start: int, counts_from_start: bool
) -> tuple[Ground, np.ndarray]:
    """Also gives the chance of each kind's evidence, for each time of infection."""
    model, t, course = problem.model, problem.t, problem.model.course
    course = simplified(course)
    examples, kind = problem.evidence.kinds(model.mus)
    ages = (
        course.latent.log_goes_on.size,
        max(course.infectious.log_goes_on.size, course.profile.size),
    )
    latent_ages, sick_ages = (np.arange(min(count, t + 1)) for count in ages)
    memory.require(
        8.0 * (t + 1) * (20 * examples.size + 12 * (latent_ages.size + sick_ages.size)),
        f"the sampler on {examples.size:,} kinds of vertex and {t:,} steps",
        "use longer steps, or lower `t_max`",
    )
    evidence = problem.evidence.take(examples)
    # Scaling a vertex's likelihoods changes no probability, and keeps tiny ones in range.
    largest = evidence.likelihood.max(axis=0)
    evidence = evidence._replace(likelihood=evidence.likelihood / np.where(largest > 0, largest, 1))
    weights = weigh(course, evidence, t, np.arange(examples.size)[:, None], np.arange(t + 1))
    layers = [each for each in model.unknown if each.amount is not None]
    rates = layers + [
        each for each in model.unknown if each.amount is None and each.name == COMMUNITY
    ]
    links, profile = _links(model, t), course.profile[: t + 1]
    background = np.minimum(-log_complement(model.backgrounds), CERTAIN)
    counts, community = problem.counts or range(1, 2), model.community
    with np.errstate(divide="ignore"):
        log_prior = np.where(
            problem.prior > 0, np.log(problem.prior / problem.prior_total), RULED_OUT
        )
    ground = Ground(
        links, t, last_start, counts[0], counts[-1], log_prior,
        kind, np.ascontiguousarray(np.stack(weights, axis=1)), evidence.if_never().copy(),
        problem.evidence.certain_cases().size,
        np.column_stack(course.latent.by_age(latent_ages)),
        np.column_stack(course.infectious.by_age(sick_ages)),
        profile, np.append(0.0, np.cumsum(course.profile_at(np.arange(t + 1)))),
        float(profile.max()),
        model.mus, "mu" in model.rates, background, float(background.sum()),
        bool(np.any(model.values.hazard == np.inf) or (background == CERTAIN).any()),
        0 if community is None else int(community.members.sum()),
        0.0 if community is None else 1 / community.others,
        np.log([each.median or 1.0 for each in rates]),
        np.array([RATE_SPREAD if each.median else 0.0 for each in rates]),
        len(rates), counts_from_start,
    )  # fmt: skip
    return ground, given_infection(course, weights, model.mus[examples])


def _links(model: Model, t: int) -> Links:
    edges, values = model.edges, model.values
    topology, (slot, edge) = edges.topology, directions(edges)

    def of_links(column: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(column, edges.slot.shape)[edge]

    step = of_links(0.0 if values.step is None else values.step - model.window[0]).astype(np.int64)
    kept = (of_links(values.exists) > 0) & (of_links(model.hazard()) > 0) & (step >= 0) & (step < t)
    order = np.flatnonzero(kept)[np.argsort(slot[kept], kind="stable")]
    slot, edge, step = slot[order], edge[order], step[order]
    layers = [each.amount for each in model.unknown if each.amount is not None]
    amount = np.empty((edge.size, len(layers)))
    for column, layer in zip(amount.T, layers, strict=True):
        column[:] = of_links(layer)
    profile, exists = model.course.profile, of_links(values.exists).astype(float)
    return Links(
        *topology, offsets(np.bincount(slot, minlength=topology.target.size)),
        values.step is not None, step,
        np.minimum(of_links(values.hazard), CERTAIN / profile[profile > 0].min()), amount,
        exists, bool((exists < 1).any()),
    )  # fmt: skip
