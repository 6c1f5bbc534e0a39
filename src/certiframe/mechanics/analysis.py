"""Displacements, reactions and member forces of a frame with given areas."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Floats
from certiframe._errors import InputError
from certiframe.mechanics.equilibrium import solve_equilibrium
from certiframe.mechanics.mechanisms import require_carried
from certiframe.mechanics.structure import Kind, Structure, build_structure
from certiframe.model.parts import DIRECTIONS, Member
from certiframe.model.problem import Problem, completed_members
from certiframe.model.table import suggestion

ByCase = dict[str, dict[str, dict[str, float]]]


@dataclass(frozen=True)
class Analysis:
    """The response to each load case. All but `weight` are keyed by case, then by node or member.

    `displacements` hold x, y and rz. `reactions` hold fx, fy and mz from supports and springs together.
    `members` hold area, axial (tension is positive), shear, moment_start and moment_end (sagging is positive,
    seen with the first node on the left).
    """

    weight: float
    compliance: dict[str, float]
    displacements: ByCase
    reactions: ByCase
    members: ByCase


def analyze(problem: Problem, areas: Mapping[str, float] | None = None) -> Analysis:
    """Analyse the frame with `areas` (member → area), or with the `area` that each member has."""
    structure = build_structure(_with_areas(problem, areas or {}))
    stiffness = structure.stiffness(np.zeros(0))
    state = solve_equilibrium(structure, stiffness)
    if not state.balanced:
        require_carried(structure)
        raise InputError("the stiffnesses differ too much to balance the loads; check the units of E and areas")

    displacements = np.zeros_like(structure.nodal_loads)
    displacements[structure.free] = state.displacements
    in_members = structure.modes.kind != Kind.SPRING
    reactions = structure.modes.rows.T @ (state.forces * in_members[:, None]) - structure.nodal_loads
    sprung = abs(structure.modes.rows).T @ ~in_members > 0
    reactions[structure.free & ~sprung] = 0.0
    held = problem.supports.keys() | problem.springs.keys()

    def by_case(names: Iterable[str], keys: tuple[str, ...], values: Floats) -> ByCase:
        tables = values.reshape(-1, len(keys), len(problem.cases)).transpose(2, 0, 1) + 0.0
        return {
            case: {name: dict(zip(keys, row, strict=True)) for name, row in zip(names, table, strict=True)}
            for case, table in zip(problem.cases, tables.tolist(), strict=True)
        }

    return Analysis(
        weight=structure.fixed_weight,
        compliance=dict(zip(problem.cases, state.compliance.tolist(), strict=True)),
        displacements=by_case(problem.nodes, DIRECTIONS, displacements),
        reactions={
            case: {node: forces for node, forces in table.items() if node in held}
            for case, table in by_case(problem.nodes, ("fx", "fy", "mz"), reactions).items()
        },
        members=by_case(
            problem.members,
            ("area", "axial", "shear", "moment_start", "moment_end"),
            _member_forces(structure, state.forces),
        ),
    )


def _member_forces(structure: Structure, forces: Floats) -> Floats:
    """Member × (area, axial, shear, start moment, end moment) × case."""
    modes = structure.modes
    own = modes.kind != Kind.SPRING
    totals = np.zeros((3, len(structure.length), forces.shape[1]))
    np.add.at(totals, (modes.kind[own], modes.member[own]), forces[own])
    axial, bending, sway = totals
    area = np.broadcast_to(structure.fixed_area[:, None], axial.shape)
    shear = 2 * sway / structure.length[:, None]
    return np.stack([area, axial, shear, -bending - sway, sway - bending], axis=1)


def _with_areas(problem: Problem, areas: Mapping[str, float]) -> Problem:
    """The problem with every member fixed at its area, whatever its bounds and group."""
    for name, value in areas.items():
        if name not in problem.members:
            raise InputError(f"an area is given for unknown member {name!r}; {suggestion(name, problem.members)}")
        if not 0 <= value < math.inf:
            raise InputError(f"its area must be a finite number, 0 or more, not {value}", ("members", name))
    own = completed_members(problem)
    group_area = {m.group: m.area for m in own.values() if m.group is not None and m.area is not None}
    members: dict[str, Member] = {}
    for name, member in own.items():
        area = areas.get(name, group_area.get(member.group or "", member.area))
        if area is None:
            raise InputError("has no area to analyse; give it one, or pass a result (--result)", ("members", name))
        members[name] = member.model_copy(update={"area": float(area), "group": None})
    return problem.model_copy(update={"members": members})
