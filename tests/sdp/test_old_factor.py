"""Iterations on the Schur factor of an earlier one. Only large programs take them, so these call a factor dear."""

import io

import numpy as np
import pytest
from sdp_reference import clarabel_value

import certiframe
from certiframe.optimize.moments.frame_relaxation import FrameRelaxation
from certiframe.optimize.relax import paper_formulation
from certiframe.poly.relaxation.chordal import Extension
from certiframe.poly.relaxation.layout import lay_out, with_fronts
from certiframe.poly.relaxation.level import Level
from certiframe.sdp import unit_box
from certiframe.sdp.interior_point.old_factor import FactorSchedule, OutOfStepsError, RecycledGradients
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.resources import Workers
from certiframe.sdp.sdpa.writer import write_program


def relaxation_of(problem, level):
    formulation = paper_formulation(problem, None, "local")
    return FrameRelaxation(formulation, None, with_fronts(lay_out(formulation.problem, level)))


@pytest.fixture
def factorisations(monkeypatch):
    """A list that grows with each one."""
    made, factorize = [], SchurMatrix.factorize
    monkeypatch.setattr(SchurMatrix, "cost_in_steps", 300.0)
    monkeypatch.setattr(SchurMatrix, "factorize", lambda *given: made.append(factorize(*given)))
    return made


@pytest.mark.parametrize("level", [Level(2), Level(2, extension=Extension.MIN_DEGREE)])
def test_fewer_factors_give_clarabels_value_and_no_bound_above_it(known, factorisations, level):
    relaxation, text = relaxation_of(known("chain5"), level), io.StringIO()
    write_program(relaxation.program(), text)
    value, iterates = clarabel_value(text.getvalue()), list(relaxation.iterates())
    assert iterates[-1].status is unit_box.Status.OPTIMAL
    assert max(iterate.bound for iterate in iterates) == pytest.approx(value, rel=3e-6)
    assert len(factorisations) <= 0.6 * iterates[-1].number


def test_an_old_factor_that_fails_costs_only_time(known, factorisations, monkeypatch):
    relaxation = relaxation_of(known("chain5"), Level(2))
    monkeypatch.setattr(FactorSchedule, "allowance", lambda _: min(1, len(factorisations)))
    failing = [iterate.bound for iterate in relaxation.iterates()]
    assert len(factorisations) == len(failing) - 1
    monkeypatch.setattr(FactorSchedule, "allowance", lambda _: 0)
    assert failing == [iterate.bound for iterate in relaxation.iterates()]


def test_gradients_solve_the_new_system_and_do_not_repeat_their_steps(known):
    program, random = relaxation_of(known("chain5"), Level(2)).program(), np.random.default_rng(0)
    roots = [own + 0.2 * random.normal(size=own.shape) / own.shape[1] ** 0.5 for own in program.identities()]
    W, right = [R @ R.mT for R in roots], np.append(0.0, random.normal(size=program.variables - 1))
    with Workers() as workers:
        schur = SchurMatrix(program, workers, lambda: None)
        schur.factorize(W)
        exact = schur.solve(right)
        schur.factorize(program.identities())
        gradients = RecycledGradients(program, schur, W, 60, lambda: None)
        assert gradients.solve(right, np.inf, 1e-6) == pytest.approx(exact, abs=1e-6 * np.abs(exact).max())
        steps = gradients.steps
        assert gradients.solve(-right / 2, np.inf, 1e-6) == pytest.approx(-exact / 2, abs=1e-6 * np.abs(exact).max())
        assert gradients.steps == steps + 1 > 10
        with pytest.raises(OutOfStepsError):
            RecycledGradients(program, schur, W, 5, lambda: None).solve(right, np.inf, 1e-6)


def test_a_factor_is_kept_only_while_that_pays():
    schedule = FactorSchedule()
    assert not schedule.allowance()
    schedule.factorized(60)
    assert not schedule.allowance()
    schedule.factorized(300)
    schedule.reused(40, succeeded=True)
    assert 68 < schedule.allowance() < 300
    schedule.reused(120, succeeded=True)
    assert not schedule.allowance()


def test_after_a_failure_old_factors_rest_for_some_iterations():
    schedule, allowances = FactorSchedule(), []
    schedule.factorized(300)
    schedule.reused(schedule.allowance(), succeeded=False)
    for _ in range(12):
        schedule.factorized(300)
        allowances.append(schedule.allowance())
    assert not any(allowances[:3])
    assert allowances[-1]


def test_a_bound_from_old_factors_proves_the_optimum(factorisations):
    problem = certiframe.grid([2, 1])
    relaxation, optimum = relaxation_of(problem, Level(2)), certiframe.solve(problem, gap=1e-7).objective
    best = max(relaxation.iterates(), key=lambda iterate: iterate.bound)
    assert len(factorisations) <= 0.6 * best.number
    assert optimum * (1 - 1e-5) <= relaxation.proof(best.dual_factors)[0] <= optimum
