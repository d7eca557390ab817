"""The infer command."""

import json
import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pz_graphtool as pz

from .._api.model import model_features
from .._api.snapshot import state_codes, state_words
from .._files.line_list import read_cases
from .._files.snapshot import count_unlisted
from .._files.vertex_table import read_vertex_table
from .._methods.table import METHODS
from .._support.states import CASE, STATE_NAMES, E
from .inputs import Inputs, given
from .messages import naming_vertices, printable
from .model import Model, build_model
from .outputs import check_outputs, write_vertex_table
from .parser import UNKNOWN_WORD
from .report import format_summary, summarize
from .result_table import overall_values, result_table

_DEFAULT_TOP, _DEFAULT_LEVEL, _DEFAULT_SEED = 10, 0.9, 1
_STATE_WORDS = {
    "S": "susceptible",
    "I": "infected",
    "R": "recovered",
    "E": "exposed",
    "?": "unknown",
    "case": "reported",
}


def run(args: Namespace) -> Callable[[], None]:
    _check_flags(args)
    check_outputs(args)
    inputs = Inputs(args)
    if not _serves(args, "edge_time") and inputs.network.times is not None:
        raise ValueError(f"--method {args.method} cannot use the contacts' times; pass --static")
    state, notes = _read_likelihoods(args, inputs) if args.likelihoods else None, []
    model = build_model(args, inputs)
    g, options = model.graph, _search_options(args, inputs)
    if inputs.people is not None:
        dates = model.field.get("onset")
        cases = read_cases(
            inputs.people, g.num_vertices(), dates, model.t, args.missing, args.blank_onset
        )
        state, notes = state_words(cases.states), cases.notes
        model.field.update(given(onset=cases.onset))
    assert state is not None
    if args.draw_fit and not _has_a_fit(args, model):
        raise ValueError(
            "--draw-fit has nothing to show, as no rate or time is inferred; leave one out, or "
            "pass --method mcmc for its chains"
        )
    testable = args.testable and inputs.vertices("--testable", args.testable)
    level = _DEFAULT_LEVEL if args.level is None else args.level

    with naming_vertices(g):
        codes = state_codes(g, state)
        beyond_sir = args.disease or "onset" in model.field or codes.max() >= CASE
        if beyond_sir and _serves(args, "scipy") and args.method in METHODS:
            options["engine"] = "scipy"
        result = _infer(args, model, state, options)
        result.calendar = None if model.clock.plain else model.clock.calendar()
        tests = args.next_tests and pz.next_tests(
            result,
            args.next_tests,
            onset=args.test_onset,
            candidates=testable,
            threads=args.threads,
        )
        top = args.top or (None if args.json else _DEFAULT_TOP)
        summary = summarize(result, model.clock, top, level, tests)
        _draw(args, result)
    if args.out:
        table = result_table(result, codes, model.clock, tests)
        write_vertex_table(args.out, g, result.ranking, table, overall_values(summary))

    summary["vertices"], summary["edges"] = g.num_vertices(), g.num_edges()
    counts = {code: int((codes == code).sum()) for code in STATE_NAMES}
    summary["states"] = {
        STATE_NAMES[code]: count for code, count in counts.items() if count or code < E
    }
    summary["unlisted"] = count_unlisted(inputs.network.graph, inputs.tables[0])
    summary["without_contacts"] = 0 if inputs.people is None else inputs.people.joined
    summary["notes"] = notes
    if args.json:
        return partial(print, json.dumps(summary, indent=2, allow_nan=False))
    return partial(
        print, _describe_inputs(args, inputs, model, summary), format_summary(summary), sep="\n\n"
    )


def _has_a_fit(args: Namespace, model: Model) -> bool:
    if args.method in METHODS and not METHODS[args.method].has_posterior:
        return False
    values = model.lam, model.mu, model.t, model.field.get("start", 0)
    unknown = any(each is None for each in values) or args.k == UNKNOWN_WORD
    return unknown or args.method == "mcmc" or "unknown_layers" in model_features(*values[:2])


def _draw(args: Namespace, result: Any) -> None:
    if args.draw:
        pz.draw(result.graph, None, result, output=args.draw)
    if args.draw_timeline:
        pz.plot_timeline(result, output=args.draw_timeline)
    if args.draw_fit:
        pz.plot_fit(result, output=args.draw_fit)


def _serves(args: Namespace, feature: str) -> bool:
    return args.method not in METHODS or feature in METHODS[args.method].serves


def _check_flags(args: Namespace) -> None:
    if args.k_max is not None and args.k != UNKNOWN_WORD:
        raise ValueError("--k-max has no effect without --k unknown")
    if args.k is None and args.seed is not None and not _serves(args, "sweeps"):
        raise ValueError(
            f"--seed has no effect without --k, as --method {args.method} finds one source without "
            "chance"
        )
    if args.k is not None and (args.t_max is not None or args.level is not None):
        raise ValueError("--t-max and --level are for one source, so they do not go with --k")
    if args.level is not None and args.method in METHODS and not METHODS[args.method].has_posterior:
        raise ValueError(f"--method {args.method} gives no probabilities, so --level has no effect")
    if not args.next_tests and (args.test_onset or args.testable):
        raise ValueError("--test-onset and --testable have no effect without --next-tests")
    if args.next_tests and args.k is not None:
        raise ValueError("--next-tests is for one source, so it does not go with --k")
    if (
        (args.next_tests or args.draw_timeline)
        and args.method in METHODS
        and not METHODS[args.method].calibrated
    ):
        raise ValueError(
            f"--method {args.method} has no beliefs about who was infected, which --next-tests "
            "and --draw-timeline need; use --method auto"
        )
    if args.likelihoods and (
        args.state_column or args.blank_onset or args.states or args.missing == "unreported"
    ):
        raise ValueError(
            "--likelihoods takes the place of --state-column, --states, --blank-onset and "
            "--missing "
            "unreported; give one"
        )


def _read_likelihoods(args: Namespace, inputs: Inputs) -> np.ndarray:
    table = read_vertex_table(args.snapshot, inputs.names, args.name_column, args.likelihoods)
    columns = [table.column(title) for title in args.likelihoods]
    # A row with no likelihoods at all says nothing. One with only some is a mistake.
    has_any = np.any([column.filled() for column in columns], axis=0)
    unlisted = (1.0, 0.0, 0.0) if args.missing == "susceptible" else (1.0, 1.0, 1.0)
    likelihoods = []
    for column, absent in zip(columns, unlisted, strict=True):
        column.refuse_rows(has_any & ~column.filled(), "needs a number, like the rest of its row")
        values = column.bounded(math.inf, empty=1.0)
        likelihoods.append(table.spread(column, values, inputs.graph.num_vertices(), absent))
    inputs.tables.insert(0, table)
    return np.column_stack(likelihoods)


def _search_options(args: Namespace, inputs: Inputs) -> dict[str, Any]:
    options = given(threads=args.threads, t_max=args.t_max, k_max=args.k_max, sweeps=args.sweeps)
    if args.prior is not None:
        options["prior"] = inputs.vertex_values(args.prior, math.inf, None)
    if args.candidates is not None:
        options["candidates"] = inputs.vertices("--candidates", args.candidates)
    return options


def _infer(args: Namespace, model: Model, state: np.ndarray, options: dict[str, Any]) -> Any:
    common = (model.graph, state, model.lam, model.mu)
    keywords = options | model.field
    if args.k is None:
        return pz.infer_source(*common, model.t, args.method, seed=args.seed, **keywords)
    if model.t is None:
        raise ValueError("--k needs --t, the step or date of the snapshot")
    k = None if args.k == UNKNOWN_WORD else args.k
    seed = _DEFAULT_SEED if args.seed is None else args.seed
    return pz.infer_sources(*common, model.t, k, args.method, seed=seed, **keywords)


def _describe_inputs(args: Namespace, inputs: Inputs, model: Model, summary: dict[str, Any]) -> str:
    g, times = model.graph, inputs.network.times
    dated = "" if times is None else f", dated by {times.column.title!r} (--static ignores it)"
    direction = "directed" if g.is_directed() else "undirected"
    lines = [
        f"Network: {summary['vertices']} vertices, {summary['edges']} {direction} edges{dated}",
        "Snapshot: "
        + ", ".join(
            f"{count} {_STATE_WORDS.get(name, name)}"
            for name, count in summary["states"].items()
            if count or "onset" not in model.field
        ),
        *summary["notes"],
    ]
    if summary["without_contacts"]:
        lines.append(
            f"With no listed contact: {summary['without_contacts']}, added as lone vertices"
        )
    if summary["unlisted"]:
        lists_cases = inputs.people is not None and inputs.people.states is None
        missing = args.missing or ("unreported" if lists_cases else "unknown")
        hint = "; for a list of cases only, pass --missing susceptible" * (missing == "unknown")
        lines.append(f"Not in the snapshot: {summary['unlisted']}, taken as {missing}{hint}")
    if args.disease is not None:
        lines += [f"In steps: {model.mu}", *filter(None, [printable(model.mu.source)])]
    if args.disease and model.mu.reported == 1 and "unreported" in summary["states"]:
        lines.append("No case is taken to have been missed; if some may have been, pass --reported")
    if "onset" in model.field and args.t is None:
        lines.append(
            f"Seen until {summary['times']['t']}, the last date; if it is known for longer, pass "
            "--t"
        )
    if not model.clock.plain:
        first, second = model.clock.show(0), model.clock.show(1)
        lines.append(f"Clock: step 0 begins at {first}, and step 1 at {second}")
    if args.rate is not None:
        lines.append(f"One record lasts {g.gp['duration']:g}{' s' * model.clock.has_dates}")
    return "\n".join(lines)
