"""The networks that the benchmarks use. The random ones follow a numpy seed."""

from pathlib import Path

import numpy as np
from graph_tool import Graph, GraphView, collection, topology

import pz_graphtool as pz


def from_edges(size: int, edges: np.ndarray) -> Graph:
    g = Graph(directed=False)
    g.add_vertex(size)
    g.add_edge_list(edges)
    return g


def _simple(edges: np.ndarray) -> np.ndarray:
    return np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)


def _largest_component(size: int, edges: np.ndarray) -> Graph:
    g = from_edges(size, _simple(edges))
    return Graph(GraphView(g, vfilt=topology.label_largest_component(g)), prune=True)


def regular(size: int = 1000, degree: int = 4, seed: int = 0) -> Graph:
    """Uniform among the simple regular graphs."""
    rng = np.random.default_rng(seed)
    while True:
        edges = _simple(rng.permutation(np.repeat(np.arange(size), degree)).reshape(-1, 2))
        if len(edges) == size * degree // 2:
            return from_edges(size, edges)


def random_edges(size: int, edges: int, seed: int = 0) -> Graph:
    return from_edges(size, np.random.default_rng(seed).integers(0, size, (edges, 2)))


def erdos_renyi(seed: int = 0) -> Graph:
    """The largest component, of about 1,000 vertices, at a mean degree of 4."""
    return _largest_component(1020, np.random.default_rng(seed).integers(0, 1020, (2040, 2)))


def scale_free(seed: int = 0) -> Graph:
    """A largest component of 950 to 1,050 vertices, from rounded Pareto degrees of shape 2.5."""
    rng, size = np.random.default_rng(seed), 3000
    while True:
        stubs = rng.permutation(
            np.repeat(np.arange(size), np.rint(1 + rng.pareto(2.5, size)).astype(int))
        )
        g = _largest_component(size, stubs[: stubs.size // 2 * 2].reshape(-1, 2))
        if abs(g.num_vertices() - 1000) <= 50:
            return g


def summed_contacts(path: Path | str) -> Graph:
    """An edge for each pair that ever met, from a list of `time i j`."""
    people, ends = np.unique(np.loadtxt(path, np.int64, usecols=(1, 2)), return_inverse=True)
    return from_edges(people.size, _simple(ends.reshape(-1, 2)))


def named(name: str) -> Graph:
    made = {"4-regular": regular, "Erdős-Rényi": erdos_renyi, "scale-free": scale_free}
    return made[name]() if name in made else collection.data[name]


def outbreak_on(
    g: Graph, rates: tuple, fewest: int, rng: np.random.Generator
) -> tuple[int, np.ndarray]:
    """The source and the states of the first outbreak drawn that has so many cases."""
    while True:
        source = int(rng.integers(g.num_vertices()))
        state = np.array(pz.simulate(g, *rates, source, seed=rng).a)
        if np.count_nonzero(state) >= fewest:
            return source, state
