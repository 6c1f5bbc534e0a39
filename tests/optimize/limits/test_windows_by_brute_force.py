"""Searches by windows, and their steps, against an analysis of every design.

Set CERTIFRAME_SEEDS to try more than CI has time for.
"""

from dataclasses import replace

import numpy as np
import pytest
from common import seeds, slowly, stored
from window_frames import feasible_designs, searched, taking_windows, tower, tower_model

import certiframe
from certiframe.optimize.cone.standard_form import Answer
from certiframe.optimize.limits.windows import relaxation
from certiframe.proof.limits.forces.steps import RangeRules, own_rows
from certiframe.proof.limits.forces.windows import bounds_by_windows
from certiframe.proof.limits.forces.works import Works


def shaken(step, random, size):
    """Each kind of number is either left alone, or moved by about that share of itself."""

    def moved(values):
        return values * (1 + size * random.integers(2) * random.normal(size=np.shape(values)))

    def filled(values, usual):
        return moved(values) + size * usual * random.integers(2) * random.normal(size=values.shape)

    works = (
        replace(work, on_forces=moved(work.on_forces), weights=abs(moved(work.weights)), energy=abs(moved(work.energy)))
        for work in step.virtual_works
    )
    windows = (
        replace(
            window,
            basis=moved(window.basis),
            corrections=moved(window.corrections),
            rates=filled(window.rates, 100.0),
            transfers=filled(window.transfers, 100.0),
        )
        for window in step.windows
    )
    return replace(step, virtual_works=tuple(works), windows=tuple(windows), prices=abs(moved(step.prices)))


def assert_steps_hold(kind, seed, steps):
    """Gives the least share by which a design lies above the bound of one of its options."""
    rules, random, least = RangeRules(tower_model(kind, seed)), np.random.default_rng(seed), np.inf
    (designs, weights), variables = feasible_designs(kind, seed), np.arange(len(rules.weights))
    for box, step in steps:
        if not (is_inside := box.allowed[variables, designs].all(axis=1)).any():
            continue
        sweeper = rules.sweeper(box, step.reference, step.columns)
        for _ in range(step.sweeps):
            sweeper.sweep()
        assert sweeper.allowed[variables, designs[is_inside]].all()
        works, rows = Works(sweeper, close=True), own_rows(box, sweeper)
        for size in (0.0, 0.01, 0.1, 1.0):
            bounds = bounds_by_windows(works, rows, rules.weights, shaken(step, random, size))
            above = 1 - bounds[works.option[variables, designs[is_inside]]].max(axis=1) / weights[is_inside]
            assert above.min() >= 0
            least = min(least, above.min())
    return least


@pytest.mark.parametrize("seed", seeds(1, 1))
@pytest.mark.parametrize(
    "kind", ["self-weight", "EN", *map(slowly, ["spring", "hinges", "space", "EN, self-weight", "AISC, spring"])]
)
def test_a_search_ends_at_the_best_design_and_its_steps_hold_for_all(tmp_path, kind, seed):
    (result, steps), best = (
        searched(kind, seed, certificate=tmp_path / "proof.json"),
        feasible_designs(kind, seed)[1].min(),
    )
    assert (result.status, result.weight) == ("optimal", pytest.approx(best, rel=1e-9))
    assert certiframe.verify(result.problem, tmp_path / "proof.json").lower_bound == result.lower_bound <= best
    assert assert_steps_hold(kind, seed, steps) < 0.1, "no step came near enough to a design to be put to the test"


@pytest.mark.slow
def test_so_do_steps_that_price_the_rows_which_force_ranges_have_left(tmp_path):
    result, steps = searched("space", 0, after_ranges=True, certificate=tmp_path / "proof.json")
    assert any(step.prices.any() for _, step in steps)
    assert certiframe.verify(result.problem, tmp_path / "proof.json").lower_bound == result.lower_bound
    assert assert_steps_hold("space", 0, steps) < 0.1


def in_other_units_and_order(data):
    """From kN and m to N and mm. Each member is also turned round."""
    factors = {"fx": 1e3, "fy": 1e3, "wy": 1.0}

    def loads(table):
        return {name: {key: factors[key] * value for key, value in keys.items()} for name, keys in table.items()}

    members = {name: keys | {"nodes": keys["nodes"][::-1]} for name, keys in reversed(data["members"].items())}
    strength = data["limits"]["strength"]
    return data | {
        "units": {"length": "mm", "force": "N", "mass": "kg"},
        "nodes": {name: [1e3 * x for x in place] for name, place in reversed(data["nodes"].items())},
        "members": members,
        "cases": {name: {key: loads(table) for key, table in case.items()} for name, case in data["cases"].items()},
        "limits": data["limits"]
        | {"strength": strength | ({"max": strength["max"] / 1e3} if "max" in strength else {})},
    }


@pytest.mark.parametrize("kind", ["plain", slowly("EN")])
def test_other_units_and_another_order_prove_the_same_weight(tmp_path, kind):
    problem, path = certiframe.Problem(**in_other_units_and_order(tower(kind, 0))), tmp_path / "proof.json"
    with taking_windows():
        result = certiframe.solve(problem, gap=1e-6, certificate=path)
    assert (result.status, result.weight) == ("optimal", pytest.approx(feasible_designs(kind, 0)[1].min(), rel=1e-9))
    assert certiframe.verify(problem, path).lower_bound == result.lower_bound
    assert any(step["step"] == "windows" for step in stored(path)["steps"])


@pytest.mark.parametrize(("every", "size"), [(2, 1.0), (1, np.nan), slowly(2, 0.0), slowly(2, 1e25), slowly(2, np.inf)])
def test_a_solver_that_returns_rubbish_prunes_no_box(tmp_path, monkeypatch, every, size):
    """It does so for every program, or for every second one, and says that it has solved it."""

    def solved(*given, plain=relaxation.solved):
        answers.append(answer := plain(*given))
        if len(answers) % every:
            return answer
        return Answer(True, size * random.normal(size=len(answer.primal)), size * random.normal(size=len(answer.dual)))

    answers, random = [], np.random.default_rng(0)
    monkeypatch.setattr(relaxation, "solved", solved)
    result, steps = searched("self-weight", 0, certificate=tmp_path / "proof.json")
    assert len(answers) >= every
    assert (result.status, result.weight) == ("optimal", pytest.approx(feasible_designs("self-weight", 0)[1].min()))
    assert certiframe.verify(result.problem, tmp_path / "proof.json").lower_bound == result.lower_bound
    assert_steps_hold("self-weight", 0, steps)


@pytest.mark.slow
def test_a_search_claims_nothing_from_a_step_that_is_too_large_to_check(tmp_path, monkeypatch):
    monkeypatch.setattr("certiframe.proof.limits.forces.windows._MOST_CELLS", 10)
    result, steps = searched("plain", 0, certificate=tmp_path / "proof.json")
    assert steps
    assert certiframe.verify(result.problem, tmp_path / "proof.json").lower_bound == result.lower_bound
