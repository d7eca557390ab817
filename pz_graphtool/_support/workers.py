"""Runs independent tasks here, on threads or on a user's executor, with a progress bar."""

import os
import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from queue import SimpleQueue
from threading import current_thread, local, main_thread
from typing import Any, TypeVar

import numpy as np

from .allotment import unpin_thread

Item = TypeVar("Item")
Finished = Generator[tuple[int, Any], None, None]

_QUIET_SECONDS = 1.0  # a shorter job would only flash its bar
_SCATTER_TRIES = 3  # workers that die more often are being killed by the job itself
_REMOTE_TASKS = 64  # a cluster's size is unknown, and each task has an overhead
_MOST_THREADS = 1024  # only a ceiling, since threads start on demand


_this_thread = local()


def stop_flag() -> np.ndarray:
    """Turns true when nobody waits for this thread's task any more. Kernels can poll it."""
    return getattr(_this_thread, "stop", np.zeros(1, bool))


def raise_if_stopped() -> None:
    if stop_flag()[0]:
        raise CancelledError


@dataclass(frozen=True)
class Workers:
    """Where tasks run. `progress=None` shows a bar only on a terminal or in a notebook."""

    threads: int = 1
    executor: Any = None
    progress: bool | None = False

    def quiet(self) -> "Workers":
        return replace(self, progress=False)

    def split(self, items: int, most: int) -> list[range]:
        """Cut work into tasks of at most `most` items, and enough to keep every worker busy."""
        wanted = 2 * self.threads if self.executor is None else _REMOTE_TASKS
        size = max(1, min(most, -(-items // wanted)))
        return [range(begin, min(begin + size, items)) for begin in range(0, items, size)]

    def track(self, items: Iterable[Item], total: int | None, label: str) -> Iterable[Item]:
        """Iterate with a progress bar."""
        watching = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if not (watching if self.progress is None else self.progress):
            return items
        from tqdm.auto import tqdm

        forced = bool(self.progress)
        return tqdm(items, label, total, leave=forced, delay=0 if forced else _QUIET_SECONDS)

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], label: str
    ) -> list[Any]:
        """`function(shared, task)` for each task, in order."""
        if is_dask_client(self.executor):
            finished = _on_dask(self.executor, function, shared, tasks)
        elif self.executor is not None:
            finished = _on_executor(self.executor, function, shared, tasks)
        else:
            finished = _on_threads(self.threads, function, shared, tasks)
        with closing(finished):
            results = dict(self.track(finished, len(tasks), label))
        return [results[index] for index in range(len(tasks))]


def is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Threads start on demand and stay, as a new one takes milliseconds to get a core.

    A forked child has none of its parent's threads, so each process has its own pool.
    """
    return ThreadPoolExecutor(_MOST_THREADS, "pz_graphtool", unpin_thread)


def _on_threads(threads: int, function: Any, shared: Any, tasks: Sequence[Any]) -> Finished:
    """The main thread only waits, so it sees Ctrl-C at once, and does not wait for the rest."""
    threads = min(threads, len(tasks))
    if threads == 1 and current_thread() is not main_thread():
        yield from enumerate(function(shared, task) for task in tasks)
        return
    tickets = count()
    stop = np.zeros(1, bool)
    ready: SimpleQueue[tuple[int, Any] | BaseException] = SimpleQueue()

    def work() -> None:
        _this_thread.stop = stop
        try:
            while (index := next(tickets)) < len(tasks) and not stop[0]:
                ready.put((index, function(shared, tasks[index])))
        except BaseException as error:
            ready.put(error)

    try:
        for _ in range(threads):
            _pool(os.getpid()).submit(work)
        for _ in tasks:
            outcome = ready.get()
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        stop[0] = True


def _on_executor(executor: Any, function: Any, shared: Any, tasks: Sequence[Any]) -> Finished:
    stop, futures = np.zeros(1, bool), {}
    try:
        for index, task in enumerate(tasks):
            futures[executor.submit(_stoppable, stop, function, shared, task)] = index
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        stop[0] = True
        for future in futures:
            future.cancel()


def _stoppable(stop: np.ndarray, function: Any, shared: Any, task: Any) -> Any:
    """A thread of the user's sees the flag. Another process has a copy, and gets Ctrl-C itself."""
    outer, _this_thread.stop = stop_flag(), stop
    try:
        return function(shared, task)
    finally:
        _this_thread.stop = outer


def _on_dask(client: Any, function: Any, shared: Any, tasks: Sequence[Any]) -> Finished:
    """Scatter the shared data once, and again only if every copy dies with its worker.

    Dask copies it to the workers that need it. Its memory manager would undo a broadcast.
    """
    import distributed

    pending, held = dict(enumerate(tasks)), []
    for _ in range(_SCATTER_TRIES):
        if not client.nthreads():
            # Only a task makes an adaptive cluster start a worker, and it waits out any queue.
            held.append(client.submit(int, pure=False))
            distributed.wait(held[-1])
        [data] = client.scatter([shared], hash=False)
        futures = {client.submit(function, data, t, pure=False): i for i, t in pending.items()}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    result = future.result()
                except CancelledError:
                    continue
                del pending[futures[future]]
                yield futures[future], result
        finally:
            client.cancel([*futures, data])
        if not pending:
            return
    raise RuntimeError(f"the cluster lost its workers {_SCATTER_TRIES} times; check their memory")
