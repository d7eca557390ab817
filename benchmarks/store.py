"""Keeps each finished measurement on disk, so that an interrupted run resumes."""

import hashlib
import json
import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import pz_graphtool as pz
from pz_graphtool._support.atomic import written_whole

from .networks import named

RESULTS = Path(__file__).parent / "results"
SEED = 1  # tuning uses other seeds

MEASURES = {"top_1": 3, "coverage": 3, "set_size": 1, "log_posterior": 2}
HEADER = ["top-1", "90% set covers", "its size", "log posterior"]

# For each method and measure, the value in each outbreak.
Values = dict[str, dict[str, list[float]]]


def _quieten() -> None:
    warnings.simplefilter("ignore", pz.InferenceWarning)


@cache
def pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), initializer=_quieten
    )


def stored(key: Any, measure: Callable[[], Any]) -> Any:
    """The result under this key. Delete the results folder to measure afresh."""
    path = RESULTS / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        RESULTS.mkdir(exist_ok=True)
        result = measure()
        with written_whole(path) as temporary:
            Path(temporary).write_text(json.dumps(result))
    return json.loads(path.read_text())


def stored_trials(key: Any, trial: Callable[[int], Any], count: int) -> list:
    """The results of the trials with the numbers below `count`."""
    return stored((key, count), lambda: list(pool().map(trial, range(count))))


def values_of(g: Any, *rates: Any, **options: Any) -> Values:
    values = pz.evaluate(g, *rates, seed=SEED, executor=pool(), **options).values
    return {method: {name: v.tolist() for name, v in row.items()} for method, row in values.items()}


def evaluated(network: str, *rates: Any, **options: Any) -> Values:
    key = network, rates, sorted(options.items())
    return stored(key, lambda: values_of(named(network), *rates, **options))


def measures_of(result: Any, source: int) -> list[float]:
    """The MEASURES of one result. As in `evaluate`, a log posterior counts as -30 when lower."""
    members, chance = result.credible_set(), max(result.posterior[source], np.exp(-30))
    values = result.source == source, source in members, members.size, np.log(chance)
    return [float(value) for value in values]


def mean_and_error(values: Any) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def cell(values: Any, digits: int = 3) -> str:
    return "{:.{d}f} ± {:.{d}f}".format(*mean_and_error(values), d=digits)


def cells(values: Values, method: str = "auto") -> list[str]:
    row = values[method]
    return [
        cell(row[name], digits) if len(row.get(name, ())) > 1 else "-"
        for name, digits in MEASURES.items()
    ]


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
