"""The points that a flat moment matrix stands for."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.poly.correlative import Clique
from certiframe.poly.monomials import Monomial
from certiframe.poly.rational import times

# No one share of the largest eigenvalue suits every problem. The strictest goes first, as it misses fewest points.
_RANK_TOLERANCES = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
# Cliques agree on a variable that differs by less than this.
_AGREEMENT = 2e-3
MAX_ATOMS = 256


def flat_atoms(y: Mapping[Monomial, float], cliques: Sequence[Clique], order: int) -> Iterator[Floats]:
    """Sets of points, as point × variable: one for each reading of the ranks by which every clique is flat.

    Each is a guess until its points are checked.
    """
    matrices, seen = [_MomentMatrices(y, clique, order) for clique in cliques], set()
    for tolerance in _RANK_TOLERANCES:
        readings = tuple(own.flat_truncation(tolerance) for own in matrices)
        if all(rank for _, rank in readings) and readings not in seen:
            seen.add(readings)
            atoms = [own.atoms(*reading) for own, reading in zip(matrices, readings, strict=True)]
            if 0 < len(joined := _joined(cliques, atoms)) <= MAX_ATOMS:
                yield joined


class _MomentMatrices:
    """M₀, M₁, … of one clique, as far as their moments are known, with no diagonal entry above 1."""

    def __init__(self, y: Mapping[Monomial, float], clique: Clique, order: int) -> None:
        self._clique = clique
        self._basis: list[Monomial] = [()]
        self._M, self._spectra = np.ones((1, 1)), [np.ones(1)]
        for degree in range(1, order + 1):
            basis = [*self._basis, *itertools.combinations_with_replacement(clique, degree)]
            if not all(times(a, b) in y for a in reversed(basis) for b in basis):
                break
            self._basis, self._M = basis, np.array([[y[times(a, b)] for b in basis] for a in basis])
            unit = np.maximum(self._M.diagonal(), 1.0) ** -0.5
            self._spectra.append(np.abs(np.linalg.eigvalsh(self._M * np.outer(unit, unit))))

    def flat_truncation(self, tolerance: float) -> tuple[int, int]:
        """The side and rank of the first M_k whose rank is that of M_(k+1). The rank is 0 if there is none."""
        for lower, higher in itertools.pairwise(self._spectra):
            rank = int(np.sum(lower > tolerance * lower.max()))
            if rank == np.sum(higher > tolerance * lower.max()):
                return len(lower), rank
        return 0, 0

    def atoms(self, side: int, rank: int) -> Floats:
        """Henrion and Lasserre's multiplication matrices, in an orthonormal basis in place of the echelon form.

        There they are symmetric, and the eigenvectors of a random combination are those of them all.
        """
        unit = np.maximum(self._M.diagonal()[:side], 1.0) ** -0.5
        values, vectors = np.linalg.eigh(self._M[:side, :side] * np.outer(unit, unit))
        P = unit[:, None] * vectors[:, -rank:] / np.sqrt(np.maximum(values[-rank:], 1e-30))
        places = {monomial: place for place, monomial in enumerate(self._basis)}
        shifts = [[places[times(monomial, (name,))] for monomial in self._basis[:side]] for name in self._clique]
        N = P.T @ self._M[shifts, :side] @ P
        _, Q = np.linalg.eigh(np.tensordot(np.random.default_rng(0).normal(size=len(N)), N, axes=1))
        return np.einsum("aj,iab,bj->ji", Q, N, Q)


def _joined(cliques: Sequence[Clique], atoms: Sequence[Floats]) -> Floats:
    """Every choice of one atom from each clique that agrees where they overlap; it stops when there are too many."""
    points = np.full((1, max(map(max, cliques))), np.nan)
    waiting, placed = list(range(len(cliques))), set[int]()
    while waiting and 0 < len(points) <= MAX_ATOMS:
        own = max(waiting, key=lambda index: len(placed.intersection(cliques[index])))
        waiting.remove(own)
        placed.update(cliques[own])
        columns = np.array(cliques[own]) - 1
        apart = np.abs(points[:, None, columns] - atoms[own]) > _AGREEMENT * np.maximum(1.0, np.abs(atoms[own]))
        old, new = np.nonzero(~apart.any(axis=2))
        points = points[old]
        points[:, columns] = atoms[own][new]
    return points


def atoms_in_any_basis(M: Floats, keys: Ints, rank: int) -> Floats:
    """The values of the basis at each point, where M = V Vᵀ has equal entries wherever `keys` are equal.

    A reduced basis has no multiplication matrices. But each point is V q for one q of an orthonormal set, and each
    V q qᵀ Vᵀ has those equal entries too: linear equations, whose solutions have the q as eigenvectors.
    """
    values, vectors = np.linalg.eigh(M)
    V = vectors[:, -rank:] * np.sqrt(values[-rank:])
    (a, b), (p, q) = np.triu_indices(len(M)), np.triu_indices(rank)
    weights = np.where(p == q, 0.5, 0.5**0.5)
    products = (V[a][:, p] * V[b][:, q] + V[a][:, q] * V[b][:, p]) * weights
    _, first, same = np.unique(keys[a, b], return_index=True, return_inverse=True)
    equations = products - products[first[same]]
    solutions = np.linalg.eigh(equations.T @ equations)[1][:, :rank]
    Q = np.zeros((rank, rank))
    Q[p, q] = solutions @ np.random.default_rng(0).normal(size=rank) * weights
    points = (V @ np.linalg.eigh(Q + Q.T)[1]).T
    return points[np.abs(points[:, 0]) > 1e-8] / points[np.abs(points[:, 0]) > 1e-8, :1]
