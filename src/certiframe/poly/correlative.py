"""Correlative sparsity: the cliques of variables that occur together, each with a moment matrix of its own."""

from __future__ import annotations

import numpy as np

from certiframe.poly.chordal import Extension, chordal_extension
from certiframe.poly.statement import Statement, variables_of

Clique = tuple[int, ...]  # of variables, ascending


def all_variables(statement: Statement) -> list[Clique]:
    return [tuple(range(1, statement.variables + 1))]


def variable_cliques(statement: Statement) -> list[Clique]:
    """Every term of the objective and every whole constraint lies in one of them."""
    adjacent = np.eye(statement.variables, dtype=bool)
    for group in {*map(frozenset, statement.objective), *map(variables_of, statement.constraint_supports)}:
        places = np.array(list(group), dtype=np.int64) - 1
        adjacent[np.ix_(places, places)] = True
    return sorted(tuple((clique + 1).tolist()) for clique in chordal_extension(adjacent, Extension.MIN_DEGREE))
