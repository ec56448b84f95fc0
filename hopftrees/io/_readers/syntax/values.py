"""What a name can hold: a number, an array, a record, or something that could not be followed.

A number stays a formula, with the constants that it uses put in. The method's constructor then sees
every digit that the file has, and can tell how well the number is known.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from math import prod
from typing import NamedTuple, TypeAlias

from hopftrees.io._readers.building import ZERO, Entry

Index: TypeAlias = tuple[int, ...]
Position: TypeAlias = int | range
MOST_CELLS = 50_000  # in one array; a matrix of 200 stages has 40,000
MOST_FILLED = 200  # by a loop or a repetition; more than any method has stages
MOST_DIGITS = 9  # of an index or a size; a longer number is beyond any array
_ZERO = re.compile(r"[-+]?[0.]+(?:[a-zA-Z][-+]?[0-9]+)?")
_PLAIN = re.compile(r"[0-9.]+(?:[a-zA-Z][-+]?[0-9]+)?")


class Unreadable(Exception):
    """A formula is no constant, or has a form that is not followed. The argument says why."""


class Unread(NamedTuple):
    """What an assignment left in a name or an entry, when it could not be followed."""

    line: int
    reason: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


Cell: TypeAlias = Entry | Unread


@dataclass
class Array:
    """Entries by their positions, from 0. Those that are not given are zero."""

    line: int
    cells: dict[Index, Cell] = field(default_factory=dict)
    shape: Index | None = None
    """None if the array is known only through assignments to its entries."""
    lengths: Index | None = None
    """Of the rows as they were written, if nothing else gives the shape."""
    is_list: bool = False
    """Whether `+` joins it to another and `*` repeats it, as in Python."""
    is_named: bool = False
    """Whether it comes from a variable, and is not written on the spot."""
    first: int = 0
    """The index that the file gives to position 0."""
    flaw: Unread | None = None
    """A statement that changes it in a way that could not be followed."""

    @property
    def is_matrix(self) -> bool:
        return len(self.shape or next(iter(self.cells), ())) == 2

    def copy(self) -> Array:
        return replace(self, cells=dict(self.cells))

    def sized(self) -> Index:
        """The shape, which must be known."""
        if self.flaw or self.shape is None or prod(self.shape) > MOST_CELLS:
            raise Unreadable(self.flaw.reason if self.flaw else "uses an array of unknown size")
        return self.shape

    def places(self) -> Iterator[Index]:
        return product(*map(range, self.sized()))

    def flat(self) -> list[Cell]:
        return [self.cells.get(place, ZERO) for place in self.places()]

    def transposed(self) -> Array:
        cells = {place[::-1]: x for place, x in self.cells.items()}
        return Array(self.line, cells, self.sized()[::-1])

    def reshaped(self, shape: Index, *, by_rows: bool) -> Array:
        entries = self.flat() if by_rows else self.transposed().flat()
        if prod(shape) != len(entries):
            raise Unreadable(f"puts {len(entries)} entries into an array of {prod(shape)}")
        result = Array(self.line, shape=shape if by_rows else shape[::-1])
        result.cells = dict(zip(result.places(), entries))
        return result if by_rows else result.transposed()

    def part(self, positions: Sequence[Position]) -> Array | Cell:
        """An entry, a row or a slice."""
        if self.flaw:
            raise Unreadable(self.flaw.reason)
        if (place := single(positions)) in self.cells:
            return self.cells[place]
        shape = self.sized()
        if len(positions) > len(shape) or any(
            isinstance(x, int) and x >= n for x, n in zip(positions, shape)
        ):
            raise Unreadable("uses an entry that is not there")
        spans = [*positions, *map(range, shape[len(positions) :])]
        if place and self.lengths and len(spans) > len(place):
            spans[1] = range(self.lengths[place[0]])
        result = Array(self.line, shape=tuple(len(x) for x in spans if isinstance(x, range)))
        pairs = zip(result.places(), spanned(spans))
        result.cells = {new: self.cells[old] for new, old in pairs if old in self.cells}
        return result if result.shape else ZERO

    def spread(self, positions: list[Position], source: Array | Cell) -> list[tuple[Index, Cell]]:
        """The entries that an assignment to these positions sets."""
        if not isinstance(source, Array):
            places = list(islice(spanned(positions), MOST_FILLED + 1))
            if len(places) > MOST_FILLED:
                raise Unreadable("fills too large a slice")
            if is_zero(source) and not single(positions):  # which only clears
                places = [x for x in places if x in self.cells]
            return [(place, source) for place in places]
        if not source.cells and not source.flaw:  # it only makes room for a row
            return []
        slices = sum(isinstance(x, range) for x in positions)
        if not slices and source.shape == (1,) and len(positions) == len(self.shape or ()):
            return self.spread(positions, source.flat()[0])  # NumPy takes [x] for x
        spans = [*positions, *map(range, source.sized()[slices:])]
        count = prod(len(x) for x in spans if isinstance(x, range))
        if len(spans) > 2 or count != prod(source.sized()):
            raise Unreadable("sets a slice from a list of another length")
        return list(zip(spanned(spans), source.flat()))


class Record(NamedTuple):
    """A call, a dictionary or a structure that holds arrays under names or by position."""

    fields: dict[str, Value]
    line: int


Value: TypeAlias = Entry | Array | Record | Unread | str


def count_of(digits: str) -> int:
    """A number of repetitions. Any with more digits is refused, and int() would be slow on it."""
    return int(digits.lstrip("0")[:MOST_DIGITS] or "0")


def is_zero(value: Value) -> bool:
    """Whether it is plainly 0, or an array of nothing else."""
    if isinstance(value, Array):
        return not value.flaw and all(map(is_zero, value.cells.values()))
    return isinstance(value, Entry) and bool(_ZERO.fullmatch(value.formula))


def content(cell: Cell) -> str | int:
    """What cells are compared by: the formula, or the line of one that could not be read."""
    return cell.formula if isinstance(cell, Entry) else cell.line


def labelled(cell: Cell, label: str | None, replacing: str | None = None) -> Cell:
    """A number under a name, if it has none yet or one that starts with `replacing`."""
    if isinstance(cell, Unread):
        is_labelled = not label or cell.reason.startswith("cannot")
        return cell if is_labelled else Unread(cell.line, f"cannot read {label}: {cell.reason}")
    if cell.origin and (not cell.origin.name or cell.origin.name.partition("[")[0] == replacing):
        return Entry(cell.formula, cell.origin._replace(name=label))
    return cell


def single(positions: Sequence[Position]) -> Index:
    """The positions as an index, or () if there is a range among them."""
    index = tuple(x for x in positions if isinstance(x, int))
    return index if len(index) == len(positions) else ()


def spanned(positions: Sequence[Position]) -> Iterator[Index]:
    return product(*(x if isinstance(x, range) else (x,) for x in positions))


def vector(cells: Sequence[Cell], line: int) -> Array:
    return Array(line, {(i,): x for i, x in enumerate(cells)}, (len(cells),))


def stacked(rows: Sequence[Array], line: int) -> Array:
    """A matrix from its rows, which may differ in length."""
    if any(len(row.sized()) != 1 for row in rows):
        raise Unreadable("has more than two indices")
    lengths = tuple(row.sized()[0] for row in rows)
    cells = {(i, *j): x for i, row in enumerate(rows) for j, x in row.cells.items()}
    return Array(line, cells, (len(rows), max(lengths)), lengths)


def operand(number: Entry) -> str:
    """Its formula, in parentheses unless it is a bare number."""
    return number.formula if _PLAIN.fullmatch(number.formula) else f"({number.formula})"


def entrywise(
    function: Callable[[Entry, Entry], Entry], x: Array | Entry, y: Array | Entry
) -> Array:
    """Combine an array with a number, or with an array of its shape."""
    arrays = [z for z in (x, y) if isinstance(z, Array)]
    if len({z.sized() for z in arrays}) > 1:
        raise Unreadable("combines arrays of different sizes")
    result = replace(arrays[0], cells={}, is_list=False)
    for place in result.places():
        left, right = (z.cells.get(place, ZERO) if isinstance(z, Array) else z for z in (x, y))
        if isinstance(left, Unread) or isinstance(right, Unread):
            result.cells[place] = left if isinstance(left, Unread) else right
        else:
            result.cells[place] = function(left, right)
    return result
