"""What the pictures show, read back from their pixels, legends and files."""

import os
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from graph_tool import Graph, GraphView
from graph_tool.generation import complete_graph
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from matplotlib.patches import FancyArrowPatch, Polygon

import pz_graphtool as pz
from pz_graphtool._drawing import palette, region

LAM, MU, T = 0.6, 0.4, 3
STATE = np.array([pz.S, pz.I, pz.R, pz.R, pz.R, pz.I, pz.S, pz.UNKNOWN])
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def path_graph(size, directed=False):
    g = Graph(directed=directed)
    g.add_edge_list([(v, v + 1) for v in range(size - 1)])
    g.vp["pos"] = g.new_vertex_property("vector<double>", vals=[(v, 0) for v in range(size)])
    return g


@pytest.fixture
def g():
    return path_graph(len(STATE))


@pytest.fixture
def result(g):
    return pz.infer_source(g, STATE, LAM, MU, T, method="bp")


@pytest.fixture
def picture(tmp_path):
    return tmp_path / "picture.png"


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def headings(figure):
    return [text.split("\n")[0] for text in legend(figure)]


def caption(figure):
    return figure.texts[0].get_text()


def drawn(figure):
    """The artist that graph_draw added."""
    (artist,) = [child for child in figure.axes[0].get_children() if hasattr(child, "vprops")]
    return artist


def colour_at(figure, path, point):
    pixels = imread(path)
    x, y = figure.axes[0].transData.transform(list(point))
    return pixels[len(pixels) - 1 - int(y), int(x), :3]


def marked(figure, marker):
    """The vertices that lie under a marker."""
    artist = drawn(figure)
    points = {tuple(ln.get_xydata()[0]) for ln in figure.axes[0].lines if ln.get_marker() == marker}
    return {int(v) for v in artist.g.vertices() if tuple(artist.pos[v]) in points}


def test_each_vertex_has_the_colour_of_its_state(g, result, picture):
    figure = pz.draw(g, STATE, result, output=picture)
    for v, code in enumerate(STATE):
        found = colour_at(figure, picture, drawn(figure).pos[v])
        assert found == pytest.approx(to_rgb(palette.STATES[code][1]), abs=0.01)
    assert headings(figure)[:4] == ["infected", "recovered", "susceptible", "unknown"]


def test_size_grows_with_the_posterior_and_the_credible_set_has_a_halo(g, result, picture):
    figure = pz.draw(g, STATE, result, output=picture)
    sizes = drawn(figure).vprops["size"].a
    assert sizes.argmax() == result.source
    assert np.corrcoef(sizes**2, result.posterior.a)[0, 1] == pytest.approx(1)
    above = [np.add(drawn(figure).pos[v], (0, size / 2 + 3)) for v, size in enumerate(sizes)]
    yellow = {v for v, point in enumerate(above) if colour_at(figure, picture, point)[2] < 0.6}
    assert yellow == set(result.credible_set(0.9))


def test_best_candidate_and_true_source_are_marked(g, result):
    figure = pz.draw(g, STATE, result, true_source=g.vertex(0))
    assert marked(figure, "o") == {result.source}
    assert marked(figure, "D") == {0}
    assert legend(figure)[-1] == "true source\nvertex 0 (ruled out)"


def test_likely_transmissions_are_dark(g, result, picture):
    figure = pz.draw(g, STATE, result, output=picture)
    pos = drawn(figure).pos
    middles = [(pos[edge.source()].a + pos[edge.target()].a) / 2 for edge in g.edges()]
    dark = [colour_at(figure, picture, middle).max() < 0.5 for middle in middles]
    assert dark == [False, True, True, True, True, False, False]
    assert "likely transmission" in headings(figure)


def arrows(figure):
    """The vertices at the two ends of each."""
    artist = drawn(figure)
    vertex = {tuple(artist.pos[v]): int(v) for v in artist.g.vertices()}
    patches = [each for each in figure.axes[0].get_children() if isinstance(each, FancyArrowPatch)]
    return {tuple(vertex[tuple(end)] for end in each._posA_posB) for each in patches}


def test_arrows_lead_away_from_the_source(g):
    result = pz.infer_source(g, STATE, LAM, MU, T, candidates=[3])
    assert arrows(pz.draw(g, STATE, result)) == {(3, 2), (2, 1), (3, 4), (4, 5)}


def test_outlines_mark_who_was_probably_missed_or_is_exposed():
    g, disease = path_graph(5), pz.Disease([0, 0, 1], [0, 0, 1], reported=0.5)
    result = pz.infer_source(g, {0: "R", 2: "I", 4: "S"}, 0.9, disease, 8, candidates=[0])
    figure = pz.draw(g, None, result)
    outlines = [tuple(drawn(figure).vprops["color"][v])[:3] for v in range(5)]
    expected = [palette.INK, palette.VERMILION, palette.INK, palette.INK, palette.INK]
    assert np.allclose(outlines, [to_rgb(each) for each in expected])
    later = pz.infer_source(g, {0: "R", 2: "I", 4: "S"}, 0.9, disease, 9, candidates=[0])
    assert "probably exposed" in set(headings(pz.draw(g, None, later))) - set(headings(figure))


def test_cliques_of_a_layer_are_shaded_and_their_edges_left_out():
    people = pd.DataFrame({"name": [*"abcdefghijklmn"], "room": [*"11111122222233"]})
    people["day"] = [1, 3, 4, 5, *[None] * 2, 7, 9, *[None] * 6]
    result = pz.infer_line_list(
        people, "norovirus", onset="day", groups="room", community=True, blank_onset="not-ill"
    )
    figure = pz.draw(result.graph, None, result)
    assert drawn(figure).g.get_edges().tolist() == [[12, 13]]
    points = drawn(figure).pos.get_2d_array([0, 1]).T
    shades = [each for each in figure.axes[0].patches if isinstance(each, Polygon)]
    inside = [np.flatnonzero(each.get_path().contains_points(points)).tolist() for each in shades]
    assert inside == [list(range(6)), list(range(6, 12))]
    assert {"reported case", "not reported", "group: room"} <= set(headings(figure))


def test_parallel_edges_share_one_line_and_their_chances_add_up():
    g = Graph(directed=False)
    g.add_edge_list([(0, 1), (1, 0), (0, 1), (1, 1)])
    result = pz.infer_source(g, {0: "R", 1: "I"}, 0.1, MU, 1, method="bp")
    assert result.transmission.a.max() < 0.5
    figure = pz.draw(g, {0: "R", 1: "I"}, result)
    assert drawn(figure).g.num_edges() == 1
    assert "likely transmission" in headings(figure)


def test_snapshot_alone_explains_only_the_states_that_it_has(g):
    assert legend(pz.draw(g, {2: "I"})) == ["infected", "unknown"]


def test_centrality_has_a_best_candidate_and_no_probabilities(g, picture):
    result = pz.infer_source(g, STATE, None, None, method="jordan")
    figure = pz.draw(g, STATE, result, output=picture)
    assert headings(figure)[4:] == ["best candidate"]
    assert marked(figure, "o") == {3}
    assert pz.plot_energy(result, output=picture).axes[0].get_ylabel().startswith("score")


def test_several_sources_are_all_marked(picture):
    g = path_graph(9)
    state = np.array([pz.I, pz.R, pz.I, pz.S, pz.S, pz.S, pz.I, pz.R, pz.I])
    result = pz.infer_sources(g, state, LAM, MU, 1, k=2)
    figure = pz.draw(g, state, result, true_source=[1, 8], output=picture)
    assert marked(figure, "o") == {1, 7}
    assert marked(figure, "D") == {1, 8}
    energy = pz.plot_energy(result, true_source=[1, 8], output=picture)
    assert headings(energy) == ["inferred sources", "true sources"]


def test_large_network_shows_the_outbreak_and_its_border():
    g = path_graph(2000)
    state = np.full(2000, pz.S)
    state[500:510] = pz.I
    figure = pz.draw(g, state, true_source=1500)
    assert set(drawn(figure).g.get_vertices()) == {*range(499, 511), 1499, 1500, 1501}
    assert caption(figure) == "The outbreak and its border: 15 of 2,000 vertices"


def test_unseen_but_probable_cases_belong_to_the_outbreak():
    g = path_graph(400)
    state = {9: "S", 10: "I", 16: "I", 17: "S"}
    result = pz.infer_source(g, state, LAM, MU, T, method="bp", candidates=[13])
    assert drawn(pz.draw(g, state, result)).g.get_vertices().tolist() == list(range(9, 18))


def test_dense_network_shows_only_the_edges_of_the_outbreak():
    g = complete_graph(50)
    view = drawn(pz.draw(g, {0: "I"})).g
    assert (view.num_vertices(), view.num_edges()) == (50, 49)


def test_huge_border_is_left_out():
    g = Graph(directed=False)
    g.add_edge_list([(0, leaf) for leaf in range(1, 2000)])
    figure = pz.draw(g, {0: "R", 1: "I", 2: "I"})
    assert set(drawn(figure).g.get_vertices()) == {0, 1, 2}
    assert "without its large border" in caption(figure)


@pytest.mark.parametrize(("bound", "value"), [("MOST_VERTICES", 21), ("MOST_LINES", 20)])
def test_huge_outbreak_is_cut_down_around_the_marked_vertex(bound, value, monkeypatch):
    monkeypatch.setattr(region, bound, value)
    figure = pz.draw(path_graph(400), np.full(400, pz.I), true_source=200)
    assert set(drawn(figure).g.get_vertices()) == set(range(190, 211))
    assert caption(figure).startswith("Part of the outbreak")


def test_view_shows_only_its_own_vertices_and_edges(g, result, picture):
    view = GraphView(g, vfilt=lambda v: int(v) >= 2, efilt=lambda e: g.edge_index[e] != 4)
    figure = pz.draw(view, STATE, result, true_source=1, output=picture)
    assert drawn(figure).g.get_edges().tolist() == [[2, 3], [3, 4], [5, 6], [6, 7]]
    assert marked(figure, "D") == set()
    found = colour_at(figure, picture, drawn(figure).pos[5])
    assert found == pytest.approx(to_rgb(palette.VERMILION), abs=0.01)


@pytest.mark.parametrize(
    "edges",
    [[], [(0, 0)], [(0, 1), (0, 1), (1, 0), (1, 1)], [(0, 1), (2, 3), (5, 5)]],
    ids=["one vertex", "self-loop", "parallel edges", "components"],
)
@pytest.mark.parametrize("directed", [False, True])
def test_odd_graphs_are_laid_out_on_the_page(edges, directed, picture):
    g = Graph(directed=directed)
    g.add_vertex()
    for edge in edges:
        g.add_edge(*edge)
    figure = pz.draw(g, {0: "I"}, output=picture)
    points = {tuple(drawn(figure).pos[v]) for v in g.vertices()}
    assert len(points) == g.num_vertices()
    found = colour_at(figure, picture, drawn(figure).pos[0])
    assert found == pytest.approx(to_rgb(palette.VERMILION), abs=0.01)


def test_given_layout_beats_the_stored_one_and_a_broken_stored_one_is_replaced(g):
    upright = g.new_vertex_property("vector<double>", vals=[(0, v) for v in range(len(STATE))])
    x, y = drawn(pz.draw(g, STATE, pos=upright)).pos.get_2d_array([0, 1])
    assert not x.any() and (np.diff(y) > 0).all()
    g.vp["pos"][3] = (np.nan, 0)
    assert np.isfinite(drawn(pz.draw(g, STATE)).pos.get_2d_array([0, 1])).all()


def test_keywords_reach_graph_draw_and_replace_their_legend(g, result, picture):
    figure = pz.draw(
        g,
        STATE,
        result,
        output=picture,
        output_size=(777, 555),
        vprops={"fill_color": "lime"},
        vertex_size=g.new_vertex_property("int", val=20),
        vertex_text=g.vertex_index,
        bg_color="black",
    )
    assert imread(picture).shape[:2] == (555, 777)
    assert colour_at(figure, picture, drawn(figure).pos[3]).tolist() == [0, 1, 0]
    assert colour_at(figure, picture, (0, 150)).tolist() == [0, 0, 0]
    assert headings(figure) == [
        "90% credible set",
        "likely transmission",
        "infector",
        "best candidate",
    ]


def test_graph_and_maps_are_unchanged(g, result, picture):
    g.vp["size"] = g.new_vertex_property("double", val=20)
    g.vp["state"] = g.new_vertex_property("int", vals=STATE)
    before = pickle.dumps(g), result.posterior.a.tolist()
    pz.draw(g, g.vp.state, result, output=picture, vertex_size=g.vp.size, ink_scale=2)
    assert (pickle.dumps(g), result.posterior.a.tolist()) == before
    assert g.num_vertices() == len(STATE)


@pytest.mark.parametrize("suffix", SIGNATURES)
def test_every_picture_is_written_in_every_format_with_names_as_text(g, suffix, tmp_path):
    name = r"<b>$\nomacro$ & é"
    g.vp["name"] = g.new_vertex_property("string", val=name)
    result = pz.infer_source(g, STATE, LAM, MU, method="dmp")
    paths = [tmp_path / f"{stem}.{suffix}" for stem in "abc"]
    figure = pz.draw(g, STATE, result, output=str(paths[0]), vertex_text=g.vp["name"])
    pz.plot_energy(result, output=paths[1])
    pz.plot_log_z(result, output=paths[2])
    assert name in legend(figure)[-1]
    assert sorted(tmp_path.iterdir()) == paths
    for path in paths:
        assert path.read_bytes().startswith(SIGNATURES[suffix])
        if suffix == "svg":
            assert ElementTree.parse(path).find(".//{*}b") is None


def test_figure_shows_in_a_notebook(g):
    assert pz.draw(g, STATE)._repr_png_().startswith(SIGNATURES["png"])


def test_energy_plot_holds_the_possible_sources_in_order(result):
    curve, best, truth = pz.plot_energy(result, true_source=2).axes[0].lines
    energy = result.energy.a
    assert curve.get_ydata().tolist() == sorted(energy[np.isfinite(energy)])
    assert best.get_xydata().tolist() == [[1, energy[result.source]]]
    assert truth.get_xydata().tolist() == [[result.rank(2) + 1, energy[2]]]


def test_log_z_plot_marks_the_inferred_time(g):
    result = pz.infer_source(g, STATE, LAM, MU, method="dmp")
    curve, best = pz.plot_log_z(result).axes[0].lines
    possible = np.isfinite(result.log_z)
    assert curve.get_xdata().tolist() == result.times[possible].tolist()
    assert best.get_xydata().tolist() == [[result.t, result.log_z.max()]]


def test_log_z_plot_needs_an_inferred_time(result):
    with pytest.raises(ValueError, match="t=None"):
        pz.plot_log_z(result)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"output": "picture.jpg"}, ValueError, r"\.png, \.svg, \.pdf"),
        ({"output": 3}, TypeError, "output="),
        ({"output_size": (0, 600)}, ValueError, "output_size="),
        ({"output_size": 600}, ValueError, "output_size="),
        ({"true_source": 99}, ValueError, "true_source"),
        ({"result": "dmp"}, TypeError, "infer_source"),
        ({"fit_view": 0.5}, TypeError, "fit_view="),
        ({"pos": [(0, 0)]}, TypeError, "pos must be a vertex map"),
        ({"pos": path_graph(8).vp["pos"]}, ValueError, "another graph"),
    ],
)
def test_bad_arguments_are_named(g, keywords, error, message):
    with pytest.raises(error, match=message):
        pz.draw(g, STATE, **keywords)


def test_result_of_another_graph_is_refused(g, result):
    with pytest.raises(ValueError, match="another graph"):
        pz.draw(g.copy(), STATE, result)


def test_failed_drawing_leaves_the_old_file(g, picture):
    picture.write_bytes(b"old")
    with pytest.raises(ValueError, match="no such colour"):
        pz.draw(g, STATE, output=picture, vertex_fill_color="no such colour")
    assert picture.read_bytes() == b"old"


def test_missing_extra_says_how_to_install_it(g, monkeypatch):
    monkeypatch.setitem(sys.modules, "cairo", None)
    with pytest.raises(ImportError, match=r"conda-forge graph-tool`.*\[draw\]"):
        pz.draw(g, STATE)


def test_drawing_without_a_display_prints_nothing(picture):
    script = (
        "import sys, pz_graphtool as pz; from graph_tool import collection;"
        "pz.draw(collection.data['karate'], {0: 'I'}, output=sys.argv[1])"
    )
    env = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    run = subprocess.run([sys.executable, "-c", script, picture], env=env, capture_output=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    assert picture.read_bytes().startswith(SIGNATURES["png"])
