"""All that the tree knows of a relaxation. Its kind of box and its steps are those of the tree's `Rules`."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from certiframe.optimize.tree.tree import Node
from certiframe.proof.certificate import Split

_T = TypeVar("_T")
# Rough seconds, for one unit of the cone programs' work.
CONE_SECONDS = 2e-7


@dataclass
class Effort:
    """It is counted, never timed, so the same input takes the same path on every run."""

    solves: int = 0
    work: float = 0.0
    next_local_search: float = 0.0
    next_rounding: float = 0.0
    # What the relaxations have learned from earlier boxes, by its type. A worker gets it, and sends it back.
    lessons: dict[type, Any] = field(default_factory=dict)

    def lesson(self, kind: type[_T]) -> _T:
        return self.lessons[kind] if kind in self.lessons else self.lessons.setdefault(kind, kind())

    def claim_local_search(self) -> bool:
        """Relaxed solutions lead to designs that no perturbed start finds. They are tried ever more rarely."""
        if is_due := self.solves >= self.next_local_search:
            self.next_local_search = self._next_turn
        return is_due

    def claim_rounding(self) -> bool:
        """The same, for a box's program in whole choices."""
        if is_due := self.solves >= self.next_rounding:
            self.next_rounding = self._next_turn
        return is_due

    @property
    def _next_turn(self) -> float:
        return 1.3 * self.solves + 10

    def lend(self) -> Effort:
        """For a task. It takes the turns that are due and gets no others, or every task under way would take each."""
        return Effort(
            solves=self.solves,
            next_local_search=0.0 if self.claim_local_search() else math.inf,
            next_rounding=0.0 if self.claim_rounding() else math.inf,
            lessons=copy.deepcopy(self.lessons),
        )


class Relaxation(Protocol):
    effort: Effort

    def examine(self, node: Node[Any]) -> Split | None:
        """Raise the node's bound and shrink its box, through `Tree.take`. Say where to split it, unless it is done."""
