"""Reading a proof under [limits]. It checks every shape and sign that the proof relies on."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._deadline import in_time
from certiframe.checks.faces import STEPS
from certiframe.model.problem import is_space
from certiframe.proof.certificate import (
    MAX_PIECES,
    Analysed,
    Collapse,
    Leaf,
    LimitBound,
    LimitMultipliers,
    LongStep,
    Mechanism,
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
    WorkCut,
)
from certiframe.proof.json_values import (
    read_array,
    read_compressed,
    read_index,
    read_pairs,
    read_size,
    read_table,
    refusing_damage,
)
from certiframe.proof.limits.model import LimitModel

RANGE_TABLES = ("columns", "forces", "faces", "struck")
# More than a search ever takes in one step.
_MOST_SWEEPS, _MOST_WORKS_PER_COLUMN, _MOST_WORKS_OF_WINDOWS = 30, 64, 32
ENDS = ("lower", "upper", "least_strain", "most_strain")


class LimitProofReader:
    def __init__(self, model: LimitModel) -> None:
        self._model = model
        self._variables, self._choices = model.variables.allowed.shape

    def proof(self, data: dict[str, Any]) -> Proof:
        self._shapes = list(map(self._shape, data.get("shapes", [])))
        self._moments = list(map(self._moment_proof, data.get("moment_proofs", [])))
        return Proof(read_size(data["ceiling"]), list(map(self._step, in_time(data["steps"]))), [], self._moments)

    def _moment_proof(self, data: dict[str, Any]) -> MomentProof:
        from certiframe.proof.compliance.proof_json import ProofReader

        return ProofReader(self._model.structure).moment_proof(data, self._named_shapes(data))

    def _named_shapes(self, data: dict[str, Any]) -> tuple[Shape, ...]:
        return tuple(self._shapes[read_index(entry, len(self._shapes))] for entry in data.get("shapes", []))

    def _shape(self, data: dict[str, Any]) -> Shape:
        criteria = self._model.criteria
        number = read_index(data["criterion"], len(criteria))
        vector = np.frombuffer(base64.b64decode(data["vector"], validate=True), "<f4")
        read_array(vector, criteria.mesh(criteria[number]).size)
        return Shape(number, vector.astype(np.float32))

    def _step(self, data: dict[str, Any]) -> Step:
        model, strains = self._model, self._model.gravity.size
        match data["step"]:
            case "leaf":
                return Leaf()
            case "split" if "choices" in data:
                choices = tuple(read_index(choice, self._choices) for choice in data["choices"])
                return Split(read_index(data["variable"], self._variables), 0.0, choices or (0,))
            case "split":
                return Split(read_index(data["variable"], self._variables + strains), _signed(data["at"]))
            case "moments":
                return Moments(read_index(data["proof"], len(self._moments)))
            case "collapse":
                displacements = read_array(data["displacements"], len(model.loads))
                return Collapse(Mechanism(read_index(data["case"], model.cases), displacements))
            case "analysed":
                return Analysed()
            case "bound" | "ranges" | "windows":
                return StoredStep(data, self._named_shapes(data), self.long_step)
        raise ValueError(f"unknown step {data['step']!r}")

    def long_step(self, data: dict[str, Any], shapes: tuple[Shape, ...]) -> LongStep:
        with refusing_damage():
            if data["step"] == "ranges":
                return self._range_bound(data, shapes)
            if data["step"] == "windows":
                return self._window_bound(data)
            struck = [(read_index(i, self._variables), read_index(j, self._choices)) for i, j in data.get("struck", [])]
            areas = (read_pairs(data.get(key, []), self._variables) for key in ENDS[:2])
            strains = (self._strain_ends(data.get(key, [])) for key in ENDS[2:])
            return LimitBound(self._multipliers(data, shapes), struck, *areas, *strains)

    def _strain_ends(self, data: Any) -> dict[int, float]:
        count = self._model.gravity.size
        if not isinstance(data, dict):
            return {read_index(strain, count): _signed(at) for strain, at in data}
        strains = read_table(data["strains"], [count])[:, 0].tolist()
        return dict(zip(strains, read_compressed(data["values"], len(strains)).tolist(), strict=True))

    def _range_bound(self, data: dict[str, Any], shapes: tuple[Shape, ...]) -> RangeBound:
        from certiframe.checks.force_ranges import SLOTS

        model, slots = self._model, SLOTS * (1 + is_space(self._model.frame.problem))
        counts = [[model.columns], [len(model.frame.members), slots, model.columns, 2]]
        counts += [[len(model.conditions), STEPS + 1, STEPS, STEPS], [self._variables, self._choices]]
        names = {key: read_table(data.get(key, ""), most) for key, most in zip(RANGE_TABLES, counts, strict=True)}
        mechanisms = (
            Mechanism(read_index(column, model.columns), read_array(displacements, len(model.loads)))
            for column, displacements in data.get("mechanisms", [])
        )
        # A step may have any number of these, so they are never compressed.
        cuts = [(read_table(str(faces), counts[2]), weights) for faces, weights in data.get("work_cuts", [])]
        return RangeBound(
            work_cuts=tuple(
                WorkCut(faces, _not_negative(read_array(weights, -1), len(faces))) for faces, weights in cuts
            ),
            prices=_not_negative(data.get("prices", []), -1),
            columns=np.unique(names.pop("columns")),
            reference=_not_negative(data.get("reference", []), 4 * self._variables * ("reference" in data)).reshape(
                -1, 4
            ),
            sweeps=read_index(data.get("sweeps", 0), _MOST_SWEEPS + 1),
            shapes=shapes,
            mechanisms=tuple(mechanisms),
            virtual_works=self._virtual_works(data["virtual_works"], counts[2]) if "virtual_works" in data else (),
            close_cells=data.get("close") is True,
            **names,
        )

    def _window_bound(self, data: dict[str, Any]) -> WindowBound:
        step, count = self._range_bound(data, ()), len(self._model.frame.members)
        if not (len(step.columns) and 0 < len(step.virtual_works) <= _MOST_WORKS_OF_WINDOWS):
            raise ValueError(f"a step by windows needs columns, and 1 to {_MOST_WORKS_OF_WINDOWS} virtual works")
        members, held = list[Ints](), np.zeros(count, np.int64)
        for window in data["windows"]:
            members.append(read_table(window["members"], [count])[:, 0])
            held += np.bincount(members[-1], minlength=count)
            if not len(members[-1]) or held.max() > 1:
                raise ValueError("a window has no members, or a member is named twice")
        if not held.all():
            raise ValueError("a member lies in no window")
        pairs = zip(data["windows"], members, strict=True)
        windows = tuple(self._window(window, own, len(step.virtual_works)) for window, own in pairs)
        return WindowBound(
            step.prices, step.columns, step.reference, step.sweeps, step.virtual_works, windows, step.struck
        )

    def _window(self, data: dict[str, Any], members: Ints, works: int) -> WindowProof:
        frame, count = self._model.frame, read_index(data["count"], MAX_PIECES + 1)
        shape = len(np.unique(self._model.variables.of_member[members])), self._choices
        rows, width = int(np.isin(frame.member, members).sum()), (shape[0] * shape[1] + 7) // 8
        vectors = read_index(data["vectors"], 2 * rows + 1)
        bits = np.frombuffer(base64.b64decode(data["pieces"], validate=True), np.uint8)
        if not count or len(bits) != count * width:
            raise ValueError("a window has no pieces, or they do not have one bit for each choice")
        return WindowProof(
            members=members,
            pieces=np.unpackbits(bits.reshape(count, -1), axis=1, count=shape[0] * shape[1]).reshape(count, *shape) > 0,
            basis=read_compressed(data["basis"], vectors, rows),
            corrections=read_compressed(data["corrections"], count, works, vectors),
            rates=read_compressed(data["rates"], works),
            transfers=read_compressed(data["transfers"], *shape),
        )

    def _virtual_works(self, data: dict[str, Any], counts: list[int]) -> tuple[VirtualWork, ...]:
        faces = read_table(data["faces"], counts)
        columns, lengths = read_table(data["columns"], [self._model.columns, len(faces) + 1]).T
        if lengths.sum() != len(faces):
            raise ValueError("the virtual works' numbers of faces do not add up to their table's")
        if np.bincount(columns).max(initial=0) > _MOST_WORKS_PER_COLUMN:
            raise ValueError(f"a step has more than {_MOST_WORKS_PER_COLUMN} virtual works in one column")
        on_forces, ends = read_compressed(data["on_forces"], len(columns), self._model.modes), np.cumsum(lengths)[:-1]
        weights, energy = _not_negative(data["weights"], len(faces)), _not_negative(data["energy"], len(columns))
        parts = columns.tolist(), on_forces, np.split(faces, ends), np.split(weights, ends), energy.tolist()
        return tuple(map(VirtualWork, *parts))

    def _by_case(self, data: dict[str, Any], key: str, rows: int) -> Floats:
        count = self._model.cases
        if "cases" not in data:
            return read_compressed(data[key], rows, count)
        cases, array = [read_index(case, count) for case in data["cases"]], np.zeros((rows, count))
        array[:, cases] = read_compressed(data[key], rows, len(cases))
        return array

    def _multipliers(self, data: dict[str, Any], shapes: tuple[Shape, ...]) -> LimitMultipliers:
        model = self._model
        faces = read_table(data["faces"], [len(model.conditions), STEPS + 1, STEPS, STEPS])
        priced = read_table(data["priced"], [len(faces), self._choices])
        return LimitMultipliers(
            weight=read_size(data["weight"]),
            compliance=_not_negative(data["compliance"], model.cases),
            energy=_not_negative(data["energy"], model.cases),
            equilibrium=self._by_case(data, "equilibrium", len(model.loads)),
            compatibility=self._by_case(data, "compatibility", len(model.gravity)),
            faces=faces,
            priced=priced,
            prices=_not_negative(data["prices"], len(priced)),
            descending=_not_negative(data["descending"], len(model.conditions.descending)),
            shapes=shapes,
            shape_prices=_not_negative(data.get("shape_prices", []), len(shapes)),
            is_rounded=data.get("rounded") is True,
        )


def _signed(value: Any) -> float:
    return read_size(value) if value >= 0 else -read_size(-value)


def _not_negative(value: Any, count: int) -> Floats:
    if np.any((array := read_compressed(value, count)) < 0):
        raise ValueError("a multiplier is negative")
    return array
