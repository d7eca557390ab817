"""The commands and their flags. A flag is named after the library's keyword."""

import argparse
import math
from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

from .. import __version__
from .._methods.table import NAMES as METHODS

PROGRAM = "pz-graphtool"
UNKNOWN_WORD = "unknown"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: error: {message}\nSee `{self.prog} --help`.\n")


def _whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return convert


def _share(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1")
    return value


def _source_count(text: str) -> int | str:
    return text if text == UNKNOWN_WORD else _whole_number(1)(text)


_COUNT: dict[str, Any] = {"type": _whole_number(1), "metavar": "N"}
_SEED: dict[str, Any] = {"type": _whole_number(0), "metavar": "N"}
_SHARE: dict[str, Any] = {"type": _share, "metavar": "X"}
_SWITCH: dict[str, Any] = {"action": "store_true"}
_COLUMNS: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
_NAMES: dict[str, Any] = {"action": "append", "metavar": "NAME,..."}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog=PROGRAM, description="Find where an outbreak began on a network.")
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_flags, summary in (
        ("infer", _add_infer, "rank the possible sources of an outbreak"),
        ("simulate", _add_simulate, "simulate an outbreak and write its snapshot"),
        ("evaluate", _add_evaluate, "measure how well the methods do on a network"),
        ("demo", _add_demo, "find the source of a simulated outbreak on a power grid"),
    ):
        add_flags(commands.add_parser(name, help=summary, description=summary.capitalize() + "."))
    return parser


@cache
def all_flags() -> frozenset[str]:
    flags: set[str] = set()
    for add_flags in (_add_infer, _add_simulate, _add_evaluate):
        parser = _Parser()
        add_flags(parser)
        flags.update(word.strip("[]") for word in parser.format_usage().split())
    return frozenset(flag for flag in flags if flag.startswith("--"))


def _add_infer(parser: argparse.ArgumentParser) -> None:
    _add_model(parser, required=False)
    # With nargs="?", argparse would not find it after a flag.
    parser.add_argument(
        "snapshot",
        metavar="[SNAPSHOT]",
        help="table of states or cases, or vertex property; without it, NETWORK is a line list",
    ).required = False

    add = parser.add_argument_group("snapshot").add_argument
    add(
        "--missing",
        choices=("unknown", "susceptible", "unreported"),
        help=(
            "state of the vertices that are not listed (default: unknown, or with a table of "
            "cases, unreported)"
        ),
    )
    add("--name-column", metavar="COLUMN", help="column of names, if it is not recognised")
    add("--state-column", metavar="COLUMN", help="column of states, if it is not recognised")
    add(
        "--states",
        action="append",
        metavar="WORD=STATE,...",
        help="what the table's own words mean, as in released=R",
    )
    add(
        "--likelihoods",
        nargs=3,
        metavar=("S", "I", "R"),
        help="three columns with the likelihood of each state, in place of a column of states",
    )
    add(
        "--onset",
        metavar="COLUMN",
        help="dates of onset with --disease, and otherwise times of infection",
    )
    add(
        "--blank-onset",
        choices=("not-ill", "unknown"),
        help="what an empty onset means in a table with no states",
    )

    add = parser.add_argument_group("search").add_argument
    add("--method", choices=METHODS, default="auto", help="default: auto")
    add("--k", type=_source_count, metavar="N", help="number of sources, or 'unknown'")
    add("--k-max", **_COUNT, help="most sources to try with --k unknown")
    add("--seed", **_SEED, help="seed of the sampler, and of the search with --k")
    add(
        "--sweeps", **_COUNT, help="length of each of the sampler's chains (default: until precise)"
    )
    add("--prior", metavar="COLUMN", help="weight of each vertex as a source")
    add("--candidates", **_NAMES, help="the only vertices that can be a source")
    add("--t-max", **_COUNT, help="last --t to try, or longest outbreak if the start is unknown")
    add("--threads", **_COUNT, help="default: all cores")

    add = parser.add_argument_group("output").add_argument
    add("--top", **_COUNT, help="candidates to list (default: 10, and all with --json)")
    add("--level", **_SHARE, help="probability of the credible set (default: 0.9)")
    add("--json", **_SWITCH, help="print one JSON object")
    _add_files(add, "results")
    add("--draw-timeline", metavar="FILE", help="draw who was infected when, and by whom")
    add("--draw-fit", metavar="FILE", help="draw the inferred rates and times, and the chains")

    add = parser.add_argument_group("further tests").add_argument
    add("--next-tests", **_COUNT, help="list the N tests that would tell most about the source")
    add("--test-onset", **_SWITCH, help="a test that finds a case also gives its date of onset")
    add("--testable", **_NAMES, help="the only vertices that can be tested")


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    _add_model(parser, required=True)
    add = _add_outbreak(parser)
    add("--seed", **_SEED, help="default: a new one, which is reported")
    add(
        "--onsets",
        **_SWITCH,
        help=(
            "add a column 'onset' with the times of infection, or with --disease the recorded dates"
        ),
    )
    _add_files(parser.add_argument_group("output").add_argument, "snapshot")


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    _add_model(parser, required=True)
    add = _add_outbreak(parser)
    add("--seed", **_SEED, default=1, help="default: 1")
    add("--outbreaks", **_COUNT, help="how many to simulate (default: 100)")
    add("--min-cases", **_COUNT, help="draw smaller outbreaks again (default: 2)")

    add = parser.add_argument_group("trial").add_argument
    add("--methods", **_NAMES, help=f"any of {', '.join(METHODS)} (default: auto)")
    add("--infer", **_NAMES, help="what the methods are not told: any of t, start, lam, mu, k")
    add(
        "--observe",
        choices=("auto", "states", "onsets", "both"),
        help="what the methods see (default: auto)",
    )
    add("--t-max", **_COUNT, help="last t to try, or longest outbreak if the start is inferred")
    add("--missing-edges", **_SHARE, help="share of edges that the methods do not see")
    add("--sensors", **_SHARE, help="share of vertices that report when they were infected")
    add("--level", **_SHARE, help="probability of the credible set (default: 0.9)")
    add("--threads", **_COUNT, help="default: all cores")
    add("--json", **_SWITCH, help="print one JSON object")


def _add_demo(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", **_SEED, default=1, help="default: 1")
    parser.add_argument("--draw", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def _add_outbreak(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    group = parser.add_argument_group("outbreak")
    sources = group.add_mutually_exclusive_group()
    sources.add_argument("--source", **_NAMES, help="where it begins (default: at random)")
    sources.add_argument("--k", **_COUNT, help="number of random sources (default: 1)")
    group.add_argument("--hidden", **_SHARE, help="share of vertices whose state is unknown")
    return group.add_argument


def _add_files(add: Callable[..., Any], content: str) -> None:
    add(
        "--out",
        metavar="FILE",
        help=f"write the {content} as a table (.csv, .tsv, .xlsx) or with the graph "
        "(.gt, .graphml, .gml)",
    )
    add("--draw", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def _add_model(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "network",
        metavar="NETWORK",
        help="edge list, `time i j` list, graph file, or name in graph-tool's collection",
    )
    about = "X is a number, or the name of a column or property."
    add = parser.add_argument_group(
        "model", about if required else about + " What is left out is inferred."
    ).add_argument
    add("--lam", metavar="X", help="chance of transmission along an edge in one step")
    add("--mu", metavar="X", help="chance of recovery in one step")
    add(
        "--disease", metavar="NAME", help="in place of --mu: a name such as measles, or a TOML file"
    )
    add("--reported", **_SHARE, help="share of the infections that get a date (default: 1)")
    add("--t", metavar="TIME", required=required, help="step or date of the snapshot")

    add = parser.add_argument_group("layers of contact, each with its own rate").add_argument
    add("--group", **_COLUMNS, help="join the people who share a value of this column")
    add(
        "--layer", **_COLUMNS, help="column of the edges with amounts, or with a word for each kind"
    )
    add("--community", **_SWITCH, help="let anyone infect anyone, at a further rate")
    add("--rates", action="append", metavar="LAYER=R,...", help="the rates that are known")

    group = parser.add_argument_group("network")
    directed = group.add_mutually_exclusive_group().add_argument
    directed("--directed", **_SWITCH, default=None, help="edges transmit one way only")
    directed(
        "--undirected",
        dest="directed",
        action="store_false",
        default=None,
        help="ignore the directions in a graph file",
    )
    add = group.add_argument
    add("--ends", nargs=2, metavar="COLUMN", help="columns of the two ends, if not recognised")
    add(
        "--layout",
        metavar="LAYOUT",
        help="edges, counted-edges, adjacency-list, adjacency-matrix or incidence-matrix",
    )
    add(
        "--nobody",
        nargs="*",
        metavar="MARK",
        help="ends that mark a missing value, such as NA or -1; with none, all are names",
    )
    add("--vertex-data", metavar="FILE", help="table of names with further columns, as for --mu")

    group = parser.add_argument_group("times and dates")
    dated = group.add_mutually_exclusive_group().add_argument
    dated("--edge-time", metavar="COLUMN", help="times of the contacts, if not recognised")
    dated("--static", **_SWITCH, help="ignore the times of the contacts")
    add = group.add_argument
    add("--step", metavar="LENGTH", help="length of a step, as in 3600, 6h or 1d")
    add("--rate", type=float, metavar="R", help="in place of --lam: rate for time in contact")
    add("--duration", metavar="LENGTH", help="how long one record lasts, or a column, for --rate")
    add("--start", metavar="TIME", help="step or date of the first infection, or 'unknown'")
    add("--observed-at", metavar="COLUMN", help="when each vertex was tested")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read 01/02/2024")

    add = parser.add_argument_group("imperfect data").add_argument
    add("--edge-prob", metavar="X", help="chance that a listed edge exists")
    add("--background", metavar="X", help="chance in each step of infection by an unlisted contact")
    add("--sensitivity", metavar="X", help="chance that a test finds a case")
    add("--specificity", metavar="X", help="chance that a test clears a healthy vertex")
