"""`minimize` and `sizes`."""

from __future__ import annotations

import math
import numbers
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from certiframe._errors import InputError, TooLargeError
from certiframe.poly import verdict
from certiframe.poly.answer import Answer, Sizes, Status
from certiframe.poly.blocks import Scheme
from certiframe.poly.chordal import Extension
from certiframe.poly.climbing import Climb
from certiframe.poly.coordinates import Coordinates
from certiframe.poly.equations import InconsistentError
from certiframe.poly.feasibility import Checker, Point
from certiframe.poly.moment_program import sizes_of
from certiframe.poly.monomials import Basis
from certiframe.poly.options import scheme_from
from certiframe.poly.planning import measure, schemes
from certiframe.poly.points import Points
from certiframe.poly.rational import rounded_down
from certiframe.poly.reading import read
from certiframe.poly.statement import Statement

# Seconds for a climb, which could otherwise go on for days.
_CLIMBING_TIME = 60.0


def minimize(
    objective: Any,
    constraints: Iterable[Any] = (),
    equalities: Iterable[Any] = (),
    order: int | None = None,
    *,
    bounds: Mapping[Any, tuple[Any, Any]] | None = None,
    basis: str | Iterable[Any] = "standard",
    sparsity: Literal["none", "min", "max"] = "none",
    sparsity_order: int = 1,
    heuristic: Literal["min-degree", "min-fill", "max-cardinality"] = "min-degree",
    correlative: bool | None = None,
    tolerance: float = 1e-5,
    time_limit: float | None = None,
    solver: str | None = None,
) -> Answer:
    """Bound a polynomial from below by a moment relaxation, and find the points that attain the bound.

    Each of `constraints` is a polynomial that is ≥ 0, a symmetric matrix that is ⪰ 0, or a SymPy relation. Each of
    `equalities` is 0. With no `order`, the orders are solved in turn until one is exact, for `time_limit` seconds or
    else a minute. With `bounds` on every variable the bound is corrected for residuals; otherwise it is numerical.

    `basis` is "standard", "nmt" or a list of monomials. `sparsity` is term sparsity with the minimal or maximal
    chordal extension. `correlative` splits the variables into cliques: by default, only where that loses nothing
    or the whole is too large. `solver` names one that CVXPY reaches, such as "MOSEK".
    """
    start = time.perf_counter()
    statement, symbols = read(objective, constraints, equalities, bounds)
    scheme = scheme_from(statement, symbols, order, basis, sparsity, sparsity_order, heuristic, correlative)
    if not (isinstance(tolerance, numbers.Real) and 0 < tolerance < 1):
        raise InputError(f"tolerance must be a number between 0 and 1, not {tolerance!r}")
    if not (time_limit is None or (isinstance(time_limit, numbers.Real) and time_limit >= 0)):
        raise InputError(f"time_limit must be a number of seconds from 0 up, or None, not {time_limit!r}")
    climbs = order is None and isinstance(scheme.basis, Basis)
    deadline = start + (time_limit if time_limit is not None else _CLIMBING_TIME if climbs else math.inf)

    def named(point: Point) -> dict[Any, float]:
        return dict(zip(symbols, point.x.tolist(), strict=True))

    def without_solving(point: Point | None, note: str, *, corrected: bool = True) -> Answer:
        return Answer(
            status=Status.EXACT if point else Status.INFEASIBLE,
            lower_bound=rounded_down(statement.objective.get((), Fraction())) if point else math.inf,
            corrected=corrected,
            minimizers=[named(point)] if point else [],
            flat=bool(point),
            objective=point.value if point else None,
            point=named(point) if point else None,
            order=scheme.order,
            sizes=sizes_of(scheme, Counter(), 0, 0),
            notes=[note],
            seconds=time.perf_counter() - start,
        )

    if not symbols:
        return without_solving(Checker(statement).accept(np.zeros(0), steps=0), "The problem has no variables.")
    points = Points(statement, tolerance, deadline)
    climb = Climb(statement, points, correlative, solver, deadline)
    try:
        climb.solve_upwards(scheme) if climbs else climb.solve_order(scheme)
    except InconsistentError:
        return without_solving(None, "The equalities contradict each other.", corrected=statement.is_boxed)
    except TooLargeError as error:
        raise TooLargeError(f"{error.reason}; try {_cures(statement, scheme, correlative)}") from None

    step = climb.best()
    run, best = step.run, points.best
    exact = points.attains(best, run.bound)
    minimizers, flat, notes = verdict.minimizers(run, step.atoms, points)
    notes = [*verdict.notes_on_the_bound(run, points), *notes, *climb.notes]
    if correlative is None and (cliques := run.program.sizes.cliques) > 1:
        cost = "which lost nothing" if exact else "as the whole was too much to solve; that can weaken the bound"
        notes.append(f"The variables were split into {cliques} cliques, {cost}.")
    if assumed := [str(s) for s in symbols if s.is_nonnegative or s.is_nonpositive or s.is_integer]:
        notes.append(
            f"SymPy's assumptions on {', '.join(assumed)} are not constraints here, and SymPy drops a relation that "
            "they imply. Use plain symbols."
        )
    return Answer(
        status=Status.EXACT if exact else run.status,
        lower_bound=run.bound,
        corrected=run.corrected,
        minimizers=[named(point) for point in sorted(minimizers, key=lambda point: point.x.round(6).tolist())],
        flat=flat,
        objective=best.value if best else None,
        point=named(best) if best else None,
        order=run.program.scheme.order,
        sizes=run.program.sizes,
        notes=notes,
        seconds=time.perf_counter() - start,
    )


def sizes(
    objective: Any,
    constraints: Iterable[Any] = (),
    equalities: Iterable[Any] = (),
    order: int | None = None,
    *,
    bounds: Mapping[Any, tuple[Any, Any]] | None = None,
    basis: str | Iterable[Any] = "standard",
    sparsity: Literal["none", "min", "max"] = "none",
    sparsity_order: int = 1,
    heuristic: Literal["min-degree", "min-fill", "max-cardinality"] = "min-degree",
    correlative: bool | None = None,
) -> Sizes:
    """Of the largest relaxation that `minimize` would solve at this order, or else at the least, without solving."""
    statement, symbols = read(objective, constraints, equalities, bounds)
    scheme = scheme_from(statement, symbols, order, basis, sparsity, sparsity_order, heuristic, correlative)
    if not symbols:
        return sizes_of(scheme, Counter(), 0, 0)
    scaled = Coordinates.of_bounds(statement).restate(statement)
    return measure(scaled, schemes(scaled, scheme, correlative)[-1])


def _cures(statement: Statement, scheme: Scheme, correlative: bool | None) -> str:
    cures = {
        "a lower order": scheme.order > statement.least_order,
        "correlative=True": correlative is False,
        'sparsity="min"': scheme.extension in (None, Extension.MAXIMAL),
        'basis="nmt"': scheme.basis is not Basis.NMT,
    }
    return " or ".join(cure for cure, applies in cures.items() if applies) or "fewer variables"
