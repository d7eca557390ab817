"""What the timeline and the plot of a fit show, read back from their artists."""

import pickle
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exact_disease import NEVER, random_trial
from graph_tool.generation import lattice
from matplotlib.dates import date2num
from numpy.testing import assert_allclose

import pz_graphtool as pz
from pz_graphtool._drawing import timeline

pytestmark = pytest.mark.filterwarnings("ignore::pz_graphtool.InferenceWarning")
NAME = r"$\nomacro$"


@pytest.fixture(scope="module")
def measles():
    days = ["2024-03-01", "2024-03-13", "2024-03-15", "2024-03-27"]
    people = pd.DataFrame({"name": [NAME, "b", "c", "d"], NAME: [1, 1, 1, 2], "rash": days})
    return pz.infer_line_list(people, "measles", onset="rash", groups=NAME, community=True)


def labelled(artists, label):
    return [each for each in artists if each.get_label().startswith(label)]


def rows(figure):
    return [text.get_text() for text in figure.axes[0].get_yticklabels()]


@pytest.mark.parametrize(("method", "seed"), [("bp", s) for s in range(6)] + [("mcmc", 0)])
def test_the_times_and_the_curve_are_those_of_enumeration(method, seed):
    world, _, seen, state, dates = random_trial([13, seed])
    rates, keywords = world.arguments()
    figure = pz.plot_timeline(pz.infer_source(world.g, state, *rates, method, **keywords, **dates))
    joint = sum(world.histories([v]) for v in range(world.size)) * world.given(seen)
    ill = world.u < NEVER
    chances = [np.bincount(world.u[ill], world.marginal(joint, v)[ill]) for v in range(world.size)]
    chances, slack = np.array(chances) / joint.sum(), 1e-9 if method == "bp" else 0.04
    tree, curve = figure.axes
    bars = [bar for each in tree.collections if each.get_alpha() for bar in each.get_segments()]
    assert len(bars) == len(rows(figure))
    for (low, row), (high, _) in bars:
        own = chances[int(rows(figure)[int(row)].split()[1])]
        inside = own[round(low) : round(high) + 1]
        assert inside.sum() / own.sum() >= 0.95 - slack > inside[1:-1].sum() / own.sum() - 2 * slack
    for line in labelled(curve.patches, "expected"):
        heights, edges, _ = line.get_data()
        times = (edges[1:] - 0.5).astype(int)
        assert (heights[times >= 0] <= chances.sum(axis=0)[times[times >= 0]] + 2 * slack).all()
    total = sum(line.get_data().values.sum() for line in labelled(curve.patches, "expected"))
    assert total == pytest.approx(chances.sum(), abs=0.06 + 2 * slack)


def test_arrows_join_infectors_to_their_cases_and_a_missed_link_is_orange():
    r = pz.infer_source(lattice([4]), {0: "R", 1: "R", 3: "I"}, 0.5, 0.5, 3, candidates=[0])
    figure = pz.plot_timeline(r)
    assert rows(figure) == [f"vertex {v}" for v in range(4)]
    (arrows,) = labelled(figure.axes[0].collections, "infector")
    expected = [[[v, v], [v + 1, v], [v + 1, v + 1]] for v in range(3)]
    assert_allclose(arrows.get_segments(), expected)
    (missed,) = labelled(figure.axes[0].lines, "probably a missed case")
    assert missed.get_xydata().tolist() == [[2, 2]]


def test_a_line_list_is_drawn_on_its_calendar_with_names_as_text(measles, tmp_path):
    figure = pz.plot_timeline(pickle.loads(pickle.dumps(measles)), output=tmp_path / "a.svg")
    (onsets,) = labelled(figure.axes[0].lines, "onset")
    found = dict(zip(rows(figure), onsets.get_xdata(), strict=True))
    assert found[NAME] == date2num(date(2024, 3, 1)) and found["d"] == date2num(date(2024, 3, 27))
    assert labelled(figure.axes[1].patches, "onsets")[0].get_data().values.sum() == 4


def test_only_the_earliest_of_very_many_cases_get_rows(monkeypatch):
    monkeypatch.setattr(timeline, "_MOST_ROWS", 3)
    figure = pz.plot_timeline(pz.infer_source(lattice([7]), list("IRRRRRI"), 0.5, 0.5, 3))
    assert sorted(rows(figure)) == ["vertex 2", "vertex 3", "vertex 4"]
    assert "the first of 7" in figure.axes[0].get_title("left")


def test_several_sources_each_begin_a_tree():
    r = pz.infer_sources(lattice([8]), list("IRISSIRI"), 0.5, 0.5, 1)
    assert [rows(pz.plot_timeline(r))[row] for row in (0, 3)] == ["vertex 1", "vertex 6"]
    assert pz.plot_fit(r).axes[0].get_title("left").startswith("number of sources = 2")


def test_the_fit_shows_each_interval_and_four_chains(measles, tmp_path):
    axes = pz.plot_fit(measles, output=tmp_path / "a.pdf").axes
    for name, posterior, chains in zip(measles.rates, axes[::2], axes[1::2], strict=False):
        assert posterior.get_title("left").startswith(f"{name} = {measles.rates[name]:.3g}")
        span = posterior.patches[-1]
        ends = span.get_patch_transform().transform(span.get_path().vertices)[:, 0]
        assert (ends.min(), ends.max()) == pytest.approx(measles.intervals[name])
        firsts = measles.draws.groupby("chain")[name].first()
        assert [line.get_ydata()[0] for line in chains.lines] == firsts.tolist()
    assert axes[4].lines[0].get_xdata()[0] == date2num(measles.calendar.date(measles.start))


@pytest.mark.parametrize("method", ["bp", "dmp"])
def test_a_fit_with_no_chains_shows_the_posterior_of_the_time(method):
    r = pz.infer_source(lattice([7]), list("SIRRRIS"), None, 0.5, None, method)
    rate, time = pz.plot_fit(r).axes
    heights, edges, _ = time.patches[0].get_data()
    assert (edges[heights.argmax()] + 0.5, rate.lines[0].get_xdata()[0]) == (r.t, r.lam)


def test_results_with_nothing_to_show_are_refused():
    r = pz.infer_source(lattice([7]), list("SIRRRIS"), 0.5, 0.5, 4, "dmp")
    with pytest.raises(ValueError, match='method="auto"'):
        pz.plot_timeline(r)
    with pytest.raises(ValueError, match="pass None"):
        pz.plot_fit(r)


def test_a_result_of_the_first_release_asks_to_be_inferred_again():
    stored = pickle.loads((Path(__file__).parent / "released/a08bb14/results.pickle").read_bytes())
    results = stored.values() if isinstance(stored, dict) else stored
    r = next(each for each in results if isinstance(each, pz.SourceResult) and each.method == "bp")
    for function in pz.plot_timeline, pz.next_tests:
        with pytest.raises(ValueError, match="earlier release"):
            function(r)
