"""How a tree keeps its steps, and the room that they take in a certificate."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from certiframe.proof.certificate import LongStep, Step, WindowBound

# Once a tree has this many bytes, its long steps are kept as its file will hold them. A step by windows always is.
_LARGE_TREE = 4 * 2**20


def kept(step: Step, rules: Any, tree_size: int) -> tuple[Step, int]:
    """With its bytes. A stored step takes a tenth of the memory, and no more time to write."""
    if not isinstance(step, WindowBound if tree_size < _LARGE_TREE else LongStep):
        return step, _plain_size(step)
    from certiframe.proof.limits.proof_writer import stored_step

    stored = stored_step(step, rules.model)
    new_shapes = sum(shape.vector.size for shape in stored.shapes[-2:])  # the others are mostly an earlier step's
    return stored, len(json.dumps(stored.content)) + 6 * (new_shapes + len(stored.shapes))


def _plain_size(part: object) -> int:
    """Before any compression. A shape has no slots, and is stored once for all steps."""
    if isinstance(part, np.ndarray):
        return 11 * part.size
    if isinstance(part, dict | list):
        return 34 * len(part)
    inner = part if isinstance(part, tuple) else [getattr(part, name) for name in getattr(part, "__slots__", ())]
    return 16 + sum(map(_plain_size, inner))
