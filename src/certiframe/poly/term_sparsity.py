"""Term sparsity for matrix inequalities: which monomials of each basis share a block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from certiframe._arrays import Bools, Ints
from certiframe.poly.chordal import Extension, chordal_extension
from certiframe.poly.monomials import Numbering
from certiframe.poly.problem import PolynomialProblem

# For each localized polynomial, its blocks, as positions in its basis.
Cliques = list[list[Ints]]


def sparsity_orders(
    problem: PolynomialProblem, bases: Sequence[Ints], numbering: Numbering, extension: Extension
) -> Iterator[tuple[Cliques, Ints]]:
    """The cliques and their support at sparsity orders 1, 2, …, until the graphs stop growing."""
    products = [
        Products(basis, polynomial.support, numbering)
        for basis, polynomial in zip(bases, problem.localized, strict=True)
    ]
    terms = [numbering.product(polynomial.support) for polynomial in (problem.objective, *problem.constraints)]
    support = np.unique(np.concatenate([*terms, numbering.product(bases[0], bases[0])]))
    graphs = [np.zeros((len(basis), len(basis)), dtype=bool) for basis in bases]
    cliques: Cliques = [[] for _ in bases]
    while True:
        grown = False
        for j, own in enumerate(products):
            extended = own.support_extension(support)
            if np.any(extended & ~graphs[j]):
                grown = True
                cliques[j] = chordal_extension(extended | graphs[j], extension)
                for clique in cliques[j]:
                    graphs[j][np.ix_(clique, clique)] = True
        if not grown:
            return
        support = np.unique(np.concatenate([terms[0], *map(Products.extended_support, products, graphs)]))
        yield list(cliques), support


def dense_support(problem: PolynomialProblem, bases: Sequence[Ints], numbering: Numbering) -> Ints:
    """The keys of the moments when every basis is one block."""
    keys = [numbering.product(problem.objective.support)]
    for basis, polynomial in zip(bases, problem.localized, strict=True):
        keys.append(np.unique(Products(basis, polynomial.support, numbering).keys))
    return np.unique(np.concatenate(keys))


class Products:
    """The keys of α + β + γ, for each γ in a polynomial's support and each pair α ≤ β of its basis."""

    def __init__(self, basis: Ints, support: Ints, numbering: Numbering) -> None:
        self._size = len(basis)
        self._pairs = np.triu_indices(self._size)
        # Many pairs have the same product, so each is multiplied by the support only once.
        left, right = (basis[side] for side in self._pairs)
        _, first, self._distinct = np.unique(numbering.product(left, right), return_index=True, return_inverse=True)
        self.keys = np.array([numbering.product(left[first], right[first], gamma) for gamma in support])

    def support_extension(self, support: Ints) -> Bools:
        """Join α and β if α + β + γ is in the (sorted) support for some γ."""
        found = support[np.searchsorted(support, self.keys).clip(max=len(support) - 1)] == self.keys
        adjacent = np.eye(self._size, dtype=bool)
        adjacent[self._pairs] |= found.any(axis=0)[self._distinct]
        return adjacent | adjacent.T

    def extended_support(self, adjacent: Bools) -> Ints:
        return np.unique(self.keys[:, np.unique(self._distinct[adjacent[self._pairs]])])
