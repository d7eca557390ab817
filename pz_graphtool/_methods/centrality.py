"""Jordan, distance and rumor centrality on the outbreak's component."""

from functools import partial

import numpy as np

from .._model.contacts import directions
from .._model.problem import Problem
from .._model.reach import Routes
from .._model.topology import Edges, Topology, offsets, peel
from .._support.messages import Message
from .._support.states import I, R
from .._support.workers import Workers
from .answer import Answer, Effort
from .centrality_kernels import CASES, DISTANCE, JORDAN, RUMOR, fold, search, unfold
from .diagnosis import SEVERAL, ImpossibleError

_SLOTS_PER_TASK = 2e7  # a fraction of a second, so that the bar and Ctrl-C respond


def _solve(kind: int, problem: Problem, effort: Effort) -> Answer:
    energy = energies(kind, problem, effort.workers)
    vertices = np.flatnonzero(np.isfinite(energy))
    if vertices.size == 0:
        raise ImpossibleError(
            Message(
                "no single source can explain the snapshot: no candidate reaches every case "
                "without passing a susceptible vertex, as when the cases are in separate "
                "components",
                f"allow more `candidates`, or {SEVERAL}",
            )
        )
    return Answer(problem, vertices, energy[vertices], 0, None)


jordan, distance, rumor = (partial(_solve, kind) for kind in (JORDAN, DISTANCE, RUMOR))


def component(edges: Edges, cases: np.ndarray, passable: np.ndarray) -> np.ndarray:
    """The cases, and the unknown vertices that susceptible ones do not cut off from them."""
    return Routes.open(edges.topology, passable).hops(cases, passable.size)[1]


def energies(kind: int, problem: Problem, workers: Workers) -> np.ndarray:
    """Lower is more central: inf off the component, and where a case is out of reach.

    A recovered case weighs 1/μ in the distance centrality, and 1 if μ = 0.
    """
    evidence, edges, mu = problem.evidence, problem.model.edges, problem.model.mus
    weight, cases = np.zeros(mu.size), evidence.certain_cases()
    weight[cases] = 1.0
    recovered = cases[
        (evidence.likelihood[R, cases] > evidence.likelihood[I, cases]) & (mu[cases] > 0)
    ]
    weight[recovered] /= mu[recovered]
    # Someone who was not reported is taken for healthy, or the component would be everyone.
    passable = evidence.may_be_infected(0)
    if evidence.reports is not None:
        passable &= ~evidence.reports.absent
    members, forward = component(edges, cases, passable), np.zeros(edges.topology.target.size, bool)
    forward[directions(edges)[0]] = True
    local, slots = edges.topology.among(members)
    energy, wanted = np.full(mu.size, np.inf), problem.prior[members] > 0
    scores = _scores(kind, local, forward[slots], weight[members], wanted, workers)
    energy[members[wanted]] = scores[wanted]
    return energy


def _scores(
    kind: int, topology: Topology, forward: np.ndarray, weight: np.ndarray, wanted: np.ndarray,
    workers: Workers,
) -> np.ndarray:  # fmt: skip
    """At least of those that are `wanted`. The first vertex is a case."""
    one_way = topology.target[forward != forward[topology.reverse]]
    pendant = peel(topology, np.append(one_way, 0).astype(np.int64))
    sums, parent = fold(topology.first, topology.target, pendant, weight)
    # Neighbours that lie near each other in memory are searched faster.
    core = Routes.open(topology, weight >= 0).hops(np.zeros(1), topology.size)[1]
    core = core[~np.isin(core, pendant)]
    found, cases = np.full((weight.size, 2), np.inf), np.count_nonzero(weight)
    if sums[core, CASES].sum() < cases:
        return found[:, 0]
    inner, slots = topology.among(core)
    first = offsets(forward[slots])[inner.first] + inner.first.size
    table = np.append(first, inner.target[forward[slots]]).astype(np.uint32)
    roots = np.flatnonzero(
        fold(topology.first, topology.target, pendant, 1.0 * wanted)[0][core, CASES]
    )
    shared = kind, table, np.ascontiguousarray(sums[core].T), cases
    parts = workers.split(roots.size, int(_SLOTS_PER_TASK / table.size))
    scores = workers.map(_task, shared, [roots[p.start : p.stop] for p in parts], "centrality")
    found[core[roots]] = np.concatenate([found[:0], *scores])
    unfold(kind, pendant, parent, sums, weight.sum(), found)
    return found[:, 0]


def _task(shared: tuple[int, np.ndarray, np.ndarray, int], roots: np.ndarray) -> np.ndarray:
    return search(*shared, roots)
