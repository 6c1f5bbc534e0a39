"""The tree of boxes, which is also the proof. A box leaves it only on a bound that the checker's formula gave."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.choices import Box
from certiframe.optimize.reduction import reduced_box
from certiframe.proof.blocks import Blocks
from certiframe.proof.box import enclosing_box
from certiframe.proof.certificate import (
    Bound,
    Leaf,
    Mechanism,
    MomentProof,
    Moments,
    Multipliers,
    Proof,
    Split,
    Step,
)
from certiframe.proof.certificate_file import LARGEST, SMALLEST
from certiframe.proof.checker import trivial_bound
from certiframe.proof.lagrangian import Lagrangian


@dataclass(slots=True)
class Record:
    """What stays of a node once its box is done with."""

    steps: list[Step] = field(default_factory=list)
    children: tuple[Record, ...] = ()


@dataclass(slots=True)
class Node:
    box: Box
    bound: float
    record: Record = field(default_factory=Record)
    depth: int = 0
    cone_bound: float = 0.0  # orders the boxes to which a moment proof has given one bound
    cuts: tuple[int, ...] = ()  # the mechanisms whose cuts its relaxation holds
    failures: int = 0


class Tree:
    def __init__(self, blocks: Blocks, ceiling: float) -> None:
        self._blocks, self._ceiling = blocks, ceiling
        self.root = Node(enclosing_box(blocks.structure, ceiling), trivial_bound(blocks.structure))
        self.mechanisms: list[Mechanism] = []
        self.cuts: list[Floats] = []
        self._moment_proofs: list[tuple[float, MomentProof]] = []
        self._narrowest = 1e-11 * float(self.root.box.upper.max(initial=0.0))
        self._open: list[tuple[float, float, int, Node]] = []
        self._ticket = itertools.count()
        self._settled = ceiling  # the least bound of all that has left the tree
        self.push(self.root)

    def __len__(self) -> int:
        return len(self._open)

    @property
    def bound(self) -> float:
        """Valid while no node is out on loan from `pop`."""
        return min(self._settled, self._open[0][0]) if self._open else self._settled

    def push(self, node: Node) -> None:
        for number, (bound, proof) in enumerate(self._moment_proofs):
            if bound > node.bound and proof.box.holds(node.box):
                node.record.steps.append(Moments(number))
                node.bound = bound
        heapq.heappush(self._open, (node.bound, node.cone_bound, next(self._ticket), node))

    def pop(self) -> Node:
        """The node with the least bound. It must go back through `push`, `close` or `split`."""
        return heapq.heappop(self._open)[-1]

    def close(self, node: Node) -> None:
        self._settled = min(self._settled, node.bound)

    def split(self, node: Node, variable: int, at: float) -> None:
        boxes = self._blocks.structure.choices.split(node.box, variable, at)
        children = [replace(node, box=box, record=Record(), depth=node.depth + 1) for box in boxes]
        node.record.steps.append(Split(variable, at))
        node.record.children = tuple(child.record for child in children)
        for child in children:
            if not child.box.is_empty:
                self.push(child)

    def tighten(self, node: Node, multipliers: Multipliers, cutoff: float) -> None:
        """Raise the node's bound and shrink its box as far as the multipliers prove. Useless ones change nothing."""
        if not _storable(multipliers):
            return
        box = inner = node.box
        try:
            lagrangian = Lagrangian(self._blocks, multipliers, self.mechanisms, self.cuts)
            if (bound := lagrangian.bound(box)) < cutoff:
                inner = reduced_box(lagrangian, box, cutoff, self._narrowest)
            lower, upper = (_changes(old, new) for old, new in zip(box, inner, strict=True))
            if lower or upper:
                outside, inner = lagrangian.bound_outside(box, inner), lagrangian.choices.tightened(inner)
                bound = lagrangian.bound(inner)
                self._settled = min(self._settled, max(node.bound, outside))
        except FloatingPointError:
            return
        node.cone_bound = max(node.cone_bound, bound)
        if lower or upper or bound > node.bound:
            node.record.steps.append(Bound(multipliers, lower, upper))
            node.box, node.bound = inner, max(node.bound, bound)

    def hull(self, cutoff: float) -> Box:
        """The least box round every open one that may hold a better design."""
        boxes = [node.box for _, _, _, node in self._open if node.bound < cutoff]
        return Box(np.min([box.lower for box in boxes], axis=0), np.max([box.upper for box in boxes], axis=0))

    def add_moment_proof(self, bound: float, proof: MomentProof) -> None:
        """From now on every box within the proof's own gets its bound."""
        self._moment_proofs.append((bound, proof))
        nodes, self._open = [node for _, _, _, node in sorted(self._open)], []
        for node in nodes:
            self.push(node)

    def proof(self) -> Proof:
        steps: list[Step] = []
        waiting, leaf = [self.root.record], Leaf()
        while waiting:
            record = waiting.pop()
            steps += record.steps if record.children else [*record.steps, leaf]
            waiting += reversed(record.children)
        return Proof(self._ceiling, steps, list(self.mechanisms), [proof for _, proof in self._moment_proofs])


def _changes(old: Floats, new: Floats) -> dict[int, float]:
    changed = np.flatnonzero(old != new)
    return dict(zip(changed.tolist(), new[changed].tolist(), strict=True))


def _storable(multipliers: Multipliers) -> bool:
    """Whether the checker's reader will take them: the right signs, and sizes within its range."""
    signed = [multipliers.weight, *multipliers.mechanisms.values()], multipliers.cases
    sizes, shares = np.concatenate([*signed, np.abs(multipliers.displacements).ravel()]), multipliers.shares
    in_range = ((sizes == 0) | ((sizes >= SMALLEST) & (sizes <= LARGEST))).all()
    return bool(in_range and (shares is None or 0 < shares.min() <= shares.max() < 1))
