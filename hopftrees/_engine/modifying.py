"""The modifying field of a method with stages, at the cost of two logarithms a stage.

On the field b, stage i has a series Y_i, and its slope K_i is b evaluated after a step of Y_i,
which `lie` gives from log Y_i. Then Y_i = Σ a_ij K_j and Σ b_j K_j = 1/γ. At order n, K_j is b plus
terms that involve lower orders only, so the last equation gives b, and the first gives Y_i.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, or_

import numpy as np

from hopftrees._engine.lie import Powers, Tick
from hopftrees._engine.modular import Extent, extent
from hopftrees._engine.numbering import Array, Numbering
from hopftrees._engine.vector import Vector


def by_stages(
    trees: Numbering,
    tick: Tick,
    pattern: Array,
    target: Sequence[Vector],
    coefficients: Sequence[Vector],
) -> list[Vector]:
    """The field on which a step has the series `target`.

    The coefficients are a tableau and 1/a on the single vertices. `tableau[i, j, ν]` is the weight
    in stage i of part ν of the field at stage j, and the last row holds those in the step.
    `pattern[i, j]` says whether any of them is not 0.
    """
    tableau, reciprocal = coefficients
    step = len(pattern) - 1
    moving = np.flatnonzero(pattern[:step].any(axis=1)).tolist()

    nodes = reduce(add, [tableau[:, j] for j in range(step)])

    def by_root(values: Vector, n: int) -> Vector:
        return values[trees.color[trees.of_order(n)]] if trees.colors > 1 else values

    def combined(i: int, slopes: Mapping[int, Vector], n: int, total: Vector) -> Vector:
        for j, slope in slopes.items():
            if pattern[i, j]:
                total = total + by_root(tableau[i, j], n) * slope
        return total

    def stage(i: int, field: Vector, higher: Mapping[int, Vector], n: int) -> Vector:
        return combined(i, higher, n, by_root(nodes[i], n) * field).tidy()

    b = [(target[0] * reciprocal).tidy()]
    first = {i: stage(i, b[0], {}, 1) for i in moving}
    logs = {i: Powers(trees, 1, first[i], first[i], tick, trees.order - 1) for i in moving}
    slopes = {i: Powers(trees, 0, first[i], b[0], tick) for i in moving}
    for n in range(2, trees.order + 1):
        last = n == trees.order
        higher = {i: slopes[i].higher_terms(n) for i in moving if pattern[step, i] or not last}
        excess = combined(step, higher, n, -target[n - 1])
        b.append((excess * by_root(-reciprocal, n)).tidy())
        if last:
            break
        for i in moving:
            log = (stage(i, b[-1], higher, n) - logs[i].higher_terms(n)).tidy()
            logs[i].extend(n, log, log)
            slopes[i].extend(n, log, b[-1])
    return b


def extents(a: Sequence[Vector], reciprocal: Vector) -> list[Extent]:
    """The extent of each order of the modifying field b of a method with the series a.

    b(τ) a(root) = 1/γ(τ) − Σ a(skeleton) b(components), where the sum is over the partitions into
    k ≥ 2 components. There are C(n − 1, k − 1) of those, one for each choice of k − 1 edges.
    """
    skeletons, factor = list(map(extent, a)), extent(reciprocal)
    products: dict[tuple[int, int], Extent] = {}  # of k values of b, with n vertices together
    for n in range(1, len(a) + 1):
        total = Extent(math.factorial(n), Fraction(1, n))
        for k in range(2, n + 1):
            splits = (products[1, m].times(products[k - 1, n - m]) for m in range(1, n - k + 2))
            products[k, n] = reduce(or_, splits)
            partitions = Extent(1, Fraction(math.comb(n - 1, k - 1)))
            total = total.plus(partitions.times(skeletons[k - 1]).times(products[k, n]))
        products[1, n] = total.times(factor)
    return [products[1, n] for n in range(1, len(a) + 1)]
