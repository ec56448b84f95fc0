"""Methods that are products of steps: splittings and compositions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.limits import color_count, require, whole_number
from hopftrees.colored._embedding import embed
from hopftrees.colored._words import chain, lyndon_words, word_of
from hopftrees.hopf import Character
from hopftrees.methods import Method
from hopftrees.methods._door import SYMPLECTIC, Precision, Reader, listed, require_method
from hopftrees.series import BSeries
from hopftrees.series._door import MethodLike, wrap
from hopftrees.trees import Tree


class _Product(Method):
    def _factors(self, order: int, loose: bool) -> list[BSeries]:
        """The series of each step, before it is scaled."""
        raise NotImplementedError

    def _steps(self) -> Sequence[Expr]:
        raise NotImplementedError

    def _precision(self, loose: bool) -> Precision:
        return Precision(self._steps(), self._reader, loose)

    @property
    def _may_be_rounded(self) -> bool:
        return self._precision(True).widens or any(x._may_be_rounded for x in self._submethods())

    def _series(self, order: int, loose: bool) -> BSeries:
        precision = self._precision(loose)
        scaled = []
        for factor, step in zip(self._factors(order, loose), self._steps()):
            data, size = factor._data.with_vector(precision.ring, precision([step]))
            scaled.append(wrap(data.scaled(size)))
        return reduce(lambda rest, first: first.then(rest), reversed(scaled)).on(self.problem)

    def _weight_formulas(self, order: int) -> list[tuple[Tree, Expr]]:
        series = self.series(order)
        relevant = self._problem.relevant(series._data.trees)
        return [item for item, counted in zip(series.items(), relevant) if counted]

    def _is_palindrome(self, labels: Sequence[Any], loose: bool) -> bool:
        precision = self._precision(loose)
        steps = precision(self._steps())
        return list(labels) == list(labels)[::-1] and precision.is_zero(steps - steps[::-1])


def _convolved(characters: Sequence[Character]) -> Character:
    """The product, by halves, so that long ones do not nest deeply."""
    half = len(characters) // 2
    return (
        _convolved(characters[:half]).then(_convolved(characters[half:])) if half else characters[0]
    )


class Splitting(_Product):
    """Flows of the parts, listed as (part, coefficient) in the order in which they are applied.

    A flow is exact, or a step of the one-colour method that `methods` gives for its part.
    Coefficients may be complex or symbolic.

    >>> lie_trotter = Splitting([(0, 1), (1, 1)])
    >>> lie_trotter.series(2).log()["[1[0]]"]
    1/2
    """

    _kind = "splitting"
    _title = "splitting method"

    def __init__(
        self,
        flows: Any,
        *,
        methods: Mapping[int, MethodLike] | Sequence[MethodLike | None] | None = None,
        name: str | None = None,
    ) -> None:
        reader, steps = Reader(), []
        items = listed(flows, "flows")
        require("stages", len(items), "the splitting")
        for k, flow in enumerate(items, 1):
            if not isinstance(flow, list | tuple) or len(flow) != 2:
                raise InputError(
                    f"flow {k} must be a pair (part, coefficient), not {shorten(flow)}"
                )
            part = whole_number(flow[0], f"the part of flow {k}", 0)
            steps.append((part, reader.number(flow[1], f"the coefficient of flow {k}")))
        if not steps:
            raise InputError("a splitting needs at least one flow")
        colors = color_count(1 + max(part for part, _ in steps))
        given = (
            methods
            if isinstance(methods, Mapping)
            else dict(enumerate(listed(methods or (), "methods")))
        )
        chosen = {part: None if x is None else require_method(x) for part, x in given.items()}
        for part, method in chosen.items():
            if part not in range(colors) or (method is not None and method.colors != 1):
                raise InputError(
                    f"methods must give one-colour methods for the parts 0 to {colors - 1}"
                )
        solvers = tuple(chosen.get(part) for part in range(colors))
        super().__init__(
            name, reader, colors, flows=tuple(steps), methods=solvers if any(solvers) else None
        )

    def _steps(self) -> list[Expr]:
        return [step for _, step in self._arguments["flows"]]

    def _parts(self) -> list[int]:
        return [part for part, _ in self._arguments["flows"]]

    def _factors(self, order: int, loose: bool) -> list[BSeries]:
        solvers = self._arguments.get("methods", [None] * self._colors)
        plain = [x._series(order, loose) if x else BSeries.exact_flow(order) for x in solvers]
        parts = [embed(series, self._colors, part=k) for k, series in enumerate(plain)]
        return [parts[part] for part in self._parts()]

    def _weight_formulas(self, order: int) -> list[tuple[Tree, Expr]]:
        if self._submethods():
            return super()._weight_formulas(order)
        require(
            "terms",
            self._colors ** min(whole_number(order, "the order"), 99) * 50,
            "these conditions",
        )

        def flow(part: int, step: Expr) -> Character:
            return Character(
                lambda t: step**t.order / t.density if set(word_of(t)) == {part} else 0
            )

        product = _convolved([flow(*pair) for pair in self._arguments["flows"]])
        words = (w for n in range(1, order + 1) for w in lyndon_words(n, [1] * self._colors))
        return [(tree, product(tree)) for tree in map(chain, words)]

    def _proof(self, property: str, loose: bool) -> str | None:
        inherited = all(method._proof(property, loose) for method in self._submethods())
        if property == "symmetric":
            return (
                "a palindrome of symmetric steps"
                if inherited and self._is_palindrome(self._parts(), loose)
                else None
            )
        whole = self._problem.needs_equal_roots(property)
        kept_by_flows = property.endswith(("observables", "invariants", "volume_preserving"))
        if inherited and not whole and (property in SYMPLECTIC or kept_by_flows):
            return "each step has the property"
        return None


class Composition(_Product):
    """Steps of a base method, with these multiples of h, in the order in which they are applied.

    With `adjoint`, every second step is one of the base method's adjoint.

    >>> from hopftrees import method
    >>> twice = Composition(method("euler"), ["1/2", "1/2"], adjoint=True)
    >>> twice.series(4) == method("trapezoidal").series(4)
    True
    """

    _kind = "composition"
    _title = "composition method"

    def __init__(
        self, base: MethodLike, weights: Any, *, adjoint: bool = False, name: str | None = None
    ) -> None:
        reader = Reader()
        if not isinstance(adjoint, bool):
            raise InputError(f"adjoint must be true or false, not {shorten(adjoint)}")
        steps = reader.vector(weights, "weights")
        base = require_method(base, "a base method")
        super().__init__(
            name, reader, base.colors, base=base, weights=steps, adjoint=adjoint or None
        )
        self._problem = base._problem

    def _steps(self) -> Sequence[Expr]:
        return tuple(self._arguments["weights"])

    def _is_adjoint(self) -> list[bool]:
        return [k % 2 == 1 and "adjoint" in self._arguments for k in range(len(self._steps()))]

    def _base(self) -> Method:
        return require_method(self._arguments["base"]).on(self.problem)

    def _factors(self, order: int, loose: bool) -> list[BSeries]:
        base = self._base()._series(order, loose)
        other = base.adjoint() if any(self._is_adjoint()) else base
        return [other if adjoint else base for adjoint in self._is_adjoint()]

    def _proof(self, property: str, loose: bool) -> str | None:
        inherited = self._base()._proof(property, loose)
        if property != "symmetric":
            return inherited and "each step has the property"
        paired = "adjoint" in self._arguments and len(self._steps()) % 2 == 0
        if (paired or inherited) and self._is_palindrome([], loose):
            return "a palindrome of adjoint steps" if paired else "a palindrome of symmetric steps"
        return None

    def _stability(self, z: Expr, loose: bool) -> Expr:
        R = sympy.Lambda(w := sympy.Dummy(), self._base()._stability(w, loose))
        steps = zip(self._steps(), self._is_adjoint())
        return sympy.Mul(*(1 / R(-x * z) if adjoint else R(x * z) for x, adjoint in steps))


def composition_conditions(weights: Any, order: int) -> list[Any]:
    """The independent order conditions for any first-order method alternating with its adjoint.

    Write the method as the operator 1 + hX_1 + h²X_2 + …. There is one condition for each Lyndon
    word in the X_k: 1, 1, 2, 3, 6, 9, 18, … at the orders 1, 2, ….

    >>> composition_conditions(["x", "y"], 2)
    [Eq(x + y, 1), Eq(x**2 - y**2, 0)]
    """
    steps = Reader().vector(weights, "weights")
    require("terms", 2 ** min(whole_number(order, "the order"), 99) * 50, "these conditions")

    def factor(step: Expr, adjoint: bool) -> Character:
        def value(tree: Tree) -> Expr:
            degree = sum(word_of(tree)) + tree.order
            return (
                (-1) ** tree.order * (-step) ** degree
                if adjoint
                else step**degree * int(tree.order == 1)
            )

        return Character(value)

    product = _convolved([factor(step, k % 2 == 1) for k, step in enumerate(steps)])
    words = (word for n in range(1, order + 1) for word in lyndon_words(n, range(1, n + 1)))
    return [sympy.Eq(product(chain(word)), int(word == (0,)), evaluate=False) for word in words]
