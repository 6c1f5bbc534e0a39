"""Solving a cone program whose duals give a true bound whatever they are, so that one that stalls is left at that."""

from __future__ import annotations

from certiframe._arrays import Floats
from certiframe.optimize.cone.clarabel_solver import ClarabelSolver
from certiframe.optimize.cone.kernel_choice import uses_kernels
from certiframe.optimize.cone.standard_form import Answer, Goal, StandardForm
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import Effort


def solved(search: Search, effort: Effort, form: StandardForm, cost: Floats, goal: Goal) -> Answer:
    search.poll()
    effort.solves += 1
    if uses_kernels(search, len(form.values)):
        from certiframe.optimize.cone.interior_point.solver import InteriorPoint

        answer = (compiled := InteriorPoint(form, search.must_stop)).solve(cost, goal)
        effort.work += compiled.work
        return answer
    answer = (solver := ClarabelSolver(form, search.must_stop, degenerate=True)).solve(cost, max(1e-5, goal.tolerance))
    effort.work += solver.work
    return answer
