"""A result as the columns that --out writes."""

import math
from typing import Any

import numpy as np

from .._files.clock import Clock
from .._support.states import STATE_NAMES
from .outputs import names_of
from .report import infectors


def result_table(result: Any, codes: np.ndarray, clock: Clock, tests: Any) -> dict[str, list[Any]]:
    order = result.ranking
    table: dict[str, list[Any]] = {
        "name": names_of(result.graph, order),
        "rank": list(range(1, len(order) + 1)),
    }
    if result.posterior is not None:
        table["probability"] = result.posterior.a[order].tolist()
    table["energy"] = result.energy.a[order].tolist()
    table["state"] = [STATE_NAMES[code] for code in codes[order].tolist()]
    if result.infector is not None:
        table["infector"] = [name or "" for name in infectors(result, order)]
        table["infector_probability"] = result.infector_probability.a[order].tolist()
        table["introduction"] = result.introduction.a[order].tolist()
        table["ever_infected"] = (1 - result.susceptible.a[order]).tolist()
        times = result.infection_time.a[order].tolist()
        table["infected_on"] = [clock.show(round(at)) if at < math.inf else "" for at in times]
    if tests is not None:
        table["test_information"] = tests.information.a[order].tolist()
    return table


def overall_values(summary: dict[str, Any]) -> dict[str, float | str]:
    """Each value that was inferred, with the ends of its interval."""
    values: dict[str, float | str] = {}
    for name, (low, high) in summary["intervals"].items():
        best = summary["rates"].get(name, (summary["times"] or {}).get(name, summary.get(name)))
        title = f"rate_{name}" if name in summary["rates"] and name not in ("lam", "mu") else name
        values |= {f"fitted_{title}": best, f"low_{title}": low, f"high_{title}": high}
    return values
