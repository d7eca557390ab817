"""The likelihood of given sources: BP with those sources fixed, one set of them in each lane."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._support import memory
from ..._support.lanes import BLOCK, Format
from ..._support.workers import Workers
from ..details import Details, mix, shares
from .convergence import converge
from .details import from_beliefs
from .layout import Tables
from .messages import ANY_START, Messages, bytes_needed, in_range
from .region import NUDGE, Region

_FAR_BEHIND = 4.0  # in log weight; such a block is not worth a pass for its surplus
_Lanes = tuple[np.ndarray, np.ndarray, np.ndarray]  # the sources, their log priors, and their spans


class Clamped(NamedTuple):
    log_likelihood: np.ndarray
    residual: np.ndarray
    details: Details


def clamp(
    region: Region, sets: np.ndarray, log_prior: np.ndarray, workers: Workers,
    best: float = -np.inf, spans: np.ndarray = ANY_START,
) -> Clamped:  # fmt: skip
    """Score each row of sources. `best` is the highest log weight that is already known."""
    blocks = in_blocks(_block, region, (sets, log_prior, spans), workers, best)
    likelihoods, residuals, details, weights = zip(*blocks, strict=True)
    return Clamped(np.concatenate(likelihoods), np.concatenate(residuals), mix(details, weights))


def clamp_nearby(
    region: Region, sets: np.ndarray, nearby: list[Tables], workers: Workers
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, and a row of log likelihoods for the region's tables and for each other."""
    blocks = in_blocks(
        _block_nearby, region, (sets, np.zeros(len(sets)), ANY_START), workers, nearby
    )
    residuals, likelihoods = zip(*blocks, strict=True)
    return np.concatenate(residuals), np.hstack(likelihoods)


def surplus_of(messages: Messages) -> np.ndarray:
    """Each lane's, as in `Details`."""
    return messages.gains([messages.region.nudged])[0] / NUDGE


def in_blocks(
    function: Callable[..., tuple], region: Region, lanes: _Lanes, workers: Workers, extra: Any
) -> list[tuple]:
    """Runs `function(messages, is_source, log_prior, lanes in use, extra)` on each block."""
    fits = bytes_needed(region, Format(BLOCK, True)) <= 2 * memory.block_budget(1)
    width = BLOCK if fits else 1
    sets, log_prior, spans = lanes
    lanes = sets, log_prior, np.broadcast_to(spans, (len(sets), 2))
    tasks = [tuple(each[i : i + width] for each in lanes) for i in range(0, len(sets), width)]
    shared = function, region, width, extra
    if len(tasks) == 1:  # a block sees Ctrl-C by itself, and runs faster where its data is
        return [_run_block(shared, tasks[0])]
    return workers.quiet().map(_run_block, shared, tasks, "BP")


def _run_block(shared: tuple, task: tuple[np.ndarray, ...]) -> tuple:
    (function, region, width, extra), (sets, log_prior, spans) = shared, task
    filled = np.arange(width) % len(sets)
    is_source = np.zeros((region.vertices.size, width), bool)
    is_source[sets[filled], np.arange(width)[:, None]] = True

    def run(fmt: Format) -> tuple:
        messages = Messages(region, fmt, sets[filled], region.pendant, spans[filled])
        messages.set_roles(np.where(is_source, 0.0, -np.inf), np.where(is_source, -np.inf, 0.0))
        return function(messages, is_source, log_prior[filled], len(sets), extra)

    return in_range(width, run)


def _block(
    messages: Messages, is_source: np.ndarray, log_prior: np.ndarray, count: int, best: float
) -> tuple[np.ndarray, np.ndarray, Details, float]:
    beliefs, residual = converge(messages, log_prior, best)
    log_weights = np.where(np.arange(log_prior.size) < count, beliefs.log_z + log_prior, -np.inf)
    matters = log_weights.max() > best - _FAR_BEHIND
    surplus = surplus_of(messages) if matters else np.zeros(log_prior.size)
    details = from_beliefs(messages.region, beliefs, surplus, shares(log_weights), is_source)
    return beliefs.log_z[:count], residual[:count], details, np.logaddexp.reduce(log_weights)


def _block_nearby(
    messages: Messages, _: np.ndarray, log_prior: np.ndarray, count: int, nearby: list[Tables]
) -> tuple[np.ndarray, np.ndarray]:
    beliefs, residual = converge(messages, log_prior, -np.inf)
    log_z = np.vstack([beliefs.log_z, beliefs.log_z + messages.gains(nearby)])
    return residual[:count], log_z[:, :count]
