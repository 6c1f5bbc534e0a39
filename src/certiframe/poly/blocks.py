"""The blocks and equations of a statement's relaxation, under correlative and term sparsity."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certiframe._errors import TooLargeError
from certiframe.poly.chordal import Extension, chordal_extension
from certiframe.poly.correlative import Clique
from certiframe.poly.equations import InconsistentError, solve_equations
from certiframe.poly.monomials import Basis, Monomial, Numbering, as_rows
from certiframe.poly.rational import Polynomial, degree, quotient, times
from certiframe.poly.statement import Inequality, Statement, half_degree, variables_of
from certiframe.poly.term_sparsity import Products

# Products of monomials that take some seconds: one at a time for the blocks, and in bulk for term sparsity.
_MAX_ENTRIES, _MAX_PRODUCTS = 5e6, 4e7

_ONE = Inequality.scalar({(): Fraction(1)})


@dataclass(frozen=True)
class Scheme:
    """Which relaxation. With no `extension` there is no term sparsity."""

    order: int
    basis: Basis | tuple[Monomial, ...]
    extension: Extension | None
    sparsity_order: int
    cliques: list[Clique]

    @property
    def is_full(self) -> bool:
        """Whether each clique has its whole moment matrix, so that shifting a variable changes nothing."""
        return self.basis is Basis.STANDARD and self.extension is None

    def monomials(self, clique: Clique, most: int) -> list[Monomial]:
        if not isinstance(self.basis, Basis):
            return [monomial for monomial in self.basis if len(monomial) <= most and set(monomial) <= set(clique)]
        rows = self.basis.monomials(len(clique), most).tolist()
        return [tuple(clique[name - 1] for name in row if name) for row in rows]

    def side(self, clique: Clique, most: int) -> int:
        if isinstance(self.basis, Basis):
            return self.basis.size(len(clique), most)
        return len(self.monomials(clique, most))


@dataclass(frozen=True)
class Block:
    """The localizing matrix of `g` on `basis`."""

    g: Inequality
    basis: list[Monomial]

    def support(self) -> set[Monomial]:
        pairs = set(itertools.starmap(times, itertools.combinations_with_replacement(self.basis, 2)))
        return {times(pair, gamma) for pair in pairs for gamma in self.g.support}


def localizers(statement: Statement, scheme: Scheme) -> list[tuple[Inequality, Clique, int]]:
    """With the degree of the basis. A constraint is localized in every clique that holds its variables."""
    cliques, found = [(clique, frozenset(clique)) for clique in scheme.cliques], []
    for g in (_ONE, *statement.inequalities):
        names, most = variables_of(g.support), scheme.order - half_degree(g.support)
        homes = [clique for clique, own in cliques if names <= own]
        found += [(g, clique, most) for clique in (homes if most else homes[:1])]
    return found


def blocks_and_equations(statement: Statement, scheme: Scheme) -> tuple[list[Block], list[Polynomial]]:
    """The equations say that the moments of each polynomial sum to zero."""
    parts = localizers(statement, scheme)
    sides = [(g, scheme.side(clique, most)) for g, clique, most in parts]
    _require_few(sides, _MAX_PRODUCTS if scheme.extension else _MAX_ENTRIES, scheme)
    blocks = [Block(g, scheme.monomials(clique, most)) for g, clique, most in parts]
    if scheme.extension:
        blocks, equations = _term_sparse(statement, scheme, blocks, scheme.extension)
    else:
        equations = _equations(statement, scheme, _support(statement, blocks)) if statement.equalities else []
    return [_independent(block, statement) for block in blocks], equations


def _require_few(sides: list[tuple[Inequality, int]], limit: float, scheme: Scheme) -> None:
    if sum(sum(map(len, g.entries.values())) * side * (side + 1) // 2 for g, side in sides) > limit:
        raise TooLargeError(
            f"the relaxation of order {scheme.order} is too large to build: "
            f"it has a block of {max(g.size * side for g, side in sides):,} rows"
        )


def _support(statement: Statement, blocks: list[Block]) -> set[Monomial]:
    return set(statement.objective).union(*(block.support() for block in blocks))


def _term_sparse(
    statement: Statement, scheme: Scheme, whole: list[Block], extension: Extension
) -> tuple[list[Block], list[Polynomial]]:
    """Support extension and chordal extension in turn. The equations that touch the support extend it too."""
    numbering = Numbering(statement.variables, 2 * scheme.order, wide=True)
    products = [Products(as_rows(block.basis), as_rows(block.g.support), numbering) for block in whole]
    graphs = [np.zeros((len(block.basis),) * 2, dtype=bool) for block in whole]
    support = {times(monomial, monomial) for block in whole for monomial in block.basis}
    support.update(statement.objective, *statement.constraint_supports)
    for _ in range(scheme.sparsity_order):
        keys, blocks, before = np.sort(numbering.product(as_rows(list(support)))), [], len(support)
        for block, own, graph in zip(whole, products, graphs, strict=True):
            for clique in chordal_extension(own.support_extension(keys) | graph, extension):
                graph[np.ix_(clique, clique)] = True
                blocks.append(Block(block.g, [block.basis[place] for place in clique]))
        _require_few([(block.g, len(block.basis)) for block in blocks], _MAX_ENTRIES, scheme)
        support |= _support(statement, blocks)
        equations = _equations(statement, scheme, support)
        support.update(*equations)
        if len(support) == before:
            break
    return blocks, equations


def _equations(statement: Statement, scheme: Scheme, support: set[Monomial]) -> list[Polynomial]:
    """The multiples of the equalities that touch the support, within the order and within a clique."""
    holding: dict[int, list[Monomial]] = defaultdict(list)
    for monomial in support:
        for name in {0, *monomial}:
            holding[name].append(monomial)
    cliques, found = [frozenset(clique) for clique in scheme.cliques], []
    for h in statement.equalities:
        names, most = variables_of(h), 2 * scheme.order - degree(h)
        homes = [clique for clique in cliques if names <= clique]
        touching = _multipliers(h, lambda term: holding[term[0] if term else 0], most)
        found += [_multiple(h, m) for m in touching if any(home.issuperset(m) for home in homes)]
    return sorted(found, key=degree)


def _multipliers(h: Polynomial, near: Callable[[Monomial], Iterable[Monomial]], most: int) -> list[Monomial]:
    found = {quotient(m, term) for term in h for m in near(term) if len(m) - len(term) <= most}
    return sorted(m for m in found if m is not None)


def _multiple(h: Polynomial, multiplier: Monomial) -> Polynomial:
    return {times(monomial, multiplier): coefficient for monomial, coefficient in h.items()}


def _independent(block: Block, statement: Statement) -> Block:
    """A multiple of an equality in the span of the basis is a null vector of the block, and leaves it no interior."""
    basis, most, null = set(block.basis), degree(block.basis), []
    names = variables_of(basis)
    for h in statement.equalities:
        if degree(h) <= most and variables_of(h) <= names:
            multiples = (_multiple(h, m) for m in _multipliers(h, lambda _: basis, most - degree(h)))
            null += [multiple for multiple in multiples if basis.issuperset(multiple)]
    with contextlib.suppress(InconsistentError):  # the equations themselves will show it
        basis -= solve_equations(sorted(null, key=degree), rounded=statement.rounded).keys()
    return Block(block.g, [monomial for monomial in block.basis if monomial in basis])
