"""Solving a program whose variables lie in [−1, 1], as scaled moments do, with a bound at every iterate."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.bound import corrected_bound
from certiframe.sdp.interior_point.central_path import CentralPath
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Program
from certiframe.sdp.resources import Workers

_MAX_ITERATIONS = 120
_STALL_WINDOW = 12
# The method starts from X = S = this times I. Of the sizes from 0.1 to 100, it took the fewest steps.
_START = 3.0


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


def iterates(
    program: Program, tolerance: float = 1e-6, poll: Callable[[], None] = lambda: None
) -> Generator[Iterate, None, None]:
    """Every iterate, the last with its final status. `poll` is called often, and may raise to end the run."""
    unit = float(np.abs(program.cost[1:]).max()) or 1.0
    program = dataclasses.replace(program, cost=program.cost / unit)
    errors, bounds = [], []
    with Workers() as workers:
        path = CentralPath(program, SchurMatrix(program, workers, poll), workers, poll, _START, _START)
        for number in range(_MAX_ITERATIONS + 1):
            with path.parallel():
                factors = path.dual_factors()
                bound, _, residual = corrected_bound(program, factors)
            y, infeasibility, complementarity = path.y, path.infeasibility, path.complementarity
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
