"""Chooses a batch of tests greedily.

Given the source, each outcome is taken to depend on one earlier label only, the one that says most
about it: a tree-augmented naive Bayes model (Friedman, Geiger and Goldszmidt 1997).
"""

import numpy as np

from ..scenarios import Scenarios, representatives
from .cases import NOTHING, Cases, spread_of
from .outcomes import LABELS
from .pairs import Pairs

_BRANCHES = 64  # outcomes of the tests so far that are followed: all those of three exact tests


def greedy(
    table: Scenarios,
    estimates: list[tuple[float, Cases]],
    pool: np.ndarray,
    alone: np.ndarray,
    k: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Places in the pool, and their gains. Those sum over the estimates, by their factors."""
    pairs = Pairs(table, estimates[0][1], pool)
    batches = [(factor, _Batch(cases)) for factor, cases in estimates]
    order, gains = [int(np.argmax(alone))], [alone.max()]
    while len(order) < k:
        labels = pairs.labels_of(order[-1])
        gain = sum(factor * batch.add(order[-1], *labels) for factor, batch in batches)
        gain = np.where(np.asarray(gain) > NOTHING, gain, 0.0)
        gain[order] = -1
        order.append(int(np.lexsort((-alone, -gain))[0]))
        gains.append(gain[order[-1]])
    return np.array(order), np.array(gains)


class _Batch:
    """The tests so far, as branches: outcomes of them all, each with weights of the groups."""

    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        size, joint = cases.shape[1], cases.joint()
        self._branches = np.bincount(cases.group, cases.weight)[None]
        self._labels = np.zeros((1, 1), np.int64)  # of each branch; the first test is a dummy
        # Of each vertex: the test that it depends on, the entropy which that leaves, and its
        # chances by (that test's label, group, vertex, outcome).
        self._parent, self._left = np.zeros(size, np.int64), np.full(size, np.inf)
        self._chances = np.repeat(_normalised(joint)[None], LABELS, axis=0)
        self._entropy = np.repeat(spread_of(self._chances[:1]), LABELS, axis=0)

    def add(self, tested: int, labels: np.ndarray, if_infected: np.ndarray) -> np.ndarray:
        """Returns what each vertex would then add. The arguments are as from `Pairs.labels_of`."""
        self._branch(tested)
        possible = np.flatnonzero(self._cases.weight @ labels)
        joints = [self._cases.joint(labels[:, each], if_infected[..., each]) for each in possible]
        spreads = [spread_of(joint) for joint in joints]
        left = np.sum(spreads, axis=(0, 1))
        closer = left < self._left
        self._parent[closer], self._left[closer] = self._labels.shape[1] - 1, left[closer]
        for each, joint, spread in zip(possible, joints, spreads, strict=True):
            total = joint.sum(axis=-1)
            seen = closer & (total > 0)  # a label that a group never has says nothing of it
            self._chances[each][seen] = joint[seen] / total[seen][:, None]
            self._entropy[each][seen] = spread[seen] / total[seen]

        label, gain = self._labels[:, self._parent], np.zeros(self._parent.size)
        for each in np.unique(label):
            chances, branches = self._chances[each], self._branches
            mixed = (branches @ chances.reshape(len(chances), -1)).reshape(*label.shape, -1)
            at = label == each
            told = spread_of(mixed[at]) - (branches @ self._entropy[each])[at]
            gain += np.bincount(np.nonzero(at)[1], told, gain.size)
        return gain

    def _branch(self, tested: int) -> None:
        chances = self._chances[self._labels[:, self._parent[tested]], :, tested]
        finer = (self._branches[:, :, None] * chances).swapaxes(1, 2).reshape(-1, chances.shape[1])
        kept, mass = representatives(finer.sum(axis=1), _BRANCHES)
        branch, outcome = np.divmod(kept, chances.shape[2])
        self._branches = _normalised(finer[kept]) * mass[:, None]
        self._labels = np.column_stack([self._labels[branch], self._cases.outcomes.label[outcome]])


def _normalised(weights: np.ndarray) -> np.ndarray:
    total = weights.sum(axis=-1, keepdims=True)
    return np.divide(weights, total, out=np.zeros(weights.shape), where=total > 0)
