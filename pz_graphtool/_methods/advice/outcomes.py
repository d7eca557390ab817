"""What a further test may show of a vertex, given its course."""

from typing import NamedTuple

import numpy as np

from ..._model.course import Course
from ..._model.evidence import Reports, label_chances
from ..._model.model import take
from ..._support.states import E, I, R, S

LABELS = 4
_MOST_DATES = 100  # that are told apart; a longer outbreak has its dates rounded
_UNHEARD_OF = 1e-300  # the weight of a date that a report rules out, should it rule out all


class Assay(NamedTuple):
    """It shows a label. With `onset`, a case that it finds I or R also tells its date."""

    sensitivity: np.ndarray | float
    specificity: np.ndarray | float
    course: Course
    onset: bool
    reports: Reports | None  # the dates that are known already
    t: int


class Outcomes:
    """The outcomes are the labels with no date, then each date with I, then each with R."""

    def __init__(self, assay: Assay, vertices: np.ndarray, oldest: int) -> None:
        finds, clears = (
            np.broadcast_to(take(each, vertices), vertices.shape)
            for each in (assay.sensitivity, assay.specificity)
        )
        latency, delay = assay.course.has_latency(), assay.course.delay
        self.confusion = np.zeros((vertices.size, LABELS, LABELS))  # by state, then by label
        for label in (S, I, R, E)[: 3 + latency]:
            for state, chance in enumerate(label_chances(label, finds, clears, latency)):
                self.confusion[:, state, label] = chance
        self.width = oldest // _MOST_DATES + 1
        ages = np.arange(self.width // 2, oldest + 1 + self.width // 2, self.width)[:, None]
        self.ages = ages.size
        # Dates count back from the snapshot, and each stands for `width` steps.
        newest = np.arange(0, (oldest + 1 - delay.first) * assay.onset, self.width)
        self._delay = delay.within(ages - newest - self.width + 1, ages - newest)
        self.label = np.append(np.arange(LABELS), np.repeat([I, R], newest.size))

        self._fits, may_come = np.ones((vertices.size, newest.size)), np.ones(vertices.size)
        if assay.reports is not None and assay.onset:
            made, absent, earliest, latest = (each[vertices, None] for each in assay.reports)
            last = assay.t - newest
            within = (last >= earliest) & (last - self.width < latest)
            self._fits[made & ~within] = _UNHEARD_OF
            self._fits[absent & within] = max(1 - assay.course.reported, _UNHEARD_OF)
            may_come[made[:, 0]] = _UNHEARD_OF
        to_come = np.exp(delay.log_reaches(ages[:, 0] + 1))
        total = self._fits @ self._delay.T + np.outer(may_come, to_come)
        self._per_total = 1 / np.maximum(total, _UNHEARD_OF)

    def of_states(self, stages: np.ndarray, total: np.ndarray) -> np.ndarray:
        """The weight of each label, from those of the stages (…, vertex, stage) and their total."""
        never = np.maximum(total[..., None] - stages.sum(axis=-1), 0)
        states = np.concatenate([never[..., None], stages], axis=-1)
        return (states[..., None, :] @ self.confusion)[..., 0, :]

    def of_courses(self, cases: np.ndarray, total: np.ndarray) -> np.ndarray:
        """The weight of each outcome, from those of (…, vertex, stage, age) and their total."""
        labels = self.of_states(cases.sum(axis=-1), total)
        if self.label.size == LABELS:
            return labels
        ripe = cases[..., :2, :] * self._per_total[:, None]
        dated = (ripe.reshape(-1, self.ages) @ self._delay).reshape(*ripe.shape[:-1], -1)
        dated = self.confusion[:, I : R + 1, I : R + 1].swapaxes(1, 2) @ (
            dated * self._fits[:, None]
        )
        labels[..., I : R + 1] = np.maximum(labels[..., I : R + 1] - dated.sum(axis=-1), 0)
        return np.concatenate([labels, dated.reshape(*labels.shape[:-1], -1)], axis=-1)
