"""The compiled filling and the compiled bound, beside their plain statements, in every box of some searches."""

import math
import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from limit_frames import limit_problem, with_eigenvalue_limits, with_steelwork

import certiframe
from certiframe._compiled import declared_signature
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.energy import digits
from certiframe.optimize.limits.energy.box_reduction import reducing_step
from certiframe.optimize.limits.energy.compiled_filling import CompiledFilling
from certiframe.optimize.limits.energy.compiled_lagrangian import CompiledLagrangian
from certiframe.optimize.limits.energy.filling import Filling
from certiframe.optimize.limits.energy.filling_kernels import fill
from certiframe.optimize.limits.energy.inner_minima import best_prices
from certiframe.optimize.limits.energy.lagrangian_kernels import evaluate
from certiframe.optimize.limits.energy.relaxation import EnergyRelaxation
from certiframe.optimize.limits.energy.slab_kernels import cut_slabs
from certiframe.optimize.search import StopError
from certiframe.proof.limits.energy.lagrangian import LimitLagrangian
from certiframe.proof.limits.rules import LimitRules


def entries_by_group(filled):
    """The two number their rows and columns differently, but must put the same entries in each group."""
    form, sums = filled.form, Counter()
    places = zip(form.groups[len(form.start) + form.rows].tolist(), form.groups[form.columns].tolist(), strict=True)
    for place, value in zip(places, form.values.tolist(), strict=True):
        sums[place, value > 0] += value
    return sums


def assert_same_program(ours, plain, options):
    assert entries_by_group(ours) == pytest.approx(entries_by_group(plain), rel=1e-9)
    assert ours.form.equalities == plain.form.equalities
    assert np.array_equal(ours.form.cones, plain.form.cones)
    assert np.allclose(np.sort(ours.form.b), np.sort(plain.form.b), 1e-12, 0)
    assert sorted(ours.priced.tolist()) == sorted(plain.priced.tolist())
    assert np.array_equal(ours.column_units, plain.column_units)
    fixed, random = len(plain.rows) - len(plain.priced), np.random.default_rng(0)
    assert np.array_equal(ours.row_units[:fixed], plain.row_units[:fixed])
    # At the same weights, strains and displacements, each row that has a multiplier comes to the same.
    weights, moved, rows = random.random(options), random.random(len(plain.columns)), []
    for filled in (ours, plain):
        form, x = filled.form, np.zeros(len(filled.form.start))
        x[: len(weights)], x[filled.columns[filled.columns >= 0]] = weights, moved[filled.columns >= 0]
        values = (form.b - np.bincount(form.rows, form.values * x[form.columns], len(form.b)))[filled.rows]
        order = np.append(np.arange(fixed), fixed + np.lexsort(filled.priced.T))
        rows.append((values * (filled.rows >= 0))[order])
    assert np.allclose(*rows, 1e-9, 1e-9)


def assert_checker_agrees(whole, cutoff, bounded):
    box, rules = whole.options.box, LimitRules(whole.options.model, cutoff)
    ours, theirs = bounded.outcome, rules.apply(box, bounded.step)
    assert ours.bound <= theirs.bound
    assert ours.outside <= theirs.outside
    assert ours.outside >= cutoff or ours.bound >= cutoff
    if 0 < theirs.bound < math.inf:
        assert ours.bound == pytest.approx(theirs.bound, abs=1e-4 * cutoff)
    for name in ("allowed", "lower", "upper", "least_strain", "most_strain"):
        assert np.array_equal(getattr(ours.inner, name), getattr(theirs.inner, name))


@pytest.fixture
def compared(monkeypatch, with_kernels):
    """Counts what was compared. A search ends after so many programs."""

    def filled(filling, held, shapes, units, plain=CompiledFilling.filled):
        ours, model = plain(filling, held, shapes, units), held.options.model
        expected = Filling(held, shapes, units, Elimination(model, model.cases)).filled()
        assert_same_program(ours, expected, len(held.options.area))
        counts["programs"] += 1
        return ours

    def bounded(lagrangian, whole, cuts, m, cutoff, spacing, plain=CompiledLagrangian.bounded):
        if found := plain(lagrangian, whole, cuts, m, cutoff, spacing):
            assert_checker_agrees(whole, cutoff, found)
            step, expected = found.step, reducing_step(LimitLagrangian(*whole, m), m, cutoff)
            counts.update(steps=1, struck=len(step.struck), areas=len(step.lower) + len(step.upper))
            counts.update(strains=len(step.least_strain) + len(step.most_strain))
            names = "struck", "lower", "upper", "least_strain", "most_strain"
            counts["unlike"] += any(set(getattr(step, name)) != set(getattr(expected, name)) for name in names)
        return found

    def solved(relaxation, node, held, plain=EnergyRelaxation._solved):
        if counts["steps"] >= counts["most"]:
            raise StopError
        return plain(relaxation, node, held)

    counts = Counter(most=12)
    monkeypatch.setattr(CompiledFilling, "filled", filled)
    monkeypatch.setattr(CompiledLagrangian, "bounded", bounded)
    monkeypatch.setattr(EnergyRelaxation, "_solved", solved)
    monkeypatch.setattr("certiframe.optimize.limits.relaxation._TRIVIAL", math.inf)
    return counts


@pytest.mark.parametrize(
    ("name", "cuts", "is_rounded"),
    [
        ("truss10", "areas", True),
        ("truss10_free", "areas", False),
        ("sway3", "strains", True),
        ("frame3", "areas", False),
        ("office3x3", "struck", True),
    ],
)
def test_the_checker_finds_what_the_kernels_do(known, monkeypatch, compared, name, cuts, is_rounded):
    monkeypatch.setattr(digits, "_FREE_NUMBERS", 0 if is_rounded else math.inf)
    certiframe.solve(known(name))
    assert compared["programs"]
    assert compared[cuts]
    assert compared["unlike"] <= 0.1 * compared["steps"]


@pytest.mark.parametrize("has_free_areas", [False, True])
def test_so_it_does_on_seeded_frames(compared, has_free_areas):
    """CERTIFRAME_SEEDS asks for more of them."""
    for seed in range(int(os.environ.get("CERTIFRAME_SEEDS", "4"))):
        compared["most"], edit = compared["steps"] + 8, with_steelwork if seed % 2 else with_eigenvalue_limits
        certiframe.solve(certiframe.Problem(**limit_problem(seed, has_free_areas, edit)))
    assert compared["programs"]
    assert compared["steps"]


def test_the_kernels_are_called_only_as_they_are_declared(known, compared):
    """Any other call would be compiled within the search, which would have to wait."""
    for name in ("truss10", "sway3", "frame3", "office3x3"):
        compared["most"] = compared["steps"] + 2
        certiframe.solve(known(name))
    for kernel in (fill, evaluate, cut_slabs, best_prices):
        assert kernel.signatures == [declared_signature(kernel)]


def test_multipliers_that_are_out_of_scale_are_left_to_the_checker(known, monkeypatch, with_kernels):
    def bounded(lagrangian, whole, cuts, m, cutoff, spacing, plain=CompiledLagrangian.bounded):
        for factor in (1.0, 1e120, np.inf, np.nan):
            with np.errstate(all="ignore"):
                scaled = replace(m, equilibrium=factor * m.equilibrium)
                found.append(plain(lagrangian, whole, cuts, scaled, cutoff, spacing) is not None)
        raise StopError

    found = []
    monkeypatch.setattr(CompiledLagrangian, "bounded", bounded)
    certiframe.solve(known("truss10"))
    assert found == [True, False, False, False]
