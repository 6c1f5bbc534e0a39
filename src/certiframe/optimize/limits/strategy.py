"""The search under [limits]: local search, and then branching with the energy relaxation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from certiframe.checks.governing import described, governing, merged
from certiframe.frame.frame import Frame
from certiframe.optimize.assembly import branching_on
from certiframe.optimize.attainable import Shortfall, too_heavy
from certiframe.optimize.limits.energy.relaxation import EnergyRelaxation
from certiframe.optimize.limits.local.local_search import LimitDesigner
from certiframe.optimize.limits.local.trial import Trial
from certiframe.optimize.parallel.dispatch import Dispatcher
from certiframe.optimize.parallel.pools import Pool
from certiframe.optimize.search import Search
from certiframe.optimize.tree.branching import Branching
from certiframe.optimize.tree.stopping import is_worth_going_on, note_no_proof
from certiframe.optimize.tree.tree import Tree
from certiframe.proof.certificate import Leaf, Proof
from certiframe.proof.checker import proved_bound, rules_out_all, weight_range
from certiframe.proof.limits.box import whole_box
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.rules import LimitRules
from certiframe.proof.rounding import LARGEST

_FIRST_RESTARTS, _LOCAL_RESTARTS = 2, 16
# Where nothing caps the objective, a design is sought up to this multiple of that of the nearest miss.
_REACH = 1e3
# With so few variables, or catalogues on so few modes, branching finds the best design as soon as more starts would.
_FEW_VARIABLES, _FEW_MODES = 5, 100
# A step that checks a design code takes as long as so many others.
_CODE_STEP = 10
_TOO_THIN = (
    "Some members may be arbitrarily thin, and the limits may not bound how far those deform. "
    "Give them a min_area_if_present, and the bound should rise."
)


def search_under_limits(search: Search, method: str, pool: Pool | None) -> Shortfall | None:
    """Returns why there is no design, where that is proved."""
    model, structure = search.model, search.structure
    assert model is not None
    lightest, heaviest = weight_range(model)
    if lightest > heaviest:
        search.ceiling = LARGEST
        search.prove(LARGEST, Proof(LARGEST, [Leaf()]))
        return Shortfall(None, _no_size(model))
    if reason := too_heavy(structure, lightest):
        return reason
    local = LimitDesigner(search, model)
    if not search.design:
        local.start()
        has_few_lists = model.modes <= _FEW_MODES and model.variables.is_listed.all()
        is_small = model.variables.count <= _FEW_VARIABLES or has_few_lists
        if method == "local":
            local.explore(_LOCAL_RESTARTS)
        elif not (local.is_by_resizing or (is_small and search.design)):
            local.explore(_FIRST_RESTARTS)
    if not search.design:
        local.come_near()
        is_bounded = structure.minimizes_weight and np.isfinite(heaviest)
        search.ceiling = (1.01 * heaviest or 1.0) if is_bounded else _REACH * local.scales.reference.objective
    try:
        if method == "local" and search.design:
            note_no_proof(search)
        elif search.design or structure.minimizes_weight or not _is_all_too_heavy(search, local):
            _branch(search, local, pool, until_design=method in ("local", "moments"))
        if method == "moments" and search.design and structure.size and not search.is_closed:
            from certiframe.optimize.moments.hierarchy import Region, run_hierarchy
            from certiframe.optimize.moments.vibration import sizes_of

            run_hierarchy(search, lambda areas: local.improve(sizes_of(model, areas)), Region(search))
    finally:
        if not search.design:
            search.notes += _misses(local.nearest)
            search.nearest = local.nearest_sizes()
        elif isinstance(tree := search.sources.get("tree"), Tree) and tree.root.record.children:
            may_thin_away = np.any(~model.variables.is_listed & (model.variables.lower == 0))
            search.notes += [_TOO_THIN] if may_thin_away and tree.bound <= tree.rules.floor else []
    if search.design:
        return None
    if not rules_out_all(model, search.lower_bound):
        search.notes.insert(
            0, f"No design with a {structure.problem.minimize} below {search.lower_bound:.6g} meets the limits."
        )
        return None
    words = (
        "Every allowed choice of sizes misses a limit.",
        *_misses(local.nearest),
        "Raise the limits, or allow larger sections.",
    )
    return Shortfall(_attainable(local.nearest), " ".join(words))


def _is_all_too_heavy(search: Search, local: LimitDesigner) -> bool:
    """A compliance has no greatest value, so no bound on it rules out every design. A bound on the weight can."""
    structure, most = search.structure, search.structure.max_weight
    model = LimitModel(Frame(structure.problem.model_copy(update={"minimize": "weight", "max_weight": None})))
    by_weight = search.for_part(model.structure, search.gap, model)
    by_weight.ceiling, designer, tree = (
        most * (1 + 1e-7),
        LimitDesigner(by_weight, model),
        Tree(LimitRules(model, most)),
    )
    designer.start()
    # The proof is checked with compliance as the goal, where a step by force ranges is refused.
    branching = Branching(by_weight, tree, EnergyRelaxation(by_weight, tree, designer), designer)
    while by_weight.design is None and not branching.is_done:
        branching.advance()
    if by_weight.design:
        local.improve((by_weight.design.choices, by_weight.design.areas))
        return False
    proof = replace(tree.proof(), ceiling=LARGEST)
    if tree.bound < most or proved_bound(search.model or structure, proof) < LARGEST:
        return False
    search.ceiling = LARGEST
    search.prove(LARGEST, proof)
    return True


def _branch(search: Search, local: LimitDesigner, pool: Pool | None, *, until_design: bool) -> None:
    assert search.model is not None
    if not isinstance(tree := search.sources.get("tree"), Tree):
        tree = search.sources["tree"] = Tree(LimitRules(search.model, search.objective))
    main, dispatcher, explored = branching_on(search, tree, local), Dispatcher(search, pool), 0
    may_explore = bool(search.model.in_ranges) or not local.is_by_resizing
    while search.design is None and not main.is_done:
        main.advance()
    while search.design and not until_design and is_worth_going_on(search, main):
        dispatcher.work_on(main)
        # Further starts get a share of the work, which falls as the search goes on.
        while (
            may_explore
            and explored + 60 < min(1.5 * main.effort.solves**0.75, main.effort.work / 1e5)
            and not search.is_closed
        ):
            before = local.steps
            local.explore(1)
            explored += (1 + local.steps - before) * (_CODE_STEP if search.model.in_ranges else 1)


def _no_size(model: LimitModel) -> str:
    names = [check.name for check in model.conditions.checks if check.is_on_sections]
    stuck = whole_box(model).allowed.sum(axis=1)[model.variables.of_member] == 0
    return (
        f"No size that member {list(model.frame.members)[int(stuck.argmax())]!r} may take meets "
        f"{' and '.join(f'the limit {name!r}' for name in names) or 'its bounds'}. Allow larger sections."
    )


def _missed(nearest: Trial) -> list[tuple[float, str, float | None]]:
    """Worst first: each missed limit's utilisation, its name and place, and any one size at which it is met."""
    model, structure = nearest.model, nearest.model.goal
    found = []
    limits = governing(model.conditions, nearest.usage.utilisation, model.conditions.findings(nearest.sections))
    for name, worst in merged(limits, model.criteria.governing(entry.eigenvalue for entry in nearest.modes)).items():
        check, share = next(check for check in model.conditions.checks if check.name == name), worst["utilisation"]
        found.append((share, f"the limit {name!r} ({described(worst)})", check.met_at(share)))
    for case, value, most in zip(
        structure.cases, nearest.compliance.tolist(), structure.max_compliance.tolist(), strict=True
    ):
        found.append((value / most, f"max_compliance in case {case!r}", value))
    found.append((nearest.weight / structure.max_weight, "max_weight", nearest.weight))
    return sorted((entry for entry in found if entry[0] > 1), reverse=True)


def _misses(nearest: Trial | None) -> list[str]:
    if nearest is None:
        return ["Every choice of members that was tried is a mechanism under the loads, or has members that cross."]
    uses = ", and ".join(f"{share:.4g} times {words}" for share, words, _ in _missed(nearest))
    return [f"The nearest design that was found needs {uses}."] if uses else []


def _attainable(nearest: Trial | None) -> float | None:
    """The size at which the nearest design would meet the limit that it misses most."""
    return next((size for _, _, size in _missed(nearest)), None) if nearest else None
