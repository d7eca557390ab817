"""Which method "auto" runs, and when an answer counts as converged."""

from dataclasses import replace

import numpy as np
import pytest
from exact import make_graph
from networks import path

import pz_graphtool as pz
from pz_graphtool._methods import fitting, solve
from pz_graphtool._methods.mcmc import rounds
from pz_graphtool._methods.mcmc.tally import RATES

pytestmark = pytest.mark.filterwarnings("ignore::pz_graphtool.InferenceWarning")

STATE = list("SIRRIS")


def test_the_rule():
    def method(*arguments, **keywords):
        return pz.infer_source(*arguments, **keywords).method

    assert method(path(6), STATE, 0.5, 0.5, 3) == "bp"
    assert method(path(6), STATE, pz.Exposure({"home": 1}), 0.5, 3) == "mcmc"
    assert method(path(6), None, 0.5, pz.Disease(1, 2), 6, onset={2: 1, 3: 3}) == "mcmc"
    clique = make_graph(24, [(one, other) for one in range(24) for other in range(one)])
    assert method(clique, list("I" * 6 + "S" * 18), 0.05, 0.1, 2) == "mcmc"
    assert method(clique, list("I" * 2 + "S" * 22), 0.05, 0.1, 2) == "bp"


@pytest.mark.parametrize(
    ("errors", "chosen"),
    [({"bp": 0.1}, "mcmc"), ({"bp": 0.2, "mcmc": 0.1}, "mcmc"), ({"bp": 0.1, "mcmc": 0.2}, "bp")],
)
def test_an_unconverged_answer_yields_to_a_better_one(monkeypatch, errors, chosen):
    run = solve._run

    def spoilt(method, *arguments):
        answer = run(method, *arguments)
        error = errors.get(method.name)
        return answer if error is None else replace(answer, converged=False, error=error)

    monkeypatch.setattr(solve, "_run", spoilt)
    r = pz.infer_source(path(6), STATE, 0.5, 0.5, 3)
    assert (r.method, r.converged) == (chosen, chosen not in errors)


def test_a_fit_beside_rates_that_do_not_converge_has_not_converged(monkeypatch):
    call = path(6), STATE, None, 0.5, 3, "bp"
    assert pz.infer_source(*call).converged
    monkeypatch.setattr(fitting, "_curvature", lambda *_: np.array([[np.inf]]))
    assert pz.infer_source(*call).converged is False


@pytest.mark.parametrize("found", [1, 2])
def test_stuck_copies_of_a_chain_do_not_count_as_agreeing(monkeypatch, found):
    """Every vertex of a ring is as likely, and at these rates no chain can leave its source."""
    size, start_chain = 41, rounds.start_chain
    ring = make_graph(size, [(v, (v + 1) % size) for v in range(size)])
    monkeypatch.setattr(
        rounds,
        "start_chain",
        lambda task, order: start_chain(task, order) if order[0] < found else None,
    )
    with pytest.warns(pz.InferenceWarning, match="did not converge") as caught:
        r = pz.infer_source(ring, ["R"] * size, 1, 1, 21, "mcmc", sweeps=300, threads=1)
    assert r.converged is False
    assert any("only one found" in str(each.message) for each in caught) == (found == 1)


@pytest.mark.parametrize("disagreement", ["rate", "source"])
def test_chains_must_agree_on_the_rates_and_on_the_source(monkeypatch, disagreement):
    call, advance = (path(6), STATE, None, 0.5, 3, "mcmc"), rounds.advance
    assert pz.infer_source(*call, sweeps=1000).converged
    calls = iter(range(10**6))

    def first_chain_strays(task, order):
        chain, tally = advance(task, order)
        if next(calls) % rounds.CHAINS == 0:
            if disagreement == "rate":
                tally.draws[:, RATES] *= 100
            else:
                tally.as_source.indices[:] = (tally.as_source.indices + 1) % len(STATE)
        return chain, tally

    monkeypatch.setattr(rounds, "advance", first_chain_strays)
    assert pz.infer_source(*call, sweeps=1000, threads=1).converged is False
