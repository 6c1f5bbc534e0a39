"""A box, written out as the kernels take it: in plain arrays, each with its last index running fastest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import ascontiguousarray as packed
from scipy import sparse

from certiframe._arrays import Bools, FloatMatrix, Floats, IntMatrix, Ints
from certiframe.frame.modes import Kind
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.limits.model import LimitModel


class Rows(NamedTuple):
    """A sparse matrix."""

    starts: Ints
    columns: Ints
    values: Floats


class FrameArrays(NamedTuple):
    """Of a `LimitModel`."""

    E: Rows
    E_error: Rows
    gravity: FloatMatrix
    gravity_size: FloatMatrix
    loads: FloatMatrix
    load_error: FloatMatrix
    unit_weight: Floats
    stretch: Ints  # by member, its row


class BoxArrays(NamedTuple):
    """Of `Options` and `Ranges`."""

    variable: Ints
    choice: Ints
    start: Ints
    counts: Ints
    weighed_area: Floats
    first_copy: Ints
    row: Ints
    copied: Ints
    stiffness: Floats
    least: FloatMatrix
    most: FloatMatrix
    reach: FloatMatrix


class FaceArrays(NamedTuple):
    """Of `FaceRows`."""

    face: Ints
    option: Ints
    case: Ints
    copies: IntMatrix
    on_strains: FloatMatrix
    strain_sizes: FloatMatrix
    constant: Floats
    is_summed: Bools
    on_displacements: Rows  # with no rows, unless some face has a path
    displacement_sizes: Rows


_NO_ROWS = Rows(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))


def _rows(matrix: sparse.csr_array) -> Rows:
    """A copy, since SciPy sorts a matrix in place when it likes."""
    return Rows(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.copy())


def frame_arrays(model: LimitModel) -> FrameArrays:
    return FrameArrays(
        _rows(model.E), _rows(model.E_error), packed(model.gravity), packed(model.gravity_size), packed(model.loads),
        packed(model.load_error), np.append(model.variables.unit_weight, 0.0),
        packed(model.frame.row_of[:, Kind.STRETCH], np.int64),
    )  # fmt: skip


def box_arrays(written: Written) -> tuple[BoxArrays, FaceArrays]:
    options, ranges, rows = written
    box = BoxArrays(
        options.variable, options.choice, options.start, options.count, options.weighed_area, options.first_copy,
        options.row, options.copied, options.stiffness, packed(ranges.least), packed(ranges.most), packed(ranges.reach),
    )  # fmt: skip
    paths = _NO_ROWS, _NO_ROWS
    if len(rows.face) and rows.has_path.any():
        paths = _rows(rows.faces.on_displacements), _rows(rows.faces.displacement_sizes)
    faces = FaceArrays(
        packed(rows.face), packed(rows.option), packed(rows.case), packed(rows.copies), packed(rows.on_strains),
        packed(rows.strain_sizes), packed(rows.constant), rows.is_summed, *paths,
    )  # fmt: skip
    return box, faces
