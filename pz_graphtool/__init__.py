"""Find where an outbreak began on a graph-tool contact network."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._support.states import UNKNOWN, E, I, R, S

try:
    import_module("graph_tool")
except ImportError as error:
    raise ImportError(
        "pz_graphtool needs graph-tool, which is not on PyPI. Install it with "
        "`conda install -c conda-forge graph-tool`, or on Debian with "
        "`apt install python3-graph-tool` and a venv made by "
        "`/usr/bin/python3 -m venv --system-site-packages`."
    ) from error

__version__ = "0.1.0"


if TYPE_CHECKING:
    from ._api.centrality import distance_centrality as distance_centrality
    from ._api.centrality import jordan_centrality as jordan_centrality
    from ._api.centrality import rumor_centrality as rumor_centrality
    from ._api.disease import Disease as Disease
    from ._api.dmp import dmp_energy as dmp_energy
    from ._api.dmp import dmp_marginals as dmp_marginals
    from ._api.exposure import Exposure as Exposure
    from ._api.inference import infer_source as infer_source
    from ._api.inference import infer_sources as infer_sources
    from ._api.next_tests import NextTests as NextTests
    from ._api.next_tests import next_tests as next_tests
    from ._api.operator import NonBacktrackingOperator as NonBacktrackingOperator
    from ._api.periods import gamma as gamma
    from ._api.rates import discretize as discretize
    from ._api.results import InferenceWarning as InferenceWarning
    from ._api.results import Marginals as Marginals
    from ._api.results import SourceResult as SourceResult
    from ._api.results import SourcesResult as SourcesResult
    from ._api.simulation import hide as hide
    from ._api.simulation import simulate as simulate
    from ._api.simulation import simulate_infection_times as simulate_infection_times
    from ._api.simulation import simulate_onsets as simulate_onsets
    from ._drawing import draw as draw
    from ._drawing import plot_energy as plot_energy
    from ._drawing import plot_fit as plot_fit
    from ._drawing import plot_log_z as plot_log_z
    from ._drawing import plot_timeline as plot_timeline
    from ._evaluation.report import Evaluation as Evaluation
    from ._evaluation.testbed import evaluate as evaluate
    from ._files import bin_contacts as bin_contacts
    from ._files import infer_line_list as infer_line_list
    from ._files import read_network as read_network
    from ._files import read_snapshot as read_snapshot

# Names load on first use, so that `--help` does not wait for numba.
_HOMES = {
    "NonBacktrackingOperator": "_api.operator",
    "Disease": "_api.disease",
    "Exposure": "_api.exposure",
    "gamma": "_api.periods",
    "simulate_onsets": "_api.simulation",
    "simulate": "_api.simulation",
    "simulate_infection_times": "_api.simulation",
    "hide": "_api.simulation",
    "discretize": "_api.rates",
    "dmp_marginals": "_api.dmp",
    "dmp_energy": "_api.dmp",
    "infer_source": "_api.inference",
    "infer_sources": "_api.inference",
    "next_tests": "_api.next_tests",
    "NextTests": "_api.next_tests",
    "jordan_centrality": "_api.centrality",
    "distance_centrality": "_api.centrality",
    "rumor_centrality": "_api.centrality",
    "Marginals": "_api.results",
    "SourceResult": "_api.results",
    "SourcesResult": "_api.results",
    "InferenceWarning": "_api.results",
    "evaluate": "_evaluation.testbed",
    "Evaluation": "_evaluation.report",
    "infer_line_list": "_files",
    "read_network": "_files",
    "read_snapshot": "_files",
    "bin_contacts": "_files",
    "draw": "_drawing",
    "plot_timeline": "_drawing",
    "plot_fit": "_drawing",
    "plot_energy": "_drawing",
    "plot_log_z": "_drawing",
}

__all__ = ["E", "I", "R", "S", "UNKNOWN", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
