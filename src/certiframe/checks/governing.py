"""What governs each limit."""

from __future__ import annotations

from typing import Any

import numpy as np

from certiframe._arrays import Floats
from certiframe.checks.check import Finding
from certiframe.checks.conditions import Conditions
from certiframe.checks.utilisation import UTILISATION_TOLERANCE

Governing = dict[str, dict[str, Any]]


def governing(conditions: Conditions, utilisation: Floats, findings: dict[int, Finding]) -> Governing:
    """By limit: its `utilisation`, and the `case` and the `member` or `node` at which that is reached."""
    frame, found = conditions.frame, Governing()
    members, nodes = list(frame.members), list(frame.problem.nodes)
    for number, check in enumerate(conditions.checks):
        worst: dict[str, Any] = {"utilisation": 0.0, "case": None, "member": None, "node": None}
        if finding := findings.get(number):
            if finding.utilisation[member := int(np.argmax(finding.utilisation))] >= 0:
                worst |= {"utilisation": float(finding.utilisation[member]), "member": members[member]}
                worst |= cause(finding, member)
        elif len(which := np.flatnonzero(conditions.limit == number)):
            # Of places that differ only by rounding, as in a symmetric frame, every machine names the first.
            most = float(utilisation[which].max())
            k = which[np.argmax(np.isclose(utilisation[which], most, rtol=1e-9, atol=0.0, equal_nan=True))]
            worst |= {"utilisation": most, "case": frame.cases[conditions.case[k]]}
            if conditions.node[k] >= 0:
                worst["node"] = nodes[conditions.node[k]]
            elif conditions.member[k] >= 0:
                worst["member"] = members[conditions.member[k]]
            else:
                worst["node"] = nodes[frame.statics.joint[conditions.freedom[k]]]
        found.setdefault(check.name, worst)
    return found


def cause(finding: Finding, member: int) -> dict[str, Any]:
    """The case and the clause that govern the member, where the finding has such."""
    if not finding.clauses:
        return {}
    case = finding.cases[int(np.argmax(finding.by_column[member]))]
    # Of clauses that give the same, the first is the plainest.
    near = finding.utilisation[member] * (1 - 1e-6)
    return {
        "case": case,
        "clause": next((name for name, used in finding.clauses.items() if used[member] >= near), None),
    }


def merged(first: Governing, second: Governing) -> Governing:
    """By limit, the worse of the two."""
    is_worse = {name for name, worst in second.items() if worst["utilisation"] > first[name]["utilisation"]}
    return first | {name: second[name] for name in second if name in is_worse or first[name]["case"] is None}


def described(worst: dict[str, Any]) -> str:
    """Where a limit is used most, such as "member 'ab', case 'snow'"."""
    return (
        ", ".join(f"{key} {worst[key]!r}" for key in ("member", "node", "case", "clause") if worst.get(key))
        or "the whole frame"
    )


def broken_limits(limits: Governing) -> list[str]:
    return [
        f"The limit {name!r} is broken: it is used {worst['utilisation']:.6g} times over, at {described(worst)}."
        for name, worst in limits.items()
        if worst["utilisation"] > 1 + UTILISATION_TOLERANCE
    ]
