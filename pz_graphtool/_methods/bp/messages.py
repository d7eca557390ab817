"""One run of BP on a region: its messages, its sweeps and its Bethe estimate of log Z.

What a pendant tree tells the rest never changes. So one pass inwards comes first, the sweeps go
over the remaining core alone, and one pass outwards comes with the beliefs.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..._model.reach import FAR
from ..._support import float_range, memory
from ..._support.lanes import Format
from ..._support.workers import raise_if_stopped
from ..scenarios import STAGES, UNTIMED
from . import kernel
from .layout import Tables
from .region import Region

Outcome = TypeVar("Outcome")

_CELLS_PER_CALL = 3e6  # between two chances to see Ctrl-C
ANY_START = np.array([[0, FAR]])


class Beliefs(NamedTuple):
    """What a run found, with a last axis of lanes."""

    log_z: np.ndarray
    report: np.ndarray
    carried: np.ndarray
    begun: np.ndarray
    timed: np.ndarray  # empty, unless the run was asked to tell times


class _OutOfRangeError(Exception):
    """Narrow numbers were not enough."""


def bytes_needed(region: Region, fmt: Format) -> int:
    return sum(_counts(region)) * fmt.itemsize


def _counts(region: Region) -> tuple[int, int]:
    """The numbers that the messages take, and those that the largest visit takes."""
    layout = region.tables.layout
    largest = (np.diff(layout.first) * np.diff(layout.row_first)).max()
    return kernel.PARTS * layout.turn_row.size, (kernel.SCRATCH + 1) * int(largest)


def in_range(width: int, run: Callable[[Format], Outcome]) -> Outcome:
    """Run with narrow numbers, and again with wide ones if those fail."""
    try:
        return run(Format(width, False))
    except _OutOfRangeError:
        pass  # leave the handler first, to free the narrow messages
    return run(Format(width, True))


def _space(region: Region, fmt: Format) -> kernel.Space:
    size, shared, tables = region.vertices.size, Format(1, fmt.wide), region.tables
    messages, work = _counts(region)
    cells, rows = work // (kernel.SCRATCH + 1), int(np.diff(tables.layout.row_first).max())
    return kernel.Space(
        messages=fmt.storage(messages),
        roles=fmt.storage(2 * size),
        start_rows=fmt.storage(rows),
        totals=fmt.storage(size),
        factors=shared.storage(tables.log_factors.size),
        stages=shared.storage(tables.log_stages.size),
        work=fmt.storage(kernel.SCRATCH * cells),
        after=fmt.storage(2 * rows),
        begun=fmt.storage(2 * rows),
        timed=fmt.storage(STAGES * rows),
        weight=shared.storage(rows),
        survival=shared.storage(cells),
        hit=np.empty(cells),
        miss=np.empty(cells),
        ripe=shared.storage(rows),
        waited=fmt.storage(cells),
        riper=fmt.storage(cells),
        turn_at=np.empty(cells, np.int64),
    )


class Messages:
    """Messages for outbreaks that begin among each lane's row of `origins`.

    Only the core's roles may change. `spans` has the first and the last of its source's rows in
    which each lane may begin.
    """

    def __init__(
        self, region: Region, fmt: Format, origins: np.ndarray, pendant: np.ndarray,
        spans: np.ndarray = ANY_START,
    ) -> None:  # fmt: skip
        self.region, self.fmt = region, fmt
        size, layout = region.vertices.size, region.tables.layout
        memory.require(bytes_needed(region, fmt), "BP", 'use fewer steps, or `method="mcmc"`')
        self._space, self._left_range = _space(region, fmt), False
        self._load(region.tables)
        start_rows = region.grid.row[region.grid.starts[-1]] + 1 if region.problem.last_start else 0
        self.report = np.zeros((size, kernel.REPORTS, fmt.width))
        self._begun = np.zeros((start_rows, 2, fmt.width))
        self.tell_times(UNTIMED)

        rows = np.arange(np.diff(layout.row_first).max())[:, None] + np.zeros(fmt.width)
        allowed = np.where((spans[:, 0] <= rows) & (rows <= spans[:, 1]), 0.0, -np.inf)
        self._call(kernel.load, fmt, allowed, self._space.start_rows)

        # Each hop takes a step, which rules out a vertex's first rows. The last holds "never".
        hops = region.routes.hops(origins.ravel(), size)[0]
        starts = layout.row_time[layout.row_first[origins[:, 0]] + spans[:, 0]]
        self._earliest = hops[:, None] + starts
        if layout.background.any():
            steady = region.routes.hops(np.flatnonzero(layout.background), size)[0]
            self._earliest = np.minimum(self._earliest, steady[:, None])
        too_soon = layout.row_time < np.repeat(
            self._earliest.min(axis=1), np.diff(layout.row_first)
        )
        too_soon[layout.row_first[1:] - 1] = False
        self._soonest = np.add.reduceat(too_soon, layout.row_first[:-1], dtype=np.int64)
        self._origins = np.bincount(origins.ravel(), minlength=size) > 0
        core = np.delete(np.arange(size), pendant)
        self._pendant, self._core = (
            pendant,
            core[np.lexsort((region.colour[core], hops[core]))],
        )
        self.forget()

    def tell_times(self, timing: int) -> None:
        """Have the beliefs hold each row's stages too."""
        rows = 0 if timing == UNTIMED else self._tables.layout.row_time.size
        self._timing, self._timed = timing, np.zeros((rows, STAGES, self.fmt.width))

    def forget(self) -> None:
        kernel.reset(self.fmt, self._tables.layout, self._earliest, self._space)
        self.sweeps = 0

    def _call(self, function: Callable[..., None], *arguments: object) -> None:
        raise_if_stopped()
        self._left_range |= float_range.watched(function, *arguments)[1]

    def _load(self, tables: Tables) -> None:
        shared, space, self._tables = Format(1, self.fmt.wide), self._space, tables
        self._call(kernel.load, shared, tables.log_factors[:, None], space.factors)
        self._call(kernel.load, shared, tables.log_stages[:, None], space.stages)

    def set_roles(self, log_source: np.ndarray, log_other: np.ndarray) -> None:
        """The weights of being a source and of not being one, for each vertex and lane."""
        logs = np.stack([log_source, log_other], axis=1).reshape(-1, self.fmt.width)
        self._call(kernel.load, self.fmt, logs, self._space.roles)

    def sweep(self, damping: float, *, odds: bool = False) -> np.ndarray:
        """Update the core's messages, outwards and inwards by turns.

        Returns each lane's sum of squared changes in the beliefs.
        """
        if self.sweeps == 0:
            self._visit(self._pendant, kernel.MEANS, 0.0)
        self.sweeps += 1
        order = self._core if self.sweeps % 2 else self._core[::-1].copy()
        return self._visit(order, kernel.ODDS if odds else kernel.MEANS, damping)

    def _visit(self, order: np.ndarray, detail: int, damping: float = 1.0) -> np.ndarray:
        """With a damping of 1 the messages stay as they are."""
        status, layout = np.zeros((2, self.fmt.width)), self._tables.layout
        calls = int(self.region.cells // _CELLS_PER_CALL) + 1
        for vertices in np.array_split(order, calls) if calls > 1 else [order]:
            self._call(
                kernel.visit, self.fmt, layout, layout.latent.size > 0 or None, vertices,
                self._soonest, self._origins, self._space, damping, detail,
                self.report, self._begun, self._timed, status,
            )  # fmt: skip
        safe = status[kernel.RISK].max() < 1 / float_range.SAFE
        if self._left_range and not (safe or self.fmt.wide):
            raise _OutOfRangeError
        return status[kernel.CHANGE]

    def beliefs(self) -> Beliefs:
        self._visit(self._core, kernel.FULL + self._timing)
        self._visit(self._pendant[::-1].copy(), kernel.FULL + self._timing, 0.0)
        layout = self._tables.layout
        carried = np.zeros((layout.turn_row.size, self.fmt.width))
        pairs = kernel.close_pairs(self.fmt, layout, self._space.messages, carried)
        vertices = self._log_vertices()
        possible = np.isfinite(vertices) & np.isfinite(pairs)
        log_z = np.where(possible, vertices - np.where(possible, pairs, 0.0), -np.inf)
        log_z += self.region.log_outside
        return Beliefs(log_z, self.report.copy(), carried, self._begun.copy(), self._timed.copy())

    def begun(self) -> np.ndarray:
        """As in the kernel, for the first lane of a run whose origins are in the core."""
        self._visit(self._core, kernel.FULL)
        return self._begun[:, :, 0]

    def gains(self, nearby: list[Tables]) -> np.ndarray:
        """How much higher log Z is with each of these tables. It follows `beliefs`, and ends a run.

        The Bethe estimate is stationary in the messages, so one pass gives a small change.
        """
        before, after = self._log_vertices(), []
        for tables in nearby:
            self._load(tables)
            self._visit(np.arange(self.region.vertices.size), kernel.ODDS)
            after.append(self._log_vertices())
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.reshape(after, (-1, before.size)) - before, posinf=0, neginf=0)

    def _log_vertices(self) -> np.ndarray:
        return self.report[:, kernel.LOG_TOTAL].sum(axis=0)
