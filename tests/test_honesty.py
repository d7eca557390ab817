"""Inputs that could get a confident wrong answer get the right one, or a warning."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from exact import edge_map, make_graph
from graph_tool import GraphView, topology
from networks import named, outbreak, path, random_graph
from numpy.testing import assert_allclose, assert_array_equal

import pz_graphtool as pz
from pz_graphtool._methods import single_source
from pz_graphtool._methods.table import METHODS
from pz_graphtool._support import workers

KARATE, POWER = named("karate"), named("power")
quiet = pytest.mark.filterwarnings("ignore::pz_graphtool.InferenceWarning")


@quiet
@pytest.mark.parametrize(
    ("name", "lam", "mu", "t", "seed"),
    [("karate", 0.03, 0.03, 30, 30), ("football", 0.02, 0.05, 20, 1)],
)
def test_a_fit_leaves_a_first_guess_at_which_bp_oscillates(name, lam, mu, t, seed):
    g = named(name)
    r = pz.infer_source(g, pz.simulate(g, lam, mu, t, seed=seed), None, mu, t, "bp")
    assert r.converged
    assert r.intervals["lam"][0] < lam < r.intervals["lam"][1] < 3 * lam
    assert np.logaddexp.reduce(-r.energy.a) < 0


@pytest.mark.parametrize("method", ["bp", "dmp", "mcmc"])
@pytest.mark.parametrize("recovered", [4, 32])
def test_mu_is_fitted(method, recovered):
    star = make_graph(41, [(0, v) for v in range(1, 41)])
    state = {0: (0, 1, 1)} | {v: pz.R if v <= recovered else pz.I for v in range(1, 41)}
    r = pz.infer_source(star, state, 1, None, 2, method, candidates=[0])
    assert r.mu == pytest.approx((recovered + 1) / 42, abs=0.012)


@quiet
def test_no_time_is_chosen_by_a_run_that_did_not_converge(monkeypatch):
    state, sound = list("SIRRRIS"), single_source._try
    expected = pz.infer_source(path(7), state, 0.5, 0.5, None, "bp")

    def wild_at(wild):
        def attempt(*arguments, **keywords):
            trial = sound(*arguments, **keywords)
            scores = trial.scores._replace(energy=trial.scores.energy - 100, converged=False)
            return trial._replace(scores=scores) if trial.end == wild else trial

        monkeypatch.setattr(single_source, "_try", attempt)
        return pz.infer_source(path(7), state, 0.5, 0.5, None, "bp")

    far, near = wild_at(expected.t + 5), wild_at(expected.t + 1)
    assert (far.t, far.converged, near.t, near.converged) == (expected.t, True, expected.t, False)


@quiet
@pytest.mark.parametrize(("source", "seeds"), [(None, (20, 20)), (1196, (1139682684, 51))])
def test_the_order_of_the_vertices_does_not_matter_where_bp_oscillates(source, seeds):
    g = named("netscience")
    state = pz.simulate(g, 0.5, 0.3, 6, source, seed=seeds[0])
    state = np.array(pz.hide(g, state, 0.3, seed=seeds[1]).a)
    posteriors = []
    for seed in range(3):
        new = np.random.default_rng(seed).permutation(state.size)
        h = make_graph(state.size, new[g.get_edges()].tolist())
        posteriors.append(pz.infer_source(h, state[np.argsort(new)], 0.5, 0.3, 6).posterior.a[new])
    assert np.abs(np.diff(posteriors, axis=0)).sum(axis=1).max() / 2 < 0.25
    assert np.min(posteriors, axis=0)[source or 1417] > 0.01


def test_cases_that_share_the_earliest_date():
    call = path(7), list("SSIIISS"), 0.3, 0.1, 7
    dates = {"start": None, "infection_time": {2: 5, 3: 5, 4: 6}, "background": 0.01}
    with pytest.warns(pz.InferenceWarning, match="2 and vertex 3 share the earliest.*healthy"):
        pz.infer_source(*call, sensitivity=0.95, specificity=0.99, **dates)
    with pytest.raises(ValueError, match=r"share the earliest.*infer_sources") as error:
        pz.infer_source(*call, **dates)
    assert "start=None" not in str(error.value)
    assert pz.infer_sources(*call, 2, **dates).sources.tolist() == [2, 3]


@pytest.mark.parametrize("sensitivity", [0.05, 0.3, 0.49, 0.51, 0.9])
@pytest.mark.parametrize("label", "IRE")
def test_a_label_never_counts_against_itself(label, sensitivity):
    disease = pz.Disease([0.5, 0, 0.5], [0, 0.5, 0.5]) if label == "E" else 0.5
    r = pz.infer_source(path(1), [label], 0.5, disease, 1, sensitivity=sensitivity)
    assert {"I": r.infected, "R": r.recovered, "E": r.exposed}[label][0] > 0.5


def test_a_test_that_is_worse_than_chance_is_refused():
    with pytest.raises(ValueError, match="sum to less than 1"):
        pz.infer_source(path(2), ["I", "S"], 0.5, 0.5, 1, sensitivity=0.05, specificity=0.01)


@quiet
def test_several_sources_are_calibrated_and_never_zero():
    claimed, true = [], []
    for seed in range(14):
        sources = np.random.default_rng(seed).choice(POWER.num_vertices(), 3, replace=False)
        state = pz.hide(POWER, pz.simulate(POWER, 0.5, 0.5, 5, sources, seed=seed), 0.5, seed=seed)
        claimed.append(np.array(pz.infer_sources(POWER, state, 0.5, 0.5, 5, 3, "bp").posterior.a))
        true.append(claimed[-1][sources])
    claimed, true = np.concatenate(claimed), np.concatenate(true)
    assert true.min() > 0
    for bound in (0.01, 0.2):
        assert np.sum(true < bound) == pytest.approx(claimed[claimed < bound].sum(), abs=7)


@quiet
def test_a_large_graphs_operator_is_compared_when_it_is_used(monkeypatch):
    monkeypatch.setattr("pz_graphtool._api.edges._QUICK_TO_COMPARE", 0)
    other = pz.NonBacktrackingOperator(make_graph(3, [(0, 2), (2, 1)]))
    with pytest.raises(ValueError, match="operator does not fit"):
        pz.simulate(path(3), 0.5, 0.5, 1, 0, operator=other)


@quiet
def test_the_sampler_takes_over_when_the_search_finds_no_set():
    sources = [3841, 2549, 1776]
    state = pz.hide(POWER, pz.simulate(POWER, 0.5, 0.5, 5, sources, seed=2769314452), 0.5, seed=7)
    r = pz.infer_sources(POWER, state, 0.5, 0.5, 5, 3)
    assert r.posterior.a[sources].min() > 0.01


@quiet
@pytest.mark.parametrize("seed", range(4))
def test_a_candidate_that_is_too_far_has_no_probability(seed):
    state = pz.hide(POWER, outbreak(POWER, 0.5, 0.5, 10, least=80, seed=seed)[1], 0.9, seed=seed).a
    passable, near = GraphView(POWER, vfilt=state != pz.S), state != pz.S
    for case in np.flatnonzero(state > 0):
        near &= topology.shortest_distance(passable, int(case)).a <= 10 - (state[case] == pz.R)
    r = pz.infer_source(POWER, state, 0.5, 0.5, 10, "bp")
    assert not r.posterior.a[~near].any()
    assert r.posterior.a[near].all()


def test_the_test_bed_shows_a_fall_back_and_counts_refusals(monkeypatch):
    options = {"min_cases": 20, "outbreaks": 3, "seed": 1}
    refused = pz.evaluate(KARATE, 0.5, 0.5, 3, assume={"mu": 0}, **options).summary["auto"]
    assert [refused[name][0] for name in ("answered", "top_1", "coverage")] == [0, 0, 0]
    for name in ("bp", "mcmc"):
        monkeypatch.setitem(METHODS, name, METHODS[name]._replace(allowance=1))
    with pytest.warns(pz.InferenceWarning, match='3 of 3 outbreaks.*"dmp"'):
        assert pz.evaluate(KARATE, 0.5, 0.5, 3, **options).summary["auto"]["ran_dmp"][0] == 1


@pytest.mark.parametrize("method", ["bp", "mcmc"])
@pytest.mark.parametrize(("lam", "words"), [(0.033, "more.*too low"), (0.3, "less.*too high")])
def test_a_wrong_rate_gets_a_warning(method, lam, words):
    g = named("football")
    state = outbreak(g, 0.1, 0.3, 5, least=25, seed=1)[1]
    assert not pz.infer_source(g, state, 0.1, 0.3, 5, method).warnings
    with pytest.warns(pz.InferenceWarning, match=f"fits badly: the outbreak spread {words}"):
        pz.infer_source(g, state, lam, 0.3, 5, method)


def test_too_many_introductions_or_wrong_labels_get_a_warning():
    state = list("SIRIS" * 3)
    with pytest.warns(pz.InferenceWarning, match="needs about 2 infections.*infer_sources"):
        pz.infer_source(path(15), state, 0.5, 0.5, 2, background=1e-4)
    with pytest.warns(pz.InferenceWarning, match="overrules about 6 labels.*sensitivity"):
        pz.infer_source(path(15), state, 0.5, 0.5, 2, sensitivity=0.99, specificity=0.99)


def test_outbreaks_that_the_model_made_seldom_get_a_warning():
    field = {"background": 0.002, "sensitivity": 0.95, "specificity": 0.98}
    e = pz.evaluate(random_graph(100, 160, 1), 0.4, 0.4, 4, outbreaks=100, seed=3, **field)
    assert e.summary["auto"]["warned"][0] <= 0.05


def test_every_form_of_a_mask_means_the_same_vertices():
    marks = np.isin(np.arange(34), [26, 32])
    mask = KARATE.new_vertex_property("bool", vals=marks)
    for form in (
        mask.a,
        np.array(mask.a),
        pd.Series(marks).sample(frac=1, random_state=0),
        dict(enumerate(marks)),
    ):
        assert np.flatnonzero(pz.simulate(KARATE, 0, 0, 1, form).a).tolist() == [26, 32]
    with pytest.raises(ValueError, match=r"indices or a mask.*flatnonzero"):
        pz.simulate(KARATE, 0, 0, 1, marks.astype(int))
    with pytest.raises(TypeError, match="must be True or False"):
        pz.simulate(KARATE, 0, 0, 1, {26: 0.5})


def test_the_operator_of_a_graph_with_the_same_sums_is_refused():
    one, other = (
        make_graph(6, [(0, 2), (1, 3), (1, 4), (0, 5)]),
        make_graph(6, [(1, 2), (0, 3), (0, 4), (1, 5)]),
    )
    with pytest.raises(ValueError, match="operator does not fit"):
        pz.simulate(other, 1, 0, 1, 0, operator=pz.NonBacktrackingOperator(one))


def test_names_go_wherever_vertices_do():
    g = path(4)
    g.vp.name = g.new_vertex_property("string", vals=["Ana", "Bo", "0", "Di"])
    by_index = {"prior": [0, 2, 1, 0], "candidates": [1, 2], "infection_time": {0: 1}}
    expected = pz.infer_source(g, ["I", "R", "?", "S"], 0.5, [0.1, 0.2, 0.3, 0.4], 2, **by_index)
    state = pd.Series({"Di": "S", "Ana": "I", "Bo": "R", "0": np.nan})
    mu = pd.Series([0.4, 0.3, 0.2, 0.1], ["Di", "0", "Bo", "Ana"])
    by_name = {"prior": {"Bo": 2, "0": 1}, "candidates": ["Bo", "0"], "infection_time": {"Ana": 1}}
    for form in (
        state,
        state.to_dict(),
        pd.Series([1, 2, np.nan, 0]),
        pd.Series([1, 2, None, 0], dtype="Int64"),
    ):
        assert_array_equal(
            pz.infer_source(g, form, 0.5, mu, 2, **by_name).energy.a, expected.energy.a
        )
    assert expected.rank("Bo") == 0
    assert pz.simulate(g, 0, 0, 1, "0").a.tolist() == [0, 0, 1, 0]
    with pytest.raises(ValueError, match="'Ann', which no vertex has"):
        expected.rank("Ann")
    with pytest.raises(ValueError, match="two entries for vertex 0"):
        pz.infer_source(g, {"Ana": "I", 0: "R"}, 0.5, 0.5, 2)


@quiet
@pytest.mark.parametrize("filtered", [False, True])
def test_every_result_survives_pickling_and_can_be_drawn(filtered):
    g = GraphView(KARATE, vfilt=np.arange(34) % 7 != 1) if filtered else KARATE
    exposure, state = (
        pz.Exposure({"club": edge_map(g, 1)}, {"club": 0.4}),
        outbreak(g, 0.3, 0.3, 3)[1],
    )
    results = [
        pz.infer_source(g, state, exposure, 0.3, 3, method) for method in ("bp", "mcmc", "jordan")
    ]
    for result in (*results, pz.infer_sources(g, state, edge_map(g, 0.3), 0.3, 3, 2)):
        copy = pickle.loads(pickle.dumps(result))
        assert copy.to_pandas().equals(result.to_pandas())
        assert (repr(copy), copy.rates) == (repr(result), result.rates)
        assert pickle.loads(pickle.dumps(copy)).to_pandas().equals(result.to_pandas())
    legends = [
        [text.get_text() for text in pz.draw(g, state, r).axes[0].get_legend().texts]
        for r in (copy, result)
    ]
    assert legends[0] == legends[1]
    with pytest.raises(ValueError, match="another graph"):
        pz.draw(path(34), state.a, copy)
    marginals = pz.dmp_marginals(g, 0.3, 0.3, 3, 0)
    assert_array_equal(pickle.loads(pickle.dumps(marginals)).infected.a, marginals.infected.a)


def test_the_snapshot_may_come_long_after_the_last_contact():
    g = path(3)
    times = edge_map(g, [0, 1], "int")
    r = pz.infer_source(g, list("IRR"), 0.5, 0.2, None, edge_time=times)
    weights = [
        np.exp(-pz.infer_source(g, list("IRR"), 0.5, 0.2, t, edge_time=times).energy.a)
        for t in r.times[r.times > 2]
    ]
    assert r.t > 2
    assert_allclose(r.posterior.a, np.sum(weights, axis=0) / np.sum(weights))


@pytest.mark.parametrize("t", [100, 19_700, 2 * 10**9])
@pytest.mark.parametrize("method", ["auto", "mcmc"])
def test_dates_in_the_wrong_order_are_refused_whatever_the_clocks_origin(t, method):
    with pytest.raises(ValueError, match="the timing rules it out in t = 33 steps"):
        pz.infer_source(
            path(5),
            list("IIIIS"),
            0.5,
            0.1,
            t,
            method,
            start=None,
            infection_time={1: t - 3, 2: t - 1, 3: t - 3},
        )


def test_an_interrupt_stops_the_tasks_on_a_users_threads():
    running, outcomes = threading.Event(), []

    def task(shared, interrupts):
        if interrupts:
            running.wait(10)
            raise KeyboardInterrupt
        flag = workers.stop_flag()
        running.set()
        outcomes.append(any(flag[0] or threading.Event().wait(0.01) for _ in range(1000)))

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        workers.Workers(executor=pool).map(task, None, [False, True], "")
    assert outcomes == [True]
