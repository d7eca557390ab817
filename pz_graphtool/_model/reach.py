"""Who can reach whom in time. Each hop takes a step at least, so hops bound what is possible."""

from typing import NamedTuple

import numpy as np

from .._support.jit import kernel
from .problem import Problem
from .topology import Topology

FAR = np.iinfo(np.int32).max
_FEW = 2  # candidates that pass in a row, after which single searches rule out little
_CASES_PER_SEARCH = 12  # testing all candidates against so many costs as much as testing one alone


class Routes(NamedTuple):
    """The slots that can transmit, and the vertices that an infection may pass through."""

    topology: Topology
    open_slot: np.ndarray
    passable: np.ndarray

    @classmethod
    def open(cls, topology: Topology, passable: np.ndarray) -> "Routes":
        """Along every pair of neighbours, in both directions."""
        return cls(topology, np.ones(topology.target.size, bool), passable)

    def backwards(self) -> "Routes":
        return self._replace(open_slot=self.open_slot[self.topology.reverse])

    def hops(self, origins: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
        """The hops from the nearest origin (FAR past `limit`), and those reached, nearest first."""
        first, target, _ = self.topology
        origins = np.asarray(origins, np.int64)
        return _search(first, target, self.open_slot, self.passable, origins, limit)


def routes(problem: Problem, *, through_susceptible: bool = False) -> Routes:
    contacts = problem.model.contacts
    passable = problem.evidence.may_be_infected(problem.t) | through_susceptible
    return Routes(contacts.topology, contacts.transmits(), passable)


def contact_cases(problem: Problem) -> np.ndarray:
    """The certain cases that only a listed contact can explain."""
    cases, community = problem.evidence.certain_cases(), problem.model.community
    if community is not None and community.rate > 0:
        return cases[:0]
    return cases[problem.model.backgrounds[cases] == 0]


def deadlines(problem: Problem, cases: np.ndarray) -> np.ndarray:
    """The last time at which each of these certain cases can have been infected."""
    course = problem.model.course
    incubation = int(course.latent.shortest() + course.delay.shortest())
    return problem.evidence.deadline(cases, problem.t, incubation)


def possible_sources(
    problem: Problem,
    ways: Routes,
    patience: int | None,
    able: np.ndarray | None = None,
    others: np.ndarray | None = None,
) -> np.ndarray:
    """The candidates, less some that cannot reach every case by its time. Near ones are adjacent.

    A candidate that fails shows a case that is too far, and one search back from that case rules
    out many more. This ends when `patience` candidates in a row have passed, or with None,
    a few have, and then all the rest are tested at once. `able` marks the
    vertices whose own evidence lets them be the source, if more is known of that. It need
    not reach the cases that the sources `others` can.
    """
    able = problem.evidence.may_be_source(problem.last_start) if able is None else able
    t, left = problem.t, np.flatnonzero(able & (problem.prior > 0))
    cases, deadline = _to_reach(problem, ways)
    deadline = deadline // _pace(problem)
    if others is not None:
        beyond = ways.hops(others, t)[0][cases] > deadline
        cases, deadline = cases[beyond], deadline[beyond]
    if cases.size == 0:
        return left
    if deadline.min() < 0 or not ways.passable[cases].all():
        return left[:0]
    back = ways.backwards()
    left = _within_reach(back, left, cases[0], deadline[0])
    confirmed = np.zeros(ways.passable.size, bool)
    untried, passed = left, 0
    exact, patience = patience is None, patience or _FEW
    while untried.size and (
        passed < patience or (exact and untried.size * _CASES_PER_SEARCH < cases.size)
    ):
        trial = untried[passed % patience * untried.size // patience]
        hops, order = ways.hops(np.array([trial]), t)
        witness = np.argmax(hops[cases] - deadline)
        if hops[cases[witness]] <= deadline[witness]:
            confirmed[trial], passed = True, passed + 1
        else:
            left, passed = _within_reach(back, left, cases[witness], deadline[witness]), 0
        untried = left[~confirmed[left]]
    if exact and untried.size:
        left = left[_spare_hops(*back, cases, deadline)[left] >= 0]
    if passed == 0:
        return left
    place = np.full(hops.size, FAR, np.int32)
    place[order] = np.arange(order.size)
    return left[np.argsort(place[left], kind="stable")]


def last_starts(problem: Problem, ways: Routes, candidates: np.ndarray) -> np.ndarray:
    """The last time at which each can be infected and still reach every case, or -1."""
    (cases, deadline), contacts = _to_reach(problem, ways), problem.model.contacts
    if contacts.dated:
        sender, receiver = (
            np.repeat(ends, np.diff(contacts.first))
            for ends in (ways.topology.senders(), ways.topology.target)
        )
        usable = (contacts.log_miss < 0).any(axis=1) & ways.passable[sender]
        # A case's own search begins at its deadline, as if it then met a copy of itself.
        copies = ways.passable.size + np.arange(cases.size)
        rows = np.column_stack([contacts.step, sender, receiver])[usable]
        rows = np.vstack([rows, np.column_stack([deadline, cases, copies])])
        last = _last_departures(rows[np.argsort(-rows[:, 0])], ways.passable.size, cases.size)
    else:
        last = _spare_hops(*ways.backwards(), cases, deadline // _pace(problem))
        last = (last + 1) * _pace(problem) - 1
    return np.minimum(last[candidates], problem.last_start)


def _pace(problem: Problem) -> int:
    return 1 + int(problem.model.course.latent.shortest())


def _to_reach(problem: Problem, ways: Routes) -> tuple[np.ndarray, np.ndarray]:
    """The cases that need a path from the source, and their deadlines."""
    cases, background = contact_cases(problem), problem.model.backgrounds
    if background.any():
        cases = cases[ways.hops(np.flatnonzero(background), problem.t)[0][cases] == FAR]
    return cases, deadlines(problem, cases)


def _within_reach(back: Routes, candidates: np.ndarray, case: int, deadline: int) -> np.ndarray:
    """Those that reach the case in time. The farthest, which are likeliest to fail, come first."""
    hops = back.hops(np.array([case]), deadline)[0][candidates]
    return candidates[np.argsort(-hops, kind="stable")[np.count_nonzero(hops == FAR) :]]


@kernel
def _spare_hops(
    topology: Topology,
    open_back: np.ndarray,
    passable: np.ndarray,
    cases: np.ndarray,
    deadline: np.ndarray,
) -> np.ndarray:
    """How many hops each vertex has to spare on its way to every case, or -1 if it is too far.

    It searches back from 64 cases at once, in the bits of a word.
    """
    first, target, size = topology.first, topology.target, passable.size
    spare = np.full(size, FAR, np.int64)
    # The searches that have reached each vertex, and those that arrive there with the next hop.
    reached, arriving = np.zeros(size, np.uint64), np.zeros(size, np.uint64)
    front, news, due = (
        np.empty(size, np.int64),
        np.empty(size, np.uint64),
        np.empty(size + 1, np.int64),
    )
    for begin in range(0, cases.size, 64):
        limits, count = deadline[begin : begin + 64], 0
        hops, everyone = limits.max(), ~np.uint64(0) >> np.uint64(64 - limits.size)
        while hops >= 0:
            for bit in range(limits.size):
                if limits[bit] == hops:
                    due[count], count = (
                        cases[begin + bit],
                        count + (arriving[cases[begin + bit]] == 0),
                    )
                    arriving[cases[begin + bit]] |= np.uint64(1) << np.uint64(bit)
            for place in range(count):
                vertex = front[place] = due[place]
                news[place], arriving[vertex] = arriving[vertex], 0
                reached[vertex] |= news[place]
                spare[vertex] = min(spare[vertex], hops)
            senders, count = count if hops else 0, 0
            for place in range(senders):
                for slot in range(first[front[place]], first[front[place] + 1]):
                    other = target[slot]
                    new = (
                        news[place] & ~reached[other]
                        if open_back[slot] & passable[other]
                        else np.uint64(0)
                    )
                    due[count], count = other, count + ((arriving[other] == 0) & (new != 0))
                    arriving[other] |= new
            hops = hops - 1 if count else np.where(limits < hops, limits, -1).max()
        for vertex in range(size):
            spare[vertex], reached[vertex] = spare[vertex] if reached[vertex] == everyone else -1, 0
    return spare


@kernel
def _last_departures(contacts: np.ndarray, size: int, cases: int) -> np.ndarray:
    """The same for rows of step, sender and receiver, the latest first. Case c is `size + c`."""
    last, sent = np.full(size, FAR, np.int64), np.empty(len(contacts), np.uint64)
    for begin in range(0, cases, 64):
        reached, count, row = np.zeros(size + cases, np.uint64), min(cases - begin, 64), 0
        for bit in range(count):
            reached[size + begin + bit] = np.uint64(1) << np.uint64(bit)
        while row < len(contacts):
            end = row
            while end < len(contacts) and contacts[end, 0] == contacts[row, 0]:
                sent[end], end = reached[contacts[end, 2]], end + 1
            for at in range(row, end):
                if sent[at] & ~reached[contacts[at, 1]]:
                    reached[contacts[at, 1]] |= sent[at]
                    last[contacts[at, 1]] = min(last[contacts[at, 1]], contacts[at, 0])
            row = end
        last[reached[:size] != ~np.uint64(0) >> np.uint64(64 - count)] = -1
    return last


@kernel
def _search(
    first: np.ndarray,
    target: np.ndarray,
    open_slot: np.ndarray,
    passable: np.ndarray,
    origins: np.ndarray,
    limit: int,
) -> tuple[np.ndarray, np.ndarray]:
    hops = np.full(first.size - 1, FAR, np.int32)
    order = np.empty(first.size - 1, np.int64)
    count = 0
    for origin in origins:
        if hops[origin] == FAR:
            hops[origin], order[count] = 0, origin
            count += 1
    head = 0
    while head < count and hops[order[head]] < limit:
        vertex = order[head]
        head += 1
        for slot in range(first[vertex], first[vertex + 1]):
            other = target[slot]
            if hops[other] == FAR and open_slot[slot] and passable[other]:
                hops[other], order[count] = hops[vertex] + 1, other
                count += 1
    return hops, order[:count]
