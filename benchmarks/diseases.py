"""The tables of docs/accuracy.md for diseases with a latent period and dates of onset."""

from functools import partial

import numpy as np

import pz_graphtool as pz

from .networks import named, outbreak_on
from .store import HEADER, SEED, Values, cell, cells, print_table, stored, stored_trials, values_of

ROWS = (
    ("football", 0.05, 1),
    ("football", 0.05, 0.6),
    ("dolphins", 0.12, 0.6),
    ("polbooks", 0.06, 0.6),
)
T, AGE = 45, 28
UNDATED = {"network": "4-regular", "lam": 0.12, "t": 28, "min_cases": 10}


def disease(reported: float = 1, stretch: float = 1) -> "pz.Disease":
    latent, infectious, delay = (pz.gamma(stretch * mean, stretch * 2) for mean in (3.5, 5, 4))
    return pz.Disease(latent, infectious, onset_delay=delay, reported=reported)


def dated(row: tuple, count: int, infer: tuple = ("start",), stretch: float = 1) -> Values:
    network, lam, reported = row
    options = {"start": T - AGE, "infer": infer, "min_cases": 10, "outbreaks": count}
    options |= {"methods": ("auto", "earliest"), "assume": {"mu": disease(reported, stretch)}}
    measure = partial(values_of, named(network), lam, disease(reported), T, **options)
    return stored(("dated", row, count, infer, stretch), measure)


def _mean(values: Values, measure: str, method: str = "auto") -> str:
    return f"{np.mean(values[method][measure]):.2f}"


def onsets_table(scale: float) -> None:
    rows = []
    for row in ROWS:
        values = dated(row, int(500 * scale))
        infectors = (_mean(values, name) for name in ("infector_right", "infector_chance"))
        rows.append(
            [
                *row,
                _mean(values, "top_1", "earliest"),
                *cells(values),
                *infectors,
                _mean(values, "warned"),
            ]
        )
    print_table(
        [
            "network",
            "λ",
            "reported",
            "earliest date",
            *HEADER,
            "infector right",
            "claimed",
            "warned",
        ],
        rows,
    )


def fitted_table(scale: float) -> None:
    rows = []
    for row, count in zip(ROWS, (500, 500, 500, 200), strict=True):
        values = dated(row, int(count * scale), ("start", "lam"))
        rows.append(
            [*row, *cells(values), _mean(values, "lam_covered"), _mean(values, "start_covered")]
        )
    print_table(["network", "λ", "reported", *HEADER, "λ's interval covers", "the start's"], rows)


def periods_table(scale: float) -> None:
    rows = []
    for stretch in (0.7, 1.3):
        values = dated(ROWS[2], int(200 * scale), stretch=stretch)
        rows.append(
            [stretch, *cells(values), _mean(values, "start_covered"), _mean(values, "warned")]
        )
    print_table(["periods times", *HEADER, "the start's interval covers", "warned"], rows)


def _snapshot_trial(number: int) -> dict[str, list[float]]:
    """SIR stands in for the disease with the exposed as infected, or as susceptible."""
    g, lam, t = named(UNDATED["network"]), UNDATED["lam"], UNDATED["t"]
    rng = np.random.default_rng([SEED, number])
    source, state = outbreak_on(g, (lam, disease(), t), UNDATED["min_cases"], rng)
    as_infected, as_healthy = (np.where(state == pz.E, code, state) for code in (pz.I, pz.S))
    calls = {"the disease": (state, lam, disease(), t)}
    for name, seen, mu in ("infected", as_infected, 1 / 8.5), ("susceptible", as_healthy, 1 / 5):
        calls[f"SIR with E as {name}, λ fitted"] = seen, None, mu, t, "bp"
    calls["Jordan centrality"] = as_infected, lam, 0.2, t, "jordan"
    measures = {}
    for name, arguments in calls.items():
        r = pz.infer_source(g, *arguments, seed=rng, threads=1)
        members = np.empty(0) if r.posterior is None else r.credible_set()
        measures[name] = [float(r.source == source), float(source in members), members.size]
    return measures


def undated_table(scale: float) -> None:
    trials = stored_trials(("undated", UNDATED), _snapshot_trial, int(500 * scale))
    rows = [
        [name, *map(cell, np.transpose([trial[name] for trial in trials]), (3, 3, 1))]
        for name in trials[0]
    ]
    print_table(["model", *HEADER[:3]], rows)
