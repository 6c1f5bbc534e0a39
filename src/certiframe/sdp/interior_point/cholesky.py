"""An in-place Cholesky factorisation that can be interrupted.

One LAPACK call on 20,000 rows would ignore Ctrl-C and the time limit for a quarter of a minute. Working by
panels needs BLAS on parts of an array, which SciPy's Python wrappers would copy, so this calls its C ones.
"""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray


def factorize(matrix: NDArray[np.floating[Any]], poll: Callable[[], None], rows: int | None = None) -> bool:
    """Replace the upper triangle of a C-ordered matrix by U, where UᵀU is the matrix. False if it is indefinite.

    Given a number of `rows`, it finds only those of U, and leaves their Schur complement below them.
    """
    assert matrix.flags.c_contiguous
    kind, real = ("s", ctypes.c_float) if matrix.dtype == np.float32 else ("d", ctypes.c_double)
    n = len(matrix)
    rows = n if rows is None else rows
    step = 96 * min(4, 1 + n // 2000)
    one, minus_one, stride, info = real(1), real(-1), ctypes.c_int(n), ctypes.c_int(0)

    def at(row: int, column: int) -> int:
        return matrix.ctypes.data + (row * n + column) * matrix.itemsize

    # Fortran sees the transpose, so "lower" below is our upper triangle.
    for first in range(0, rows, step):
        poll()
        last = min(first + step, rows)
        width, rest = ctypes.c_int(last - first), ctypes.c_int(n - last)
        corner, panel = at(first, first), at(first, last)
        _call("lapack", kind + "potrf", b"L", width, corner, stride, info)
        if info.value:
            return False
        if last < n:
            _call("blas", kind + "trsm", b"R", b"L", b"T", b"N", rest, width, one, corner, stride, panel, stride)
            _call(
                "blas",
                kind + "syrk",
                b"L",
                b"N",
                rest,
                width,
                minus_one,
                panel,
                stride,
                one,
                at(last, last),
                stride,
            )
    return bool(np.isfinite(matrix.diagonal()).all())


def _call(library: str, name: str, *arguments: Any) -> None:
    pointers = [a if isinstance(a, bytes | int) else ctypes.addressof(a) for a in arguments]
    _routine(library, name, len(arguments))(*pointers)


@functools.cache
def _routine(library: str, name: str, arity: int) -> Callable[..., None]:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arity)(address)
