"""Sharing the boxes of one or more trees among workers.

Boxes stay in their tree, lent out, until a worker's steps for them are in. So a worker that dies loses only time.
Results are taken in the order of their tasks, and work is counted, so the same input takes the same path on every run.
"""

from __future__ import annotations

from collections import deque
from concurrent.futures import Future
from typing import Any, NamedTuple

from certiframe.optimize.parallel.pools import Pool, WorkerLostError
from certiframe.optimize.parallel.tasks import TaskResult, merge, perform, problem_text, task_for
from certiframe.optimize.search import Search
from certiframe.optimize.tree.branching import Branching
from certiframe.optimize.tree.relaxation import CONE_SECONDS
from certiframe.optimize.tree.tree import Node

# Rough seconds: a search this short is over before workers could start, and no task is longer than that.
_ALONE, _LONGEST = 0.2, 0.7
_MOST_NODES = 64


class _Assignment(NamedTuple):
    branching: Branching
    nodes: list[Node[Any]]
    work: float
    future: Future[TaskResult]


class Dispatcher:
    """Without a pool, or once it has failed, the work is done here."""

    def __init__(self, search: Search, pool: Pool | None) -> None:
        self._search, self._pool = search, pool
        self._problem = problem_text(search.structure) if pool else ""
        self._assignments: deque[_Assignment] = deque()

    def work_on(self, branching: Branching) -> None:
        """One step: lend out some of its boxes, or else take in the oldest task."""
        pool, tree = self._pool, branching.tree
        # The whole frame's first box can take minutes, during which its bound must show and be saved.
        is_starting = branching.search is self._search and (
            branching.effort.work * CONE_SECONDS < _ALONE or not tree.root.record.children
        )
        if pool is None or pool.has_failed or is_starting:
            self._merge_oldest() if self._assignments else branching.advance()
        elif len(tree) and len(self._assignments) < 2 * pool.size:  # each worker has a second task waiting
            nodes = [tree.pop() for _ in range(min(_MOST_NODES, 1 + len(tree) // (2 * pool.size + 1)))]
            work = min(max(branching.effort.work / (4 * pool.size), 0.1 / CONE_SECONDS), _LONGEST / CONE_SECONDS)
            future = pool.submit(perform, task_for(branching, self._problem, nodes, work, pool.is_local))
            self._assignments.append(_Assignment(branching, nodes, work, future))
            branching.effort.work += work  # booked now, so that the trees get their fair turns
        else:
            self._merge_oldest()

    def _merge_oldest(self) -> None:
        assert self._pool is not None
        branching, nodes, work, future = self._assignments.popleft()
        branching.effort.work -= work
        try:
            merge(branching, nodes, self._pool.result(future, self._search.poll))
        except WorkerLostError:
            for node in nodes:
                branching.tree.push(node)
        branching.report()
