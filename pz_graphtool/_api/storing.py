"""Lets the maps of a filtered graph be pickled, which graph-tool would renumber."""

from typing import Any

import numpy as np
from graph_tool import Graph, GraphView, PropertyMap

from .exposure import Exposure
from .kinds import vertex_count, visible


def portable(state: dict[str, Any]) -> dict[str, Any]:
    """An object's attributes, with its `graph` and its maps moved to a graph with no filter."""
    g = state["graph"]
    if g.base is g and g.num_vertices() == vertex_count(g) and g.num_edges() == g.num_edges(True):
        return state
    rows, whole = g.get_edges([g.edge_index]), Graph(directed=g.is_directed())
    whole.add_vertex(vertex_count(g))
    whole.add_edge_list(rows[:, :2])

    def moved(value: Any) -> Any:
        if isinstance(value, Exposure):
            layers = {name: moved(layer) for name, layer in value.layers.items()}
            return Exposure(layers, value.rates, value.community)
        if isinstance(value, dict):
            return {name: moved(each) for name, each in value.items()}
        if not isinstance(value, PropertyMap):
            return value
        copy = whole.new_property(value.key_type(), value.value_type())
        if copy.a is not None:
            numbers = np.asarray((value if value.is_writable() else value.copy()).a)
            copy.a[:] = numbers if value.key_type() == "v" else numbers[rows[:, 2]]
        else:
            for vertex in g.get_vertices().tolist():
                copy[vertex] = value[vertex]
        return copy

    for name, prop in g.vp.items():
        whole.vp[name] = moved(prop)
    return {name: moved(value) for name, value in state.items()} | {
        "graph": whole,
        "_filter": visible(g),
    }


def restored(state: dict[str, Any]) -> dict[str, Any]:
    """Undo `portable`. The maps keep the graph alive, since nothing else may hold it."""
    maps = {name: value for name, value in state.items() if isinstance(value, PropertyMap)}
    whole = g = state["graph"] if "graph" in state else next(iter(maps.values())).get_graph()
    if "_filter" in state:
        g = GraphView(whole, vfilt=state.pop("_filter"))
        maps = {name: g.own_property(value) for name, value in maps.items()}
    for value in maps.values():
        value._graphs = g, whole
    return state | maps | {"graph": g}
