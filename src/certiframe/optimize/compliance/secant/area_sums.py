"""Sets of members that stand in for each other, whose areas are worth branching on as one sum."""

from __future__ import annotations

import numpy as np

from certiframe.frame.levels import member_levels
from certiframe.frame.structure import Structure
from certiframe.optimize.design import Design
from certiframe.proof.compliance.blocks import Blocks

# In a wider layer the material is spread over many members, and their sum says little about each.
_WIDEST = 30
_BENDING_SHARE = 0.5


def with_area_sums(blocks: Blocks) -> Blocks:
    """With a sum for the bending members of each level."""
    structure, level = blocks.structure, member_levels(blocks.structure.frame)
    # A group belongs to the layer of its first member.
    variables, first = np.unique(structure.member_variable, return_index=True)
    bends = np.isin(variables, blocks.variable[blocks.power >= 2])
    found = (variables[bends & (level[first] == storey)].tolist() for storey in np.unique(level[first]))
    return Blocks(structure, [layer for layer in found if 1 < len(layer) <= _WIDEST])


def works_by_bending(structure: Structure, design: Design) -> bool:
    stiffness = structure.stiffness(design.areas)
    energy = design.response**2 / np.where(stiffness > 0, stiffness, np.inf)[:, None]
    return bool(np.any(energy[structure.modes.law >= 2].sum(axis=0) > _BENDING_SHARE * design.compliance))
