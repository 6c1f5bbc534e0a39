"""Faces, written out for the options of a box:  Σ on_strains · copies + constant · weight + g · u ≤ 0.

A face of one member holds for each profile alone. Over a range of areas, or where it also holds displacements, it
holds for the sum over the options.
"""

from __future__ import annotations

import copy

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, ragged
from certiframe.checks.faces import COMPONENT_OF_INPUT, Faces
from certiframe.frame.modes import KINDS
from certiframe.frame.properties import STRENGTH_SHARE
from certiframe.proof.limits.energy.options import Options


class FaceRows:
    """The arrays are by *pair* of a face and an option of its member. A face that says nothing in this box has none."""

    def __init__(self, options: Options, faces: Faces) -> None:
        model, frame = options.model, options.model.frame
        self.faces, variable = faces, model.variables.of_member[faces.member]
        self.has_path = faces.conditions.path[faces.condition] >= 0
        self.is_summed: Bools = self.has_path | ~model.variables.is_listed[variable]
        conditions, which = faces.conditions, faces.condition
        if not len(faces):
            self.face = self.member_option = self.case = self.option = self.choice = which
            self.copies, self.constant, self.scale = np.zeros((0, KINDS), np.int64), np.zeros(0), np.zeros(0)
            self.on_strains = self.strain_sizes = np.zeros((0, KINDS))
            return
        applies = ~conditions.is_nodal[which] & (options.is_sure[variable] | ~self.has_path)
        applies &= ~conditions.is_stress[which] | model.bends[faces.member]
        absent = (~options.is_sure[variable]).astype(np.int64)
        _, face, place = ragged((options.count[variable] - absent) * applies)
        place += absent[face]

        member, case, is_force = faces.member[face], faces.case[face], ~faces.is_movement[face]
        member_option, rows = options.first_member_option[member] + place, frame.row_of[member]
        inputs, sizes = faces.on_inputs[face], faces.input_sizes[face]
        terms = options.stress_terms[member_option]
        scale = np.where(is_force, terms[:, 0, 0], 1.0)
        scale *= np.where(
            faces.conditions.by_yield[faces.condition[face]], options.properties[member_option, STRENGTH_SHARE], 1.0
        )
        if len(struts := np.flatnonzero(conditions.is_strut[which[face]])):
            terms[struts], scale[struts] = options.strut_terms(faces.condition[face[struts]], member_option[struts])
        # A member with no inertia in a plane has no sag there, however its ends turn.
        is_stiff = options.extremes[-1][member_option][:, COMPONENT_OF_INPUT[:KINDS]] > 0
        ratio = np.where(is_force[:, None], terms[:, 0, COMPONENT_OF_INPUT[:KINDS]], is_stiff)

        loads = faces.on_loads[face]
        load_sizes = np.stack([array[member, :, case] for array in model.spread_size], axis=1) * sizes[:, None, KINDS:]
        load_sizes[:, 0] += faces.uneven_sizes[face]
        constant = np.sum((loads - model.error * load_sizes) * terms[:, 1:, :3], axis=(1, 2))
        if len(sags := np.flatnonzero(~is_force)):
            padded = np.zeros((2, len(sags), 3, 3))
            padded[..., :2] = loads[sags].swapaxes(1, 2), load_sizes[sags].swapaxes(1, 2)
            constant[sags] = options.least_flexure(member_option[sags], *padded)
        constant -= (1 + model.error) * scale

        kept = ~np.isin(face, face[is_endless]) if (is_endless := np.isinf(constant)).any() else slice(None)
        self.face, self.member_option, self.case = face[kept], member_option[kept], case[kept]
        self.option = options.option_of[self.member_option]
        # Pair × mode. A mode that the member lacks has the copy −1, and the coefficient 0.
        self.copies = np.where(rows >= 0, options.first_copy[rows] + place[:, None], -1)[kept]
        self.on_strains, self.strain_sizes = ((array[:, :KINDS] * ratio)[kept] for array in (inputs, sizes))
        self.constant, self.scale = constant[kept], scale[kept]
        # The choice that numbers a pair's multiplier: 0 for a summed face, which has one for all its options.
        self.choice = np.where(self.is_summed[self.face], 0, options.choice[self.option])

    def of_some(self, options: Options, is_kept: Bools) -> FaceRows:
        """For those of its `options` that are kept."""
        if not len(self.face):
            return self
        some, pairs = copy.copy(self), np.flatnonzero(is_kept[self.option])
        for name in ("face", "case", "on_strains", "strain_sizes", "constant", "scale", "choice"):
            setattr(some, name, getattr(self, name).take(pairs, 0))
        some.option = (is_kept.cumsum() - 1)[self.option[pairs]]
        some.member_option = (is_kept[options.option_of].cumsum() - 1)[self.member_option[pairs]]
        some.copies = np.concatenate([is_kept[options.copied].cumsum() - 1, [-1]])[self.copies.take(pairs, 0)]
        return some


def loads_of(matrix: sparse.csr_array, faces: Faces, prices: Floats) -> Floats:
    """Free freedom × case: the sum of the faces' rows of this matrix, each times its price and in its own case."""
    freedoms, cases, counts = matrix.shape[1], len(faces.conditions.frame.cases), np.diff(matrix.indptr)
    places = matrix.indices.astype(np.int64) * cases + faces.case.repeat(counts)
    sums = np.bincount(places, matrix.data * prices.repeat(counts), freedoms * cases)
    return sums.astype(np.float64, copy=False).reshape(freedoms, cases)
