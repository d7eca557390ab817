"""The compiled DMP engine: lays an SIR model out for the kernel, in blocks of candidates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._model.contacts import hit_and_miss
from ..._model.evidence import Evidence, nothing_seen
from ..._model.model import Model
from ..._model.topology import offsets, owners
from ..._support import float_range, memory
from ..._support.lanes import BLOCK, Format
from ..._support.states import S
from ..._support.workers import Workers, stop_flag
from .cone import Cone, empty_cone
from .kernel import Extras, Network, Observed, run_blocks

_NARROW, _WIDE, _SINGLE = Format(BLOCK, False), Format(BLOCK, True), Format(1, True)
_NO_MARGINALS = np.empty((0, 0, 3))
_SLOT_STEPS_PER_TASK = 2e7  # under a second, and well above a task's overhead


@dataclass
class _Workspace:
    cone: Cone
    storage: np.ndarray


class _Job:
    def __init__(self, model: Model, evidence: Evidence, times: np.ndarray, threads: int) -> None:
        contacts = model.contacts
        chances = np.column_stack(hit_and_miss(contacts.log_miss[:, 0]))
        self.network = Network(
            contacts.topology, contacts.transmits().view(np.uint8), chances, model.mus
        )
        self.extras = _extras(model, evidence, int(times[-1]))
        self.observed = _observed(evidence)
        self.times, self.threads = times, threads
        self.idle: list[_Workspace] = []

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "idle": []}

    def workspace(self) -> _Workspace:
        try:
            return self.idle.pop()
        except IndexError:
            return _Workspace(empty_cone(self.network.topology, self.times[-1]), _NARROW.storage(0))


def energies(
    model: Model, evidence: Evidence, sources: np.ndarray, times: np.ndarray, workers: Workers
) -> np.ndarray:
    job = _Job(model, evidence, times, workers.threads)
    most = int(_SLOT_STEPS_PER_TASK / (1 + job.network.transmits.size * int(times[-1])))
    blocks = workers.split(-(-len(sources) // BLOCK), most)
    sources = np.ascontiguousarray(sources, np.int64)
    tasks = [sources[BLOCK * task.start : BLOCK * task.stop] for task in blocks]
    return np.concatenate(workers.map(_task_energies, job, tasks, "DMP"))


def marginals(model: Model, sources: np.ndarray, times: np.ndarray) -> np.ndarray:
    job = _Job(model, nothing_seen(model.size), times, 1)
    return Workers().map(_task_marginals, job, [sources[None, :].astype(np.int64)], "DMP")[0]


def _task_marginals(job: _Job, sources: np.ndarray) -> np.ndarray:
    table = np.zeros((job.times.size, job.network.mu.size, 3))
    table[:, :, S] = 1.0
    _fill(job, job.workspace(), _SINGLE, sources, np.empty((1, job.times.size)), table)
    return table


def _task_energies(job: _Job, sources: np.ndarray) -> np.ndarray:
    energy = np.empty((len(sources), job.times.size))
    space = job.workspace()
    _fill(job, space, _NARROW, sources, energy, _NO_MARGINALS)
    job.idle.append(space)
    return energy


def _fill(
    job: _Job,
    space: _Workspace,
    fmt: Format,
    sources: np.ndarray,
    energy: np.ndarray,
    table: np.ndarray,
) -> None:
    """Run the kernel to the end, with more memory or wider numbers wherever it needs them."""
    while len(sources):
        (done, needed, risk), out_of_range = float_range.watched(
            run_blocks, fmt, job.network, job.extras, job.observed, sources, job.times,
            energy, table, space.storage, space.cone, stop_flag(),
        )  # fmt: skip
        if out_of_range and not fmt.wide and not risk < 1 / float_range.SAFE:
            _fill(job, space, _WIDE, sources[:done], energy[:done], table)
        sources, energy = sources[done:], energy[done:]
        if fmt.width > 1 and needed * fmt.itemsize > memory.block_budget(job.threads):
            fmt = _SINGLE
        elif needed:
            memory.require(needed * fmt.itemsize * job.threads, "DMP", "lower `t` or `threads`")
            space.storage = fmt.storage(needed + needed // 4)


def _observed(evidence: Evidence) -> Observed:
    if_susceptible = evidence.likelihood[S]
    certain = if_susceptible == 0
    logs = np.log(if_susceptible + certain)
    return Observed(
        np.ascontiguousarray(evidence.likelihood[:3]),
        evidence.seen,
        evidence.infected_at,
        logs,
        float(logs.sum()),
        int(certain.sum()),
    )


def _extras(model: Model, evidence: Evidence, horizon: int) -> Extras | None:
    contacts, steady = model.contacts, bool(model.backgrounds.any())
    mixed = contacts.weight.size > contacts.topology.target.size
    if not (contacts.dated or mixed or steady or evidence.dates().size):
        return None
    none = np.empty(0, np.int64)
    schedule = _schedule(model, horizon) if contacts.dated and not steady else (none,) * 4
    return Extras(
        contacts.dated, contacts.first, contacts.channel_first(), contacts.weight, contacts.step,
        model.backgrounds, contacts.dated or steady, *schedule,
    )  # fmt: skip


def _schedule(model: Model, horizon: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """With dated contacts, a vertex is visited only in the steps when it meets someone."""
    contacts = model.contacts
    sender = contacts.topology.senders()[owners(contacts.first)].astype(np.int64)
    vertex, step = np.divmod(np.unique(sender * (horizon + 1) + contacts.step), horizon + 1)
    following = np.full(vertex.size, horizon)
    again = vertex[1:] == vertex[:-1]
    following[:-1][again] = step[1:][again]
    first_visit = np.full(contacts.topology.size, horizon)
    np.minimum.at(first_visit, vertex, step)
    order = np.argsort(step, kind="stable")
    visit_first = offsets(np.bincount(step, minlength=horizon))
    return visit_first, vertex[order], following[order], first_visit
