"""Compiled code on disk. A file that is damaged, or cannot be written, costs only the time to compile again.

Numba's own cache has no checksum, numbers its files in a way that two runs can confuse, and refuses a read-only folder.
"""

from __future__ import annotations

import atexit
import contextlib
import hashlib
import inspect
import os
import pickle
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, registry, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from certiframe._compile_helper import SCRATCH

_CHECKSUM_BYTES = 32
_scratch: list[str] = []  # the temporary folder, once there is one


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature. The function's qualified name must change whenever its code would."""

    def __init__(self, function: Any) -> None:
        self._function, self._names = function, dict[tuple[Any, ...], str]()

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        rtsys.initialize(context)  # the rest of the context is slow to load, and only compiling needs it
        code = self.code(signature)
        return code and compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: tuple[Any, ...], result: Any) -> None:
        name, code = self._name(signature), serialize.dumps(result._reduce())
        for folder in self._folders():
            draft = folder / f"{name}.{os.urandom(4).hex()}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(_checksum(name, code) + code)
                draft.replace(folder / name)
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def code(self, signature: tuple[Any, ...]) -> bytes | None:
        name = self._name(signature)
        for folder in self._folders():
            with contextlib.suppress(OSError):
                data = (folder / name).read_bytes()
                if data[:_CHECKSUM_BYTES] == _checksum(name, code := data[_CHECKSUM_BYTES:]):
                    return code
        return None

    def spare_folder(self) -> str:
        """A temporary one that lasts as long as this process, or "" if a lasting one can be written."""
        for folder in self._folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return "".join(_scratch)
        _scratch[:] = [tempfile.mkdtemp(prefix="certiframe-")]
        atexit.register(shutil.rmtree, _scratch[0], ignore_errors=True)
        return _scratch[0]

    def _name(self, signature: tuple[Any, ...]) -> str:
        if signature not in self._names:
            processor = registry.cpu_target.target_context.codegen().magic_tuple()
            digest = hashlib.sha256(repr((self._function.__module__, signature, processor)).encode()).hexdigest()
            self._names[signature] = f"{self._function.__qualname__}-{digest[:16]}.nbc"
        return self._names[signature]

    def _folders(self) -> Iterator[Path]:
        if numba.config.CACHE_DIR:
            yield Path(numba.config.CACHE_DIR, "certiframe")
        else:
            yield Path(inspect.getfile(self._function)).with_name("__pycache__")
            yield Path(AppDirs("numba", appauthor=False).user_cache_dir, "certiframe")
        yield from map(Path, [os.environ[SCRATCH]] if os.environ.get(SCRATCH) else _scratch)


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
