"""Finding a processor, order by order, that gives a method a property.

Conjugating by exp χ, for χ of order n − 1, changes order n of the modified field b by [χ, b_1].
So each order is a linear system whose matrix is rational and the same for every method. A
choice made at one order never blocks a later one: its freedom preserves the property.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Protocol

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from hopftrees._base.limits import require
from hopftrees._engine.exact import Scaled, rationals
from hopftrees._engine.numbering import Array, numbering
from hopftrees._engine.rings import Ring
from hopftrees.series import BSeries
from hopftrees.series._door import Problem, wrap
from hopftrees.structure import _conditions
from hopftrees.structure._conditions import Conditions, NotApplicable, View
from hopftrees.structure._theory import theory


class Search(Protocol):
    """The conditions of each order in turn, from order 1, and the processor that they assume."""

    def __iter__(self) -> Iterator[tuple[Ring, Sequence[Conditions]]]: ...

    def processor(self) -> BSeries | None: ...


def check_size(order: int, colors: int) -> None:
    count = numbering(order, colors).count
    require("terms", count[order] * count[order - 1], f"finding a processor of order {order}")


@lru_cache(maxsize=64)
def _solver(n: int, colors: int, problem: Problem, paired: bool) -> tuple[Array, Array, Scaled]:
    """Independent conditions, the trees of χ that meet them, and the inverse of their matrix."""
    trees = numbering(n, colors)
    view = View(BSeries.identity(n, colors=colors).on(problem.name)._data)
    terms = _conditions.graftings(trees, view.multisets(n, 2)) if paired else [view.of_order(n)]
    kept, dropped = (table.T.tolist() for table in trees.edges[n])
    entries: dict[int, dict[int, int]] = {}
    for row, summed in enumerate(zip(*terms)):
        counts: Counter[int] = Counter()
        for tree in summed:
            for u, v in zip(kept[tree - trees.start[n]], dropped[tree - trees.start[n]]):
                if u < colors:
                    counts[v - trees.start[n - 1]] += 1
                if v < colors:
                    counts[u - trees.start[n - 1]] -= 1
        if nonzero := {column: sympy.QQ(x) for column, x in counts.items() if x}:
            entries[row] = nonzero
    matrix = DomainMatrix(entries, (len(terms[0]), trees.count[n - 1]), sympy.QQ)
    rows = list(matrix.transpose().rref()[1])
    if not rows:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int), rationals([], [])
    square = matrix.extract(rows, list(range(matrix.shape[1])))
    reduced, columns = square.hstack(DomainMatrix.eye(len(rows), sympy.QQ)).rref()
    inverse = reduced[:, matrix.shape[1] :].transpose().to_list_flat()
    flat = rationals([int(x.numerator) for x in inverse], [int(x.denominator) for x in inverse])
    return np.array(rows), np.array(columns), flat.rearranged(lambda x: x.reshape(len(rows), -1))


class Processing:
    """Iterating gives the conditions of each order that no processor can meet."""

    def __init__(self, field: BSeries, target: BSeries | None) -> None:
        """Without a target, the aim is a symplectic field."""
        check_size(field.order, field.colors)
        self._field, self._target = field, target
        self._steps: list[BSeries] = []

    def _conditions(self, field: BSeries, n: int) -> tuple[View, list[Conditions]]:
        if self._target is None:
            view = View(field._data)
            return view, list(theory(view.data.problem).symplecticity()(view, n))
        view = View((field - self._target)._data)
        return view, [view.conditions("order", view.flat[view.of_order(n)], view.of_order(n))]

    def __iter__(self) -> Iterator[tuple[Ring, Sequence[Conditions]]]:
        field = self._field
        view, found = self._conditions(field, 1)
        yield view.data.ring, found
        first = field._data.blocks[0]
        ring = field._data.ring
        if not ring.test(first).nonzero.all() or ring.test(first - first[:1]).nonzero.any():
            raise NotApplicable("processing needs one non-zero coefficient on all single vertices")
        speed = ring.values(first[:1])[0]
        for n in range(2, field.order + 1):
            view, found = self._conditions(field, n)
            data = view.data
            rows, columns, inverse = _solver(n, data.colors, data.problem, self._target is None)
            if len(rows):
                solution = found[0].residual[rows][:, None].dot(view.flat.lift(inverse))
                place = np.zeros(view.trees.count[n - 1], dtype=int)
                place[columns] = np.arange(len(columns))
                blocks = [block.zeros(len(block)) for block in data.blocks]
                blocks[n - 2] = solution[place].where(np.isin(np.arange(len(place)), columns))
                chi = wrap(data.holding(blocks, 0)) / -speed
                self._steps.append(chi)
                term = field
                for j in range(1, (field.order - 1) // (n - 1) + 1):
                    term = chi.bracket(term) / j
                    field = field + term
                view, found = self._conditions(field, n)
            yield view.data.ring, found

    def processor(self) -> BSeries:
        """The composition of the steps taken so far."""
        data = self._field._data
        result = wrap(
            replace(BSeries.identity(data.order, colors=data.colors)._data, problem=data.problem)
        )
        for chi in self._steps:
            result = chi.exp().then(result)
        return result
