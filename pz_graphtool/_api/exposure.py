"""Layers of contact, each with a rate of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from graph_tool import Graph, PropertyMap

from .._model.course import Course
from .._model.model import COMMUNITY, Unknown
from .._support.messages import Message
from .arguments import WEIGHT, edge_values, number
from .kinds import describe, is_number

# They name other values in a result's `intervals` and `draws`.
RESERVED = ("lam", "mu", "t", "start", "k", "chain", "draw", "source", "cases", "introductions")
_LONGEST_COUNTED = 100  # infectious steps, for the prior's median


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    r"""How much contact of each kind an edge stands for. It takes the place of `lam`.

    .. math:: \lambda = 1 - \exp(-\sum \text{rate} \times \text{amount})

    Parameters
    ----------
    layers : dict of edge maps or numbers
        Each holds amounts that are 0 or more: a flag, a count, minutes, passengers.
    rates : dict, optional
        The hazard in one step for one unit of a layer, and that of "community". Any that is left
        out is fitted. Its prior is log-normal with a standard deviation of 2 in the log, round
        the rate at which a typical case would infect one other through that layer alone.
    community : bool
        Adds the contacts that nobody listed: each infectious vertex puts the hazard
        ``rates["community"] / (N - 1)`` on every other. Only the sampler serves it.

    Examples
    --------
    >>> import graph_tool.generation, pz_graphtool as pz
    >>> path = graph_tool.generation.lattice([3])
    >>> hours = path.new_edge_property("double", vals=[8, 1])
    >>> exposure = pz.Exposure({"work": hours}, rates={"work": 0.1})
    >>> pz.dmp_marginals(path, exposure, 1, t=1, source=1).infected.a.round(2).tolist()
    [0.55, 0.0, 0.1]
    """

    layers: Mapping[str, PropertyMap | float]
    rates: Mapping[str, float] | None = None
    community: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.community, bool | np.bool_):
            raise TypeError(
                f"community must be True or False, not {describe(self.community)}; "
                'give its rate as rates={"community": ...}'
            )
        for name, value in (
            ("layers", self.layers),
            ("rates", {} if self.rates is None else self.rates),
        ):
            if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
                raise TypeError(
                    f'{name} must be a dict by name, as in {{"home": ...}}, not {describe(value)}'
                )
        if not self.layers and not self.community:
            raise ValueError("layers is empty, so nothing can transmit; add one, or community=True")
        for name, layer in self.layers.items():
            if name in RESERVED or (name == COMMUNITY and self.community):
                raise ValueError(
                    Message(
                        "a layer cannot be called {name!r}, which names another value",
                        "rename it",
                        name=name,
                    )
                )
            if not (
                is_number(layer) or (isinstance(layer, PropertyMap) and layer.key_type() == "e")
            ):
                raise TypeError(
                    f"layers[{name!r}] must be an edge map or a number, not {describe(layer)}"
                )
        rates = {}
        for name, rate in (self.rates or {}).items():
            if name not in self._names():
                mend = "pass `community=True`" if name == COMMUNITY else "name one of {known}"
                raise ValueError(
                    Message(
                        "`rates` has {name!r}, which is no layer",
                        mend,
                        name=name,
                        known=self._names(),
                    )
                )
            if rate is not None:
                rates[name] = number(rate, f"rates[{name!r}]", WEIGHT)
        object.__setattr__(self, "layers", MappingProxyType(dict(self.layers)))
        object.__setattr__(self, "rates", MappingProxyType(rates))

    def _names(self) -> list[str]:
        return [*self.layers, *[COMMUNITY] * bool(self.community)]

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (dict(self.layers), dict(self.rates or {}), self.community)

    def __repr__(self) -> str:
        layers, rates = list(self.layers), dict(self.rates or {})
        return f"Exposure({layers=}, {rates=}, community={self.community})"


def read_exposure(
    g: Graph, exposure: Exposure, course: Course, steps: np.ndarray | None
) -> tuple[np.ndarray | float, list[Unknown]]:
    """The known hazard and the unknown rates, with their amounts, by edge index."""
    rates, infectious = exposure.rates or {}, course.infectious_steps(_LONGEST_COUNTED) or 1.0
    hazard: np.ndarray | float = 0.0
    unknown, edges = [], None
    for name, layer in exposure.layers.items():
        amount = np.float64(1) * edge_values(g, layer, f"layers[{name!r}]", WEIGHT)
        if name in rates:
            with np.errstate(invalid="ignore"):  # an edge that is filtered out may hold anything
                hazard = hazard + rates[name] * amount
            continue
        edges = g.get_edges([g.edge_index]) if edges is None else edges
        median = 1 / (infectious * _typical_amount(g, edges, amount, steps, name))
        unknown.append(Unknown(name, median, median, amount))
    if exposure.community and COMMUNITY not in rates:
        unknown.append(Unknown(COMMUNITY, 1 / infectious, 1 / infectious))
    return hazard, unknown


def _typical_amount(
    g: Graph, edges: np.ndarray, amount: np.ndarray | float, steps: np.ndarray | None, name: str
) -> float:
    """What a vertex that has any of the layer sends out in one step, on average."""
    edges = edges[edges[:, 0] != edges[:, 1]]
    amounts = np.broadcast_to(
        amount[edges[:, 2]] if isinstance(amount, np.ndarray) else amount, len(edges)
    )
    if not amounts.any():
        cause = "the layer {name!r} is 0 on every edge, so its rate cannot be fitted"
        raise ValueError(Message(cause, "drop it, or give its rate", name=name))
    senders = edges[amounts > 0, : 1 if g.is_directed() else 2]
    span = 1 if steps is None else 1 + np.ptp(steps[edges[:, 2]])
    return float(amounts.sum() * senders.shape[1] / np.unique(senders).size / span)
