"""Buckling factors and frequencies, against closed forms, published frames and a plain mesh."""

import math

import numpy as np
import pytest
from common import ROOT, seeds
from limit_frames import AREA, every_design, limit_problem, with_eigenvalue_limits, with_steelwork
from reference_frame import Frame
from scipy.optimize import brentq

import certiframe
from certiframe import Problem
from certiframe.frame.eigen import lowest

E, DENSITY, A, INERTIA, L = 210e9, 7850.0, 1e-2, 2e-6, 5.0
EULER = math.pi**2 * E * INERTIA / L**2


def frame(nodes, members, supports, loads=None, area=A, **rest):
    profile = {"area": area, "inertia": INERTIA, "inertia_weak": 4 * INERTIA, "torsion": 3 * INERTIA}
    return Problem(
        defaults={"material": "steel", "section": "one", "profile": "p"},
        materials={"steel": {"E": E, "density": DENSITY, "poisson": 0.25}},
        sections={"one": {"shape": "catalogue", "profiles": {"p": profile}}, "bar": {"shape": "bar"}},
        nodes=nodes,
        supports=supports,
        members={name: {"nodes": list(name)} | own for name, own in members.items()},
        cases={"main": {"loads": loads or {"b": {"fy": -1}}}},
        mass_from={},
        **rest,
    )


def column(foot, head, hinges=(), **rest):
    return frame({"a": [0, 0], "b": [0, L]}, {"ab": {"hinges": hinges}}, {"a": foot, "b": head}, **rest)


@pytest.mark.parametrize(
    ("foot", "head", "hinges", "multiple"),
    [
        ("fixed", [], [], 1 / 4),
        ("pinned", ["x"], [], 1),
        ("fixed", ["x"], [], 4.493409**2 / math.pi**2),
        ("fixed", ["x", "rz"], [], 4),
        ("fixed", ["x", "rz"], ["a", "b"], 1),
        ("fixed", ["x", "rz"], ["b"], 4.493409**2 / math.pi**2),
    ],
)
def test_eulers_columns(foot, head, hinges, multiple):
    factor = certiframe.analyze(column(foot, head, hinges)).buckling_factor["main"]
    assert multiple * EULER <= factor <= multiple * EULER * 1.001


@pytest.mark.parametrize(
    ("foot", "equation", "within"),
    [("pinned", lambda x: x * math.tan(x) - 6, (1, 1.5)), ("fixed", lambda x: x / math.tan(x) + 6, (2, 3))],
)
def test_the_sway_of_a_square_portal(foot, equation, within):
    """Timoshenko and Gere, Theory of Elastic Stability, 2.4. They leave out the columns' shortening."""
    nodes, loads = {"a": [0, 0], "b": [0, L], "c": [L, L], "d": [L, 0]}, {"b": {"fy": -1}, "c": {"fy": -1}}
    portal = frame(nodes, {"ab": {}, "bc": {}, "dc": {}}, {"a": foot, "d": foot}, loads)
    expected = brentq(equation, *within) ** 2 * E * INERTIA / L**2
    assert certiframe.analyze(portal).buckling_factor["main"] == pytest.approx(expected, rel=3e-4)


def test_roordas_frame():
    knee = frame({"a": [0, 0], "b": [0, L], "c": [L, L]}, {"ab": {}, "bc": {}}, {"a": "pinned", "c": "pinned"})
    assert certiframe.analyze(knee).buckling_factor["main"] == pytest.approx(1.407 * EULER, rel=1e-3)


@pytest.mark.parametrize(
    ("foot", "head", "root"), [("fixed", [], 1.8751041), ("pinned", ["x"], math.pi), ("fixed", ["x", "rz"], 4.7300408)]
)
def test_the_first_frequency_of_a_beam(foot, head, root):
    expected = root**2 * math.sqrt(E * INERTIA / (DENSITY * A * L**4)) / (2 * math.pi)
    assert certiframe.analyze(column(foot, head)).frequency == pytest.approx(expected, rel=2e-4)


def test_a_shaft_twists_with_its_polar_moment():
    shaft = frame(
        {"a": [0, 0, 0], "b": [0, 0.1, 0]}, {"ab": {}}, {"a": "fixed", "b": ["x", "z", "rx", "rz"]}, area=1e-4
    )
    expected = math.sqrt(E / 2.5 * 3 / (5 * DENSITY)) / (4 * 0.1)
    assert certiframe.analyze(shaft).frequency == pytest.approx(expected, rel=2e-3)


def test_the_frame_of_bathe_and_wilson():
    """Large eigenvalue problems in dynamic analysis (1972): ten bays, nine storeys, and a first ω² of 0.589541."""
    nodes = {f"{i}_{j}": [20 * i, 10 * j] for i in range(11) for j in range(10)}
    ends = [(f"{i}_{j}", f"{i}_{j + 1}") for i in range(11) for j in range(9)]
    ends += [(f"{i}_{j}", f"{i + 1}_{j}") for i in range(10) for j in range(1, 10)]
    problem = Problem(
        defaults={"material": "m", "section": "s", "area": 3},
        materials={"m": {"E": 432000, "density": 1}},
        sections={"s": {"shape": "polynomial", "inertia": [1 / 3, 0, 0]}},
        nodes=nodes,
        supports={f"{i}_0": "fixed" for i in range(11)},
        members={str(number): {"nodes": own} for number, own in enumerate(ends)},
        limits={"lowest": {"kind": "frequency", "min": 0.1}},
    )
    found = certiframe.analyze(problem)
    assert 2 * math.pi * found.frequency == pytest.approx(math.sqrt(0.589541), rel=5e-4)
    assert found.limits["lowest"]["utilisation"] == pytest.approx(0.1 / found.frequency)
    assert found.buckling_factor == {}


def test_a_chord_that_no_member_braces_buckles_sideways():
    found = certiframe.analyze(certiframe.load(ROOT / "tests/data/faults/unbraced_chord.toml"))
    assert found.buckling_factor["full"] == pytest.approx(0.724, abs=5e-4)
    assert "unstable at 0.724 times the loads of case full" in " ".join(found.warnings)


def test_with_nothing_in_compression_there_is_no_factor():
    found = certiframe.analyze(column("fixed", [], loads={"b": {"fx": 5, "fy": 1}}))
    assert found.buckling_factor == {"main": None}
    assert found.notes == ("No buckling factor is given for case main, because nothing is in compression.",)


def test_a_mechanism_has_the_frequency_0_and_its_nodes_are_named():
    found = certiframe.analyze(column("pinned", [], loads={"b": {"fy": -1}}))
    assert (found.frequency, found.buckling_factor) == (0, {"main": 0})
    assert "The natural frequency is 0, because these nodes move or turn freely: a, b." in found.notes


@pytest.mark.parametrize(
    ("foot", "head", "factor", "is_warned"),
    [("fixed", [], 9.9, True), ("fixed", [], 10.1, False), ("pinned", ["x"], 2, False)],
)
def test_second_order_effects_are_named_where_the_frame_sways_under_a_factor_of_10(foot, head, factor, is_warned):
    """A cantilever's chord topples at 3 E I / L²."""
    loads, limits = {"b": {"fy": -3 * E * INERTIA / L**2 / factor}}, {"strength": {"kind": "stress", "max": 1e9}}
    problem = column(foot, head, loads=loads).model_dump()
    problem["sections"]["one"]["profiles"]["p"]["modulus"] = 1e-4
    found = certiframe.analyze(Problem(**problem | {"limits": limits}))
    assert any("Second-order effects matter" in own for own in found.warnings) == is_warned


def test_an_eigensolver_that_does_not_converge_gives_no_answer(monkeypatch):
    monkeypatch.setattr(lowest, "_RESIDUAL", 0.0)
    monkeypatch.setattr(lowest, "_STEPS", 1)
    monkeypatch.setattr(lowest, "_ROUNDS", 1)
    found = certiframe.analyze(column("fixed", [], limits={"stable": {"kind": "stability", "min": 1}}))
    assert (found.frequency, found.buckling_factor) == (None, {"main": None})
    assert found.limits["stable"]["utilisation"] > 1
    assert "The natural frequency is not known, because the eigensolver did not converge." in found.warnings


def test_an_eigensolver_that_misses_the_lowest_mode_is_caught(monkeypatch):
    honest = lowest._block_lanczos

    def second_mode(*arguments):
        modes, _ = honest(*arguments)
        return lowest.Modes(modes.values[1:], modes.shapes[1:]), True

    monkeypatch.setattr(lowest, "_block_lanczos", second_mode)
    assert certiframe.analyze(column("fixed", [])).frequency is None


@pytest.mark.parametrize("seed", range(16))
def test_seeded_frames_agree_with_a_plain_mesh(seed):
    data = limit_problem(seed, seed % 2 == 1, with_eigenvalue_limits)
    data["limits"] = {kind: {"kind": kind, "min": 1} for kind in ("stability", "frequency")}
    data["limits"]["buckling"] = {"kind": "buckling", "curve": "c", "curve_weak": "aisc", "factor": 1.5}
    assert_analyses_agree(data, seed)


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_seeded_steelwork_uses_each_limit_as_the_reference_does(seed):
    data = limit_problem(seed, seed % 2 == 1, with_steelwork)
    data["limits"] = {kind: {"kind": kind, "min": 1} for kind in ("stability", "frequency")}
    data["limits"]["buckling"] = {"kind": "buckling"}
    assert_analyses_agree(data, seed)


def assert_analyses_agree(data, seed):
    designs, compared = list(every_design(data)), 0
    for number in np.random.default_rng(seed).permutation(len(designs)).tolist():
        design = {name: AREA if isinstance(size, tuple) else size for name, size in designs[number].items()}
        if compared < 3 and design and (state := Frame(data).analyse(design)):
            profiles = {name: size for name, size in design.items() if isinstance(size, str)}
            areas = {name: design.get(name, 0) for name in data["members"] if name not in profiles}
            found, compared = certiframe.analyze(Problem(**data), areas, profiles).limits, compared + 1
            for name, theirs in state.limits.items():  # past 1e3 both stand for a mechanism
                assert min(found[name]["utilisation"], 1e3) == pytest.approx(min(theirs, 1e3), rel=1e-5, abs=1e-7)
    assert compared
