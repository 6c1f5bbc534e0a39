"""Global polynomial optimisation under scalar and matrix inequalities, by moment relaxations.

The names in `__all__` are public, and load on first use. This package knows no frames.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from certiframe._lazy import loader as _loader

if TYPE_CHECKING:
    from certiframe.poly.answer import Answer, Sizes, Status
    from certiframe.poly.calls import minimize, sizes

__all__ = ["Answer", "Sizes", "Status", "minimize", "sizes"]

__getattr__ = _loader(__name__, {"answer": ["Answer", "Sizes", "Status"], "calls": ["minimize", "sizes"]})


def __dir__() -> list[str]:
    return __all__
