"""How far each member is from the supports."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from certiframe._arrays import Floats
from certiframe.frame.frame import Frame


def member_levels(frame: Frame) -> Floats:
    """The sum of its ends' distances from the supports, in members: 1 for the lowest columns, 2 for their beams."""
    ends, problem = frame.geometry.ends, frame.problem
    held = [number for number, name in enumerate(problem.nodes) if name in problem.supports or name in problem.springs]
    graph = sparse.csr_array((np.ones(len(ends)), ends.T), (len(problem.nodes),) * 2)
    return dijkstra(graph, directed=False, indices=held, unweighted=True, min_only=True)[ends].sum(axis=1)
