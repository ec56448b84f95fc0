"""Fast exact calculus: expressions as polynomials in atoms whose derivatives are known."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.symbolic import atoms, float_digits, slope, to_polynomial, with_floats
from hopftrees.trees._door import tree_keys

Polynomial = Any


class Calculus:
    """A polynomial ring that holds some expressions and their derivatives up to `depth`.

    Its generators are symbols and atoms such as sin q, (x² + y²)^(−1/2) or V′(q).
    """

    def __init__(self, expressions: Iterable[Expr], variables: Sequence[Expr], depth: int) -> None:
        given = set(expressions)
        self.digits = float_digits(given)
        found = fresh = atoms(given) | set(variables)
        slopes: dict[tuple[Expr, int], Expr] = {}
        index = {variable: j for j, variable in enumerate(variables)}
        for _ in range(depth):
            new = {(x, index[y]): slope(x, y) for x in fresh for y in x.free_symbols & index.keys()}
            slopes.update(new)
            fresh = atoms(new.values()) - found
            found = found | fresh
        self.generators = sorted(found, key=sympy.default_sort_key)
        self.ring = sympy.ring(sympy.symbols(f"x:{len(found)}", seq=True), sympy.QQ)[0]
        self._images = dict(zip(self.generators, self.ring.gens))
        self._slopes: list[list[tuple[Polynomial, Polynomial]]] = [[] for _ in variables]
        for (atom, j), value in slopes.items():
            self._slopes[j].append((self._images[atom], self.lift(value)))

    def lift(self, expression: Expr) -> Polynomial:
        return to_polynomial(expression, self.ring, self._images)

    def expression(self, polynomial: Polynomial) -> Expr:
        return with_floats(polynomial.as_expr(*self.generators), self.digits)

    def diff(self, polynomial: Polynomial, j: int) -> Polynomial:
        """The partial derivative by variable j."""
        return self.ring.add(*(polynomial.diff(atom) * x for atom, x in self._slopes[j]))

    def along(self, polynomial: Polynomial, direction: Sequence[Polynomial]) -> Polynomial:
        """The derivative along a vector field."""
        return self.ring.add(*(self.diff(polynomial, j) * x for j, x in enumerate(direction) if x))

    def rational_values(self, point: Mapping[Expr, Expr]) -> list[tuple[Polynomial, Any]]:
        """The generators that are rational at the point, with their values."""
        values = ((image, atom.subs(point)) for atom, image in self._images.items())
        return [(image, sympy.QQ(x.p, x.q)) for image, x in values if x.is_Rational]


class Differentials:
    """Elementary differentials of the parts of a field, sharing subtrees and derivatives.

    With E(τ, α) = ∂^α f^(m)(children), the derivatives acting on the root alone,
    E(u∘v, α) = Σ_j E(u, α + j) v(f)_j. Only derivatives that are not zero are ever visited.
    """

    def __init__(
        self, calculus: Calculus, parts: Sequence[Sequence[Expr]], point: Mapping[Expr, Expr]
    ) -> None:
        self._calculus = calculus
        self._dimension = len(parts[0])
        self._point = calculus.rational_values(point) if point else []
        self._partials: dict[tuple[int, int, tuple[int, ...]], Polynomial] = {
            (color, i, ()): calculus.lift(component)
            for color, part in enumerate(parts)
            for i, component in enumerate(part)
        }
        self._supports: dict[
            tuple[int, int, tuple[int, ...]], list[tuple[int, tuple[int, ...]]]
        ] = {}
        self._known: dict[tuple[str, int, tuple[int, ...]], Polynomial] = {}

    def _support(
        self, color: int, i: int, alpha: tuple[int, ...]
    ) -> list[tuple[int, tuple[int, ...]]]:
        """The variables j for which ∂^(α+j) f_i is not zero, each with α + j."""
        if (color, i, alpha) not in self._supports:
            found = []
            for j in range(self._dimension):
                beta = tuple(sorted((*alpha, j)))
                if (color, i, beta) not in self._partials:
                    partial = self._calculus.diff(self._partials[color, i, alpha], j)
                    self._partials[color, i, beta] = partial
                if self._partials[color, i, beta]:
                    found.append((j, beta))
            self._supports[color, i, alpha] = found
        return self._supports[color, i, alpha]

    def component(self, key: str, i: int, alpha: tuple[int, ...] = ()) -> Polynomial:
        if (key, i, alpha) not in self._known:
            color = tree_keys.color(key)
            if len(key) == 2:
                value = self._partials[color, i, alpha]
                value = value.subs(self._point) if self._point else value
            else:
                u, v = tree_keys.split(key)
                value = self._calculus.ring.add(
                    *(
                        self.component(u, i, beta) * argument
                        for j, beta in self._support(color, i, alpha)
                        if (argument := self.component(v, j))
                    )
                )
            self._known[key, i, alpha] = value
        return self._known[key, i, alpha]
