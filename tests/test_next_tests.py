"""The worth of further tests, against enumeration."""

import pickle

import numpy as np
import pytest
from exact import make_graph
from exact_disease import random_trial
from graph_tool import GraphView, collection
from graph_tool.generation import lattice
from numpy.testing import assert_allclose
from scipy.special import entr

import pz_graphtool as pz
from pz_graphtool._methods import single_source
from pz_graphtool._methods.bp import trimming
from pz_graphtool._methods.scenarios import representatives

pytestmark = pytest.mark.filterwarnings("ignore::pz_graphtool.InferenceWarning")


def bits(joint):
    """The mutual information between a table's first axis and the others."""
    joint = joint.reshape(len(joint), -1) / joint.sum()
    return (entr(joint.sum(0)).sum() + entr(joint.sum(1)).sum() - entr(joint).sum()) / np.log(2)


def labels(world, finds, clears):
    """For each course, the chance of each label."""
    stages = 2 + (len(world.latent) > 1)
    chances = np.zeros((4, 4))
    chances[1:, 1 : stages + 1] = finds * (1 - finds) / (stages - 1)
    np.fill_diagonal(chances, finds**2)
    chances[1:, 0], chances[0, : stages + 1], chances[0, 0] = (
        1 - finds,
        (1 - clears) / stages,
        clears,
    )
    return chances[world.state(world.t)]


def with_dates(world, shown, v, state, keywords):
    """Splits the labels I and R of the truly ill by the date, given what is known of it."""
    dates = np.array([world.x + delay for delay in world.delay])
    chances = np.array(list(world.delay.values()))[:, None] * np.ones(dates.shape)
    by_then = dates <= keywords.get("observed_at", {}).get(v, world.t)
    if (known := keywords.get("onset", {}).get(v)) is not None:
        chances *= (np.min(known) <= dates) & (dates <= min(np.max(known), world.t))
    elif state.get(v) in ("case", "unreported"):
        chances *= by_then if state[v] == "case" else 1 - world.reported * by_then
    chances *= np.isin(world.state(world.t), (1, 2)) / np.maximum(chances.sum(axis=0), 1e-300)
    told = np.array([(chances * (dates == date)).sum(axis=0) for date in range(-1, world.t + 1)]).T
    dated = shown[:, 1:3, None] * told[:, None]
    rest = shown - np.pad(dated.sum(axis=2), ((0, 0), (1, 1)))
    return np.hstack([rest.clip(0), dated.reshape(len(shown), -1)])


def exact_information(world, seen, starts, outcomes):
    given = world.given(seen)
    joints = [sum(world.histories([s], at) for at in starts) * given for s in range(world.size)]
    return joints, [
        bits(np.array([world.marginal(joint, v) @ outcomes(v) for joint in joints]))
        for v in range(world.size)
    ]


@pytest.mark.parametrize("seed", range(32))
def test_bp_gives_the_exact_information_on_trees(seed, monkeypatch):
    monkeypatch.setattr(single_source, "_FALLEN", np.inf)
    world, _, seen, state, dates = random_trial([11, seed])
    rates, keywords = world.arguments()
    onset, accuracy, starts = seed % 2 == 1, [(1, 1), (0.9, 0.7)][seed // 2 % 2], [world.start]
    if seed >= 24:
        keywords["start"], starts = None, range(world.t + 1)
    r = pz.infer_source(world.g, state, *rates, "bp", **keywords, **dates)
    tests = pz.next_tests(r, onset=onset, sensitivity=accuracy[0], specificity=accuracy[1])
    shown = labels(world, *accuracy)
    exact = exact_information(
        world, seen, starts, lambda v: with_dates(world, shown, v, state, dates) if onset else shown
    )[1]
    assert_allclose(tests.information.a, exact, atol=1e-7)
    assert tests.gains.sum() == pytest.approx(max(exact), abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_sampler_gives_the_information_of_one_test_and_of_two_with_loops(seed):
    world, _, seen, state, dates = random_trial([12, seed], loops=2, community=seed % 3 == 0)
    rates, keywords = world.arguments()
    r = pz.infer_source(world.g, state, *rates, "mcmc", sweeps=10_000, **keywords, **dates)
    accuracy, shown = {"sensitivity": 0.95, "specificity": 0.9}, labels(world, 0.95, 0.9)
    dated = exact_information(
        world, seen, [world.start], lambda v: with_dates(world, shown, v, state, dates)
    )[1]
    assert_allclose(pz.next_tests(r, onset=True, **accuracy).information.a, dated, atol=0.04)
    joints, exact = exact_information(world, seen, [world.start], lambda v: shown)
    tests = pz.next_tests(r, 2, **accuracy)
    assert_allclose(tests.information.a, exact, atol=0.04)
    if tests.vertices.size == 2:
        others = tuple(set(range(world.size)) - set(tests.vertices))
        both = np.array([shown.T @ joint.sum(axis=others) @ shown for joint in joints])
        assert tests.gains.sum() == pytest.approx(bits(both), abs=0.05)


@pytest.mark.parametrize("method", ["bp", "mcmc"])
def test_a_batch_passes_over_a_test_that_says_the_same(method):
    """Vertices 3 and 4 fall ill together or not at all. Vertex 5 is on the other side."""
    g = make_graph(7, [(0, 1), (1, 2), (2, 3), (2, 4), (0, 6), (6, 5)], False)
    lam = g.new_edge_property("double", vals=[0.5, 0.5, 1, 1, 0.3, 0.3])
    r = pz.infer_source(g, {0: "R"}, lam, 1.0, 3, method, candidates=[1, 6])
    tests = pz.next_tests(r, 2, candidates=[3, 4, 5])
    alone = tests.information.a
    assert min(alone[3], alone[4]) > alone[5] > 0 and not alone[[0, 1, 2, 6]].any()
    assert tests.vertices[0] in (3, 4) and tests.vertices[1] == 5
    assert pz.next_tests(r, 2, candidates=[3, 4]).gains[1] == pytest.approx(0, abs=1e-9)


def test_a_batch_never_claims_more_than_there_is_to_learn():
    g = collection.data["dolphins"]
    r = pz.infer_source(g, {7: "I"}, 0.3, 0.3, 2)
    tests = pz.next_tests(r, 40)
    assert np.unique(tests.vertices).size == 40 and (tests.gains >= 0).all()
    assert tests.gains[0] == tests.information.a.max()
    assert tests.gains.sum() <= entr(r.posterior.a).sum() / np.log(2)
    assert tests.information.a[tests.vertices].sum() > tests.gains.sum()


def test_noise_in_the_draws_is_not_taken_for_information():
    """A lone vertex that only the background can infect says nothing of the source."""
    g = make_graph(60, [(0, v) for v in range(1, 30)], False)
    background = 0.2 * (np.arange(60) >= 30)
    r = pz.infer_source(
        g, {0: "R"}, 0.2, 0.3, 6, "mcmc", candidates=range(30), background=background, sweeps=1000
    )
    states, dates = (pz.next_tests(r, onset=onset).information.a.copy() for onset in (False, True))
    assert np.sqrt(np.mean(dates[30:] ** 2)) < 0.02  # the noise that the manual states
    assert states[1:30].mean() > 0.05
    assert (dates >= states - 1e-12).all()


@pytest.mark.parametrize("seed", range(3))
def test_many_likely_sources_are_sampled_evenly_over_the_network(seed):
    """On a ring with sure transmission, the source decides every test."""
    size, t = 250, 60
    name = np.random.default_rng(seed).permutation(size)
    g = make_graph(size, np.column_stack([name, np.roll(name, 1)]).tolist(), False)
    r = pz.infer_source(g, {name[0]: "I"}, 1.0, 0.0, t, "bp")
    hops = np.minimum(np.arange(size), size - np.arange(size))
    ill = np.maximum(1 - hops / (2 * t + 1), 0)
    exact = (entr(ill) + entr(1 - ill)) / np.log(2)
    assert np.abs(pz.next_tests(r).information.a[name] - exact).mean() < 0.02


def test_an_unknown_time_is_summed_over():
    g = lattice([5])
    r = pz.infer_source(g, {2: "R", 4: "S"}, 0.5, 0.5, None, "bp", t_max=4)
    joint = np.zeros((5, 3))
    for t in range(5):
        for code in (pz.S, pz.I, pz.R):
            try:
                known = pz.infer_source(g, {2: "R", 4: "S", 0: code}, 0.5, 0.5, t, "bp")
            except ValueError:
                continue
            joint[:, code] += np.exp(-known.energy.a)
    assert pz.next_tests(r).information[0] == pytest.approx(bits(joint))


def test_far_vertices_are_left_out_at_no_loss(monkeypatch):
    g = lattice([60])
    state = np.where(abs(np.arange(60) - 30) <= 2, pz.R, pz.S)
    state[[26, 27, 33]] = pz.UNKNOWN
    r = pz.infer_source(g, state, 0.5, 0.5, 6, "bp", sensitivity=0.9, specificity=0.999)
    whole = pz.next_tests(r).information.a.copy()
    monkeypatch.setattr(trimming, "_FEWEST_VERTICES", 0)
    trimmed = pz.next_tests(r).information.a
    assert np.count_nonzero(trimmed) < np.count_nonzero(whole)
    assert_allclose(trimmed, whole, atol=0.002)


def test_a_full_snapshot_leaves_only_dates_to_learn():
    r = pz.infer_source(lattice([7]), list("SIRRRIS"), 0.5, 0.5, 4)
    with pytest.warns(pz.InferenceWarning, match="no test would tell.*onset=True"):
        tests = pz.next_tests(r, 3)
    assert tests.vertices.size == 0 and tests.to_pandas().empty and "(0)" in repr(tests)
    with pytest.warns(pz.InferenceWarning, match="only 5 of the 7"):
        assert sorted(pz.next_tests(r, 7, onset=True).vertices) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("method", ["bp", "mcmc"])
def test_a_view_with_maps_gives_the_same_after_pickling(method):
    g = lattice([4, 3])
    g.vp["name"] = g.new_vertex_property("string", vals=[f"<{v}>" for v in range(12)])
    view = GraphView(g, vfilt=np.arange(12) != 1)
    chances = view.new_edge_property("double")
    chances.a[:] = np.linspace(0.3, 0.9, chances.a.size)
    state = {"<6>": "I"}
    r = pz.infer_source(view, state, chances, 0.4, 3, method, edge_prob=chances, background=0.01)
    state["<5>"] = "S"
    tests, again = (pz.next_tests(each, 3) for each in (r, pickle.loads(pickle.dumps(r))))
    assert_allclose(again.information.a, tests.information.a, atol=1e-4)
    assert tests.information.a[[1, 6]].tolist() == [0, 0] and tests.information.a[5] > 0
    stored = pickle.loads(pickle.dumps(tests))
    assert stored.to_pandas().equals(tests.to_pandas()) and "&lt;" in stored._repr_html_()


def test_what_cannot_be_advised_on_is_refused():
    g = lattice([7])
    r = pz.infer_source(g, {3: "I"}, 0.5, 0.5, 2)
    for keywords, error, words in [
        ({"k": 0}, ValueError, "k must be"),
        ({"onset": {3: 1}}, TypeError, "True or False"),
        ({"candidates": []}, ValueError, "candidates is empty"),
        ({"sensitivity": 0.1, "specificity": 0.1}, ValueError, "sum to less than 1"),
    ]:
        with pytest.raises(error, match=words):
            pz.next_tests(r, **keywords)
    with pytest.raises(ValueError, match='method="auto"'):
        pz.next_tests(pz.infer_source(g, {3: "I"}, 0.5, 0.5, 2, "dmp"))
    with pytest.raises(TypeError, match="one source"):
        pz.next_tests(pz.infer_sources(g, {3: "I"}, 0.5, 0.5, 2, k=2))
    g.add_edge(0, 6)
    with pytest.raises(ValueError, match="gained or lost"):
        pz.next_tests(r)


@pytest.mark.parametrize("seed", range(10))
def test_representatives_keep_the_large_weights_and_every_running_sum(seed):
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.full(100, rng.uniform(0.02, 2)))
    places, kept = representatives(weights, 8)
    assert np.unique(places).size == 8 and kept.sum() == pytest.approx(1)
    assert_allclose(kept, np.maximum(weights[places], kept.min()))
    assert np.abs(np.cumsum(np.bincount(places, kept, 100) - weights)).max() <= kept.min()
