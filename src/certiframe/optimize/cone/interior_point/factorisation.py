"""The Newton system's factors L D Lᵀ, with no pivoting: the columns' pivots are positive and the rows' negative.

Loops count in unsigned numbers, which spares every access the test for a negative index.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy import uint64 as U

from certiframe._arrays import Bools, Floats, Ints
from certiframe._compiled import inner_kernel
from certiframe.optimize.cone.interior_point.fronts import LANES, Fronts, Matrix, padded


@intrinsic  # type: ignore[untyped-decorator]
def _subtract_rows(_: Any, work: Any, target: Any, sources: Any, shares: Any) -> Any:
    """work[target + j] -= Σ share · work[source + j], for all j under `LANES`.

    The compiler's own vector loops take longer to start than a short row takes to finish.
    """

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        lanes, index, fast = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32), ("contract",)

        def address(place: Any) -> Any:
            return builder.bitcast(builder.gep(data, [place]), lanes.as_pointer())

        total = builder.load(address(arguments[1]), align=8)
        for number in range(len(sources)):
            source, share = (builder.extract_value(values, number) for values in arguments[2:])
            share = builder.insert_element(ir.Constant(lanes, None), share, index(0))
            share = builder.shuffle_vector(share, share, ir.Constant(ir.VectorType(index, LANES), None))
            total = builder.fsub(
                total, builder.fmul(share, builder.load(address(source), align=8), flags=fast), flags=fast
            )
        builder.store(total, address(arguments[1]), align=8)

    return types.void(work, target, sources, shares), code


@inner_kernel
def factorise(
    matrix: Matrix,
    fronts: Fronts,
    diagonal: Floats,
    weights: Floats,
    axes: Floats,
    work: Floats,
    factors: Floats,
    summed: Floats,
    is_cleared: Bools,
) -> None:
    """A folded block adds Σ weight · row rowᵀ, and a cone also the square of Σ axis · row. `diagonal` is by place."""
    for front in fronts.sequence:
        first, size = fronts.starts[front], U(fronts.starts[front + 1] - fronts.starts[front])
        pivots, base = U(fronts.pivots[front + 1] - fronts.pivots[front]), U(fronts.slot[front])
        stride = U(padded(fronts.starts[front + 1] - first))
        if not is_cleared[front]:
            _clear(work, base, size * stride)
        is_cleared[front] = False
        for index in range(U(fronts.entry_starts[front]), U(fronts.entry_starts[front + 1])):
            work[base + U(fronts.entry_address[index])] += matrix.values[U(fronts.entries[index])]
        for index in range(U(fronts.block_starts[front]), U(fronts.block_starts[front + 1])):
            head, end = U(matrix.blocks[U(fronts.blocks[index])]), U(matrix.blocks[U(fronts.blocks[index] + 1)])
            _fold(matrix.starts, matrix.values, fronts.local, head, end, weights, axes, work, base, stride, summed)
        at = U(fronts.factor_starts[front])
        _eliminate(work, base, size, stride, pivots, diagonal, U(fronts.pivots[front]), factors, at)

        parent = fronts.parent[front]
        if parent >= 0:
            target, span = U(fronts.slot[parent]), U(padded(fronts.starts[parent + 1] - fronts.starts[parent]))
            if not is_cleared[parent]:
                _clear(work, target, span * span)
                is_cleared[parent] = True
            for i in range(pivots, size):
                row, source = target + span * U(fronts.in_parent[U(first) + i]), base + i * stride
                for j in range(i, size):
                    work[row + U(fronts.in_parent[U(first) + j])] += work[source + j]


@inner_kernel
def _clear(work: Floats, base: U, count: U) -> None:
    for index in range(base, base + count):
        work[index] = 0.0


@inner_kernel
def _fold(
    starts: Ints, values: Floats, local: Ints, head: U, end: U, weights: Floats, axes: Floats,
    work: Floats, base: U, stride: U, summed: Floats,
) -> None:  # fmt: skip
    reach = U(0)
    for row in range(head, end):
        for a in range(U(starts[row]), U(starts[row + U(1)])):
            i, value = U(local[a]), weights[row] * values[a]
            for b in range(U(starts[row]), U(starts[row + U(1)])):
                work[base + i * stride + U(local[b])] += value * values[b]  # only the upper triangle is ever read
            if end > head + U(1):
                summed[i] += axes[row] * values[a]
                reach = max(reach, i + U(1))
    for k in range(reach):
        if summed[k] != 0:
            for j in range(k, reach):
                work[base + k * stride + j] += summed[k] * summed[j]
            summed[k] = 0.0


@inner_kernel
def _eliminate(
    work: Floats, base: U, size: U, stride: U, pivots: U, diagonal: Floats, place: U, factors: Floats, at: U
) -> None:
    """Four pivots at a time. Each of the factors' rows holds 1 / D at its pivot, and L after it."""
    lanes = U(LANES)
    for first in range(U(0), pivots, U(4)):
        end = min(first + U(4), pivots)
        for p in range(first, end):
            row, kept, added = base + p * stride, at + p * size, diagonal[place + p]
            pivot = work[row + p] + added
            # Rounding can cost a pivot its sign. Its unknown is then held still for this step.
            factors[kept + p] = over = 1 / pivot if pivot * added > 0 else 0.0
            for i in range(p + U(1), end):
                factors[kept + i] = share = work[row + i] * over
                for j in range(i // lanes * lanes, stride, lanes):
                    _subtract_rows(work, base + i * stride + j, (row + j,), (share,))
        a, b, c, d = _four(first, end)
        over_a, over_b = factors[at + a * size + a], factors[at + b * size + b] * (b > a)
        over_c, over_d = factors[at + c * size + c] * (c > b), factors[at + d * size + d] * (d > c)
        ra, rb, rc, rd = base + a * stride, base + b * stride, base + c * stride, base + d * stride
        for i in range(end, size):
            shares = work[ra + i] * over_a, work[rb + i] * over_b, work[rc + i] * over_c, work[rd + i] * over_d
            factors[at + d * size + i], factors[at + c * size + i] = shares[3], shares[2]
            factors[at + b * size + i], factors[at + a * size + i] = shares[1], shares[0]
            for j in range(i // lanes * lanes, stride, lanes):
                _subtract_rows(work, base + i * stride + j, (ra + j, rb + j, rc + j, rd + j), shares)


@inner_kernel
def _four(first: Any, end: Any) -> tuple[U, U, U, U]:
    """The last stands in for those that are missing."""
    last = end - U(1)
    return first, min(first + U(1), last), min(first + U(2), last), last


@inner_kernel
def substitute(fronts: Fronts, factors: Floats, x: Floats) -> None:
    """From the right side to the solution, by place."""
    count, places = len(fronts.parent), fronts.places
    for front in range(U(count)):
        start, pivot, at = U(fronts.starts[front]), U(fronts.pivots[front]), U(fronts.factor_starts[front])
        size, pivots = U(fronts.starts[front + U(1)]) - start, U(fronts.pivots[front + U(1)]) - pivot
        for first in range(U(0), pivots, U(4)):
            end = min(first + U(4), pivots)
            for p in range(first, end):
                for j in range(p + U(1), end):
                    x[pivot + j] -= factors[at + p * size + j] * x[pivot + p]
            a, b, c, d = _four(first, end)
            xa, xb, xc, xd = x[pivot + a], x[pivot + b] * (b > a), x[pivot + c] * (c > b), x[pivot + d] * (d > c)
            ra, rb, rc, rd = at + a * size, at + b * size, at + c * size, at + d * size
            for j in range(end, size):
                x[U(places[start + j])] -= (
                    factors[ra + j] * xa + factors[rb + j] * xb + factors[rc + j] * xc + factors[rd + j] * xd
                )
    for back in range(count):
        last = U(count - 1 - back)
        start, pivot, at = U(fronts.starts[last]), U(fronts.pivots[last]), U(fronts.factor_starts[last])
        size, end = U(fronts.starts[last + U(1)]) - start, U(fronts.pivots[last + U(1)]) - pivot
        while end > 0:
            a, b, c, d = _four((end - U(1)) // U(4) * U(4), end)
            ra, rb, rc, rd = at + a * size, at + b * size, at + c * size, at + d * size
            xa, xb = x[pivot + a] * factors[ra + a], x[pivot + b] * factors[rb + b]
            xc, xd = x[pivot + c] * factors[rc + c], x[pivot + d] * factors[rd + d]
            for j in range(end, size):
                value = x[U(places[start + j])]
                xa, xb = xa - factors[ra + j] * value, xb - factors[rb + j] * value
                xc, xd = xc - factors[rc + j] * value, xd - factors[rd + j] * value
            xc -= factors[rc + d] * xd if d > c else 0.0
            xb -= (factors[rb + c] * xc if c > b else 0.0) + (factors[rb + d] * xd if d > c else 0.0)
            xa -= factors[ra + b] * xb if b > a else 0.0
            xa -= (factors[ra + c] * xc if c > b else 0.0) + (factors[ra + d] * xd if d > c else 0.0)
            x[pivot + d], x[pivot + c], x[pivot + b], x[pivot + a] = xd, xc, xb, xa
            end = a
