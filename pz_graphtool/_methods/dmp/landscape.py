"""What DMP offers to the search for several sources."""

from dataclasses import replace

import numpy as np

from ..._model.problem import Problem
from ..._support.states import S
from ..scoring import Scorer
from ..set_search import Members


class DmpLandscape:
    # Hot at first, so that a source can leave a poor place, and then at the posterior itself.
    temperatures: tuple[float, ...] = (16.0, 8.0, 4.0, 2.0, 1.0, 1.0)
    _RESTARTS = 4  # one annealing may end in a local optimum
    _NEAR, _ANYWHERE = 96, 96  # proposals: near ones refine a source, and the others move it away
    _UNEXPLAINED = 1e-100  # far below a usual likelihood, and still in the range of floats

    def __init__(
        self, problem: Problem, candidates: np.ndarray, log_odds: np.ndarray, scorer: Scorer
    ) -> None:
        self.count, t = candidates.size, problem.t
        # A set costs its slots times its steps, and some bookkeeping however few those are.
        self.most_sets = min(2e4, 2e8 / (1 + problem.model.contacts.topology.target.size * t))
        self._t, self._candidates, self._log_odds, self._scorer = t, candidates, log_odds, scorer
        self._ways, self._cases = scorer.routes(problem), problem.evidence.apparent_cases()
        # A price on each case out of reach, in place of inf, leads the search to possible sets.
        likelihood = problem.evidence.likelihood.copy()
        likelihood[S, likelihood[S] == 0] = self._UNEXPLAINED
        self._problem = replace(problem, evidence=problem.evidence._replace(likelihood=likelihood))

    def log_weights(self, sets: np.ndarray) -> np.ndarray:
        energy = self._scorer.sets([self._problem], self._candidates[sets])[0]
        return self._log_odds[sets].sum(axis=1) - energy

    def _hops(self, members: list[int]) -> np.ndarray:
        return self._ways.hops(self._candidates[members], self._t)[0]

    def starts(self, k: int, rng: np.random.Generator) -> list[Members]:
        """Spread out: each new member is the candidate nearest to a case that is served worst."""
        starts = []
        for _ in range(self._RESTARTS):
            members: list[int] = []
            while len(members) < k:
                worst = self._cases[
                    np.argmax(self._hops(members)[self._cases] + rng.random(self._cases.size))
                ]
                hops = (
                    self._ways.backwards()
                    .hops(np.array([worst]), self._t)[0][self._candidates]
                    .astype(float)
                )
                hops[members] = np.inf
                members.append(int(np.argmin(hops)))
            starts.append(tuple(sorted(members)))
        return starts

    def proposals(self, members: Members, leaving: int, rng: np.random.Generator) -> np.ndarray:
        near = np.argsort(self._hops([leaving])[self._candidates], kind="stable")[
            : self._NEAR + self._ANYWHERE
        ]
        if self.count == near.size:
            return near
        return np.union1d(near[: self._NEAR], rng.choice(self.count, self._ANYWHERE))

    def rough(self, k: int, fixed: list[int]) -> np.ndarray:
        return self._log_odds

    def review(self, sets: np.ndarray) -> tuple[None, None]:
        return None, None
