"""A result as one plain dictionary, and that dictionary as text."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._files.clock import Clock
from .messages import printable, worded
from .outputs import names_of

_MOST_NAMES_SHOWN = 20


def summarize(
    result: Any, clock: Clock, top: int | None, level: float, tests: Any = None
) -> dict[str, Any]:
    """What --json prints. JSON has no infinity, so an impossible source has energy None."""
    g, best = result.graph, result.ranking[:top]
    several = hasattr(result, "sources")
    has_posterior = result.posterior is not None
    probabilities = result.posterior.a[best].tolist() if has_posterior else [None] * len(best)
    summary = {
        "method": result.method,
        "sources": names_of(g, result.sources if several else np.array([result.source])),
        "ranking": [
            {"name": name, "probability": probability, "energy": _finite(energy)}
            for name, probability, energy in zip(
                names_of(g, best), probabilities, result.energy.a[best].tolist(), strict=True
            )
        ],
        "credible_set": None,
        "level": None,
        **{key: _finite(getattr(result, key)) for key in ("lam", "mu", "t", "start")},
        "k": int(result.k) if several else 1,
        "k_posterior": None,
        "inferred": list(result.inferred),
        "times": None,
        "warnings": [worded(message, g) for message in result._messages],
        "converged": result.converged,
        "rates": result.rates,
        "intervals": {
            name: [
                clock.show(end) if name in ("start", "t") and not clock.plain else end
                for end in ends
            ]
            for name, ends in result.intervals.items()
        },
        "infectors": _likely_cases(result),
        "next_tests": tests and tests.to_pandas().to_dict("records"),
    }
    if has_posterior and not several:
        summary.update(credible_set=names_of(g, result.credible_set(level)), level=level)
    if several and result.k_posterior:
        summary["k_posterior"] = {str(k): float(p) for k, p in result.k_posterior.items()}
    if not clock.plain:
        steps = {"origin": 0, "start": result.start, "t": result.t}
        summary["times"] = {key: clock.show(at) for key, at in steps.items() if at is not None}
    return summary


def infectors(result: Any, vertices: np.ndarray) -> list[str | None]:
    names = result.graph.vp["name"]
    return [None if each < 0 else names[each] for each in result.infector.a[vertices].tolist()]


def _likely_cases(result: Any) -> list[dict[str, Any]] | None:
    """Those who were more likely infected than not, the earliest first."""
    if result.infector is None:
        return None
    cases = np.flatnonzero(result.susceptible.a < 0.5)
    cases = cases[np.argsort(result.infection_time.a[cases], kind="stable")]
    columns = {
        "name": names_of(result.graph, cases),
        "infector": infectors(result, cases),
        "probability": result.infector_probability.a[cases].tolist(),
        "introduction": result.introduction.a[cases].tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _finite(value: Any) -> float | int | None:
    """A finite number as itself. A property map or an infinity is None."""
    if isinstance(value, int | float | np.number) and math.isfinite(value):
        return np.asarray(value).item() + 0  # Adding zero turns -0.0 into 0.0.
    return None


def format_summary(summary: dict[str, Any]) -> str:
    sources = summary["sources"]
    lines = [
        f"Likeliest source{'s' * (len(sources) > 1)}: {_listed(sources)}",
        f"Method: {summary['method']}",
    ]
    if summary["inferred"]:
        values = (printable(_value(summary, key)) for key in summary["inferred"])
        lines.append("Inferred: " + "\n          ".join(values))
    if summary["k_posterior"]:
        chances = (f"{k}: {p:.3f}" for k, p in summary["k_posterior"].items())
        lines.append("Probability of each number of sources: " + ", ".join(chances))
    lines += ["", _format_ranking(summary["ranking"])]
    if members := summary["credible_set"]:
        level = f"{100 * summary['level']:g}%"
        lines += ["", f"{level} credible set ({len(members)}): {_listed(members)}"]
    if tests := summary["next_tests"]:
        rows = [
            [printable(each["name"]), f"{each['gain']:.3f}", f"{each['information']:.3f}"]
            for each in tests
        ]
        lines += ["", format_table([["test next", "bits added", "bits alone"], *rows])]
    return "\n".join(lines)


def _value(summary: dict[str, Any], key: str) -> str:
    times, ends = summary["times"] or {}, summary["intervals"].get(key, [])
    interval = " to ".join(end if isinstance(end, str) else f"{end:.3g}" for end in ends)
    interval = f", 95% interval {interval}" if ends else ""
    if key in ("start", "t") and key in times:
        return f"{key} = {times[key]} (step {summary[key]}){interval}"
    return f"{key} = {summary['rates'].get(key, summary.get(key)):.4g}{interval}"


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES_SHOWN
    return printable(", ".join(names[:_MOST_NAMES_SHOWN])) + f" and {rest} more" * (rest > 0)


def _format_ranking(ranking: list[dict[str, Any]]) -> str:
    possible = [entry for entry in ranking if entry["energy"] is not None]
    measures = [key for key in ("probability", "energy") if ranking[0][key] is not None]
    rows = [
        [str(rank), printable(entry["name"]), *(f"{entry[key]:.4g}" for key in measures)]
        for rank, entry in enumerate(possible, start=1)
    ]
    return format_table([["rank", "name", *measures], *rows])


def format_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    )
