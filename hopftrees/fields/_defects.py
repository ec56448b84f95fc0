"""How far an integrator map, on one given field, is from each property of Stern and Suri.

A defect is that of φ(hf), so its term h^n comes from trees of order n, and its leading term is
also the leading defect of one step. The source is a method, a series, or a function f ↦ f̃.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, TypeAlias

import sympy
from sympy import Expr, ImmutableMatrix

from hopftrees._base.errors import InputError
from hopftrees._base.limits import whole_number
from hopftrees._base.symbolic import decide_zero
from hopftrees.fields._evaluation import evaluate
from hopftrees.fields._expansion import Expansion
from hopftrees.fields._rounding import Reading, allowing_for_rounding
from hopftrees.fields._vector_field import (
    VectorField,
    derivative_along,
    read_expressions,
    require_field,
)
from hopftrees.series import BSeries
from hopftrees.series._door import Source, as_field

IntegratorMap: TypeAlias = "Source | Callable[[VectorField], Any]"
_Terms: TypeAlias = list[Sequence[Expr]]


class _Map:
    """φ, ready to be applied to several fields."""

    def __init__(self, source: Any, order: int | None) -> None:
        self.order = None if order is None else whole_number(order, "the order")
        is_function = callable(source) and not isinstance(source, type | BSeries)
        self.source = source if is_function else as_field(source, order)

    def __call__(self, read: Reading, *fields: VectorField) -> list[_Terms]:
        """The terms of φ(hf), for each field."""
        if isinstance(self.source, BSeries):
            series = read.series(self.source)
            return [[list(term) for term in evaluate(series, f).terms] for f in fields]
        return [self._expanded(read, f) for f in fields]

    def _expanded(self, read: Reading, field: VectorField) -> _Terms:
        h = sympy.Dummy("h", positive=True)
        image = self.source(field.map(lambda x: h * x))  # type: ignore[operator]
        column = (
            VectorField(getattr(image, "components", image), field.variables).map(read).components
        )
        if not all(x.is_polynomial(h) for x in column):
            if self.order is None:
                raise InputError("this map is not polynomial in h, so it needs an order")
            column = column.applyfunc(lambda x: x.series(h, 0, self.order + 1).removeO())
            if not all(x.is_polynomial(h) for x in column):
                raise InputError("this map has no expansion in powers of h")
        rows = [sympy.Poly(x, h).all_coeffs()[::-1] for x in column]
        count = max(map(len, rows)) if self.order is None else self.order + 1
        return [[row[j] if j < len(row) else sympy.S.Zero for row in rows] for j in range(count)]


def _difference(left: _Terms, right: _Terms, variables: Sequence[Expr]) -> Expansion:
    def subtract(x: Expr, y: Expr) -> Expr:
        difference = sympy.expand(x - y)
        return sympy.S.Zero if decide_zero(difference) else difference

    pairs = zip_longest(left, right, fillvalue=[sympy.S.Zero] * len(left[0]))
    return Expansion(
        tuple(ImmutableMatrix(list(map(subtract, *x))) for x in pairs), tuple(variables)
    )


def _relatedness(
    f: _Terms, g: _Terms, y: Sequence[Expr], u: Sequence[Expr], chi: Sequence[Expr]
) -> Expansion:
    if len(chi) != len(u):
        raise InputError(
            f"the map has {len(chi)} components, but its target has {len(u)} variables"
        )
    pulled: _Terms = [
        [x.subs(list(zip(u, chi)), simultaneous=True).doit() for x in term] for term in g
    ]
    return _difference(pulled, [derivative_along(chi, y, term) for term in f], y)


def relatedness_defect(
    f: VectorField | Expansion, g: VectorField | Expansion, chi: Any
) -> Expansion:
    """g(χ(y)) − χ′(y) f(y), term by term. It is zero when f and g are χ-related.

    >>> relatedness_defect(VectorField("1", "y"), VectorField("u", "u"), "exp(y)").is_zero
    True
    """
    terms = [
        [list(t) for t in (x.terms if isinstance(x, Expansion) else [require_field(x).components])]
        for x in (f, g)
    ]
    count = min(map(len, terms))
    known = set(f.variables).union(*(x.free_symbols for term in terms[0] for x in term))
    functions = read_expressions(chi, known, "the map")

    def compute(read: Reading) -> Expansion:
        first, second = ([list(map(read, term)) for term in side[:count]] for side in terms)
        return _relatedness(
            [*first], [*second], f.variables, g.variables, list(map(read, functions))
        )

    return allowing_for_rounding(compute)


def affine_equivariance_defect(
    source: IntegratorMap, f: VectorField, g: VectorField, affine: Any, order: int | None = None
) -> Expansion:
    """φ(g)∘A − A′φ(f), for an affine map A under which f and g are related."""
    functions = require_field(f)._read(affine, "the affine map")
    if not all(
        decide_zero(x.diff(y, z)) for x in functions for y in f.variables for z in f.variables
    ):
        raise InputError("the map is not affine; relatedness_defect takes any map")
    if relatedness_defect(f, g, functions).is_zero is False:
        raise InputError("the two fields are not related by the map, so there is nothing to keep")
    phi = _Map(source, order)

    def compute(read: Reading) -> Expansion:
        first, second = phi(read, f.map(read), g.map(read))
        return _relatedness(first, second, f.variables, g.variables, list(map(read, functions)))

    return allowing_for_rounding(compute)


def observable_defect(
    source: IntegratorMap,
    field: VectorField,
    observable: Any,
    order: int | None = None,
    *,
    block: int | Sequence[int] = 0,
) -> Expansion:
    """The defect of functional equivariance: the z part of φ(g) at z = F(y), less F′φ(f).

    Here g is the augmented field, with z in `block` if the field is partitioned.

    >>> observable_defect(BSeries({"[[]]": 1}), VectorField("y**2", "y"), "y**2")
    h^0: [0]
    h^1: [0]
    h^2: [2*y**4]
    """
    phi, y = _Map(source, order), require_field(field).variables
    functions = field._read(observable, "the observable")

    def compute(read: Reading) -> Expansion:
        f, F = field.map(read), tuple(map(read, functions))
        g = f.augmented(F, block=block)
        first, second = phi(read, f, g)
        return _relatedness(first, second, y, g.variables, (*y, *F))

    whole = allowing_for_rounding(compute)
    if any(x != 0 for term in whole.terms for x in term[: len(y)]):
        return whole  # the map treats y differently once z is there, so y has a defect too
    return Expansion(tuple(term[len(y) :, :] for term in whole.terms), y)


def invariant_defect(
    source: IntegratorMap, field: VectorField, invariant: Any, order: int | None = None
) -> Expansion:
    """F′φ(f), for an invariant F of the field."""
    functions = require_field(field)._read(invariant, "the invariant")

    def rates(phi: _Map, read: Reading) -> Expansion:
        F, y = list(map(read, functions)), field.variables
        return _difference(
            [derivative_along(F, y, x) for x in phi(read, field.map(read))[0]], [], y
        )

    if allowing_for_rounding(partial(rates, _Map(BSeries({"[]": 1}), 1))).is_zero is False:
        raise InputError("this is not an invariant of the field; observable_defect takes any F")
    return allowing_for_rounding(partial(rates, _Map(source, order)))


def differentiation_defect(
    source: IntegratorMap, field: VectorField, order: int | None = None
) -> Expansion:
    """φ(δf) − δφ(f), where δ is the tangent lift: the defect of closure under differentiation."""
    phi, lift = _Map(source, order), require_field(field).tangent_lift()
    y, eta = field.variables, lift.variables[len(field.variables) :]

    def compute(read: Reading) -> Expansion:
        f = field.map(read)
        plain, lifted = phi(read, f, f.tangent_lift())
        return _difference(
            lifted, [(*x, *derivative_along(x, y, eta)) for x in plain], lift.variables
        )

    return allowing_for_rounding(compute)
