"""What each variable of a routine holds at one moment."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from sympy import Expr, S

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.sums import Sum
from hopftrees.io._readers.syntax.values import Array

Held: TypeAlias = Sum | Entry | Array
Key: TypeAlias = tuple[Hashable, ...]
"""The subscripts that choose a stage or a step, without those of components. () is the whole."""


def distance(first: Key, second: Key) -> Expr | None:
    """The second subscript less the first, if each key has one and that is a number."""
    match first, second:
        case ((_, frozenset() as before),), ((_, frozenset() as after),):
            old, new = dict(before), dict(after)
            gap = new.pop((), S.Zero) - old.pop((), S.Zero)
            return gap if old == new else None
    return None


def counts_by_one(key: Key) -> bool:
    """As `t[n]` does, and `t[2 * n]` does not."""
    match key:
        case ((_, frozenset() as index),):
            return all(factor == 1 for product, factor in index if product)
    return False


def is_number(key: Key) -> bool:
    """Whether it is one subscript, and that is a known number."""
    match key:
        case ((_, frozenset() as index),):
            return not any(product for product, _ in index)
    return False


@dataclass(eq=False)
class Slot:
    value: Held
    line: int
    storage: object = field(default_factory=object)
    """The same for two names of one array."""
    is_read: bool = False
    is_entry: bool = False
    """Whether it is only an entry that was read from the whole, and that nothing has set."""


class Variables(dict[str, dict[Key, Slot]]):
    """The inner dictionaries are replaced and never changed, so a shallow copy is a snapshot."""

    def slots(self) -> Iterator[tuple[str, Key, Slot]]:
        return ((name, key, x) for name, cells in self.items() for key, x in cells.items())

    def put(self, name: str, key: Key, slot: Slot) -> None:
        cells = self.get(name, {})
        self[name] = {k: x for k, x in cells.items() if k[: len(key)] != key} | {key: slot}
        for member in [x for x in self if x.startswith(f"{name}.")]:  # they go with it
            self[member] = {}

    def key_of(self, name: str | None, symbol: int) -> Key:
        """Under which subscripts a variable holds just this symbol."""
        cells = self.get(name or "", {}).items()
        found = (key for key, x in cells if isinstance(x.value, dict) and [*x.value] == [(symbol,)])
        return next(found, ())

    def has_parts(self, name: str, key: Key = ()) -> bool:
        cells = self.get(name, {}).items()
        return any(k != key and k[: len(key)] == key and not x.is_entry for k, x in cells)
