"""The limits that a cluster sets on a job."""

import os
import subprocess
import sys

import pytest

from pz_graphtool._support import allotment, memory

GB = 10**9
V1 = "4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7/step_0\n2:cpuset:/other\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def with_files(groups, mounts, files):
        lines = [f"1 0 0:1 {root} {tmp_path / at} rw shared:1 - {kind} none rw,{options}"
                 for root, at, kind, options in mounts]  # fmt: skip
        for name, text in (files | {"cgroup": groups, "mountinfo": "\n".join(lines)}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(allotment, "_PROC", tmp_path)
    monkeypatch.setattr(allotment, "usable_cpus", lambda: set(range(64)))
    for name in ("_cpu_quotas", "_memory_limits"):
        monkeypatch.setattr(allotment, name, getattr(allotment, name).__wrapped__)
    for name in allotment._THREAD_COUNTS:
        monkeypatch.delenv(name, raising=False)
    return with_files


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            [("/", "v2", "cgroup2", "nsdelegate")],
            {
                "v2/slurm/job_7/memory.max": f"{GB}\n",
                "v2/slurm/job_7/step_0/memory.max": "max\n",
                "v2/slurm/job_8/memory.max": "5\n",
                "v2/slurm/cpu.max": "250000 100000\n",
                "v2/slurm/job_7/cpu.max": "max 100000\n",
            },
        ),
        (
            V1,
            [("/", "mem", "cgroup", "memory"), ("/", "cpu", "cgroup", "cpu,cpuacct")],
            {
                "mem/memory.limit_in_bytes": "9223372036854771712\n",
                "mem/slurm/job_7/memory.limit_in_bytes": f"{GB}\n",
                "cpu/cpu.cfs_quota_us": "-1\n",
                "cpu/cpu.cfs_period_us": "100000\n",
                "cpu/slurm/job_7/step_0/cpu.cfs_quota_us": "300000\n",
                "cpu/slurm/job_7/step_0/cpu.cfs_period_us": "100000\n",
            },
        ),
        (
            "0::/docker/abc\n",
            [("/docker/abc", "v2", "cgroup2", "nsdelegate")],
            {"v2/memory.max": f"{GB}\n", "v2/cpu.max": "300000 100000\n"},
        ),
    ],
)
def test_cgroups_of_either_version_at_any_depth(machine, groups, mounts, files):
    machine(groups, mounts, files)
    assert (allotment.cores(), memory.limit()) == (3, 0.8 * GB)


@pytest.mark.parametrize("name", allotment._THREAD_COUNTS)
@pytest.mark.parametrize(
    ("value", "cores"), [("5", 5), ("4,2", 4), ("99", 64), ("0", 64), ("", 64)]
)
def test_the_environment_bounds_the_threads(machine, monkeypatch, name, value, cores):
    monkeypatch.setenv(name, value)
    assert allotment.cores() == cores


def python(script, **environment):
    free = {
        name: value for name, value in os.environ.items() if name not in allotment._THREAD_COUNTS
    }
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=free | environment, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce it")
def test_a_job_beyond_ulimit_is_refused_with_its_size():
    run = python(
        "import resource, graph_tool.generation, pz_graphtool as pz\n"
        "g = graph_tool.generation.lattice([1000])\n"
        "pz.dmp_marginals(g, 0.1, 0.1, 1, 0)\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, resource.RLIM_INFINITY))\n"
        "pz.dmp_marginals(g, 0.1, 0.1, 20000, 0, history=True)"
    )
    assert "would need 1.3 GB of memory, and the limit here is 0.8 GB" in run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not pin threads")
def test_openmp_does_not_pin_our_threads():
    run = python(
        "import os; cpus = os.sched_getaffinity(0)\n"
        "from pz_graphtool._support import allotment, workers\n"
        "seen = workers.Workers(2).map(lambda *_: os.sched_getaffinity(0), None, range(4), '')\n"
        "print(allotment.usable_cpus() == cpus, seen == [cpus] * 4, len(os.sched_getaffinity(0)))",
        OMP_PROC_BIND="true",
    )
    assert run.stdout == "True True 1\n"


def test_an_operator_leaves_graph_tool_as_it_was():
    run = python(
        "import sys, graph_tool as gt, pz_graphtool as pz\n"
        "g = gt.Graph(); g.add_edge_list([(0, 1)]); pz.NonBacktrackingOperator(g)\n"
        "with pz._support.allotment.without_openmp(): inside = gt.openmp_get_num_threads()\n"
        "print(inside, gt.openmp_get_num_threads(), 'graph_tool.inference' in sys.modules)",
        OMP_NUM_THREADS="3",
    )
    assert run.stdout == "1 3 False\n"
