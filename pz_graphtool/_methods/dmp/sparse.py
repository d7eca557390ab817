"""DMP as scipy sparse products in log space: the readable definition of the method.

Arrays have a row for each slot, channel or vertex and a column for each candidate, and hold
logarithms. The paper's cavity product is log P_S(i→j) = log P_S(i, 0) + (B log θ)(i→j). Here B
acts on one step's change of −log θ, the *rate*, so that tiny probabilities are never the
difference of two large ones.

The exposed and the infectious are kept by their age in that stage, which is a first axis. The
paper's model has one age, and nobody is exposed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._model.contacts import Contacts, log_complement
from ..._model.course import Weights, weigh
from ..._model.evidence import UNDATED, Evidence, nothing_seen
from ..._model.model import Model
from ..._model.period import Period
from ..._model.topology import owners
from ..._support import memory
from ..._support.workers import Workers, raise_if_stopped

_BYTES_PER_ROW = 8 * 24  # the arrays that a step holds at once
_MOST_COLUMNS = 32  # candidates in a sparse product; more only take memory
_NEGLIGIBLE = -40.0  # below this log, x, log1p(x) and expm1(x) agree in float64


def energies(
    model: Model, evidence: Evidence, sources: np.ndarray, times: np.ndarray, workers: Workers
) -> np.ndarray:
    """With reports, which weigh the whole course by the snapshot's time, there is one time."""
    most = min(_MOST_COLUMNS, memory.block_budget(workers.threads) // _column_bytes(model, times))
    tasks = [sources[task.start : task.stop] for task in workers.split(len(sources), most)]
    return np.concatenate(workers.map(_block_energies, (model, evidence, times), tasks, "DMP"))


def marginals(model: Model, sources: np.ndarray, times: np.ndarray) -> np.ndarray:
    _column_bytes(model, times)
    with np.errstate(all="ignore"):
        course = _course(model, nothing_seen(model.size), sources[None, :], times)
        table = np.minimum(np.exp([states[:, :, 0].T for states in course]), 1.0)
    return table[:, :, : 3 + model.course.has_latency()]


def _column_bytes(model: Model, times: np.ndarray) -> int:
    contacts = model.contacts
    rows = max(contacts.weight.size, contacts.topology.target.size) + model.size
    latent, infectious = _stages(model, int(times[-1]))
    size = _BYTES_PER_ROW * rows * (2 + len(latent.ends) + len(infectious.ends)) // 4
    memory.require(size, '`engine="scipy"`', 'use longer steps, or `engine="fused"`')
    return size


def _block_energies(shared: tuple[Model, Evidence, np.ndarray], sources: np.ndarray) -> np.ndarray:
    model, evidence, times = shared
    informative = np.ptp(evidence.likelihood, axis=0) > 0
    if evidence.reports is not None:
        informative |= evidence.reports.made | evidence.reports.absent
    with np.errstate(all="ignore"):
        constant = np.log(evidence.likelihood[0, ~informative]).sum()
        # What was seen at a date of its own is in the states already.
        at_end = np.log(np.where(evidence.seen == UNDATED, evidence.likelihood, 1.0))[:, :, None]
        if evidence.reports is not None:
            at_end[0, evidence.reports.made] = -np.inf
        return np.transpose(
            [
                -constant - np.logaddexp.reduce(at_end + states)[informative].sum(axis=0)
                for states in _course(model, evidence, sources, times)
            ]
        )


class _Stage(NamedTuple):
    """The log chances of ending and of going on, by age and vertex. The oldest age lasts."""

    ends: np.ndarray
    goes_on: np.ndarray

    def at(self, vertices: np.ndarray) -> "_Stage":
        return _Stage(self.ends[:, vertices], self.goes_on[:, vertices])

    def leaving(self, inside: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce(inside + self.ends)

    def nobody(self, columns: int) -> np.ndarray:
        return np.full((*self.ends.shape[:2], columns), -np.inf)


def _stages(model: Model, t: int) -> tuple[_Stage, _Stage]:
    def stage(period: Period, ages: int, mu: np.ndarray) -> _Stage:
        # No age beyond t + 1 is reached, so the oldest may lump those.
        ends, goes_on = (chances[:, None] for chances in period.by_age(np.arange(min(ages, t + 2))))
        with np.errstate(divide="ignore"):
            logs = np.log(ends + goes_on * mu), np.log(goes_on) + log_complement(mu)
        return _Stage(*(table[:, :, None] for table in logs))

    course = model.course
    ages = max(course.infectious.log_goes_on.size, course.profile.size)
    return (
        stage(course.latent, course.latent.log_goes_on.size, np.zeros(model.size)),
        stage(course.infectious, ages, model.mus),
    )


def _older(staying: np.ndarray, arriving: np.ndarray) -> np.ndarray:
    """One step later, with those who arrive at age 0."""
    inside = np.concatenate([arriving[None], staying[:-1]])
    inside[-1] = np.logaddexp(inside[-1], staying[-1])
    return inside


def _course(
    model: Model, evidence: Evidence, sources: np.ndarray, times: np.ndarray
) -> Iterator[np.ndarray]:
    """log P_S, P_I, P_R and P_E at each of the times, times the chance of the dated evidence."""
    t, wanted = int(times[-1]), set(times.tolist())
    latent, infectious = _stages(model, t)
    # The states at the snapshot are weighed by the caller, since there may be many snapshots.
    dated = evidence._replace(
        likelihood=np.where(evidence.seen == UNDATED, 1.0, evidence.likelihood)
    )
    vertices, seen = np.arange(model.size)[:, None], evidence.seen[:, None]

    def log_weights(time: np.ndarray) -> Weights:
        return Weights(*map(np.log, weigh(model.course, dated, t, vertices, time)))

    ages = np.arange(len(latent.ends))[:, None, None]
    late = log_weights(np.maximum(t - ages, 0)).late
    exposed, infected = latent.nobody(len(sources)), infectious.nobody(len(sources))
    susceptible, recovered = np.zeros(exposed.shape[1:]), exposed[0].copy()
    for time, (spared, caught) in enumerate(_infections(model, sources, t, latent, infectious)):
        weights = log_weights(np.array(time))
        recovered = np.logaddexp(recovered, infectious.leaving(infected) + weights.leave)
        exposed = _older(exposed, susceptible + caught + weights.enter)
        ripe = latent.leaving(exposed) + weights.ripen
        infected = _older(infected + infectious.goes_on, ripe) + weights.stay
        exposed = exposed + latent.goes_on + weights.wait
        susceptible = susceptible + spared
        if time in wanted:
            never = susceptible + np.where(seen <= time, np.log(dated.likelihood[0, :, None]), 0.0)
            stages = np.logaddexp.reduce(infected), recovered, np.logaddexp.reduce(exposed + late)
            yield np.stack([never, *stages])


def _infections(
    model: Model, sources: np.ndarray, t: int, latent: _Stage, infectious: _Stage
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each time, the log chances that a susceptible vertex is spared and is infected."""
    contacts = model.contacts
    first, _, reverse = contacts.topology
    sender = owners(first)
    channel_first = contacts.channel_first()
    slot = owners(channel_first)
    weight = 0.0 if contacts.dated else np.log(contacts.weight)[:, None]
    by_vertex, by_slot = _Sums(first), _Sums(channel_first)
    background_rate = np.log(-log_complement(model.backgrounds))[:, None]
    latent, infectious = latent.at(sender), infectious.at(sender[slot])
    profile_at = np.minimum(np.arange(len(infectious.ends)), model.course.profile.size - 1)

    rate = np.full((model.size, len(sources)), -np.inf)
    rate[sources, np.arange(len(sources))[:, None]] = np.inf
    cavity_rate = rate[sender]
    # In the cavity, the sender is susceptible, exposed, or has not transmitted: phi while it is
    # infectious, and then `done`.
    exposed, phi = latent.nobody(len(sources)), infectious.nobody(len(sources))
    susceptible, done = np.zeros(cavity_rate.shape), exposed[0].copy()
    for time in range(t + 1):
        yield _outcomes(rate)
        if time == t:
            return
        raise_if_stopped()
        spared, caught = _outcomes(cavity_rate)
        exposed, susceptible = _older(exposed, susceptible + caught), susceptible + spared
        phi = _older(phi, latent.leaving(exposed)[slot] + weight)
        exposed = exposed + latent.goes_on

        miss = _log_miss(contacts, time).T[profile_at, :, None]
        sent = by_slot.total(np.logaddexp.reduce(phi + np.log(-np.expm1(miss))))
        phi = phi + miss
        held = by_slot.total(np.logaddexp.reduce(phi))
        silent = np.logaddexp.reduce([susceptible, done, held, *exposed])
        done = np.logaddexp(done, by_slot.total(infectious.leaving(phi)))
        phi = phi + infectious.goes_on

        rate, cavity_rate = by_vertex.total_and_others(_rate(sent, silent)[reverse])
        rate = np.logaddexp(rate, background_rate)
        cavity_rate = np.logaddexp(cavity_rate, background_rate[sender])


def _log_miss(contacts: Contacts, step: int) -> np.ndarray:
    """log(1 − λ) of each channel in this step, for each weight of infectiousness."""
    if not contacts.dated:
        return contacts.log_miss
    now = np.flatnonzero(contacts.step == step)
    log_miss = np.zeros((contacts.first.size - 1, contacts.log_miss.shape[1]))
    log_miss[np.searchsorted(contacts.first, now, "right") - 1] = contacts.log_miss[now]
    return log_miss


def _rate(sent: np.ndarray, silent: np.ndarray) -> np.ndarray:
    """The log of log θ(s) − log θ(s+1), where θ(s) = sent + silent and θ(s+1) = silent."""
    odds = np.where(sent == -np.inf, -np.inf, sent - silent)
    return np.where(odds < _NEGLIGIBLE, odds, np.log(np.logaddexp(0.0, odds)))


def _outcomes(log_rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log chances of being spared and of being infected at this rate."""
    spared = -np.exp(log_rate)
    return spared, np.where(log_rate < _NEGLIGIBLE, log_rate, np.log(-np.expm1(spared)))


class _Sums:
    """Sums over runs of rows, for numbers held as logarithms."""

    def __init__(self, first: np.ndarray) -> None:
        self.run = owners(first)
        self.filled = np.flatnonzero(np.diff(first))
        self.starts = first[self.filled]
        rows = self.run.size
        self.adder = sparse.csr_matrix(
            (np.ones(rows), np.arange(rows), first), (first.size - 1, rows)
        )

    def _largest(self, values: np.ndarray) -> np.ndarray:
        largest = np.full((self.adder.shape[0], values.shape[1]), -np.inf)
        largest[self.filled] = np.maximum.reduceat(values, self.starts)
        return largest

    def total(self, values: np.ndarray) -> np.ndarray:
        if self.run.size == self.filled.size == self.adder.shape[0]:
            return values
        largest = self._largest(values)
        scale = np.where(np.isfinite(largest), largest, 0.0)
        return scale + np.log(self.adder @ np.exp(values - scale[self.run]))

    def total_and_others(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each run's sum, and for each row that sum less the row: the factored operator.

        Subtracting is safe for a row that holds at most half of its run. The one that may hold
        more, or be infinite (λ = 1), gets the sum of the others afresh.
        """
        total = self.total(values)
        around = total[self.run]
        largest = values == self._largest(values)[self.run]
        alone = largest & ((self.adder @ largest.astype(float))[self.run] == 1)
        less_own = np.where(
            np.isfinite(around), around + np.log1p(-np.exp(values - around)), around
        )
        afresh = self.total(np.where(alone, -np.inf, values))[self.run]
        return total, np.where(alone, afresh, less_own)
