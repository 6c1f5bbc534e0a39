"""What certiframe's export wrote on its lines, as far as it still holds after editing in CAD."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from certiframe.exchange.draft import fresh_names
from certiframe.exchange.dxf_document import composed, readable
from certiframe.exchange.import_notes import Notes
from certiframe.model.parts import Member


@dataclass(frozen=True)
class Record:
    name: str
    nodes: list[str]
    layer: str  # in lower case, since CAD programs ignore it
    hinged: list[bool]  # by end
    keys: dict[str, Any]  # the member's other keys


def parse_record(text: str) -> Record | None:
    """None if it is unsound."""
    try:
        data = json.loads(text)
        name, layer = composed(data.pop("name")), readable(data.pop("layer")).casefold()
        keys = Member(**data).model_dump(mode="json", exclude_none=True)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    nodes, hinges = keys.pop("nodes"), keys.pop("hinges", ())
    keys = {key: composed(value) if isinstance(value, str) else value for key, value in keys.items()}
    return Record(name, list(map(composed, nodes)), layer, [node in hinges for node in nodes], keys) if name else None


def restored_names(
    records: Sequence[Record | None], ends: Sequence[Sequence[int]], notes: Notes
) -> tuple[dict[int, str], list[str]]:
    """The names of the nodes and of the members.

    A name in doubt is not used at all, so that a support or a load that refers to it fails, and never moves unseen.
    """
    uses = Counter(record.name for record in records if record)
    names_at: dict[int, set[str]] = defaultdict(set)
    places_of: dict[str, set[int]] = defaultdict(set)
    for record, pair in zip(records, ends, strict=True):
        if record and uses[record.name] == 1:  # a copy says nothing about the nodes
            for name, node in zip(record.nodes, pair, strict=True):
                names_at[node].add(name)
                places_of[name].add(node)
    sure = {node: name for node, (name, *others) in names_at.items() if not others and len(places_of[name]) == 1}
    claimed = {name for record in records if record for name in record.nodes}
    notes.about("Renamed members that were copied", [name for name, count in uses.items() if count > 1])
    notes.about("Renamed nodes whose lines were moved, reversed or copied", sorted(claimed - set(sure.values())))

    fresh_node, fresh_member = fresh_names("n", claimed), fresh_names("m", uses)
    nodes = {node: sure.get(node) or next(fresh_node) for node in sorted({node for pair in ends for node in pair})}
    return nodes, [record.name if record and uses[record.name] == 1 else next(fresh_member) for record in records]
