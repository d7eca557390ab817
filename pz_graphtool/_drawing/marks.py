"""The vertices that a picture points out, and the words for them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from graph_tool import Graph

from .._api.results import SourceResult, SourcesResult
from .._api.summary import names
from .._api.vertices import vertex_indices
from .palette import BEST_MARK, CREDIBLE_LEVEL, LIKELY, TRUE_MARK

Result = SourceResult | SourcesResult

_MOST_NAMED = 4
_LONGEST_NAME = 24
_LONGEST_LINE = 34


@dataclass(frozen=True)
class Mark:
    vertices: np.ndarray
    style: dict[str, Any]
    label: str


def check_result(result: object) -> None:
    if not isinstance(result, Result):
        raise TypeError(
            f"result must come from infer_source or infer_sources, not be a {type(result).__name__}"
        )


def caveat(result: Result) -> str:
    """A picture travels without its warnings, so it must hint at them."""
    doubt = ", with warnings" if result.warnings else ""
    return f"Method: {result.method}" + (", not converged" if result.converged is False else doubt)


def credible_vertices(result: Result | None) -> np.ndarray:
    """The credible set. Centralities and several sources have none."""
    if isinstance(result, SourceResult) and result.posterior is not None:
        return result.credible_set(CREDIBLE_LEVEL)
    return np.empty(0, dtype=np.int64)


def suspected_vertices(result: Result | None) -> np.ndarray:
    """The credible set, and the vertices that were probably infected, seen or not."""
    credible = credible_vertices(result)
    if result is None or result.susceptible is None:
        return credible
    return np.union1d(credible, result.ranking[result.susceptible.a[result.ranking] <= 1 - LIKELY])


def credible_label(vertices: np.ndarray) -> str:
    count = "1 vertex" if len(vertices) == 1 else f"{len(vertices):,} vertices"
    return f"{CREDIBLE_LEVEL:.0%} credible set\n{count}"


def source_marks(g: Graph, result: Result | None, true_source: Any) -> list[Mark]:
    """The inferred source or sources, and then the true ones."""
    marks = []
    if result is not None:
        several = isinstance(result, SourcesResult)
        best = np.asarray(result.sources if isinstance(result, SourcesResult) else [result.source])
        title = "inferred source" if several else "best candidate"
        marks.append(Mark(best, BEST_MARK, _label(title, g, best, result)))
    if true_source is not None:
        truth = vertex_indices(g if result is None else result.graph, true_source, "true_source")
        marks.append(Mark(truth, TRUE_MARK, _label("true source", g, truth, result)))
    return marks


def _label(title: str, g: Graph, vertices: np.ndarray, result: Result | None) -> str:
    lines = [title + ("s" if len(vertices) > 1 else "")]
    for v in map(int, vertices[:_MOST_NAMED]):
        name, standing = short_name(g, v), _standing(result, v)
        gap = " " if len(name + standing) < _LONGEST_LINE else "\n"
        lines.append((name + gap + standing).rstrip())
    if len(vertices) > _MOST_NAMED:
        lines.append(f"and {len(vertices) - _MOST_NAMED} more")
    return "\n".join(lines)


def short_name(g: Graph, v: int) -> str:
    name = " ".join("".join(names(g, [v])).split())
    if len(name) > _LONGEST_NAME:
        return name[: _LONGEST_NAME - 1] + "…"
    return name or f"vertex {v}"


def chance_text(chance: float) -> str:
    """Rounding must not make a certainty."""
    return "p > 0.99" if 0.995 <= chance < 1 else f"p = {chance:.2g}"


def _standing(result: Result | None, v: int) -> str:
    if result is None:
        return ""
    if result.energy[v] == np.inf:
        return "(ruled out)"
    chance = "" if result.posterior is None else ", " + chance_text(result.posterior[v])
    return f"(no. {result.rank(v) + 1:,}{chance})"
