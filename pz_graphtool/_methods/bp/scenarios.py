"""Runs BP again with likely sources clamped, and keeps the beliefs of each apart."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..._model.problem import Problem
from ..._model.reach import routes
from ..._model.topology import owners
from ..._support.lanes import BLOCK
from ..._support.workers import Workers
from ..answer import credible_size
from ..scenarios import UNTIMED, Scenarios, representatives
from . import kernel
from .candidates import REMAINDER, most_lanes
from .clamped import in_blocks
from .convergence import converge
from .messages import ANY_START, Messages
from .region import make_region
from .trimming import without_far_vertices

_MOST_SOURCES = 8 * BLOCK  # about what an inference may clamp; half overstate the best test
_MOST_SOURCES_A_SPAN = 4 * BLOCK  # if there are several, to stay near the inference's cost
_MOST_SPANS = 8  # of an unknown time, each of which takes runs of its own
_MOST_RUNS = 16 * BLOCK  # sources times spans, which keeps a batch under three inferences
_SUSPECTED = 1e-4  # the chance of an infection below which a healthy vertex may be left out
# The least share of its infections; with less, the infector hardly decides them.
_MAIN_ROUTE = 1 / 3
_NEGLIGIBLE = 1e-13  # a belief, whose entropy is then below rounding


class Posterior(NamedTuple):
    """What an inference found, by the graph's own indices."""

    sets: np.ndarray  # a row of sources for each `probability`
    probability: np.ndarray
    spans: np.ndarray  # a start and an end for each `span_probability`
    span_probability: np.ndarray
    ever: np.ndarray  # each vertex's chance of an infection


def scenarios(problem: Problem, found: Posterior, timing: int, workers: Workers) -> Scenarios:
    most = _MOST_SOURCES if len(found.spans) == 1 else _MOST_SOURCES_A_SPAN
    order = _neighbours_together(problem, found)
    picked, weight = _few(found.probability[order], BLOCK, most)
    chosen = order[picked]
    needed = (found.ever[problem.ids] > _SUSPECTED) | np.isin(problem.ids, found.sets[chosen])
    problem = without_far_vertices(problem, needed)
    lanes: list[tuple[np.ndarray, ...]] = []
    log_odds = []
    spans = _few(found.span_probability, 1, min(_MOST_SPANS, _MOST_RUNS // chosen.size))
    for span, share in zip(*spans, strict=True):
        during = problem.during(*found.spans[span].tolist())
        sets = _places(problem, found.sets[chosen])
        members, local = np.unique(sets, return_inverse=True)
        region, local = (
            make_region(during, routes(during), members, np.inf),
            local.reshape(sets.shape),
        )
        if not lanes and len(sets) > most_lanes(region):
            kept, weight = representatives(weight, most_lanes(region))
            chosen, local = chosen[kept], local[kept]
        blocks = in_blocks(
            _block, region, (local, np.zeros(len(local)), ANY_START), workers, timing
        )
        log_z, entries = zip(*(lane for block in blocks for lane in block), strict=True)
        lanes += entries
        log_odds.append(np.add(log_z, np.log(share / found.span_probability[span])))
    # Each source keeps its probability, and its likelihoods share that among the spans.
    total = logsumexp(log_odds, axis=0)
    weight = (weight * np.exp(log_odds - np.where(total > -np.inf, total, 0))).ravel()
    row = np.repeat(np.arange(len(lanes)), [lane[0].size for lane in lanes])
    vertex, stage, age, chance, infector = (
        np.concatenate(column) for column in zip(*lanes, strict=True)
    )
    source = np.tile(found.sets[chosen, 0], len(log_odds))
    return Scenarios(
        source, weight / (weight.sum() or 1), row, vertex, stage, age, chance, infector
    )


def _places(problem: Problem, vertices: np.ndarray) -> np.ndarray:
    by_id = np.argsort(problem.ids)
    return by_id[np.searchsorted(problem.ids, vertices, sorter=by_id)]


def _neighbours_together(problem: Problem, found: Posterior) -> np.ndarray:
    """An order in which even steps spread over the network, as near sources tell the same."""
    order = np.argsort(-found.probability, kind="stable")
    likely = order[: credible_size(found.probability[order], 1 - REMAINDER)]
    if likely.size > BLOCK:
        among = problem.model.edges.topology.among(_places(problem, found.sets[likely, 0]))[0]
        order[: likely.size] = likely[among.tour(0)]
    return order


def _few(probability: np.ndarray, group: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The fewest groups of representatives that leave little to sampling."""
    enough = credible_size(np.sort(probability)[::-1], 1 - REMAINDER)
    if np.count_nonzero(probability) <= min(most, BLOCK):
        enough = most
    return representatives(probability, min(-(-enough // group) * group, most))


def _block(
    messages: Messages, _: np.ndarray, log_prior: np.ndarray, count: int, timing: int
) -> tuple:
    """For each lane, its log likelihood and the columns of its entries."""
    region, lanes = messages.region, []
    layout, topology = region.tables.layout, region.routes.topology
    messages.tell_times(timing)
    beliefs = converge(messages, log_prior, -np.inf)[0]
    table, owner = beliefs.timed, owners(layout.row_first)
    ages = region.problem.t - layout.row_time
    if timing == UNTIMED:
        table = beliefs.report[:, [kernel.INFECTED, kernel.RECOVERED, kernel.EXPOSED]]
        owner, ages = np.arange(topology.size), np.zeros(topology.size, np.int64)
    ids = region.problem.ids[region.vertices]
    carried = np.add.reduceat(beliefs.carried, layout.turn_first[:-1])[topology.reverse]
    ever = beliefs.report[:, kernel.EXPOSED : kernel.RECOVERED + 1].sum(axis=1)
    for lane in range(count):
        arriving, infector = carried[:, lane], np.full(topology.size, -1)
        slots = np.flatnonzero(arriving > _MAIN_ROUTE * ever[topology.senders(), lane])
        slots = slots[np.argsort(arriving[slots])]
        infector[topology.senders()[slots]] = ids[topology.target[slots]]
        at, stage = np.nonzero(table[:, :, lane] > _NEGLIGIBLE)
        entries = ids[owner[at]], stage, ages[at], table[at, stage, lane], infector[owner[at]]
        lanes.append((beliefs.log_z[lane], entries))
    return tuple(lanes)
