"""What the items between two brackets make, and arithmetic on the arrays among them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.syntax.values import (
    MOST_CELLS,
    Array,
    Cell,
    Index,
    Record,
    Unread,
    Unreadable,
    Value,
    count_of,
    entrywise,
    stacked,
    vector,
)


def record(keys: Sequence[str | None], values: Sequence[Value], line: int) -> Record:
    """Fields that have no key are called by their position, from 1."""
    return Record({key or f"#{k}": x for k, (key, x) in enumerate(zip(keys, values), 1)}, line)


def below_one_another(items: Sequence[Cell | Array], line: int) -> Array:
    """As in `[1 2; 3 4]`. A single column is a list."""
    rows = [x for x in items if isinstance(x, Array) and len(x.sized()) == 1]
    if len(rows) < len(items):
        raise Unreadable("joins matrices")
    if all(row.shape == (1,) for row in rows):
        return vector([row.flat()[0] for row in rows], line)
    return stacked(rows, line)


def side_by_side(items: Sequence[Cell | Array], line: int) -> Array:
    """As in `[b 0]`."""
    if any(isinstance(x, Array) and len(x.sized()) > 1 for x in items):
        raise Unreadable("joins matrices")
    return vector([y for x in items for y in (x.flat() if isinstance(x, Array) else [x])], line)


def nested(items: Sequence[Cell | Array], line: int, *, in_braces: bool) -> Array | Record:
    """Numbers make a list, and lists a matrix. Matrices make a record."""
    arrays = [x for x in items if isinstance(x, Array)]
    cells = [x for x in items if not isinstance(x, Array)]
    if any(x.is_matrix for x in arrays):
        if in_braces and len(items) == 1:  # std::array has double braces
            return arrays[0]
        if not cells and all(x.lengths and len(x.lengths) == 1 for x in arrays):
            return stacked([vector(x.flat(), line) for x in arrays], line)
        return record([None] * len(items), items, line)
    if not arrays:
        return vector(cells, line)
    unread = next((x for x in cells if isinstance(x, Unread)), None)
    if cells and not unread:
        raise Unreadable("mixes numbers and lists")
    return replace(stacked(arrays, line), flaw=unread)


def repeated(item: Entry | Array, times: int, line: int) -> Array:
    """Python's `[0] * 3`, and Rust's `[0.0; 3]`."""
    entries = item.flat() if isinstance(item, Array) else [item]
    if not 0 < times * len(entries) <= MOST_CELLS:
        raise Unreadable("is too large an array")
    if isinstance(item, Array) and not item.is_list:
        return stacked([item] * times, line)
    return replace(vector(entries * times, line), is_list=isinstance(item, Array))


def diagonal(entries: Array, offset: int) -> Array:
    """The matrix that has a list `offset` places above its diagonal."""
    down, right = max(-offset, 0), max(offset, 0)
    cells: dict[Index, Cell] = {(i + down, i + right): x for i, x in enumerate(entries.flat())}
    return Array(entries.line, cells, (len(cells) + abs(offset),) * 2)


def combined(
    x: Entry | Array, sign: str, y: Entry | Array, function: Callable[[Entry, Entry], Entry]
) -> Entry | Array:
    """Entry by entry; but Python's own lists are joined by `+` and repeated by `*`."""
    if isinstance(x, Entry) and isinstance(y, Entry):
        return function(x, y)
    lists = [z for z in (x, y) if isinstance(z, Array) and z.is_list]
    counts = [z.formula for z in (x, y) if isinstance(z, Entry) and z.formula.isdecimal()]
    if sign == "+" and len(lists) == 2:
        return replace(side_by_side(lists, lists[0].line), is_list=True)
    if sign == "*" and lists and counts:
        return repeated(lists[0], count_of(counts[0]), lists[0].line)
    return entrywise(function, x, y)
