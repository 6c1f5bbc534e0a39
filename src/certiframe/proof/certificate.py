"""What a certificate holds. docs/proofs.md gives the mathematics, and docs/certificate-format.md the file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from certiframe._arrays import Bools, Floats, Ints
from certiframe.model.problem import Problem

if TYPE_CHECKING:
    from certiframe.frame.choices import Box

MAX_PARTS, MAX_PIECES = 400, 4000


class FlawError(Exception):
    """Why a certificate does not prove what it claims."""


@dataclass(frozen=True, slots=True)
class Mechanism:
    """A displacement on which one case's loads do work."""

    case: int
    displacements: Floats


@dataclass(frozen=True, slots=True)
class Multipliers:
    weight: float  # λ
    cases: Floats  # μ
    displacements: Floats  # w, as free freedom × case
    mechanisms: dict[int, float] = field(default_factory=dict)  # ν, by the mechanism's number
    shares: Floats | None = None  # block × case: the part of μ that goes to the mechanisms
    sums: Floats | None = None  # (ζ, η) × sum
    curvature: Floats | None = None  # k, then h and then d for each block that varies


@dataclass(frozen=True, slots=True)
class Square:
    """A sum of squares that multiplies one constraint: the Gram matrix is factor · factorᵀ."""

    constraint: str  # "one", "box", "weight", "case", "substructure", "floor", "crossing" or "frequency"
    index: int  # of the case, the variable or the crossing
    monomials: Ints
    factor: Floats
    substructure: int = 0


@dataclass(frozen=True, slots=True)
class MomentProof:
    box: Box
    ceiling: float
    squares: list[Square]
    shapes: tuple[Shape, ...] = ()  # the basis of a frequency limit's matrix
    substructures: Ints | None = None  # by mode, in an arrow decomposition


# The steps of a proof walk a tree of boxes depth first. Each acts on the current box.


@dataclass(frozen=True, slots=True)
class Bound:
    """Bound the box. Then move these ends of it inward, and bound each slab that is cut off."""

    multipliers: Multipliers
    lower: dict[int, float]
    upper: dict[int, float]

    @property
    def shrinks(self) -> bool:
        return bool(self.lower or self.upper)


@dataclass(frozen=True, slots=True)
class Moments:
    """Bound the box by a moment proof whose own box holds it."""

    proof: int
    shrinks: ClassVar[bool] = False


@dataclass(frozen=True, slots=True)
class Split:
    """Go on with the designs whose area is at most `at`. Those with more wait until that is done."""

    variable: int
    at: float
    choices: tuple[int, ...] = ()  # under [limits]: in place of `at`, the choices of the first half


@dataclass(frozen=True, slots=True)
class Leaf:
    """The box is done, with the best bound that it or a box round it has had."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A trial mode, which gives a cut for one of the limits on eigenvalues. Many steps share it."""

    criterion: int
    vector: NDArray[np.float32]

    @classmethod
    def of(cls, criterion: int, vector: Floats) -> Shape:
        unit = vector / np.abs(vector).max()
        return cls(criterion, np.where(np.abs(unit) > 1e-30, unit, 0.0).astype(np.float32))


@dataclass(frozen=True, slots=True)
class LimitMultipliers:
    weight: float
    compliance: Floats  # κ, by case
    energy: Floats  # μ, by case
    equilibrium: Floats  # v, as free freedom × case
    compatibility: Floats  # p, as row × case
    faces: Ints  # face × 4
    priced: Ints  # the face and the choice of each price
    prices: Floats  # y
    descending: Floats  # by pair of members
    shapes: tuple[Shape, ...] = ()
    shape_prices: Floats = field(default_factory=lambda: np.zeros(0))
    is_rounded: bool = False  # then p is balanced again before it is used

    def face_prices(self, faces: Ints, choices: Ints) -> Floats:
        """0 where none is given."""
        table = np.zeros((len(self.faces), 1 + max(choices.max(initial=0), self.priced[:, 1].max(initial=0))))
        table[tuple(self.priced.T)] = self.prices
        return table[faces, choices]


@dataclass(frozen=True, slots=True)
class LimitBound:
    """Bound a box under [limits]. Then strike out these choices, move these ends inward, and bound what is cut off."""

    multipliers: LimitMultipliers
    struck: list[tuple[int, int]] = field(default_factory=list)  # variable and choice
    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    least_strain: dict[int, float] = field(default_factory=dict)  # by row × cases + case
    most_strain: dict[int, float] = field(default_factory=dict)

    @property
    def shrinks(self) -> bool:
        return bool(self.struck or self.lower or self.upper or self.least_strain or self.most_strain)


@dataclass(frozen=True, slots=True)
class Collapse:
    """No design in a box under [limits] can carry the loads, which do work on this mechanism."""

    mechanism: Mechanism
    shrinks: ClassVar[bool] = False


@dataclass(frozen=True, slots=True)
class WorkCut:
    """Faces of the nodes' movements in one case, each with a weight, to be set against the work of its loads."""

    faces: Ints
    weights: Floats


@dataclass(frozen=True, eq=False, slots=True)
class VirtualWork:
    """Prices in one column: on the modes' forces, on faces of the nodes' movements, and on the energy."""

    column: int
    on_forces: Floats  # by row
    faces: Ints
    weights: Floats
    energy: float


@dataclass(frozen=True, slots=True)
class RangeBound:
    """Sweep the forces' ranges in these columns, add these rows, bound the box by the prices, and strike choices."""

    prices: Floats
    columns: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    reference: Floats = field(default_factory=lambda: np.zeros((0, 4)))  # variable × property, or else the middle
    sweeps: int = 0
    forces: Ints = field(default_factory=lambda: np.zeros((0, 4), np.int64))  # member, slot, column and side
    faces: Ints = field(default_factory=lambda: np.zeros((0, 4), np.int64))
    shapes: tuple[Shape, ...] = ()
    mechanisms: tuple[Mechanism, ...] = ()
    work_cuts: tuple[WorkCut, ...] = ()
    virtual_works: tuple[VirtualWork, ...] = ()
    struck: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))  # variable and choice
    close_cells: bool = True  # which formats before 7 did not have
    shrinks: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class WindowProof:
    """Some members, and pieces that share out the choices of their variables."""

    members: Ints
    pieces: Bools  # piece × variable × choice
    basis: Floats  # vector × row of these members
    corrections: Floats  # piece × virtual work × vector: the multiples of each that a piece adds to the prices
    rates: Floats  # by virtual work: its share of what the amplifier adds
    transfers: Floats  # variable × choice: weight that other windows hand to it


@dataclass(frozen=True, slots=True)
class WindowBound:
    """Sweep as `RangeBound` does, bound the box by windows and by the prices of its own rows, and strike choices."""

    prices: Floats
    columns: Ints
    reference: Floats
    sweeps: int
    virtual_works: tuple[VirtualWork, ...]
    windows: tuple[WindowProof, ...]
    struck: Ints
    shrinks: ClassVar[bool] = True


@dataclass(frozen=True, slots=True)
class Analysed:
    """The box holds one design, and an analysis shows that it breaks a check which has no faces."""

    shrinks: ClassVar[bool] = False


@dataclass(frozen=True, slots=True)
class StoredStep:
    """A step as its file holds it, but for its shapes. A long proof fits in memory only if one is read at a time."""

    content: dict[str, Any]
    shapes: tuple[Shape, ...]
    read: Callable[[dict[str, Any], tuple[Shape, ...]], Step]


LongStep = LimitBound | RangeBound | WindowBound
Step = StoredStep | LongStep | Bound | Moments | Analysed | Collapse | Split | Leaf


def opened(steps: Iterable[Step]) -> Iterator[Step]:
    return (step.read(step.content, step.shapes) if isinstance(step, StoredStep) else step for step in steps)


@dataclass(frozen=True)
class Proof:
    """A lower bound for the designs in `enclosing_box(ceiling)`. Every other design is worse than `ceiling`."""

    ceiling: float
    steps: list[Step]
    mechanisms: list[Mechanism] = field(default_factory=list)
    moment_proofs: list[MomentProof] = field(default_factory=list)
    sums: list[list[int]] = field(default_factory=list)
    parts: Parts | None = None  # a second bound, on all designs


@dataclass(frozen=True)
class PartProof:
    shares: Floats  # by member
    proof: Proof
    end_shares: Floats | None = None  # member × 4


@dataclass(frozen=True)
class Parts:
    prices: Floats  # by case
    parts: list[PartProof]


@dataclass(frozen=True)
class StatedDesign:
    objective: float
    areas: dict[str, float]
    profiles: dict[str, str]
    response: Floats  # by case: the modes' forces, or under [limits] the displacements


@dataclass(frozen=True)
class Certificate:
    problem: Problem
    lower_bound: float
    design: StatedDesign | None  # with none, it says only that no design is below the bound
    proof: Proof
    under_limits: bool = False  # whether its design and its proof are those of a `LimitModel`
    exact_coordinates: bool = False  # whether its bound allows nothing for the rounding of the coordinates
