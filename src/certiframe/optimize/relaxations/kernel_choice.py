"""When a search turns from Clarabel to the compiled method, which takes a moment to load and longer to compile."""

from __future__ import annotations

from certiframe.optimize.search import Search

# The entries of all programs so far, with a charge for each, at which loading the kernels has paid for itself.
_WORTH_LOADING, _CHARGE = 16_000, 300
# Compiling them, on their first use on a machine, waits for this many times as much.
_WORTH_COMPILING = 75
# A search among so many areas always lasts long enough, so it waits a tenth as long.
_MANY_AREAS = 200
_LOAD_SECONDS = 1.0
_COMPILING = "compiling the fast solver, which is done only once"
_NOT_COMPILED = (
    "The fast solver was not used, since its first use compiles it, which takes up to half a minute. "
    "Run once with a time limit of a minute, or with none."
)


def uses_kernels(search: Search, entries: int, cheapness: float = 1.0) -> bool:
    """For the next program, which has so many entries. Clarabel solves it `cheapness` times as fast as is usual."""
    search = search.whole
    if search.uses_kernels is None:
        search.cone_entries += (entries + _CHARGE) / cheapness
        work = search.cone_entries + entries * max(1.0, 3 / cheapness)
        if work * (10 if search.structure.size >= _MANY_AREAS else 1) > _WORTH_LOADING:
            search.uses_kernels = _decided(search, work * cheapness)
    return bool(search.uses_kernels)


def uses_curvature(search: Search) -> bool:
    """Whether the kernels that resize a frame and find its curvature are at hand, or can be compiled in time."""
    if not search.whole.uses_kernels:
        return False
    from certiframe._compiled import is_compiled, is_in_time
    from certiframe.optimize.relaxations.secant.curvature.quadratic import best_curvature
    from certiframe.optimize.relaxations.secant.curvature.stiffness import resize

    if is_compiled(best_curvature) and is_compiled(resize):
        return True
    if is_ready := is_in_time(best_curvature) and is_in_time(resize):
        search.report(_COMPILING)
    elif _NOT_COMPILED not in search.whole.notes:
        search.whole.notes.append(_NOT_COMPILED)
    return is_ready


def _decided(search: Search, entries: float) -> bool | None:
    if search.seconds_left <= _LOAD_SECONDS:
        return False
    from certiframe._compiled import is_compiled, is_in_time
    from certiframe.optimize.relaxations.interior_point.path import advance

    if is_compiled(advance):
        return True
    if entries < _WORTH_COMPILING * _WORTH_LOADING:
        return None
    if not is_in_time(advance):
        search.notes.append(_NOT_COMPILED)
        return False
    search.report(_COMPILING)
    return True
