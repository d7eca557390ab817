"""The public test bed."""

import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from graph_tool import Graph, PropertyMap

from .._api import arguments, inputs
from .._api.arguments import COUNT, PROBABILITY, STEPS, ByVertex, Seed, number
from .._api.edges import KeptEdges
from .._api.exposure import Exposure
from .._api.kinds import visible
from .._api.model import Recovery, Transmission, check_model, model_features, require_known
from .._api.observations import check_accuracy, check_dates
from .._api.results import InferenceWarning
from .._api.vertices import Vertices, vertex_indices
from .._methods import table
from .._methods.solve import MOST_SOURCES
from .._model.model import Model
from .._support.messages import Message
from .report import Evaluation
from .trials import Experiment, run_trials

_INFERABLE = ("t", "start", "lam", "mu", "k")
_OBSERVABLE = ("auto", "states", "onsets", "both")
_OUTBREAKS_PER_TASK = 4  # few, since their costs differ widely


def evaluate(
    g: Graph,
    lam: Transmission,
    mu: Recovery,
    t: int,
    *,
    methods: Iterable[str] | str = ("auto",),
    outbreaks: int = 100,
    seed: Seed = None,
    source: Vertices | None = None,
    min_cases: int = 2,
    hidden: float = 0.0,
    observe: str = "auto",
    k: int = 1,
    infer: Iterable[str] | str = (),
    t_max: int | None = None,
    assume: Mapping[str, Any] | None = None,
    missing_edges: float = 0.0,
    sensors: float = 0.0,
    top: Iterable[int] = (1, 5),
    level: float = 0.9,
    edge_time: PropertyMap | None = None,
    start: int = 0,
    edge_prob: float | PropertyMap | None = None,
    background: float | ByVertex | None = None,
    observed_at: int | ByVertex | None = None,
    sensitivity: float | ByVertex | None = None,
    specificity: float | ByVertex | None = None,
    operator: KeptEdges | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Measure how well a source can be found on this network, by simulating outbreaks.

    The arguments not listed here are those of :func:`simulate` and :func:`infer_source`. They
    shape the outbreaks, and the methods are told them.

    Parameters
    ----------
    methods : str or several
        Each sees the same outbreaks.
    outbreaks : int
        How many to simulate.
    seed : int or numpy.random.Generator, optional
        The result depends on it, and not on `threads` or `executor`.
    source : vertex or vertices, optional
        The true sources, taken in turn. By default they are drawn uniformly.
    min_cases : int
        A smaller outbreak is drawn again, as is one in which no case is seen. With dates of
        onset, only the reported cases count.
    hidden : float
        The fraction of the vertices whose state is unknown.
    observe : {"auto", "states", "onsets", "both"}
        What the methods see. "auto" is the dates of onset alone if `mu` is a Disease with an
        `onset_delay` or with `reported` below 1, and otherwise the states.
    k : int
        The number of sources.
    infer : some of "t", "start", "lam", "mu" and "k"
        What the methods are not told. With an Exposure, "lam" stands for all of its rates.
    assume : dict, optional
        What the methods are told in place of the true `lam`, `mu`, `edge_prob`, `background`,
        `sensitivity` or `specificity`.
    missing_edges : float
        The fraction of the edges that the methods do not know of.
    sensors : float
        The chance that a case's infection time is known.
    top : several int
        The k of each top-k measure.
    level : float
        The level of the credible sets.

    Returns
    -------
    Evaluation

    Notes
    -----
    Ties count as broken at random. The measures are:

    - ``answered``: the method did not call the snapshot impossible. If it did, ``top_k``,
      ``coverage`` and ``found`` count a miss, and the measures below leave the outbreak out.
    - ``cases``: the true size of the outbreak.
    - ``top_k``: the true source is among the best k.
    - ``normalized_rank``: its mid-rank over the size of the component of
      :func:`jordan_centrality`, and at most 1. A guess gives 0.5.
    - ``hops``: from it to the best vertex, if a path joins them.
    - ``coverage``, ``set_size``: the credible set holds it, and the size of that set.
    - ``log_posterior``: its log probability, counted as -30 when lower.
    - ``found``: with several sources, the share of them that is in the best set.
    - ``converged``: BP converged, or the sampler's chains agreed.
    - ``warned``: the answer came with a warning.
    - ``ran_bp`` and so on: which method gave the answer of "auto".
    - ``infector_right``, ``infector_chance``: the share of the certain cases whose infector, or
      the lack of one, was named, and the mean probability that was claimed. They should agree.
    - ``t_error``, ``t_right`` and so on: the absolute error of an inferred value, and whether
      it is exact. ``t_covered`` and so on: its 95% interval holds the truth.

    Examples
    --------
    >>> from graph_tool import collection
    >>> import pz_graphtool as pz
    >>> e = pz.evaluate(collection.data["karate"], 0.3, 0.3, 4, outbreaks=50, seed=1)
    >>> coverage, error = e.summary["auto"]["coverage"]
    >>> coverage > 0.8
    True
    """
    methods = _names(methods, "methods", table.NAMES)
    infer = _names(infer, "infer", _INFERABLE)
    if not methods:
        raise ValueError('methods is empty; name at least one, such as "auto"')
    k = number(k, "k", COUNT)
    counts = (
        range(1, max(MOST_SOURCES, 2 * k) + 1)
        if "k" in infer
        else range(k, k + 1)
        if k > 1
        else None
    )
    if counts and "t" in infer:
        raise ValueError(
            Message("`infer` cannot hold t with several sources", "drop it, or set `k=1`")
        )
    true = {
        "lam": lam, "mu": mu, "edge_prob": edge_prob, "background": background,
        "sensitivity": sensitivity, "specificity": specificity,
    }  # fmt: skip
    told = true | {
        arguments.choice(name, "a key of assume", list(true)): v
        for name, v in (assume or {}).items()
    }
    if both := set(infer) & set(assume or {}):
        raise ValueError(f"{both.pop()} is in both infer and assume; keep it in one")
    sensors = number(sensors, "sensors", PROBABILITY)
    if "lam" in infer:
        told["lam"] = (
            Exposure(lam.layers, None, lam.community) if isinstance(lam, Exposure) else None
        )
    if "mu" in infer:
        told["mu"] = None
    truth, assumed = (
        check_model(g, v["lam"], v["mu"], operator, edge_time, v["edge_prob"], v["background"])(
            None
        )[0]
        for v in (true, told)
    )
    states, onsets = _observed(observe, require_known(truth))
    if not states and (
        unused := inputs.given(
            observed_at=observed_at, sensitivity=sensitivity, specificity=specificity
        )
    ):
        raise ValueError(
            Message(
                f"`{min(unused)}` is about states, which are not observed", 'pass `observe="both"`'
            )
        )
    field_data = {name: told[name] for name in list(told)[2:]}
    features = model_features(told["lam"], told["mu"]) | inputs.given(
        edge_time=edge_time,
        observed_at=observed_at,
        infection_time=sensors or None,
        onset=onsets or None,
        **field_data,
    )
    dated = bool(features & {"edge_time", "observed_at", "infection_time", "onset"})
    told_start, told_t = (None if name in infer else 0 for name in ("start", "t"))
    features |= table.search_features(told_start, told_t, counts, dated, "fused") - {"start"}
    start, t = inputs.check_span(g, start, t)
    workers = arguments.make_workers(threads, executor, progress)
    vertices = np.flatnonzero(visible(g))
    sources = None if source is None else vertex_indices(g, source, "source", repeats=True)
    pool = vertices if sources is None else np.unique(sources)
    min_cases = number(min_cases, "min_cases", COUNT)
    if k > pool.size or min_cases > vertices.size:
        raise ValueError(
            Message(
                f"`k` or `min_cases` is more than the {pool.size:,} vertices to choose from",
                "lower it",
            )
        )
    experiment = Experiment(
        truth=truth,
        assumed=assumed,
        true_rates=_true_rates(lam, truth),
        states=states,
        onsets=onsets,
        counts=counts,
        start=start,
        t=t,
        vertices=vertices,
        sources=sources,
        k=k,
        min_cases=min_cases,
        hidden=number(hidden, "hidden", PROBABILITY),
        missing_edges=number(missing_edges, "missing_edges", PROBABILITY),
        sensors=sensors,
        seen=check_dates(g, observed_at, "observed_at", t),
        accuracy=check_accuracy(g, sensitivity, specificity),
        assumed_accuracy=check_accuracy(g, told["sensitivity"], told["specificity"]),
        methods={name: table.choose(name, features) for name in methods},
        infer=infer,
        t_max=None if t_max is None else number(t_max, "t_max", STEPS),
        top=tuple(
            number(count, "top", COUNT) for count in (top if isinstance(top, Iterable) else [top])
        ),
        level=number(level, "level", PROBABILITY),
        entropy=int(arguments.generator(seed).integers(2**63)),
    )
    tasks = workers.split(number(outbreaks, "outbreaks", COUNT), _OUTBREAKS_PER_TASK)
    parts = workers.map(run_trials, experiment, tasks, "evaluate")
    trials = [trial for part in parts for trial in part]
    for name, tried in experiment.methods.items():
        for fallback in (each for each in tried[1:] if not each.calibrated):
            if count := sum(trial[name].get(f"ran_{fallback.name}", 0) > 0 for trial in trials):
                warnings.warn(
                    f"in {count} of {len(trials)} outbreaks no calibrated method could run, so "
                    f'"{name}" '
                    f'measures "{fallback.name}", whose posterior is overconfident',
                    InferenceWarning,
                    stacklevel=2,
                )
    return Evaluation(trials)


def _observed(observe: str, truth: Model) -> tuple[bool, bool]:
    """Whether the states are seen, and whether the dates are."""
    if arguments.choice(observe, "observe", _OBSERVABLE) == "auto":
        reports = truth.course.reported < 1 or not truth.course.delay.is_always(0)
        return not reports, reports
    return observe != "onsets", observe != "states"


def _true_rates(lam: Transmission, truth: Model) -> dict[str, float]:
    """A map counts as its mean."""
    plain = {"lam": -np.expm1(-truth.values.hazard), "mu": truth.course.mu}
    rates = {name: float(np.mean(value)) for name, value in plain.items() if np.size(value)}
    return rates | dict(lam.rates or {}) if isinstance(lam, Exposure) else rates


def _names(value: Iterable[str] | str, name: str, options: tuple[str, ...]) -> tuple[str, ...]:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(dict.fromkeys(arguments.choice(item, name, options) for item in items))
