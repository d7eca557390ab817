"""From rates in continuous time to probabilities in steps."""

import math
from typing import Any

import numpy as np
from graph_tool import PropertyMap

from . import arguments
from .arguments import COUNT, WEIGHT

_FEWEST_STEPS, _MOST_STEPS = 20, 100  # fewer blur the order of events, and BP's cost is quadratic
_EVENTS_PER_STEP = 0.1  # so that two events at one vertex seldom share a step


def discretize(
    beta: Any, gamma: Any, duration: float, steps: int | None = None
) -> tuple[Any, Any, int]:
    r"""Turn the rates of a continuous-time SIR process into ``lam``, ``mu`` and ``t``.

    .. math:: \lambda = 1 - e^{-\beta \Delta}, \quad \mu = 1 - e^{-\gamma \Delta},
        \quad \Delta = \text{duration} / \text{steps}

    Parameters
    ----------
    beta : float or edge map
        The rate of transmission along an edge.
    gamma : float or vertex map
        The rate of recovery.
    duration : float
        The age of the outbreak, in the rates' unit of time.
    steps : int, optional
        By default enough to keep each rate times Δ under 0.1, but from 20 to 100. An infection
        moves one hop a step at most, and BP's time grows with the square of the steps.

    Returns
    -------
    lam, mu, t
        A map gives a new map.

    Examples
    --------
    >>> import pz_graphtool as pz
    >>> lam, mu, t = pz.discretize(beta=1.3, gamma=1, duration=0.85)
    >>> round(lam, 4), round(mu, 4), t
    (0.0538, 0.0416, 20)
    """
    duration = arguments.number(duration, "duration", WEIGHT)
    rates = (
        _checked(beta, "beta", arguments.edge_values),
        _checked(gamma, "gamma", arguments.vertex_values),
    )
    if steps is None:
        fastest = max(float(np.max(rate, initial=0)) for rate in rates)
        steps = max(
            _FEWEST_STEPS, math.ceil(min(fastest * duration / _EVENTS_PER_STEP, _MOST_STEPS))
        )
    count: int = arguments.number(steps, "steps", COUNT)
    lam, mu = (
        _like(given, -np.expm1(-rate * (duration / count)))
        for given, rate in zip((beta, gamma), rates, strict=True)
    )
    return lam, mu, count


def _checked(rate: Any, name: str, read: Any) -> Any:
    if not isinstance(rate, PropertyMap):
        return arguments.number(rate, name, WEIGHT)
    values = read(rate.get_graph(), rate, name, WEIGHT)
    return np.where(WEIGHT.faults(values), 0.0, values)  # filtered or removed edges


def _like(given: Any, chances: Any) -> Any:
    if not isinstance(given, PropertyMap):
        return float(chances)
    prop = given.get_graph().new_property(given.key_type(), "double")
    prop.a[:] = chances
    return prop
