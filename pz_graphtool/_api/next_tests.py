"""Whom to test next."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from graph_tool import Graph

from .._methods.advice import Advice, advise
from .._methods.advice.outcomes import Assay
from .._methods.scenarios import SINCE_RIPENING, UNTIMED
from .._model.evidence import make_reports
from .._support.messages import Message
from . import arguments, inputs, question, storing, summary
from .arguments import COUNT, ByVertex, vertex_map
from .kinds import describe
from .model import read_course
from .observations import check_accuracy
from .results import InferenceWarning, SourceResult
from .vertices import Vertices

if TYPE_CHECKING:
    import pandas


class NextTests:
    """The result of :func:`next_tests`.

    Attributes
    ----------
    vertices : numpy.ndarray
        The indices of those to test, best first.
    gains : numpy.ndarray
        The bits that each of those tests adds to the ones before it.
    information : vertex map
        The bits that a test of each vertex would tell by itself. It is 0 outside `candidates`.
    graph : Graph
        The graph that the map belongs to.
    """

    def __init__(self, g: Graph, advice: Advice) -> None:
        self.graph, self.vertices, self.gains = g, advice.batch.astype(np.int64), advice.gains
        self.information = vertex_map(g, advice.information, advice.vertices)

    def __getstate__(self) -> dict[str, Any]:
        return storing.portable(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storing.restored(state))

    def to_pandas(self) -> "pandas.DataFrame":
        """A table with a row for each test, best first, indexed by vertex."""
        import pandas

        names = (
            {"name": summary.names(self.graph, self.vertices)} if "name" in self.graph.vp else {}
        )
        bits = {"gain": self.gains, "information": np.asarray(self.information.a)[self.vertices]}
        return pandas.DataFrame(names | bits, pandas.Index(self.vertices, name="vertex"))

    def _summary(self) -> summary.Summary:
        rows = [
            [summary.label(self.graph, [vertex]), f"{gain:.3f}", f"{self.information[vertex]:.3f}"]
            for vertex, gain in zip(self.vertices, self.gains, strict=True)
        ]
        headline = f"Tests to make next ({len(rows)}): {self.gains.sum():.2f} bits about the source"
        return summary.Summary([headline], [["vertex", "adds", "alone"], *rows])

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def next_tests(
    result: SourceResult,
    k: int = 1,
    *,
    onset: bool = False,
    candidates: Vertices | None = None,
    sensitivity: float | ByVertex | None = None,
    specificity: float | ByVertex | None = None,
    threads: int | None = None,
) -> NextTests:
    """Choose the vertices whose tests would tell most about the source.

    A test shows the state at the time of the snapshot. Its worth is the mutual information between
    its outcome and the source: the fall in the posterior's entropy that is to be expected.

    Parameters
    ----------
    result : SourceResult
        From BP or the sampler. Its graph and maps must be as they were.
    k : int
        How many to test at once. Each is the best addition to those before it, so they do not say
        the same thing.
    onset : bool
        Whether a vertex that is found infected or recovered also tells its date of onset. Without
        a Disease, that is its time of infection.
    candidates : vertices or Boolean vertex map, optional
        The only vertices that can be tested.
    sensitivity, specificity : float or vertex map, optional
        Of the new tests, whose errors are independent of earlier ones. By default each is that of
        the inference.
    threads : int, optional
        By default, all the cores that this process was given.

    Returns
    -------
    NextTests

    Warns
    -----
    InferenceWarning
        If fewer than `k` tests would tell anything, or the result did not converge.

    Examples
    --------
    >>> import graph_tool.generation, pz_graphtool as pz
    >>> path = graph_tool.generation.lattice([7])
    >>> r = pz.infer_source(path, {3: "I"}, lam=0.5, mu=0.5, t=2)
    >>> sorted(pz.next_tests(r, k=2).vertices.tolist())
    [2, 4]
    """
    if not isinstance(result, SourceResult):
        raise TypeError(
            "result must come from infer_source or infer_line_list, as tests are chosen for one "
            f"source, not be {describe(result)}"
        )
    question.check_story(result, "choose tests")
    if not isinstance(onset, bool | np.bool_):
        raise TypeError(f"onset must be True or False, not {describe(onset)}")
    g, k, seen = result.graph, arguments.number(k, "k", COUNT), question.observations_of(result)
    allowed, workers = (
        inputs.check_prior(g, None, candidates),
        arguments.make_workers(threads, None, False),
    )
    accuracy = check_accuracy(
        g,
        seen.accuracy[0] if sensitivity is None else sensitivity,
        seen.accuracy[1] if specificity is None else specificity,
    )
    reports = make_reports(seen.state.labels, seen.onset, seen.seen) if onset else None
    assay = Assay(*accuracy, read_course(g, result.mu), bool(onset), reports, result.t)
    table = question.scenarios_of(result, SINCE_RIPENING if onset else UNTIMED, workers)
    posterior = np.asarray(result.posterior.a)  # type: ignore[union-attr]
    tests = NextTests(g, advise(table, assay, posterior, allowed, k))
    for doubt in _doubts(result, tests.vertices.size, k, onset):
        warnings.warn(InferenceWarning(doubt), stacklevel=2)
    return tests


def _doubts(result: SourceResult, found: int, k: int, onset: bool) -> list[Message]:
    doubts = []
    if not result.converged:
        doubts.append(Message("the inference did not converge, so the choice of tests is rough"))
    if found < k:
        cause = f"only {found} of the {k} tests" if found else "no test"
        doubts.append(
            Message(
                f"{cause} would tell anything about the source",
                "" if onset else "dates of onset may, with `onset=True`",
            )
        )
    return doubts
