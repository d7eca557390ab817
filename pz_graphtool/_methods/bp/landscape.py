"""What BP offers to the search for several sources."""

import numpy as np

from ..._model.reach import possible_sources, routes
from ..._support.lanes import BLOCK
from ..._support.workers import Workers
from ..details import Details
from ..set_search import Members
from .clamped import Clamped, clamp
from .convergence import CONVERGED
from .region import Region
from .screen import source_chances

_SETS_FOR_DETAILS = 4 * BLOCK  # the best sets hold nearly all the weight


class BpLandscape:
    temperatures: tuple[float, ...] = ()  # the prior on sources gives a start near the best
    _PROPOSALS = 2 * BLOCK  # each takes a clamped run, and the rest keep their rough weights

    def __init__(self, region: Region, log_odds: np.ndarray, workers: Workers) -> None:
        self._region, self._log_odds, self._workers = region, log_odds, workers
        self._rough: dict[tuple[int, frozenset[int]], np.ndarray] = {}
        self.count = log_odds.size
        # A block of sets costs its cells, and an overhead however few those are.
        self.most_sets = BLOCK * 2e6 / (3e3 + self._region.cells)

    def _clamp(self, sets: np.ndarray) -> Clamped:
        return clamp(self._region, sets, self._log_odds[sets].sum(axis=1), self._workers)

    def log_weights(self, sets: np.ndarray) -> np.ndarray:
        return self._log_odds[sets].sum(axis=1) + self._clamp(sets).log_likelihood

    def rough(self, k: int, fixed: list[int]) -> np.ndarray:
        if (key := (k, frozenset(fixed))) not in self._rough:
            rough = source_chances(self._region, self._log_odds, k, fixed, self._workers)[0]
            if len(fixed) == k - 1:  # the last source must reach whatever the others cannot
                problem, candidates = self._region.problem, self._region.vertices[: self.count]
                able = possible_sources(problem, routes(problem), None, others=candidates[fixed])
                rough[~np.isin(candidates, able)] = -np.inf
            self._rough[key] = rough
        return self._rough[key]

    def _likeliest(self, k: int, fixed: list[int]) -> np.ndarray:
        order = np.argsort(-self.rough(k, fixed), kind="stable")
        return order[~np.isin(order, fixed)]

    def starts(self, k: int, rng: np.random.Generator) -> list[Members]:
        """Fix the likeliest source, and ask again."""
        members: list[int] = []
        while len(members) < k:
            members.append(int(self._likeliest(k, members)[0]))
        return [tuple(sorted(members))]

    def proposals(self, members: Members, leaving: int, rng: np.random.Generator) -> np.ndarray:
        return self._likeliest(len(members), [m for m in members if m != leaving])[
            : self._PROPOSALS
        ]

    def review(self, sets: np.ndarray) -> tuple[bool, Details]:
        result = self._clamp(sets[:_SETS_FOR_DETAILS])
        return bool(result.residual[0] < CONVERGED), result.details
