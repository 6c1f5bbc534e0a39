"""The least over a cell against HiGHS and Clarabel, and the rows of the mixing program against every design."""

import copy
import itertools
from dataclasses import replace

import clarabel
import numpy as np
import pytest
from code_frames import CODES, analysed, code_problem, every_design, one_member
from common import seeds, stored
from floor_frames import floor_problem
from limit_frames import at_its_limits, limit_problem, with_steelwork
from range_frames import PROFILES, RangeFrame
from scipy import sparse
from scipy.optimize import linprog

import certiframe
from certiframe.checks.faces import faces_at
from certiframe.checks.force_ranges import ALONG, MIDDLE, SIGN_OF_KIND, SLOTS, START, SWAY, ranges_at
from certiframe.frame.frame import Frame
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.cone.clarabel_solver import ClarabelSolver
from certiframe.optimize.limits.elimination import Elimination
from certiframe.optimize.limits.forces.mixing import MixingProgram
from certiframe.optimize.limits.local.trial import Trial
from certiframe.proof.certificate import VirtualWork
from certiframe.proof.limits.box import whole_box
from certiframe.proof.limits.forces.cells import Cells
from certiframe.proof.limits.forces.reference import SingularError
from certiframe.proof.limits.forces.rows import RowMaker
from certiframe.proof.limits.forces.side_prices import side_prices
from certiframe.proof.limits.forces.steps import RangeRules
from certiframe.proof.limits.forces.sweep import Sweeper
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.small_program import joined


def two_storeys(seed):
    random = np.random.default_rng(seed)
    nodes = {f"{side}{level}": [x, 3.5 * level] for side, x in (("l", 0), ("r", 6)) for level in range(3)}
    members = {f"c{s}{k}": {"nodes": [f"{s}{k}", f"{s}{k + 1}"], "group": f"columns{k}"} for s in "lr" for k in (0, 1)}
    members |= {f"b{k}": {"nodes": [f"l{k}", f"r{k}"], "hinges": ["r2"] * (k == 2) * (seed % 2)} for k in (1, 2)}
    members = {name: {"group": name, "section": "rolled", "required": True} | keys for name, keys in members.items()}
    floors = {f"b{k}": {"wy": -random.uniform(3e3, 1.2e4)} for k in (1, 2)}
    return {
        "allow_crossing": True,
        "defaults": {"material": "steel", "section": "rolled", "required": True},
        "materials": {"steel": {"E": 210e9, "density": 7850}},
        "sections": {"rolled": {"shape": "catalogue", "profiles": PROFILES}},
        "nodes": nodes,
        "supports": {"l0": "fixed", "r0": "pinned" if seed % 3 else "fixed"},
        "springs": {"r1": {"kx": 2e5}} if seed % 4 == 2 else {},
        "members": members,
        "cases": {
            "floors": {
                "member_loads": floors,
                "gravity": [0, -9.81],
                "loads": {"l2": {"fy": -9e4}, "r2": {"fy": -6e4}},
            },
            "wind": {"loads": {f"l{k}": {"fx": random.uniform(2e3, 8e3)} for k in (1, 2)}},
        },
        "combinations": {"both": {"floors": 1.0, "wind": 1.0}},
        "limits": {
            "strength": {"kind": "stress", "max": 2.4e8, "cases": ["both"]},
            "sway": {"kind": "drift", "max": random.uniform(0.002, 0.008), "cases": ["wind"]},
        },
        "require_stability": False,
    }


def with_loads_across(seed):
    """A portal in space, loaded along all three axes. Its beam has one hinge, or carries no torque."""
    random, profiles = np.random.default_rng(seed), copy.deepcopy(PROFILES)
    for keys in profiles.values():
        keys |= dict.fromkeys(["inertia_weak", "torsion"], keys["inertia"] / 3)
        keys |= dict.fromkeys(["modulus_weak", "modulus_torsion"], keys["modulus"] / 2)
    members = {
        ends: {"nodes": list(ends), "group": ends, "section": "rolled", "material": "steel"}
        for ends in ("ab", "bc", "dc")
    }
    members["bc"] |= {"hinges": ["c"]} if seed % 2 else {"torsion_release": True}
    loads = {name: dict(zip(("wx", "wy", "wz"), random.normal(0, 2e3, 3).tolist(), strict=True)) for name in members}
    return {
        "allow_crossing": True,
        "materials": {"steel": {"E": 210e9, "density": 7850, "poisson": 0.3}},
        "sections": {"rolled": {"shape": "catalogue", "profiles": profiles}},
        "nodes": {"a": [0, 0, 0], "b": [0, 0, 3], "c": [5, 1, 3], "d": [5, 1, 0]},
        "supports": {"a": "fixed", "d": "fixed"},
        "members": members,
        "cases": {"main": {"member_loads": loads, "loads": {"b": {"fz": -1e5, "fx": 1e4}}}},
        "limits": {"strength": {"kind": "stress", "max": 2e8}},
        "require_stability": False,
    }


def swept(data):
    model = LimitModel(Frame(certiframe.Problem(**data)))
    allowed = whole_box(model).allowed & (np.arange(model.variables.allowed.shape[1]) > 0)
    box = replace(whole_box(model), allowed=allowed)
    sweeper = RangeRules(model).sweeper(box, np.zeros((0, 4)), np.arange(model.columns))
    if not sweeper.is_empty:
        sweeper.sweep()
    if sweeper.is_empty:
        pytest.skip("no design is left")
    return sweeper


def polytope(cells, row):
    """Its unknowns are the slots' forces, each over its size."""
    slots, lever, faces = len(cells.low), cells.lever[row], cells.faces
    unit, links, sides, rights = np.eye(slots), [], [], []
    for plane, (end, sign) in itertools.product(range(0, slots, SLOTS), ((START, -1), (START + 2, 1))):
        links.append(unit[plane + MIDDLE] + sign * lever * unit[plane + SWAY] - unit[plane + end])
    for side, station, turn in itertools.product(range(2), range(3), range(slots // SLOTS)):
        axial, moment, weak, added, room = (table[side, station, row] for table in faces)
        sides.append(axial * unit[ALONG] + (1 - 2 * side) * moment * unit[START + station])
        rights.append(room - moment * added)
        if slots > SLOTS:
            sides[-1] += (1 - 2 * turn) * weak * unit[SLOTS + START + station]
            rights[-1] -= weak * cells.weak_added[turn, station, row]
    bounds = np.column_stack([cells.low[:, row], cells.high[:, row]])
    size = np.abs(bounds).max(axis=1) + 1e-3
    return unit[cells.slot] * size, np.array(sides) * size, rights, np.array(links) * size, bounds / size[:, None]


def least_by_highs(cells, row, slope):
    forces, sides, rights, links, bounds = polytope(cells, row)
    found = linprog(slope @ forces, sides, rights, links, np.zeros(len(links)), bounds)
    return found.fun if found.success else np.inf


def least_by_clarabel(cells, row, slope, curvature):
    (forces, sides, rights, links, bounds), settings = polytope(cells, row), clarabel.DefaultSettings()
    unit, settings.verbose = np.eye(len(bounds)), False
    rows = np.vstack([links / np.abs(links).max(axis=1, keepdims=True), sides, -unit, unit])
    ends = np.concatenate([np.zeros(len(links)), rights, -bounds[:, 0], bounds[:, 1]])
    cones = [clarabel.ZeroConeT(len(links)), clarabel.NonnegativeConeT(len(rows) - len(links))]
    squares = sparse.csc_matrix(2 * forces.T * curvature @ forces)
    found = clarabel.DefaultSolver(squares, slope @ forces, sparse.csc_matrix(rows), ends, cones, settings).solve()
    return np.inf if "Infeasible" in str(found.status) else found.obj_val


@pytest.mark.parametrize("seed", seeds(2, 6))
@pytest.mark.parametrize("make", [two_storeys, floor_problem, with_loads_across])
def test_the_least_over_a_cell_is_that_of_its_linear_program(make, seed):
    sweeper, random = swept(make(seed)), np.random.default_rng(seed)
    cells = Cells(sweeper, int(np.flatnonzero(sweeper.layout.carrying.has_capacity)[-1]), close=True)
    sizes = np.maximum(cells.high, -cells.low)[cells.slot] + 1e-3
    slope = random.normal(size=sizes.shape) / sizes * (cells.mode >= 0)
    rows = np.lexsort((random.random(slope.shape[1]), ~cells.is_cut.any(axis=(0, 1))))[:20]
    exact, least = np.array([least_by_highs(cells, row, slope[:, row]) for row in rows]), cells.least(slope)[rows]
    assert np.all(least <= exact + 1e-6)
    # With prices on the moments at one end alone the bound is all but exact, in space too. Only a dear axial force
    # takes all of one moment's range, and then some of the other's.
    for end, sign, turn in itertools.product((-1, 1), repeat=3) if sweeper.ranges.planes > 1 else ():
        at_end = slope * np.array([30 * end, sign, 0, 0, turn, 0])[:, None]
        at_end[2::3] = end * cells.lever * at_end[1::3]
        at_end *= cells.mode >= 0
        found = cells.least(at_end)
        assert all(found[row] <= least_by_highs(cells, row, at_end[:, row]) + 1e-6 for row in rows[:10])
    if sweeper.ranges.planes == 1:
        assert cells.is_cut.any()
        assert np.median(exact - least) < 1e-6


@pytest.mark.parametrize("seed", seeds(2, 4))
@pytest.mark.parametrize("make", [two_storeys, floor_problem, with_loads_across])
def test_with_energy_it_is_that_of_its_quadratic_program(make, seed, monkeypatch):
    sweeper, random = swept(make(seed)), np.random.default_rng(seed)
    place = int(np.flatnonzero(sweeper.layout.carrying.has_faces)[-1])
    cells = Cells(sweeper, place, close=True)
    sizes, is_mode = cells.sizes + 1e-3, cells.mode >= 0
    slope, curvature = 3 * random.normal(size=sizes.shape) / sizes * is_mode, random.random(sizes.shape) / sizes**2
    curvature *= is_mode
    least, of_ranges = (
        Cells(sweeper, place, close=close).least_with_energy(slope, curvature) for close in (True, False)
    )
    rows = np.lexsort((random.random(len(least)), ~cells.is_cut.any(axis=(0, 1))))[:20]
    exact = np.array([least_by_clarabel(cells, row, slope[:, row], curvature[:, row]) for row in rows])
    assert np.all(least[rows] <= exact + 1e-6)
    assert np.median(exact - least[rows]) < 1e-5
    assert np.max(least - of_ranges) > 1e-3
    monkeypatch.setattr(
        "certiframe.proof.limits.forces.cells.side_prices",
        lambda *given: side_prices(*given) * random.lognormal(0, 0.3, given[-1].shape),
    )
    assert np.all(cells.least_with_energy(slope, curvature)[rows] <= exact + 1e-6)


@pytest.mark.parametrize("make", [two_storeys, with_loads_across])
def test_the_sides_of_a_cell_are_its_faces_written_in_the_forces_of_its_modes(make):
    """Each frame has a hinge. The faces at the middle of such a member seldom bind in a program."""
    sweeper = swept(make(1))
    layout, ranges, cells = sweeper.layout, sweeper.ranges, Cells(sweeper, len(sweeper.columns) - 1, close=True)
    forces, between = np.zeros((layout.model.modes, 1)), layout.carrying.columns.between[..., :1]
    forces[layout.rows, 0] = np.random.default_rng(0).normal(0, 1e4, len(layout.rows))
    slots = ranges_at(layout.model.frame, forces, ranges.member, ranges.sections, between, np.ones(1)).low[..., 0]
    for row, (on_modes, right, _) in enumerate(zip(*cells.sides, strict=True)):
        _, sides, rights, _, _ = polytope(cells, row)
        size = np.maximum(cells.high[:, row], -cells.low[:, row]) + 1e-3
        left = (right - on_modes @ slots[cells.slot, row])[-len(rights) :]
        assert np.sort(left) == pytest.approx(np.sort(rights - sides @ (slots[:, row] / size)))


def test_any_polytope_gets_prices_that_can_be_used():
    """Some sides are parallel, some polytopes are empty, and some numbers are absurd."""
    random, odd = np.random.default_rng(0), [0.0, -1.0, 1e-300, 1e-161, 1e160, 1e300, np.inf, -np.inf, np.nan]
    slope, curvature, high = random.normal(size=(3000, 3)), *random.random((2, 3000, 3))
    sides, right = random.integers(-1, 2, (3000, 8, 3)).astype(float), random.normal(size=(3000, 8))
    given = slope, curvature, -high, high, sides, right
    for array in given:
        np.copyto(array, random.choice(odd, array.shape), where=random.random(array.shape) < 0.03)
    prices = side_prices(*given)
    assert np.all((prices >= 0) & (prices < 1e100))
    assert prices.any()


def rows_of(sweeper, choices):
    return np.flatnonzero(sweeper.choice == choices[sweeper.layout.model.variables.of_member[sweeper.ranges.member]])


def assert_within_faces(cells, rows, totals, by_loads):
    """The forces, and the part that the loads add, are (N, M, weak M) × station × row."""
    axial, moment, weak, added, room = (table[..., rows] for table in cells.faces)
    signs, doubt = np.array([1, -1])[:, None, None], 1e-9 * np.abs(totals).max()
    used = axial * (totals[0] - by_loads[0]) + moment * (signs * totals[1]).clip(0)
    assert np.all(added <= signs * by_loads[1] + doubt)
    if len(by_loads) > 2:
        used += weak * np.abs(totals[2])
        assert np.all(cells.weak_added[..., rows] <= signs * by_loads[2] + doubt)
    assert np.all(used <= room + 1e-7)


def assert_rows_hold(maker, works, designs):
    allowed = maker.sweeper.allowed
    taken = np.array([np.eye(allowed.shape[1])[choices][allowed] for choices in designs])
    assert np.all(maker.of("virtual_works", works).shares @ taken.T >= 1)


def assert_duals_hold(sweeper, designs, random):
    """Those of the mixing program, with the faces of movement that the first design presses on."""
    model, maker, allowed = sweeper.layout.model, RowMaker(sweeper), sweeper.allowed
    used = Trial(model, designs[0], model.variables.areas_of(designs[0], model.variables.lower)).usage
    moves = np.flatnonzero(model.conditions.is_movement & ~model.conditions.sags)
    faces = faces_at(model.conditions, moves, used.station[moves], used.components[moves])
    works, areas = [], model.variables.weighed_areas
    for place in random.permutation(len(sweeper.columns))[:3].tolist():
        program = MixingProgram(maker.works, Elimination(model, 1), allowed, [place], faces, joined(allowed, []))
        cost = program.cost(areas / areas.max() * random.lognormal(0, 1, (len(areas), 1)))
        works += program.virtual_works(ClarabelSolver(program.form, lambda: False, degenerate=True).solve(cost, 1e-7))
    assert_rows_hold(maker, works, designs)


def with_floors(seed):
    return floor_problem(seed, offsets=not seed % 2) | {"require_stability": False}


def with_steel(seed):
    return limit_problem(seed, edit=with_steelwork)


@pytest.mark.parametrize("seed", seeds(1, 5))
@pytest.mark.parametrize("make", [two_storeys, with_floors, with_loads_across, with_steel])
def test_cells_and_the_rows_of_duals_hold_a_design_at_its_limits(make, seed):
    """Each member is fully stressed in each case, by the reference analysis. The box is as wide as can be."""
    data, design, _ = at_its_limits(make(seed), seed)
    frame, random = RangeFrame(data), np.random.default_rng(seed)
    choices, names, variables = frame.choices_of(design), list(frame.model.frame.members), frame.model.variables
    single = np.eye(frame.whole.allowed.shape[1], dtype=bool)
    (feasible,) = frame.feasible(single[choices])
    box = replace(frame.whole, allowed=frame.whole.allowed & (single[0] == (choices == 0)[:, None]))
    for reference in (np.zeros((0, 4)), variables.tables[variables.stock, choices, STIFFNESSES]):
        try:
            sweeper = frame.rules.sweeper(box, reference, np.arange(frame.model.columns))
        except SingularError:
            pytest.skip("its design is a mechanism, which has no ranges")
        assert_duals_hold(sweeper, [choices], random)
        ranges, rows = sweeper.ranges, rows_of(sweeper, choices)
        totals = np.stack([feasible.forces[names[member]] for member in ranges.member[rows]], axis=2)
        by_loads = (ranges.least_added + ranges.most_added)[:, :, rows] / 2
        for place in sweeper.columns.tolist():
            assert_within_faces(Cells(sweeper, place, close=True), rows, totals[..., place], by_loads[..., place])


def test_the_two_moments_of_a_round_tube_add_as_vectors():
    data = one_member(CODES[0], "CHS114.3x5", 2, {"loads": {"b": {"fy": 3, "fz": 4}}}, is_space=True)
    modulus = certiframe.Problem(**data).sections["rolled"].profiles["CHS114.3x5"].modulus
    data |= {"supports": {"a": "fixed"}, "limits": {"strength": {"kind": "stress", "max": 10.001 / modulus}}}
    totals = np.outer([0, 8, 6], [1, 0.5, 0])[..., None]
    assert_within_faces(Cells(swept(data), 0, close=True), [0], totals, 0 * totals)


def just_passing(data, random):
    """With its loads scaled until a design with every member only just passes the code."""
    designs = [design for design in every_design(data) if len(design) == len(data["members"])]
    design = designs[random.integers(len(designs))]
    for _ in range(12):
        limit = analysed(certiframe.Problem(**data), design).limits["steel"]
        if limit["clause"] == "amplifier":
            factors = {"lean": 0.7 / max(limit["utilisation"], 1)}
        elif 0.998 < limit["utilisation"] <= 1:
            return data
        else:
            factor = np.clip(0.999 / limit["utilisation"], 0.3, 3) ** 0.9
            factors = {"dead": factor, "wind": factor, "lean": min(factor, 1)}
        for mix in data["combinations"].values():
            mix |= {case: share * factors.get(case, 1) for case, share in mix.items()}
    pytest.skip("its utilisation jumps past 1")


def judged(model, choices):
    """Its utilisation, and its forces in the code's columns."""
    variables, ((judge, _),) = model.variables, model.in_ranges.values()
    sections = variables.sections(choices, variables.areas_of(choices, variables.lower))
    found, members = judge.finding(sections), np.arange(len(sections))
    ranges = ranges_at(model.frame, found.forces, members, sections, judge.loads.between, found.amplifiers)
    return found.utilisation.max(), ranges


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("seed", seeds(2, 7)[1:])
def test_so_they_do_every_design_that_passes_the_code(seed, code):
    random = np.random.default_rng(seed)
    sweeper = swept(just_passing(code_problem(seed, code), random))
    model, every = sweeper.layout.model, itertools.product(*map(np.flatnonzero, sweeper.allowed))
    found = [(*judged(model, choices), choices) for choices in map(np.array, every)]
    passing = sorted((each for each in found if each[0] <= 1), key=lambda each: -each[0])
    assert passing[0][0] > 0.998, "a feasible profile was struck"
    assert_duals_hold(sweeper, [choices for *_, choices in passing], random)
    for column, place in enumerate(range(model.cases, model.columns)):
        cells = Cells(sweeper, place, close=True)
        for _, ranges, choices in passing[:8]:
            rows = rows_of(sweeper, choices)
            forces, totals, by_loads = (
                table[..., sweeper.ranges.member[rows], column]
                for table in (ranges.low, ranges.at_stations()[0], ranges.least_added)
            )
            assert_within_faces(cells, rows, totals, by_loads)
            # The forces themselves, turned round, point at the faces that they press on.
            q, slope = forces[cells.slot], np.zeros(cells.mode.shape)
            slope[:, rows] = -random.lognormal(0, 1, q.shape) / np.where(np.abs(q) > 1e-3, q, np.inf)
            slope *= cells.mode >= 0
            assert np.all(cells.least(slope)[rows] <= np.sum(slope[:, rows] * q, axis=0) + 1e-6)


def on_forces_alone(column, prices, energy=0.0):
    return VirtualWork(column, prices, np.zeros((0, 4), np.int64), np.zeros(0), energy)


@pytest.mark.parametrize("swept_cases", [["wind", "gale", "both"], ["gale"]])
def test_rows_with_no_slack_hold_a_design_with_a_spring(swept_cases):
    """Each has one face that the design touches, or its own strains as prices, and is tried in every column."""
    data = two_storeys(2)
    data["combinations"]["gale"] = {"wind": 3.0}
    del data["limits"]["sway"]["cases"]
    data, design, _ = at_its_limits(data, 0)
    frame = RangeFrame(data)
    model, choices, variables = frame.model, frame.choices_of(design), frame.model.variables
    box = replace(frame.whole, allowed=np.eye(frame.whole.allowed.shape[1], dtype=bool)[choices])
    sweeper = frame.rules.sweeper(box, np.zeros((0, 4)), np.sort(list(map(model.frame.cases.index, swept_cases))))
    sweeper.sweep()
    trial, works = Trial(model, choices, variables.areas_of(choices, variables.lower)), []
    touched = np.flatnonzero(model.conditions.is_movement & (trial.usage.utilisation > 0.999))
    faces = faces_at(model.conditions, touched, trial.usage.station[touched], trial.usage.components[touched])
    assert len(faces) >= model.cases
    for column in range(model.cases):
        strains = trial.strains[: model.modes, column] * SIGN_OF_KIND[model.frame.kind]
        works += [VirtualWork(column, 0 * strains, face[None], np.ones(1), 0.0) for face in faces]
        works += [on_forces_alone(column, sign * strains, energy) for sign in (1, -1) for energy in (0.0, 0.5)]
    assert_rows_hold(RowMaker(sweeper), works, [choices])


@pytest.mark.parametrize("seed", seeds(1, 3))
def test_a_row_holds_with_the_amplifier_at_either_end_of_its_range(seed):
    """With the forces known, the range of the amplifier is all the slack that a row has."""
    random = np.random.default_rng(seed)
    wide = swept(code_problem(seed, CODES[1]))
    model, every = wide.layout.model, itertools.product(*map(np.flatnonzero, wide.allowed))
    choices = next(each for each in map(np.array, every) if judged(model, each)[0] <= 1)
    box = replace(whole_box(model), allowed=np.eye(wide.allowed.shape[1], dtype=bool)[choices])
    known = judged(model, choices)[1]
    columns = np.arange(model.cases, model.columns)
    for beyond in ([[-0.2], [0]], [[0], [0.2]]):
        sweeper = Sweeper(box, wide.reference, columns, known.amplifier + beyond)
        sweeper.ranges.low[:] = sweeper.ranges.high[:] = known.low[:, sweeper.ranges.member]
        works = [on_forces_alone(random.choice(columns), a) for a in random.normal(size=(12, model.modes))]
        assert_rows_hold(RowMaker(sweeper), works, [choices])


@pytest.mark.parametrize("energy", [0.0, 1.0])
def test_a_row_is_the_same_however_small_its_prices_are(energy):
    """In such units the squares of a residual would underflow, and rounding would go uncharged."""
    data = two_storeys(0)
    data["materials"]["steel"]["E"] *= 1e-60
    data["cases"], data["combinations"] = {"wind": {"loads": {"l2": {"fx": 1e-56}}}}, {}
    data["limits"] = {"sway": data["limits"]["sway"]}
    maker = RowMaker(sweeper := swept(data))
    prices, found = np.random.default_rng(0).normal(size=sweeper.layout.model.modes), []
    maker._rows = lambda constant, terms, _: found.append(np.append(constant, terms)) or joined(sweeper.allowed, [])
    for size in (1.0, 2.0**-460):
        maker.of("virtual_works", [on_forces_alone(0, size * prices, size * energy)])
    assert np.array_equal(*(row / np.abs(row).max() for row in found))


@pytest.mark.parametrize("seed", seeds(3, 16))
def test_a_search_by_virtual_work_ends_at_the_best_of_all_designs(with_ranges, monkeypatch, tmp_path, seed):
    monkeypatch.setattr("certiframe.optimize.limits.relaxation._WIDE", 1.0)
    frame, problem = RangeFrame(data := two_storeys(seed)), certiframe.Problem(**data)
    variables, result = frame.model.variables, certiframe.solve(problem, gap=1e-6, certificate=tmp_path / "proof.json")
    every = map(np.array, itertools.product(*map(np.flatnonzero, frame.whole.allowed)))
    weighed = sorted(
        (variables.unit_weight @ variables.weighed(each, variables.lower), each.tolist()) for each in every
    )
    single = np.eye(frame.whole.allowed.shape[1], dtype=bool)
    best = next(weight for weight, choices in weighed if frame.feasible(single[choices]))
    assert (result.status, result.weight) == ("optimal", pytest.approx(best, rel=1e-9))
    assert certiframe.verify(problem, tmp_path / "proof.json").lower_bound == result.lower_bound <= best
    assert any("virtual_works" in step for step in stored(tmp_path / "proof.json")["steps"])
