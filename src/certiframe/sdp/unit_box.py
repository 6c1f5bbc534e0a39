"""Solving a program whose variables lie in [−1, 1], as scaled moments do, with a bound at every iterate."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.bound import corrected_bound
from certiframe.sdp.interior_point.central_path import CentralPath
from certiframe.sdp.interior_point.nesterov_todd import Scaling
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Program
from certiframe.sdp.resources import Workers

_MAX_ITERATIONS = 120
_STALL_WINDOW = 12
# A program itself starts from X = S = this times I. Of the sizes from 0.1 to 100, it took the fewest steps.
_START = 3.0
# An equivalent program's first ⟨X, S⟩, as a multiple of the most that the objective could fall from its start.
_FIRST_GAP = 2.0
_FAR_OUTSIDE = 100.0
# An error that the allowance for rounding does not explain.
_FAILED = 1e-3


class Status(StrEnum):
    RUNNING = "running"
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"  # no y in [−1, 1] is feasible
    STALLED = "stalled"


@dataclass(frozen=True)
class Iterate:
    number: int
    y: Floats
    objective: float
    infeasibility: float  # of y, as a share of what it was at the start
    error: float  # the relative distance from optimality
    bound: float
    dual_factors: list[Floats]  # X = F Fᵀ by batch: the evidence for `bound`
    status: Status = Status.RUNNING


class Equivalent(Protocol):
    """A program in other coordinates, with a start of its own, which need not be feasible. No bound relies on it."""

    program: Program
    y: Floats
    roots: list[Floats]  # by batch, the R of the first S = (R Rᵀ)⁻¹ and X = μ R Rᵀ

    def original(self, y: Floats, dual_factors: list[Floats]) -> tuple[Floats, list[Floats]]: ...


def iterates(
    program: Program,
    tolerance: float = 1e-6,
    poll: Callable[[], None] = lambda: None,
    equivalent: Equivalent | None = None,
) -> Generator[Iterate, None, None]:
    """Every iterate, the last with its final status. `poll` is called often, and may raise to end the run.

    The steps are taken in the `equivalent` program. If they end short, the method starts again on the program itself.
    """
    first = 0
    if equivalent:
        for iterate in _run(program, tolerance, poll, equivalent, first):
            if iterate.status is Status.STALLED and _ends_short(iterate, tolerance):
                first = iterate.number
                break
            yield iterate
        else:
            return
    yield from _run(program, tolerance, poll, None, first)


def _ends_short(iterate: Iterate, tolerance: float) -> bool:
    """Term sparsity can let moments grow without limit, and a start near the box does not follow them far enough."""
    return not iterate.error < (10 * tolerance if np.abs(iterate.y).max() > _FAR_OUTSIDE else _FAILED)


def _run(
    program: Program, tolerance: float, poll: Callable[[], None], equivalent: Equivalent | None, first: int
) -> Iterator[Iterate]:
    unit = float(np.abs(program.cost[1:]).max()) or 1.0
    program = dataclasses.replace(program, cost=program.cost / unit)
    stepped = dataclasses.replace(equivalent.program, cost=equivalent.program.cost / unit) if equivalent else program
    errors, bounds = [], []
    with Workers() as workers:
        schur = SchurMatrix(stepped, workers, poll)
        path = CentralPath(stepped, schur, workers, poll, *_first_point(program, stepped, equivalent))
        for number in itertools.count(first):
            with path.parallel():
                y, factors = path.y, path.dual_factors()
                bound, _, residual = corrected_bound(stepped, factors)
                if equivalent:
                    y, factors = equivalent.original(y, factors)
                    bound = corrected_bound(program, factors)[0]
            infeasibility, complementarity = path.infeasibility, path.complementarity
            objective = float(program.cost @ y)
            errors.append(max(abs(objective - bound), complementarity))
            bounds.append(bound)
            size = max(abs(objective), 1e-9)
            status = Status.RUNNING
            if bound > program.cost[0] + np.abs(program.cost[1:]).sum():
                status = Status.INFEASIBLE
            elif max(errors[-1] / size, infeasibility) <= tolerance:
                status = Status.OPTIMAL
            elif complementarity < 0.01 * tolerance * size or _stalled(errors):
                status = Status.STALLED
            elif max(5 * (complementarity + np.abs(residual).sum()) / size, infeasibility) <= tolerance:
                status = Status.STALLED  # what is left is the allowance for rounding, which no step removes
            elif objective - max(bounds) < 100 * tolerance * size and infeasibility <= tolerance:
                # With no dual interior the objective creeps on long after the bound, which is what counts, has peaked.
                status = Status.STALLED if max(bounds[-4:]) < max(bounds) else status
            factors = [factor * unit**0.5 for factor in factors]
            iterate = Iterate(number, y, objective * unit, infeasibility, errors[-1] / size, bound * unit, factors)
            yield dataclasses.replace(iterate, status=status)
            if status is not Status.RUNNING:
                return
            try:
                path.advance(residual)
            except np.linalg.LinAlgError:
                yield dataclasses.replace(iterate, status=Status.STALLED)
                return


def _first_point(program: Program, stepped: Program, equivalent: Equivalent | None) -> tuple[Floats, list[Scaling]]:
    if equivalent is None:
        scalings = [Scaling.at_identity(batch.count, batch.size, _START, _START) for batch in program.batches]
        return np.eye(1, program.variables)[0], scalings
    fall = max(1.0, stepped.cost @ equivalent.y - program.cost[0] + np.abs(program.cost[1:]).sum())
    mu = _FIRST_GAP * fall / sum(batch.count * batch.size for batch in program.batches)
    return equivalent.y, [Scaling(R * mu**0.25, np.full(R.shape[:2], mu**0.5)) for R in equivalent.roots]


def _stalled(errors: list[float]) -> bool:
    if len(errors) > _MAX_ITERATIONS or not np.isfinite(errors[-1]):
        return True
    return len(errors) > 2 * _STALL_WINDOW and min(errors[-_STALL_WINDOW:]) > 0.7 * min(errors[:-_STALL_WINDOW])
