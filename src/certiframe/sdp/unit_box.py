"""Solving a program whose variables lie in [−1, 1], as scaled moments do, with a bound at every iterate."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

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
# The first ⟨X, S⟩, as a multiple of the most that the objective could fall from the start.
_FIRST_GAP = 2.0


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


class Start(NamedTuple):
    """It need not be feasible. With R from `roots`, by batch, S = (R Rᵀ)⁻¹ and X = μ R Rᵀ."""

    y: Floats
    roots: list[Floats]


class Equivalent(Protocol):
    """A program in other coordinates, in which the steps are taken. No bound relies on it."""

    program: Program
    start: Start

    def original(self, y: Floats, dual_factors: list[Floats]) -> tuple[Floats, list[Floats]]: ...


def iterates(
    program: Program, equivalent: Equivalent, tolerance: float = 1e-6, poll: Callable[[], None] = lambda: None
) -> Generator[Iterate, None, None]:
    """Every iterate, the last with its final status. `poll` is called often, and may raise to end the run."""
    unit = float(np.abs(program.cost[1:]).max()) or 1.0
    program, stepped = (dataclasses.replace(own, cost=own.cost / unit) for own in (program, equivalent.program))
    y, roots = equivalent.start
    fall = max(1.0, stepped.cost @ y - program.cost[0] + np.abs(program.cost[1:]).sum())
    mu = _FIRST_GAP * fall / sum(batch.count * batch.size for batch in program.batches)
    scalings = [Scaling(R * mu**0.25, np.full(R.shape[:2], mu**0.5)) for R in roots]
    errors, bounds = [], []
    with Workers() as workers:
        path = CentralPath(stepped, SchurMatrix(stepped, workers, poll), workers, poll, y, scalings)
        for number in range(_MAX_ITERATIONS + 1):
            with path.parallel():
                residual = corrected_bound(stepped, factors := path.dual_factors())[2]
                y, factors = equivalent.original(path.y, factors)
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
            elif max(2 * (complementarity + np.abs(residual).sum()) / size, infeasibility) <= tolerance:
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


def _stalled(errors: list[float]) -> bool:
    if len(errors) > _MAX_ITERATIONS or not np.isfinite(errors[-1]):
        return True
    return len(errors) > 2 * _STALL_WINDOW and min(errors[-_STALL_WINDOW:]) > 0.7 * min(errors[:-_STALL_WINDOW])
