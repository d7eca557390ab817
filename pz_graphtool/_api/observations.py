"""Turns the arguments that say what was seen into Evidence."""

from dataclasses import dataclass

import numpy as np
from graph_tool import Graph

from .._model.course import Course
from .._model.evidence import (
    OPEN,
    UNDATED,
    Evidence,
    label_likelihood,
    make_evidence,
    make_reports,
    no_dates,
)
from .._model.model import take
from .._support.messages import Message, Vertex
from .._support.states import CASE, IMMUNE, STATE_NAMES, UNKNOWN, UNREPORTED, E, S
from .arguments import DATE, PROBABILITY, ByVertex, is_keyed, number, vertex_values
from .kinds import describe, is_missing, is_number, visible
from .snapshot import Snapshot, read_state, state_codes
from .vertices import keys_of

Accuracy = tuple[np.ndarray | float, np.ndarray | float]


@dataclass(frozen=True)
class Observations:
    """The checked arguments, by the graph's own indices. `onset` is earliest and latest."""

    state: Snapshot
    accuracy: Accuracy
    latency: bool
    seen: np.ndarray | None = None
    infected_at: np.ndarray | None = None
    onset: np.ndarray | None = None

    def evidence(self, ids: np.ndarray | slice) -> Evidence:
        labels, seen = self.state.labels[ids], take(self.seen, ids)
        finds, clears = (take(each, ids) for each in self.accuracy)
        likelihood = label_likelihood(labels, finds, clears, self.latency)
        if self.state.likelihood is not None:
            likelihood *= self.state.likelihood[:, ids]
        reports = make_reports(labels, None if self.onset is None else self.onset[:, ids], seen)
        return make_evidence(likelihood, seen, take(self.infected_at, ids), reports)

    def codes(self) -> np.ndarray:
        """One for each vertex, for a picture."""
        codes = self.state.codes()
        dated = np.zeros(codes.size, bool) if self.onset is None else self.onset[1] < OPEN
        return _with_cases(
            codes, dated if self.infected_at is None else dated | (self.infected_at >= 0)
        )

    def immune(self) -> np.ndarray | None:
        immune = self.state.labels == IMMUNE
        return immune if immune.any() else None

    def not_susceptible(self) -> np.ndarray | None:
        """Which vertices may be cases, if the labels alone say that the others never were."""
        dated = any(each is not None for each in (self.seen, self.infected_at, self.onset))
        if dated or not all(np.all(each == 1) for each in self.accuracy):
            return None
        return self.state.labels != S

    def features(self) -> set[str]:
        features = {
            "likelihoods": self.state.likelihood is not None,
            "onset": self.onset is not None,
        }
        return {name for name, needed in features.items() if needed}

    def has_dates(self) -> bool:
        dates = self.seen, self.infected_at
        return self.onset is not None or any(each is not None and each.max() >= 0 for each in dates)


def check_observations(
    g: Graph,
    state: ByVertex | None,
    course: Course,
    t: int | None,
    observed_at: int | ByVertex | None = None,
    infection_time: ByVertex | None = None,
    sensitivity: float | ByVertex | None = None,
    specificity: float | ByVertex | None = None,
    onset: ByVertex | None = None,
) -> Observations:
    dates, shown = None if onset is None else _check_onset(g, onset, t), visible(g)
    if state is not None:
        snapshot = read_state(g, state)
    elif dates is None:
        raise ValueError(
            Message(
                "`state` is None and there is no `onset=`, so nothing was seen", "give one or both"
            )
        )
    else:
        snapshot = Snapshot(
            np.where(shown & (dates[1] == OPEN), UNREPORTED, UNKNOWN).astype(np.int8)
        )
    if not (sensitivity is None and specificity is None) and (
        state is None or snapshot.likelihood is not None
    ):
        holds = "is None" if state is None else "holds likelihoods"
        mend = (
            "drop them, and see a Disease's reported=" if state is None else "work them into those"
        )
        raise ValueError(
            Message(f"`sensitivity` and `specificity` apply to labels, but state {holds}", mend)
        )
    if not course.has_latency():
        for vertex in np.flatnonzero(snapshot.labels == E)[:1]:
            cause = "state is exposed (3) at {vertex}, but the model has no latent period"
            raise ValueError(
                Message(
                    cause,
                    "pass a Disease that has one, or correct the state",
                    vertex=Vertex(vertex),
                )
            )
    seen = check_dates(g, observed_at, "observed_at", t)
    infected_at = check_dates(g, infection_time, "infection_time", t)
    if infected_at is not None:
        _refuse_dated(snapshot.labels, IMMUNE, infected_at != UNDATED, "infection_time")
    if dates is not None:
        _refuse_dated(snapshot.labels, IMMUNE, dates[1] < OPEN, "onset")
        by_then = (
            dates[1] < OPEN if seen is None else dates[1] <= np.where(seen < 0, OPEN - 1, seen)
        )
        _refuse_dated(snapshot.labels, UNREPORTED, by_then, "onset")
    accuracy = check_accuracy(g, sensitivity, specificity)
    return Observations(snapshot, accuracy, course.has_latency(), seen, infected_at, dates)


def seen_codes(g: Graph, state: ByVertex | None, onset: ByVertex | None) -> np.ndarray:
    """One code for each vertex, for a picture."""
    if state is None and onset is None:
        raise ValueError(
            "state is None and there is no onset=, so nothing was seen; give one or both"
        )
    codes = np.full(visible(g).size, UNREPORTED) if state is None else state_codes(g, state)
    return codes if onset is None else _with_cases(codes, _check_onset(g, onset, None)[1] < OPEN)


def _with_cases(codes: np.ndarray, dated: np.ndarray) -> np.ndarray:
    return np.where(dated & np.isin(codes, (UNKNOWN, UNREPORTED)), CASE, codes)


def _refuse_dated(labels: np.ndarray, label: int, dated: np.ndarray, name: str) -> None:
    for vertex in np.flatnonzero((labels == label) & dated)[:1]:
        cause = f'{{vertex}} has a date in `{name}`, but its state is "{STATE_NAMES[label]}"'
        raise ValueError(Message(cause, "correct one of them", vertex=Vertex(vertex)))


def check_dates(
    g: Graph, dates: int | ByVertex | None, name: str, t: int | None
) -> np.ndarray | None:
    if dates is None:
        return None
    checked = np.where(visible(g), vertex_values(g, dates, name, DATE, UNDATED), UNDATED)
    _refuse_late(checked, name, t)
    return checked


def _refuse_late(dates: np.ndarray, name: str, t: int | None) -> None:
    if t is not None and dates.max() > t:
        late = np.argmax(dates > t)
        cause = f"`{name}` is {dates[late]} at {{vertex}}, after t, which is {t}"
        raise ValueError(
            Message(cause, "raise `t`, or leave that date out", vertex=Vertex(int(late)))
        )


def _check_onset(g: Graph, onset: ByVertex, t: int | None) -> np.ndarray:
    dates = no_dates(visible(g).size)
    if is_number(onset):
        raise TypeError("onset must be a vertex map, an array or a dict of dates, not one number")
    if not is_keyed(onset):
        exact = check_dates(g, onset, "onset", t)
        assert exact is not None
        return np.where(exact == UNDATED, dates, exact)
    for vertex, (_, entry) in zip(keys_of(g, onset, "onset"), onset.items(), strict=True):  # type: ignore[arg-type, union-attr]
        dates[:, vertex] = _date_range(entry, f"onset of vertex {vertex}")
    _refuse_late(dates[0], "onset", t)
    return dates


def _date_range(entry: object, name: str) -> tuple[int, int]:
    """A range may be open at either end. A known case has its date by t in any event."""
    is_range = isinstance(entry, tuple | list | np.ndarray)
    if is_range and len(entry) != 2:  # type: ignore[arg-type]
        raise ValueError(
            f"{name} must be a date or a range (earliest, latest), not {describe(entry)} of "
            "another length"
        )
    earliest, latest = (
        UNDATED if is_missing(end) else number(end, name, DATE)
        for end in (entry if is_range else (entry, entry))  # type: ignore[attr-defined]
    )
    if earliest > latest != UNDATED:
        raise ValueError(
            f"{name} is the range from {earliest} to {latest}, which is empty; put the earliest "
            "first"
        )
    if earliest == latest == UNDATED:
        return -OPEN, OPEN
    return -OPEN if earliest == UNDATED else earliest, OPEN - 1 if latest == UNDATED else latest


def check_accuracy(
    g: Graph, sensitivity: float | ByVertex | None, specificity: float | ByVertex | None
) -> Accuracy:
    finds, clears = (
        1.0 if value is None else vertex_values(g, value, name, PROBABILITY, 1)
        for name, value in (("sensitivity", sensitivity), ("specificity", specificity))
    )
    if np.any(finds + clears < 1 - 1e-12):
        raise ValueError(
            Message(
                "`sensitivity` and `specificity` sum to less than 1, so a positive test would "
                "speak against an infection",
                "give the chances of a right result, not of an error",
            )
        )
    return finds, clears
