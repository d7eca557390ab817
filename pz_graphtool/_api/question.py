"""Goes back to the question that a result answered, to learn more of its posterior."""

from typing import Any

import numpy as np
from graph_tool import Graph

from .._methods.details import shares
from .._methods.scenarios import Scenarios, of_histories
from .._support.messages import Message
from .._support.workers import Workers
from . import inputs
from .arguments import PROBABILITY, vertex_values
from .kinds import visible
from .model import check_model
from .observations import Observations
from .snapshot import Snapshot


def kept(g: Graph, observations: Observations, options: dict[str, Any]) -> dict[str, Any]:
    """What a result needs beside its rates, in plain types that are its own."""
    background = options["background"]
    if background is not None:
        background = vertex_values(g, background, "background", PROBABILITY, 0)
    return {
        "observations": vars(observations) | {"state": tuple(observations.state)},
        "counts": _counts(g),
        "background": background,
        "edge_time": options["edge_time"],
        "edge_prob": options["edge_prob"],
    }


def _counts(g: Graph) -> tuple[int, int]:
    return g.num_vertices(), g.num_edges()


def observations_of(result: Any) -> Observations:
    if result._question is None:
        raise ValueError(
            "this result was stored by an earlier release, which did not keep what was seen; run "
            "the inference again"
        )
    fields = result._question["observations"]
    return Observations(**fields | {"state": Snapshot(*fields["state"])})


def check_story(result: Any, purpose: str) -> None:
    if result.susceptible is None:
        raise ValueError(
            Message(
                f'a result of `method="{result.method}"` has no beliefs about who was infected, '
                f"so it cannot {purpose}",
                'use `method="auto"`',
            )
        )
    observations_of(result)


def scenarios_of(result: Any, timing: int, workers: Workers) -> Scenarios:
    """The sampler's histories, or else new runs of BP."""
    if result._histories is not None:
        return of_histories(result._histories, timing)
    from .._methods.bp.scenarios import scenarios

    g, question, observations = result.graph, result._question, observations_of(result)
    if _counts(g) != question["counts"]:
        raise ValueError(
            "the graph has gained or lost vertices or edges since this result was inferred; run "
            "the inference again"
        )
    spread = (question[name] for name in ("edge_time", "edge_prob", "background"))
    read_model = check_model(g, result.lam, result.mu, None, *spread, immune=observations.immune())  # type: ignore[misc]
    problem = inputs.make_problem(g, read_model, observations, visible(g), local=True)
    table = scenarios(problem.with_rates(result.rates), _posterior(result), timing, workers)
    if not table.weight.any():
        raise ValueError(
            "none of this result's likely sources can explain what was seen; run the inference "
            'again if the graph or its maps have changed, or else with method="mcmc"'
        )
    return table


def _posterior(result: Any) -> Any:
    from .._methods.bp.scenarios import Posterior

    sets, probability = result._possible[:, None], result._probability
    spans, chances = np.array([[result.start, result.t]]), np.ones(1)
    if hasattr(result, "sources"):
        sets, probability = result.sources[None], np.ones(1)
    elif result.times is not None:
        spans, chances = spans.repeat(result.times.size, axis=0), shares(result.log_z)
        spans[:, int("t" in result.inferred)] = result.times
    return Posterior(sets, probability, spans, chances, 1 - np.asarray(result.susceptible.a))
