"""Refusing a relaxation that cannot fit, and naming one that can."""

from __future__ import annotations

import contextlib

from certiframe._errors import TooLargeError
from certiframe.poly.chordal import Extension
from certiframe.poly.layout import Layout, Level, lay_out
from certiframe.poly.monomials import Basis
from certiframe.poly.problem import PolynomialProblem
from certiframe.sdp.resources import free_memory


def require_memory(layout: Layout) -> None:
    free = free_memory()
    if layout.memory > 0.9 * free:
        raise TooLargeError(
            f"the relaxation ({layout.level}) has {layout.moments:,} moments and a block of {layout.blocks[-1][1]:,}; "
            f"it needs {layout.memory / 2**30:,.1f} GiB of memory, and {free / 2**30:,.1f} GiB is free"
        )


def cheaper_layout(problem: PolynomialProblem, level: Level) -> Layout | None:
    """The nearest level below `level` that fits."""
    orders = [order for order in range(problem.least_order, problem.least_order + 4) if order <= level.order]
    for order in reversed(orders):
        for extension in (None, Extension.MIN_DEGREE):
            with contextlib.suppress(TooLargeError):
                layout = lay_out(problem, Level(order, Basis.NMT, extension))
                require_memory(layout)
                return layout
    return None
