"""Checks an answer against its own model, since a wrong model that is possible still answers."""

import math

import numpy as np
from scipy.special import gammainc

from .._model.evidence import UNDATED
from .._support.messages import Message, Vertex
from .._support.states import S
from .answer import Answer
from .details import Details

_RARE = 0.02  # a count is too high if the model would reach it this seldom
_FAR_OFF = 2.3  # standard deviations of the growth, by a bound that overstates them


def misfits(answer: Answer) -> list[Message]:
    """An answer that did not converge has a warning already, and says little about its model."""
    if answer.details is None or answer.converged is False:
        return []
    states, times = answer.details.by_vertex(answer.problem.ids.size)
    found = (
        _tied_first_dates(answer),
        _overruled_labels(answer, states),
        _introductions(answer, answer.details, states, times),
        _growth(answer, answer.details),
    )
    return [message for message in found if message is not None]


def _too_many(count: float, expected: float) -> bool:
    """By the tail of a Poisson distribution."""
    return count > max(expected, 0.5) and gammainc(count, expected) < _RARE


def _tied_first_dates(answer: Answer) -> Message | None:
    evidence, ids = answer.problem.evidence, answer.problem.ids
    first = evidence.first_infected()
    if answer.sources is not None or first.size < 2:
        return None
    best = answer.vertices[np.argmin(answer.energy)]
    if evidence.if_case()[best] >= evidence.if_never()[best]:
        return None
    return Message(
        "{one} and {other} share the earliest `infection_time`, so neither can be the only source, "
        "and {best} is named although it was seen as healthy",
        "if those are dates of onset, give them as `onset=` with a Disease, or else use "
        "`infer_sources`",
        one=Vertex(ids[first[0]]), other=Vertex(ids[first[1]]), best=Vertex(ids[best]),
    )  # fmt: skip


def _overruled_labels(answer: Answer, states: np.ndarray) -> Message | None:
    """Only whether a vertex was ever infected counts, and only for tests at the snapshot."""
    evidence, accuracy = answer.problem.evidence, answer.problem.accuracy
    if accuracy is None or all(np.all(each == 1) for each in accuracy):
        return None
    tested = (np.ptp(evidence.likelihood, axis=0) > 0) & (evidence.seen == UNDATED)
    healthy, called_ill = states[S], evidence.if_case() > evidence.likelihood[S]
    overruled = np.where(called_ill, healthy, 1 - healthy)[tested].sum()
    expected = ((1 - healthy) * (1 - accuracy[0]) + healthy * (1 - accuracy[1]))[tested].sum()
    if not _too_many(overruled, expected):
        return None
    return Message(
        f"the model fits badly: it overrules about {overruled:.0f} labels, where the tests would "
        f"get {expected:.2g} wrong. The tests may be worse than stated, or contacts or a source be "
        "missing",
        "lower `sensitivity` and `specificity`, add `background=`, or use `infer_sources`",
    )


def _introductions(
    answer: Answer, details: Details, states: np.ndarray, times: np.ndarray
) -> Message | None:
    background = answer.problem.model.backgrounds
    if not background.any() or answer.probability is None or answer.end is None:
        return None
    ever = 1 - states[S]
    needed = ever.sum() - details.carried.sum() - answer.probability.sum()
    until = np.where(ever > 0, np.minimum(times, answer.end), 0) * ever + answer.end * states[S]
    expected = float(background @ np.maximum(until - answer.start, 0))
    if not _too_many(needed, expected):
        return None
    return Message(
        f"the model fits badly: it needs about {needed:.0f} infections from outside the listed "
        f"contacts, where `background` would cause {expected:.2g}. Contacts or a source may be "
        "missing",
        "raise `background`, or use `infer_sources`",
    )


def _growth(answer: Answer, details: Details) -> Message | None:
    """A score test of a common factor on all the hazards. A rate that is fitted passes it."""
    if answer.rates.keys() - {"mu"}:
        return None
    surplus, transmissions = details.surplus.sum(), details.carried.sum()
    if abs(surplus) < _FAR_OFF * math.sqrt(max(transmissions - surplus / 2, 1)):
        return None
    way, rate = ("more", "low") if surplus > 0 else ("less", "high")
    return Message(
        f"the model fits badly: the outbreak spread {way} than it predicts, with about "
        f"{transmissions:.0f} transmissions where its contacts would cause "
        f"{max(transmissions - surplus, 0):.0f}. "
        f"The rate of transmission may be too {rate}, or the periods, the dates or `t` be wrong",
        "let the rate be fitted, and check the others",
    )
