"""Cores, shared between BLAS and the compiled kernels, and memory."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller sees it)
from threadpoolctl import ThreadpoolController


def free_memory() -> int:
    """Bytes that this process can still take, within a container's limit and its own."""
    free = [psutil.virtual_memory().available]
    process = psutil.Process()
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            free.append(int(Path("/sys/fs/cgroup", name).read_text()) - process.memory_info().rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - process.memory_info().vms)
    return max(0, min(free))


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


class Workers(contextlib.AbstractContextManager["Workers"]):
    """As many threads as BLAS is allowed, so OMP_NUM_THREADS and the like govern everything.

    While it is entered BLAS runs on one thread, except within `parallel_blas`: on small matrices its
    threads cost more than they give, and they spin on the cores that the kernels need.
    """

    def __init__(self) -> None:
        self.count: int = min((library["num_threads"] for library in _blas().info()), default=1)
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Workers:
        self._stack.enter_context(_blas().limit(limits=1))
        self._pool = self._stack.enter_context(ThreadPoolExecutor(self.count))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def each(self, kernel: Callable[..., None], *arguments: object, parallel: bool = True) -> None:
        """Run `kernel(*arguments, thread, threads)` on every thread, or on this one alone."""
        threads = self.count if parallel else 1
        others = [self._pool.submit(kernel, *arguments, t, threads) for t in range(1, threads)]
        kernel(*arguments, 0, threads)
        for other in others:
            other.result()

    @contextlib.contextmanager
    def parallel_blas(self, worthwhile: bool = True) -> Iterator[None]:
        with _blas().limit(limits=self.count) if worthwhile else contextlib.nullcontext():
            yield
