"""K − σ P for one design, where P is its mass or its geometric stiffness with the sign turned.

The design has no eigenvalue below σ exactly when that matrix is positive semidefinite.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats
from certiframe._deadline import check_deadline
from certiframe.frame.eigen.elements import INNER, OUTER
from certiframe.frame.eigen.mesh import Matrix, Mesh, Term

if TYPE_CHECKING:
    from certiframe.frame.eigen.point_masses import NodeMasses

# A trace of each diagonal entry is added, so that a movement which neither matrix sees does no harm.
TRACE = 1e-14
_FIELDS_AT_ONCE = 2000

Solver = Callable[[Floats], Floats]


def vibration(mesh: Mesh, sections: Floats) -> Pencil:
    """Its eigenvalues are the squares of the angular frequencies."""
    return Pencil(mesh, sections, mesh.mass_terms(sections), mesh.node_masses)


def buckling(mesh: Mesh, sections: Floats, axial: Floats, along: Floats, uneven: Floats) -> Pencil:
    """Its eigenvalues are the factors on the loads. The forces are as for `Mesh.load_terms`."""
    return Pencil(mesh, sections, mesh.load_terms(axial, along, uneven))


def squared_turns(frequency: float) -> float:
    return (2 * math.pi * frequency) ** 2


class Pencil:
    """Its methods take several shapes or loads at once, as columns."""

    def __init__(self, mesh: Mesh, sections: Floats, terms: list[Term], node_masses: NodeMasses | None = None) -> None:
        self.mesh, self.terms, self.node_masses = mesh, terms, node_masses
        self.mass_diagonal = np.zeros(mesh.nodal) if node_masses is None else node_masses.diagonal
        self.stiffness, squared_lever = mesh.frame.stiffness(sections), mesh.frame.statics.lever**2
        inner, diagonal = mesh.inner_stiffness(sections), mesh.mode_squares @ self.stiffness
        # A field with no stiffness stays straight, as a bar does.
        self.is_flexible, self.inner = inner > 0, np.where(inner > 0, inner, 1.0)
        largest = (diagonal / squared_lever).max(initial=0.0) or 1.0
        self.diagonal = np.where(diagonal > 0, diagonal, largest * squared_lever)

    @property
    def unit_stiffness(self) -> Floats:
        """The root of K's diagonal."""
        return np.sqrt(np.append(self.diagonal, np.repeat(self.inner, INNER)))

    @cached_property
    def blocks(self) -> Floats:
        """Of P: field × coordinate × coordinate."""
        size, kind = OUTER + INNER * bool(self.mesh.inner_fields), self.mesh.kind
        blocks = np.zeros((len(kind), size, size))
        for term in self.terms:
            for field_kind, fields in self.mesh.runs:
                blocks[fields] += term.coefficients[fields, None, None] * term.references[field_kind, :size, :size]
        if self.mesh.carried is not None:
            blocks += self.mesh.carried[:, :size, :size]
        stiff = np.flatnonzero(~self.is_flexible)
        blocks[stiff, OUTER:], blocks[stiff, :, OUTER:] = 0.0, 0.0
        return blocks

    @cached_property
    def _nodal_stiffness(self) -> Matrix:
        return _congruent(self.mesh.quick_modes, self.stiffness[:, None, None])

    def energies(self, shapes: Floats, trace: float = TRACE) -> Floats:
        """φᵀKφ."""
        nodal, inner = shapes[: self.mesh.nodal], shapes[self.mesh.nodal :]
        strains = self.mesh.quick_modes @ nodal
        return self.stiffness @ strains**2 + trace * self.diagonal @ nodal**2 + np.repeat(self.inner, INNER) @ inner**2

    def times_load(self, shapes: Floats) -> Floats:
        mesh, count, width = self.mesh, self.mesh.inner_fields, shapes.shape[1]
        nodal, local = shapes[: mesh.nodal], np.zeros((*self.blocks.shape[:2], width))
        local[:, :OUTER] = (mesh.quick_outer @ nodal).reshape(-1, OUTER, width)
        if count:
            local[:count, OUTER:] = shapes[mesh.nodal :].reshape(count, INNER, width)
        product = self.blocks @ local
        on_nodes = mesh.quick_outer.T @ product[:, :OUTER].reshape(-1, width)
        if self.node_masses is not None:
            on_nodes += self.node_masses.times(nodal)
        return np.concatenate([on_nodes, product[:count, OUTER:].reshape(-1, width)])

    def solver(self, shift: float) -> Solver | None:
        """For K − shift · P, if that is positive definite. The inner coordinates are eliminated first."""
        from certiframe.frame.eigen.factors import definite_solver  # the checker has a test of its own

        check_deadline()
        mesh, count, rows = self.mesh, self.mesh.inner_fields, self.mesh.quick_outer
        outer = -shift * self.blocks[:, :OUTER, :OUTER]
        inverse, follows = np.empty((count, INNER, INNER)), np.empty((count, INNER, OUTER))
        for part in (slice(first, min(count, first + _FIELDS_AT_ONCE)) for first in range(0, count, _FIELDS_AT_ONCE)):
            if (found := self._inner_inverse(part, shift)) is None:
                return None
            inverse[part], joined = found, shift * self.blocks[part, OUTER:, :OUTER]
            follows[part] = inverse[part] @ joined
            outer[part] -= joined.swapaxes(1, 2) @ follows[part]
        matrix = self._nodal_stiffness + _congruent(rows, outer)
        if self.node_masses is not None and (coupling := self.node_masses.coupling) is not None:
            matrix = matrix - shift * (coupling.toarray() if isinstance(matrix, np.ndarray) else coupling)
        if (
            nodal := definite_solver(matrix, TRACE * self.diagonal - shift * self.mass_diagonal, self.diagonal)
        ) is None:
            return None

        def solve(loads: Floats) -> Floats:
            width = loads.shape[1]
            part, passed = loads[mesh.nodal :].reshape(count, INNER, width), np.zeros((len(outer), OUTER, width))
            passed[:count] = follows.swapaxes(1, 2) @ part
            moved = nodal(loads[: mesh.nodal] + rows.T @ passed.reshape(-1, width))
            inside = inverse @ part + follows @ (rows @ moved).reshape(-1, OUTER, width)[:count]
            return np.concatenate([moved, inside.reshape(-1, width)])

        return solve

    def _inner_inverse(self, fields: slice, shift: float) -> Floats | None:
        """Of each field's inner coordinates' matrix. None unless all are positive definite."""
        kinds = self.mesh.kind[fields]
        if len(self.terms) > 1 or self.mesh.carried is not None:
            inner = -shift * self.blocks[fields, OUTER:, OUTER:]
            np.einsum("fii->fi", inner)[:] += self.inner[fields, None]
            try:
                np.linalg.cholesky(inner)
            except np.linalg.LinAlgError:
                return None
            return np.linalg.inv(inner).astype(np.float64, copy=False)
        # With one term, the fields of a kind share their eigenvectors.
        (term,), inverse = self.terms, np.empty((len(kinds), INNER * INNER))
        load = shift * term.coefficients[fields] * self.is_flexible[fields]
        for kind in set(kinds.tolist()):
            (values, projections), part = _spectrum(term.references[kind, OUTER:, OUTER:].tobytes()), kinds == kind
            if (pivots := self.inner[fields][part, None] - load[part, None] * values).min() <= 0:
                return None
            inverse[part] = 1 / pivots @ projections
        return inverse.reshape(-1, INNER, INNER)

    def whole(self, blocks: Floats, outer: sparse.csr_array, *, sizes: bool = False) -> sparse.csr_array:
        """P over all of a shape's coordinates, from such `blocks` and such rows for the outer coordinates."""
        count = self.mesh.inner_fields
        nodal = _congruent(outer, blocks[:, :OUTER, :OUTER])
        if self.node_masses is not None:
            nodal = nodal + self.node_masses.matrix(sizes=sizes)
        if not count:
            return sparse.csr_array(nodal)
        joined = _block_diagonal(blocks[:count, OUTER:, :OUTER]) @ outer[: OUTER * count]
        inner = _block_diagonal(blocks[:count, OUTER:, OUTER:])
        return sparse.csr_array(sparse.block_array([[nodal, joined.T], [joined, inner]]))


@lru_cache(maxsize=64)
def _spectrum(inner: bytes) -> tuple[Floats, Floats]:
    """Of a matrix on the inner coordinates: its eigenvalues, and the projection on each one's vector as a row."""
    values, vectors = np.linalg.eigh(np.frombuffer(inner).reshape(INNER, INNER))
    return values, np.einsum("ik,jk->kij", vectors, vectors).reshape(INNER, -1)


def _block_diagonal(blocks: Floats) -> sparse.csr_array:
    (count, height, width), starts = blocks.shape, np.arange(len(blocks) + 1)
    return sparse.bsr_array(
        (np.ascontiguousarray(blocks), starts[:-1], starts), (height * count, width * count)
    ).tocsr()


def _congruent(rows: Matrix, blocks: Floats) -> Matrix:
    """Rᵀ D R, where D has these square blocks along its diagonal."""
    if isinstance(rows, np.ndarray):
        return rows.T @ (blocks @ rows.reshape(*blocks.shape[:2], rows.shape[1])).reshape(rows.shape)
    return sparse.csr_array(rows.T @ (_block_diagonal(blocks) @ rows))
