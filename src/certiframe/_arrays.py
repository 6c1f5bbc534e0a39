"""Names for the array types in signatures."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# A kernel is compiled from its annotations, where a plain array has one dimension.
FloatMatrix = Annotated[Floats, 2]
IntMatrix = Annotated[Ints, 2]
BoolMatrix = Annotated[Bools, 2]
FloatStack = Annotated[Floats, 3]


def ragged(counts: Ints) -> tuple[Ints, Ints, Ints]:
    """For runs of these lengths laid end to end: each run's start, and each entry's run and place in it."""
    starts, run = counts.cumsum() - counts, np.arange(len(counts)).repeat(counts)
    return starts, run, np.arange(len(run)) - starts[run]
