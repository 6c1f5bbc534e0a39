"""Windows, and the equations that each one's forces meet whatever the rest of the frame does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from certiframe._arrays import Floats, Ints
from certiframe.optimize.limits.forces.copies import reference_units
from certiframe.proof.limits.forces.reference import Reference
from certiframe.proof.limits.forces.windows import WindowCells
from certiframe.proof.limits.forces.works import Works

_NO_RANK, _ROUNDING = 1e-11, 1e-13


class Equations(NamedTuple):
    """A window's forces balance the loads on each of its `fields`, which strain no other member. Its strains do no
    work on any self-stress of its own."""

    fields: Floats  # freedom × field
    on_modes: Floats  # its mode × each field and then each self-stress, scaled by the roots of the stiffnesses
    inner_freedoms: Ints  # whose balance they imply
    redundant_modes: Ints  # whose fit they imply


def _equations(reference: Reference, members: Ints) -> Equations:
    is_own = np.isin(reference.layout.member, members)
    A = reference.layout.B.toarray() * np.sqrt(reference.stiffness)[:, None]
    scale = np.linalg.norm(A, axis=0)
    own, others = A[is_own] / scale, A[~is_own] / scale
    (fields, _), (stresses, redundant) = _null_space(others), _null_space(own.T)
    sizes = np.linalg.norm(own @ fields, axis=0)
    fields = fields[:, sizes > 0] / sizes[sizes > 0]
    on_modes = np.hstack([own @ fields, stresses / np.linalg.norm(stresses, axis=0)])
    on_modes[np.abs(on_modes) < _ROUNDING] = 0.0
    inner = np.flatnonzero(~others.any(axis=0))
    return Equations(fields / scale[:, None], on_modes, inner, np.flatnonzero(is_own)[redundant])


def _null_space(matrix: Floats) -> tuple[Floats, Ints]:
    """A sparse basis, and the rows in which it is a unit matrix."""
    width = matrix.shape[1]
    if not matrix.any():
        return np.eye(width), np.arange(width)
    triangle, order = linalg.qr(matrix, mode="r", pivoting=True, check_finite=False)
    rank = int(np.sum(np.abs(np.diag(triangle)) > _NO_RANK * abs(triangle[0, 0])))
    basis = np.vstack([-linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:]), np.eye(width - rank)])
    return np.where(np.abs(basis) > _ROUNDING, basis, 0.0)[np.argsort(order)], order[rank:]


class Windows:
    """All of one box. It is also their order of elimination, one after another."""

    def __init__(self, works: Works, members: Sequence[Ints]) -> None:
        self.works, self.places = works, (places := range(len(works.sweeper.columns)))
        self.equations = equations = [_equations(works.sweeper.reference, some) for some in members]
        self.cells, self.units = (
            [WindowCells(works, some) for some in members],
            [reference_units(works, place) for place in places],
        )
        layout, count = works.sweeper.layout, len(members)
        self.counts = np.array([own.on_modes.shape[1] for own in equations])
        self.balances = np.array([own.fields.shape[1] for own in equations])
        on_modes, self.bases = np.zeros((len(layout.rows), self.counts.max())), list[Floats]()  # as in `WindowProof`
        self.element, self.last = np.zeros(layout.model.modes, np.int64), count * (len(places) + 2)
        first, self.variable = count * len(places), np.full(layout.model.variables.count + 1, self.last - 1)
        self.freedom = np.full((len(layout.model.loads), len(places)), self.last - 2)
        for number, (window, own) in enumerate(zip(self.cells, equations, strict=True)):
            on_modes[window.modes, : own.on_modes.shape[1]] = own.on_modes
            self.element[layout.rows[window.modes]] = number
            self.freedom[layout.freedoms[layout.B[window.modes].indices]] = first + 2 * number
            self.variable[window.variables] = first + 2 * number + 1
            self.bases.append(basis := np.zeros((own.on_modes.shape[1], len(window.own_rows))))
            roots = np.sqrt(works.sweeper.reference.stiffness[window.modes])
            basis[:, np.searchsorted(window.own_rows, layout.rows[window.modes])] = -own.on_modes.T / roots
        self.on_modes = sparse.csr_array(on_modes)
