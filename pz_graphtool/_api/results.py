"""What the functions return."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from graph_tool import Graph, PropertyMap

from .._methods.answer import Answer, credible_size
from .._methods.details import likeliest_infectors
from .._support.messages import Message
from .._support.states import E, I, R, S
from . import arguments, storing, summary
from .arguments import vertex_map
from .calendar import Calendar
from .exposure import Exposure
from .kinds import is_number, visible
from .vertices import OneVertex, vertex_indices

if TYPE_CHECKING:
    import pandas

_LEAST_DRAWN = 1e-3  # a transmission that is less likely is left out of `transmissions()`


class InferenceWarning(UserWarning):
    """The answer may not be what it seems. The result's ``warnings`` holds the same text."""


@dataclass(frozen=True)
class Marginals:
    """The result of :func:`dmp_marginals`.

    Attributes
    ----------
    susceptible, infected, recovered, exposed : vertex maps
        The probabilities at the time t.
    history : numpy.ndarray or None
        With ``history=True``, ``history[s, v, q]`` is the probability that vertex v is in state q
        at the time ``start + s``. It has a column for E only if the disease has a latent period.
    """

    susceptible: PropertyMap
    infected: PropertyMap
    recovered: PropertyMap
    history: np.ndarray | None
    exposed: PropertyMap | None = None

    def __getstate__(self) -> dict[str, Any]:
        return storing.portable({**vars(self), "graph": self.susceptible.get_graph()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storing.restored(state))


class _Story(NamedTuple):
    """What the maps of a result that are made on demand need, by the graph's own indices."""

    vertices: np.ndarray
    ever: np.ndarray
    exposed: np.ndarray
    sender: np.ndarray
    receiver: np.ndarray
    carried: np.ndarray


class _Result:
    # Results that an earlier release pickled have none of these.
    calendar: Calendar | None = None
    _story: _Story | None = None
    _layer_rates: Mapping[str, float] = {}
    _intervals: Mapping[str, tuple[float, float]] = {}
    _draws: Mapping[str, np.ndarray] | None = None
    _histories: dict[str, np.ndarray] | None = None
    _question: dict[str, Any] | None = None
    _messages: tuple[Message, ...] = ()
    _unpickled = False

    def __init__(
        self,
        g: Graph,
        answer: Answer,
        given: dict[str, Any],
        question: dict[str, Any],
        vprop: PropertyMap | None = None,
        ties: np.random.Generator | None = None,
    ) -> None:
        fitted = answer.rates if answer.probability is not None else {}
        found: dict[str, Any] = {"start": answer.start, "t": answer.end, **fitted}
        if answer.sources is not None:
            found["k"] = answer.sources.size
        self.inferred = tuple(
            name for name in given if given[name] is None and found.get(name) is not None
        )
        values = given | {name: found[name] for name in self.inferred}
        if isinstance(exposure := given["lam"], Exposure):
            rates = {**fitted, **(exposure.rates or {})}
            self._layer_rates = {name: rates[name] for name in exposure._names() if name in rates}
            self.inferred += tuple(name for name in fitted if name in exposure._names())
        self.lam, self.mu, self.t, self.start = (
            values[name] for name in ("lam", "mu", "t", "start")
        )
        self.graph, self.method = g, answer.method
        self.warnings, self.converged = tuple(map("".join, answer.warnings)), answer.converged
        self._messages, self._intervals, self._question = (
            answer.warnings,
            answer.intervals,
            question,
        )
        self._draws, self._histories = answer.draws, answer.histories

        tie_order = (
            answer.problem.ids[answer.vertices]
            if ties is None
            else ties.permutation(answer.vertices.size)
        )
        ids, order = answer.problem.ids, np.lexsort((tie_order, answer.energy))
        self._shown = visible(g)
        self._possible = ids[answer.vertices[order]]
        self._probability = None if answer.probability is None else answer.probability[order]
        self.energy = vertex_map(g, answer.energy[order], self._possible, np.inf, vprop)
        self.posterior = (
            None if self._probability is None else vertex_map(g, self._probability, self._possible)
        )

        self.susceptible = self.infected = self.recovered = None
        self.infection_time = self.transmission = None
        if (details := answer.details) is not None:
            states, times = details.by_vertex(ids.size)
            self.susceptible = vertex_map(g, states[S], ids, 1)
            self.infected, self.recovered = (vertex_map(g, states[q], ids) for q in (I, R))
            self.infection_time = vertex_map(g, times, ids, np.inf)
            model, self.transmission = answer.problem.model, g.new_edge_property("double")
            self.transmission.a[model.edges.edge_index] = details.by_edge(model)
            cases, (sender, receiver, carried) = (
                np.flatnonzero(times < np.inf),
                details.by_pair(ids.size),
            )
            ever = states[I:, cases].sum(axis=0).clip(0, 1)
            self._story = _Story(
                ids[cases], ever, states[E, cases], ids[sender], ids[receiver], carried
            )

    def __getstate__(self) -> dict[str, Any]:
        # Plain types only, so that no later release need keep a private class alive for them.
        state = {name: value for name, value in vars(self).items() if name != "_messages"}
        state["_story"] = self._story and self._story._asdict()
        state["calendar"] = self.calendar and tuple(self.calendar)
        return storing.portable(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storing.restored(state))
        if state.get("_story"):
            self._story = _Story(**state["_story"])
        self.calendar, self._unpickled = (
            state.get("calendar") and Calendar(*state["calendar"]),
            True,
        )

    @property
    def rates(self) -> dict[str, float]:
        """Each rate of an Exposure, and `lam` and `mu` where they are numbers."""
        plain = {name: value for name in ("lam", "mu") if is_number(value := getattr(self, name))}
        return {**self._layer_rates, **plain}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The central 95% interval of each value that was inferred."""
        return dict(self._intervals)

    @cached_property
    def draws(self) -> "pandas.DataFrame | None":
        """The sampler's scalar draws, by the columns "chain" and "draw", or else None."""
        import pandas

        return None if self._draws is None else pandas.DataFrame(self._draws)

    @cached_property
    def exposed(self) -> PropertyMap | None:
        """Each vertex's probability of being infected but not yet infectious at t."""
        story = self._story
        return story and vertex_map(self.graph, story.exposed, story.vertices)

    @cached_property
    def introduction(self) -> PropertyMap | None:
        """Each vertex's probability of being a source, or of being infected by `background`."""
        if (story := self._story) is None:
            return None
        by_others = np.bincount(story.receiver, story.carried, self._shown.size)[story.vertices]
        introduction = vertex_map(self.graph, np.maximum(story.ever - by_others, 0), story.vertices)
        introduction.a = np.maximum(introduction.a, self.posterior.a)  # type: ignore[union-attr]
        return introduction

    @cached_property
    def infector(self) -> PropertyMap | None:
        """Who most likely infected each vertex, or -1 if it is likelier that nobody did."""
        return self._infectors(0)

    @cached_property
    def infector_probability(self) -> PropertyMap | None:
        """The probability that `infector` is right."""
        return self._infectors(1)

    def _infectors(self, which: int) -> PropertyMap | None:
        if (story := self._story) is None:
            return None
        values = likeliest_infectors(self._shown.size, story.sender, story.receiver, story.carried)
        return vertex_map(self.graph, values[which])

    def transmissions(self) -> Graph:
        """Who may have infected whom, as a directed graph on the same vertex indices.

        It has an edge for each transmission with a probability of at least 0.001, and that
        probability as ``ep.probability``. It keeps the vertex properties "name" and "pos".
        """
        if (story := self._story) is None:
            raise ValueError(
                f'this result of method "{self.method}" has no transmissions; use method="bp" or '
                '"mcmc"'
            )
        likely, tree = story.carried >= _LEAST_DRAWN, Graph(directed=True)
        tree.add_vertex(self._shown.size)
        tree.add_edge_list(np.column_stack([story.sender, story.receiver])[likely])
        tree.ep["probability"] = tree.new_edge_property("double")
        tree.ep["probability"].a[:] = story.carried[likely]
        for name in {"name", "pos"} & set(self.graph.vp.keys()):
            tree.vp[name] = tree.own_property(self.graph.vp[name]).copy()
        return tree

    @cached_property
    def ranking(self) -> np.ndarray:
        """The indices of all vertices, best first. The impossible come last, by index."""
        impossible = self._shown.copy()
        impossible[self._possible] = False
        return np.concatenate([self._possible, np.flatnonzero(impossible)])

    def rank(self, v: OneVertex) -> int:
        """The place of a vertex in `ranking`. The best has rank 0."""
        vertices = vertex_indices(self.graph, v, "v")
        if vertices.size != 1:
            raise ValueError(f"v must be one vertex, not {vertices.size}")
        return int(np.flatnonzero(self.ranking == vertices[0])[0])

    def to_pandas(self) -> "pandas.DataFrame":
        """A table with a row for each vertex, best first, indexed by vertex."""
        import pandas

        vertices = self.ranking
        columns: dict[str, Any] = {"rank": np.arange(vertices.size)}
        if names := summary.names(self.graph, vertices):
            columns["name"] = names
        for name in (
            "posterior",
            "energy",
            "susceptible",
            "infected",
            "recovered",
            "infection_time",
            "exposed",
            "introduction",
            "infector",
            "infector_probability",
        ):
            if (prop := getattr(self, name)) is not None:
                columns[name] = np.asarray(prop.a)[vertices]
        if self.calendar is not None and self.infection_time is not None:
            times = columns["infection_time"].tolist()
            columns["infection_date"] = [
                self.calendar.date(at) if at < np.inf else None for at in times
            ]
        return pandas.DataFrame(columns, pandas.Index(vertices, name="vertex"))

    def _headline(self) -> list[str]:
        raise NotImplementedError

    def _summary(self) -> summary.Summary:
        return summary.of_result(self, self._headline(), self._possible)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


class SourceResult(_Result):
    """The result of :func:`infer_source`.

    Attributes
    ----------
    source : int
        The index of the best vertex.
    energy : vertex map
        -log(prior · likelihood), with the largest prior weight as 1; for a centrality, its value,
        negated for "rumor"; for the sampler, -log posterior. Lower is likelier, and inf is
        impossible.
    posterior : vertex map or None
        Proportional to exp(-energy). Centralities have none. When t or start is inferred, DMP's
        is for the best time, and the others' is summed over the times.
    method : str
        The method that ran.
    lam, mu, t, start
        The values given or inferred.
    inferred : tuple of str
        The names of those, and of the layers' rates, that were inferred.
    times, log_z : numpy.ndarray or None
        The values of t or start that were tried, and the log of Σ prior · likelihood at each.
        The sampler gives the log posterior of the values that it drew.
    warnings : tuple of str
        The doubts about this answer.
    calendar : object or None
        From :func:`infer_line_list`: ``calendar.date(step)`` is the date of a step.
    graph : Graph
        The graph that the maps belong to.
    converged : bool or None
        Whether BP converged for the candidates that hold the probability, or the sampler's chains
        agree. This and the maps below are None for other methods.
    susceptible, infected, recovered : vertex maps or None
        Each vertex's probability of each state at t, given all the evidence.
    infection_time : vertex map or None
        The expected infection time, given infection by t. It is inf where there can be none.
    transmission : edge map or None
        The probability that the edge carried the infection, in either direction.
    """

    def __init__(
        self,
        g: Graph,
        answer: Answer,
        given: dict[str, Any],
        question: dict[str, Any],
        vprop: PropertyMap | None,
        ties: np.random.Generator | None,
    ) -> None:
        super().__init__(g, answer, given, question, vprop, ties)
        self.source = int(self._possible[0])
        self.times, self.log_z = answer.times, answer.log_z

    def credible_set(self, level: float = 0.9) -> np.ndarray:
        """The fewest best vertices whose posterior reaches `level`, best first."""
        if arguments.number(level, "level", arguments.PROBABILITY) == 0:
            raise ValueError("level must be above 0")
        if self._probability is None:
            raise ValueError(
                f'method "{self.method}" has no posterior, so no credible set; use method="bp"'
            )
        return self._possible[: credible_size(self._probability, level)].copy()

    def _headline(self) -> list[str]:
        lines = [f"Likeliest source: {summary.label(self.graph, [self.source])}"]
        if self._probability is not None:
            members = self.credible_set()
            lines.append(f"90% credible set ({members.size}): {summary.label(self.graph, members)}")
        return lines


class SourcesResult(_Result):
    """The result of :func:`infer_sources`.

    It has the attributes of :class:`SourceResult`, but for `source`, `times`, `log_z` and
    `credible_set`.

    Attributes
    ----------
    sources : numpy.ndarray
        The indices of the best set, in rising order.
    k : int
        Its size.
    k_posterior : dict or None
        If k was inferred, the probability of each possible number that was tried.
    posterior : vertex map
        Each vertex's probability of being a source.
    energy : vertex map
        -log posterior.
    """

    def __init__(
        self, g: Graph, answer: Answer, given: dict[str, Any], question: dict[str, Any]
    ) -> None:
        super().__init__(g, answer, given, question)
        self.sources = np.sort(answer.problem.ids[answer.sources])
        self.k = int(self.sources.size)
        self.k_posterior = answer.k_posterior if "k" in self.inferred else None

    def _headline(self) -> list[str]:
        count = f"{self.k}, inferred" if self.k_posterior else self.k
        return [f"Likeliest sources ({count}): {summary.label(self.graph, self.sources)}"]
