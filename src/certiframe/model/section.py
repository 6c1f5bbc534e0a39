"""Families of cross-sections, each a law from area to second moment of area."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import BeforeValidator

from certiframe._errors import InputError
from certiframe.model.table import NotNegative, Positive, Table, keyword, sequence

# The sets of keys that each shape accepts.
_SHAPES: dict[str, list[tuple[str, ...]]] = {
    "circle": [()],
    "tube": [("inner_ratio",)],
    "rectangle": [("aspect",), ("width",), ("height",)],
    "i": [("height_ratio", "width_ratio")],
    "polynomial": [("inertia",)],
}


def _shape(value: object) -> str:
    if str(value).casefold() == "catalogue":
        raise ValueError(f"this version does not support catalogues; use one of {', '.join(_SHAPES)}")
    return keyword(value, _SHAPES, "shape")


Coefficients = Annotated[
    tuple[NotNegative, NotNegative, NotNegative],
    BeforeValidator(lambda value: sequence(value, [3], "three coefficients [c1, c2, c3]")),
]


class Section(Table):
    """A shape whose size the optimiser chooses, such as ``Section(shape="tube", inner_ratio=0.8)``."""

    _unsupported: ClassVar[Mapping[str, str]] = {"profiles": "catalogues", "file": "catalogues"}

    shape: Annotated[str, BeforeValidator(_shape)]
    inner_ratio: NotNegative | None = None
    aspect: Positive | None = None
    width: Positive | None = None
    height: Positive | None = None
    height_ratio: Positive | None = None
    width_ratio: Positive | None = None
    inertia: Coefficients | None = None

    def _check(self) -> None:
        given = tuple(key for key, value in self if key != "shape" and value is not None)
        accepted = _SHAPES[self.shape]
        if given not in accepted:
            wanted = " or ".join(" and ".join(keys) or "no other key" for keys in accepted)
            raise InputError(f"shape {self.shape!r} takes {wanted}, but has {', '.join(given) or 'none'}")
        if self.inner_ratio is not None and self.inner_ratio >= 1:
            raise InputError("is inner over outer diameter, so it must be below 1", ("inner_ratio",))
        if self.height_ratio is not None and self.height_ratio < 2:
            raise InputError("is in wall thicknesses, so two flanges need at least 2", ("height_ratio",))
        if self.width_ratio is not None and self.width_ratio < 1:
            raise InputError("is in wall thicknesses, so it must be at least 1", ("width_ratio",))


def inertia_law(section: Section) -> tuple[float, float, float]:
    """The coefficients of I(a) = c1 a + c2 a² + c3 a³."""
    if section.inertia is not None:
        return section.inertia
    if section.height is not None:
        return section.height**2 / 12, 0.0, 0.0
    if section.width is not None:
        return 0.0, 0.0, 1 / (12 * section.width**2)
    if section.aspect is not None:
        return 0.0, section.aspect / 12, 0.0
    if section.height_ratio is not None and section.width_ratio is not None:
        h, b = section.height_ratio, section.width_ratio
        # b h³ − (b − 1)(h − 2)³, expanded so that nothing cancels.
        return 0.0, ((h - 2) ** 3 + b * (6 * (h - 1) ** 2 + 2)) / (12 * (2 * b + (h - 2)) ** 2), 0.0
    k = section.inner_ratio or 0.0
    return 0.0, (1 + k * k) / (4 * math.pi * (1 - k) * (1 + k)), 0.0
