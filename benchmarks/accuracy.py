"""Measures accuracy and prints the tables of docs/accuracy.md. It resumes if interrupted."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pz_graphtool as pz
from tests.exact import random_evidence, random_world

from . import advice, diseases, honesty
from .continuous import top_5
from .networks import from_edges, named
from .store import (
    HEADER,
    MEASURES,
    SEED,
    Values,
    cell,
    cells,
    evaluated,
    measures_of,
    pool,
    print_table,
    stored,
    values_of,
)

REGULAR = "4-regular"


def main_table(scale: float) -> None:
    rows = []
    for network, rates, hidden in (
        (REGULAR, (0.5, 1, 10), 0),
        (REGULAR, (0.5, 1, 10), 0.5),
        (REGULAR, (0.5, 0.5, 10), 0),
        ("power", (0.5, 0.5, 10), 0),
        ("karate", (0.3, 0.3, 4), 0),
        ("football", (0.15, 0.3, 5), 0),
    ):
        values = evaluated(
            network, *rates, hidden=hidden, methods=("auto", "dmp"), outbreaks=int(1000 * scale)
        )
        dmp = (f"{np.mean(values['dmp'][name]):.2f}" for name in ("top_1", "coverage"))
        name = network + ", half hidden" * bool(hidden)
        converged = f"{np.mean(values['auto']['converged']):.2f}"
        rows.append([name, ", ".join(map(str, rates)), *cells(values), converged, *dmp])
    print_table(["network", "λ, μ, t", *HEADER, "converged", "DMP top-1", "DMP covers"], rows)


def _distances(loops: int, count: int) -> dict[str, list[float]]:
    distances: dict[str, list[float]] = {"bp": [], "dmp": []}
    rng = np.random.default_rng([SEED, loops])
    while len(distances["bp"]) < count:
        world = random_world(rng, loops=loops)
        seen, state, _ = random_evidence(world, [int(rng.integers(world.size))], rng)
        if world.size < 5 or np.count_nonzero(state) < 2:
            continue
        exact = np.array([world.likelihood([v], seen) for v in range(world.size)])
        for method, values in distances.items():
            posterior = pz.infer_source(world.g, state, *world.arguments()[0], method).posterior.a
            values.append(float(np.abs(posterior - exact / exact.sum()).sum() / 2))
    return distances


def loopy_table(scale: float) -> None:
    rows, count = [], int(100 * scale)
    for loops in (2, 6):
        distances = stored(("loopy", loops, count), partial(_distances, loops, count))
        rows.append(
            [
                loops,
                cell(distances["bp"], 4),
                f"{max(distances['bp']):.3f}",
                cell(distances["dmp"], 4),
            ]
        )
    print_table(["extra edges", "BP, mean", "BP, worst", "DMP, mean"], rows)


def continuous_table(scale: float) -> None:
    rows, each = [], max(2, int(100 * scale))
    for network, beta, duration in ("karate", 1.3, 0.85), ("dolphins", 0.9, 2.2):
        run, sources = (
            partial(top_5, network, beta, duration, each, SEED),
            range(named(network).num_vertices()),
        )
        hits = stored((network, beta, duration, each), lambda: list(pool().map(run, sources)))  # noqa: B023
        rows.append(
            [
                network,
                beta,
                duration,
                pz.discretize(beta, 1, duration)[2],
                cell(100 * np.ravel(hits), 1),
            ]
        )
    print_table(["network", "β", "T", "steps", "top-5, %"], rows)


def field_table(scale: float) -> None:
    def run(**options: object) -> Values:
        return evaluated(REGULAR, 0.5, 0.5, 8, outbreaks=int(200 * scale), **options)

    settings = {"everything known": run(), "t inferred": run(infer="t")}
    for share in (0.05, 0.1, 0.2):
        settings[f"{share:.0%} of edges missing, plain model"] = run(missing_edges=share)
        settings[f"{share:.0%} of edges missing, `background={share / 50:g}`"] = run(
            missing_edges=share, assume={"background": share / 50}
        )
    settings["`edge_prob=0.8`"] = run(edge_prob=0.8)
    for wrong in (0.01, 0.05):
        accuracy = {"sensitivity": 1 - wrong, "specificity": 1 - wrong}
        settings[f"{wrong:.0%} of labels wrong, plain model"] = run(
            **accuracy, assume=dict.fromkeys(accuracy)
        )
        settings[f"{wrong:.0%} of labels wrong"] = run(**accuracy)
    settings["a tenth of the infection times known"] = run(sensors=0.1)
    rows = [
        [name, f"{np.mean(v['auto']['answered']):.2f}", *cells(v)] for name, v in settings.items()
    ]
    print_table(["setting", "answered", *HEADER], rows)


def rates_table(scale: float) -> None:
    def run(**options: object) -> Values:
        return evaluated(REGULAR, 0.5, 0.5, 8, min_cases=100, outbreaks=int(300 * scale), **options)

    fitted = run(infer=("lam", "mu"))
    settings = {"true values": run(), "both fitted": fitted}
    for name in ("lam", "mu"):
        settings |= {f"`{name}={value}`": run(assume={name: value}) for value in (0.35, 0.65)}
    print_table(["rates", *HEADER], [[name, *cells(values)] for name, values in settings.items()])
    print_table(
        ["median error of λ", "of μ"],
        [[f"{np.median(fitted['auto'][f'{n}_error']):.3f}" for n in ("lam", "mu")]],
    )


def sources_table(scale: float) -> None:
    rows = []
    for method in ("bp", "dmp"):
        run = partial(evaluated, REGULAR, 0.5, 0.5, 5, k=3, methods=method)
        known, inferred = (
            run(outbreaks=int(500 * scale))[method],
            run(outbreaks=int(200 * scale), infer="k")[method],
        )
        rows.append(
            [method, cell(known["found"]), cell(inferred["found"]), cell(inferred["k_right"])]
        )
    print_table(["method", "found, k given", "found, k inferred", "k right"], rows)


def hard_table(scale: float) -> None:
    blogs = named("polblogs")
    blogs = from_edges(blogs.num_vertices(), np.unique(np.sort(blogs.get_edges(), axis=1), axis=0))
    rows = []
    for hidden in (0, 0.5):
        options = {
            "hidden": hidden,
            "min_cases": 50,
            "methods": ("auto", "dmp"),
            "outbreaks": max(2, int(40 * scale)),
        }
        values = stored(("polblogs", options), partial(values_of, blogs, 0.025, 0.5, 6, **options))
        converged, dmp = (
            f"{np.mean(v):.2f}" for v in (values["auto"]["converged"], values["dmp"]["coverage"])
        )
        rows.append([hidden, *cells(values), converged, dmp])
    print_table(["hidden", *HEADER, "converged", "DMP covers"], rows)


def _dated_and_summed(contacts: Path, count: int) -> dict[str, list[list[float]]]:
    step, rate, mu = 6 * 3600, 1 / 2400, 0.05
    g = pz.bin_contacts(np.loadtxt(contacts, np.int64), step, rate)
    t = int(g.ep.edge_time.a.max()) + 1
    edges = g.get_edges([g.edge_index])
    pairs, pair = np.unique(np.sort(edges[:, :2], axis=1), axis=0, return_inverse=True)
    summed = from_edges(g.num_vertices(), pairs)
    lam = summed.new_edge_property("double")
    lam.a[:] = -np.expm1(np.bincount(pair.ravel(), np.log1p(-g.ep.lam.a[edges[:, 2]])) / t)
    rng = np.random.default_rng(SEED)
    rows: dict[str, list[list[float]]] = {"dated": [], "summed": []}
    while len(rows["dated"]) < count:
        source = int(rng.integers(g.num_vertices()))
        state = np.array(
            pz.simulate(g, g.ep.lam, mu, t, source, seed=rng, edge_time=g.ep.edge_time).a
        )
        if np.count_nonzero(state) < 2:
            continue
        dated = pz.infer_source(g, state, g.ep.lam, mu, t, edge_time=g.ep.edge_time)
        for name, r in ("dated", dated), ("summed", pz.infer_source(summed, state, lam, mu, t)):
            rows[name].append([*measures_of(r, source), float(np.count_nonzero(state))])
    return rows


def dated_table(scale: float, contacts: Path) -> None:
    count = int(200 * scale)
    rows = stored(("dated", contacts.name, count), partial(_dated_and_summed, contacts, count))
    digits = [*MEASURES.values(), 1]
    table = [[name, *map(cell, np.transpose(values), digits)] for name, values in rows.items()]
    print_table(["network", *HEADER, "cases"], table)


TABLES: dict[str, Callable[[float], None]] = {
    "main": main_table,
    "loopy": loopy_table,
    "continuous": continuous_table,
    "field": field_table,
    "rates": rates_table,
    "sources": sources_table,
    "hard": hard_table,
    "advice": advice.advice_table,
    "onsets": diseases.onsets_table,
    "fitted": diseases.fitted_table,
    "periods": diseases.periods_table,
    "undated": diseases.undated_table,
    "saturated": honesty.saturated_table,
    "renumbering": honesty.renumbering_table,
    "calibration": honesty.calibration_table,
    "misfit": honesty.misfit_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="*", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--quick", action="store_true", help="use a twentieth of the outbreaks")
    parser.add_argument(
        "--contacts", type=Path, help="a `time i j` list in seconds, for the office's tables"
    )
    options = parser.parse_args()
    scale = 0.05 if options.quick else 1.0
    warnings.simplefilter("ignore", pz.InferenceWarning)
    for name in options.tables:
        TABLES[name](scale)
    if options.contacts:
        honesty.office_table(scale, options.contacts)
        dated_table(scale, options.contacts)


if __name__ == "__main__":
    main()
