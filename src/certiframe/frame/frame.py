"""A frame without its sections: what stays the same whichever sizes are chosen.

A design gives each member a row of properties. Each mode has one row here, and is as stiff as its factor times one
property.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe._errors import InputError
from certiframe.frame.balance import Statics
from certiframe.frame.freedoms import Freedoms
from certiframe.frame.geometry import build_geometry
from certiframe.frame.loading import (
    LoadSum,
    build_loading,
    case_gravities,
    distributed_loads,
    free_loading,
    uneven_loads,
)
from certiframe.frame.member_forces import MemberForces, from_modes
from certiframe.frame.modes import (
    KINDS,
    OWN_SAG,
    PROPERTY_OF_KIND,
    mode_factors,
    mode_rows,
    spring_stiffnesses,
)
from certiframe.frame.pieces import Pieces
from certiframe.frame.properties import WEIGHED_AREA
from certiframe.frame.spans import Spans
from certiframe.frame.uneven_loads import NoUnevenLoads
from certiframe.model import shapes
from certiframe.model.parts import LoadCase
from certiframe.model.plain import plain_problem
from certiframe.model.problem import Problem, case_names, completed_members, distributes_self_weight, is_bar, is_space

if TYPE_CHECKING:
    from certiframe.frame.wedges import UnevenLoads


class Frame:
    """It is built once for a solve, a check or an analysis, and each part when it is first asked for."""

    def __init__(self, problem: Problem, *, exact_coordinates: bool = False) -> None:
        """With `exact_coordinates`, no allowance is made for their rounding when they were read."""
        # Results and certificates keep the problem as it was written. All else reads its plain form.
        self.written, problem = problem, plain_problem(problem)
        self.problem, self.members, self.cases = problem, completed_members(problem), case_names(problem)
        self.member_number = {name: index for index, name in enumerate(self.members)}
        self.node_number = {name: index for index, name in enumerate(problem.nodes)}
        self.geometry = build_geometry(problem, self.members)
        if exact_coordinates:
            self.geometry = replace(self.geometry, point_round_off=0 * self.geometry.points)
        self.freedoms = freedoms = Freedoms(problem, self.members, self.geometry)
        self.free = freedoms.free_nodal
        materials = [problem.materials[str(member.material)] for member in self.members.values()]
        by_member = np.array([(material.density, material.E, material.yield_strength or 0.0) for material in materials])
        self.density, self.elasticity, self.yield_strength = by_member.T
        self.is_beam = np.array([not is_bar(problem, member) for member in self.members.values()])
        is_round = {name: shapes.is_round(section) for name, section in problem.sections.items()}
        self.is_round: Bools = np.array([is_round[str(member.section)] for member in self.members.values()])

        self.all_factors = mode_factors(problem, self.members, self.geometry, freedoms)  # member × kind
        self.factors = self.all_factors[:, :KINDS]
        member, kind = np.nonzero(self.factors)
        self.springs = sprung, springs = spring_stiffnesses(problem, freedoms)
        self.sprung = freedoms.moving(np.isin(np.arange(freedoms.nodal), sprung))
        # By row. The springs come last, and have the member −1.
        self.member, self.kind = np.append(member, np.full(len(sprung), -1)), np.append(kind, 0 * sprung)
        self.factor = np.append(self.factors[member, kind], springs)
        self.row_of = np.full(self.factors.shape, -1)  # member × kind
        self.row_of[member, kind] = np.arange(len(member))

        self.gravity = case_gravities(problem)  # case × 3
        self.gravity_axes = np.flatnonzero(case_gravities(problem, LoadSum.SIZES).any(axis=0))

    def under(self, cases: dict[str, LoadCase], combinations: dict[str, dict[str, float]]) -> Frame:
        """The same frame under other loads, which act on the same members at the same places."""
        other = copy.copy(self)
        for name in ("loads", "weight_rows", "spread", "uneven", "pieces", "working_loads", "is_loaded"):
            other.__dict__.pop(name, None)
        other.problem = problem = self.problem.model_copy(update={"cases": cases, "combinations": combinations})
        other.cases, other.gravity = case_names(problem), case_gravities(problem)
        other.gravity_axes = np.flatnonzero(case_gravities(problem, LoadSum.SIZES).any(axis=0))
        return other

    @cached_property
    def rows(self) -> tuple[sparse.csr_array, ...]:
        """Row × every freedom, held or not: the values, their sizes and their round-off."""
        in_members = self.member >= 0
        return mode_rows(self.geometry, self.freedoms, self.member[in_members], self.kind[in_members], self.springs[0])

    @cached_property
    def statics(self) -> Statics:
        B, sizes, round_off = self.freedoms.modes_on(self.free, *self.rows)
        return Statics(
            B, sizes, round_off, self.freedoms.levers(self.geometry)[self.free], self.freedoms.joints()[self.free]
        )

    @cached_property
    def loads(self) -> Floats:
        return self.loading(LoadSum.VALUES)

    def loading(self, load_sum: LoadSum) -> Floats:
        """Free freedom × case, without self-weight."""
        count = len(self.members)
        parts = self.geometry, self.freedoms, self.density, np.full(count, -1), np.zeros(count)
        return free_loading(partial(build_loading, self.problem, *parts), self.freedoms, self.free, load_sum).constant

    def all_loads(self, areas: Floats, load_sum: LoadSum = LoadSum.VALUES) -> Floats:
        """Every freedom × case, with the weight of these weighed areas."""
        parts = self.geometry, self.freedoms, self.density, np.full(len(areas), -1), areas
        return build_loading(self.problem, *parts, load_sum).constant

    def own_weights(self, load_sum: LoadSum, axes: Ints | None = None) -> sparse.csr_array:
        """(Axis of gravity × member) × free freedom: the loads of a unit of area under a unit of gravity."""
        count, units = len(self.members), np.eye(3)[self.gravity_axes if axes is None else axes].tolist()
        if not units:
            return sparse.csr_array((0, len(self.free)))
        cases = {str(number): LoadCase(gravity=unit) for number, unit in enumerate(units)}
        problem = self.problem.model_copy(update={"cases": cases, "combinations": {}, "units": None})
        parts = self.geometry, self.freedoms, self.density, np.arange(count), np.zeros(count)
        slope = free_loading(partial(build_loading, problem, *parts), self.freedoms, self.free, load_sum).slope
        return sparse.csr_array(sparse.vstack([slope[axis :: len(units)].T for axis in range(len(units))]))

    @cached_property
    def weight_rows(self) -> sparse.csr_array:
        return self.own_weights(LoadSum.VALUES)

    def local_loads(self, load_sum: LoadSum) -> tuple[Floats, Floats]:
        """Member × (along, height, width) × case, per unit of length: the given load, and that of a unit of area."""
        given, gravity = distributed_loads(self.problem, load_sum)
        axes = (self.geometry.axes if load_sum is LoadSum.VALUES else self.geometry.axis_envelope) * self.is_beam[
            :, None, None
        ]
        return np.einsum("mad,cmd->mac", axes, given), axes @ gravity.T * self.density[:, None, None]

    @cached_property
    def spread(self) -> tuple[Floats, Floats]:
        return self.local_loads(LoadSum.VALUES)

    @cached_property
    def uneven(self) -> UnevenLoads | NoUnevenLoads:
        return uneven_loads(self.problem, self.geometry)

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces(self.geometry, self.uneven, self.elasticity)

    @cached_property
    def spans(self) -> Spans:
        return Spans(self.problem, self.members, self.geometry)

    @cached_property
    def working_loads(self) -> tuple[Floats, Floats, Floats]:
        """Like `spread`: the uniform loads that do the work between the ends. A third is for uneven ones."""
        given, weight = self.spread
        alike, rest = (
            (load.swapaxes(0, 1) for load in self.uneven.as_uniform) if self.uneven else (0 * given, 0 * given)
        )
        return given + alike, distributes_self_weight(self.problem) * weight, rest

    @cached_property
    def is_loaded(self) -> Bools:
        """Member × case: whether a load acts between its ends."""
        return np.add(*self.local_loads(LoadSum.SIZES)).sum(axis=1) + self.uneven.sizes.sum(axis=0) > 0

    @cached_property
    def own_flexibility(self) -> Floats:
        """Member × 3: the compliance between the ends is this times the load squared, over the property."""
        length, sag = self.geometry.length, np.choose(self.geometry.hinged.sum(axis=1), OWN_SAG)
        return (
            np.column_stack([length**3 / 12, length**5 / sag, length**5 / sag * is_space(self.problem)])
            / (self.elasticity[:, None])
        )

    def stiffness(self, sections: Floats) -> Floats:
        """By row, from member × property."""
        return self.factor * np.where(self.member >= 0, sections[self.member, PROPERTY_OF_KIND[self.kind]], 1.0)

    def require_computable(self, sections: Floats) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            if not np.all(self.all_factors * sections[:, PROPERTY_OF_KIND] < 1e250):
                raise InputError("a stiffness is too large to compute with; choose other units", ("members",))

    def loads_with(self, areas: Floats) -> Floats:
        """With the weight of these weighed areas."""
        if not len(self.gravity_axes):
            return self.loads
        weights = self.gravity[:, self.gravity_axes].T[:, None] * areas[:, None]
        return self.loads + self.weight_rows.T @ weights.reshape(-1, len(self.cases))

    def member_forces(self, sections: Floats, forces: Floats) -> MemberForces:
        """From the modes' forces, as row × case."""
        totals = np.where(self.row_of.T[:, :, None] >= 0, forces[self.row_of.T], 0.0)
        given, weight = self.spread
        loads = (given + weight * sections[:, WEIGHED_AREA, None, None]).swapaxes(0, 1)
        return from_modes(self.geometry, totals, loads, self.uneven)

    def own_compliance(self, sections: Floats) -> Floats:
        """Member × case: the work that the loads do between the nodes."""
        given, weight, rest = self.working_loads
        squares = (given + weight * sections[:, WEIGHED_AREA, None, None]) ** 2 + rest**2
        return np.einsum("mac,ma->mc", squares, self.own_flexibility * inverse(sections[:, :3]))

    def reached(self, present: Bools) -> Bools:
        """By free freedom: whether one of these members ends at its node, or on the floor that it leads."""
        ends = self.geometry.ends[present]
        is_end = np.zeros(len(self.geometry.points), bool)
        is_end[ends] = True
        is_reached: Bools = is_end[self.statics.joint]
        if (floors := self.freedoms.floors) is not None:
            is_reached |= floors.is_tied[self.free] & np.isin(floors.of_node[self.statics.joint], floors.of_node[ends])
        return is_reached


def inverse(values: Floats) -> Floats:
    """0 where there is no section to divide by."""
    return 1 / np.where(values == 0, np.inf, values)
