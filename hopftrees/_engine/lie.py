"""Logarithm, exponential and flows through the Lie derivative, at O(n²) for a tree of order n.

Write D c(τ) = Σ_edges c(part with the root) b(part cut off). Then exp b = Σ_j D^j b/(j+1)!, and
the flow of b followed by a series c with c(∅) = 0 is Σ_j D^j c/j!. A series is a list of
blocks, one for each order from 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import factorial

from hopftrees._engine.exact import rationals
from hopftrees._engine.numbering import Numbering, chunks
from hopftrees._engine.vector import Vector, join

Tick = Callable[[int], object]


class Powers:
    """The table of D^j u, grown one order at a time, for the sum Σ_{j≥1} D^j u/(j + shift)!."""

    def __init__(
        self, trees: Numbering, shift: int, b: Vector, u: Vector, tick: Tick, top: int | None = None
    ) -> None:
        """b and u are the first blocks. `top` is the last order, if not that of the trees."""
        self._trees, self._tick, self._top = trees, tick, top or trees.order
        factorials = [factorial(j + shift) for j in range(1, trees.order + 1)]
        self._weights = b.lift(rationals([1] * trees.order, factorials))[:, None]
        self._field = b
        self._table = u[:, None]  # row τ, column j: D^j u(τ)
        self._summed = u * self._weights[0]  # D of this is the whole sum, which is O(n) a tree
        self._pending: list[Vector] = []

    def higher_terms(self, n: int) -> Vector:
        """The sum on the trees of order n, which involves lower orders only."""
        kept, dropped = self._trees.edges[n]
        last = n == self._top
        sums, self._pending = [], []
        for part in chunks(kept.shape[1], n if last else n * n // 4):
            field = self._field[dropped[:, part]]
            if last:
                sums.append(self._summed[kept[:, part]].dot(field))
            else:
                powers = self._table[kept[:, part]].dot(field[:, :, None])
                sums.append(powers.T.dot(self._weights[: n - 1]))
                if n == self._top - 1:  # the table is not needed again
                    powers = powers.T.dot(self._weights[1:n])[:, None]
                self._pending.append(powers)
            self._tick(work(n, self._top) * len(sums[-1]))
        return join(sums)

    def extend(self, n: int, b: Vector, u: Vector) -> None:
        """Take in order n of the field and of u, after `higher_terms(n)`."""
        if n == self._top:
            return
        powers, self._pending = join(self._pending).tidy(), []
        if n == self._top - 1:
            higher, self._table = powers[:, 0], u
        else:
            higher = powers.T.dot(self._weights[1:n])
            padded = join([self._table, self._table.zeros(len(self._table), 1)], axis=1)
            self._table = join([padded, join([u[:, None], powers], axis=1)])
        self._summed = join([self._summed, (u * self._weights[0] + higher).tidy()])
        self._field = join([self._field, b])


def work(n: int, order: int) -> int:
    """The relative cost of one tree of order n."""
    return 0 if n == 1 else n if n == order else n * n // 4


def logarithm(trees: Numbering, tick: Tick, a: Sequence[Vector]) -> list[Vector]:
    """The b with exp b = a, solved order by order."""
    powers, b = Powers(trees, 1, a[0], a[0], tick), [a[0]]
    for n in range(2, trees.order + 1):
        b.append((a[n - 1] - powers.higher_terms(n)).tidy())
        powers.extend(n, b[-1], b[-1])
    return b


def _sum(
    trees: Numbering, tick: Tick, shift: int, b: Sequence[Vector], u: Sequence[Vector]
) -> list[Vector]:
    powers, result = Powers(trees, shift, b[0], u[0], tick), [u[0]]
    for n in range(2, trees.order + 1):
        result.append((u[n - 1] + powers.higher_terms(n)).tidy())
        powers.extend(n, b[n - 1], u[n - 1])
    return result


def exponential(trees: Numbering, tick: Tick, b: Sequence[Vector]) -> list[Vector]:
    return _sum(trees, tick, 1, b, b)


def transport(
    trees: Numbering, tick: Tick, a: Sequence[Vector], c: Sequence[Vector]
) -> list[Vector]:
    """The series c, without its constant, evaluated after a step of a."""
    return _sum(trees, tick, 0, logarithm(trees, tick, a), c)


def inverse(trees: Numbering, tick: Tick, a: Sequence[Vector]) -> list[Vector]:
    return exponential(trees, tick, [-block for block in logarithm(trees, tick, a)])


def derivative(trees: Numbering, n: int, b: Vector, c: Vector) -> Vector:
    """D c on the trees of order n ≥ 2, from b and c on all lower orders."""
    kept, dropped = trees.edges[n]
    return join([c[kept[:, part]].dot(b[dropped[:, part]]) for part in chunks(kept.shape[1], n)])
