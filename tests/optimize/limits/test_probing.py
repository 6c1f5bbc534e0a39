"""Probes that share a program, and the pool of shapes that they draw on."""

import tomllib

import numpy as np
import pytest
from common import known_values, problem_path

import certiframe
from certiframe.optimize.cone.box_solver import BoxSolver
from certiframe.optimize.cone.interior_point.solver import InteriorPoint
from certiframe.optimize.cone.standard_form import Answer
from certiframe.optimize.limits.energy.probing import Probing
from certiframe.optimize.limits.energy.shape_cuts import ShapePool


@pytest.mark.parametrize("size", [np.nan, 1.0], ids=["no numbers", "random numbers"])
def test_probes_that_fail_cost_no_design(known, monkeypatch, tmp_path, size):
    def solve(solver, form, cost, goal, is_probe=False, plain=BoxSolver.solve):
        if not is_probe:
            return plain(solver, form, cost, goal)
        probes.append(cost)
        return Answer(False, size * random.random(len(cost)), size * random.random(len(form.b)), False)

    probes, random = [], np.random.default_rng(0)
    monkeypatch.setattr(BoxSolver, "solve", solve)
    result, values = (
        certiframe.solve(known("truss10_list"), certificate=tmp_path / "proof.json"),
        known_values("truss10_list"),
    )
    assert probes
    assert (result.status, result.weight) == ("optimal", pytest.approx(values.get("optimum") or values["best"]))
    assert certiframe.verify(result.problem, tmp_path / "proof.json").valid


@pytest.mark.parametrize("name", ["sway3", "frame3"])
def test_the_pool_knows_by_how_much_a_mixture_misses_its_mode(known, monkeypatch, name):
    def broken(pool, model, options, relaxed, tolerance, cases, plain=ShapePool.broken):
        shapes, missed = plain(pool, model, options, relaxed, tolerance, cases)
        if 0.01 < missed < 0.5:
            found.append([bool(pool.most_broken(options, relaxed, share * missed)) for share in (0.5, 2.0)])
        return shapes, missed

    found = []
    monkeypatch.setattr(ShapePool, "broken", broken)
    certiframe.solve(known(name), gap=0.5)
    assert found
    assert all(entry == [True, False] for entry in found)


def test_a_probe_ends_where_it_would_with_no_other_before_it(known, with_kernels, monkeypatch):
    def probe(solver, cost, goal, plain=InteriorPoint.probe):
        is_later, answer = solver._centre_factors is not None, plain(solver, cost, goal)
        if is_later:
            solver._centre_factors = None
            same.append(np.array_equal(answer.dual, plain(solver, cost, goal).dual))
        return answer

    same = []
    monkeypatch.setattr(InteriorPoint, "probe", probe)
    certiframe.solve(known("truss10_list"))
    assert len(same) > 10
    assert all(same)


def test_probes_leave_out_a_case_that_never_governs(known, monkeypatch):
    def begun(probing, *given, plain=Probing.__init__):
        plain(probing, *given)
        held.append(probing.cases.tolist())

    held, data = [], tomllib.loads(problem_path("truss10_list").read_text(encoding="utf-8"))
    (name,) = data["cases"]
    data["combinations"] = {"slight": {name: 0.1}, "full": {name: 1.0}}
    data["limits"] = {key: limit | {"cases": ["slight", "full"]} for key, limit in data["limits"].items()}
    monkeypatch.setattr(Probing, "__init__", begun)
    result = certiframe.solve(certiframe.Problem(**data))
    assert (result.status, result.weight) == ("optimal", pytest.approx(certiframe.solve(known("truss10_list")).weight))
    assert held[0] == [False, False, True]
