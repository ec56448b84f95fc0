"""The operations on series, each with the kernel and the arithmetic that suit its input.

Large rational series go through `lie` modulo primes. The number of primes follows from a bound:
on a tree with n vertices, each result is a sum of products of input coefficients with n vertices
together, whose rational weights have a known denominator and a known sum of absolute values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from hopftrees._base.limits import memory_limit, require_memory
from hopftrees._base.progress import progress
from hopftrees._engine import cuts, lie, modular
from hopftrees._engine.exact import RATIONALS
from hopftrees._engine.numbering import Numbering, describe
from hopftrees._engine.rings import Ring, base_of
from hopftrees._engine.rounded import RoundedRing
from hopftrees._engine.vector import Vector

Blocks = Sequence[Vector]
_Kernel = Callable[..., list[Vector]]
_Weights = Callable[[int], tuple[int, int]]

_MODULAR_FROM = 2_500  # trees; with fewer, Python integers are faster
_MOST_PRIMES = 200  # with more, recombining them costs more than they save
_MOST_CUTS = 5e7  # beyond this, floats too go through the logarithm
_LONG = 20_000


def entry_bytes(ring: Ring, bits: int = 64) -> float:
    """The rough size of one coefficient."""
    base = base_of(ring)
    if isinstance(base, RoundedRing):
        size = 16.0 if base.digits <= 15 else 130 + 0.45 * base.digits
    else:
        size = 2000.0 if base.generators else 40 + bits / 7.5
    return size * (len(ring.field.powers) if hasattr(ring, "field") else 1)


def _bits(*inputs: Sequence[Any]) -> int:
    sizes = [getattr(blocks[-1], "denominator", 1) for blocks in inputs]
    return 64 + sum(size.bit_length() for size in sizes if type(size) is int)


def _integral(ring: Ring, *inputs: Sequence[Any]) -> bool:
    return ring == RATIONALS and all(block.is_integral() for blocks in inputs for block in blocks)


def _by_lie(
    label: str, kernel: _Kernel, weights: _Weights, ring: Ring, trees: Numbering, *inputs: Blocks
) -> list[Vector]:
    job = f"the {label} of {describe(trees.order, trees.colors)}"
    work = sum(lie.work(n, trees.order) * count for n, count in enumerate(trees.count))
    work *= 1 if kernel in (lie.logarithm, lie.exponential) else 2
    tables = 10.0 * trees.order
    if trees.total >= _MODULAR_FROM and _integral(ring, *inputs):
        denominators, bounds = modular.envelope(*inputs)
        for n in range(trees.order):
            denominator, bound = weights(n + 1)
            denominators[n] *= denominator
            bounds[n] *= bound
        count = modular.prime_count(denominators, bounds)
        if count <= _MOST_PRIMES:
            require_memory(trees.total * (tables + 150 + 14 * count), job)
            trees.edges  # noqa: B018 (built once, before the threads need it)
            with progress(label, work * count, long=trees.total > _LONG) as tick:
                return modular.run(partial(kernel, trees, tick), inputs, denominators, count)
    size = entry_bytes(ring, _bits(*inputs))
    require_memory(trees.total * (tables + (3 + 0.3 * trees.order) * size), job)
    with progress(label, work, long=trees.total * size > 40 * _LONG) as tick:
        return kernel(trees, tick, *inputs)


def _by_cuts(
    label: str, kernel: _Kernel, size: float, trees: Numbering, *inputs: Any
) -> list[Vector]:
    job = f"the {label} of {describe(trees.order, trees.colors)}"
    require_memory(cuts.cut_count(trees) * size, job)
    with progress(label, trees.total, long=trees.total > _LONG // 10) as tick:
        return kernel(trees, tick, *inputs)


def _surjections(n: int) -> int:
    """The number of ordered partitions of n things, which bounds the terms of Σ (a − 1)^k/k."""
    counts = [1]
    for m in range(1, n + 1):
        counts.append(sum(math.comb(m, k) * counts[k] for k in range(m)))
    return counts[n]


def logarithm(ring: Ring, trees: Numbering, a: Blocks) -> list[Vector]:
    def weights(n: int) -> tuple[int, int]:
        return math.lcm(*range(1, n + 1)), _surjections(n)

    return _by_lie("logarithm", lie.logarithm, weights, ring, trees, a)


def exponential(ring: Ring, trees: Numbering, b: Blocks) -> list[Vector]:
    def weights(n: int) -> tuple[int, int]:
        return math.factorial(n), 2**n  # 1/γ(skeleton), for each subset of the edges

    return _by_lie("exponential", lie.exponential, weights, ring, trees, b)


def _edge_subsets(n: int) -> tuple[int, int]:
    return 1, 2**n


def _prefers_cuts(ring: Ring, trees: Numbering, *inputs: Blocks) -> bool:
    """The sum over cuts has no logarithm in it: no cancellation in floats, no swell in symbols."""
    if trees.total >= _MODULAR_FROM and _integral(ring, *inputs):
        return False
    return cuts.cut_count(trees) <= min(_MOST_CUTS, memory_limit() / 30)


def transport(ring: Ring, trees: Numbering, a: Blocks, c: Blocks) -> list[Vector]:
    """The series c, without its constant, evaluated after a step of a."""
    if _prefers_cuts(ring, trees, a, c):
        return _by_cuts("composition", cuts.transport, 30, trees, a, c)
    return _by_lie("composition", lie.transport, _edge_subsets, ring, trees, a, c)


def inverse(ring: Ring, trees: Numbering, a: Blocks) -> list[Vector]:
    if _prefers_cuts(ring, trees, a):
        return _by_cuts("inverse", cuts.inverse, 30, trees, a)
    return _by_lie("inverse", lie.inverse, _edge_subsets, ring, trees, a)


def _substitution_bytes(ring: Ring, *inputs: Blocks) -> float:
    return 30 + 1.5 * entry_bytes(ring, _bits(*inputs))


def substitute(ring: Ring, trees: Numbering, a: Blocks, b: Blocks) -> list[Vector]:
    return _by_cuts("substitution", cuts.substitute, _substitution_bytes(ring, a, b), trees, a, b)


def solve_substitution(
    ring: Ring, trees: Numbering, a: Blocks, target: Blocks, reciprocal: Vector
) -> list[Vector]:
    size = _substitution_bytes(ring, a, target)
    return _by_cuts("modifying field", cuts.solve_substitution, size, trees, a, target, reciprocal)
