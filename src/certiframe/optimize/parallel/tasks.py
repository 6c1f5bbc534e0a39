"""A piece of a tree search that another process can do, and what it sends back."""

from __future__ import annotations

import contextlib
import copy
import functools
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from certiframe._arrays import Floats
from certiframe._compile_helper import Helper, current_helper
from certiframe.frame.frame import Frame
from certiframe.frame.structure import Structure, build_structure
from certiframe.model.problem import Problem, stored_form
from certiframe.optimize.assembly import branching_on, design_of, rules_of
from certiframe.optimize.design import Design
from certiframe.optimize.search import Search, StopError
from certiframe.optimize.tree.branching import Branching
from certiframe.optimize.tree.relaxation import Effort
from certiframe.optimize.tree.replay import replay
from certiframe.optimize.tree.tree import Node, Record, Tree
from certiframe.proof.certificate import Mechanism, Proof, Step
from certiframe.proof.checker import limit_rules
from certiframe.proof.compliance.parts import Part, build_part
from certiframe.proof.compliance.rules import ComplianceRules
from certiframe.proof.limits.model import LimitModel, limit_model
from certiframe.proof.walk import Outcome, Rules


@dataclass(frozen=True)
class Task:
    problem: str  # as JSON
    part: tuple[Floats, Floats, Floats | None] | None  # its shares, prices and end shares
    head: Proof  # all that the tree's steps refer to
    best: Design  # that anyone has found
    gap: float
    nodes: list[Node[Any]]
    effort: Effort  # so far, which sets how often to search locally
    work: float
    seconds: float
    uses_kernels: bool | None
    watched_parts: int
    is_local: bool = False  # then its bounds are as good as the main process's own, and that one compiles for it


@dataclass(frozen=True)
class TaskResult:
    steps: list[list[Step]]  # for each of the task's nodes
    leaves: list[tuple[int, Any] | None]  # in order: the failures and hint of each that is still open
    mechanisms: list[Mechanism]  # the new ones
    best: Design
    solves: int
    work: float
    watched_parts: int
    outcomes: list[Outcome[Any]] | None = None  # of the steps that bound a box, in order
    uses_kernels: bool | None = None
    wanted_kernels: tuple[str, ...] = ()
    lessons: dict[type, Any] = field(default_factory=dict)


class _WorkerTree(Tree[Any]):
    """It keeps what each step proved, by the record of its node."""

    def __init__(self, rules: Rules[Any]) -> None:
        super().__init__(rules)
        self.outcomes: defaultdict[int, list[Outcome[Any]]] = defaultdict(list)

    def take(self, node: Node[Any], step: Any, outcome: Outcome[Any]) -> None:
        count, self.size = len(node.record.steps), 0  # a small tree keeps its steps as they are
        super().take(node, step, outcome)
        if len(node.record.steps) > count:
            self.outcomes[id(node.record)].append(outcome)


def problem_text(structure: Structure) -> str:
    return json.dumps(stored_form(structure.frame.written))


def task_for(branching: Branching, problem: str, nodes: list[Node[Any]], work: float, is_local: bool = False) -> Task:
    search, tree = branching.search, branching.tree
    assert search.design is not None
    part = search.structure
    return Task(
        problem=problem,
        part=(part.member_shares, part.prices, part.end_shares) if isinstance(part, Part) else None,
        head=replace(tree.rules.proof([]), moment_proofs=[]),
        best=search.design,
        gap=search.gap,
        nodes=[replace(node, record=Record()) for node in nodes],
        effort=branching.effort.lend(),
        work=work,
        seconds=search.seconds_left,
        uses_kernels=search.whole.uses_kernels,
        watched_parts=search.watched_parts,
        is_local=is_local,
    )


@functools.lru_cache(maxsize=1)
def _built(problem: str) -> tuple[Structure, LimitModel | None]:
    structure = build_structure(Frame(Problem(**json.loads(problem))))
    return structure, limit_model(structure.frame)


@functools.lru_cache(maxsize=1)
def _limit_rules(problem: str, ceiling: float) -> Rules[Any]:
    """No search changes them, and what they have factorised serves the next task too."""
    model = _built(problem)[1]
    assert model is not None
    return limit_rules(model, ceiling)


def prepare(problem: str) -> None:
    """What a worker can do while the main process still looks for a first design."""
    import certiframe.optimize.cone.interior_point.solver  # noqa: F401  (the compiler is slow to load)

    _built(problem)


def perform(task: Task) -> TaskResult:
    """It depends on the task alone, so it does not matter which worker takes it."""
    structure, model = _built(task.problem)
    structure = build_part(structure, *task.part) if task.part else structure
    search = Search(structure, task.gap, task.seconds, model=model)
    search.uses_kernels, search.watched_parts = task.uses_kernels, task.watched_parts
    search.design = task.best if task.is_local else design_of(search, task.best.areas, task.best.choices)
    if search.design is None:
        raise FloatingPointError("the best design does not check here")
    rules = _limit_rules(task.problem, task.head.ceiling) if model else rules_of(search, task.head)
    branching = branching_on(search, tree := _WorkerTree(rules))
    vars(branching.effort).update(vars(copy.deepcopy(task.effort)))
    tree.pop()
    nodes = [replace(node, record=Record()) for node in task.nodes]  # a task that is run again must find them unused
    for node in nodes:
        tree.push(node)
    helper = Helper(active=False)
    with contextlib.suppress(StopError), helper.at_work() if task.is_local else contextlib.nullcontext():
        while len(tree) and branching.effort.work < task.work:
            branching.advance()
    still_open = {id(node.record): (node.failures, node.hint) for node in tree.open_nodes()}
    records = [record for node in nodes for record in node.record.walk()]
    return TaskResult(
        steps=[node.record.all_steps() for node in nodes],
        leaves=[still_open.get(id(record)) for record in records if not record.children],
        mechanisms=tree.rules.proof([]).mechanisms[len(task.head.mechanisms) :],
        best=search.design,
        solves=branching.effort.solves - task.effort.solves,
        work=branching.effort.work,
        watched_parts=search.watched_parts,
        outcomes=[found for record in records for found in tree.outcomes[id(record)]] if task.is_local else None,
        uses_kernels=search.uses_kernels,
        wanted_kernels=tuple(helper.wanted),
        lessons=branching.effort.lessons,
    )


def merge(branching: Branching, nodes: list[Node[Any]], result: TaskResult) -> None:
    """The design is analysed again, and every bound from another machine is worked out again."""
    search, tree, states = branching.search, branching.tree, iter(result.leaves)
    assert search.design is not None
    if result.best.objective < search.objective:
        branching.local.offer(design_of(search, result.best.areas, result.best.choices))
    if isinstance(tree.rules, ComplianceRules):
        tree.rules.add_mechanisms(result.mechanisms)
    outcomes = None if result.outcomes is None else iter(result.outcomes)
    for node, steps in zip(nodes, result.steps, strict=True):
        for leaf in replay(tree, node, steps, outcomes):
            if state := next(states):
                leaf.failures, leaf.hint = state
            (tree.push if state else tree.close)(leaf)
    search.watched_parts = max(search.watched_parts, result.watched_parts)
    if result.uses_kernels:
        search.whole.uses_kernels = True
    if helper := current_helper():
        helper.wanted += result.wanted_kernels
    branching.effort.solves += result.solves
    branching.effort.work += result.work
    branching.effort.lessons = result.lessons
