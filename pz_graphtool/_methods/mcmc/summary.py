"""Turns the chains' tallies into an answer."""

from dataclasses import replace

import numpy as np

from ..._model.model import COMMUNITY
from ..._model.problem import Problem
from ..._model.topology import Topology, owners
from ..._support.messages import Message
from ..answer import Answer, central_interval, last_count_tried, last_time_tried
from ..details import NO_SLOT, Details
from .chain import Task
from .ground import Ground
from .rounds import CHAINS, Sample
from .tally import CASES, INTRODUCTIONS, MU, RATES, SOURCES, START, SURPLUS, Totals

# What the chains never saw may still have a tenth of one draw's probability, in all.
_UNSEEN = 0.1
_AT_THE_EDGE = 0.05  # the share of the draws in the longest outbreak that calls for a warning


def summarise(
    problem: Problem, origin: int, task: Task, sample: Sample, candidates: np.ndarray
) -> Answer:
    """`origin` is the ground's time 0 on the user's clock."""
    ground = task.ground
    by_chain = [[each.tallies[chain] for each in sample.rounds] for chain in range(CHAINS)]
    tallies = [tally for chain in by_chain for tally in chain]
    raw, sets = (
        np.concatenate([getattr(tally, name) for tally in tallies]) for name in ("draws", "sources")
    )
    lengths = [sum(len(tally.draws) for tally in chain) for chain in by_chain]
    draws = {
        "chain": np.repeat(np.arange(CHAINS), lengths),
        "draw": np.concatenate([np.arange(length) for length in lengths]),
        **_scalars(problem, origin, ground, raw, sets),
    }
    prior, group = problem.prior[candidates], task.group[candidates]
    of_group = np.bincount(sample.groups, sample.probability, task.group.size)
    seen = np.minimum(of_group[group] * prior / np.bincount(group, prior)[group], 1.0)
    unseen = max(_UNSEEN / len(raw), sample.flatten)
    probability = np.minimum((1 - unseen) * seen + unseen * seen.sum() * prior / prior.sum(), 1.0)
    if problem.counts is None:
        probability /= probability.sum()
    names = problem.model.rates
    start, end = problem.clock.longest()
    answer = Answer(
        problem.with_rates({name: float(np.median(draws[name])) for name in names}),
        candidates,
        0.0 - np.log(probability),
        start,
        end,
        probability,
        intervals={
            name: tuple(np.quantile(draws[name], [0.025, 0.975]).tolist()) for name in names
        },
        converged=sample.converged,
        error=sample.error,
        details=_details(ground, tallies, len(raw)).later_by(origin),
        warnings=() if sample.converged else (_disagreement(sample),),
        draws=draws,
        histories=_histories(problem.ids, tallies),
    )
    if problem.clock.unknown is not None:
        answer = _with_time(answer, draws[problem.clock.unknown], (raw[:, START] == 0).mean())
    return answer if problem.counts is None else _with_sources(answer, problem.counts, sets)


def _scalars(
    problem: Problem, origin: int, ground: Ground, raw: np.ndarray, sets: np.ndarray
) -> dict[str, np.ndarray]:
    start, sources, introductions, cases = (
        raw[:, [START, SOURCES, INTRODUCTIONS, CASES]].astype(np.int64).T
    )
    scalars = {"source": problem.ids[sets[:, 0]]} if problem.counts is None else {"k": sources}
    scalars |= (
        {"t": origin + ground.t - start} if ground.counts_from_start else {"start": origin + start}
    )
    scalars |= {"introductions": introductions, "cases": cases}
    layers = iter(raw[:, RATES:].T)
    for each in problem.model.unknown:
        if each.amount is None:
            scalars[each.name] = raw[:, -1 if each.name == COMMUNITY else MU]
        else:
            scalars[each.name] = next(layers) if each.median else -np.expm1(-next(layers))
    return scalars


def _histories(ids: np.ndarray, tallies: list[Totals]) -> dict[str, np.ndarray]:
    """The kept histories of a tally share the weight of all its draws."""
    parts, rows = [], 0
    for tally in tallies:
        draws, row = np.unique(tally.kept[:, 0], return_inverse=True)
        cases = np.column_stack([rows + row, ids[tally.kept[:, 1]], tally.kept[:, 2:]])
        weight = np.full(draws.size, len(tally.draws) / max(draws.size, 1))
        parts.append((ids[tally.sources[draws, 0]], weight, cases.astype(np.int32)))
        rows += draws.size
    source, weight, cases = (np.concatenate(each) for each in zip(*parts, strict=True))
    return {"source": source, "weight": weight / weight.sum(), "cases": cases}


def _details(ground: Ground, tallies: list[Totals], draws: int) -> Details:
    links = ground.links
    chances = np.reshape(np.sum([tally.chances for tally in tallies]).toarray(), (-1, 4)) / draws
    carried = np.sum([tally.carried for tally in tallies]).toarray()[0] / draws
    vertex, link = np.flatnonzero(chances.any(axis=1)), np.flatnonzero(carried)
    slot = owners(links.first)[link]
    senders = Topology(links.slot_first, links.target, links.reverse).senders()
    meetings = np.concatenate([tally.meetings for tally in tallies])
    sender, receiver = meetings[:, :2].astype(np.int64).T
    # The meetings are a subsample, so scale them to what the links leave unexplained at most.
    size = len(chances)
    left = chances[:, :3].sum(axis=1) - np.bincount(links.target[slot], carried[link], size)
    met = np.bincount(receiver, meetings[:, 2] / draws, size)
    scale = np.clip(np.divide(left, met, out=np.ones(size), where=met > 0), 0, 1)
    return Details(
        vertex, chances[vertex],
        np.append(senders[slot], sender), np.append(links.target[slot], receiver),
        np.append(slot, np.full(sender.size, NO_SLOT)), np.append(links.step[link], 0 * sender),
        np.append(carried[link], meetings[:, 2] / draws * scale[receiver]),
        np.array([tally.draws[:, SURPLUS].sum() / draws for tally in tallies]),
    )  # fmt: skip


def _with_time(answer: Answer, drawn: np.ndarray, at_the_edge: float) -> Answer:
    clock = answer.problem.clock
    times, counts = np.unique(drawn, return_counts=True)
    start, end = clock.span(abs(int(times[np.argmax(counts)]) - clock.known))
    if at_the_edge > _AT_THE_EDGE or (start, end) == clock.span(clock.usual):
        answer = answer.warned(*last_time_tried(clock.unknown, *clock.span(clock.usual)))
    intervals = answer.intervals | {str(clock.unknown): central_interval(times, counts)}
    return replace(
        answer,
        start=start,
        end=end,
        times=times,
        log_z=np.log(counts / drawn.size),
        intervals=intervals,
    )


def _with_sources(answer: Answer, counts: range, sets: np.ndarray) -> Answer:
    """The best set is the commonest of the commonest size. Its members' chances break a tie."""
    sizes = np.count_nonzero(sets >= 0, axis=1)
    values, frequency = np.unique(sizes, return_counts=True)
    k = int(values[np.argmax(frequency)])
    distinct, repeats = np.unique(np.sort(sets[sizes == k, :k]), axis=0, return_counts=True)
    chances = np.bincount(answer.vertices, answer.probability, answer.problem.ids.size)
    best = distinct[np.lexsort((chances[distinct].sum(axis=1), repeats))[-1]]
    k_posterior = dict(zip(values.tolist(), (frequency / len(sets)).tolist(), strict=True))
    if len(counts) > 1:
        answer.intervals["k"] = central_interval(values, frequency)
        answer = answer.warned(last_count_tried(k)) if k == counts[-1] else answer
    return replace(answer, sources=best, k_posterior=k_posterior)


def _disagreement(sample: Sample) -> Message:
    if sample.one_origin:
        return Message(
            "the sampler's chains did not converge: only one found a possible history, so all "
            "began at its source, and they may have missed much likelier ones",
            'try another `seed`, add dates, or pass `method="bp"`',
        )
    rates = (
        f", and R-hat is {sample.r_hat:.2f}" if np.isfinite(sample.r_hat) else ", from few draws"
    )
    return Message(
        f"the sampler's chains did not converge in {sample.sweeps:,} sweeps, so the probabilities "
        f"are rough: their error is about {sample.error:.2f} in total variation{rates}",
        "raise `sweeps`, or add dates",
    )
