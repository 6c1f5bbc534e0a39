"""Whether a relaxation fits, and whether to split its variables."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections import Counter

from certiframe._errors import TooLargeError
from certiframe.poly.answer import Sizes
from certiframe.poly.blocks import Scheme, localizers
from certiframe.poly.correlative import variable_cliques
from certiframe.poly.equations import InconsistentError
from certiframe.poly.moment_program import MomentProgram, sizes_of
from certiframe.poly.statement import Statement
from certiframe.sdp.resources import free_memory

# The `work` of an iteration in a solve of about a second, and in one of a few minutes.
QUICK, _AFFORDABLE = 1e9, 3e11


def work(sizes: Sizes) -> float:
    """Roughly the floating-point operations of one iteration, with slow ones counted at their cost."""
    return sizes.moments**3 / 3 + sum(count * (100 * size**3 + 5 * size**4) for count, size in sizes.blocks)


def measure(statement: Statement, scheme: Scheme) -> Sizes:
    """A full relaxation that is too large to lay out is counted by formula, with no rows or moments removed."""
    try:
        return MomentProgram(statement, scheme).sizes
    except InconsistentError:
        return sizes_of(scheme, Counter(), 0, 0)
    except TooLargeError:
        if not (scheme.is_full and len(scheme.cliques) == 1):
            raise
    sides = Counter(g.size * scheme.side(clique, most) for g, clique, most in localizers(statement, scheme))
    return sizes_of(scheme, sides, math.comb(statement.variables + 2 * scheme.order, 2 * scheme.order) - 1, 0)


def require_memory(sizes: Sizes) -> None:
    if sizes.memory > 0.9 * (free := free_memory()):
        raise TooLargeError(
            f"the relaxation of order {sizes.order} has {sizes.moments:,} moments and a block of "
            f"{sizes.blocks[-1][1]:,}; it needs {sizes.memory / 2**30:,.1f} GiB of memory, "
            f"and {free / 2**30:,.1f} GiB is free"
        )


def schemes(statement: Statement, whole: Scheme, correlative: bool | None) -> list[Scheme]:
    """Those to solve in turn, until one is exact. The last is the relaxation asked for.

    A split relaxation that is exact has the value of the whole one, which lies between it and the minimum.
    """
    split = whole if correlative is False else dataclasses.replace(whole, cliques=variable_cliques(statement))
    if correlative or len(split.cliques) == 1:
        return [split]
    # Only equalities or a reduced scheme could shrink a moment matrix of this side to what can be afforded.
    if whole.is_full and not statement.equalities and whole.side(whole.cliques[0], whole.order) > 500:
        return [split]
    with contextlib.suppress(TooLargeError):
        sizes = measure(statement, whole)
        require_memory(sizes)
        if work(sizes) <= _AFFORDABLE:
            return [split, whole] if whole.is_full and work(sizes) > QUICK else [whole]
    return [split]
