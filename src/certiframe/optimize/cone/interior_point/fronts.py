"""The pattern of a multifrontal factorisation of the Newton system

    ⎡ Fᵀ W⁻² F    Aᵀ ⎤
    ⎣ A          −W² ⎦

where F are the rows that are *folded* into the columns' block, and A the others. The caller puts the columns and the
rows of A into groups, which are eliminated in the order of their numbers. Each group has a dense *front*: its own
unknowns, and the later ones that they are tied to.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._compiled import inner_kernel, kernel

# A front's rows are padded to a multiple of so many numbers, which are worked on at once.
LANES = 8


class Matrix(NamedTuple):
    """In compressed rows. A *block* is one row, or the rows of one cone."""

    starts: Ints
    columns: Ints
    values: Floats
    blocks: Ints  # the first row of each, and then the number of rows


class Fronts(NamedTuple):
    place: Ints  # in the order of elimination: of each column, and then of each row, or −1 for a folded one
    pivots: Ints  # by front, the first place of its own
    starts: Ints  # by front, into `places` and `in_parent`
    places: Ints
    in_parent: Ints
    parent: Ints
    sequence: Ints  # children before parents
    slot: Ints  # by front, where its dense matrix lies while it is needed
    factor_starts: Ints
    block_starts: Ints  # by front, into `blocks`: the folded blocks that it takes in
    blocks: Ints
    local: Ints  # by entry of a folded row, its column's position in that front
    entry_starts: Ints  # by front, into the next two: the entries of A that it takes in
    entry_address: Ints
    entries: Ints


@kernel
def buckets(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each key's run starts, and the items in order of their keys. Those with a negative key are left out."""
    starts = np.zeros(count + 1, np.int64)
    for key in keys:
        if key >= 0:
            starts[key + 1] += 1
    for key in range(count):
        starts[key + 1] += starts[key]
    items, filled = np.empty(starts[count], np.int64), starts.copy()
    for item in range(len(keys)):
        if keys[item] >= 0:
            items[filled[keys[item]]] = item
            filled[keys[item]] += 1
    return starts, items


@kernel
def analysed(matrix: Matrix, groups: Ints, count: int, width: int) -> Fronts:
    """`groups` has the columns' and then the rows', with −1 for a row that is folded. There are `count` groups."""
    pivots, unknowns = buckets(groups, count)
    place = np.full(len(groups), -1)
    for number in range(len(unknowns)):
        place[unknowns[number]] = number

    # Each folded block, and each entry of another row, goes to the first front that holds one of its unknowns.
    block_front, entry_front = np.full(len(matrix.blocks) - 1, -1), np.full(len(matrix.columns), -1)
    entry_row = np.empty(len(matrix.columns), np.int64)
    for block in range(len(block_front)):
        row = matrix.blocks[block]
        for entry in range(matrix.starts[row], matrix.starts[matrix.blocks[block + 1]]):
            group = groups[matrix.columns[entry]]
            if groups[width + row] >= 0:
                entry_front[entry], entry_row[entry] = min(group, groups[width + row]), width + row
            elif not 0 <= block_front[block] <= group:
                block_front[block] = group
    block_starts, blocks = buckets(block_front, count)
    entry_starts, entries = buckets(entry_front, count)

    starts, parent = np.zeros(count + 1, np.int64), np.full(count, -1)
    places, in_parent = np.empty(8 * len(unknowns), np.int64), np.empty(8 * len(unknowns), np.int64)
    child, sibling, seen = np.full(count, -1), np.full(count, -1), np.full(len(unknowns), -1)
    position, local = np.empty(len(unknowns), np.int64), np.empty(len(matrix.columns), np.int64)
    address, factor_starts = np.empty(len(entries), np.int64), starts.copy()
    for front in range(count):
        first = end = starts[front]
        if first + len(unknowns) > len(places):
            places, in_parent = np.concatenate((places, places)), np.concatenate((in_parent, in_parent))
        for unknown in range(pivots[front], pivots[front + 1]):
            end = _joined(places, end, seen, unknown, front)
        later = end
        for block in blocks[block_starts[front] : block_starts[front + 1]]:
            for entry in range(matrix.starts[matrix.blocks[block]], matrix.starts[matrix.blocks[block + 1]]):
                end = _joined(places, end, seen, place[matrix.columns[entry]], front)
        for entry in entries[entry_starts[front] : entry_starts[front + 1]]:
            end = _joined(places, end, seen, max(place[matrix.columns[entry]], place[entry_row[entry]]), front)
        other = child[front]
        while other >= 0:
            for index in range(starts[other] + pivots[other + 1] - pivots[other], starts[other + 1]):
                end = _joined(places, end, seen, places[index], front)
            other = sibling[other]
        _sort(places, later, end)
        for index in range(first, end):
            position[places[index]] = index - first
        starts[front + 1], factor_starts[front + 1] = end, factor_starts[front] + (later - first) * (end - first)

        for block in blocks[block_starts[front] : block_starts[front + 1]]:
            for entry in range(matrix.starts[matrix.blocks[block]], matrix.starts[matrix.blocks[block + 1]]):
                local[entry] = position[place[matrix.columns[entry]]]
        for index in range(entry_starts[front], entry_starts[front + 1]):
            i, j = position[place[matrix.columns[entries[index]]]], position[place[entry_row[entries[index]]]]
            address[index] = min(i, j) * padded(end - first) + max(i, j)
        other = child[front]
        while other >= 0:
            for index in range(starts[other] + pivots[other + 1] - pivots[other], starts[other + 1]):
                in_parent[index] = position[places[index]]
            other = sibling[other]
        if end > later:
            parent[front] = groups[unknowns[places[later]]]
            sibling[front], child[parent[front]] = child[parent[front]], front

    sequence, slot = _sequence(parent, child, sibling, starts)
    return Fronts(
        place, pivots, starts, places, in_parent, parent, sequence, slot, factor_starts,
        block_starts, blocks, local, entry_starts, address, entries,
    )  # fmt: skip


@inner_kernel
def padded(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@inner_kernel
def _joined(places: Ints, end: int, seen: Ints, unknown: int, front: int) -> int:
    if seen[unknown] == front:
        return end
    seen[unknown], places[end] = front, unknown
    return end + 1


@inner_kernel
def _sort(values: Ints, first: int, end: int) -> None:
    """By insertion, since they are few and nearly in order."""
    for index in range(first + 1, end):
        value, hole = values[index], index
        while hole > first and values[hole - 1] > value:
            values[hole], hole = values[hole - 1], hole - 1
        values[hole] = value


@kernel
def _sequence(parent: Ints, child: Ints, sibling: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """Depth first, so that few fronts are in use at a time, and those stay in the cache."""
    count, largest = len(parent), 0
    for front in range(count):  # NumPy's own functions take a second each to compile
        largest = max(largest, padded(starts[front + 1] - starts[front]) ** 2)
    sequence, slot, spare = np.empty(count, np.int64), np.full(count + 1, -1), np.empty(count + 1, np.int64)
    done = spares = slots = 0
    for root in range(count):
        front = root if parent[root] < 0 else -1
        while front >= 0:
            if child[front] >= 0:
                child[front], front = sibling[child[front]], child[front]
                continue
            for holder in (front, parent[front]):
                if holder >= 0 and slot[holder] < 0 and spares:
                    slot[holder], spares = spare[spares - 1], spares - 1
                elif holder >= 0 and slot[holder] < 0:
                    slot[holder], slots = slots * largest, slots + 1
            sequence[done], spare[spares] = front, slot[front]
            done, spares, front = done + 1, spares + 1, parent[front]
    slot[count] = slots * largest
    return sequence, slot
