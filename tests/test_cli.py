"""The command line, mostly called in this process."""

import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import graph_tool as gt
import numpy as np
import openpyxl
import pytest

import pz_graphtool as pz
from pz_graphtool._cli.messages import worded
from pz_graphtool._drawing.figures import graph_tool_drawing
from pz_graphtool._support.messages import Message, Vertex

NAMES = ["Ana", "007", "=1+1", '<b>"&é', "NA", "Fe"]
EDGES = 'from,to,p\nAna,007,0.5\n007,=1+1,0.6\n=1+1,"<b>""&é",0.7\n"<b>""&é",NA,0.4\nNA,Fe,0.3\n'
CASES = (
    "name,state,mu,weight,onset,day\nAna,S,0.1,1,,\n007,I,0.2,1,2024-03-04,3\n=1+1,R,0.3,2,,\n"
    '"<b>""&é",I,0.4,3,,\nNA,S,0.5,1,,\nFe,S,0.6,1,,\n'
)
STATES = [pz.S, pz.I, pz.R, pz.I, pz.S, pz.S]
RATES = "--lam 0.5 --mu 0.3"
INFER = f"infer edges.csv cases.csv {RATES} --t 3"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("edges.csv", EDGES)
    write("cases.csv", CASES)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def answer(run):
    def answer(line):
        return json.loads(run(line + " --json").out, parse_constant=pytest.fail)

    return answer


def posterior(summary, names=NAMES):
    by_name = {entry["name"]: entry["probability"] for entry in summary["ranking"]}
    return [by_name[name] for name in names]


def test_text_report(run):
    write("cases.csv", CASES.replace("Fe,S,0.6,1,,\n", ""))
    out = run(f"infer edges.csv cases.csv {RATES} --method bp").out
    for expected in ("Likeliest source: =1+1", "Method: bp", "Inferred: t =", "90% credible set"):
        assert expected in out
    assert "Not in the snapshot: 1, taken as unknown" in out


def test_json_is_strict_sorted_and_repeatable(run, answer):
    summary = answer(INFER)
    energies = [entry["energy"] for entry in summary["ranking"]]
    assert energies[:3] == sorted(energies[:3])
    assert energies[3:] == [None] * 3
    assert sum(posterior(summary)) == pytest.approx(1)
    assert summary["states"] == {"S": 3, "I": 2, "R": 1, "?": 0}
    assert run(INFER + " --json").out == run(INFER + " --json").out
    assert answer(INFER + " --top 2")["ranking"] == summary["ranking"][:2]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--method dmp", {"method": "dmp"}),
        ("--lam P", {"lam": "p"}),
        ("--mu mu", {"mu": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}),
        ("--prior weight", {"prior": np.array([1, 1, 2, 3, 1, 1])}),
        ("--candidates 007,Ana --candidates =1+1", {"candidates": [0, 1, 2]}),
        ("--edge-prob p", {"edge_prob": "p"}),
        ("--background 0,01", {"background": 0.01}),
        ("--sensitivity 0.8 --specificity 0.9", {"sensitivity": 0.8, "specificity": 0.9}),
        ("--onset day", {"infection_time": {1: 3}}),
        ("--t 4 --observed-at day", {"t": 4, "observed_at": {1: 3}}),
        ("--start 1", {"start": 1}),
        ("--start 2024-03-01 --t '5 Mar 2024' --onset onset", {"t": 4, "infection_time": {1: 3}}),
    ],
)
def test_flags_reach_the_library(answer, flags, keywords):
    g = pz.read_network("edges.csv")
    keywords = {"lam": 0.5, "mu": 0.3, "t": 3, **keywords}
    keywords |= {key: g.ep.p for key in ("lam", "edge_prob") if keywords.get(key) == "p"}
    if isinstance(keywords["mu"], list):
        keywords["mu"] = g.new_vertex_property("double", vals=keywords["mu"])
    expected = pz.infer_source(g, np.array(STATES), **keywords)
    assert posterior(answer(f"{INFER} {flags}")) == pytest.approx(expected.posterior.a)


def test_what_is_left_out_is_inferred(answer):
    summary = answer("infer edges.csv cases.csv --t-max 4")
    assert set(summary["inferred"]) == {"lam", "mu", "t"}
    assert 0 < summary["lam"] <= 1


def test_a_list_of_cases_only(answer):
    expected = answer(INFER)["ranking"]
    write("cases.csv", "".join(row for row in CASES.splitlines(True) if ",S," not in row))
    summary = answer(INFER + " --missing susceptible")
    assert (summary["ranking"], summary["unlisted"]) == (expected, 3)


def test_certain_likelihoods_equal_states(answer):
    expected = posterior(answer(INFER))
    with open("cases.csv", "w", encoding="utf-8", newline="") as file:
        rows = ([name, *np.eye(3)[state]] for name, state in zip(NAMES, STATES, strict=True))
        csv.writer(file).writerows([["name", "S", "I", "R"], *rows])
    assert posterior(answer(INFER + " --likelihoods S I R")) == pytest.approx(expected)


def test_a_centrality_has_no_probabilities(run, answer):
    summary = answer("infer edges.csv cases.csv --method jordan")
    assert (summary["sources"], summary["credible_set"]) == (["=1+1"], None)
    assert posterior(summary) == [None] * 6
    assert "probability" not in run("infer edges.csv cases.csv --method jordan").out


@pytest.mark.parametrize("k", ["2", "unknown"])
def test_several_sources(run, answer, k):
    write("cases.csv", "Ana,R\nFe,R\n")
    line = f"{INFER} --missing susceptible --k {k}"
    assert sorted(answer(line)["sources"]) == ["Ana", "Fe"]
    assert "Likeliest sources: " in run(line).out


def test_dates_and_steps_give_one_answer(answer):
    write("steps.txt", "0 a b\n1 b c\n2 b a\n2 c d\n")
    write("dates.txt", "2024-02-28 a b\n2024-02-29 b c\n2024-03-01 b a\n2024-03-01 c d\n")
    write("in_steps.csv", "name,state,onset\na,I,\nb,I,\nc,I,2\nd,S,\n")
    write("in_dates.csv", "name,state,onset\na,I,\nb,I,\nc,I,1 March 2024\nd,S,\n")
    steps = answer(f"infer steps.txt in_steps.csv {RATES} --onset onset --t 3")
    for t in ("3", "2024-03-02"):
        dates = answer(f"infer dates.txt in_dates.csv {RATES} --onset onset --t {t}")
        assert dates["ranking"] == steps["ranking"]
        assert dates["times"] == {"origin": "2024-02-28", "start": "2024-02-28", "t": "2024-03-02"}


def test_dates_on_a_static_network_leave_the_start_open(answer):
    summary = answer(f"{INFER} --onset onset --t 2024-03-05")
    assert summary["inferred"] == ["start"]
    assert summary["times"]["start"] <= "2024-03-04"
    assert summary["times"]["t"] == "2024-03-05"


def test_a_centrality_needs_leave_to_ignore_times(run, answer):
    write("steps.txt", "0 a b\n1 b c\n")
    write("cases.csv", "a,I\nb,I\nc,I\n")
    line = "infer steps.txt cases.csv --method jordan"
    assert "pass --static" in run(line, status=1).err
    assert answer(line + " --static")["sources"] == ["b"]


def test_rate_bins_raw_contacts(answer):
    write("tij.dat", "7200 a b\n7220 a b\n10900 b c\n")
    write("cases.csv", "a,I\nb,I\nc,S\n")
    g = pz.bin_contacts("tij.dat", 3600, 0.02)
    state = pz.read_snapshot(g, "cases.csv")
    expected = pz.infer_source(g, state, g.ep.lam, 0.1, 2, edge_time=g.ep.edge_time)
    summary = answer("infer tij.dat cases.csv --step 1h --rate 0.02 --mu 0.1 --t 2")
    assert posterior(summary, "abc") == pytest.approx(expected.posterior.a)


def test_names_stay_text_in_tables(run):
    run(INFER + " --out ranks.csv")
    rows = list(csv.DictReader(io.StringIO(Path("ranks.csv").read_text(encoding="utf-8"))))
    assert (rows[0]["name"], rows[0]["rank"], rows[0]["state"]) == ("'=1+1", "1", "R")
    run(INFER + " --out ranks.xlsx")
    cells = openpyxl.load_workbook("ranks.xlsx").active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in NAMES}


@pytest.mark.parametrize("name", ["out.gt.gz", "out.graphml", "out.gml"])
def test_results_as_properties(answer, name):
    summary = answer(f"{INFER} --out {name}")
    g = gt.load_graph(name)
    assert list(g.vp.name) == NAMES
    assert g.vp.probability.a == pytest.approx(posterior(summary), rel=1e-5)


@pytest.mark.parametrize("line", [INFER, f"simulate edges.csv {RATES} --t 3 --seed 1"])
def test_draw(run, line):
    run(line + " --draw picture.png")
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("out", ["s.csv", "s.tsv.gz", "s.xlsx", "s.graphml", None])
def test_infer_reads_what_simulate_writes(run, answer, out):
    model = "--lam 1 --mu 0 --t 2024-03-03 --start 2024-03-01"
    line = f"simulate edges.csv {model} --source =1+1 --onsets"
    captured = run(f"{line} --out {out}" if out else line)
    assert "Source: =1+1. Cases: 5 of 6." in captured.err
    write("piped", captured.out)
    files = "s.graphml state" if out == "s.graphml" else f"edges.csv {out or 'piped'}"
    summary = answer(f"infer {files} {model} --onset onset")
    assert posterior(summary) == pytest.approx([0, 0, 1, 0, 0, 0])


def test_simulate_reports_a_seed_that_repeats_it(run):
    line = "simulate karate --lam 0.3 --mu 0.3 --t 4 --k 2 --hidden 0.5"
    first = run(line)
    assert '"?"' in first.out
    assert run(f"{line} --seed {re.search('Seed: ([0-9]+)', first.err)[1]}") == first


def test_simulated_tests_keep_their_days_and_errors(run):
    write("days.csv", "name,day\n007,0\n")
    line = "simulate edges.csv --lam 1 --mu 0 --t 2 --source Ana --onsets --sensitivity 1"
    rows = run(line + " --vertex-data days.csv --observed-at day").out.splitlines()
    assert rows[0] == "name,state,onset,observed_at"
    assert rows[1:4] == ['"Ana","I","0",""', '"007","S","","0"', '"\'=1+1","I","2",""']


def test_evaluate_equals_the_library(answer):
    found = answer(f"evaluate karate {RATES} --t 2 --methods jordan,dmp --outbreaks 3 --seed 5")
    g = pz.read_network("karate")
    expected = pz.evaluate(g, 0.5, 0.3, 2, methods=("jordan", "dmp"), outbreaks=3, seed=5)
    for method, measures in expected.summary.items():
        for measure, (mean, error) in measures.items():
            assert found[method][measure] == {"mean": mean, "standard_error": error}


def test_demo(run):
    out = run("demo").out
    assert re.findall(r"^(\w+) +[\d.]+$", out, re.M) == ["bp", "dmp", "jordan", "distance", "rumor"]


def test_the_story_and_the_fit_are_drawn(run):
    run("infer edges.csv cases.csv --mu 0.3 --t 3 --draw-timeline a.svg --draw-fit b.png")
    assert Path("a.svg").read_bytes().startswith(b"<?xml")
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", [INFER, f"simulate edges.csv {RATES} --t 3", "demo"])
def test_a_graph_tool_that_cannot_draw_is_refused_before_the_work(run, monkeypatch, line):
    monkeypatch.delattr(graph_tool_drawing(), "graph_draw")
    monkeypatch.setattr(pz, "simulate", None, raising=False)
    monkeypatch.setattr(pz, "infer_source", None, raising=False)
    assert "conda install -c conda-forge graph-tool`" in run(line + " --draw a.png", status=1).err


def test_next_tests_equal_the_librarys(run, answer):
    line = f"{INFER} --next-tests 2 --test-onset --testable 007,=1+1,Fe"
    r = pz.infer_source(pz.read_network("edges.csv"), np.array(STATES), 0.5, 0.3, 3)
    tests = pz.next_tests(r, 2, onset=True, candidates=[1, 2, 5])
    assert answer(line)["next_tests"] == tests.to_pandas().to_dict("records")
    assert re.search(rf"test next.*\n.* {tests.gains[0]:.3f}", run(line + " --out ranks.csv").out)
    with open("ranks.csv", encoding="utf-8-sig") as file:
        column = [float(row["test_information"]) for row in csv.DictReader(file)]
    assert column == pytest.approx(tests.information.a[r.ranking])
    assert "dates of onset may, with --test-onset" in run(INFER + " --next-tests 1").err


def test_the_examples_of_the_manual_run(run):
    page = Path(__file__).parents[1].joinpath("docs", "cli.md").read_text(encoding="utf-8")
    outputs = [run(line).out for line in re.findall(r"^pz-graphtool (.*)", page, re.M)]
    assert "Likeliest source" in outputs[1]
    assert "jordan" in outputs[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lam 1.5", "--lam: '1.5' is outside [0, 1]"),
        ("--lam q", "no column or property 'q' in edges.csv"),
        ("--mu weight", "cases.csv, line 4: '2' in 'weight' is outside [0, 1]"),
        ("--mu day", "line 2: an empty cell in 'day'"),
        ("--t 2.5", "not a whole number of steps"),
        ("--t 01/02/2024", "pass --date-order dmy or --date-order mdy"),
        ("--onset onset", "give --t or --start as a date"),
        ("--onset day --start 2024-03-01", "line 3: '3' in 'day' is not like the other times"),
        ("--onset onset --start 2024-03-05", "before the clock begins"),
        ("--candidates Anna", "did you mean 'Ana'"),
        ("--method jordan --prior weight", "--prior"),
        ("--t-max 4", "--t-max only bounds an unknown t or start; drop it, or leave out --t"),
        ("--mu 0", "vertex '=1+1' is recovered, but its mu is 0; raise --mu"),
        ("--step 1h", "--step has no effect"),
        ("--date-order dmy", "--date-order has no effect"),
        ("--duration 20", "without --rate"),
        ("--rate 0.1", "needs dated contacts"),
        ("--seed 3 --method bp", "without --k"),
        ("--k-max 3", "without --k unknown"),
        ("--out ./cases.csv", "would overwrite an input"),
        ("--out ranks.doc", "must end in"),
        ("--draw none/picture.png", "folder does not exist"),
        ("--draw a.png --draw-timeline ./a.png", "would overwrite --draw"),
        ("--draw-timeline a.gif", "--draw-timeline a.gif must end in"),
        ("--draw-fit a.png", "no rate or time is inferred"),
        ("--draw-timeline a.png --method dmp", "use --method auto"),
        ("--next-tests 2 --k 2", "for one source"),
        ("--next-tests 2 --testable Anna", "did you mean 'Ana'"),
        ("--test-onset", "without --next-tests"),
        ("--vertex-data none.csv", "none.csv: No such file"),
    ],
)
def test_errors_are_one_line_and_write_nothing(run, flags, message):
    captured = run(f"{INFER} --out ranks.csv {flags}", status=1)
    assert message in captured.err
    assert (captured.out, captured.err.count("\n")) == ("", 1)
    assert sorted(os.listdir()) == ["cases.csv", "edges.csv"]
    assert Path("cases.csv").read_text(encoding="utf-8") == CASES


def test_a_column_whose_directions_disagree_is_refused(run):
    write("edges.csv", EDGES + "007,Ana,0.9\n")
    assert "line 7: 'p' is '0.9'" in run(INFER + " --lam p", status=1).err
    assert "pass --directed to keep" in run(INFER).err


@pytest.mark.parametrize("line", ["", "infer", INFER + " --top 0", INFER + " --meth bp"])
def test_usage_errors_are_two_lines(run, line):
    assert run(line, status=2).err.count("\n") == 2


def test_messages_use_names_and_flags():
    g = pz.read_network("edges.csv")
    message = Message(
        "{one} is far from {text}",
        'raise `t_max=`, or try `method="bp"`, `start=None`, `k=2` or `x=1`',
        one=Vertex(1),
        text="{vertex 2} `prior=`",
    )
    cause = " is far from {vertex 2} `prior=`; raise "
    assert message == "vertex 1" + cause + 't_max=, or try method="bp", start=None, k=2 or x=1'
    assert (
        worded(message, g)
        == "vertex '007'" + cause + "--t-max, or try --method bp, --start unknown, --k 2 or x=1"
    )


def test_an_impossible_snapshot_is_explained_in_the_users_terms(run):
    write("cases.csv", "Ana,R\nFe,R\n")
    err = run(INFER + " --missing susceptible", status=1).err
    assert "--k" in err
    assert not re.search(r"\w=|vertex \d|infer_sources", err)


def test_ctrl_c(run, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr("pz_graphtool._cli.infer.Inputs", interrupt)
    assert run(INFER, status=130).err == "pz-graphtool: interrupted\n"


@pytest.mark.parametrize("kind", [SyntaxWarning, FutureWarning, DeprecationWarning, RuntimeWarning])
def test_a_librarys_warning_about_code_is_not_shown_as_ours(run, monkeypatch, kind):
    def command(args):
        warnings.warn("doubt", kind, stacklevel=1)
        return print

    monkeypatch.setattr("pz_graphtool._cli.infer.run", command)
    assert run(INFER).err == ("pz-graphtool: warning: doubt\n" if kind is RuntimeWarning else "")


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pz_graphtool", *shlex.split(INFER), "--method", "jordan"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert done.returncode == 141
    assert all(line.startswith(b"pz-graphtool: read: ") for line in done.stderr.splitlines())


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from pz_graphtool._cli import main; main(['infer', '--help']);"
        "print({'numba', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--edge-time" in out.stdout
    assert out.stdout.endswith("set()\n")
