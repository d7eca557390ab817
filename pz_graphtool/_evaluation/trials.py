"""One simulated outbreak, and how well each method does on it. Arrays only, so it runs anywhere."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._methods import simulation
from .._methods.answer import Answer, Effort, credible_size
from .._methods.centrality import component
from .._methods.clock import make_clock
from .._methods.details import likeliest_infectors
from .._methods.diagnosis import ImpossibleError
from .._methods.simulation import Outbreak
from .._methods.solve import solve
from .._methods.table import Method
from .._model.evidence import (
    UNDATED,
    Evidence,
    label_likelihood,
    make_evidence,
    make_reports,
    no_dates,
)
from .._model.model import Model
from .._model.period import NEVER
from .._model.problem import Problem
from .._model.reach import FAR, Routes
from .._support.messages import Message
from .._support.states import UNKNOWN, UNREPORTED, E, I, S
from .._support.workers import Workers, raise_if_stopped

_MOST_DRAWS = 10_000  # an outbreak that is rarer than this means a wrong setting
_TIE = 1e-6  # energies this close differ only by rounding
_LOWEST_LOG = -30.0  # keeps the mean finite when a method rules the true source out

Measures = dict[str, float]


@dataclass(frozen=True)
class Experiment:
    truth: Model
    assumed: Model
    true_rates: dict[str, float]
    states: bool
    onsets: bool
    counts: range | None
    start: int
    t: int
    vertices: np.ndarray
    sources: np.ndarray | None
    k: int
    min_cases: int
    hidden: float
    missing_edges: float
    sensors: float
    seen: np.ndarray | None
    accuracy: tuple[Any, Any]
    assumed_accuracy: tuple[Any, Any]
    methods: dict[str, list[Method]]
    infer: tuple[str, ...]
    t_max: int | None
    top: tuple[int, ...]
    level: float
    entropy: int


def run_trials(experiment: Experiment, numbers: range) -> list[dict[str, Measures]]:
    return [_trial(experiment, number) for number in numbers]


def _trial(experiment: Experiment, number: int) -> dict[str, Measures]:
    # Each outbreak has a stream of its own, so the split into tasks changes nothing.
    seeds = [experiment.entropy, number]
    problem, sources, outbreak = _draw(experiment, number, np.random.default_rng(seeds))
    start, t = (
        None if name in experiment.infer else getattr(experiment, name) for name in ("start", "t")
    )
    clock = make_clock(problem.model, problem.evidence, start, t, experiment.t_max)
    problem, outcome = replace(problem, clock=clock, counts=experiment.counts), {}
    for name, methods in experiment.methods.items():
        raise_if_stopped()
        only_scipy = len(methods) == 1 and not problem.is_sir()  # of DMP's engines, serves it
        effort = Effort(
            Workers(), np.random.default_rng([*seeds, 1]), "scipy" if only_scipy else "fused"
        )
        measures = {
            "answered": 1.0,
            "cases": float(np.count_nonzero(outbreak.infected_at != NEVER)),
        }
        try:
            answer = solve(lambda method: problem, methods, effort)
        except ImpossibleError:
            outcome[name] = measures | _missed(experiment, methods[0])
            continue
        if answer.sources is None:
            measures |= _one_source(experiment, problem, answer, int(sources[0]), effort.rng)
        else:
            measures["found"] = float(np.isin(sources, answer.problem.ids[answer.sources]).mean())
        if len(methods) > 1:
            measures[f"ran_{answer.method}"] = 1.0
        outcome[name] = measures | _infectors(answer, outbreak) | _errors(experiment, answer)
    return outcome


def _missed(experiment: Experiment, method: Method) -> Measures:
    """The measures that count an outbreak which a method calls impossible."""
    names = [f"top_{count}" for count in experiment.top] + ["coverage"] * method.has_posterior
    return dict.fromkeys(["answered", *(["found"] if experiment.counts else names)], 0.0)


def _draw(
    experiment: Experiment, number: int, rng: np.random.Generator
) -> tuple[Problem, np.ndarray, Outbreak]:
    start, t, vertices = experiment.start, experiment.t, experiment.vertices
    truth = experiment.truth.during(start, t)
    prior = np.zeros(truth.size)
    prior[vertices] = 1.0
    for _ in range(_MOST_DRAWS):
        if experiment.sources is None:
            sources = rng.choice(vertices, experiment.k, replace=False)
        else:
            sources = np.take(
                experiment.sources, number * experiment.k + np.arange(experiment.k), mode="wrap"
            )
        outbreak = simulation.spread(truth, sources, t - start, rng)
        dates = (
            simulation.report(outbreak, truth.course, t - start, rng) if experiment.onsets else None
        )
        if (
            np.count_nonzero((outbreak.infected_at if dates is None else dates) != NEVER)
            < experiment.min_cases
        ):
            continue
        evidence = _evidence(experiment, outbreak, dates, rng)
        if evidence.apparent_cases().size:
            model = _without_some_edges(experiment.assumed, experiment.missing_edges, rng)
            problem = Problem(
                model,
                evidence,
                prior,
                np.arange(prior.size),
                float(vertices.size),
                vertices.size,
                accuracy=experiment.assumed_accuracy,
            )
            return problem, sources, outbreak
    raise ValueError(
        Message(
            f"none of {_MOST_DRAWS:,} outbreaks had {experiment.min_cases} cases with one of them "
            "seen",
            "lower `min_cases` or `hidden`, or raise `lam` or `t`",
        )
    )


def _evidence(
    experiment: Experiment, outbreak: Outbreak, dates: np.ndarray | None, rng: np.random.Generator
) -> Evidence:
    start, size = experiment.start, experiment.truth.size
    when = simulation.observation_times(experiment.seen, start, experiment.t)
    labels = np.full(size, UNKNOWN, np.int8)
    tested = simulation.observe(outbreak, experiment.truth.course, when, experiment.accuracy, rng)
    labels[experiment.vertices] = tested[experiment.vertices]
    simulation.conceal(labels, experiment.vertices, experiment.hidden, rng)
    sensor = (rng.random(size) < experiment.sensors) & (outbreak.infected_at != NEVER)
    reports = None
    if dates is not None:
        dated = (dates != NEVER) & (labels != UNKNOWN)
        words = np.where(labels == UNKNOWN, UNKNOWN, UNREPORTED)
        reports = make_reports(words, np.where(dated, dates + start, no_dates(size)), None)
    latency = experiment.assumed.course.has_latency()
    if not latency:  # a model with no latent period takes the exposed for infected
        labels[labels == E] = I
    shown = labels if experiment.states else np.full(size, UNKNOWN)
    likelihood = label_likelihood(shown, *experiment.assumed_accuracy, latency)
    infected_at = np.where(sensor, outbreak.infected_at + start, UNDATED)
    return make_evidence(likelihood, experiment.seen, infected_at, reports)


def _without_some_edges(model: Model, fraction: float, rng: np.random.Generator) -> Model:
    if fraction == 0:
        return model
    edges = model.edges
    kept = np.sort(rng.permutation(edges.slot.size)[round(fraction * edges.slot.size) :])
    return model.part(np.arange(model.size), kept, edges.ends()[kept])


def _one_source(
    experiment: Experiment, problem: Problem, answer: Answer, source: int, rng: np.random.Generator
) -> Measures:
    """Ties count as broken at random: a measure is its mean over the orders."""
    vertices = experiment.vertices
    energy = np.full(problem.ids.size, np.inf)
    energy[answer.problem.ids[answer.vertices]] = answer.energy
    own, rivals = energy[source], energy[vertices]
    better = int(np.count_nonzero(rivals < own - _TIE))
    tied = int(np.count_nonzero(rivals <= own + _TIE)) - better

    def among_best(count: int) -> float:
        return min(max((count - better) / tied, 0.0), 1.0)

    evidence = problem.evidence
    not_susceptible = evidence.likelihood[S] <= evidence.likelihood[1:].max(axis=0)
    relevant = component(problem.model.edges, evidence.apparent_cases(), not_susceptible)
    # A source that is ruled out ties with the rest of the component, not with the whole network.
    equals = tied if own < np.inf else max(1, int(np.isinf(energy[relevant]).sum()))
    measures = {f"top_{count}": among_best(count) for count in experiment.top}
    measures["normalized_rank"] = min((better + (equals - 1) / 2) / relevant.size, 1.0)
    topology = experiment.truth.edges.topology
    ways = Routes(topology, np.ones(topology.target.size, bool), np.ones(topology.size, bool))
    hops = ways.hops(np.array([source]), FAR)[0][
        rng.choice(np.flatnonzero(energy <= energy.min() + _TIE))
    ]
    if hops < FAR:
        measures["hops"] = float(hops)
    if answer.probability is not None:
        members = credible_size(np.sort(answer.probability)[::-1], experiment.level)
        log_posterior = max(-own - np.logaddexp.reduce(-answer.energy), _LOWEST_LOG)
        measures |= {
            "coverage": among_best(members),
            "set_size": members,
            "log_posterior": log_posterior,
        }
    return measures


def _infectors(answer: Answer, outbreak: Outbreak) -> Measures:
    """Over the cases that the evidence shows, as picking hidden ones would use the truth."""
    cases = answer.problem.evidence.certain_cases()
    if answer.details is None or cases.size == 0:
        return {}
    size = outbreak.infector.size
    infector, chance = likeliest_infectors(size, *answer.details.by_pair(size))
    ids = answer.problem.ids
    right = (
        np.where(infector[cases] < 0, simulation.NOBODY, ids[infector[cases]])
        == outbreak.infector[ids[cases]]
    )
    return {"infector_right": float(right.mean()), "infector_chance": float(chance[cases].mean())}


def _errors(experiment: Experiment, answer: Answer) -> Measures:
    """How far each inferred value is from the truth, and for whole numbers whether it is right."""
    whole = {
        "t": (answer.end, experiment.t),
        "start": (answer.start, experiment.start),
        "k": (None if answer.sources is None else answer.sources.size, experiment.k),
    }
    pairs: dict[str, tuple[Any, float]] = {
        name: whole[name] for name in experiment.infer if name in whole
    }
    errors = {} if answer.converged is None else {"converged": float(answer.converged)}
    if answer.probability is not None:
        errors["warned"] = float(bool(answer.warnings))
        true_rates = experiment.true_rates
        pairs |= {
            name: (rate, true_rates[name])
            for name, rate in answer.rates.items()
            if name in true_rates
        }
    for name, (found, true) in pairs.items():
        if found is not None:
            errors[f"{name}_error"] = float(abs(found - true))
            if name in whole:
                errors[f"{name}_right"] = float(found == true)
        if name in answer.intervals:
            errors[f"{name}_covered"] = float(
                answer.intervals[name][0] <= true <= answer.intervals[name][1]
            )
    return errors
