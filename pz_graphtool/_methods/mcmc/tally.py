"""What a chain keeps of the histories that it passes through."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._support.jit import borrowing
from .ground import Ground
from .history import NOBODY, History, community_hazard, exposure, weight_at

START, SOURCES, INTRODUCTIONS, CASES, SURPLUS, MU, RATES = range(7)  # the columns of a draw
DRAWS, MEETINGS, KEPT = range(3)
_MOST_MEETINGS = 50_000  # transmissions in the community are subsampled to fit this many
# Whole histories are thinned to so many, of so many cases in all, which keeps a result to some MB.
_MOST_HISTORIES, _MOST_KEPT = 200, 50_000


class Tally(NamedTuple):
    """Sums over sweeps. From `chances` on, only histories with no fault count."""

    visits: np.ndarray  # to each near vertex
    as_source: np.ndarray
    infected: np.ndarray
    early: np.ndarray
    chances: np.ndarray  # as in `Details`
    carried: np.ndarray  # by link
    meetings: np.ndarray  # rows of sender, receiver and weight
    draws: np.ndarray
    sources: np.ndarray  # of each draw
    kept: np.ndarray  # rows of draw, vertex, stage, and the steps since u and since x
    stride: int  # between the draws that are kept
    filled: np.ndarray  # how many rows the draws, the meetings and the kept cases have


class Totals(NamedTuple):
    """What is kept of a finished Tally, in room that follows the outbreak and not the population.

    The sparse tables have one row. `as_source` is in sweeps, and the next two are of near vertices.
    """

    as_source: sparse.csr_matrix
    infected: np.ndarray
    early: np.ndarray
    chances: sparse.csr_matrix
    carried: sparse.csr_matrix
    meetings: np.ndarray
    draws: np.ndarray
    sources: np.ndarray
    kept: np.ndarray


def totals(tally: Tally, near: np.ndarray) -> Totals:
    draws, meetings, kept = tally.filled
    tally.as_source[near] *= len(tally.draws) / np.maximum(tally.visits, 1)
    return Totals(
        _sparse_row(tally.as_source), tally.infected[near], tally.early[near],
        _sparse_row(tally.chances.ravel()), _sparse_row(tally.carried),
        tally.meetings[:meetings].copy(), tally.draws[:draws], tally.sources[:draws],
        tally.kept[:kept].copy(),
    )  # fmt: skip


def _sparse_row(values: np.ndarray) -> sparse.csr_matrix:
    at = np.flatnonzero(values != 0)
    return sparse.csr_matrix((values[at], at, [0, at.size]), (1, values.size))


def empty_tally(ground: Ground, history: History, near: int, sweeps: int) -> Tally:
    size, cases = ground.kind.size, int(history.born[: ground.t + 1].sum())
    return Tally(
        visits=np.zeros(near),
        as_source=np.zeros(size),
        infected=np.zeros(size),
        early=np.zeros(size),
        chances=np.zeros((size, 4)),
        carried=np.zeros(history.hazard.size),
        meetings=np.zeros((_MOST_MEETINGS if ground.members else 0, 3)),
        draws=np.zeros((sweeps, RATES + history.rates.size)),
        sources=np.full((sweeps, ground.most), NOBODY),
        kept=np.empty((4 * max(_MOST_KEPT, cases), 5), np.int32),  # as the cases may grow
        stride=1 + int((sweeps - 1) * max(1 / _MOST_HISTORIES, cases / _MOST_KEPT)),
        filled=np.zeros(3, np.int64),
    )


@borrowing
def _credit_links(
    ground: Ground, history: History, tally: Tally, case: int, per_hazard: float
) -> None:
    links, step = ground.links, history.infected_at[case] - 1
    for slot in range(links.slot_first[case], links.slot_first[case + 1]):
        x, back = history.infectious_at[links.target[slot]], links.reverse[slot]
        if x <= step < history.recovered_at[links.target[slot]]:
            for link in range(links.first[back], links.first[back + 1]):
                if not links.dated or links.step[link] == step:
                    hazard = history.hazard[link] * weight_at(ground.profile, step - x)
                    tally.carried[link] += hazard * per_hazard


@borrowing
def _credit_meeting(
    ground: Ground,
    history: History,
    tally: Tally,
    cases: np.ndarray,
    case: int,
    weight: float,
    rng: np.random.Generator,
) -> None:
    """`cases` are those infected before it. One of them is drawn by rejection."""
    step = history.infected_at[case] - 1
    while True:
        chosen = cases[int(rng.random() * cases.size)]
        x = history.infectious_at[chosen]
        if x <= step < history.recovered_at[chosen] and (
            rng.random() * ground.heaviest < weight_at(ground.profile, step - x)
        ):
            break
    row = tally.meetings[tally.filled[MEETINGS]]
    row[0], row[1], row[2] = chosen, case, weight
    tally.filled[MEETINGS] += 1


@borrowing
def _escaped(ground: Ground, history: History, cases: np.ndarray) -> float:
    """The sum of all the hazards that infected nobody."""
    links, total = ground.links, 0.0
    for case in cases:
        for slot in range(links.slot_first[case], links.slot_first[case + 1]):
            for link in range(links.first[slot], links.first[slot + 1]):
                total += (
                    history.hazard[link]
                    * exposure(ground, history, link, case, links.target[slot])[0]
                )
    susceptible = ground.members - history.born[0]
    for step in range(ground.t):
        susceptible -= history.born[step + 1]
        total += community_hazard(ground, history) * history.crowd[step] * susceptible
    return total


@borrowing
def record(
    ground: Ground, history: History, tally: Tally, cases: np.ndarray, rng: np.random.Generator
) -> None:
    """Count a history with no fault. Contacts that transmit at once share the credit by hazard."""
    t, start, each = ground.t, history.infected_at[cases[0]], community_hazard(ground, history)
    sources = introductions = history.born[start]
    surplus = -_escaped(ground, history, cases)
    room = len(tally.meetings) - tally.filled[MEETINGS]
    kept = min(1.0, room / (cases.size * (1.0 + len(tally.draws) - tally.filled[DRAWS])))
    keeps = tally.filled[DRAWS] % tally.stride == 0
    keeps &= tally.filled[KEPT] + cases.size <= len(tally.kept)
    for place, case in enumerate(cases):
        u, x, y = history.infected_at[case], history.infectious_at[case], history.recovered_at[case]
        stage = 2 if x > t else 1 if y <= t else 0
        if keeps:
            row = tally.kept[tally.filled[KEPT]]
            row[0], row[1], row[2], row[3], row[4] = (
                tally.filled[DRAWS],
                case,
                stage,
                t - u,
                max(t - x, 0),
            )
            tally.filled[KEPT] += 1
        tally.chances[case, stage] += 1.0
        tally.chances[case, 3] += u - start * ground.counts_from_start
        if u == start:
            continue
        by_crowd = each * history.crowd[u - 1]
        hazard = history.pressure[case] + by_crowd
        by_contact = math.expm1(-hazard) / math.expm1(-hazard - ground.background[case])
        surplus += hazard / math.expm1(hazard + ground.background[case])
        introductions += by_contact < 1 and rng.random() >= by_contact
        if history.senders[case]:
            _credit_links(ground, history, tally, case, by_contact / hazard)
        has_room = tally.filled[MEETINGS] < len(tally.meetings)
        if by_crowd > 0 and has_room and rng.random() < kept * by_contact * by_crowd / hazard:
            _credit_meeting(ground, history, tally, cases[:place], case, 1 / kept, rng)
    draw = tally.draws[tally.filled[DRAWS]]
    draw[START], draw[SOURCES], draw[INTRODUCTIONS] = start, sources, introductions
    draw[CASES], draw[SURPLUS], draw[MU] = cases.size, surplus, history.mu[0]
    for which in range(history.rates.size):
        draw[RATES + which] = history.rates[which]
    for place in range(sources):
        tally.sources[tally.filled[DRAWS], place] = cases[place]
    tally.filled[DRAWS] += 1
