"""The trade-off between weight and compliance: one solve for each of a range of limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from certiframe._errors import InputError
from certiframe.model.problem import Problem, compliance_limit, require_limit, stored_form
from certiframe.optimize.strategy import solve
from certiframe.result import Progress, Sweep

_SPREAD, _STEPS = 4.0, 9


def sweep(
    problem: Problem,
    limits: Iterable[float] | None = None,
    *,
    method: str = "auto",
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Sweep:
    """Solve at each of `limits`, by default nine from a quarter of the problem's own to four times it.

    A limit is the `max_weight`, or the first case's `max_compliance`; other cases' limits keep their ratio to it.
    `time_limit` is for each solve. At Ctrl-C the sweep ends with the solve that was interrupted.
    """
    values = sorted({float(limit) for limit in (limit_range(problem) if limits is None else limits)})
    if not values:
        raise InputError("is empty; give at least one", ("limits",))
    results = []
    for own in [_with_limit(problem, limit) for limit in values]:
        results.append(solve(own, method=method, gap=gap, time_limit=time_limit, progress=progress))
        if results[-1].interrupted:
            break
    return Sweep(tuple(values[: len(results)]), tuple(results))


def limit_range(
    problem: Problem, first: float | None = None, last: float | None = None, steps: int | None = None
) -> list[float]:
    if first is None or last is None:
        require_limit(problem)
        own = problem.max_weight or _compliance_limits(problem)[0]
        first, last = first or own / _SPREAD, last or own * _SPREAD
    return [float(f"{limit:.12g}") for limit in np.geomspace(first, last, steps or _STEPS)]


def _compliance_limits(problem: Problem) -> list[float]:
    limits = [compliance_limit(problem, case) for case in problem.cases.values()]
    if any(limits):  # with none, the cases share the swept one
        require_limit(problem)
    return [limit or 1.0 for limit in limits]


def _with_limit(problem: Problem, limit: float) -> Problem:
    data = stored_form(problem)
    if problem.minimize == "compliance":
        return Problem(**data | {"max_weight": limit})
    limits = _compliance_limits(problem)
    data.pop("max_compliance", None)
    for case, own in zip(data["cases"].values(), limits, strict=True):
        case.pop("max_displacement", None)
        case["max_compliance"] = limit * (own / limits[0])
    return Problem(**data)
