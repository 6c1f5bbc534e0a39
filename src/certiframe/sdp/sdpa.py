"""The SDPA sparse format: minimise c·y subject to Σ yᵢ Fᵢ − F₀ ⪰ 0."""

from __future__ import annotations

from typing import TextIO

import numpy as np

from certiframe.sdp.program import Entries, Program


def write_sdpa(program: Program, file: TextIO) -> None:
    """The format has no constant in its objective, so a comment carries it."""
    sizes = [batch.size for batch in program.batches for _ in range(batch.count)]
    file.write(f'"certiframe format 1; add {float(program.cost[0])!r} to the objective\n')
    file.write(f"{program.variables - 1}\n{len(sizes)}\n{' '.join(map(str, sizes))}\n")
    file.write(" ".join(map(repr, program.cost[1:].tolist())) + "\n")
    blocks = (batch.entries(block) for batch in program.batches for block in range(batch.count))
    for number, entries in enumerate(blocks, 1):
        file.writelines(
            f"{variable} {number} {row + 1} {column + 1} {value if variable else -value!r}\n"
            for variable, row, column, value in zip(*(part.tolist() for part in _merged(entries)), strict=True)
        )


def _merged(entries: Entries) -> Entries:
    """Readers disagree on repeated entries, so there are none."""
    side = int(entries.column.max()) + 1
    keys, inverse = np.unique((entries.variable * side + entries.row) * side + entries.column, return_inverse=True)
    values = np.bincount(inverse, entries.value).astype(np.float64)
    keys, values = keys[values != 0], values[values != 0]
    return Entries(keys // side**2, keys // side % side, keys % side, values)
