"""Finding the source, or the sources."""

import warnings
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from graph_tool import Graph, PropertyMap

from .._methods import table
from .._methods.answer import Answer, Effort
from .._methods.clock import make_clock
from .._methods.dmp import ENGINES
from .._methods.solve import MOST_SOURCES, solve
from .._model.problem import Problem
from .._support.messages import Message
from . import arguments, inputs, question
from .arguments import COUNT, STEPS, ByVertex, Seed, number
from .edges import KeptEdges
from .model import Recovery, Transmission, check_model, model_features, read_course
from .observations import check_observations
from .results import InferenceWarning, SourceResult, SourcesResult
from .vertices import Vertices

_FEWEST_SWEEPS = 10  # for a warm-up and two rounds


def infer_source(
    g: Graph,
    state: ByVertex | None,
    lam: Transmission | None,
    mu: Recovery | None,
    t: int | None = None,
    method: str = "auto",
    *,
    candidates: Vertices | None = None,
    prior: ByVertex | None = None,
    t_max: int | None = None,
    seed: Seed = None,
    edge_time: PropertyMap | None = None,
    start: int | None = 0,
    edge_prob: float | PropertyMap | None = None,
    background: float | ByVertex | None = None,
    observed_at: int | ByVertex | None = None,
    infection_time: ByVertex | None = None,
    onset: ByVertex | None = None,
    sensitivity: float | ByVertex | None = None,
    specificity: float | ByVertex | None = None,
    operator: KeptEdges | None = None,
    engine: str = "fused",
    sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    vprop: PropertyMap | None = None,
) -> SourceResult:
    """Rank the vertices as the source of an outbreak.

    Parameters
    ----------
    g : Graph or GraphView
        The contacts. An undirected edge transmits both ways, parallel edges are independent
        chances, and self-loops do nothing.
    state : vertex map, array, dict or None
        For each vertex S, I, R, E or UNKNOWN, as a code or a word; "case" (reported by t),
        "unreported" or "immune"; or the three likelihoods of what was seen under S, I and R, where
        E counts as I. Vertices that a dict leaves out are unknown. None needs `onset`, and makes
        every vertex without a date "unreported".
    lam : float, edge map, Exposure or None
        The chance that an infected vertex transmits along an edge in one step. None fits it.
    mu : float, vertex map, Disease or None
        The chance that an infected vertex recovers in one step. None fits it.
    t : int or None
        The time of the snapshot. None infers it.
    method : {"auto", "bp", "mcmc", "dmp", "jordan", "distance", "rumor", "earliest"}
        "auto" begins with "mcmc" if there are dates of onset or an Exposure with rates to fit, and
        otherwise with "bp". If that cannot run or does not converge, the other takes over. "dmp" is
        the paper's estimator, whose posterior is overconfident. The centralities use neither
        `lam` nor `t`, only "distance" uses `mu`, and they refuse `prior` and the field data.
        "earliest" ranks by `onset` alone.
    candidates : vertices or Boolean vertex map, optional
        The only vertices that may be the source. Wherever a vertex goes, so does its name in
        ``g.vp.name``.
    prior : vertex map, array or dict, optional
        Each vertex's weight as the source before the snapshot is seen. Left out of a dict, it is 0.
    t_max : int, optional
        The last t to try, or with ``start=None`` the longest duration. By default at least 30
        steps are tried, and with `edge_time` all the times that the contacts span.
    seed : int or numpy.random.Generator, optional
        Breaks exact ties in the ranking at random, not by index, and seeds the sampler. Without
        it, the same input always gives the same result.
    edge_time : integer edge map, optional
        Each edge acts only in the step from its time to the next.
    start : int or None
        When the outbreak began, on the clock of `t`. None infers it, from 0 to t.
    edge_prob : float or edge map, optional
        The chance that a listed edge exists at all.
    background : float or vertex map, optional
        The chance in each step of being infected through a contact that is not listed.
    observed_at : int, vertex map, array or dict, optional
        When each state was seen. With -1, or left out of a dict, it was seen at t.
    infection_time : vertex map, array or dict, optional
        Known infection times. With -1, or left out of a dict, it is not known.
    onset : vertex map, array or dict, optional
        The recorded date of each case, with -1 for none. A dict may also hold ranges
        ``(earliest, latest)``, with None for an open end.
    sensitivity, specificity : float or vertex map, optional
        The chances that a case is reported as a case, and a susceptible vertex as susceptible.
    operator : NonBacktrackingOperator, optional
        Built earlier from `g`, to save reading the graph again.
    engine : {"fused", "scipy"}
        How DMP runs: compiled, or as scipy sparse products.
    sweeps : int, optional
        The length of each of the sampler's chains. By default they run until the posterior is
        precise, or their budget is spent.
    threads : int, optional
        By default, all the cores that this process was given.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Runs the blocks of candidates or the chains, in place of threads.
    progress : bool, optional
        By default, long jobs show a bar on a terminal or in a notebook.
    vprop : vertex map of type double, optional
        A map to fill with the energies.

    Returns
    -------
    SourceResult

    Raises
    ------
    ValueError
        If no single source can explain the snapshot. The message says why.
    MemoryError
        At once, if the job cannot fit.

    Warns
    -----
    InferenceWarning
        If the answer is in doubt, as when the best time is the last one tried.

    Examples
    --------
    >>> import graph_tool.generation, pz_graphtool as pz
    >>> path = graph_tool.generation.lattice([7])
    >>> r = pz.infer_source(path, list("SIRRRIS"), lam=0.5, mu=0.5, t=4)
    >>> r.source, r.method, round(r.posterior[3], 2)
    (3, 'bp', 0.54)
    """
    start, t = inputs.check_times(start, t)
    arguments.check_output_map(g, vprop, "double")
    rng = arguments.generator(0 if seed is None else seed)
    given = {"lam": lam, "mu": mu, "t": t, "start": start}
    answer, asked = _answer(
        g, state, given, method, None,
        _effort(threads, executor, progress, rng, engine, sweeps),
        candidates, operator, prior=prior,
        t_max=None if t_max is None else number(t_max, "t_max", STEPS),
        edge_time=edge_time, edge_prob=edge_prob, background=background, observed_at=observed_at,
        infection_time=infection_time, sensitivity=sensitivity, specificity=specificity,
        onset=onset,
    )  # fmt: skip
    return SourceResult(g, answer, given, asked, vprop, None if seed is None else rng)


def infer_sources(
    g: Graph,
    state: ByVertex | None,
    lam: Transmission | None,
    mu: Recovery | None,
    t: int,
    k: int | None = None,
    method: str = "auto",
    *,
    k_max: int | None = None,
    seed: Seed = 0,
    candidates: Vertices | None = None,
    prior: ByVertex | None = None,
    edge_time: PropertyMap | None = None,
    start: int | None = 0,
    edge_prob: float | PropertyMap | None = None,
    background: float | ByVertex | None = None,
    observed_at: int | ByVertex | None = None,
    infection_time: ByVertex | None = None,
    onset: ByVertex | None = None,
    sensitivity: float | ByVertex | None = None,
    specificity: float | ByVertex | None = None,
    operator: KeptEdges | None = None,
    engine: str = "fused",
    sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> SourcesResult:
    """Find several sources that were all infected at `start`.

    Small problems have every set tried. Otherwise DMP searches by Monte Carlo, and BP starts from
    a prior under which each vertex is a source by itself. The arguments not listed here are those
    of :func:`infer_source`, but `t` must be known, and only the sampler can infer `start`.

    Parameters
    ----------
    k : int or None
        The number of sources. None infers it, under a prior that is about Poisson with mean 1.
    method : {"auto", "bp", "mcmc", "dmp"}
        DMP tends to infer too many sources.
    k_max : int, optional
        With ``k=None``, the most sources to try. By default 10.
    seed : int or numpy.random.Generator
        For the Monte Carlo search and the sampler.

    Returns
    -------
    SourcesResult

    Examples
    --------
    >>> import graph_tool.generation, pz_graphtool as pz
    >>> path = graph_tool.generation.lattice([8])
    >>> pz.infer_sources(path, list("IRISSIRI"), lam=0.5, mu=0.5, t=1).sources.tolist()
    [1, 6]
    """
    if t is None:
        raise ValueError(
            Message(
                "several sources need `t`, as more sources and more time explain the same "
                "snapshots",
                "give it, or `use infer_source`, which infers it",
            )
        )
    start, end = inputs.check_times(start, t)
    if k is not None and k_max is not None:
        raise ValueError("k_max only bounds an unknown k; drop it, or pass k=None")
    if k is None:
        counts = range(1, number(MOST_SOURCES if k_max is None else k_max, "k_max", COUNT) + 1)
    else:
        counts = range(number(k, "k", COUNT), int(k) + 1)
    given = {"lam": lam, "mu": mu, "t": end, "start": start, "k": k}
    answer, asked = _answer(
        g, state, given, method, counts,
        _effort(threads, executor, progress, arguments.generator(seed), engine, sweeps),
        candidates, operator, prior=prior, t_max=None,
        edge_time=edge_time, edge_prob=edge_prob, background=background, observed_at=observed_at,
        infection_time=infection_time, sensitivity=sensitivity, specificity=specificity,
        onset=onset,
    )  # fmt: skip
    return SourcesResult(g, answer, given, asked)


def _effort(
    threads: int | None, executor: Executor | None, progress: bool | None,
    rng: np.random.Generator, engine: str, sweeps: int | None,
) -> Effort:  # fmt: skip
    if sweeps is not None:
        enough = COUNT._replace(
            low=_FEWEST_SWEEPS, meaning=f"a whole number, {_FEWEST_SWEEPS} or more"
        )
        sweeps = number(sweeps, "sweeps", enough)
    workers = arguments.make_workers(threads, executor, progress)
    return Effort(workers, rng, arguments.choice(engine, "engine", list(ENGINES)), sweeps)


def _answer(
    g: Graph, state: ByVertex | None, given: dict[str, Any], method: str, counts: range | None,
    effort: Effort, candidates: Vertices | None, operator: KeptEdges | None, **options: Any,
) -> tuple[Answer, dict[str, Any]]:  # fmt: skip
    """`options` are named as in the table of features."""
    lam, mu, t, start = (given[name] for name in ("lam", "mu", "t", "start"))
    seen = ("observed_at", "infection_time", "sensitivity", "specificity", "onset")
    observations = check_observations(
        g, state, read_course(g, mu), t, *(options[name] for name in seen)
    )
    spread = (options[name] for name in ("edge_time", "edge_prob", "background"))
    read_model = check_model(g, lam, mu, operator, *spread, immune=observations.immune())  # type: ignore[misc]
    prior = inputs.check_prior(g, options["prior"], candidates)
    dated = observations.has_dates() or options["edge_time"] is not None
    features = inputs.given(**options, sweeps=effort.sweeps) | model_features(lam, mu)
    features |= observations.features() | table.search_features(
        start, t, counts, dated, effort.engine
    )
    methods = table.choose(arguments.choice(method, "method", table.NAMES), features)

    @cache
    def problem(local: bool) -> Problem:
        made = inputs.make_problem(g, read_model, observations, prior, local=local)
        clock = make_clock(made.model, made.evidence, start, t, options["t_max"])
        return replace(made, clock=clock, counts=counts)

    answer = solve(lambda chosen: problem(chosen.local), methods, effort)
    for warning in answer.warnings:
        warnings.warn(InferenceWarning(warning), stacklevel=3)
    return answer, question.kept(g, observations, options)
