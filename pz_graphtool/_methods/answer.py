"""What every method is given beside the problem, and what it returns."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._model.problem import Problem
from .._support.messages import Message
from .._support.workers import Workers
from .details import Details


class Effort(NamedTuple):
    """How to compute. None of it changes the question.

    `allowance` bounds the method's own measure of cost. `hint` is the answer of a method that
    ran before on the same problem, and did not converge.
    """

    workers: Workers
    rng: np.random.Generator
    engine: str = "fused"
    sweeps: int | None = None
    allowance: float = np.inf
    hint: "Answer | None" = None


@dataclass(frozen=True)
class Answer:
    """`energy` and `probability` are those of the `vertices`. The others are impossible.

    `problem` has the rates that were inferred.
    """

    problem: Problem
    vertices: np.ndarray
    energy: np.ndarray
    start: int
    end: int | None
    probability: np.ndarray | None = None
    method: str = ""
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    times: np.ndarray | None = None
    log_z: np.ndarray | None = None
    converged: bool | None = None
    error: float = 0.2  # in total variation, if it did not converge; a guess where none is measured
    details: Details | None = None
    warnings: tuple[Message, ...] = ()
    sources: np.ndarray | None = None
    k_posterior: dict[int, float] | None = None
    draws: dict[str, np.ndarray] | None = None
    histories: dict[str, np.ndarray] | None = None  # as `scenarios.of_histories` reads them

    @property
    def rates(self) -> dict[str, float]:
        return self.problem.model.rates

    def warned(self, *warnings: Message) -> "Answer":
        return replace(self, warnings=(*self.warnings, *warnings))


def credible_size(descending: np.ndarray, level: float) -> int:
    """How many of the largest probabilities it takes to reach the level."""
    if level == 1:
        return descending.size
    return min(descending.size, 1 + int(np.searchsorted(np.cumsum(descending), level - 1e-12)))


def central_interval(values: np.ndarray, chances: np.ndarray) -> tuple[int, int]:
    """The 95% interval of a whole number, from its rising values and their chances."""
    low, high = values[np.searchsorted(np.cumsum(chances) / chances.sum(), [0.025, 0.975])]
    return int(low), int(high)


def last_count_tried(k: int) -> Message:
    return Message(f"the best number of sources, {k}, is the last one tried", "raise `k_max`")


def last_time_tried(unknown: str | None, start: int, end: int) -> tuple[Message, ...]:
    """The warning, if any, for an outbreak that may be longer than the longest one tried."""
    if unknown == "t":
        cause = f"the best time, t = {end}, is the last one tried, so the true one may be later"
        return (
            Message(cause, "raise `t_max`, unless the outbreak is over and its age cannot be told"),
        )
    if unknown == "start" and start > 0:
        return (Message(f"the best start, {start}, is the earliest one tried", "raise `t_max`"),)
    return ()
