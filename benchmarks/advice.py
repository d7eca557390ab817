"""What tests that `next_tests` chooses are worth, against rules of thumb, and what they cost."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

import pz_graphtool as pz

from . import timing
from .diseases import disease
from .networks import named, outbreak_on, random_edges
from .store import HEADER, MEASURES, SEED, cell, measures_of, print_table, stored_trials

SETTINGS = {"power": (0.5, 0.5, 8), "dolphins": (0.3, 0.3, 4)}
TESTS, BATCH, FEWEST_CASES = 15, 5, 10

Infer = Callable[[], "pz.SourceResult"]


def _contact(g, seen: np.ndarray, infer: Infer, rng: np.random.Generator) -> list[int]:
    """A contact of a known case, or if all are tested, of anyone who was."""
    for tested in np.flatnonzero(seen > pz.S), np.flatnonzero(seen != pz.UNKNOWN):
        near = np.unique(np.concatenate([g.get_all_neighbors(v) for v in tested]))
        if (near := near[seen[near] == pz.UNKNOWN]).size:
            return [rng.choice(near)]
    return []


def _likeliest(g, seen: np.ndarray, infer: Infer, rng: np.random.Generator) -> list[int]:
    ranking = infer().ranking
    return ranking[seen[ranking] == pz.UNKNOWN][:1].tolist()


def _advised(g, seen: np.ndarray, infer: Infer, rng: np.random.Generator, k: int = 1) -> list[int]:
    return pz.next_tests(infer(), k, threads=1).vertices.tolist()


def _best_alone(g, seen: np.ndarray, infer: Infer, rng: np.random.Generator) -> list[int]:
    information = pz.next_tests(infer(), threads=1).information.a
    return np.argsort(-information, kind="stable")[:BATCH].tolist()


# Each rule, and how often it is asked.
RULES = {
    "a random contact of a known case": (_contact, TESTS),
    "the likeliest source": (_likeliest, TESTS),
    "`next_tests`": (_advised, TESTS),
    f"`next_tests` with `k={BATCH}`": (partial(_advised, k=BATCH), TESTS // BATCH),
    f"the {BATCH} with the most `information`": (_best_alone, TESTS // BATCH),
}


def trial(network: str, rule: str, seed: int, number: int) -> list[float]:
    g, rates, rng = named(network), SETTINGS[network], np.random.default_rng([seed, number])
    source, state = outbreak_on(g, rates, FEWEST_CASES, rng)
    seen, (choose, rounds) = np.full(state.size, pz.UNKNOWN), RULES[rule]
    infer = partial(pz.infer_source, g, seen, *rates, seed=rng, threads=1)
    first = rng.choice(np.flatnonzero(state))
    seen[first] = state[first]
    for _ in range(rounds):
        tested = choose(g, seen, infer, rng)
        seen[tested] = state[tested]
    return measures_of(infer(), source)


def advice_table(scale: float) -> None:
    rows, count = [], max(2, int(100 * scale))
    for network in SETTINGS:
        for rule in RULES:
            run = partial(trial, network, rule, SEED)
            values = np.transpose(stored_trials(("advice", network, rule), run, count))
            rows.append([network, rule, *map(cell, values, MEASURES.values())])
    print_table(["network", "who is tested", *HEADER], rows)


def _inferences() -> dict[str, list[Infer]]:
    power, regular, football = map(named, ("power", "4-regular", "football"))
    large, rng = random_edges(10**5, 3 * 10**5), np.random.default_rng(timing.SEED)
    calls: dict[str, list[Infer]] = defaultdict(list)
    for state in timing.outbreaks(power, 0.5, 8, 5, FEWEST_CASES):
        case = rng.choice(np.flatnonzero(state.a))
        calls["power, one known case"].append(
            partial(pz.infer_source, power, {case: state[case]}, 0.5, 0.5, 8)
        )
    for state in timing.outbreaks(regular, 0.5, 8, 5):
        infer = partial(pz.infer_source, regular, pz.hide(regular, state, 0.5, seed=rng), 0.5, 0.5)
        calls["4-regular, half hidden"].append(partial(infer, 8))
        calls["the same, start unknown"].append(partial(infer, 30, start=None))
    for state in timing.outbreaks(large, 0.3, 7, 3, 500, 1100):
        calls["10⁵ vertices, sensitivity=0.95"].append(
            partial(pz.infer_source, large, state, 0.3, 0.5, 7, sensitivity=0.95)
        )
    while len(calls["football, dates of onset"]) < 5:
        onset = pz.simulate_onsets(football, 0.05, disease(0.6), 45, start=17, seed=rng)
        if np.count_nonzero(onset.a >= 0) >= FEWEST_CASES:
            calls["football, dates of onset"].append(
                partial(
                    pz.infer_source, football, None, 0.05, disease(0.6), 45, start=None, onset=onset
                )
            )
    return calls


def cost(k: int = 10) -> timing.Row:
    """The time of a batch, over that of the inference."""
    row = {}
    for name, calls in _inferences().items():
        results = [infer() for infer in calls]
        pz.next_tests(results[0], k, onset=True)
        inference = sum(timing.seconds(infer, 1) for infer in calls)
        for onset in (False, True):
            batches = (partial(pz.next_tests, r, k, onset=onset) for r in results)
            spent = sum(timing.seconds(batch, 1) for batch in batches)
            row[name + ", with onset" * onset] = spent / inference
    return row
