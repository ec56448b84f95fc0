"""The coordinates of a modified field in the Lyndon basis, from words or from trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from hopftrees._base.errors import InputError
from hopftrees._base.limits import require, require_memory
from hopftrees._base.progress import progress
from hopftrees._base.symbolic import float_digits, without_floats
from hopftrees._engine import modular, rings, words
from hopftrees._engine.exact import Scaled, reciprocals, scaled
from hopftrees._engine.extension import parts_of, with_parts
from hopftrees._engine.lyndon import lyndon
from hopftrees._engine.modular import Extent
from hopftrees._engine.numbering import Array
from hopftrees._engine.rings import Ring
from hopftrees._engine.vector import Vector
from hopftrees.colored._brackets import lyndon_brackets, on_top_trees, system_of
from hopftrees.colored._flows import Flows, Numbers, deciding_trees, words_through
from hopftrees.colored._product import Product
from hopftrees.series import BSeries
from hopftrees.series._door import Problem
from hopftrees.structure import check

_WORDS_PER_PRIME = 300  # with fewer, Python integers are faster


def of_field(field: BSeries) -> tuple[Ring, list[Vector]]:
    """Give a letter its vertex, and the word uv the tree u∘v. The coordinate of a Lyndon word of
    degree n is then (−1)^(n−1) b(τ)/σ(τ) on its tree τ.
    """
    b = field.on("additive")
    if not (verdict := check(b, "all_observables")):
        raise InputError(f"this field is not a sum of commutators of the parts; {verdict}")
    data, trees = b._data, b._data.trees
    numbers, blocks = {1: np.arange(b.colors)}, [data.blocks[0]]
    for n in range(2, b.order + 1):
        basis = lyndon(b.colors, n)
        numbers[n] = np.zeros(len(basis), dtype=int)
        for places, length, u, v in basis.factors:
            numbers[n][places] = trees.graft(numbers[n - length][u], numbers[length][v])
        weights = reciprocals((-1) ** (n - 1) * trees.symmetry[numbers[n]], math.factorial(n - 1))
        blocks.append(data.blocks[n - 1][numbers[n] - trees.start[n]].times(weights).tidy())
    return data.ring, blocks


def _exactly(product: Product) -> Numbers:
    """The steps, with decimals as fractions. In floats, the logarithm would lose most digits."""
    steps = list(map(without_floats, product._steps()))
    ring = rings.ring_for(steps)
    return Numbers(ring, rings.vector_in(ring, steps))


def _by_primes(flows: Flows, colors: int, extents: Sequence[Extent]) -> list[Vector]:
    order = len(extents)
    table = words.Words(colors, order)
    count = modular.prime_count(extents)
    size = len(parts_of(flows.steps)) * (150 + 40 * count)
    require_memory(table.total * size, f"a Lie series of degree {order} in {colors} parts")
    work = count * (table.total - 1)  # and as much again for the change of basis
    with progress("Lie series", 2 * work) as tick:

        def kernel(steps: Sequence[Vector]) -> list[Vector]:
            return words.logarithm(table, tick, flows.parts, steps[0])

        def coordinates(n: int, values: Array) -> Array:
            found = lyndon(colors, n).coordinates(values)
            tick(count * len(values) // len(parts_of(flows.steps)))
            return found

        maps = [partial(coordinates, n) for n in range(1, order + 1)]
        return modular.run(kernel, [[flows.steps]], extents, maps)


def _directly(flows: Flows, colors: int, order: int) -> list[Vector]:
    def coordinates(n: int, part: Scaled) -> Scaled:
        found = lyndon(colors, n).coordinates(part.numerators.astype(object)[:, None])
        return Scaled(found[:, 0], part.denominator).tidy()

    table = words_through(order, colors, flows.ring)
    with progress("Lie series", 2 * table.total) as tick:
        blocks = []
        for n, block in enumerate(words.logarithm(table, tick, flows.parts, flows.steps), 1):
            blocks.append(with_parts(block, [coordinates(n, scaled(x)) for x in parts_of(block)]))
            tick(len(block))
        return blocks


def _of_flows(flows: Flows, colors: int, order: int) -> list[Vector]:
    if order % 2 == 0 and flows.is_palindrome():  # then the even degrees are 0
        lower = _of_flows(flows, colors, order - 1)
        return [*lower, lower[0].zeros(len(lyndon(colors, order)))]
    if modular.suits(flows.steps):
        extents = words.logarithm_extents(order, flows.parts, flows.steps)
        if colors**order >= _WORDS_PER_PRIME * modular.prime_count(extents):
            return _by_primes(flows, colors, extents)
    return _directly(flows, colors, order)


def _reduced(blocks: Sequence[Vector], problem: Problem) -> list[Vector]:
    """The same field on these problems, in the commutators that are independent there."""
    colors, reduced = len(blocks[0]), []
    trees = deciding_trees(problem, len(blocks), colors)
    fields = words.single_vertices(trees)
    with progress("relations"):
        for n, block in enumerate(blocks, 1):
            table = words.Words(colors, n)
            matrix = on_top_trees(trees, table, fields, lyndon_brackets(table, fields))
            system = system_of(matrix)
            values = block[:, None].dot(block.lift(Scaled(matrix.T)))
            reduced.append(system.solve(values, rounded=False).tidy())
    return reduced


def of_product(product: Product, order: int) -> tuple[Ring, list[Vector]] | None:
    """From words, if the method is a product of exact flows."""
    flows, colors = product._flows(_exactly), product.colors
    if flows is None:
        return None
    count = float(min(colors ** min(order, 999), 10**200))
    require_memory(300 * count, f"a Lie series of degree {order:,} in {colors} parts")
    if product._problem.exclusive:
        require("terms", count**2 / (4 * order), f"the relations of degree {order}")
    blocks = _of_flows(flows, colors, order)
    if product._problem.exclusive:
        blocks = _reduced(blocks, product._problem)
    digits = float_digits(product._entries())
    if digits is None:
        return flows.ring, blocks
    ring = rings.ring_for(rings.generators(flows.ring), digits)
    return ring, [rings.convert(block, flows.ring, ring) for block in blocks]
