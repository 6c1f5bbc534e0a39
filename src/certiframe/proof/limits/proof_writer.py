"""Writing a proof under [limits]."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from certiframe.proof.certificate import (
    Analysed,
    Collapse,
    Leaf,
    LimitBound,
    LongStep,
    MomentProof,
    Moments,
    Proof,
    RangeBound,
    Shape,
    Split,
    Step,
    StoredStep,
    VirtualWork,
    WindowBound,
    WindowProof,
)
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.proof_json import ENDS, RANGE_TABLES, LimitProofReader
from certiframe.proof.packing import COMPRESSED, PLAIN, Packing, packed, packed_table

_PRICES = ("compliance", "energy", "equilibrium", "compatibility", "prices", "descending")
_FEWEST_PACKED_ENDS = 8


def limit_proof_json(proof: Proof) -> dict[str, Any]:
    used = (shape for step in proof.steps for shape in _shapes_of(step))
    bases = (shape for moments in proof.moment_proofs for shape in moments.shapes)
    # Equal shapes that came from several workers are stored once.
    keys = {shape: (shape.criterion, shape.vector.astype("<f4").tobytes()) for shape in dict.fromkeys([*used, *bases])}
    table: dict[tuple[int, bytes], int] = {}
    numbers = {shape: table.setdefault(key, len(table)) for shape, key in keys.items()}
    shapes = [{"criterion": criterion, "vector": base64.b64encode(data).decode()} for criterion, data in table]
    # A short proof stays as easy to read as it can be.
    pack = COMPRESSED if any(isinstance(step, StoredStep) for step in proof.steps) else PLAIN
    steps = (_step_json(step, pack) | _numbered(_shapes_of(step), numbers) for step in proof.steps)
    moments = [_moments_json(moments, numbers) for moments in proof.moment_proofs]
    tables = {key: entry for key, entry in (("shapes", shapes), ("moment_proofs", moments)) if entry}
    return {"ceiling": proof.ceiling} | tables | {"steps": steps}


def stored_step(step: LongStep, model: LimitModel) -> StoredStep:
    return StoredStep(_step_json(step, COMPRESSED), _shapes_of(step), LimitProofReader(model).long_step)


def _shapes_of(step: Step) -> tuple[Shape, ...]:
    return getattr(step.multipliers if isinstance(step, LimitBound) else step, "shapes", ())


def _numbered(shapes: tuple[Shape, ...], numbers: dict[Shape, int]) -> dict[str, list[int]]:
    return {"shapes": [numbers[shape] for shape in shapes]} if shapes else {}


def _moments_json(proof: MomentProof, shape_numbers: dict[Shape, int]) -> dict[str, Any]:
    from certiframe.proof.compliance.proof_json import moment_proof_json

    return moment_proof_json(proof) | _numbered(proof.shapes, shape_numbers)


def _step_json(step: Step, pack: Packing) -> dict[str, Any]:
    """Without the numbers of its shapes."""
    match step:
        case StoredStep(stored):
            return stored
        case Split(variable, at, choices):
            return {"step": "split", "variable": variable} | ({"choices": choices} if choices else {"at": at})
        case Collapse(mechanism):
            return {"step": "collapse", "case": mechanism.case, "displacements": packed(mechanism.displacements)}
        case Moments(number):
            return {"step": "moments", "proof": number}
        case Analysed():
            return {"step": "analysed"}
        case RangeBound():
            return _ranges_json(step, pack)
        case WindowBound():
            return _windows_json(step)
        case LimitBound():
            return _bound_json(step, pack)
    assert isinstance(step, Leaf)
    return {"step": "leaf"}


def _ranges_json(step: RangeBound, pack: Packing) -> dict[str, Any]:
    content: dict[str, Any] = {key: pack.table(getattr(step, key)) for key in RANGE_TABLES}
    content |= {"sweeps": step.sweeps, "prices": pack.array(step.prices), "reference": pack.array(step.reference)}
    content["mechanisms"] = [[m.case, packed(m.displacements)] for m in step.mechanisms]
    content["work_cuts"] = [[packed_table(cut.faces), packed(cut.weights)] for cut in step.work_cuts]
    content["virtual_works"] = _works_json(step.virtual_works, pack) if step.virtual_works else None
    content["close"] = step.close_cells and bool(step.work_cuts or step.virtual_works)
    return {"step": "ranges"} | {key: value for key, value in content.items() if value}


def _windows_json(step: WindowBound) -> dict[str, Any]:
    """It is always long."""
    ranges = RangeBound(
        step.prices,
        step.columns,
        step.reference,
        step.sweeps,
        virtual_works=step.virtual_works,
        struck=step.struck,
        close_cells=False,
    )
    return _ranges_json(ranges, COMPRESSED) | {"step": "windows", "windows": list(map(_window_json, step.windows))}


def _window_json(window: WindowProof) -> dict[str, Any]:
    bits = np.packbits(window.pieces.reshape(len(window.pieces), -1), axis=1)
    content = {"members": COMPRESSED.table(window.members), "count": len(bits), "vectors": len(window.basis)}
    arrays = {key: COMPRESSED.array(getattr(window, key)) for key in ("basis", "corrections", "rates", "transfers")}
    return content | {"pieces": base64.b64encode(bits.tobytes()).decode()} | arrays


def _works_json(works: tuple[VirtualWork, ...], pack: Packing) -> dict[str, Any]:
    content = {"columns": pack.table(np.array([[work.column, len(work.faces)] for work in works]))}
    content["faces"] = pack.table(np.concatenate([work.faces for work in works]))
    keys = "on_forces", "weights", "energy"
    return content | {key: pack.array(np.hstack([getattr(work, key) for work in works])) for key in keys}


def _bound_json(step: LimitBound, pack: Packing) -> dict[str, Any]:
    m = step.multipliers
    content: dict[str, Any] = {"step": "bound", "weight": m.weight}
    arrays = {key: getattr(m, key) for key in _PRICES}
    if not (is_held := m.equilibrium.any(axis=0) | m.compatibility.any(axis=0)).all():
        content["cases"] = np.flatnonzero(is_held).tolist()
        arrays |= {key: arrays[key][:, is_held] for key in ("equilibrium", "compatibility")}
    content |= {key: pack.array(array) for key, array in arrays.items()}
    content |= {key: pack.table(getattr(m, key)) for key in ("faces", "priced")}
    optional: dict[str, Any] = {key: list(getattr(step, key).items()) for key in ENDS}
    for key in ENDS[2:] if pack is COMPRESSED else ():
        if len(ends := getattr(step, key)) >= _FEWEST_PACKED_ENDS:
            strains, values = np.array(list(ends)), np.array(list(ends.values()))
            optional[key] = {"strains": pack.table(strains), "values": pack.array(values)}
    optional |= {"struck": step.struck, "shape_prices": pack.array(m.shape_prices), "rounded": m.is_rounded}
    return content | {key: value for key, value in optional.items() if value}
