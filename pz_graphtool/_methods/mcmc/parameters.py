"""Draws what is unknown beside the courses: which links exist, the rates, and mu."""

import math

import numpy as np

from ..._support.jit import borrowing
from .ground import Ground
from .history import History, community_hazard, exposure, feel, or_orphan

_PROPOSALS = 3  # for each rate in each sweep
# Their lengths in the log rate are spread over this range, to suit loose and tight posteriors.
_SHORTEST, _LONGEST = 0.05, 4.0


@borrowing
def _hazard_if_present(ground: Ground, history: History, link: int) -> float:
    hazard = ground.links.fixed[link]
    for layer in range(ground.links.amount.shape[1]):
        hazard += history.rates[layer] * ground.links.amount[link, layer]
    return hazard


@borrowing
def _links_from(ground: Ground, sender: int) -> range:
    links = ground.links
    return range(links.first[links.slot_first[sender]], links.first[links.slot_first[sender + 1]])


@borrowing
def set_hazards(ground: Ground, history: History, sender: int) -> None:
    for link in _links_from(ground, sender):
        history.hazard[link] = _hazard_if_present(ground, history, link) * history.present[link]


@borrowing
def redraw_links(ground: Ground, history: History, sender: int, rng: np.random.Generator) -> None:
    """Each direction of an edge exists by itself, since only one of them can ever act."""
    links, each = ground.links, community_hazard(ground, history)
    for slot in range(links.slot_first[sender], links.slot_first[sender + 1]):
        case = links.target[slot]
        for link in range(links.first[slot], links.first[slot + 1]):
            if links.exists[link] == 1:
                continue
            hazard = _hazard_if_present(ground, history, link)
            escaped, caught = exposure(ground, history, link, sender, case)
            exists = links.exists[link] * math.exp(-hazard * escaped)
            absent = 1 - links.exists[link]
            if caught > 0:
                history.hazard[link] = 0.0
                feel(ground, history, case)
                time = history.infected_at[case]
                rest = history.pressure[case] + ground.background[case]
                rest += each * history.crowd[time - 1]
                exists *= -math.expm1(-rest - hazard * caught)
                absent *= or_orphan(history, -math.expm1(-rest), time)
            history.present[link] = rng.random() * (exists + absent) < exists
            history.hazard[link] = hazard * history.present[link]


@borrowing
def redraw_mu(
    ground: Ground, history: History, cases: np.ndarray, rng: np.random.Generator
) -> None:
    recovered = stayed = 0
    for case in cases:
        recovered += history.recovered_at[case] <= ground.t
        stayed += max(history.recovered_at[case] - history.infectious_at[case] - 1, 0)
    history.mu[0] = rng.beta(1.0 + recovered, 1.0 + stayed)


@borrowing
def _sum_doses(ground: Ground, history: History, cases: np.ndarray, doses: np.ndarray) -> None:
    """For each rate, what each case got in the step of its infection, and what was escaped.

    The latter is the last row. The last column is the hazard that no rate multiplies.
    """
    links, layers = ground.links, ground.links.amount.shape[1]
    for column in range(layers + 2):
        doses[-1, column] = 0.0
    for case in cases:
        for layer in range(layers):
            doses[case, layer] = 0.0
        step = history.infected_at[case] - 1
        doses[case, layers] = history.crowd[step] * ground.per_other if step >= 0 else 0.0
        doses[case, -1] = ground.background[case]
    for sender in cases:
        for slot in range(links.slot_first[sender], links.slot_first[sender + 1]):
            for link in range(links.first[slot], links.first[slot + 1]):
                escaped, caught = exposure(ground, history, link, sender, links.target[slot])
                escaped, caught = escaped * history.present[link], caught * history.present[link]
                for layer in range(layers):
                    doses[-1, layer] += links.amount[link, layer] * escaped
                if caught > 0:
                    for layer in range(layers):
                        doses[links.target[slot], layer] += links.amount[link, layer] * caught
                    doses[links.target[slot], -1] += links.fixed[link] * caught
    susceptible = ground.members - history.born[0]
    for step in range(ground.t):
        susceptible -= history.born[step + 1]
        doses[-1, layers] += history.crowd[step] * ground.per_other * susceptible


@borrowing
def _log_density(
    ground: Ground, rates: np.ndarray, cases: np.ndarray, doses: np.ndarray, which: int
) -> float:
    """Of the log of one rate, up to a constant."""
    rate, spread = rates[which], ground.prior_spread[which]
    away = math.log(rate) - ground.prior_centre[which]
    log = (-0.5 * (away / spread) ** 2 if spread else away - rate) - rate * doses[-1, which]
    product = 1.0
    for case in cases:
        if doses[case, which] > 0:
            hazard = doses[case, -1]
            for other in range(rates.size):
                hazard += rates[other] * doses[case, other]
            product *= -math.expm1(-hazard)
            if product < 1e-150:
                log, product = log + math.log(product), 1.0
    return log + math.log(product)


@borrowing
def redraw_rates(
    ground: Ground, history: History, cases: np.ndarray, doses: np.ndarray, rng: np.random.Generator
) -> None:
    """Metropolis steps. The cases' pressures are out of date afterwards."""
    _sum_doses(ground, history, cases, doses)
    rates = history.rates
    for which in range(ground.fitted):
        current = _log_density(ground, rates, cases, doses, which)
        for _ in range(_PROPOSALS):
            old, length = rates[which], _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random()
            rates[which] = old * math.exp(length * (2 * rng.random() - 1))
            proposed = _log_density(ground, rates, cases, doses, which)
            if math.log(rng.random()) < proposed - current:
                current = proposed
            else:
                rates[which] = old
    for case in cases:
        set_hazards(ground, history, case)
