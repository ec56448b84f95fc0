"""A splitting or a composition as a series in words, which is far shorter than its series in trees.

In a product of exact flows the letters are the parts of the field. In a composition they may also
be the orders Y_1, Y_2, … of the base method's modified field: a step γ is exp(Σ γ^k Y_k).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hopftrees._base.limits import require_memory
from hopftrees._base.progress import progress
from hopftrees._engine import laws, rings
from hopftrees._engine.exact import RATIONALS, rationals
from hopftrees._engine.numbering import Numbering
from hopftrees._engine.pruned import Pruned, only_chains
from hopftrees._engine.rings import Ring
from hopftrees._engine.vector import Vector, join
from hopftrees._engine.words import Fields, Words, on_trees, orders_of, single_vertices
from hopftrees.series._door import Problem, trees_through


class Numbers(NamedTuple):
    ring: Ring
    vector: Vector


def words_through(order: int, letters: int, ring: Ring) -> Words:
    """The words, if a few series on them fit in memory."""
    size = 12 * laws.entry_bytes(ring, 64 + 6 * order)
    job = f"degree {order:,} in {letters} letters"
    require_memory(size * float(min(letters ** min(order, 999), 10**200)), job)
    return Words(letters, order)


class Expansion(NamedTuple):
    """A series in words, and the fields on some trees that its letters stand for."""

    ring: Ring
    words: Words
    series: Vector
    trees: Numbering
    fields: Fields

    def on_trees(self) -> list[Vector]:
        """The coefficients of the trees, with one block for each order of the words."""
        total, order = self.trees.start[self.words.degree + 1], self.words.degree
        size = 10 * order + 8 * laws.entry_bytes(self.ring, 64 + 6 * order)
        require_memory(total * size, f"the weights of {total:,} trees")
        with progress("weights", total) as tick:
            return on_trees(self.trees, tick, self.words, self.series, self.fields)

    def through(self, order: int) -> Expansion:
        words = Words(self.words.letters, order)
        return self._replace(words=words, series=self.series[: words.total])


class Flows(NamedTuple):
    """Exact flows of the parts, the first applied first."""

    parts: Sequence[int]
    ring: Ring
    steps: Vector

    def merged(self) -> Flows:
        """Neighbours of one part as one flow."""
        starts = np.flatnonzero(np.diff(self.parts, prepend=-1))
        parts = [self.parts[at] for at in starts.tolist()]
        return Flows(parts, self.ring, self.steps.segment_sums(starts).tidy())

    def is_palindrome(self) -> bool:
        """Whether exact flows read the same backwards."""
        test = self.ring.test(self.steps - self.steps[::-1])
        mirrored = list(self.parts) == list(self.parts)[::-1]
        return mirrored and not test.nonzero.any() and not test.slack.any()

    def repeated(self, weights: Numbers, backwards: Sequence[bool]) -> Flows:
        """The flows once for each weight, and scaled by it. The adjoint has them backwards."""
        ring = rings.common_ring(self.ring, weights.ring)
        ring = rings.blurred(ring, max(rings.radii(x).max() for x in (self.steps, weights.vector)))
        steps = rings.convert(self.steps, self.ring, ring)
        scales = rings.convert(weights.vector, weights.ring, ring)
        forwards = np.arange(len(steps))
        flow = np.concatenate([forwards[::-1] if flag else forwards for flag in backwards])
        scaled = steps[flow] * scales[np.arange(len(flow)) // len(steps)]
        return Flows([self.parts[at] for at in flow.tolist()], ring, scaled).merged()

    def expansion(self, trees: Numbering) -> Expansion:
        words = words_through(trees.order, trees.colors, self.ring)
        with progress("words"):
            series = words.flows(self.parts, self.steps, rounded=self.ring.digits is not None)
        return Expansion(self.ring, words, series, trees, single_vertices(trees))


def composed(
    trees: Numbering, field: Sequence[Vector], weights: Numbers, adjoint: Sequence[bool]
) -> Expansion:
    """The steps of a method with this rational modified field. Its adjoint has −Y_k for even k."""
    ring, words = weights.ring, words_through(trees.order, 2, weights.ring)
    lengths = words.lengths()
    codes = (np.arange(words.total) - np.array(words.start)[lengths]).tolist()
    counts = [code.bit_count() for code in codes]  # of the fields Y_k, each of which ends in a 1
    whole = [int(code % 2 == 1 or n == 0) for code, n in zip(codes, lengths.tolist())]
    factorials = list(map(math.factorial, counts))
    signs = (-1) ** (lengths - counts)
    one = weights.vector[:1].lift(rationals([1], [1]))
    steps = {
        flag: one.lift(rationals((signs**flag * whole).tolist(), factorials))
        for flag in set(adjoint)
    }
    powers = [one[np.zeros(len(adjoint), dtype=int)]]
    for _ in range(words.degree):
        powers.append((powers[-1] * weights.vector).tidy())
    table = join([power[None] for power in powers])
    with progress("words"):
        factors = [table[:, i][lengths] * steps[flag] for i, flag in enumerate(adjoint)]
        series = words.product_by_halves(factors)
    fields = orders_of(trees, field)
    assert fields.values is not None
    values = rings.convert(fields.values, RATIONALS, ring)
    return Expansion(ring, words, series, trees, fields._replace(values=values))


def is_free(problem: Problem, colors: int) -> bool:
    """Whether all trees count, so that the parts obey no relations."""
    vertices = np.arange(colors)
    return problem.may_graft(trees_through(1, colors), vertices, vertices) is None


def relevant_trees(problem: Problem, order: int, colors: int) -> Numbering:
    if is_free(problem, colors):
        return trees_through(order, colors)
    return Pruned(order, colors, problem.may_graft)


def deciding_trees(problem: Problem, order: int, colors: int) -> Numbering:
    """Trees on which two products of flows differ if they differ at all.

    Where all trees count, the coefficient of a chain is that of a word.
    """
    return Pruned(order, colors, only_chains if is_free(problem, colors) else problem.may_graft)
