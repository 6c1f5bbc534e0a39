"""The decorator for compiled kernels."""

import contextlib
import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from certiframe._deadline import current_deadline

# A kernel's first use on a machine takes less than this, by a wide margin.
_COMPILE_SECONDS = 25.0
_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile on first use, free of the GIL, and keep the code on disk where there is a place for it."""
    return _cached(function)


def lean_kernel(function: _Function) -> _Function:
    """One that makes no array. It counts no references either, which would cost more than a short loop does."""
    return _cached(function, _nrt=False, fastmath={"contract", "arcp"})


def inner_kernel(function: _Function) -> _Function:
    """A lean one that only kernels call."""
    return _cached(function, _nrt=False, fastmath={"contract", "arcp"}, forceinline=True, no_cpython_wrapper=True)


def called_kernel(function: _Function) -> _Function:
    """An inner one that is too long to copy into each of its callers."""
    return _cached(function, _nrt=False, fastmath={"contract", "arcp", "reassoc", "nsz"}, no_cpython_wrapper=True)


def _cached(function: _Function, **options: object) -> _Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # This is what `cache=True` does, and Numba offers no other way to choose the cache.
    with contextlib.suppress(RuntimeError, OSError):  # a read-only installation and no home folder
        compiled._cache = _OptionalCache(function)
    return compiled


def is_in_time(function: Any) -> bool:
    """Compiling cannot be interrupted, so it is not begun close to the time limit."""
    return is_compiled(function) or current_deadline().seconds_left > _COMPILE_SECONDS


def is_compiled(function: Any) -> bool:
    """Whether a kernel's code is in memory or on disk, so that calling it takes no seconds."""
    with contextlib.suppress(Exception):
        stamp = _neighbours(function.py_func.__code__.co_filename)
        return bool(function.signatures or any(key[-1] == stamp for key in function._cache._cache_file._load_index()))
    return False


@functools.cache
def _neighbours(file: str) -> int:
    """A kernel holds the code of those that it calls, which lie beside it. Numba watches only its own file."""
    texts = (path.read_bytes() for path in sorted(Path(file).parent.glob("*.py")))
    return zlib.crc32(b"".join(text for text in texts if b"kernel\ndef " in text.replace(b"\r", b"")))


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache lets a full disk or a damaged file end the run. Here either costs only the compiling."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), _neighbours(self._py_func.__code__.co_filename)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that it could compile, which takes longer than loading our code.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()  # an empty index, so that the next save mends the files
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except Exception:
            # The index is written first, and must not lead to a file that an older version of the kernel left.
            with contextlib.suppress(OSError):
                self.flush()
