"""The rows of `speed` that time the settings of field data against the plain call."""

from collections import Counter, defaultdict
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from graph_tool import Graph

import pz_graphtool as pz

from .continuous import snapshot
from .networks import named, random_edges, summed_contacts
from .timing import MU, SEED, Row, outbreaks, peak_gb, seconds

LAM, T = 0.3, 7
_LEADERS, _DRAWN = 24, 16
_HOUR, _SECONDS_PER_TRANSMISSION, _MU_IN_SIX_HOURS = 3600, 2400, 0.05


def mislabelled(state: Any, sensitivity: float = 1, specificity: float = 1, **_: Any) -> np.ndarray:
    labels, luck = np.array(state.a), np.random.default_rng(SEED).random(state.a.size)
    return np.where(labels, labels * (luck < sensitivity), pz.I * (luck > specificity))


def field_settings(size: int) -> dict[str, dict[str, float]]:
    each = {"sensitivity": 0.95, "specificity": 0.9999, "background": 1 / size}
    return {name: {name: value} for name, value in each.items()} | {"all three": each}


def _times_plain(plain: list[partial], calls: dict[str, list[partial]]) -> Row:
    for warm_up in (plain, *calls.values()):
        warm_up[0]()
    times: Counter[str] = Counter()
    for outbreak, run in enumerate(plain):  # by turns, as the machine's speed drifts
        times.update(
            {name: seconds(runs[outbreak], 2) for name, runs in calls.items()}, plain=seconds(run)
        )
    base = times.pop("plain")
    ratios = {name: total / base for name, total in times.items()}
    return {"plain, s": base / len(plain), **ratios, "peak GB": peak_gb()}


def tests_and_background(size: int) -> Row:
    g = random_edges(size, 3 * size)
    states, infer = outbreaks(g, LAM, T, 3, 500, 1100), partial(pz.infer_source, g)
    calls = {
        name: [partial(infer, mislabelled(s, **options), LAM, MU, T, **options) for s in states]
        for name, options in field_settings(size).items()
    }
    return _times_plain([partial(infer, state, LAM, MU, T) for state in states], calls)


def _distance_from_full_bp(infer: partial) -> float:
    """Full BP cannot clamp all its candidates, and is rough on the rest.

    So it clamps the leaders and an importance sample of the others, which estimates the distance.
    """
    from pz_graphtool._methods.bp import candidates, trimming

    trimmed = np.array(infer().posterior.a)
    with patch.object(trimming, "_FEWEST_VERTICES", np.inf):
        either = trimmed + infer().posterior.a
        leaders, weight = np.argsort(-either)[:_LEADERS], np.zeros(either.size)
        weight[leaders], either[leaders] = 1.0, 0.0
        if either.any():
            drawn = np.random.default_rng(SEED).choice(either.size, _DRAWN, p=either / either.sum())
            np.add.at(weight, drawn, either.sum() / either[drawn] / _DRAWN)
        with patch.multiple(candidates, REMAINDER=1e-300, _MOST_CELLS=np.inf):
            full = infer(candidates=np.flatnonzero(weight)).posterior.a.copy()
    return float(weight @ np.abs(trimmed - full / (weight @ full)) / 2)


def trimming_error() -> Row:
    """The total variation between the posteriors with far vertices left out, and without."""
    g, distances = random_edges(10**4, 3 * 10**4), defaultdict(list)
    for state in outbreaks(g, LAM, T, 10, 50, 700):
        for name, options in field_settings(10**4).items():
            labels = mislabelled(state, **options)
            infer = partial(pz.infer_source, g, labels, LAM, MU, T, "bp", **options)
            distances[name].append(_distance_from_full_bp(infer))
    summaries = {"mean": np.mean, "largest": np.max}
    return {
        f"{n}, {s}": float(f(each)) for n, each in distances.items() for s, f in summaries.items()
    }


def unknowns(network: str | int) -> Row:
    if isinstance(network, int):
        g, lam, t = random_edges(network, 3 * network), LAM, T
        states = outbreaks(g, lam, t, 3, 500, 1100)
    else:
        g, lam, t = named(network), 0.5, 10
        states = outbreaks(g, lam, t, 8)

    def calls(*rates: Any, **options: Any) -> list[partial]:
        return [partial(pz.infer_source, g, state, *rates, "bp", **options) for state in states]

    unknown = {"λ, μ and t": calls(None, None, None), "start": calls(lam, MU, t + 30, start=None)}
    return _times_plain(calls(lam, MU, t), unknown)


def _office(contacts: str, hours: int) -> tuple[Graph, float, int]:
    rows = np.loadtxt(contacts, np.int64, usecols=range(3))
    g = pz.bin_contacts(rows, hours * _HOUR, 1 / _SECONDS_PER_TRANSMISSION)
    return g, 1 - (1 - _MU_IN_SIX_HOURS) ** (hours / 6), int(g.ep.edge_time.a.max()) + 1


def dated_contacts(contacts: str) -> Row:
    """The outbreaks run in steps of an hour, so some need more hops than 6 hours allow."""
    offices, rng = (
        {hours: _office(contacts, hours) for hours in (1, 6)},
        np.random.default_rng(SEED),
    )
    times: list[list[float]] = []
    while len(times) < 10:
        g, mu, t = offices[1]
        state = np.array(pz.simulate(g, g.ep.lam, mu, t, seed=rng, edge_time=g.ep.edge_time).a)
        if not 10 <= np.count_nonzero(state) <= 60:
            continue
        runs = {
            (hours, start is None): partial(
                pz.infer_source,
                g,
                state,
                g.ep.lam,
                mu,
                t,
                "bp",
                edge_time=g.ep.edge_time,
                start=start,
            )
            for hours, (g, mu, t) in offices.items()
            for start in (0, None)
        }
        try:
            runs[6, False]()
        except ValueError:
            continue
        times.append([seconds(run, 1) for run in runs.values()])
    fine, fine_unknown, coarse, coarse_unknown = np.transpose(times)
    pairs = {
        "1 hour against 6": (fine, coarse),
        "start unknown, 6 hours": (coarse_unknown, coarse),
        "start unknown, 1 hour": (fine_unknown, fine),
    }
    row = {"6 hours, s": coarse.mean()}
    for name, (slow, quick) in pairs.items():
        row |= {name: slow.sum() / quick.sum(), f"{name}, median": np.median(slow / quick)}
    return row


def continuous_time(contacts: str) -> Row:
    g, rng = summed_contacts(contacts), np.random.default_rng(SEED)
    beta, duration, size = 0.065, 7.5, g.num_vertices()
    rates, times = pz.discretize(beta, 1, duration), []
    for method in ("bp", "auto"):
        pz.infer_source(g, pz.simulate(g, 0.1, 0.5, 2, 0, seed=SEED), 0.1, 0.5, 2, method)
    while len(times) < 2:
        state = snapshot(g.get_edges(), size, int(rng.integers(size)), beta, duration, rng)
        if np.count_nonzero(state) >= 50:
            times.append(seconds(partial(pz.infer_source, g, state, *rates), 1))
    return {"s for an outbreak of at least 50 cases": float(np.mean(times))}
