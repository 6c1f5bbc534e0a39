"""The certificate as JSON. Reading checks every shape and sign that the proofs rely on."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

import numpy as np

from certiframe._arrays import Floats
from certiframe._errors import InputError
from certiframe._text import UnreadableError
from certiframe.files.stored import read_stored, write_stored
from certiframe.mechanics.choices import Box
from certiframe.mechanics.structure import build_structure
from certiframe.model.problem import Problem, completed_members, stored_form
from certiframe.proof.blocks import Blocks
from certiframe.proof.certificate import (
    Bound,
    Certificate,
    FlawError,
    Leaf,
    Mechanism,
    MomentProof,
    Moments,
    Multipliers,
    Proof,
    Split,
    Square,
    Step,
)
from certiframe.proof.squares import compliance_variables

FORMAT = 1
_MAX_BYTES = 512 * 2**20
_MAX_DEGREE = 50
# The tables whose order numbers things. It is stored apart, because JSON tools may sort an object's keys.
_ORDERED = ("nodes", "members", "cases")
# Numbers other than 0 lie between these sizes, so that a product of two neither overflows nor underflows.
SMALLEST, LARGEST = 1e-140, 1e140


def write_certificate(certificate: Certificate, path: Path) -> None:
    proof = certificate.proof
    content = {
        "objective": certificate.objective,
        "lower_bound": certificate.lower_bound,
        "areas": certificate.areas,
        "forces": np.where(np.abs(certificate.forces) < SMALLEST, 0.0, certificate.forces).tolist(),
        "problem": stored_form(certificate.problem),
        "order": {table: list(getattr(certificate.problem, table)) for table in _ORDERED},
        "ceiling": proof.ceiling,
        "mechanisms": [{"case": m.case, "displacements": _packed(m.displacements)} for m in proof.mechanisms],
        "moment_proofs": [_moment_proof_json(moments) for moments in proof.moment_proofs],
        "steps": [_step_json(step) for step in proof.steps],
    }
    write_stored(path, "certificate", FORMAT, content, limit=_MAX_BYTES)


def read_certificate(path: Path, problem: Problem) -> Certificate:
    """The certificate, if it is for `problem`."""
    try:
        data = read_stored(path, "certificate", FORMAT, "solve --certificate", _MAX_BYTES)
    except UnreadableError:
        raise
    except InputError as error:
        raise FlawError(f"the file {error.reason}" if not error.place else error.reason) from None
    try:
        tables = {table: {name: data["problem"][table][name] for name in data["order"][table]} for table in _ORDERED}
        own = Problem(**data["problem"] | tables)
        if place := _difference(_meaning(problem), _meaning(own)):
            raise FlawError(f"it is for another problem: the two differ at {'.'.join(place)}")
        # The two are equal but for their order, which the certificate's numbering follows.
        return _Reader(own).certificate(data)
    except KeyError as error:
        raise FlawError(f"it is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise FlawError(f"it is damaged: {error!s:.200}") from None


def _packed(array: Floats) -> str:
    return base64.b64encode(array.astype("<f8").tobytes()).decode()


def _step_json(step: Step) -> dict[str, Any]:
    match step:
        case Leaf():
            return {"step": "leaf"}
        case Split(variable, at):
            return {"step": "split", "variable": variable, "at": at}
        case Moments(proof):
            return {"step": "moments", "proof": proof}
        case Bound(m, lower, upper):
            content = {
                "weight": m.weight,
                "cases": m.cases.tolist(),
                "displacements": _packed(m.displacements),
            }
            if m.shares is not None:
                content |= {"mechanisms": list(m.mechanisms.items()), "shares": _packed(m.shares)}
            return {"step": "bound", **content, "lower": list(lower.items()), "upper": list(upper.items())}


def _moment_proof_json(proof: MomentProof) -> dict[str, Any]:
    squares = [
        {
            "constraint": s.constraint,
            "index": s.index,
            "monomials": s.monomials.tolist(),
            "factor": _packed(s.factor),
        }
        for s in proof.squares
    ]
    lower, upper = proof.box
    return {"lower": lower.tolist(), "upper": upper.tolist(), "ceiling": proof.ceiling, "squares": squares}


class _Reader:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._structure = build_structure(problem)
        self._freedoms, self._cases = self._structure.loads.constant.shape
        self._variables, self._blocks = self._structure.size, Blocks(self._structure).count

    def certificate(self, data: dict[str, Any]) -> Certificate:
        mechanisms = [
            Mechanism(_index(m["case"], self._cases), _array(m["displacements"], self._freedoms))
            for m in data["mechanisms"]
        ]
        moment_proofs = [self._moment_proof(proof) for proof in data["moment_proofs"]]
        steps = [self._step(step, len(mechanisms), len(moment_proofs)) for step in data["steps"]]
        return Certificate(
            problem=self._problem,
            objective=_size(data["objective"]),
            lower_bound=_size(data["lower_bound"]),
            areas={name: _size(area) for name, area in data["areas"].items()},
            forces=_array(data["forces"], len(self._structure.modes.law), self._cases),
            proof=Proof(_size(data["ceiling"]), steps, mechanisms, moment_proofs),
        )

    def _step(self, data: dict[str, Any], mechanisms: int, moment_proofs: int) -> Step:
        match data["step"]:
            case "leaf":
                return Leaf()
            case "split":
                return Split(_index(data["variable"], self._variables), _size(data["at"]))
            case "moments":
                return Moments(_index(data["proof"], moment_proofs))
            case "bound":
                shares = _array(data["shares"], self._blocks, self._cases) if "shares" in data else None
                if shares is not None and not np.all((shares > 0) & (shares < 1)):
                    raise ValueError("a share is not between 0 and 1")
                multipliers = Multipliers(
                    weight=_size(data["weight"]),
                    cases=_array([_size(mu) for mu in data["cases"]], self._cases),
                    displacements=_array(data["displacements"], self._freedoms, self._cases),
                    mechanisms=_pairs(data.get("mechanisms", []), mechanisms),
                    shares=shares,
                )
                return Bound(multipliers, *(_pairs(data[end], self._variables) for end in ("lower", "upper")))
        raise ValueError(f"unknown step {data['step']!r}")

    def _moment_proof(self, data: dict[str, Any]) -> MomentProof:
        box = Box(*(_array([_size(area) for area in data[end]], self._variables) for end in ("lower", "upper")))
        if not data["squares"]:
            raise ValueError("a moment proof has no squares")
        return MomentProof(box, _size(data["ceiling"]), [self._square(square) for square in data["squares"]])

    def _square(self, data: dict[str, Any]) -> Square:
        variables = self._variables + compliance_variables(self._structure)
        counts = {"one": 1, "weight": 1, "box": variables, "case": self._cases, "floor": self._variables}
        choices = (counts | {"crossing": len(self._structure.choices.crossings)})[data["constraint"]]
        monomials = np.array([[_index(name, variables + 1) for name in row] for row in data["monomials"]], np.int64)
        if monomials.ndim != 2 or monomials.shape[1] > _MAX_DEGREE:
            raise ValueError("a square's monomials are not a table of a sensible degree")
        rows = len(monomials) * (self._freedoms + 1 if data["constraint"] == "case" else 1)
        factor = _array(data["factor"], rows, -1)
        if not factor.size:
            raise ValueError("a square has an empty factor")
        return Square(data["constraint"], _index(data["index"], choices), monomials, factor)


def _array(value: Any, *shape: int) -> Floats:
    flat = np.frombuffer(base64.b64decode(value, validate=True), "<f8") if isinstance(value, str) else value
    array = np.asarray(flat, dtype=np.float64).reshape(shape)
    if not np.all((array == 0) | ((np.abs(array) >= SMALLEST) & (np.abs(array) <= LARGEST))):
        raise ValueError("a number is not finite, or is out of range")
    return array


def _size(value: Any) -> float:
    if type(value) not in (int, float) or not (value == 0 or SMALLEST <= value <= LARGEST):
        raise ValueError(f"{value!r} stands where a number from 0 up belongs")
    return float(value)


def _index(value: Any, count: int) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise ValueError(f"{value!r} stands where a whole number below {count} belongs")
    return value


def _pairs(pairs: Any, count: int) -> dict[int, float]:
    return {_index(index, count): _size(value) for index, value in pairs}


def _meaning(problem: Problem) -> dict[str, Any]:
    """The problem without what changes no answer: its title, and where its defaults are written."""
    members = {name: member.model_dump() for name, member in completed_members(problem).items()}
    return problem.model_dump(exclude={"title", "defaults", "format"}) | {"members": members}


def _difference(ours: object, theirs: object) -> list[str] | None:
    """The keys that lead to the first difference."""
    if not (isinstance(ours, dict) and isinstance(theirs, dict)):
        return None if ours == theirs else []
    for key in ours | theirs:
        if (place := _difference(ours.get(key), theirs.get(key))) is not None:
            return [key, *place]
    return None
