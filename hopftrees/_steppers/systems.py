"""The polynomial ODEs on which a step function is run."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hopftrees._engine.numbering import Array
from hopftrees._record.form import Form
from hopftrees.trees._door import tree_keys

TIME = -1
"""As a factor of a term: the time since the start of the step."""

_ONE = Fraction(1)


class Term(NamedTuple):
    color: int
    coefficient: Fraction
    factors: Sequence[int]


class Coordinates(NamedTuple):
    """The step function sees y = forward·x + shift."""

    forward: Array
    backward: Array
    shift: Array


@dataclass(frozen=True)
class PolynomialODE:
    """The terms of each x_k′. The blocks are equally long, and follow one another."""

    terms: Sequence[Sequence[Term]]
    start: Array
    coordinates: Coordinates | None = None

    def outer(self, x: Array) -> Array:
        return (
            x if self.coordinates is None else self.coordinates.forward @ x + self.coordinates.shift
        )

    def _in_kind(self, y: Array) -> Coordinates | None:
        kind = object if y.dtype == object else float
        return self.coordinates and Coordinates(*(x.astype(kind) for x in self.coordinates))

    def rates(self, color: int, elapsed: Any, y: Array) -> Array:
        """One part of the field, for any kind of number."""
        frame, cast = self._in_kind(y), Fraction if y.dtype == object else float
        x = [*(frame.backward @ (y - frame.shift) if frame else y), elapsed]
        values = [
            sum(
                (math.prod((x[k] for k in ks), start=cast(w)) for c, w, ks in row if c == color),
                0 * y[0],
            )
            for row in self.terms
        ]
        rates = np.array(values, dtype=object if y.dtype == object else None)
        return frame.forward @ rates if frame else rates

    def derivatives(self, color: int, elapsed: Any, y: Array) -> Array:
        """The Jacobian of `rates`, with the derivative in time as one more column."""
        frame, cast = self._in_kind(y), Fraction if y.dtype == object else float
        x = [*(frame.backward @ (y - frame.shift) if frame else y), elapsed]
        matrix = np.full(
            (len(y), len(x)), cast(0) * y[0], dtype=object if y.dtype == object else None
        )
        for i, row in enumerate(self.terms):
            for _, weight, factors in (term for term in row if term.color == color):
                for k, j in enumerate(factors):
                    others = (x[other] for place, other in enumerate(factors) if place != k)
                    matrix[i, j] += math.prod(others, start=cast(weight))
        if frame:
            matrix = frame.forward @ np.column_stack(
                [matrix[:, :-1] @ frame.backward, matrix[:, -1]]
            )
        return matrix


def _drift(size: int) -> list[list[Term]]:
    return [[Term(0, _ONE, [size + k])] for k in range(size)]


def of_trees(form: Form, keys: Sequence[str]) -> tuple[PolynomialODE, dict[str, int]]:
    """x_τ′ = Π x_children, and where each x_τ is. A step leaves h^|τ| a(τ) there (Lemma A.1)."""
    subtrees = [t for t in tree_keys.subtrees(*keys) if tree_keys.color(t) < form.colors]
    blocks = [
        [t for t in subtrees if tree_keys.color(t) in form.parts(block)]
        for block in range(form.blocks)
    ]
    size = max(map(len, blocks)) + (1 if form.drifts else 0)
    place = {t: b * size + k for b, block in enumerate(blocks) for k, t in enumerate(block)}
    terms: list[list[Term]] = [[] for _ in range(size * form.blocks)]
    start = np.array([Fraction(0)] * len(terms))
    if form.drifts:  # a q goes with its only child, or else with one more p that stays at 1
        terms[:size], start[-1] = _drift(size), _ONE
        for t in blocks[0]:
            place[t] = next((place[child] - size for child in tree_keys.children(t)), size - 1)
    for t in blocks[1] if form.drifts else subtrees:
        factors = [place.get(child, TIME) for child in tree_keys.children(t)]
        terms[place[t]] = [Term(tree_keys.color(t), _ONE, factors)]
    return PolynomialODE(terms, start), place


def graded(form: Form, order: int, seed: int, scale: Fraction) -> tuple[PolynomialODE, list[int]]:
    """A random field in mixed and shifted coordinates, and the weight of each x_k.

    A term of x_k′ weighs less than x_k, so every series ends there after the order of that weight.
    """
    generator, size = random.Random(seed), order + 1
    grades = [*range(1, order + 1), order] * form.blocks
    if form.drifts:
        grades = [*range(1, size + 1), *range(size)]

    def number() -> Fraction:
        return Fraction(generator.choice([-3, -2, -1, 1, 2, 3]), 4)

    def term(color: int, budget: int) -> Term:
        seen = [b * size + k for b in form.sees(color) for k in range(size)]
        if form.time:
            seen.append(TIME)
        factors, weights = [], [*grades, 1]
        while budget:
            factors.append(generator.choice([k for k in seen if 0 < weights[k] <= budget]))
            budget -= weights[factors[-1]]
        return Term(color, number(), factors)

    def row(k: int) -> list[Term]:
        most = grades[k] - 1
        if most < 0:
            return []
        budgets, colors = (most, most, generator.randint(0, most)), form.parts(k // size)
        timed = [Term(c, number(), [TIME] * most) for c in colors if form.time]
        return [term(color, budget) for color in colors for budget in budgets] + timed

    first_random = size if form.drifts else 0
    terms = [row(k) for k in range(first_random, len(grades))]
    start, shift = (np.array([number() for _ in grades]) for _ in range(2))
    u, v = (np.array([number() for _ in range(size)]) for _ in range(2))
    v[-1] -= (u @ v) / u[-1]  # with u·v = 0, the inverse of I + uvᵀ is I − uvᵀ
    forward, backward = (
        np.kron(np.eye(form.blocks, dtype=int), np.eye(size, dtype=int) + sign * np.outer(u, v))
        for sign in (1, -1)
    )
    if form.drifts:
        terms, shift[size:] = _drift(size) + terms, Fraction(0)
    frame = Coordinates(forward * scale, backward / scale, shift * scale)
    return PolynomialODE(terms, start, frame), grades


def unrelated(
    form: Form, rates: Sequence[Fraction], start: Fraction = Fraction(1, 2)
) -> PolynomialODE:
    """Quadratic equations that have nothing to do with one another, one for each rate."""
    size = len(rates)
    terms = [
        [
            Term(color, rate / (n + color + form.colors), [seen * size + k] * n)
            for color in form.parts(block)
            for seen in form.sees(color)
            for n in range(3)
        ]
        for block in range(form.blocks)
        for k, rate in enumerate(rates)
    ]
    if form.drifts:
        terms[:size] = _drift(size)
    return PolynomialODE(terms, np.array([start] * len(terms)))
