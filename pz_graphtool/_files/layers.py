"""Layers of contact, from columns of the edges and from the groups that people share."""

from collections.abc import Mapping, Sequence

import graph_tool as gt
import numpy as np
import pandas as pd

from .._api.exposure import RESERVED
from .._model.model import COMMUNITY
from .._model.topology import offsets, pairs_within
from .._support import memory
from .._support.messages import Message
from .column import Column, parse_number
from .matrices import BYTES_PER_EDGE
from .network import Network
from .properties import edge_map
from .vertex_table import VertexTable

CONTACT = "contact"  # the layer of a network's edges, if no column tells them apart


def edge_layers(network: Network, titles: Sequence[str]) -> dict[str, np.ndarray]:
    """By edge index. Numbers are amounts, and text makes a layer of each word."""
    if network.graph.num_edges() and not titles:
        return {CONTACT: np.ones(network.graph.edge_index_range)}
    layers: dict[str, np.ndarray] = {}
    for column in [network.edge_column(title).without_markers() for title in titles]:
        if column.is_numeric():
            _add(layers, column.title, column.bounded(np.inf))
            continue
        numbers = [text for text in column.texts if text and np.isfinite(parse_number(text))]
        if 2 * len(numbers) > len(column.texts):
            column.bounded(np.inf)  # a slip among amounts must not make a layer of each
        words, spellings = pd.factorize(
            np.array([text.casefold() for text in column.texts], object)
        )
        for word in range(len(spellings)):
            name = column.texts[np.argmax(words == word)] or f"no {column.title}"
            name = (
                f"{column.title} {name}"
                if len(titles) > 1 or name in (*RESERVED, COMMUNITY)
                else name
            )
            _add(layers, name, (words[column.codes] == word).astype(float))
    return layers


def _add(layers: dict[str, np.ndarray], name: str, amounts: np.ndarray) -> None:
    if name in layers:
        raise ValueError(
            Message(
                "two layers are called {name!r}", "give each once, or rename a column", name=name
            )
        )
    layers[name] = amounts


def add_groups(
    g: gt.Graph,
    layers: Mapping[str, np.ndarray],
    groups: Sequence[tuple[VertexTable, Column]],
    steps: int | None = None,
) -> dict[str, gt.PropertyMap]:
    """Join the people who share a value with new edges, and return all the layers as maps.

    Among dated contacts, a group meets in each of the `steps`, which go into ``ep.edge_time``.
    """
    amounts = dict(layers)
    for table, column in groups:
        pairs = _pairs(table, column, g.num_vertices(), (1 + g.is_directed()) * (steps or 1))
        pairs = np.vstack([pairs, pairs[:, ::-1]]) if g.is_directed() else pairs
        listed = g.edge_index_range
        g.add_edge_list(np.tile(pairs, (steps or 1, 1)))
        if steps:
            g.ep["edge_time"].a[listed:] = np.repeat(np.arange(steps), len(pairs))
        _add(amounts, column.title, (np.arange(g.edge_index_range) >= listed).astype(float))
    return {
        name: edge_map(g, np.pad(each, (0, g.edge_index_range - each.size)))
        for name, each in amounts.items()
    }


def _pairs(table: VertexTable, column: Column, size: int, copies: int) -> np.ndarray:
    """An empty cell, or NA, is no group."""
    column = column.without_markers()
    group = table.spread(column, np.where(column.filled(), column.codes, -1), size, -1)
    people = np.argsort(group, kind="stable")[np.count_nonzero(group < 0) :]
    sizes = np.bincount(group[people])
    count = float(sizes @ (sizes - 1.0)) / 2
    if not count:
        cause = "no two people share a value of {title!r}, so it joins nobody"
        raise ValueError(Message(cause, "choose another column as a group", title=column.title))
    memory.require(
        BYTES_PER_EDGE * count * copies,
        f"a group layer of {count:,.0f} pairs",
        "for a group that holds nearly everyone, use `community=True`",
    )
    return np.column_stack(pairs_within(offsets(sizes), people)[:2])
