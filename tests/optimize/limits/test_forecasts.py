"""Forecasts against real analyses, and the walk and its annealing against trying every design."""

import itertools
import tomllib

import numpy as np
import pytest
from code_frames import CODES, code_problem
from common import problem_path

import certiframe
from certiframe.frame.frame import Frame
from certiframe.optimize.limits.local.forecast import Forecast, forecast
from certiframe.optimize.limits.local.heat_bath import annealed
from certiframe.optimize.limits.local.local_search import LimitDesigner
from certiframe.optimize.limits.local.trial import Trial
from certiframe.optimize.search import Search
from certiframe.proof.limits.model import LimitModel

CODE = {"kind": "code", "code": "AISC 360", "second_order": False}
LIMITS = {
    "AISC": {"limits": {"steel": CODE}},
    "EN": {"limits": {"steel": CODE | {"code": "EN 1993-1-1"}}},
    "stress": {"limits": {"stress": {"kind": "stress"}}},
    "drift": {"limits": {"sway": {"kind": "drift", "max": 0.002}}},
}


def ten_storeys(**keys):
    return tomllib.loads(problem_path("frame1x10").read_text(encoding="utf-8")) | keys


def designer_of(data):
    model = LimitModel(Frame(certiframe.Problem(**data)))
    search = Search(model.structure, 1e-4, model=model)
    return search, LimitDesigner(search, model)


def analysed(model, choices):
    return Trial(model, np.array(choices), np.zeros(len(choices)))


def one_inertia_changed(model, choices, variable, factor):
    """To a profile of about the same area."""
    tables = model.variables.tables[model.variables.stock[variable], 1:, :2].clip(1e-30)
    changed, growth = choices.copy(), np.log(tables / tables[choices[variable] - 1])
    changed[variable] = 1 + np.abs(growth - [0.0, np.log(factor)]).sum(axis=1).argmin()
    return changed


@pytest.mark.parametrize("name", ["AISC", "EN", "stress", "drift"])
def test_a_forecast_has_most_of_what_a_change_does_to_the_worst_utilisation(name):
    model = designer_of(ten_storeys(**LIMITS[name]))[1].model
    variables = model.variables
    choices = np.array([variables.names[stock].index("W14X176") for stock in variables.stock])
    centre = analysed(model, choices)
    found = forecast(centre, variables.allowed, np.arange(model.columns), set())
    # The rows of strength are logarithms.
    as_excess = (lambda used: used - 1) if name == "drift" else np.log
    assert found.excess.max() == pytest.approx(as_excess(centre.excess), abs=1e-6)
    real, expected = [], []
    for variable in range(variables.count):
        changed = one_inertia_changed(model, choices, variable, 0.8)
        real.append(as_excess(analysed(model, changed).excess) - as_excess(centre.excess))
        total = found.excess + found.effects[found.choice == changed[found.variable]].sum(axis=0)
        expected.append(total.max() - found.excess.max())
    # One group governs, so the others act only through the forces.
    assert np.count_nonzero(np.abs(real) > 1e-3) > 1
    assert expected == pytest.approx(real, rel=0.25, abs=3e-4)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("seed", range(3))
def test_the_spots_are_used_as_the_members_are(code, seed):
    model = LimitModel(Frame(certiframe.Problem(**code_problem(seed, code))))
    ((judge, _),) = model.in_ranges.values()
    trial = analysed(model, model.variables.allowed[:, 1:].argmax(axis=1) + 1)
    spots, exact = judge.spots(trial.sections, np.arange(len(judge.cases))), judge.finding(trial.sections).by_column
    used = np.zeros(exact.shape)
    np.maximum.at(used, spots.member, spots.utilisation)
    # The check itself looks at more sections.
    assert np.all(used <= exact * (1 + 1e-9))
    assert used == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_annealing_finds_one_of_the_lightest_designs_that_meet_the_rows(seed):
    random, variable, choice = np.random.default_rng(seed), np.arange(6).repeat(5), np.tile(np.arange(5), 6)
    cost = random.normal(0, 0.02, 30) * (choice > 0)
    effects = -cost[:, None] * random.uniform(0, 2, (30, 4))
    model = Forecast(variable, choice, cost, 1e-9 * choice, effects, np.full(4, -0.01))
    options = np.array(list(itertools.product(range(5), repeat=6))) + 5 * np.arange(6)
    passing = options[(model.excess + effects[options].sum(axis=1) <= 0).all(axis=1)]
    designs, merits = annealed(model, 1e6, random)
    assert merits[0] == pytest.approx(cost[designs[0] + 5 * np.arange(6)].sum())
    assert len(passing) > 1000
    assert (designs[0] + 5 * np.arange(6)).tolist() in passing[cost[passing].sum(axis=1).argsort()[:5]].tolist()


def test_a_start_that_fails_is_mended_to_the_lightest_design():
    data = ten_storeys(sections={"any": {"shape": "catalogue", "library": ["W24X84", "W27X94", "W30X108", "W33X130"]}})
    data["sections"]["columns"] = {"shape": "catalogue", "library": ["W12X120", "W14X132", "W14X176", "W14X257"]}
    for name, member in data["members"].items():
        is_low = max(data["nodes"][node][1] for node in member["nodes"]) < 60
        member["group"] = "beams" if name.startswith("b") else "low" if is_low else "high"
    search, designer = designer_of(data)
    trials = [analysed(designer.model, choices) for choices in itertools.product(range(1, 5), repeat=3)]
    lightest = next(trial for trial in sorted(trials, key=lambda trial: trial.weight) if trial.excess <= 1)
    start = np.maximum(lightest.choices - 1, 1)
    assert 1 < analysed(designer.model, start).excess < 1.5
    assert designer.improve((start, np.zeros(3)))
    assert search.design.weight == pytest.approx(lightest.weight)


def test_the_walk_gains_on_resizing_and_always_takes_the_same_way():
    found = []
    for _ in range(2):
        search, designer = designer_of(ten_storeys())
        designer.resize(np.full(designer.model.variables.count, 20), 4)
        resized = search.objective
        designer.explore(2)
        assert search.objective < resized
        found.append((search.design.choices.tolist(), designer.steps))
    assert found[0] == found[1]


def test_a_forecast_has_the_compliance():
    model = designer_of(ten_storeys(max_compliance=1e-3, limits={"sway": {"kind": "drift", "max": 10.0}}))[1].model
    variables = model.variables
    lighter, heavier = (
        np.array([variables.names[stock].index(name) for stock in variables.stock]) for name in ("W14X132", "W14X176")
    )
    found = forecast(analysed(model, lighter), variables.allowed, np.arange(model.columns), set())
    total = found.excess + found.effects[found.choice == heavier[found.variable]].sum(axis=0)
    assert 1 + total.max() == pytest.approx(analysed(model, heavier).excess, rel=0.01)


def test_a_forecast_has_most_of_what_the_amplifier_adds():
    """The groups all lose a fifth of their inertia, which moves next to no force but for the amplifier."""
    real, expected = [], []
    for is_second_order in (False, True):
        model = designer_of(ten_storeys(limits={"steel": CODE | {"second_order": is_second_order}}))[1].model
        variables = model.variables
        changed = choices = np.array([variables.names[stock].index("W14X176") for stock in variables.stock])
        for variable in range(variables.count):
            changed = one_inertia_changed(model, changed, variable, 0.8)
        found = forecast(analysed(model, choices), variables.allowed, np.arange(model.columns), set())
        expected.append(np.max(found.excess + found.effects[found.choice == changed[found.variable]].sum(axis=0)))
        expected[-1] -= found.excess.max()
        real.append(np.log(analysed(model, changed).excess) - found.excess.max())
    assert np.diff(real) > 0.005
    assert np.diff(expected) == pytest.approx(np.diff(real), rel=0.25)


def test_one_walk_serves_designs_with_other_members_present():
    """Each set of members numbers its spots in its own way."""
    search, designer = designer_of(code_problem(12, CODES[0]))
    every = itertools.product(*map(np.flatnonzero, designer.model.variables.allowed))
    trials = [trial for choices in every if np.isfinite((trial := analysed(designer.model, choices)).excess)]
    for trial in sorted(trials, key=lambda trial: -np.count_nonzero(trial.choices))[::5]:
        designer._walk.descend(trial)
    designer._check_best()
    assert len(designer._walk._watched) > 1
    assert search.design.weight >= min(trial.weight for trial in trials if trial.excess <= 1 + 1e-9) * (1 - 1e-12)
