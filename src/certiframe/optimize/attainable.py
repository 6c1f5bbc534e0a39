"""Limits that no design within the area bounds can meet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from certiframe.mechanics.equilibrium import solve_equilibrium
from certiframe.mechanics.mechanisms import geometric_stiffness
from certiframe.mechanics.structure import Structure

# How much stiffer than everything else a member with no max_area is made, to stand for a rigid one.
_RIGID = 1e12


@dataclass(frozen=True)
class Shortfall:
    best_attainable: float
    message: str


def shortfall(structure: Structure) -> Shortfall | None:
    """Why the limit is out of reach, if it provably is."""
    return _too_flexible(structure) if structure.minimizes_weight else _too_heavy(structure)


def _too_heavy(structure: Structure) -> Shortfall | None:
    least = structure.weight(structure.lower)
    if least <= structure.max_weight * (1 + 1e-12):
        return None
    return Shortfall(
        least,
        f"The fixed members and min_area alone weigh {least:.8g}, above max_weight = {structure.max_weight:g}. "
        "Raise max_weight, or lower those areas.",
    )


def _too_flexible(structure: Structure) -> Shortfall | None:
    stiffness = structure.stiffness(structure.upper)
    unbounded = np.isinf(stiffness)
    unit = geometric_stiffness(structure)
    limited = ~unbounded & (unit > 0)
    if not limited.any():
        return None
    stiffness[unbounded] = _RIGID * np.max(stiffness[limited] / unit[limited]) * unit[unbounded]

    # For any displacement v, every frame no stiffer than this has a compliance of at least 2 fᵀv − vᵀK v.
    v = solve_equilibrium(structure, stiffness).displacements
    work = np.sum(structure.loads * v - 1e-12 * np.abs(structure.loads * v), axis=0)
    energy = stiffness[:, None] * (np.abs(structure.B @ v) + 1e-14 * (abs(structure.B) @ np.abs(v))) ** 2
    least = 2 * work - (1 + 1e-12) * energy.sum(axis=0)
    case = int(np.argmax(least / structure.max_compliance))
    # The stand-ins must act as rigid: what they still store is a sign of what more area could gain.
    if not least[case] - 1e4 * energy[unbounded, case].sum() > structure.max_compliance[case]:
        return None
    return Shortfall(
        float(least[case]),
        f"Even with every member at its largest, the compliance of case {list(structure.problem.cases)[case]!r} is "
        f"{least[case]:.8g}, above max_compliance = {structure.max_compliance[case]:g}. "
        "Raise the limit, or allow larger areas, stiffer springs or more members.",
    )
