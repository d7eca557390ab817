"""Draws the whole course of one vertex from its exact conditional, given all the others.

What the vertex does to the others is a product of one factor for each step, which depends only on
whether it is infectious then, and at what weight. So two backward recursions, over the infectious
and the latent stage, sum over all its courses.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.jit import borrowing
from .community import ALONE, MISSED, SHARED, by_crowd, draw_route, forget_route
from .ground import ENDS, ENTER, GOES_ON, LATE, LEAVE, RIPEN, STAY, WAIT, Ground
from .history import (
    NOBODY,
    ORPHAN,
    TOO_FEW,
    TOO_LATE,
    TOO_MANY,
    History,
    community_hazard,
    enter,
    first_time,
    or_orphan,
    weight_at,
    withdraw,
)

_LARGE_HAZARD = 0.5  # above this, the chance of a miss is not precise as one less that of a hit
_SIMD = 16  # how many numbers one turn of a vectorised loop takes
_RARE, _RARE_SHARE = 1e-3, 1 / 16  # a chance of being the source this low is checked that often


class Work(NamedTuple):
    """The work space of one draw. All but `onto` and the last two have a last axis of time."""

    incoming: np.ndarray  # the hazard on the vertex
    escaped: np.ndarray  # its hazard on those who stay susceptible
    until: np.ndarray  # the same, by the last step that each of those escapes
    onto: np.ndarray  # its hazard on each case, in the step of that case's infection
    idle: np.ndarray  # the factor of a step in which it is not infectious
    active: np.ndarray  # and of one in which it is, for each weight of infectiousness
    healing: np.ndarray  # `active`, times the weight of all that follows a recovery in that step
    # The weight of all that follows, being infectious, newly infectious and exposed. The two tables
    # have a row for each age, and a column for the time at which that stage began.
    sick: np.ndarray
    ripe: np.ndarray
    exposed: np.ndarray
    holding: np.ndarray
    chance: np.ndarray  # of each time of infection, then of none
    cases: np.ndarray
    doses: np.ndarray  # for the rates


def make_work(ground: Ground) -> Work:
    size, times = ground.kind.size, ground.t + 2 + _SIMD
    rows = {
        "active": ground.profile.size,
        "healing": ground.profile.size,
        "sick": len(ground.infectious),
        "exposed": len(ground.latent),
    }
    by_time = {
        name: np.zeros((rows[name], times) if name in rows else times) for name in Work._fields
    }
    doses = np.zeros((size + 1 if ground.fitted else 1, ground.links.amount.shape[1] + 2))
    return Work(**by_time)._replace(
        onto=np.zeros(size), cases=np.zeros(size, np.int64), doses=doses
    )


@borrowing
def _gather(ground: Ground, history: History, work: Work, vertex: int) -> None:
    """Fill in `incoming`, `escaped` and `onto`, from the neighbours and the community."""
    links, t, profile = ground.links, ground.t, ground.profile
    incoming, escaped, until, hazards = work.incoming, work.escaped, work.until, history.hazard
    for step in range(t + 2):
        incoming[step] = escaped[step] = until[step] = 0.0
    for slot in range(links.slot_first[vertex], links.slot_first[vertex + 1]):
        other = links.target[slot]
        caught, onto = history.infected_at[other] - 1, 0.0
        for link in range(links.first[slot], links.first[slot + 1]):
            if not links.dated:
                until[max(caught, 0)] += hazards[link]
                onto += hazards[link]
            elif links.step[link] < caught:
                escaped[links.step[link]] += hazards[link]
            elif links.step[link] == caught:
                onto += hazards[link]
        if caught >= t:
            continue
        work.onto[other] = onto
        x, y, back = (
            history.infectious_at[other],
            min(history.recovered_at[other], t),
            links.reverse[slot],
        )
        for link in range(links.first[back], links.first[back + 1]):
            step = links.step[link]
            begin, end = (max(x, step), min(y, step + 1)) if links.dated else (x, y)
            for step in range(begin, end):
                incoming[step] += hazards[link] * weight_at(profile, step - x)
    each, lasting = community_hazard(ground, history), until[t + 1]
    susceptible = ground.members - 1 - history.born[0]
    for step in range(t - 1, -1, -1):
        lasting += until[step + 1]
        escaped[step] += lasting
    for step in range(t):
        susceptible -= history.born[step + 1]
        escaped[step] += each * susceptible
        incoming[step] += each * history.crowd[step] + ground.background[vertex]


@borrowing
def _share_infection(ground: Ground, history: History, work: Work, case: int) -> None:
    """Multiply in the chance that one case is infected in its step, with and without the vertex.

    Both are divided by the largest that it can be, to keep their products in range.
    """
    step, profile = history.infected_at[case] - 1, ground.profile
    forget_route(history, case)
    hazard = work.onto[case] + community_hazard(ground, history)
    if step < 0 or hazard == 0:
        return
    without = history.hit[case] + (1 - history.hit[case]) * by_crowd(ground, history, step)
    best = without - (1 - without) * math.expm1(-hazard * ground.heaviest)
    work.idle[step] *= or_orphan(history, without, step + 1) / best
    for age in range(profile.size if profile.size > 1 else 0):
        hit = without - (1 - without) * math.expm1(-hazard * profile[age])
        work.active[age, step] *= or_orphan(history, hit, step + 1) / best


@borrowing
def _all_reached(history: History, step: int, chance: float, best: float) -> float:
    shared, alone = history.by_route[step + 1, SHARED], history.by_route[step + 1, ALONE]
    if chance > 0:
        return (chance / best) ** (shared + alone)
    return 0.0 if shared else (or_orphan(history, chance, step + 1) / best) ** alone


@borrowing
def _share_strangers(ground: Ground, history: History, work: Work) -> None:
    """The same for all the cases whose route is kept."""
    each, profile = community_hazard(ground, history), ground.profile
    most = -math.expm1(-each * ground.heaviest)
    for step in range(ground.t):
        work.escaped[step] += each * history.by_route[step + 1, MISSED]
        if history.by_route[step + 1, SHARED] + history.by_route[step + 1, ALONE]:
            without = by_crowd(ground, history, step)
            best = without + (1 - without) * most
            work.idle[step] *= _all_reached(history, step, without, best)
            for age in range(profile.size if profile.size > 1 else 0):
                chance = without - (1 - without) * math.expm1(-each * profile[age])
                work.active[age, step] *= _all_reached(history, step, chance, best)


@borrowing
def _effects(ground: Ground, history: History, work: Work, vertex: int) -> None:
    """Fill in `idle` and `active`."""
    links, t, profile = ground.links, ground.t, ground.profile
    for step in range(t + 1):
        work.idle[step] = 1.0
        for age in range(profile.size):
            work.active[age, step] = 1.0
    for slot in range(links.slot_first[vertex], links.slot_first[vertex + 1]):
        if work.onto[links.target[slot]] > 0:
            _share_infection(ground, history, work, links.target[slot])
    if community_hazard(ground, history) > 0:
        case = history.head[first_time(history, t)]  # a source has no route, until it is overtaken
        while case != NOBODY:
            if work.onto[case] == 0:
                _share_infection(ground, history, work, case)
            case = history.after[case]
        _share_strangers(ground, history, work)
    for age in range(profile.size):
        hazard, spared = 0.0, 1.0
        for step in range(t):
            if work.escaped[step] != hazard:
                hazard = work.escaped[step]
                spared = math.exp(-hazard * profile[age])
            work.active[age, step] *= spared


@borrowing
def _recovery(ground: Ground, age: int, mu: float) -> tuple[float, float]:
    ends, goes_on = ground.infectious[age, ENDS], ground.infectious[age, GOES_ON]
    return ends + goes_on * mu, goes_on * (1 - mu)


@borrowing
def _one_age(
    table: np.ndarray,
    age: int,
    count: int,
    ends: float,
    left: np.ndarray,
    goes_on: float,
    held: np.ndarray,
) -> None:
    """A row from the next older one. It runs a little past `count`, so as to stay in SIMD."""
    now, older, age_ = table[age], table[age + 1], np.uint64(age)
    for begun in range(np.uint64(count + _SIMD - 1) // np.uint64(_SIMD) * np.uint64(_SIMD)):
        now[begun] = ends * left[begun + age_] + goes_on * held[begun + age_] * older[begun]


@borrowing
def _sum_stage(
    table: np.ndarray,
    age: int,
    t: int,
    ends: float,
    left: np.ndarray,
    goes_on: float,
    held: np.ndarray,
    at_t: float,
) -> None:
    """One age of a backward recursion. `at_t` is its value at t. The oldest age lasts."""
    if age < len(table) - 1:
        _one_age(table, age, t - age, ends, left, goes_on, held)
    else:
        value = at_t
        for time in range(t - 1, age - 1, -1):
            value = ends * left[time] + goes_on * held[time] * value
            table[age, time - age] = value
    table[age, t - age] = at_t


@borrowing
def _value(table: np.ndarray, begun: int, time: int) -> float:
    age = min(time - begun, len(table) - 1)
    return table[age, time - age]


@borrowing
def _sum_courses(ground: Ground, work: Work, kind: int, mu: float) -> None:
    """Fill in `sick`, `ripe` and `exposed`."""
    t, weights, rest = ground.t, ground.weights[kind], 1.0
    for time in range(t, -1, -1):
        gone = rest * weights[LEAVE, min(time + 1, t)]
        for weight in range(len(work.active)):
            work.active[weight, time] *= weights[STAY, time]
            work.healing[weight, time] = work.active[weight, time] * gone
        rest *= work.idle[time]
        work.holding[time] = work.idle[time] * weights[WAIT, time]
    for age in range(len(work.sick) - 1, -1, -1):
        ends, goes_on = _recovery(ground, age, mu)
        weight = min(age, len(work.active) - 1)
        active = work.active[weight]
        _sum_stage(work.sick, age, t, ends, work.healing[weight], goes_on, active, active[t])
    for time in range(t + 1):
        work.ripe[time] = weights[RIPEN, time] * work.sick[0, time]
    for age in range(len(work.exposed) - 1, -1, -1):
        ends, goes_on = ground.latent[age, ENDS], ground.latent[age, GOES_ON]
        at_t = ends * work.ripe[t] + goes_on * work.holding[t] * weights[LATE, t - age]
        _sum_stage(work.exposed, age, t, ends, work.ripe, goes_on, work.holding, at_t)


@borrowing
def _log_price(ground: Ground, history: History, sources: int, start: int) -> float:
    prices = history.log_price
    return (
        prices[TOO_MANY] * max(sources - ground.most, 0)
        + prices[TOO_FEW] * max(ground.fewest - sources, 0)
        + prices[TOO_LATE] * max(start - ground.last_start, 0)
    )


@borrowing
def _weigh_times(ground: Ground, history: History, work: Work, vertex: int) -> None:
    """Fill in `chance`. The vertex may come before the others' sources, join them, or follow."""
    t, kind, chance = ground.t, ground.kind[vertex], work.chance
    start, each = first_time(history, t), community_hazard(ground, history)
    # If they stay sources, their priors take the place of the chances of their infections.
    log_stay, their_background, case = 0.0, 0.0, history.head[start]
    while case != NOBODY:
        best = -math.expm1(-ground.background[case] - (work.onto[case] + each) * ground.heaviest)
        log_stay += ground.log_prior[case] - math.log(or_orphan(history, best, start))
        their_background += ground.background[case]
        case = history.after[case]
    sources, log_prior = history.born[start], ground.log_prior[vertex]
    log_follow = log_stay + _log_price(ground, history, sources, start) if sources else -math.inf
    log_join = log_stay + log_prior + _log_price(ground, history, sources + 1, start)
    # An earlier start gives the background more steps, which all the others must escape.
    others = ground.background_sum - ground.background[vertex]
    shift = max(log_follow, log_join) if sources else -math.inf
    for u in range(start):
        spared = their_background - others * (min(start, t) - u)
        chance[u] = log_prior + _log_price(ground, history, 1, u) + spared
        shift = max(shift, chance[u])
    log, lead = math.nan, 0.0
    for u in range(start):
        if chance[u] != log:
            log = chance[u]
            lead = math.exp(log - shift)
        chance[u] = lead
    chance[start] = math.exp(log_join - shift)

    alive, hazard, hit, miss = math.exp(log_follow - shift), 0.0, 0.0, 1.0
    orphan = math.exp(history.log_price[ORPHAN])
    for step in range(start, t):
        if work.incoming[step] != hazard:
            hazard = work.incoming[step]
            hit = -math.expm1(-hazard)
            miss = 1 - hit if hazard < _LARGE_HAZARD else math.exp(-hazard)
        alive *= work.idle[step]
        chance[step + 1] = alive * (hit if hit > 0 else orphan * history.orphan_weight[step + 1])
        alive *= miss
    chance[t + 1] = alive * ground.never[kind]
    for u in range(t + 1):
        chance[u] *= ground.weights[kind, ENTER, u] * work.exposed[0, u]


@borrowing
def weigh_courses(ground: Ground, history: History, work: Work, vertex: int) -> float:
    """Prepare the draw of a vertex that is withdrawn. Returns its chance of recovery."""
    mu = history.mu[0] if ground.fits_mu else ground.mu[vertex]
    _gather(ground, history, work, vertex)
    _effects(ground, history, work, vertex)
    _sum_courses(ground, work, ground.kind[vertex], mu)
    _weigh_times(ground, history, work, vertex)
    return mu


@borrowing
def total_of(chance: np.ndarray, begin: int, end: int) -> float:
    total = 0.0
    for at in range(begin, end):
        total += chance[at]
    return total


@borrowing
def draw_course(
    ground: Ground,
    work: Work,
    mu: float,
    begin: int,
    end: int,
    total: float,
    rng: np.random.Generator,
) -> tuple[int, int, int]:
    """One with a time of infection from `begin` to before `end`, whose chances have that total."""
    t, left, u = ground.t, rng.random() * total, begin
    for time in range(begin, end):
        if work.chance[time] > 0:
            u, left = time, left - work.chance[time]
            if left < 0:
                break
    if u > t:
        return t + 2, t + 2, t + 2
    x = u
    while x <= t:
        ends = ground.latent[min(x - u, len(work.exposed) - 1), ENDS]
        if ends > 0 and rng.random() * _value(work.exposed, u, x) < ends * work.ripe[x]:
            break
        x += 1
    for time in range(x, t):
        ends = _recovery(ground, min(time - x, len(work.sick) - 1), mu)[0]
        if (
            rng.random() * _value(work.sick, x, time)
            < ends * work.healing[min(time - x, len(work.healing) - 1), time]
        ):
            return u, x, time + 1
    return u, x, t + 1


@borrowing
def _chance_as_source(
    ground: Ground, history: History, work: Work, mu: float, total: float, rng: np.random.Generator
) -> float:
    """An unbiased estimate of the chance that the draw makes it a source, and leaves no fault."""
    start = first_time(history, ground.t)
    may_join = start <= ground.t and ground.fewest <= history.born[start] + 1 <= ground.most
    begin, end = 0 if ground.fewest == 1 else start, min(start + may_join, ground.last_start + 1)
    mass = total_of(work.chance, begin, end)
    share = _RARE_SHARE if mass < _RARE * total else 1.0
    if mass == 0 or rng.random() >= share:
        return 0.0
    u, x, y = draw_course(ground, work, mu, begin, end, mass, rng)
    each = community_hazard(ground, history)
    for step in range(max(start - 1, u), ground.t):
        case = history.head[step + 1] if each * history.crowd[step] == 0 else NOBODY
        weight = weight_at(ground.profile, step - x) if x <= step < y else 0.0
        while case != NOBODY:
            if history.hit[case] == 0 and (work.onto[case] + each) * weight == 0:
                return 0.0
            case = history.after[case]
    return mass / total / share


@borrowing
def give_course(
    ground: Ground,
    history: History,
    work: Work,
    vertex: int,
    course: tuple[int, int, int],
    rng: np.random.Generator,
) -> None:
    """End a draw: enter the vertex, and draw the routes that were summed over."""
    links, case = ground.links, history.head[first_time(history, ground.t)]
    enter(ground, history, vertex, *course)
    draw_route(ground, history, vertex, rng)
    while case != NOBODY:
        draw_route(ground, history, case, rng)
        case = history.after[case]
    for slot in range(links.slot_first[vertex], links.slot_first[vertex + 1]):
        if work.onto[links.target[slot]] > 0:
            work.onto[links.target[slot]] = 0.0
            draw_route(ground, history, links.target[slot], rng)


@borrowing
def redraw(
    ground: Ground,
    history: History,
    work: Work,
    vertex: int,
    if_spared: float,
    rng: np.random.Generator,
) -> float:
    """Returns the vertex's chance of being a source of a history with no fault.

    A vertex that is visited `if_spared` times as often while it is susceptible stays so for longer,
    so the draw makes it susceptible that much more seldom.
    """
    course = (
        history.infected_at[vertex],
        history.infectious_at[vertex],
        history.recovered_at[vertex],
    )
    forget_route(history, vertex)
    withdraw(ground, history, vertex)
    mu = weigh_courses(ground, history, work, vertex)
    work.chance[ground.t + 1] *= if_spared
    total, as_source = total_of(work.chance, 0, ground.t + 2), 0.0
    if 0 < total < math.inf:  # or else the weights left the range of floats, and the course stays
        as_source = _chance_as_source(ground, history, work, mu, total, rng)
        course = draw_course(ground, work, mu, 0, ground.t + 2, total, rng)
    give_course(ground, history, work, vertex, course, rng)
    return as_source
