"""Says why evidence has no explanation."""

from dataclasses import replace

import numpy as np

from .._model.course import given_infection, weigh
from .._model.evidence import make_evidence
from .._model.problem import Clock, Problem
from .._model.reach import FAR, Routes, contact_cases, possible_sources
from .._support.messages import Message, Vertex
from .._support.states import E, I

SEVERAL = "use `infer_sources` for several sources"
_LOOSEN = (
    "allow for missing contacts with `background=` "
    "or for wrong labels with `sensitivity=` and `specificity=`"
)


class ImpossibleError(ValueError):
    """No source can explain the evidence."""


class NotFoundError(ImpossibleError):
    """A search found no explanation, though it has not proved that there is none."""


def impossible(problem: Problem, longest: Problem, ways: Routes, k: int = 1) -> Message:
    """Why k sources cannot explain a problem, which is `longest` during the longest time tried."""
    more = SEVERAL if k == 1 else "raise `k` (or `k_max`)"
    cause = (
        _faulty_case(longest)
        or _no_candidates(longest, problem.clock, k)
        or _out_of_reach(longest, ways, k, more)
        or Message(
            f"the timing rules it out in t = {longest.t} steps. The cases may be too far apart, "
            "dates may come in the wrong order, or a fixed period, or a lam or mu of 0 or 1, may "
            "force another outcome",
            f"check these, {more}, or {_LOOSEN}",
        )
    )
    subject = "no single source can" if k == 1 else f"no set of {k} sources was found to"
    return Message(f"{subject} explain the snapshot: {{cause}}", cause=cause)


def _faulty_case(problem: Problem) -> Message | None:
    evidence, model, t = problem.evidence, problem.model, problem.t
    cases = evidence.certain_cases()
    recovered = cases[(evidence.likelihood[[I, E]][:, cases] == 0).all(axis=0)]
    contradicted = cases[
        ~evidence.may_be_infected(t)[cases] | ~evidence.likelihood[:, cases].any(axis=0)
    ]
    endless = model.course.infectious.is_always(np.inf)
    faults = {
        (
            "is a case before the outbreak starts, or its date contradicts its state",
            "check the dates and `start=`",
        ): contradicted,
        ("is recovered, but its mu is 0", "raise `mu`, or correct the state"): (
            recovered[(model.mus[recovered] == 0) & endless]
        ),
        ("is recovered, but has had no step to recover in", "raise `t`"): (
            cases[evidence.deadline(cases, t) < 0]
        ),
        (
            "has a state or a date that the periods of the disease rule out",
            "check them, let the periods vary more, or let the outbreak begin earlier",
        ): cases[:0] if problem.is_sir() else _without_course(problem, cases),
    }
    for (fault, mend), at in faults.items():
        if at.size:
            return Message(f"{{vertex}} {fault}", mend, vertex=Vertex(problem.ids[at[0]]))
    return None


def _without_course(problem: Problem, cases: np.ndarray) -> np.ndarray:
    course, times = problem.model.course, np.arange(problem.t + 1)
    weights = weigh(course, problem.evidence, problem.t, cases[:, None], times)
    return cases[~given_infection(course, weights, problem.model.mus[cases]).any(axis=1)]


def _no_candidates(problem: Problem, clock: Clock, k: int) -> Message | None:
    evidence = problem.evidence
    able, first = evidence.may_be_source(), evidence.first_infected()
    if first.size > k and (evidence.infected_at[first[0]] == 0 or not able.any()):
        return Message(
            "{one} and {other} share the earliest `infection_time`, and no other vertex can have "
            "come before them",
            f"if those are dates of onset, give them as `onset=` with a Disease, or else {SEVERAL}",
            one=Vertex(problem.ids[first[0]]),
            other=Vertex(problem.ids[first[1]]),
        )
    if clock.unknown == "start":
        able = evidence.may_be_infected(problem.t)
    if np.count_nonzero(able & (problem.prior > 0)) >= k:
        return None
    if able.sum() >= k:
        return Message(
            "too few of the vertices that `candidates=` and `prior=` allow can be cases",
            "allow more",
        )
    if evidence.dates().size == 0:
        return Message("too few vertices are cases or unknown", "lower `k`")
    return Message(
        "by `infection_time=` and `observed_at=`, too few vertices can have been infected at the "
        "start",
        "correct `start=`, or infer it with `start=None`",
    )


def _out_of_reach(problem: Problem, ways: Routes, k: int, more: str) -> Message | None:
    ids, t = problem.ids, problem.t
    apart = _one_from_each_component(ways, contact_cases(problem), k + 1)
    if len(apart) > k and not problem.model.backgrounds.any():
        return Message(
            "the cases at {one} and {other} are in separate components, with no contacts or only "
            "susceptible vertices between them",
            f"{more}, or {_LOOSEN}"
            if problem.is_sir()
            else f"add `community=True`, {more}, or {_LOOSEN}",
            one=Vertex(ids[apart[0]]),
            other=Vertex(ids[apart[-1]]),
        )
    if k > 1 or possible_sources(problem, ways, None).size:
        return None
    likelihood = problem.evidence.likelihood.copy()
    likelihood[0] = problem.evidence.if_never()
    undated = replace(problem, evidence=make_evidence(likelihood))
    if not possible_sources(undated.during(0, FAR - 1), ways, None).size:
        return Message(
            "no candidate has paths to all cases along the edges' directions",
            f"allow more `candidates`, or {more}",
        )
    if possible_sources(undated, ways, None).size:
        return None
    return Message(
        f"the cases are too far apart to be reached from one candidate in t = {t} steps",
        f"raise `t` (or `t_max`), or {more}",
    )


def _one_from_each_component(ways: Routes, cases: np.ndarray, most: int) -> list[int]:
    """Up to `most` cases. Direction plays no part."""
    joined = ways._replace(open_slot=ways.open_slot | ways.backwards().open_slot)
    found: list[int] = []
    while cases.size and len(found) < most:
        found.append(int(cases[0]))
        cases = cases[joined.hops(cases[:1], FAR)[0][cases] == FAR]
    return found
