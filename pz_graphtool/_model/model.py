"""How infection spreads, as a function of the rates that are not known."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from .contacts import Contacts, EdgeValues, log_complement, make_contacts, sum_by_slot
from .course import Course
from .topology import Edges, pair_up

COMMUNITY = "community"
RATE_SPREAD = 2.0  # the prior's standard deviation of a log rate: a factor of 50 either way

Values = TypeVar("Values")


def take(values: Values, at: np.ndarray | slice) -> Values:
    """Part of an array. A number or None serves everywhere, and stays."""
    return values[at] if isinstance(values, np.ndarray) else values  # type: ignore[return-value]


class Unknown(NamedTuple):
    """A chance with a uniform prior, or a rate with a log-normal one round `median`.

    `amount` is what each listed edge has of it. It is None for mu and the community.
    """

    name: str
    value: float
    median: float | None = None
    amount: np.ndarray | float | None = None

    def hazard(self) -> float:
        return self.value if self.median else -float(log_complement(self.value))


class Community(NamedTuple):
    """Each infectious vertex puts the hazard `rate` / `others` on each of the `members`."""

    rate: float
    members: np.ndarray
    others: int


@dataclass(frozen=True)
class Model:
    """`values` holds the known part of each edge's hazard. A number serves all vertices."""

    edges: Edges
    values: EdgeValues
    course: Course
    background: np.ndarray | float = 0.0
    community: Community | None = None
    unknown: tuple[Unknown, ...] = ()
    window: tuple[int, int] = (0, 0)

    @property
    def size(self) -> int:
        return self.edges.topology.size

    @property
    def rates(self) -> dict[str, float]:
        return {each.name: each.value for each in self.unknown}

    def with_rates(self, rates: dict[str, float]) -> "Model":
        unknown = tuple(each._replace(value=rates[each.name]) for each in self.unknown)
        course, community = self.course._replace(mu=rates.get("mu", self.course.mu)), self.community
        if community is not None:
            community = community._replace(rate=rates.get(COMMUNITY, community.rate))
        return replace(self, course=course, community=community, unknown=unknown)

    def part(self, vertices: np.ndarray, kept: np.ndarray, ends: np.ndarray) -> "Model":
        """With only these vertices, and these of the listed edges, which get these ends."""
        rows, community = np.column_stack([ends, self.edges.edge_index[kept]]), self.community
        return replace(
            self,
            edges=pair_up(vertices.size, rows, self.edges.directed),
            values=EdgeValues(*(take(column, kept) for column in self.values)),  # type: ignore[arg-type]
            unknown=tuple(each._replace(amount=take(each.amount, kept)) for each in self.unknown),
            course=self.course._replace(mu=take(self.course.mu, vertices)),
            background=take(self.background, vertices),
            community=community and community._replace(members=community.members[vertices]),
        )

    def during(self, start: int, end: int) -> "Model":
        """The same with `contacts` from `start` to before `end`, on a clock that begins there."""
        return replace(self, window=(start, end))

    def hazard(self) -> np.ndarray | float:
        """Of each listed edge, at the present rates."""
        layers = (each.hazard() * each.amount for each in self.unknown if each.amount is not None)
        return sum(layers, self.values.hazard)

    @cached_property
    def slot_hazard(self) -> np.ndarray:
        """Summed over the parallel edges of each slot, whatever their dates."""
        return sum_by_slot(self.edges, self.hazard())

    @cached_property
    def contacts(self) -> Contacts:
        values = self.values._replace(hazard=self.hazard())
        return make_contacts(self.edges, values, self.course.profile).during(*self.window)

    @cached_property
    def mus(self) -> np.ndarray:
        return np.full(self.size, self.course.mu, float)

    @cached_property
    def backgrounds(self) -> np.ndarray:
        return np.full(self.size, self.background, float)
