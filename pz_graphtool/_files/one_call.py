"""From a line list to its source in one call."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import graph_tool as gt
import numpy as np
import pandas as pd

from .._api.disease import Disease
from .._api.exposure import Exposure
from .._api.inference import infer_source
from .._api.results import SourceResult
from .._api.snapshot import state_words
from .._support.messages import Message
from .clock import NO_TIME, Length, Times
from .column import Column
from .content import FilePath
from .disease_file import load_disease
from .edge_list import Reading
from .layers import add_groups, edge_layers
from .line_list import OnsetClock, empty_network, load_people, read_cases
from .network import Network, date_edges, load_network


def infer_line_list(
    people: FilePath | pd.DataFrame,
    disease: Disease | FilePath,
    *,
    onset: str,
    groups: str | Sequence[str] = (),
    community: bool = False,
    network: FilePath | gt.Graph | None = None,
    layers: str | Sequence[str] = (),
    rates: Mapping[str, float] | None = None,
    t: date | float | str | None = None,
    start: date | float | str | None = None,
    blank_onset: str | None = None,
    step: Length | None = None,
    date_order: str | None = None,
    name_column: str | None = None,
    state_column: str | None = None,
    states: Mapping[str, str] | None = None,
    **options: Any,
) -> SourceResult:
    """Find the source of an outbreak from a table with one row for each person.

    A table with no column of states lists cases, and whoever is only in the network is
    "unreported". Whoever is only in the table joins as a lone vertex, with a warning.

    Parameters
    ----------
    people : path or pandas.DataFrame
        A CSV, TSV or xlsx table, or a data frame.
    disease : Disease, str or path
        In days: a :class:`Disease`, a name for :meth:`Disease.named`, or a TOML file.
    onset : str
        The column of dates of onset, or of day numbers.
    groups : str or several
        Columns, each of which makes a layer that joins the people who share a value.
    community, rates
        As in :class:`Exposure`.
    network : path or graph, optional
        Contacts between the people, by name: whatever :func:`read_network` takes, or its result.
    layers : str or several
        Columns of the network's edges. Numbers are amounts, and text makes a layer of each word.
        By default its edges are one layer, "contact".
    t, start : date or number, optional
        On the table's own clock. `t` is by default the last onset, and `start` is inferred. Rows
        dated after `t` count as not yet reported.
    blank_onset : {"not-ill", "unknown"}, optional
        What an empty onset means. By default it is "not-ill" if most are empty, and otherwise a
        case whose date is unknown. A warning says which.
    step, date_order, name_column, state_column, states
        As in :func:`read_network` and :func:`read_snapshot`.
    **options
        For :func:`infer_source`, such as `method`, `background` or `candidates`.

    Returns
    -------
    SourceResult
        Its `graph` has the names, and ``calendar.date(step)`` turns its times into dates.

    Examples
    --------
    >>> import pandas, pz_graphtool as pz
    >>> people = pandas.DataFrame({
    ...     "name": ["Ana", "Bo", "Cy", "Di"],
    ...     "house": [1, 1, 1, 2],
    ...     "rash": ["2024-03-01", "2024-03-13", "2024-03-15", "2024-03-27"],
    ... })
    >>> r = pz.infer_line_list(people, "measles", onset="rash", groups="house", community=True)
    >>> r.graph.vp.name[r.source], r.calendar.date(r.start).month, list(r.rates)
    ('Ana', 2, ['house', 'community'])
    """
    groups, layers = ([each] if isinstance(each, str) else list(each) for each in (groups, layers))
    if network is None and (layers or not (groups or community)):
        cause = "`layers` needs a network" if layers else "nothing joins the people"
        raise ValueError(Message(cause, "give `network`, `groups` or `community=True`"))
    contacts = _contacts(network, date_order)
    g, source = contacts.graph, people if isinstance(people, pd.DataFrame) else os.fspath(people)
    found = load_people(g, source, name_column, state_column, [onset, *groups], words=states)
    column = found.table.column(onset)
    dates, others = (
        Times.parse(column, date_order),
        [] if contacts.times is None else [contacts.times],
    )
    when = OnsetClock.covering(
        dates, others, _time("t", t, date_order), _time("start", start, date_order),
        load_disease(disease), step, options.get("t_max"),
    )  # fmt: skip
    steps = found.table.spread(column, when.clock.steps(dates), g.num_vertices(), NO_TIME)
    cases = read_cases(found, g.num_vertices(), steps, when.t, None, blank_onset)
    if contacts.times is not None:
        date_edges(g, contacts.times, when.clock)
        options["edge_time"] = g.ep["edge_time"]
    amounts = edge_layers(contacts, layers)
    members = [(found.table, found.table.column(title)) for title in groups]
    exposure = Exposure(
        add_groups(g, amounts, members, None if contacts.times is None else when.t),
        rates,
        community,
    )
    result = infer_source(
        g,
        state_words(cases.states),
        exposure,
        when.disease,
        when.t,
        start=when.start,
        onset=cases.onset,
        **options,
    )
    result.calendar = when.clock.calendar()
    return result


def _contacts(network: FilePath | gt.Graph | None, date_order: str | None) -> Network:
    if network is None:
        return Network(empty_network(), "the network", None)
    return load_network(network, Reading(date_order=date_order))


def _time(name: str, value: date | float | str | None, date_order: str | None) -> Times | None:
    if value is None:
        return None
    times = Times.parse(
        Column.from_values("", np.array([value], object), lambda row: name), date_order
    )
    times.column.refuse_rows(np.isnan(times.values), "is not a date or a number")
    return times
