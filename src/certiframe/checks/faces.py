"""Faces: linear inequalities that a condition implies, each for one station and one direction.

A face is four whole numbers: its condition, and its station, turn and twist in `STEPS` parts of a length or a circle.
The turn weighs the two bending components. The twist weighs normal stress against shear, and its cosine is negative
on the side of compression. Any four numbers give a valid face, so a certificate needs no proof of them.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats, Ints
from certiframe.checks.conditions import Conditions
from certiframe.frame.bezier import bernstein
from certiframe.frame.modes import KINDS, PROPERTY_OF_KIND

STEPS = 2**16
COMPONENT_OF_INPUT = np.append(PROPERTY_OF_KIND[:KINDS], [0, 1, 2])


def faces_at(conditions: Conditions, which: Ints, station: Floats, components: Floats) -> Ints:
    """The face that each of these conditions presses on hardest, with these components at that station."""
    axial, strong, weak, twist = components.T
    is_round, (tension, compression) = conditions.is_round[which], conditions.allowed[which].T
    bending = np.where(is_round, np.hypot(strong, weak), np.abs(strong) + np.abs(weak))
    turn = np.where(is_round, np.arctan2(weak, strong), np.arctan2(np.sign(weak), np.copysign(1.0, strong)))
    pulled, pushed, shear = (bending + axial).clip(0), (bending - axial).clip(0), math.sqrt(3) * twist
    in_tension = np.hypot(pulled, shear) / tension >= np.hypot(pushed, shear) / compression
    angles = np.array([turn, np.arctan2(shear, np.where(in_tension, pulled, -pushed))])
    angles[:, conditions.is_strut[which]] = [[0.0], [math.pi]]
    return np.column_stack([which, np.rint(station * STEPS), *np.rint(angles * STEPS / (2 * math.pi)) % STEPS]).astype(
        np.int64
    )


def distinct(faces: Ints) -> Ints:
    ordered = faces[np.lexsort(faces.T[::-1])]
    is_new = np.ones(len(faces), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return ordered[is_new]


class Faces:
    """With the member present, each says  Σ on_inputs · input / divisor + on_displacements · u ≤ 1.

    The inputs are each mode's strain times its property, and then the three loads per unit of length.
    Each belongs to one component, which `COMPONENT_OF_INPUT` gives, and has that component's divisor.
    """

    def __init__(self, conditions: Conditions, table: Ints) -> None:
        self.conditions, self.table = conditions, table
        self.condition = which = table[:, 0]
        self.member, self.case = conditions.member[which], conditions.case[which]
        self.station = table[:, 1] / STEPS
        turn, twist = table[:, 2:].T * (2 * math.pi / STEPS)
        across = np.array([np.cos(turn), np.sin(turn)])
        across /= np.where(conditions.is_round[which], 1.0, np.abs(across).max(axis=0))
        normal = np.cos(twist)
        allowed = conditions.allowed[which, (normal < 0).astype(int)]
        self.direction = (
            np.column_stack([normal, *across * np.abs(normal), math.sqrt(3) * np.sin(twist)]) / allowed[:, None]
        )

        self.is_movement = conditions.is_movement[which]
        # Face × component of its piece's curves: whether it counts, and its weight.
        is_seen, weights = np.ones((len(table), 4), bool), self.direction.copy()
        if len(moves := np.flatnonzero(self.is_movement)):
            view = conditions.view[which[moves]] * conditions.sags[which[moves], None, None]
            is_seen[moves, :3], weights[moves, :3] = (
                view.any(axis=1),
                np.einsum("fd,fdc->fc", weights[moves, 1:3], view),
            )
        places, pieces = (self.is_movement.astype(int), conditions.piece[which]), conditions.frame.pieces
        curves = pieces.curves[places] * is_seen[:, :, None, None]
        self.on_inputs: Floats = np.einsum("fcip,fp,fc->fi", curves, bernstein(self.station), weights)
        self.input_sizes: Floats = 30 * np.abs(curves).max(axis=(1, 3), initial=0.0) / allowed[:, None]
        frame, loads = conditions.frame, self.on_inputs[:, KINDS:]
        # Face × (given, of a unit of area) × component: what the member's loads add. Also the uneven ones' sizes.
        self.on_loads = np.stack([array[self.member, :, self.case] * loads for array in frame.spread], axis=1)
        self.uneven_sizes = np.zeros(loads.shape)
        if frame.uneven:
            curves = pieces.uneven_curves[*places, :3, self.case]
            self.on_loads[:, 0] += np.einsum("fcp,fp,fc->fc", curves, bernstein(self.station), weights[:, :3])
            length, soft = frame.geometry.length[self.member, None], 1 / frame.elasticity[self.member, None]
            lever = np.where(self.is_movement[:, None], soft * length ** [1, 3, 3], length ** [0, 1, 1])
            sizes = frame.uneven.sizes[:, self.member, self.case].T
            self.uneven_sizes = sizes * lever * is_seen[:, :3] / allowed[:, None]
        # From here on the first inputs are strains times properties, not forces.
        for array in (self.on_inputs, self.input_sizes):
            array[:, :KINDS] *= conditions.frame.factors[self.member]

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def on_displacements(self) -> sparse.csr_array:
        """Face × free freedom."""
        is_nodal, shape = self.conditions.is_nodal[self.condition], (len(self), len(self.conditions.frame.free))
        entries = self.direction[is_nodal, 1], self.conditions.freedom[self.condition[is_nodal]]
        nodal = sparse.csr_array((*entries, np.concatenate([[0], is_nodal.cumsum()])), shape)
        if not (self.conditions.path[self.condition] >= 0).any():
            return nodal
        weights = np.column_stack([1 - self.station, self.station])[:, :, None] * self.direction[:, None, 1:3]
        rows = self._of_paths(weights, self.conditions.paths)
        return rows + nodal if nodal.nnz else rows

    @cached_property
    def in_own_cases(self) -> sparse.csr_array:
        """The same, as face × (free freedom × case)."""
        rows, cases = self.on_displacements, len(self.conditions.frame.cases)
        columns = rows.indices.astype(np.int64) * cases + self.case.repeat(rows.indptr[1:] - rows.indptr[:-1])
        return sparse.csr_array((rows.data, columns, rows.indptr), (len(self), rows.shape[1] * cases))

    @cached_property
    def displacement_sizes(self) -> sparse.csr_array:
        weights = np.broadcast_to(np.abs(self.direction[:, None, 1:3]), (len(self), 2, 2))
        return self._of_paths(weights, self.conditions.path_sizes) + abs(self.on_displacements)

    def _of_paths(self, weights: Floats, paths: sparse.csr_array) -> sparse.csr_array:
        columns = (4 * self.conditions.path[self.condition, None] + np.arange(4)) % paths.shape[0]
        pick = sparse.csr_array(
            (weights.ravel(), columns.ravel(), 4 * np.arange(len(self) + 1)), (len(self), paths.shape[0])
        )
        return pick @ paths
