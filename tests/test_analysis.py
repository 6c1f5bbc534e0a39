import math

import numpy as np
import pytest
from Pynite import FEModel3D
from random_frames import random_frame

import certiframe
from certiframe import Problem, Section
from certiframe.model.section import inertia_law


def inertia(section, area):
    return np.dot(inertia_law(section), [area, area**2, area**3])


def pynite_model(problem, areas):
    model = FEModel3D()
    for name, (x, y) in problem.nodes.items():
        model.add_node(name, x, y, 0)
        held = problem.supports.get(name, ())
        model.def_support(name, "x" in held, "y" in held, True, True, True, "rz" in held)
    for name, spring in problem.springs.items():
        for direction, stiffness in zip(["DX", "DY", "RZ"], [spring.kx, spring.ky, spring.krz], strict=True):
            model.def_support_spring(name, direction, stiffness)
    for name, material in problem.materials.items():
        model.add_material(name, material.E, material.E / 2.6, 0.3, 0)
    for name, member in problem.members.items():
        second_moment = inertia(problem.sections[member.section], areas[name])
        model.add_section(name, areas[name], second_moment, second_moment, second_moment)
        model.add_member(name, *member.nodes, member.material, name)
    for name, case in problem.cases.items():
        model.add_load_combo(name, {name: 1})
        for node, load in case.loads.items():
            for direction, value in zip(["FX", "FY", "MZ"], [load.fx, load.fy, load.mz], strict=True):
                model.add_node_load(node, direction, value, name)
    model.analyze_linear()
    return model


def assert_agree(ours, theirs):
    ours, theirs = np.array(ours), np.array(theirs)
    assert np.abs(ours - theirs).max() <= 1e-8 * np.abs(theirs).max()


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_pynite(seed):
    problem = Problem(**random_frame(seed, nodes=8, extra=5))
    areas = dict(zip(problem.members, np.random.default_rng(seed).uniform(1e-3, 1e-2, 12), strict=True))
    ours, model = certiframe.analyze(problem, areas), pynite_model(problem, areas)
    for case in problem.cases:
        nodes = model.nodes
        assert_agree(
            [list(row.values()) for row in ours.displacements[case].values()],
            [[nodes[n].DX[case], nodes[n].DY[case], nodes[n].RZ[case]] for n in problem.nodes],
        )
        assert_agree(
            [list(row.values()) for row in ours.reactions[case].values()],
            [[nodes[n].RxnFX[case], nodes[n].RxnFY[case], nodes[n].RxnMZ[case]] for n in ours.reactions[case]],
        )
        expected = []
        for name, member in problem.members.items():
            # The forces that the nodes put on the member's ends, in global axes.
            fx, fy, _, _, _, start, *_, end = next(iter(model.members[name].sub_members.values())).F(case).ravel()
            chord = np.subtract(problem.nodes[member.nodes[1]], problem.nodes[member.nodes[0]])
            cos, sin = chord / np.hypot(*chord)
            expected.append([-(fx * cos + fy * sin), fy * cos - fx * sin, -start, end])
        assert_agree([list(row.values())[1:] for row in ours.members[case].values()], expected)


def test_cantilever_matches_the_textbook(cantilever):
    analysis = certiframe.analyze(Problem(**cantilever), {"beam": 0.002})
    deflection = 1000 * 2**3 / (3 * 210e9 * 0.002**2 / (4 * math.pi))
    assert analysis.displacements["main"]["tip"]["y"] == pytest.approx(-deflection, rel=1e-12)
    assert analysis.compliance["main"] == pytest.approx(1000 * deflection, rel=1e-12)
    assert analysis.reactions["main"]["root"] == pytest.approx({"fx": 0, "fy": 1000, "mz": 2000})
    assert analysis.members["main"]["beam"]["moment_start"] == pytest.approx(-2000)  # hogging


def test_a_very_long_chain_keeps_its_accuracy(cantilever):
    count = 3000
    cantilever["nodes"] = {str(i): [2 * i / count, 0] for i in range(count + 1)}
    cantilever["members"] = {f"m{i}": {"nodes": [i, i + 1], "area": 0.002} for i in range(count)}
    cantilever |= {"supports": {"0": "fixed"}, "cases": {"main": {"loads": {str(count): {"fy": -1000}}}}}
    exact = 1000**2 * 2**3 / (3 * 210e9 * 0.002**2 / (4 * math.pi))
    assert certiframe.analyze(Problem(**cantilever)).compliance["main"] == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "area", "expected"),
    [
        ({"shape": "circle"}, math.pi * 3**2, math.pi * 3**4 / 4),
        ({"shape": "tube", "inner_ratio": 0.8}, math.pi * (5**2 - 4**2), math.pi * (5**4 - 4**4) / 4),
        ({"shape": "rectangle", "aspect": 2.5}, 2 * 5, 2 * 5**3 / 12),
        ({"shape": "rectangle", "width": 2}, 2 * 5, 2 * 5**3 / 12),
        ({"shape": "rectangle", "height": 5}, 2 * 5, 2 * 5**3 / 12),
        (
            {"shape": "i", "height_ratio": 20, "width_ratio": 10},
            2 * 20 * 2 + 36 * 2,
            (20 * 40**3 - 18 * 36**3) / 12,
        ),
        ({"shape": "polynomial", "inertia": [1, 2, 3]}, 2, 2 + 8 + 24),
    ],
)
def test_sections_match_their_dimensions(keys, area, expected):
    assert inertia(Section(**keys), area) == pytest.approx(expected, rel=1e-13)


def test_an_unloaded_mechanism_is_left_at_rest(cantilever):
    cantilever["nodes"] |= {"middle": [1, 0], "stray": [5, 5]}
    cantilever["members"] = {"a": {"nodes": ["root", "middle"]}, "b": {"nodes": ["middle", "tip"]}}
    cantilever |= {
        "supports": {"root": ["y"], "tip": ["y"]},
        "cases": {"main": {"loads": {"middle": {"fy": -1000}}}},
    }
    moved = certiframe.analyze(Problem(**cantilever), {"a": 0.002, "b": 0.002}).displacements["main"]["middle"]
    assert moved["y"] == pytest.approx(-1000 * 2**3 / (48 * 210e9 * 0.002**2 / (4 * math.pi)), rel=1e-10)
    assert abs(moved["x"]) < 1e-9


def test_a_design_that_cannot_carry_its_load_is_refused(cantilever):
    with pytest.raises(certiframe.InputError, match=r"move freely: tip \(y\)"):
        certiframe.analyze(Problem(**cantilever), {"beam": 0.0})
