"""The cores and the memory that this process has been given, as on a shared cluster.

joblib's and Dask's helpers read one cgroup and no more, where SLURM sets its limits on an ancestor.
"""

import ctypes
import math
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_PROC = Path("/proc/self")
_THREAD_COUNTS = "OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK"
# Each limit of `ulimit`, and the field of statm that says how much of it is in use.
_ULIMITS = (resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)


def cores() -> int:
    counts = [len(usable_cpus()) or os.cpu_count() or 1, *_cpu_quotas()]
    for name in _THREAD_COUNTS:
        with suppress(ValueError):
            counts.append(int(os.environ.get(name, "").split(",")[0]))
    return min(count for count in counts if count > 0)


def usable_cpus() -> set[int]:
    """Empty where the system does not say.

    With OMP_PROC_BIND, loading graph-tool pins the main thread to one core, and new threads inherit
    that. OpenMP's places still hold the others.
    """
    return os.sched_getaffinity(0) | _openmp_places() if hasattr(os, "sched_getaffinity") else set()


def unpin_thread() -> None:
    if _openmp_places():
        with suppress(OSError):
            os.sched_setaffinity(0, usable_cpus())


def memory() -> float:
    """In bytes. Of a `ulimit`, it is what the libraries and the user's data have left."""
    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES"), *_memory_limits()]
    for kind, field in _ULIMITS:
        if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(max(allowed - page * (_numbers(_PROC / "statm") or [0] * 6)[field], 0))
    return min(limits)


@contextmanager
def without_openmp() -> Iterator[None]:
    """OpenMP's idle threads spin for milliseconds, on the cores that the kernels need next."""
    if (openmp := _openmp()) is None:
        yield
        return
    threads = openmp.omp_get_max_threads()
    openmp.omp_set_num_threads(1)
    try:
        yield
    finally:
        openmp.omp_set_num_threads(threads)


@cache
def _openmp() -> ctypes.CDLL | None:
    """graph-tool's OpenMP. Its own `openmp_set_num_threads` fails on a circular import in 2.68."""
    with suppress(KeyError, OSError):  # no graph-tool here
        library = ctypes.CDLL(sys.modules["graph_tool.libgraph_tool_core"].__file__)
        if hasattr(library, "omp_get_num_places"):
            return library
    return None


@cache
def _openmp_places() -> frozenset[int]:
    cpus: set[int] = set()
    if openmp := _openmp():
        for place in range(openmp.omp_get_num_places()):
            ids = (ctypes.c_int * openmp.omp_get_place_num_procs(place))()
            openmp.omp_get_place_proc_ids(place, ids)
            cpus.update(ids)
    return frozenset(cpus if hasattr(os, "sched_setaffinity") else ())


@cache
def _cpu_quotas() -> list[int]:
    pairs = (
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _cgroups("cpu")
    )
    return [math.ceil(pair[0] / pair[1]) for pair in pairs if len(pair) == 2 and min(pair) > 0]


@cache
def _memory_limits() -> list[int]:
    names = "memory.max", "memory.limit_in_bytes"
    return [
        limit for group in _cgroups("memory") for name in names for limit in _numbers(group / name)
    ]


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of their ancestors, in both versions of cgroups."""
    try:
        groups, mounts = (
            (_PROC / name).read_text().splitlines() for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in groups):
        for fields in map(str.split, mounts):
            root, point, kind, options = fields[3], Path(fields[4]), fields[-3], fields[-1]
            serves = controller in set(controllers.split(",")) & set(options.split(","))
            if (kind == "cgroup" and serves) or (kind == "cgroup2" and not controllers):
                # A container may see only its own part of the tree.
                inside = (
                    Path(group).relative_to(root) if Path(group).is_relative_to(root) else Path()
                )
                yield from (point / folder for folder in (inside, *inside.parents))


def _numbers(path: Path) -> list[int]:
    """Empty for a missing file, or for a word such as "max"."""
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
