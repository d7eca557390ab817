"""Searches the sets of k sources under any likelihood: all of them, or by Monte Carlo."""

from collections.abc import Callable
from itertools import combinations
from math import comb
from typing import NamedTuple, Protocol

import numpy as np

from .details import Details, shares

Members = tuple[int, ...]

_MOST_PASSES = 10  # of swaps; BP's rough scores could otherwise go round in a cycle
# The weight of the sets that no single swap reaches, as the rough weights see them.
_ELSEWHERE = 0.05


class Landscape(Protocol):
    """Sets of the candidates 0 to `count` − 1, and how much effort they are worth."""

    count: int
    most_sets: float  # to try them all
    temperatures: tuple[float, ...]

    def log_weights(self, sets: np.ndarray) -> np.ndarray: ...

    def starts(self, k: int, rng: np.random.Generator) -> list[Members]: ...

    def proposals(self, members: Members, leaving: int, rng: np.random.Generator) -> np.ndarray: ...

    def rough(self, k: int, fixed: list[int]) -> np.ndarray:
        """Each candidate's rough log weight as a further one of k sources."""

    def review(self, sets: np.ndarray) -> tuple[bool | None, Details | None]:
        """Whether the first of these sets converged, and the details of the best ones."""


class Found(NamedTuple):
    sets: np.ndarray  # the best first
    log_weights: np.ndarray
    log_z: float
    probability: np.ndarray  # of each candidate


def search(landscape: Landscape, k: int, rng: np.random.Generator) -> Found:
    known: dict[Members, float] = {}

    def weigh(sets: list[Members]) -> np.ndarray:
        if new := [members for members in dict.fromkeys(sets) if members not in known]:
            known.update(zip(new, landscape.log_weights(np.array(new)), strict=True))
        return np.array([known[members] for members in sets])

    probability = np.zeros(landscape.count)
    if comb(landscape.count, k) <= landscape.most_sets:
        sets = list(combinations(range(landscape.count), k))
        weights = weigh(sets)
        np.add.at(probability, np.array(sets), shares(weights)[:, None])
        log_z = np.logaddexp.reduce(weights)
    else:
        for members in landscape.starts(k, rng):
            weigh([members])
            _anneal(landscape, weigh, members, rng)
        log_z = _settle(landscape, weigh, max(known, key=known.__getitem__), probability, rng)
        if log_z > -np.inf:
            probability += _ELSEWHERE * (k * shares(landscape.rough(k, [])) - probability)
    ranked = sorted(known, key=known.__getitem__, reverse=True)
    return Found(np.array(ranked), weigh(ranked), float(log_z), np.minimum(probability, 1.0))


def _swaps(
    landscape: Landscape, members: Members, leaving: int, rng: np.random.Generator
) -> tuple[list[int], list[Members]]:
    """The vertices that may take a member's place, itself first, and the sets that they make."""
    others = [member for member in members if member != leaving]
    entering = [
        leaving,
        *(v for v in landscape.proposals(members, leaving, rng).tolist() if v not in members),
    ]
    return entering, [tuple(sorted([*others, vertex])) for vertex in entering]


def _anneal(
    landscape: Landscape,
    weigh: Callable[[list[Members]], np.ndarray],
    members: Members,
    rng: np.random.Generator,
) -> None:
    """Move one source at a time by heat-bath steps, cooling as it goes."""
    for temperature in landscape.temperatures:
        for leaving in members:
            _, sets = _swaps(landscape, members, leaving, rng)
            members = sets[np.argmax(weigh(sets) / temperature + rng.gumbel(size=len(sets)))]


def _with_the_rest(
    landscape: Landscape, members: Members, leaving: int, entering: list[int], weights: np.ndarray
) -> np.ndarray:
    """The chance of each candidate in a member's place. The untried keep their rough weights."""
    others = [member for member in members if member != leaving]
    rough = landscape.rough(len(members), others).copy()
    rough[others] = -np.inf
    alive = np.flatnonzero((weights > -np.inf) & (rough[entering] > -np.inf))
    weaker = alive[np.argsort(-weights[alive], kind="stable")][alive.size // 2 :]
    if weaker.size:
        rough += np.logaddexp.reduce(weights[weaker]) - np.logaddexp.reduce(rough[entering][weaker])
    else:
        rough[:] = -np.inf
    rough[entering] = weights
    return shares(rough)


def _settle(
    landscape: Landscape,
    weigh: Callable[[list[Members]], np.ndarray],
    members: Members,
    probability: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """Climb to a set that no swap improves. Returns log Z, and fills in the probabilities.

    Both treat the sources' positions as independent, each spread as it is with the others fixed.
    """
    for _ in range(_MOST_PASSES):
        before, log_z = members, weigh([members])[0]
        probability[:] = 0.0
        for leaving in before:
            entering, sets = _swaps(landscape, members, leaving, rng)
            weights = weigh(sets)
            if weights.max() > -np.inf:
                probability += _with_the_rest(landscape, members, leaving, entering, weights)
            members = sets[np.argmax(weights)]
            if weights[0] > -np.inf:
                log_z += np.logaddexp.reduce(weights) - weights[0]
        if members == before:
            break
    return log_z
