"""The decorators for compiled kernels, and whether a kernel can be called without waiting for the compiler."""

import functools
import hashlib
import inspect
import pickle
import pkgutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from certiframe._arrays import Bools, Floats, Ints
from certiframe._compile_helper import current_helper
from certiframe._deadline import OutOfTimeError, current_deadline
from certiframe._kernel_cache import KernelCache

_ELEMENTS = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}
_ON_DISK: set[str] = set()
_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile on first use, free of the GIL, and keep the code on disk."""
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
    function.__qualname__ += f"_{_stamp(function)}"
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    compiled._cache = KernelCache(function)
    return compiled


def _stamp(function: Any) -> str:
    """Of its file, and of all that this imports and compiling freezes: constants, named tuples and kernels."""
    frozen: list[object] = [sys.version, numba.__version__, Path(__file__).read_bytes()]
    frozen.append(Path(inspect.getfile(function)).read_bytes())
    for name, value in function.__globals__.items():
        if is_jitted(value) and value.__module__ != function.__module__:
            frozen += [value.py_func.__qualname__, Path(inspect.getfile(value.py_func)).read_bytes()]
        elif isinstance(value, type) and issubclass(value, tuple):
            frozen.append(Path(inspect.getfile(value)).read_bytes())
        elif name.isupper() and isinstance(value, int | float | tuple | np.ndarray):
            frozen.append(value)
    return hashlib.sha256(b"".join(map(pickle.dumps, frozen))).hexdigest()[:12]


def is_ready(*kernels: Any) -> bool:
    """Whether to call them now. If not, they are being compiled beside the search, which should do without.

    Their annotations must give the dimensions of their arrays, as `FloatMatrix` does.
    """
    return are_ready([f"{kernel.__module__}:{kernel.__name__}" for kernel in kernels if not kernel.overloads])


def are_ready(names: list[str]) -> bool:
    """The same, for kernels that are named as module:function."""
    if (helper := current_helper()) is None:
        return True
    helper.wanted = [name for name in dict.fromkeys([*helper.wanted, *names]) if not _is_on_disk(name)]
    if helper.wanted:
        helper.ask(lambda: pkgutil.resolve_name(helper.wanted[0])._cache.spare_folder())
    return helper.has_failed or not set(names) & set(helper.wanted)


def _is_on_disk(name: str) -> bool:
    if name not in _ON_DISK and (kernel := pkgutil.resolve_name(name))._cache.code(declared_signature(kernel)):
        _ON_DISK.add(name)
    return name in _ON_DISK


def compile_named(name: str) -> None:
    kernel = pkgutil.resolve_name(name)
    kernel.compile(declared_signature(kernel))
    if not _is_on_disk(name):
        raise OSError(f"no folder holds the code of {name}")


@functools.cache
def declared_signature(kernel: Any) -> tuple[Any, ...]:
    hints = get_type_hints(kernel.py_func, include_extras=True)
    return tuple(numba.typeof(_example(hint)) for name, hint in hints.items() if name != "return")


def _example(hint: Any) -> Any:
    hint, dimensions = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
    if hint in _ELEMENTS:
        return np.zeros((1,) * dimensions, _ELEMENTS[hint])
    return hint(*map(_example, get_type_hints(hint, include_extras=True).values()))


class _Interrupter(event.Listener):  # type: ignore[misc]
    """A kernel that a search cannot do without is compiled in its own process, and given up between two passes."""

    def on_start(self, _: object) -> None:
        if (deadline := current_deadline()).is_cancelled() or deadline.seconds_to_finish < 0:
            raise OutOfTimeError

    def on_end(self, _: object) -> None:
        pass


event.register("numba:run_pass", _Interrupter())
