"""Belief propagation on the courses of the vertices (after Altarelli et al. 2014)."""

from collections.abc import Sequence

import numpy as np

from ..._model.problem import Problem
from ..._model.reach import Routes, routes
from ..answer import Answer, Effort
from ..scoring import Scorer, Scores
from ..search import search
from .candidates import UNSOUND, score_candidates
from .clamped import clamp_nearby
from .landscape import BpLandscape
from .region import make_region
from .rescue import with_dmp_ranking
from .trimming import solve_trimmed

_RUNS_PER_RATE = 10  # that a fit takes, about
_SPARSE, _TRIANGLES = 8, 0.2  # the most slots, and closed walks of three, for each case
_MOST_CELLS = 1e11  # the updates that a sweep may take


def solve(problem: Problem, effort: Effort) -> Answer:
    # A second opinion must pay for all its runs out of one allowance.
    runs = max(problem.clock.usual, 1) * (1 + _RUNS_PER_RATE * len(problem.model.unknown))
    allowance = min(effort.allowance / (runs if effort.hint else 1), _MOST_CELLS)
    scorer = _Scorer(effort._replace(allowance=allowance))

    def solve_part(part: Problem) -> Answer:
        answer = search(part, scorer)
        return answer if answer.converged else with_dmp_ranking(answer, effort)

    return solve_trimmed(problem, solve_part)


class _Scorer(Scorer):
    sums_over_times = True  # or its credible sets would not cover

    def routes(self, problem: Problem) -> Routes:
        return routes(problem)

    def candidates(self, problem: Problem) -> Scores:
        return score_candidates(problem, self.effort.workers, self.effort.allowance)

    def sets(self, problems: Sequence[Problem], sets: np.ndarray) -> np.ndarray:
        members, local = np.unique(sets, return_inverse=True)
        region = make_region(problems[0], routes(problems[0]), members, self.effort.allowance)
        nearby, workers = [*map(region.tables_of, problems[1:])], self.effort.workers
        residual, log_likelihood = clamp_nearby(region, local.reshape(sets.shape), nearby, workers)
        return np.where(residual > UNSOUND, np.nan, -log_likelihood)

    def frees_start(self, problem: Problem) -> bool:
        """A background begins with the outbreak, and a fit needs each start to itself.

        On static triangles a long window makes BP oscillate, and there are few starts to try.
        """
        model, cases = problem.model, problem.evidence.apparent_cases()
        if np.any(model.background) or model.unknown:
            return False
        among = model.edges.topology.among(cases)[0].matrix().astype(np.int32)
        few = (
            among.nnz <= _SPARSE * cases.size
            and (among @ among).multiply(among).sum() <= _TRIANGLES * cases.size
        )
        return model.values.step is not None or bool(few)

    def landscape(
        self, problem: Problem, candidates: np.ndarray, log_odds: np.ndarray
    ) -> BpLandscape:
        region = make_region(problem, routes(problem), candidates, self.effort.allowance)
        return BpLandscape(region, log_odds, self.effort.workers)
