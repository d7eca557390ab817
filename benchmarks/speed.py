"""Speed and memory against the baseline. Prints the tables of docs/performance.md.

Each row runs in a process of its own, so that its peak memory is its own. Name rows to run only
those: python -m benchmarks.speed power threads
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from graph_tool import Graph

import pz_graphtool as pz

from . import advice, field, sampler
from .baseline import Baseline
from .networks import named, random_edges
from .timing import MU, SEED, Row, outbreaks, peak_gb, seconds


def against_baseline(name: str, lam: float, t: int, count: int) -> Row:
    """The baseline scores the cases only, and its operator is built beforehand."""
    g = named(name)
    baseline, op = Baseline(g), pz.NonBacktrackingOperator(g)
    ours = reused = theirs = error = 0.0
    for state in outbreaks(g, lam, t, count):
        run = partial(pz.dmp_energy, g, state, lam, MU, t)
        energy, labels = np.array(run().a), np.array(state.a)
        ours += seconds(run, 3)
        reused += seconds(partial(run, operator=op), 3)
        cases = np.flatnonzero(labels)
        each = [seconds(partial(baseline.energy, labels, lam, MU, t, v), 3) for v in cases[:5]]
        theirs += np.mean(each) * cases.size
        best = [int(np.argmin(energy))]
        reference = pz.dmp_energy(g, state, lam, MU, t, candidates=best, engine="scipy")
        error = max(error, abs(float(reference.a.min() / energy.min()) - 1))
        np.testing.assert_allclose(baseline.energy(labels, lam, MU, t, best[0]), energy.min(), 1e-3)
    return {
        "ours, ms": 1e3 * ours / count,
        "baseline, ms": 1e3 * theirs / count,
        "ratio": theirs / ours,
        "ratio with operator": theirs / reused,
        "baseline, ns an edge, step and candidate": 1e9 * np.mean(each) / (2 * g.num_edges() * t),
        "relative distance from the scipy engine": error,
        "peak GB": peak_gb(),
    }


def large(size: int) -> Row:
    g, lam, t = random_edges(size, 3 * size), 0.3, 7
    # The outbreak is made by another process, whose operator would count in our peak.
    cases = dict(json.loads(_in_process("large-outbreak", str(size)))["cases"])
    state = g.new_vertex_property("int")
    state.a[list(cases)] = list(cases.values())
    run = partial(pz.infer_source, g, state, lam, MU, t)
    best = run().source
    row = {"cases": len(cases), "auto, s": seconds(run), "peak GB": peak_gb()}
    row["dmp, s"] = seconds(partial(run, "dmp"), 2)
    row["peak GB with dmp"] = peak_gb()
    op = pz.NonBacktrackingOperator(g)
    row["auto with operator, s"] = seconds(partial(run, operator=op))
    row["dmp with operator, s"] = seconds(partial(run, "dmp", operator=op), 3)
    del op
    one = partial(Baseline(g).energy, np.array(state.a), lam, MU, t, best)
    return row | {"baseline for one candidate, s": seconds(one, 3 if size < 10**7 else 1)}


def large_outbreak(size: str) -> Row:
    g = random_edges(int(size), 3 * int(size))
    [state] = outbreaks(g, 0.3, 7, 1, 900, 1100)
    return {"cases": [[int(v), int(state.a[v])] for v in np.flatnonzero(state.a)]}


def half_hidden(g: Graph, lam: float, t: int, low: int, high: int) -> Row:
    state = pz.hide(g, outbreaks(g, lam, t, 1, low, high)[0], 0.5, seed=SEED)
    begin = time.perf_counter()
    result = pz.infer_source(g, state, lam, MU, t)
    elapsed = time.perf_counter() - begin
    return {
        "auto, s": elapsed,
        "method": result.method,
        "converged": result.converged,
        "peak GB": peak_gb(),
    }


def threads() -> Row:
    g = named("cond-mat-2005")
    op, times = pz.NonBacktrackingOperator(g), np.zeros(2)
    for state in outbreaks(g, 0.1, 6, 4):
        run = partial(pz.dmp_energy, g, state, 0.1, MU, 6, operator=op)
        run()
        times += [seconds(partial(run, threads=count), 3) for count in (1, 2)]
    return {"one thread, s": times[0] / 4, "two, s": times[1] / 4, "ratio": times[0] / times[1]}


def centralities(every: str = "1") -> Row:
    """A release that searches from each candidate by itself may be timed on `every` nth."""
    g = random_edges(10**6, 3 * 10**6)
    times = np.array(pz.simulate_infection_times(g, 0.9, 0, 9, 0, seed=SEED).a)
    infected = np.flatnonzero(times >= 0)
    state = np.zeros(times.size, int)
    state[infected[np.argsort(times[infected], kind="stable")[:50_000]]] = pz.I
    row: Row = {"cases": int(np.count_nonzero(state))}
    cases = np.flatnonzero(state)
    for method in ("jordan", "distance", "rumor"):
        run = partial(pz.infer_source, g, state, 0.9, 0, 9, method)
        run(candidates=cases[:1])
        fixed = seconds(partial(run, candidates=cases[:1]), 1)
        rest = seconds(partial(run, candidates=cases[:: int(every)]), 1) - fixed
        row[f"{method}, s"] = fixed + int(every) * rest
    return row | {"peak GB": peak_gb()}


def kernel() -> Row:
    """With no light cone and no pruning, so that every slot is updated at every step."""
    row: Row = {}
    for size in (500, 200_000):
        g, t = random_edges(size, 2 * size), 400 if size < 1000 else 12
        op = pz.NonBacktrackingOperator(g)
        options = {"candidates": range(16), "background": 1e-9, "operator": op, "threads": 1}
        run = partial(pz.dmp_energy, g, {0: pz.I}, 0.1, 0.01, **options)
        run(t)
        elapsed = seconds(partial(run, 2 * t)) - seconds(partial(run, t))
        row[f"ns an edge, step and block of 8, {size:,} vertices"] = (
            1e9 * elapsed / (op.shape[0] * t * 2)
        )
    array = np.ones(50_000_000)
    row["GB/s read and written by numpy in place"] = (
        2 * array.nbytes / 1e9 / seconds(partial(np.negative, array, array))
    )
    return row


def start_up() -> Row:
    script = (
        "import graph_tool.collection as c, pz_graphtool as pz; g = c.data['karate']; "
        "pz.infer_source(g, pz.simulate(g, 0.3, 0.3, 4, 0, seed=1), 0.3, 0.3, 4, '{}')"
    )
    row = {}
    for method in ("auto", "dmp"):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", script.format(method)]
            run = partial(
                subprocess.run, command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
            )
            row |= {f"{method}, first run, s": seconds(run, 1), f"{method}, warm, s": seconds(run)}
    return row


ROWS: dict[str, Callable[..., Row]] = {
    "4-regular": partial(against_baseline, "4-regular", 0.5, 10, 20),
    "power": partial(against_baseline, "power", 0.5, 10, 20),
    "email-Enron": partial(against_baseline, "email-Enron", 0.02, 6, 4),
    "cond-mat-2005": partial(against_baseline, "cond-mat-2005", 0.1, 6, 4),
    "threads": threads,
    "million": partial(large, 10**6),
    "ten-million": partial(large, 10**7),
    "million-half-hidden": lambda: half_hidden(random_edges(10**6, 3 * 10**6), 0.3, 7, 900, 1100),
    "email-Enron-half-hidden": lambda: half_hidden(named("email-Enron"), 0.02, 6, 100, 600),
    "centralities": centralities,
    "kernel": kernel,
    "start-up": start_up,
    "tests-100000": partial(field.tests_and_background, 10**5),
    "tests-million": partial(field.tests_and_background, 10**6),
    "trimming": field.trimming_error,
    "unknowns-4-regular": partial(field.unknowns, "4-regular"),
    "unknowns-power": partial(field.unknowns, "power"),
    "unknowns-100000": partial(field.unknowns, 10**5),
    "unknowns-million": partial(field.unknowns, 10**6),
    "office": field.dated_contacts,
    "school": field.continuous_time,
    "next-tests": advice.cost,
    "sampler-growth": sampler.growth,
    "sampler-draws": sampler.against_metropolis,
}
# The rows that are also run on an earlier release, and their further arguments there.
_AGAINST = {"centralities": ["50"], "school": []}
_WITH_PACKAGE = (
    "import sys; sys.path.insert(0, sys.argv.pop(1)); import pz_graphtool; sys.path.pop(0); "
    "from benchmarks.speed import main; main(sys.argv[1:])"
)


def _in_process(*arguments: str, package: str = ".") -> str:
    command = [sys.executable, "-c", _WITH_PACKAGE, package, "--row", *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def _print_row(name: str, measured: str) -> None:
    print(f"\n| {name} | |\n| --- | --- |")
    for label, value in json.loads(measured).items():
        print(f"| {label} | {f'{value:.3g}' if isinstance(value, float) else value} |", flush=True)


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--row"]:
        warnings.simplefilter("ignore", pz.InferenceWarning)
        print(json.dumps((ROWS | {"large-outbreak": large_outbreak})[arguments[1]](*arguments[2:])))
        return
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    for name in ("office", "school"):
        parser.add_argument(f"--{name}", help="its contacts, as a `time i j` list in seconds")
    parser.add_argument("--against", type=Path, help="a checkout of an earlier release")
    options = parser.parse_args(arguments)
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}")
    for name in options.rows or ROWS:
        files = [vars(options)[name]] if name in vars(options) else []
        if None in files:
            print(f"\nThe row {name} needs --{name} FILE.")
            continue
        _print_row(name, _in_process(name, *files))
        if options.against and name in _AGAINST:
            earlier = _in_process(name, *files, *_AGAINST[name], package=str(options.against))
            _print_row(f"{name}, on {options.against.name}", earlier)


if __name__ == "__main__":
    main(sys.argv[1:])
