"""A reader's guess is either certain or reported. Here, an unexpected warning is an error."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reading import edges, with_warnings

import pz_graphtool as pz
from pz_graphtool._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CHAIN = [("Ana", "Bo"), ("Bo", "Cy"), ("Bo", "Di")]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("source,target\nAna,Bo\nBo,Cy\nBo,Di\n", "chain.csv")


def file(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize(
    "text",
    [
        "uuid,source_uuid,target_uuid\nr1,Ana,Bo\nr2,Bo,Cy\nr3,Bo,Di\n",
        '"","giver","taker"\n"1","Ana","Bo"\n"2","Bo","Cy"\n"3","Bo","Di"\n',
        '"from" "to"\n"1" "Ana" "Bo"\n"2" "Bo" "Cy"\n"3" "Bo" "Di"\n',
        "case_id,generation,infector\nBo,1,Ana\nCy,2,Bo\nDi,2,Bo\n",
        "infector,case_id\nAna,Bo\nBo,Cy\nBo,Di\n",
        "age,patient_id,sex,infected_by\n3,Ana,f,\n4,Bo,m,Ana\n5,Cy,f,Bo\n6,Di,f,Bo\n",
    ],
)
def test_the_ends_are_found_anywhere(text):
    g = pz.read_network(file(text), directed=True)
    assert (edges(g), g.num_vertices()) == (CHAIN, 4)


def test_ends_found_by_content_alone_are_reported():
    name = file("ward,giver,taker,minutes\nx,Ana,Bo,1\ny,Bo,Cy,2\nz,Bo,Di,3\n")
    with pytest.warns(UserWarning, match="'giver' and 'taker'.*ends=") as caught:
        assert edges(pz.read_network(name)) == CHAIN
    assert caught[0].filename == __file__
    assert edges(pz.read_network(name, ends=("giver", "taker"))) == CHAIN


def test_ends_that_hold_places_or_lists_are_reported():
    places = "".join(f"{case},town{case}\n" for case in "abcd")
    with pytest.warns(UserWarning, match="ends="):
        pz.read_network(file(f"case_id,infection_source\n{places}e,a\n"))
    with pytest.warns(UserWarning, match="'2, 3' was read as one name"):
        pz.read_network(file('case,contact\n1,"2, 3"\n2,4\n3,4\n'))


def test_a_wide_table_is_never_read_by_position():
    name = file("a,b,c,d,e,f,g\nAna,1,x,u,k,p,7\nBo,2,y,v,l,q,8\n")
    with pytest.raises(ValueError, match="ends="):
        pz.read_network(name)


def test_an_empty_column_of_ends_is_not_replaced_by_another():
    with pytest.raises(ValueError, match="should name a vertex"):
        pz.read_network(file("source,target,place\nAna,,home\nBo,,work\n"))


def test_an_empty_end_leaves_a_person_without_that_contact():
    g = pz.read_network(file("from,to\nAna,Bo\nCy,\n,Di\n"))
    assert (edges(g), sorted(g.vp.name)) == ([("Ana", "Bo")], ["Ana", "Bo", "Cy", "Di"])


@pytest.mark.parametrize("marker", ["NA", "N/A", "NaN", ".", "-1", "unknown"])
def test_a_marker_as_an_end_is_reported_and_settled(marker):
    name = file(f"from,to\n{marker},Ana\n{marker},Bo\nBo,Cy\n")
    with pytest.warns(UserWarning, match="nobody="):
        pz.read_network(name)
    g = pz.read_network(name, nobody=marker)
    assert (edges(g), g.num_vertices()) == ([("Bo", "Cy")], 3)
    assert pz.read_network(name, nobody=()).num_edges() == 3


def test_a_missing_infector_is_never_the_source(run):
    file("infector,case_id\nNA,Ana\nNA,Bo\nNA,Cy\nCy,Di\n")
    file("name\nAna\nBo\nCy\nDi\n", "cases.csv")
    done = run("infer table.csv cases.csv --lam .5 --mu .2 --t 2 --background .1 --json")
    assert "--nobody" in done.err
    assert "NA" not in [entry["name"] for entry in json.loads(done.out)["ranking"]]


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="s" for="node" attr.name="state" attr.type="int"/>
<key id="l" for="edge" attr.name="lam" attr.type="double">{}</key>
<graph edgedefault="undirected"><node id="Ana"/>
<node id="Bo"><data key="s">1</data></node><node id="Cy"><data key="s">0</data></node>
<edge source="Ana" target="Bo"><data key="l">0.5</data></edge><edge source="Bo" target="Cy"/>
</graph></graphml>"""
GML = """graph [ node [ id 0 label "Ana" ] node [ id 1 label "Bo" state 1 ]
node [ id 2 label "Cy" state 0 ] edge [ source 0 target 1 lam 0.5 ] edge [ source 1 target 2 ] ]"""


@pytest.mark.parametrize(("text", "name"), [(GRAPHML.format(""), "a.graphml"), (GML, "a.gml")])
def test_an_absent_attribute_is_an_empty_cell(run, text, name):
    g = pz.read_network(file(text, name))
    assert pz.read_snapshot(g, "state").a.tolist() == [pz.UNKNOWN, pz.I, pz.S]
    assert "empty" in run(f"simulate {name} --lam lam --mu 0 --t 5 --source Ana", 1).err


def test_a_declared_default_is_a_value():
    g = pz.read_network(file(GRAPHML.format("<default>0.25</default>"), "a.graphml"))
    assert g.ep.lam.a.tolist() == [0.5, 0.25]


def steps(first, second, step):
    name = file(f"from;to;time\nAna;Bo;{first}\nBo;Cy;{second}\n")
    g = pz.read_network(name, step=step)
    return int(np.ptp(g.ep.edge_time.a))


@pytest.mark.parametrize(
    ("first", "second", "step", "apart"),
    [
        ("2024-03-01 00:00", "2024-03-01 15:00", "1,5h", 10),
        ("2024-03-01 00:00 UTC", "2024-03-01 10:00 UTC+02:00", "1h", 8),
        ("2024-03-01 00:00 GMT", "2024-03-01 10:00 GMT-3", "1h", 13),
        ("2024-03-30 12:00 CET", "2024-03-31 12:00 CEST", "1h", 23),
        ("2024-03-01 12:00 Europe/Paris", "2024-03-01 12:00 America/Lima", "1h", 6),
    ],
)
def test_lengths_and_zones(first, second, step, apart):
    assert steps(first, second, step) == apart


def test_a_dropped_zone_is_reported_and_an_ambiguous_one_refused():
    with pytest.warns(UserWarning, match="CET"):
        assert steps("2024-03-01 00:00 CET", "2024-03-01 10:00 CET", "1h") == 10
    with pytest.raises(ValueError, match="offset"):
        steps("2024-03-01 00:00 CET", "2024-03-01 10:00 IST", "1h")


def test_serial_dates_of_a_spreadsheet():
    name = file("from,to,date\nAna,Bo,45352\nBo,Cy,45355.5\n")
    g, said = with_warnings(pz.read_network, name)
    assert (g.gp.time_origin, g.ep.edge_time.a.tolist()) == ("2024-03-01", [0, 3])
    assert "step=1" in said


def test_one_step_for_all_contacts_is_reported():
    with pytest.warns(UserWarning, match="one step"):
        assert steps(1, 2, 10) == 0


def test_several_columns_of_times():
    name = file(",contact_time,day,id1,id2\n0,0,30,a,b\n1,20,30,a,b\n2,86400,31,b,c\n")
    with pytest.warns(UserWarning, match="dated by 'contact_time'.*edge_time="):
        g = pz.bin_contacts(name, "1d", 0.01, duration=20)
    assert g.ep.edge_time.a.tolist() == [0, 1]
    g = pz.bin_contacts(name, 1, 0.01, duration=1, edge_time="day")
    assert g.gp.time_origin == "30"


def test_a_day_and_an_hour_are_one_time():
    name = file("from,to,date,time\nAna,Bo,2024-03-01,23:00\nBo,Cy,2024-03-02,02:30\n")
    g = pz.read_network(name, step="1h")
    assert np.ptp(g.ep.edge_time.a) == 3


def test_times_that_are_not_used_are_reported():
    name = file("1 2 1700000000\n2 3 1700090000\n1 3 1700190000\n", "a.edges")
    with pytest.warns(UserWarning, match='edge_time="column3"'):
        pz.read_network(name)


def test_one_record_off_the_grid_keeps_the_duration():
    records = [(time, "a", "b") for time in (0, 20, 40, 60)] + [(70, "c", "d"), (4000, "b", "c")]
    with pytest.warns(UserWarning, match="duration="):
        g = pz.bin_contacts(records, "1h", 0.01)
    assert g.gp.duration == 20
    assert g.ep.lam.a[0] == pytest.approx(1 - math.exp(-0.8))


BINNED = [("1", "2", 0), ("2", "3", 1), ("3", "1", 2)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("% sym\n1 2 1 1700000000\n2 3 1 1700003600\n3 1 1 1700007200\n", {}),
        ("1 2 1700000000\n2 3 1700003600\n3 1 1700007200\n", {}),
        ("1 2 0\n2 3 3600\n3 1 7200\n", {"edge_time": "column3"}),
        (
            "t,end,x,y\n0,20,1,2\n3600,3620,2,3\n7200,7220,3,1\n",
            {"ends": ("x", "y"), "edge_time": "t"},
        ),
    ],
)
def test_layouts_of_contact_lists(text, options):
    g = pz.bin_contacts(file(text), "1h", 0.01, duration=20, **options)
    assert edges(g, "edge_time") == BINNED


def test_a_frame_with_titled_ends_is_not_read_by_position():
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "when": [0, 3600, 7200]})
    with pytest.raises(ValueError, match="edge_time="):
        pz.bin_contacts(frame, "1h", 0.01, duration=20)
    g = pz.bin_contacts(frame, "1h", 0.01, duration=20, edge_time="when")
    assert edges(g, "edge_time") == BINNED


def test_a_column_of_durations():
    name = file("time,i,j,minutes\n0,a,b,10\n3600,b,c,2\n")
    g = pz.bin_contacts(name, "1h", 0.001, duration="minutes")
    assert g.ep.lam.a == pytest.approx(1 - np.exp([-0.6, -0.12]))
    with pytest.warns(UserWarning, match='duration="minutes"'):
        pz.bin_contacts(name, "1h", 0.001)


def snapshot(text, **options):
    g = pz.read_network("chain.csv")
    return list(pz.read_snapshot(g, file(text), missing="susceptible", **options))


def test_a_table_of_its_own_words(run):
    text = "name,state\nAna,Released\nBo,deceased\nCy,confirmed\nDi,negative\n"
    with pytest.raises(ValueError, match="states="):
        snapshot(text)
    words = {"released": "R", "deceased": "R", "confirmed": "I", "negative": "S"}
    assert snapshot(text, states=words) == [pz.R, pz.R, pz.I, pz.S]
    line = "infer chain.csv table.csv --method jordan --json"
    assert "--states" in run(line, 1).err
    flag = ",".join(map("=".join, words.items()))
    assert json.loads(run(f"{line} --states {flag}").out)["ranking"][0]["name"] == "Bo"


def test_digits_alone_are_no_states():
    text = "name,class\nAna,0\nBo,1\nCy,2\n"
    with pytest.raises(ValueError, match="state_column="):
        snapshot(text)
    assert snapshot(text, state_column="class") == [0, 1, 2, 0]


@pytest.mark.parametrize("marker", ["NA", "N/A", "NaN", ".", ""])
def test_a_missing_state_is_unknown(marker):
    assert snapshot(f"name,state\nAna,I\nBo,{marker}\n") == [pz.I, pz.UNKNOWN, pz.S, pz.S]


def test_row_numbers_yield_to_the_ids():
    g = pz.read_network(file("from,to\n1,2\n2,3\n", "numbers.csv"))
    with pytest.warns(UserWarning, match="name_column="):
        state = pz.read_snapshot(g, file("id,case_id,state\n1,2,S\n2,3,I\n3,1,I\n"))
    assert state.a.tolist() == [pz.I, pz.S, pz.I]


def test_titles_that_look_like_states():
    assert snapshot("i,s\nAna,I\n", name_column="i", state_column="s") == [pz.I, 0, 0, 0]


def test_one_person_is_one_vertex():
    g = pz.read_network(file("from,to\nAna,Bo Lund\nBo\xa0Lund,Zoe\u0308\nZo\xeb,Ana\n"))
    assert list(g.vp.name) == ["Ana", "Bo Lund", "Zo\xeb"]
    text = 'graph [ node [ id 0 label "Zo&#235; &amp; &eacute;" ] ]'
    assert pz.read_network(file(text, "a.gml")).vp.name[0] == "Zoë & é"


@pytest.mark.parametrize("odd", ["\t", "\n", "\x01", "\x80", "#", "\u674e", "\U0001f600"])
def test_gml_text_keeps_any_character(odd):
    text = f'graph [ # a " here\n node\xa0[ id 0 label "Ana" note "a{odd}&amp;b" ] ]'
    assert pz.read_network(file(text, "a.gml")).vp.note[0] == f"a{odd}&b"


@pytest.mark.parametrize("flaw", ["Диси", "note word", "= 3"])
@pytest.mark.parametrize("place", [0, 1])
def test_half_of_a_gml_file_is_not_taken_for_the_whole(flaw, place):
    text = "graph [ node [ id 0 ] {} node [ id 1 ] edge [ source 0 target 1 {} lam 0.5 ] ]"
    assert len(pz.read_network(file(text.format("", ""), "a.gml")).gp) == 0
    with pytest.raises(ValueError, match=r"not a valid \.gml file"):
        pz.read_network(file(text.format(*np.roll([flaw, ""], place)), "a.gml"))


@pytest.mark.parametrize("twin", ["ANA", "Ana.", "\uff21na"])
def test_nearly_equal_names_are_reported(twin):
    with pytest.warns(UserWarning, match=f"'Ana' and '{twin}' were read as two people"):
        assert pz.read_network(file(f"from,to\nAna,Bo\nBo,{twin}\n")).num_vertices() == 3


def test_a_footer_is_no_person():
    with pytest.raises(ValueError, match=r"line 3.*footer"):
        pz.read_network(file("from,to,hours\nAna,Bo,2\nTotal,,2\n"))


def test_another_number_is_no_spelling():
    g = pz.read_network(file("from,to\nPatient12,Patient14\n", "numbers.csv"))
    for name, suggested in ("Patient13", False), ("Patent12", True):
        with pytest.raises(ValueError, match="not a name") as error:
            pz.read_snapshot(g, file(f"name,state\n{name},I\n"))
        assert ("did you mean" in str(error.value)) == suggested


def test_the_command_line_says_what_it_read_first(monkeypatch):
    file("ward,giver,taker,minutes\nx,Ana,Bo,1\ny,Bo,Cy,2\nz,Bo,Di,3\n")
    file("name,state\nAna,I\nBo,I\nCy,I\nDi,S\n", "cases.csv")
    with open("both.txt", "w") as both, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", both)
        patch.setattr("sys.stderr", both)
        assert main(shlex.split("infer table.csv cases.csv --method jordan")) == 0
    text = Path("both.txt").read_text()
    places = [text.index(each) for each in ("are in 'state'", "--ends", "Likeliest source")]
    assert places == sorted(places)
