"""A block semidefinite program and its dual.

    minimise   cost · y                      maximise   cost₀ − ⟨A₀, X⟩
    subject to Σᵢ yᵢ Aᵢ ⪰ 0,  y₀ = 1          subject to ⟨Aᵢ, X⟩ = costᵢ for i ≥ 1,  X ⪰ 0

The matrices are block diagonal. Blocks of one shape form a batch, held as arrays of count × size × size.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.sdp.resources import Workers

if TYPE_CHECKING:  # it loads the compiler
    from certiframe.sdp.shears import Shears

# Copies of the blocks that the solver holds at its peak.
BLOCK_COPIES = 16


class Entries(NamedTuple):
    """The non-zeros of one block, with row ≤ column. Repeats add up."""

    variable: Ints
    row: Ints
    column: Ints
    value: Floats

    def merged(self) -> Entries:
        """Sorted, with no repeats and no zeros."""
        order = np.lexsort((self.column, self.row, self.variable))
        places = np.array([self.variable, self.row, self.column], dtype=np.int64)[:, order]
        first = np.diff(places, axis=1, prepend=-1).any(axis=0)
        values = np.bincount(np.cumsum(first) - 1, self.value[order]).astype(np.float64)
        variable, row, column = places[:, first][:, values != 0]
        return Entries(variable, row, column, values[values != 0])


class Batch(Protocol):
    """Blocks of one size. Each kind keeps its own structure, and never forms one matrix per variable."""

    @property
    def count(self) -> int: ...

    @property
    def size(self) -> int: ...

    @property
    def additions(self) -> int:
        """The longest chain of additions from a factor of X to an entry of `adjoint`."""

    def apply(self, y: Floats) -> Floats:
        """Σᵢ yᵢ Aᵢ."""

    def adjoint(self, X: Floats, variables: int) -> Floats:
        """⟨Aᵢ, X⟩ for every i."""

    def magnitude(self, root: Floats) -> float:
        """At least Σᵢ ⟨|Aᵢ|, r rᵀ⟩ over the blocks, where r is the block's row of `root`."""

    def add_schur(self, W: Floats, half: Floats, workers: Workers, poll: Callable[[], None]) -> None:
        """Add P to `half`, where (P + Pᵀ)ᵢₖ = ⟨Aᵢ, W Aₖ W⟩. Long work calls `poll`, which may raise."""

    def entries(self, block: int) -> Entries: ...

    def variables_by_block(self) -> list[Ints]:
        """Distinct, in each."""

    def select(self, blocks: Ints, numbers: Ints) -> Batch:
        """These blocks, which are ascending, with variable i renamed `numbers[i]`."""


@dataclass(frozen=True)
class Program:
    cost: Floats
    batches: Sequence[Batch]
    shears: Shears | None = None

    @property
    def variables(self) -> int:
        """Counting the constant y₀."""
        return len(self.cost)

    def identities(self) -> list[Floats]:
        return [np.tile(np.eye(batch.size), (batch.count, 1, 1)) for batch in self.batches]

    def adjoint(self, matrices: Sequence[Floats]) -> Floats:
        parts = (batch.adjoint(X, self.variables) for batch, X in zip(self.batches, matrices, strict=True))
        return sum(parts, 0 * self.cost)
