"""The order in which a box's unknowns are eliminated: copies, then members, then nodes and variables, then totals."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from certiframe._arrays import Ints
from certiframe._sparse import symmetric_lu
from certiframe.proof.limits.model import LimitModel

# A front joins its parent if that widens it by no more than this share, since handing it over costs more.
_PADDING = 0.1


class Elimination:
    """An *element* is a member's rows, or one row of another kind. The numbers here count from the first element's."""

    def __init__(self, model: LimitModel, cases: int) -> None:
        frame, variables = model.frame, model.variables.count + 1
        others = model.row_member < 0
        self.element: Ints = np.where(others, len(frame.members) + np.cumsum(others) - 1, model.row_member)  # by row
        self.elements = int(self.element.max()) + 1
        self.element_variable = np.zeros(self.elements, np.int64)
        self.element_variable[self.element] = model.row_variable

        # An element ties its variable to its nodes, in each case.
        nodes, entries = len(frame.geometry.points), model.E.tocoo()
        touched = sparse.csr_array(
            (np.ones(entries.nnz), (self.element[entries.row], frame.statics.joint[entries.col])),
            (self.elements, nodes),
        )
        owned = sparse.csr_array(
            (np.ones(self.elements), (np.arange(self.elements), self.element_variable)), (self.elements, variables)
        )
        ties = sparse.hstack(
            [sparse.kron(sparse.eye_array(cases), touched), owned[np.tile(np.arange(self.elements), cases)]]
        )
        rank = minimum_degree(sparse.csc_array(ties.T @ ties)) + self.elements * cases
        self.freedom = rank[: nodes * cases].reshape(cases, nodes).T[frame.statics.joint]  # free freedom × case
        self.variable = rank[nodes * cases :]
        self.last = self.elements * cases + len(rank)


def minimum_degree(graph: sparse.csc_array) -> Ints:
    """Each vertex's turn in an elimination that makes little fill. Those with nearly the same front share a turn."""
    factors = symmetric_lu(sparse.csc_array(sparse.diags_array(graph.sum(axis=0) + 1.0) - graph / 2))
    lower = sparse.csc_array(sparse.tril(factors.L, -1))
    lower.sort_indices()
    sizes, own, turns = (np.diff(lower.indptr) + 1).tolist(), [1] * graph.shape[0], list(range(graph.shape[0]))
    for vertex in np.flatnonzero(np.diff(lower.indptr)).tolist():
        parent = int(lower.indices[lower.indptr[vertex]])
        if sizes[parent] + own[vertex] <= sizes[vertex] * (1 + _PADDING):
            turns[vertex] = parent
            sizes[parent] += own[vertex]
            own[parent] += own[vertex]
    for vertex in reversed(range(len(turns))):
        turns[vertex] = turns[turns[vertex]]
    return np.array(turns, np.int64)[factors.perm_c]
