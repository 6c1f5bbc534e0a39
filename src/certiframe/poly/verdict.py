"""The answer that a run and the feasible points support, with its limits in plain words."""

from __future__ import annotations

import math

from certiframe.poly.answer import Status
from certiframe.poly.feasibility import Point
from certiframe.poly.minimizers import is_isolated
from certiframe.poly.points import Points
from certiframe.poly.run import Run


def minimizers(run: Run, atoms: list[Point], points: Points) -> tuple[list[Point], bool, list[str]]:
    """The minimisers, whether they are all that there are, and notes."""
    best = points.best
    if best is None or not points.attains(best, run.bound):
        if math.isinf(run.bound):
            return [], False, []
        found = "no feasible point was found" if best is None else f"the best feasible point has {best.value:.8g}"
        return [], False, [f"No minimisers were extracted: no candidate attains the bound, and {found}."]
    # Within the tolerance of the bound is not enough to be as good as the best point.
    level = best.value + 0.1 * points.allowance(best.value)
    rivals = points.distinct([p for p in points.found if p.value <= level], run.coordinates)
    if atoms and all(points.attains(atom, run.bound) for atom in atoms):
        level = max(atom.value for atom in atoms) + 1e-6 * points.allowance(best.value)
        others = (point for point in rivals if point.value <= level)
        if all(any(points.are_one(point, atom, run.coordinates) for atom in atoms) for point in others):
            return atoms, True, []
        rivals = points.distinct([*atoms, *rivals], run.coordinates)
    if run.program.scheme.is_full and not all(is_isolated(point, run, points) for point in rivals[:3]):
        note = (
            "No minimisers were extracted: the moment matrix is not flat, and they appear to form a continuum. "
            "`point` is one of them."
        )
        return [], False, [note]
    note = "Flatness was not shown, so the minimisers come from the moments by local search, and there may be others."
    return rivals, False, [note]


def notes_on_the_bound(run: Run, points: Points) -> list[str]:
    notes = list(run.notes)
    if run.status is Status.UNBOUNDED:
        notes.insert(0, "The relaxation is unbounded, so it gives no bound. The problem itself may still have one.")
    elif run.status is Status.INFEASIBLE:
        how = "within the bounds" if run.corrected else "as far as the solver can tell; this is numerical, not proved"
        notes.append(f"No point meets the constraints, {how}.")
    elif not run.corrected and math.isfinite(run.bound):
        notes.append("The bound is numerical. Give `bounds` on every variable for one that is corrected for residuals.")
    elif run.corrected and run.estimate - run.bound > points.allowance(run.bound):
        notes.append(
            f"The bound is valid, but correcting it for residuals and rounding cost {run.estimate - run.bound:.2g}. "
            "Tighter `bounds` make that less."
        )
    return notes
