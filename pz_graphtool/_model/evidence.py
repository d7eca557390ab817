"""Every kind of observation (exact, missing, noisy, dated, reported) as one type."""

from typing import NamedTuple

import numpy as np

from .._support.states import CASE, IMMUNE, UNREPORTED, E, I, R, S

UNDATED = -1
OPEN = 2**40  # the end of a range of dates that has none


class Reports(NamedTuple):
    """A report was `made` with a date in the range, or is `absent` up to `latest`, or neither.

    No range goes beyond the snapshot.
    """

    made: np.ndarray
    absent: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray

    def dated(self) -> np.ndarray:
        return self.made & ((self.earliest > -OPEN // 2) | (self.latest < OPEN // 2))


class Evidence(NamedTuple):
    """What is known of each vertex.

    `likelihood[q, i]` is the chance of what was seen of vertex i, were it in state q at the time
    `seen[i]`, or at the snapshot where that is UNDATED.
    """

    likelihood: np.ndarray
    seen: np.ndarray
    infected_at: np.ndarray
    reports: Reports | None = None

    def if_never(self) -> np.ndarray:
        """The chance of what was seen of a vertex that was never infected."""
        if self.reports is None:
            return self.likelihood[S]
        return np.where(self.reports.made, 0.0, self.likelihood[S])

    def certain_cases(self) -> np.ndarray:
        """The vertices that must have been infected."""
        return np.flatnonzero(self.if_never() == 0)

    def apparent_cases(self) -> np.ndarray:
        """The vertices whose observation speaks for an infection."""
        never = self.if_never()
        return np.flatnonzero((self.if_case() > never) | (never == 0))

    def first_infected(self) -> np.ndarray:
        """The vertices that share the earliest of the known times of infection."""
        known = np.flatnonzero(self.infected_at != UNDATED)
        times = self.infected_at[known]
        return known[times == times.min()] if known.size else known

    def if_case(self) -> np.ndarray:
        return self.likelihood[I:].max(axis=0)

    def may_be_infected(self, t: int) -> np.ndarray:
        """Whether each vertex can have been infected by the time t."""
        return (self.if_case() > 0) | ((self.seen != UNDATED) & (self.seen < t))

    def may_be_source(self, last_start: int = 0) -> np.ndarray:
        """Whether each vertex can have been infected at some time up to this one."""
        as_source = np.where(self.seen == 0, self._if_new(slice(None)), self.if_case()) > 0
        afterwards = (self.seen != UNDATED) & (self.seen < last_start)
        return (as_source | afterwards) & (self.infected_at <= last_start)

    def dates(self) -> np.ndarray:
        """Every date that it holds."""
        columns = [self.seen, self.infected_at]
        if self.reports is not None:
            columns += [self.reports.earliest, self.reports.latest]
        return np.concatenate([dates[(dates >= 0) & (dates < OPEN // 2)] for dates in columns])

    def since(self, start: int) -> "Evidence":
        """The same on a clock that reads 0 at `start`, before which all were susceptible."""
        if start == 0:
            return self
        early = (self.seen != UNDATED) & (self.seen < start)
        likelihood = np.where(early, self.likelihood[S], self.likelihood)
        likelihood[:, (self.infected_at != UNDATED) & (self.infected_at < start)] = 0.0
        seen, infected_at = (
            np.maximum(dates - start, UNDATED) for dates in (self.seen, self.infected_at)
        )
        reports = self.reports and self.reports._replace(
            earliest=self.reports.earliest - start, latest=self.reports.latest - start
        )
        return Evidence(likelihood, seen, infected_at, reports)

    def deadline(self, cases: np.ndarray, t: int, incubation: int = 0) -> np.ndarray:
        """The last time at which each of these certain cases can have been infected.

        `incubation` is the shortest time from an infection to its date.
        """
        seen = np.where(self.seen[cases] == UNDATED, t, self.seen[cases])
        latest = np.where(self.likelihood[S, cases] == 0, seen - (self._if_new(cases) == 0), t)
        if self.reports is not None:
            by_report = np.minimum(self.reports.latest[cases], t) - incubation
            latest = np.where(self.reports.made[cases], np.minimum(by_report, latest), latest)
        known = self.infected_at[cases]
        return np.where(known == UNDATED, latest, np.minimum(known, latest))

    def take(self, vertices: np.ndarray) -> "Evidence":
        return Evidence(
            np.take(self.likelihood, vertices, axis=1),
            self.seen[vertices],
            self.infected_at[vertices],
            self.reports and Reports(*(column[vertices] for column in self.reports)),
        )

    def kinds(self, mu: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One vertex for each distinct observation and mu, and each vertex's place among those."""
        columns = [mu, *self.likelihood, self.seen, self.infected_at, *(self.reports or ())]
        order = np.lexsort(columns)
        new = np.append(True, np.any([np.diff(column[order]) != 0 for column in columns], axis=0))
        kind = np.empty(order.size, np.int32)
        kind[order] = np.cumsum(new) - 1
        return order[new], kind

    def _if_new(self, vertices: np.ndarray | slice) -> np.ndarray:
        return np.maximum(self.likelihood[I, vertices], self.likelihood[E, vertices])


def make_evidence(
    likelihood: np.ndarray,
    seen: np.ndarray | None = None,
    infected_at: np.ndarray | None = None,
    reports: Reports | None = None,
) -> Evidence:
    """Fold known infection times into the likelihoods, which this may change in place."""
    undated = np.full(likelihood.shape[1], UNDATED, np.int32)
    seen = undated if seen is None else seen.astype(np.int32)
    if infected_at is None:
        return Evidence(likelihood, seen, undated, reports)
    known = infected_at != UNDATED
    # An observation from before the infection saw a susceptible vertex, and says nothing more.
    early = known & (seen != UNDATED) & (seen < infected_at)
    likelihood[I:, early] = likelihood[S, early]
    likelihood[S, known] = 0.0
    seen = np.where(early, infected_at, seen).astype(np.int32)
    return Evidence(likelihood, seen, infected_at.astype(np.int32), reports)


def nothing_seen(size: int) -> Evidence:
    return make_evidence(np.ones((4, size)))


def make_reports(
    labels: np.ndarray, dates: np.ndarray | None, seen: np.ndarray | None
) -> Reports | None:
    """From the words "case" and "unreported", and rows of earliest and latest dates of onset.

    A vertex with no date has an OPEN latest one. A word holds for the time when it was `seen`.
    """
    earliest, latest = no_dates(labels.size) if dates is None else dates
    has_date, worded = latest < OPEN, (labels == CASE) | (labels == UNREPORTED)
    if not (has_date.any() or worded.any()):
        return None
    if seen is not None:
        latest = np.where(worded & (seen != UNDATED) & ~has_date, seen, latest)
    return Reports(
        has_date | (labels == CASE), (labels == UNREPORTED) & ~has_date, earliest, latest
    )


def no_dates(size: int) -> np.ndarray:
    return np.repeat([[-OPEN], [OPEN]], size, axis=1)


def label_chances(
    label: int, sensitivity: np.ndarray | float, specificity: np.ndarray | float, latency: bool
) -> list[np.ndarray | float]:
    """The chance of reporting `label` for a vertex that is S, I, R and E.

    A case that is found may be given a wrong stage, so that no single wrong label is impossible.
    That is never likelier than the right stage. Wrong stages and false positives fall evenly.
    """
    if label == S:
        return [specificity, *[1 - sensitivity] * 3]
    stages, mistaken = 2 + latency, np.minimum(sensitivity, 1 - sensitivity)
    right, wrong = sensitivity * (1 - mistaken), sensitivity * mistaken / (stages - 1)
    truths = (I, R, E if latency else I)
    return [(1 - specificity) / stages, *(right if label == q else wrong for q in truths)]


def label_likelihood(
    labels: np.ndarray,
    sensitivity: np.ndarray | float,
    specificity: np.ndarray | float,
    latency: bool,
) -> np.ndarray:
    """The likelihoods of reported labels. A word that names no state is as likely in every one."""
    likelihood = np.ones((4, labels.size))
    for label in (S, I, R, E)[: 3 + latency]:
        reported = labels == label
        chances = label_chances(label, sensitivity, specificity, latency)
        for row, chance in zip(likelihood, chances, strict=True):
            np.copyto(row, chance, where=reported)
    likelihood[I:, labels == IMMUNE] = 0.0
    return likelihood
