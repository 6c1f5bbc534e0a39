"""A plane building frame of bays and storeys."""

from __future__ import annotations

import itertools
from typing import Any

from certiframe.generate.steel import MATERIALS, UNITS, positive, require_size, whole
from certiframe.model.problem import Problem

_WIND = 20e3
_DRIFT = 1 / 400


def building(
    bays: int, storeys: int, *, bay_width: float = 6.0, storey_height: float = 3.5, braced: bool = False
) -> Problem:
    """A steel frame on fixed feet, with 20 kN of wind on each floor. Mirror images share a group.

    With `braced`, every panel gets two pin-ended diagonals as candidates. The limit is the wind's work at a drift of
    1 in 400.
    """
    bays, storeys = whole(bays, "bays"), whole(storeys, "storeys")
    width, height = positive(bay_width, "bay_width"), positive(storey_height, "storey_height")
    require_size(storeys * (bays * (4 if braced else 2) + 1))
    members: dict[str, dict[str, Any]] = {}
    for floor, line in itertools.product(range(1, storeys + 1), range(bays + 1)):
        foot, head = f"n{line}_{floor - 1}", f"n{line}_{floor}"
        group = f"columns{min(line, bays - line)}_{floor}"
        members[f"c{line}_{floor}"] = {"nodes": [foot, head], "section": "column", "group": group}
        if line == bays:
            continue
        next_foot, next_head, panel = f"n{line + 1}_{floor - 1}", f"n{line + 1}_{floor}", min(line, bays - 1 - line)
        members[f"b{line}_{floor}"] = {"nodes": [head, next_head], "section": "beam", "group": f"beams{panel}_{floor}"}
        for name, ends in {"r": [foot, next_head], "f": [head, next_foot]}.items() if braced else ():
            brace = {"nodes": ends, "hinges": ends, "section": "brace", "group": f"braces{panel}_{floor}"}
            members[f"{name}{line}_{floor}"] = brace
    sections = {
        "column": {"shape": "i", "height_ratio": 10, "width_ratio": 10},
        "beam": {"shape": "i", "height_ratio": 20, "width_ratio": 10},
    }
    return Problem(
        title=f"Building frame, {bays} by {storeys} bays; {UNITS}",
        max_compliance=float(f"{_WIND * _DRIFT * height * storeys * (storeys + 1) / 2:.3g}"),
        defaults={"material": "steel"},
        materials=MATERIALS,
        sections=sections | ({"brace": {"shape": "tube", "inner_ratio": 0.8}} if braced else {}),
        nodes={f"n{i}_{k}": (i * width, k * height) for k in range(storeys + 1) for i in range(bays + 1)},
        supports={f"n{line}_0": "fixed" for line in range(bays + 1)},
        members=members,
        cases={"wind": {"loads": {f"n0_{floor}": {"fx": _WIND} for floor in range(1, storeys + 1)}}},
    )
