"""When a search turns from Clarabel to the compiled method, which takes a moment to load and longer to compile."""

from __future__ import annotations

from certiframe.optimize.search import Search

# The entries of all programs so far, with a charge for each, at which loading the kernels has paid for itself.
_WORTH_LOADING, _CHARGE = 6_000, 300
# Compiling them, on their first use on a machine, waits for this many times as much.
_WORTH_COMPILING = 200
_LOAD_SECONDS = 1.0
_NOT_COMPILED = (
    "The fast solver was not used, since its first use compiles it, which takes up to half a minute. "
    "Run once with a time limit of a minute, or with none."
)


def uses_kernels(search: Search, entries: int, cheapness: float = 1.0) -> bool:
    """For the next program, which has so many entries. Clarabel solves it `cheapness` times as fast as is usual."""
    search = search.whole
    if search.uses_kernels is None:
        search.cone_entries += (entries + _CHARGE) / cheapness
        if (work := search.cone_entries + entries * max(1.0, 3 / cheapness)) > _WORTH_LOADING:
            search.uses_kernels = _decided(search, work * cheapness)
    return bool(search.uses_kernels)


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
    search.report("compiling the fast solver, which is done only once")
    return True
