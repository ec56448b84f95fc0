"""Order and effective order of a method that is given in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from hopftrees._base.limits import require
from hopftrees._base.progress import progress
from hopftrees._engine.exact import Scaled
from hopftrees._engine.linear import System
from hopftrees._engine.numbering import Array
from hopftrees._engine.rings import Ring
from hopftrees._engine.vector import Vector
from hopftrees._engine.words import Words, single_vertices
from hopftrees.colored._brackets import lyndon_brackets, on_top_trees, system_of
from hopftrees.colored._flows import Expansion, deciding_trees
from hopftrees.series import BSeries
from hopftrees.series._door import Problem, flow_block, from_blocks, trees_through, wrap
from hopftrees.structure._door import Conditions, order_within

_PROCESSOR_TREES = 150_000


def _conditions(method: Expansion, n: int, weights: Vector) -> list[Conditions]:
    """a(τ) = 1/γ(τ) on the trees of order n."""
    trees, numbers = method.trees, method.trees.numbers(n)
    residual = weights - weights.lift(flow_block(trees, n))
    return [Conditions("order", residual, numbers[:, None], trees.density[numbers], trees.key)]


class Order:
    """The order conditions on the trees of an expansion."""

    def __init__(self, method: Expansion) -> None:
        self._method = method

    def __iter__(self) -> Iterator[tuple[Ring, Sequence[Conditions]]]:
        for n, weights in enumerate(self._method.on_trees(), 1):
            yield self._method.ring, _conditions(self._method, n, weights)

    def processor(self) -> None:
        return None


@lru_cache(maxsize=64)
def _corrections(n: int, colors: int, problem: Problem) -> tuple[Array, System]:
    """A basis of the χ of degree n − 1 in words, and the system of their Fχ − χF on trees."""
    require("terms", float(colors) ** (2 * n) / (4 * n), f"finding a processor of order {n}")
    trees = deciding_trees(problem, n, colors)
    fields = single_vertices(trees)
    basis = lyndon_brackets(Words(colors, n - 1), fields)
    effects = np.tile(basis, (colors, 1)) - np.repeat(basis, colors, axis=0)
    return basis, system_of(on_top_trees(trees, Words(colors, n), fields, effects))


class EffectiveOrder:
    """The order conditions of a product of flows that no processor can meet.

    Let F be the sum of the parts, and χ a sum of commutators of degree n − 1. Going from P to
    exp(χ) P exp(−χ) keeps the degrees below n, and takes Fχ − χF from degree n.
    """

    def __init__(self, method: Expansion, problem: Problem) -> None:
        self._method, self._problem = method, problem
        self._steps: list[Vector] = []

    def __iter__(self) -> Iterator[tuple[Ring, Sequence[Conditions]]]:
        method, words = self._method, self._method.words

        def conditions(n: int) -> list[Conditions]:
            return _conditions(method, n, method.through(n).on_trees()[-1])

        yield method.ring, conditions(1)
        for n in range(2, words.degree + 1):
            found = conditions(n)
            if not (residual := found[0].residual.tidy()).is_plainly_zero():
                with progress("processor"):
                    basis, system = _corrections(n, words.letters, self._problem)
                    weights = system.solve(residual, rounded=method.ring.digits is not None)
                    chi = weights[:, None].dot(weights.lift(Scaled(basis.T))).tidy()
                    self._steps.append(words.exponential(chi, n - 1))
                    factors = self._steps[-1], method.series, words.exponential(-chi, n - 1)
                    method = method._replace(series=words.product_by_halves(factors))
                found = conditions(n)
            yield method.ring, found

    def processor(self) -> BSeries:
        """The steps taken so far, on all trees, through the order at which those become many."""
        colors = self._method.words.letters
        order = min(self._method.words.degree, order_within(_PROCESSOR_TREES, colors))
        method = self._method.through(order)
        steps = [step[: method.words.total] for step in reversed(self._steps)]
        series = method.words.product_by_halves(steps or [method.words.one(method.series)])
        trees = trees_through(order, colors)
        whole = method._replace(series=series, trees=trees, fields=single_vertices(trees))
        return wrap(from_blocks(method.ring, whole.on_trees(), 1, self._problem))
