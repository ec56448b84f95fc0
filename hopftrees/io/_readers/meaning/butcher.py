"""Reading a group of coefficients as a Runge–Kutta method."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees.io._readers.building import ONE, ZERO, Entry, built
from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.families import Family, is_near, total, value_of
from hopftrees.io._readers.meaning.groups import Group, no_matrix
from hopftrees.io._readers.meaning.layouts import (
    Layout,
    Listed,
    as_written,
    first_index,
    layouts,
    listed,
    padded,
    unflattened,
)
from hopftrees.io._readers.meaning.nodes import find_nodes
from hopftrees.io._readers.meaning.readings import Reading, best_of
from hopftrees.io._readers.meaning.weights import Weighing
from hopftrees.io._readers.syntax.values import Index
from hopftrees.methods import RungeKutta

_LISTS_SHOWN = 6  # in a message, which should stay a line or two
_MOST_LISTS = 3  # the weights and two estimates; an array with more rows is a matrix
_LARGEST_DIAGONAL = 2  # a judgement: γ is seldom above 1, and a larger g or d is another constant


def _require_readable(weights: list[Family]) -> None:
    """Nothing may stand in for weights that the file gives in a way that cannot be read."""
    if fault := next(filter(None, map(Family.fault, weights)), None):
        raise InputError(str(fault))


class Tableau(Reading):
    """The roles that the lists of a group take beside one layout of its matrix."""

    def __init__(self, group: Group, matrix: Family, layout: Layout, first: int) -> None:
        super().__init__(self.runge_kutta)
        self.group, self.matrix, self.layout, self.first = group, matrix, layout, first
        self.has_last_row_as_weights = False
        self.take("A", matrix, layout.remark)
        self.take("diagonal", layout.diagonal)
        self.c = self.take_nodes()
        if layout.needs_nodes and (self.c is None or len(self.faults) > 1):
            raise InputError(f"line {matrix.line}: {matrix.name} has more columns than rows")
        self.weighing = Weighing(self.layout, first)
        self.b = self.take_weights()
        self.estimates, repeats = self.weighing.estimates(self.free(), self.b)
        for k, (family, _, is_difference) in enumerate(self.estimates):
            remark = "as differences from b" if is_difference else ""
            self.take("b_extra" if k else "b_embedded", family, remark)
            if is_difference and words.EMBEDDED.fullmatch(family.stem):
                self.notes.append(
                    f"{family.name} adds up to about 0, and was read as differences from b"
                )
        for family in repeats:
            self.take("", family)
        self.dense = self.take_dense()

    def free(self, stem: re.Pattern[str] | str = words.NOT_DISPLACED) -> list[Family]:
        """The readable lists that have no role yet. Only b and c count if they are all zeros."""
        taken = self.families()
        found = (x for x in self.group.all(1, stem) if x not in taken and not x.fault())
        return [x for x in found if x.numbers() or (x.cells and x.stem in ("b", "c"))]

    def take_nodes(self) -> Listed | None:
        layout, matrix = self.layout, self.matrix
        lacks_row = (
            matrix.is_numbered and layout.size > 2 and layout.reach < 0 and not layout.row(1)
        )
        expected = [None if i == 1 and lacks_row else x for i, x in enumerate(layout.sums)]
        nodes = find_nodes(self.free(), self.first, expected, is_a=matrix.stem == "a")
        if nodes is None:
            return None
        self.take("c", nodes.family, nodes.remark)
        if len(nodes.entries) < len(listed(nodes.family, self.first)):
            self.liberties += 1
        self.faults += [f"node {i + 1} is not its row sum" for i in nodes.misses]
        if lacks_row and 1 in nodes.entries:
            self.layout = layout.with_row(1, {0: nodes.entries[1]})
            self.notes.append(
                f"{matrix.name} has no second row, so the second node was taken for it"
            )
        return nodes.entries

    def take_weights(self) -> Listed:
        found = self.free(words.WEIGHTS)
        if not found:
            _require_readable(self.group.all(1, words.WEIGHTS) + self.group.all(0, words.WEIGHTS))
            found = self.weighing.candidates(self.free()) or self.free("c")
            if len(found) > 1:
                self.notes.append(
                    f"{found[0].name} was taken for the weights, and {found[1].name} for the "
                    f"embedded weights; --names b={found[1].name} exchanges them"
                )
        if not found:
            lists = (x for x in self.group.elsewhere if x.rank == 1)
            _require_readable([x for x in lists if words.WEIGHTS.fullmatch(x.stem)])
            return self.take_last_row()
        family = found[0]
        b = self.weighing.aligned(family)
        if len(b) < len(listed(family, self.first)):
            self.liberties += 1
        self.take("b", family)
        self.check_length(family, b)
        if not is_near(weight := total(b.values()), 1):
            self.faults.append(f"the weights {family.name} add up to {weight.real:.4g}")
        return b

    def take_last_row(self) -> Listed:
        last = self.layout.size - 1
        has_typo = len(self.faults) == 1 and is_near(value_of((self.c or {}).get(last, ZERO)), 1)
        if not (is_near(self.layout.sums[last], 1) or has_typo) or not self.layout.row(last):
            raise InputError("no weights b were found, and its last row does not add up to 1")
        self.has_last_row_as_weights = True
        self.take("b", self.matrix, "its last row")
        self.notes.append("it has no list of weights b, so the last row of A was taken")
        return ({} if self.layout.diagonal else {last: ZERO}) | self.layout.row(last)

    def check_length(self, weights: Family, b: Listed) -> None:
        """Refuse, or note a fault, if there are more or fewer weights than rows."""
        size, count = self.layout.size, max(b) + 1
        is_whole = bool(weights.shape and self.matrix.shape)
        misfit = f"{weights.name} has {count} entries, but {self.matrix.name} has {size} rows"
        if count > size:
            if self.first == 0 and not (weights.shape or weights.has_index_zero() or weights.first):
                raise InputError(
                    "a is counted from 0 but b seems to be counted from 1; count both alike"
                )
            if is_whole and (count > size + 1 or value_of(b[size])):
                raise InputError(f"line {weights.line}: {misfit}")
            if value_of(b[count - 1]):
                self.faults.append(misfit)
        elif count < size and is_whole:  # the next row may be the weights again
            row = self.layout.row(count).items()
            if not all(is_near(value_of(x), value_of(b.get(j, ZERO))) for j, x in row):
                self.faults.append(misfit)

    def take_dense(self) -> dict[Index, Entry]:
        for family in reversed(self.group.all(2, words.DENSE)):  # the last is the most accurate
            if dense := self.weighing.dense(family, self.b):
                self.take("b_dense", family)
                return dense
        return {}

    def stages(self) -> int:
        """Those that have a weight of some kind, and those that they depend on."""
        estimated = (i for estimate in self.estimates for i in estimate.entries)
        count = 1 + max(0, *self.b, *estimated, *(i for i, _ in self.dense))
        is_needed = any(j >= count > i and value_of(x) for (i, j), x in self.layout.cells.items())
        return max(count, self.layout.size) if is_needed else count

    def drops_a_moved_row(self) -> bool:
        """Whether the matrix was moved down by a row, which left its last one without a weight."""
        last = self.layout.row(self.layout.size - 1).items()
        is_weights = all(is_near(value_of(x), value_of(self.b.get(j, ZERO))) for j, x in last)
        is_moved = "second row" in self.layout.remark
        return is_moved and self.layout.size > self.stages() and not is_weights

    def starts_with_padding(self) -> bool:
        """Whether the first stage has no weight, and the second one only repeats it."""
        entries = (self.b.get(0, ZERO), (self.c or {}).get(1, ONE), *self.layout.row(1).values())
        return self.stages() > 2 and not any(map(value_of, entries))

    def runge_kutta(self, stages: int = 0) -> RungeKutta:
        layout, s = self.layout, max(stages, self.stages())
        if s == layout.size + 1 and not value_of(self.b.get(layout.size, ZERO)):
            layout = layout.with_row(layout.size, self.b)  # the first stage of the next step
        A = layout.rows(s)
        c = self.c and [self.c.get(i) or _sum_of(row) for i, row in enumerate(A)]
        embedded = [estimate.weights(self.b, s) for estimate in self.estimates]
        powers = range(1 + max((k for _, k in self.dense), default=-1))
        dense = [[self.dense.get((i, k), ZERO) for k in powers] for i in range(s) if powers]
        return built(
            RungeKutta,
            None,
            A=A,
            b=padded(self.b, s),
            c=c or None,
            b_embedded=next(iter(embedded), None),
            b_dense=dense or None,
            b_extra=embedded[1:] or None,
        )


def _sum_of(row: list[Entry]) -> Entry:
    return Entry(" + ".join(f"({x.formula})" for x in row if x is not ZERO) or "0")


def _rows_add_up(family: Family) -> bool:
    return all(family.row(i, family.name).adds_up() for i in {i for i, _ in family.cells})


def _as_lists(family: Family, group: Group) -> list[Family]:
    """Beside the matrix, the rows or columns of a B or an E are lists; and b10, b11 are one."""
    named = (group.one(2, stem) for stem in (words.MATRIX.pattern, "beta", "b", "#.*"))
    if (
        family.rank != 2
        or not family.cells
        or family.fault()
        or 0 in (family.lengths or ())  # a triangle, so the matrix of other stages
        or next(filter(None, named), family) is family
    ):
        return [family]
    rows, columns = (sorted(set(indices)) for indices in zip(*family.cells))
    if family.is_numbered and family.stem == "b" and not group.one(1, "b") and rows == [1]:
        return [replace(family, rank=1, cells={(10 + j,): x for (_, j), x in family.cells.items()})]
    stem = "e" if words.DIFFERENCES.fullmatch(family.stem) else "b"
    may_hold_weights = re.fullmatch("b|bhat|weights|c|gamma|#.*", family.stem)
    label = "{}{}" if family.is_numbered else "{}[{}]"
    is_pair = len(columns) == len(rows) == 2
    by_columns = is_pair and _rows_add_up(family.transposed()) and not _rows_add_up(family)
    if by_columns or len(columns) < min(_MOST_LISTS, len(rows)):
        family, rows, label = family.transposed(), columns, "{}[:,{}]"
    lists = [family.row(i, label.format(family.name, i)) for i in rows[:_MOST_LISTS]]
    if len(rows) > _MOST_LISTS or not (
        stem == "e" or (may_hold_weights and any(x.adds_up() for x in lists))
    ):
        return [family.transposed() if ":" in label else family]
    return [replace(x, stem=f"{stem}{i}", is_chosen=False) for i, x in zip(rows, lists)]


def matrix_of(group: Group) -> Family | None:
    """By its name; else any matrix, or a list that is called A."""
    flat = group.one(1, words.MATRIX)
    if flat and flat.is_chosen:
        return flat
    named = (group.one(2, stem) for stem in (words.MATRIX.pattern, "beta|b|bij", "alpha"))
    others = (x for x in group.all(2, words.NOT_DISPLACED) if not words.AUXILIARY.fullmatch(x.stem))
    return next(filter(None, named), None) or next(others, flat)


def diagonal_of(group: Group) -> Family | None:
    """A list of the diagonal entries, or a number that may be each of them."""
    numbers = [*group.all(0, words.DIAGONAL), *group.all(0, "g|d|lam(?:bda)?|λ")]
    with suppress(HopfTreesError):
        plausible = (x for x in numbers if x.is_chosen or 0 < x.total().real < _LARGEST_DIAGONAL)
        return group.one(1, "a?diag(?:onal)?") or next(plausible, None)
    return None


def _lengths(group: Group) -> str:
    lists = [x for x in group.all(1) if x.numbers()][:_LISTS_SHOWN]
    return ", ".join(f"{x.label} has {(x.shape or [len(x.cells)])[0]} entries" for x in lists)


def runge_kutta(group: Group) -> Tableau:
    group = replace(group, families=[y for x in group.families for y in _as_lists(x, group)])
    if (matrix := matrix_of(group)) is None:
        raise InputError(no_matrix(group.families) or "it has no matrix")
    first = first_index(group, matrix)
    written = [as_written(matrix, first)] if matrix.rank == 2 else list(unflattened(matrix, group))
    if not written:
        raise InputError(
            f"line {matrix.line}: the list {matrix.name} makes no matrix that fits the other "
            f"lists: {_lengths(group)}"
        )
    tried = layouts(written, diagonal_of(group), first)
    tableau = best_of(partial(Tableau, group, matrix, layout, first) for layout in tried)
    extra = tableau.layout.size - tableau.stages()
    if extra > (1 if tableau.layout.diagonal else 0):  # a diagonal may add a stage by itself
        tableau.notes.append(f"{extra} more stage(s) have no weight, and were left out")
    return tableau
