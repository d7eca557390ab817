"""The tables of docs/accuracy.md on dense networks, calibration, and the warnings of misfit."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from graph_tool import Graph

import pz_graphtool as pz

from .diseases import disease
from .networks import from_edges, named, summed_contacts
from .store import SEED, cell, evaluated, print_table, stored_trials

_LONG_CHAIN = 25_000
_BINS = (0, 0.01, 0.1, 0.3, 0.6, 1.01)


def _outbreak(
    g: Graph, rates: tuple, number: int, least: int, most: float = np.inf, k: int = 1
) -> tuple:
    rng = np.random.default_rng([SEED, number])
    while True:
        sources, seed = rng.choice(g.num_vertices(), k, replace=False), rng.integers(2**32)
        state = pz.simulate(g, *rates, sources, seed=seed)
        if least <= np.count_nonzero(state.a) <= most:
            return sources, state, seed


def _distance(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.abs(one - other).sum() / 2)


def _office_trial(contacts: Path, number: int) -> list[float]:
    g, rates = summed_contacts(contacts), (0.013, 0.25, 12)
    infer = partial(pz.infer_source, g, _outbreak(g, rates, number, 20, 120)[1], *rates, threads=1)
    truth = infer("mcmc", sweeps=_LONG_CHAIN, seed=SEED)
    results = infer("auto"), infer("bp")
    return [_distance(r.posterior.a, truth.posterior.a) for r in results]


def office_table(scale: float, contacts: Path) -> None:
    trials = np.array(
        stored_trials("office", partial(_office_trial, contacts), max(2, int(20 * scale)))
    )
    rows = [
        [name, cell(each), f"{each.max():.3f}"]
        for name, each in zip(("auto", "bp"), trials.T, strict=True)
    ]
    print_table(["method", "mean distance", "worst"], rows)


def saturated_table(scale: float) -> None:
    values = evaluated(
        "Erdős-Rényi", 0.7, 1, 10, methods=("auto", "dmp"), outbreaks=int(100 * scale)
    )
    measures = ("normalized_rank", "top_5", "coverage")
    print_table(
        ["method", *measures],
        [[name, *(cell(row[m]) for m in measures)] for name, row in values.items()],
    )


def _renumbering_trial(number: int) -> float:
    g, rates = named("netscience"), (0.5, 0.3, 6)
    number += 200  # the first 200 outbreaks served for tuning
    state = np.array(pz.hide(g, _outbreak(g, rates, number, 10)[1], 0.3, seed=number).a)
    posteriors = []
    for order in range(3):
        new = np.random.default_rng(order).permutation(state.size)
        h = from_edges(state.size, new[g.get_edges()])
        posteriors.append(
            pz.infer_source(h, state[np.argsort(new)], *rates, threads=1).posterior.a[new].copy()
        )
    return max(_distance(one, other) for one in posteriors for other in posteriors)


def renumbering_table(scale: float) -> None:
    distances = np.array(stored_trials("orders", _renumbering_trial, int(200 * scale)))
    print_table(
        ["mean distance", "worst", "at least 0.25"],
        [[cell(distances), f"{distances.max():.3f}", (distances >= 0.25).sum()]],
    )


def _sources_trial(number: int) -> list[list[float]]:
    g, rates = named("power"), (0.5, 0.5, 5)
    sources, state, _ = _outbreak(g, rates, number, 6, k=3)
    r = pz.infer_sources(g, pz.hide(g, state, 0.5, seed=number), *rates, 3, threads=1)
    claimed, true = np.array(r.posterior.a), r.posterior.a[sources]
    counts = np.histogram(claimed, _BINS, weights=claimed)[0], np.histogram(true, _BINS)[0]
    return [*(each.tolist() for each in counts), [float((true == 0).sum())] * (len(_BINS) - 1)]


def calibration_table(scale: float) -> None:
    expected, found, zeros = np.sum(
        stored_trials("sources", _sources_trial, int(100 * scale)), axis=0
    )
    header = [f"{low:g} to {min(high, 1):g}" for low, high in pairwise(_BINS)]
    rows = [["expected", *expected.round(), 0], ["found", *found, zeros[0]]]
    print_table(["true sources", *header, "exactly 0"], rows)


def _misfit_trial(number: int) -> dict[str, str]:
    """What becomes of each call: silent, warned of misfit, warned otherwise, or refused."""
    g, lam, mu, t = named("football"), 0.1, 0.3, 5
    state = _outbreak(g, (lam, mu, t), number, 10)[1]
    calls = {
        "the right model": (g, state, lam, mu, t, {}),
        "λ 3 times too low": (g, state, lam / 3, mu, t, {}),
        "λ 3 times too high": (g, state, lam * 3, mu, t, {}),
    }
    grid, rates = named("power"), (0.5, 0.5, 5)
    two = _outbreak(grid, rates, number, 10, k=2)[1]
    calls["a second source"] = grid, two, *rates, {}
    calls["a second source, with `background=1e-7`"] = grid, two, *rates, {"background": 1e-7}
    g, rates = named("dolphins"), (0.12, disease(), 28)
    sources, _, seed = _outbreak(g, rates, number, 15)
    onset = np.array(pz.simulate_onsets(g, *rates, sources, seed=seed).a)
    later = np.where(onset < 0, -1, onset + 17)
    cases = np.where(onset < 0, "unreported", "case")
    calls["dates of onset, rightly passed"] = (
        g,
        None,
        0.12,
        disease(),
        45,
        {"onset": later, "start": None},
    )
    mistaken = {"infection_time": later, "start": None}
    calls["the same as `infection_time=`"] = g, cases, 0.12, disease(), 45, mistaken
    calls["the same as `infection_time=`, under SIR"] = g, cases, 0.12, 0.2, 45, mistaken
    return {
        name: _outcome(*arguments, **keywords) for name, (*arguments, keywords) in calls.items()
    }


def _outcome(*arguments: object, **keywords: object) -> str:
    try:
        warnings = pz.infer_source(*arguments, **keywords, threads=1).warnings
    except ValueError:
        return "refused"
    return (
        "misfit"
        if any("fits badly" in each for each in warnings)
        else "other"
        if warnings
        else "silent"
    )


def misfit_table(scale: float) -> None:
    trials, outcomes = (
        stored_trials("misfit", _misfit_trial, int(100 * scale)),
        ("misfit", "refused", "other", "silent"),
    )
    rows = [
        [name, *(f"{np.mean([t[name] == each for t in trials]):.2f}" for each in outcomes)]
        for name in trials[0]
    ]
    print_table(["call", *outcomes], rows)
