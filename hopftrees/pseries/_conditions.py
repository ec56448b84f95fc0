"""The pair conditions of P-series, in which only roots of different colours meet."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hopftrees._engine.numbering import Array
from hopftrees.structure._door import Conditions, Rule, View, on_weights, sum_over_roots


def _crosswise(b: View, n: int) -> Array:
    """The pairs whose roots differ in colour."""
    rows = b.multisets(n, 2)
    return np.asarray(rows[b.trees.color[rows[:, 0]] != b.trees.color[rows[:, 1]]])


def crosswise_pairs(kind: str) -> Rule:
    """b(u∘v) + b(v∘u) = 0 for roots of different colours."""

    def rule(b: View, n: int) -> Iterator[Conditions]:
        if n > 1:
            yield sum_over_roots(b, _crosswise(b, n), kind)

    return rule


def nystrom_pairs(b: View, n: int) -> Iterator[Conditions]:
    """With q′ = p, a vertex of colour 0 between two others cannot be the root. Step over it."""
    trees = b.trees
    if n > 1:
        rows = _crosswise(b, n)
        yield sum_over_roots(b, rows[rows[:, 0] == 0], "symplectic")
    if n > 2:
        rows = b.multisets(n - 1, 2)
        u, v = rows[(trees.color[rows] == 1).all(axis=1) & (rows[:, 0] < rows[:, 1])].T
        first, second = trees.graft(u, trees.graft(0, v)), trees.graft(v, trees.graft(0, u))
        yield b.signed_sums("symplectic step", [(1, first), (-1, second)], u, v)


def nystrom_pairs_on_weights(a: View, n: int) -> Iterator[Conditions]:
    """The same conditions on the method's own series."""
    for found in on_weights(nystrom_pairs)(a, n):
        if found.kind == "symplectic step":
            u, v = found.trees.T
            moved_u, moved_v = a.flat[a.trees.graft(0, u)], a.flat[a.trees.graft(0, v)]
            cross = a.flat[u] * moved_v - a.flat[v] * moved_u
            found = found._replace(residual=found.residual - cross)
        yield found
