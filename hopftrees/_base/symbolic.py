"""Reading a SymPy expression as a polynomial in its atoms, and deciding whether one is zero."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef


def _as_power(value: Expr) -> tuple[Expr, int]:
    """Split off a whole positive exponent: x**(-3/2) is (x**(-1/2))**3."""
    if value.is_Pow and value.exp.is_Rational:
        power = abs(value.exp.p)
        root = value.base ** (value.exp / power)
        if power > 1 and root**power == value:
            return root, power
    return value, 1


def atoms(values: Iterable[Expr]) -> set[Expr]:
    """The generators in which the expressions are polynomials with numeric coefficients."""
    found, seen, stack = set(), set(), list(values)
    while stack:
        value = stack.pop()
        if value.is_Number or value in seen:
            continue
        seen.add(value)
        root, power = _as_power(value)
        if value.is_Add or value.is_Mul:
            stack.extend(value.args)
        elif power > 1:
            stack.append(root)
        else:
            found.add(value)
    return found


def as_fraction(number: Expr) -> Expr:
    """A rational as it is, and a float as the fraction of its decimal digits."""
    if number.is_Rational:
        return number
    return sympy.Rational(repr(float(number)) if number._prec == 53 else str(number))


def without_floats(value: Expr) -> Expr:
    """The expression with each float in it read `as_fraction`."""
    return value.xreplace({x: as_fraction(x) for x in value.atoms(sympy.Float)})


def to_polynomial(value: Expr, ring: Any, images: Mapping[Expr, Any]) -> Any:
    """The expression in a polynomial ring over QQ, given the image of each of its `atoms`."""
    if value.is_Number:
        number = as_fraction(value)
        return ring.ground_new(sympy.QQ(number.p, number.q))
    if value in images:
        return images[value]
    if value.is_Add:
        return ring.add(*(to_polynomial(term, ring, images) for term in value.args))
    if value.is_Mul:
        return ring.mul(*(to_polynomial(factor, ring, images) for factor in value.args))
    root, power = _as_power(value)
    if power == 1:
        raise KeyError(value)
    return to_polynomial(root, ring, images) ** power


def slope(value: Expr, variable: Expr) -> Expr:
    """The derivative. Under abs and sign, symbols are taken to be real."""
    if not value.has(sympy.Abs, sympy.sign, sympy.DiracDelta):
        return value.diff(variable)
    real = {x: sympy.Dummy(real=True) for x in value.free_symbols | {variable} if not x.is_real}
    found = value.xreplace(real).diff(real.get(variable, variable))
    return found.xreplace({dummy: x for x, dummy in real.items()})


def float_digits(values: Iterable[Expr]) -> int | None:
    """The decimal precision of the longest float in the expressions; None if they are exact."""
    bits = [f._prec for v in values if not v.is_Rational for f in v.atoms(sympy.Float)]
    return max(15, round(max(bits) / 3.3219280948873626) - 1) if bits else None


def with_floats(value: Expr, digits: int | None) -> Expr:
    """Show that an expression came from rounded numbers, by rounding its coefficients."""
    if digits is None or value == 0:
        return value
    return sympy.nfloat(value, digits)


def _sample(value: Expr, generator: random.Random) -> Expr | None:
    """The value at a random point, with random smooth functions for the undefined ones."""

    def number() -> Expr:
        return sympy.Rational(generator.randint(1, 97), generator.randint(29, 61))

    for function in sorted({call.func for call in value.atoms(AppliedUndef)}, key=str):
        weights = [[number() for _ in range(16)] for _ in range(3)]
        value = value.replace(
            function,
            lambda *args, weights=weights: sum(
                sympy.exp(sum(w * x for w, x in zip(row, args)) / 4) for row in weights
            ),
        )
    value, point = value.doit(), {}
    for symbol in sympy.ordered(value.free_symbols):
        x = number()
        for choice in generator.sample([x, -x], 2) + [sympy.Integer(k) for k in (2, 3, -2, -3)]:
            if sympy.check_assumptions(choice, symbol):
                point[symbol] = choice
                break
        else:
            return None
    try:
        return value.subs(point).evalf(20, strict=True)
    except (ArithmeticError, ValueError):  # SymPy could not tell it from zero
        return None


def decide_zero(value: Expr) -> bool | None:
    """True if the expression is proved zero, False if it is proved not to be, otherwise None."""
    if value.is_Number:
        return bool(value.is_zero)
    numerator = sympy.expand(sympy.together(value).as_numer_denom()[0])
    if numerator == 0:
        return True
    if all(atom.is_Symbol for atom in atoms([numerator])):
        return False
    generator = random.Random(0)
    for _ in range(6):
        sample = _sample(numerator, generator)
        if sample is not None and sample.is_number and sample.is_finite and sample.is_zero is False:
            return False
    if numerator.is_number and numerator.is_algebraic:
        return bool(sympy.minimal_polynomial(numerator).is_Symbol)
    if sympy.expand(numerator.rewrite(sympy.exp)) == 0 or sympy.simplify(value) == 0:
        return True
    return None
