"""Refusing loads that the members cannot carry, whatever their size."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe._errors import InputError
from certiframe.mechanics.equilibrium import BALANCE_TOLERANCE, solve_equilibrium
from certiframe.mechanics.structure import Structure
from certiframe.model.parts import DIRECTIONS

_NODES_NAMED = 8


def geometric_stiffness(structure: Structure) -> Floats:
    """Stiffnesses that give every mode the same say, whatever its material and size."""
    size = structure.B.multiply(structure.B) @ structure.lever**-2.0
    return np.divide(1.0, size, out=np.zeros_like(size), where=size > 0)


def require_carried(structure: Structure) -> None:
    """Raise, naming what moves freely, unless forces in the members can balance every case."""
    state = solve_equilibrium(structure, geometric_stiffness(structure))
    if state.balanced:
        return
    case = int(np.argmax(~(state.imbalance <= BALANCE_TOLERANCE)))
    movement = np.zeros(len(structure.free))
    movement[structure.free] = np.abs(state.displacements[:, case]) * structure.lever
    moves = (movement > 1e-4 * movement.max()).reshape(-1, len(DIRECTIONS))
    named = [
        f"{node} ({', '.join(np.compress(directions, DIRECTIONS))})"
        for node, directions in zip(structure.problem.nodes, moves, strict=True)
        if directions.any()
    ]
    more = f" and {len(named) - _NODES_NAMED} more" if len(named) > _NODES_NAMED else ""
    raise InputError(
        f"the frame cannot carry these loads, because these nodes move freely: "
        f"{', '.join(named[:_NODES_NAMED])}{more}; add a support, a spring or a member that holds them",
        ("cases", list(structure.problem.cases)[case]),
    )
