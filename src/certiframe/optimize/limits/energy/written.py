"""A box, written out for its options. What a smaller box shares with it is not worked out again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Ints
from certiframe.checks.faces import Faces
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.energy.face_rows import FaceRows
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.ranges import Ranges
from certiframe.proof.limits.rules import LimitRules


class Written(NamedTuple):
    options: Options
    ranges: Ranges
    rows: FaceRows


def written(rules: LimitRules, box: LimitBox, table: Ints, last: Written | None) -> Written:
    """With the faces of this table."""
    if last is None:
        options, ranges = rules.options(box)
        return Written(options, ranges, FaceRows(options, Faces(rules.model.conditions, table)))
    faces, (options, ranges, rows) = last.rows.faces, last
    if not (has_faces := faces.table is table or np.array_equal(faces.table, table)):
        faces = Faces(rules.model.conditions, table)
    if options.box is box:
        return last if has_faces else Written(options, ranges, FaceRows(options, faces))
    new = options.within(box)
    if _has_only_lost_profiles(options.box, box):
        is_kept = options.are_among(box.allowed)
        rows = rows.of_some(options, is_kept) if has_faces else FaceRows(new, faces)
        return Written(new, ranges.within(new, is_kept[options.copied]), rows)
    rows = rows if has_faces and not len(faces) else FaceRows(new, faces)
    return Written(new, ranges.within(new, None), rows)


def _has_only_lost_profiles(old: LimitBox, new: LimitBox) -> bool:
    if new.lower is not old.lower or new.upper is not old.upper:
        return False
    return not (new.allowed > old.allowed).any() and new.allowed[:, 0].tobytes() == old.allowed[:, 0].tobytes()
