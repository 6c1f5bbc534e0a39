"""The Schur matrix Hᵢₖ = ⟨Aᵢ, W Aₖ W⟩ and its Cholesky factor, front by front.

The factor only preconditions the Newton system, so while H is well conditioned a factor in single precision
serves as well, at twice the speed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.fronts import Front, dense_front, peak_numbers, stack_tops
from certiframe.sdp.interior_point.frontal_matrix import FrontalMatrix
from certiframe.sdp.presolve.dependence import dependent_variables
from certiframe.sdp.program import Program
from certiframe.sdp.resources import Workers

_ROWS_FOR_SINGLE = 800


class SchurMatrix:
    def __init__(
        self, program: Program, workers: Workers, poll: Callable[[], None], fronts: Sequence[Front] = ()
    ) -> None:
        self._program, self._workers = program, workers
        fronts = fronts or [dense_front(program.variables, sum(batch.count for batch in program.batches))]
        self._largest, self.numbers = 1 + max(front.size for front in fronts), peak_numbers(fronts)
        self.work = sum((front.size**3 - len(front.border) ** 3) / 3 for front in fronts)
        tops, made = stack_tops(fronts), dict[int, FrontalMatrix]()
        room, stack = np.empty(self._largest**2), np.empty(max(tops))
        for front, top in zip(fronts, tops, strict=True):
            children = [made[id(child)] for child in front.children]
            waiting = None if front is fronts[-1] else stack[top - len(front.border) ** 2 : top]
            made[id(front)] = FrontalMatrix(front, children, program, (room, waiting), workers, poll)
        self._fronts = list(made.values())
        # Variables that never move, whose rows become those of the identity. y₀ is the first.
        self.frozen = np.zeros(1, np.int64)
        self._unit = np.ones(program.variables)
        self.restart()

    def restart(self) -> None:
        self.is_single = self._stays_single = _single_pays(self._program, self._largest, self.work)
        for front in self._fronts:
            front.restart()

    def freeze_dependent(self) -> tuple[Floats, Floats | None]:
        """Hold at 0 the variables whose matrices are sums of the others'. At W = I, H is their Gram matrix.

        Returns the matrices' norms and, if there is one, a direction that changes the cost but not the matrix.
        """
        program, (front,) = self._program, self._fronts
        front.add_up([np.tile(np.eye(batch.size), (batch.count, 1, 1)) for batch in program.batches])
        norms = np.sqrt(np.maximum(front.diagonal, 0.0))
        self.frozen = np.union1d([0], np.flatnonzero(norms == 0))
        front.symmetrize(np.isin(front.variables, self.frozen))
        with self._workers.parallel_blas(self._largest > 600):
            dependent, ray = dependent_variables(front.matrix, program, front.unit, self.frozen)
        self.frozen = np.union1d(self.frozen, dependent)
        return norms, ray

    def assemble(self, scalings: Sequence[Any]) -> None:
        self._scalings = scalings

    def factorize(self) -> None:
        self.is_single = self._stays_single = self._stays_single and self._eliminate(single=True)
        if not (self.is_single or self._eliminate(single=False)):
            raise np.linalg.LinAlgError("the Schur matrix is not positive definite")

    def use_double(self) -> None:
        """From the next `factorize` on."""
        self._stays_single = False

    def solve(self, right: Floats) -> Floats:
        size = np.abs(right * self._unit).max() or 1.0  # keeps single precision clear of underflow
        left, solution = right / size, np.zeros(len(right))
        parts = [front.forward(left) for front in self._fronts]
        for front, part in zip(reversed(self._fronts), reversed(parts), strict=True):
            front.backward(part, solution)
        return solution * size

    def _eliminate(self, single: bool) -> bool:
        is_frozen = np.zeros(self._program.variables, bool)
        is_frozen[self.frozen] = True
        for front in self._fronts:
            front.add_up(self._scalings)
            front.symmetrize(is_frozen)
            if not front.eliminate(single):
                return False
            self._unit[front.variables] = front.unit
        return True


def _single_pays(program: Program, largest_front: int, work: float) -> bool:
    """The refinements that single precision needs cost products of the blocks."""
    return largest_front >= _ROWS_FOR_SINGLE and work > 33 * sum(own.count * own.size**3 for own in program.batches)
