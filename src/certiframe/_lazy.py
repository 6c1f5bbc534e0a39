"""Public names that load on first use, so that importing a package costs nothing."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence


def loader(package: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], object]:
    """A `__getattr__` for the package. `homes` gives the names that each of its modules holds."""

    def load(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                found = importlib.import_module(f"{package}.{module}")
                return found if name == module and not hasattr(found, name) else getattr(found, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
