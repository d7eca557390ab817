"""One history of the outbreak, which a chain changes vertex by vertex.

The vertices with the earliest time of infection are its sources. So that single vertices can
move, a chain also passes through histories with *faults*, at a price. Only those without count.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.jit import borrowing
from .ground import CERTAIN, Ground, Links

# The faults: a later case that nobody can have infected, too many or too few sources, and a start
# after the last one allowed.
ORPHAN, TOO_MANY, TOO_FEW, TOO_LATE = range(4)
FAULTS = 4
NOBODY = -1
STRETCH = 64  # consecutive vertices, which a scan skips at once if none is a case
_TINY = 1e-300  # keeps a logarithm or a ratio finite


class History(NamedTuple):
    """A stage that has not begun by t begins at t + 1. A susceptible vertex has t + 2 in all."""

    infected_at: np.ndarray
    infectious_at: np.ndarray
    recovered_at: np.ndarray
    # The cases of each time, as a linked list.
    head: np.ndarray
    after: np.ndarray
    before: np.ndarray
    born: np.ndarray
    in_stretch: np.ndarray
    # On each case in the step of its infection: the hazard of its contacts, how many they are (or
    # rounding would leave a hazard where there is none), and the chance of a hit with `background`.
    pressure: np.ndarray
    senders: np.ndarray
    hit: np.ndarray
    # The same two sums over everyone who is infectious in each step.
    crowd: np.ndarray
    crowd_size: np.ndarray
    route: np.ndarray  # of each case, as in `community`
    by_route: np.ndarray  # the cases of each time and route
    hazard: np.ndarray  # of each link, or 0 if it is absent; stale while the sender is susceptible
    present: np.ndarray
    rates: np.ndarray
    mu: np.ndarray  # one value, if it is fitted
    log_price: np.ndarray  # of each fault
    orphan_weight: np.ndarray  # by the time of its infection, before the price


def empty_history(ground: Ground, rates: np.ndarray, mu: float) -> History:
    size, times, links = ground.kind.size, ground.t + 3, ground.links.fixed.size
    return History(
        infected_at=np.full(size, ground.t + 2),
        infectious_at=np.full(size, ground.t + 2),
        recovered_at=np.full(size, ground.t + 2),
        head=np.full(times, NOBODY),
        after=np.full(size, NOBODY),
        before=np.full(size, NOBODY),
        born=np.zeros(times, np.int64),
        in_stretch=np.zeros(size // STRETCH + 1, np.int8),
        pressure=np.zeros(size),
        senders=np.zeros(size, np.int64),
        hit=np.zeros(size),
        crowd=np.zeros(times),
        crowd_size=np.zeros(times, np.int64),
        route=np.full(size, NOBODY, np.int8),
        by_route=np.zeros((times, 3), np.int64),
        hazard=np.zeros(links),
        present=np.ones(links, np.uint8),
        rates=rates,
        mu=np.array([mu]),
        log_price=np.zeros(FAULTS),
        orphan_weight=np.ones(times),
    )


@borrowing
def first_time(history: History, t: int) -> int:
    """The time of the sources, or t + 1 if there is no case."""
    time = 0
    while time <= t and history.born[time] == 0:
        time += 1
    return time


@borrowing
def weight_at(profile: np.ndarray, age: int) -> float:
    return profile[min(age, profile.size - 1)]


@borrowing
def slot_hazard(links: Links, hazard: np.ndarray, slot: int, step: int) -> float:
    total = 0.0
    for link in range(links.first[slot], links.first[slot + 1]):
        if not links.dated or links.step[link] == step:
            total += hazard[link]
    return total


@borrowing
def community_hazard(ground: Ground, history: History) -> float:
    """What one infectious vertex of weight 1 puts on each other."""
    return history.rates[-1] * ground.per_other


@borrowing
def or_orphan(history: History, hit: float, time: int) -> float:
    """The chance of an infection at this time, or if there is none, the price of an orphan."""
    if hit > 0:
        return hit
    return math.exp(history.log_price[ORPHAN]) * history.orphan_weight[time]


@borrowing
def add_pressure(ground: Ground, history: History, case: int, hazard: float, sign: int) -> None:
    history.senders[case] += sign
    pressure = max(history.pressure[case] + sign * hazard, _TINY) if history.senders[case] else 0.0
    history.pressure[case] = pressure
    history.hit[case] = -math.expm1(-pressure - ground.background[case])


@borrowing
def _press(ground: Ground, history: History, vertex: int, sign: int) -> None:
    """Add or take away the hazards that a case puts on others."""
    links, profile = ground.links, ground.profile
    x, y = history.infectious_at[vertex], min(history.recovered_at[vertex], ground.t)
    for slot in range(links.slot_first[vertex], links.slot_first[vertex + 1] if x < y else 0):
        step = history.infected_at[links.target[slot]] - 1
        if x <= step < y:
            hazard = slot_hazard(links, history.hazard, slot, step) * weight_at(profile, step - x)
            if hazard > 0:
                add_pressure(ground, history, links.target[slot], hazard, sign)
    for step in range(x, y if ground.members else 0):
        if weight_at(profile, step - x) > 0:
            history.crowd_size[step] += sign
            crowd = max(history.crowd[step] + sign * weight_at(profile, step - x), _TINY)
            history.crowd[step] = crowd if history.crowd_size[step] else 0.0


@borrowing
def feel(ground: Ground, history: History, case: int) -> None:
    """Sum the hazards on a case afresh."""
    links, step = ground.links, history.infected_at[case] - 1
    pressure, senders = 0.0, 0
    for slot in range(links.slot_first[case], links.slot_first[case + 1]):
        x = history.infectious_at[links.target[slot]]
        if x <= step < history.recovered_at[links.target[slot]]:
            hazard = slot_hazard(links, history.hazard, links.reverse[slot], step)
            hazard *= weight_at(ground.profile, step - x)
            pressure, senders = pressure + hazard, senders + (hazard > 0)
    history.pressure[case], history.senders[case] = pressure, senders
    history.hit[case] = -math.expm1(-pressure - ground.background[case])


@borrowing
def withdraw(ground: Ground, history: History, vertex: int) -> None:
    """Make a vertex susceptible."""
    u = history.infected_at[vertex]
    if u > ground.t:
        return
    _press(ground, history, vertex, -1)
    before, after = history.before[vertex], history.after[vertex]
    if before == NOBODY:
        history.head[u] = after
    else:
        history.after[before] = after
    if after != NOBODY:
        history.before[after] = before
    history.born[u] -= 1
    history.in_stretch[vertex // STRETCH] -= 1
    history.infected_at[vertex] = history.infectious_at[vertex] = ground.t + 2
    history.recovered_at[vertex] = ground.t + 2


@borrowing
def enter(ground: Ground, history: History, vertex: int, u: int, x: int, y: int) -> None:
    """Give a susceptible vertex a course."""
    if u > ground.t:
        return
    history.infected_at[vertex], history.infectious_at[vertex] = u, x
    history.recovered_at[vertex] = y
    history.before[vertex], history.after[vertex] = NOBODY, history.head[u]
    if history.head[u] != NOBODY:
        history.before[history.head[u]] = vertex
    history.head[u] = vertex
    history.born[u] += 1
    history.in_stretch[vertex // STRETCH] += 1
    feel(ground, history, vertex)
    _press(ground, history, vertex, 1)


@borrowing
def list_cases(history: History, t: int, cases: np.ndarray) -> int:
    """Write the cases in the order of their infection, and return their number."""
    count = 0
    for time in range(t + 1):
        case = history.head[time]
        while case != NOBODY:
            cases[count], case = case, history.after[case]
            count += 1
    return count


@borrowing
def exposure(
    ground: Ground, history: History, link: int, sender: int, receiver: int
) -> tuple[float, float]:
    """The sender's weight in the steps that the receiver escaped, and in the one it did not."""
    x, y = history.infectious_at[sender], min(history.recovered_at[sender], ground.t)
    caught = history.infected_at[receiver] - 1
    if not ground.links.dated:
        escaped = ground.profile_sum[max(min(y, caught) - x, 0)]
        return escaped, weight_at(ground.profile, caught - x) if x <= caught < y else 0.0
    step = ground.links.step[link]
    weight = weight_at(ground.profile, step - x) if x <= step < y else 0.0
    return weight * (step < caught), weight * (step == caught)


@borrowing
def escapes_a_certainty(ground: Ground, history: History, start: int) -> bool:
    links = ground.links
    for vertex in range(ground.kind.size):
        if (
            ground.background[vertex] == CERTAIN
            and min(history.infected_at[vertex] - 1, ground.t) > start
        ):
            return True
        for slot in range(links.slot_first[vertex], links.slot_first[vertex + 1]):
            for link in range(links.first[slot], links.first[slot + 1]):
                escaped = exposure(ground, history, link, vertex, links.target[slot])[0]
                if escaped * links.fixed[link] * history.present[link] > CERTAIN - 1e-6:
                    return True
    return False
