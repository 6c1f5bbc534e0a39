"""A problem as arrays: stiffness is a sum of rank-one modes, K(a) = Σₖ sₖ(a) bₖ bₖᵀ.

Every mode's stiffness is a single power of a single area, sₖ(a) = coefficientₖ · a[variableₖ] ** powerₖ.
A section whose I(a) has several terms gets a pair of bending modes for each.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe._errors import InputError
from certiframe.model.parts import DIRECTIONS, Member
from certiframe.model.problem import Problem, area_range, completed_members
from certiframe.model.section import inertia_law


class Kind(IntEnum):
    STRETCH = 0  # the change of length, with stiffness E a / L
    BENDING = 1  # θᵢ − θⱼ, with stiffness E I / L
    SWAY = 2  # θᵢ + θⱼ − 2Δ/L, with stiffness 3 E I / L
    SPRING = 3


@dataclass(frozen=True)
class Modes:
    """One row or entry for each mode. A mode of constant stiffness has power 0 and variable −1."""

    rows: sparse.csr_array  # bₖᵀ over every freedom, held or not
    coefficient: Floats
    power: Ints
    variable: Ints
    member: Ints  # −1 for a spring
    kind: Ints


@dataclass(frozen=True)
class Structure:
    """What every method reads. A variable is the area of one member, or of one group."""

    problem: Problem
    modes: Modes
    free: Bools  # by freedom; node n has 3n (x), 3n + 1 (y) and 3n + 2 (rz)
    nodal_loads: Floats  # freedom × case
    length: Floats  # by member
    member_variable: Ints  # −1 where the area is fixed
    fixed_area: Floats  # by member
    lower: Floats  # by variable
    upper: Floats
    unit_weight: Floats
    fixed_weight: float

    @property
    def size(self) -> int:
        return len(self.lower)

    @cached_property
    def B(self) -> sparse.csr_array:
        """Mode × free freedom."""
        return self.modes.rows[:, np.flatnonzero(self.free)]

    @cached_property
    def loads(self) -> Floats:
        """Free freedom × case."""
        return self.nodal_loads[self.free]

    @cached_property
    def lever(self) -> Floats:
        """By free freedom: 1, or for a rotation the longest member, which turns its moment into a force."""
        return np.tile([1.0, 1.0, self.length.max()], len(self.problem.nodes))[self.free]

    @property
    def minimizes_weight(self) -> bool:
        return self.problem.minimize == "weight"

    @cached_property
    def max_compliance(self) -> Floats:
        """By case; infinite where there is no limit."""
        shared = self.problem.max_compliance or math.inf
        return np.array([case.max_compliance or shared for case in self.problem.cases.values()])

    @property
    def max_weight(self) -> float:
        return self.problem.max_weight or math.inf

    def stiffness(self, areas: Floats) -> Floats:
        return self.modes.coefficient * np.append(areas, 1.0)[self.modes.variable] ** self.modes.power

    def weight(self, areas: Floats) -> float:
        return self.fixed_weight + float(self.unit_weight @ areas)

    def member_areas(self, areas: Floats) -> dict[str, float]:
        values = self.fixed_area + np.append(areas, 0.0)[self.member_variable]
        return dict(zip(self.problem.members, values.tolist(), strict=True))


def build_structure(problem: Problem) -> Structure:
    members = list(completed_members(problem).values())
    node_number = {name: number for number, name in enumerate(problem.nodes)}
    ends = np.array([[node_number[node] for node in member.nodes] for member in members])
    points = np.array(list(problem.nodes.values()))
    chords = points[ends[:, 1]] - points[ends[:, 0]]
    length = np.hypot(*chords.T)

    member_variable, fixed_area, lower, upper = _variables(members)
    line_weight = length * [problem.materials[str(member.material)].density for member in members]
    varies = member_variable >= 0

    free = np.ones((len(points), 3), dtype=bool)
    for node, held in problem.supports.items():
        free[node_number[node], [DIRECTIONS.index(direction) for direction in held]] = False
    loads = np.zeros((len(points), 3, len(problem.cases)))
    for column, case in enumerate(problem.cases.values()):
        for node, load in case.loads.items():
            loads[node_number[node], :, column] = load.fx, load.fy, load.mz
    springs = np.zeros((len(points), 3))
    for node, spring in problem.springs.items():
        springs[node_number[node]] = spring.kx, spring.ky, spring.krz

    shapes = _mode_shapes(ends, chords, length, free.size)
    laws = _stiffness_laws(problem, members, length)
    return Structure(
        problem=problem,
        modes=_modes(shapes, laws, member_variable, fixed_area, springs.ravel()),
        free=free.ravel(),
        nodal_loads=loads.reshape(free.size, -1),
        length=length,
        member_variable=member_variable,
        fixed_area=fixed_area,
        lower=lower,
        upper=upper,
        unit_weight=np.bincount(member_variable[varies], line_weight[varies], len(lower)).astype(np.float64),
        fixed_weight=float(line_weight @ fixed_area),
    )


def _variables(members: list[Member]) -> tuple[Ints, Floats, Floats, Floats]:
    """Each member's variable and fixed area, and each variable's bounds."""
    numbers: dict[str | int, int] = {}
    group = np.array([numbers.setdefault(m.group or index, len(numbers)) for index, m in enumerate(members)])
    ranges = np.array([area_range(member) for member in members])
    lower, upper = np.zeros(len(numbers)), np.full(len(numbers), np.inf)
    np.maximum.at(lower, group, ranges[:, 0])
    np.minimum.at(upper, group, ranges[:, 1])
    varies = lower < upper
    variable = np.where(varies, np.cumsum(varies) - 1, -1)
    return variable[group], np.where(varies, 0.0, lower)[group], lower[varies], upper[varies]


def _mode_shapes(ends: Ints, chords: Floats, length: Floats, freedoms: int) -> sparse.csr_array:
    """Row 3m + kind is the deformation of that kind in member m."""
    cos, sin = chords.T / length
    zero, one = np.zeros_like(cos), np.ones_like(cos)
    across_x, across_y = -2 * sin / length, 2 * cos / length
    values = np.array(
        [
            [-cos, -sin, zero, cos, sin, zero],
            [zero, zero, one, zero, zero, -one],
            [across_x, across_y, one, -across_x, -across_y, one],
        ]
    ).transpose(2, 0, 1)
    columns = np.repeat((3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6), 3, axis=0)
    starts = np.arange(0, values.size + 1, 6)
    shapes = sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(3 * len(ends), freedoms))
    shapes.eliminate_zeros()
    return shapes


def _stiffness_laws(problem: Problem, members: list[Member], length: Floats) -> Floats:
    """Member × kind × power: the coefficients of s(a)."""
    inertia = {name: inertia_law(section) for name, section in problem.sections.items()}
    laws = np.zeros((len(members), 3, 4))
    laws[:, Kind.STRETCH, 1] = 1.0
    laws[:, Kind.BENDING, 1:] = [inertia[str(member.section)] for member in members]
    laws[:, Kind.SWAY] = 3 * laws[:, Kind.BENDING]
    modulus = np.array([problem.materials[str(member.material)].E for member in members])
    return laws * (modulus / length)[:, None, None]


@np.errstate(over="ignore", invalid="ignore")
def _modes(shapes: sparse.csr_array, laws: Floats, variable: Ints, fixed_area: Floats, springs: Floats) -> Modes:
    constant = np.zeros_like(laws)
    constant[:, :, 0] = (laws * fixed_area[:, None, None] ** np.arange(4)).sum(axis=2)
    laws = np.where(variable[:, None, None] < 0, constant, laws)
    if not np.all(laws < 1e250):
        raise InputError("a stiffness is too large to compute with; choose other units", ("members",))
    member, kind, power = np.nonzero(laws)
    sprung = np.flatnonzero(springs)
    none = np.full(len(sprung), -1)
    spring_rows = sparse.eye_array(len(springs), format="csr")[sprung]
    return Modes(
        rows=sparse.vstack([shapes[3 * member + kind], spring_rows], format="csr"),
        coefficient=np.append(laws[member, kind, power], springs[sprung]),
        power=np.append(power, np.zeros_like(none)),
        variable=np.append(variable[member], none),
        member=np.append(member, none),
        kind=np.append(kind, np.full_like(none, Kind.SPRING)),
    )
