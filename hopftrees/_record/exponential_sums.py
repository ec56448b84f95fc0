"""Functions Σ a z^n e^(cz), with whole n of either sign. They include the φ-functions.

The terms are linearly independent, so such a sum vanishes only if all its coefficients do.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import factorial
from typing import Any, TypeAlias

import sympy
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr
from sympy.polys.constructor import construct_domain

from hopftrees._base.errors import InputError
from hopftrees._rounding.precision import Precision

Number: TypeAlias = Any
"""An element of a SymPy domain, or an interval."""
Function: TypeAlias = dict[tuple[Number, int], Number]
"""The coefficient a for each pair (c, n)."""

_SPARE_DIGITS = 20  # so that the arithmetic adds nothing to the rounding of the entries


class Exact:
    """The arithmetic of these functions, in the field that some numbers generate."""

    widest = 0.0
    """The largest number that may have been taken for zero."""

    def __init__(self, values: Sequence[Expr]) -> None:
        self._domain, elements = construct_domain([0, 1, *values], field=True, extension=True)
        self.zero, self.one = elements[:2]
        self._lifted = dict(zip(values, elements[2:]))

    def lift(self, value: Expr) -> Number:
        return self._lifted[value]

    def to_sympy(self, x: Number) -> Expr:
        return self._domain.to_sympy(x)

    def is_zero(self, x: Number) -> bool:
        return not x

    def exponent(self, c: Number) -> Number:
        """One and the same object for all numbers that equal c."""
        return c

    def taylor(self, c: Number, n: int) -> Number:
        """c^n/n!."""
        return c**n / (self.one * factorial(n)) if n else self.one

    def total(self, terms: Iterable[tuple[tuple[Number, int], Number]]) -> Function:
        found: Function = {}
        for (c, n), a in terms:
            key = self.exponent(c), n
            found[key] = found.get(key, self.zero) + a
        return {key: a for key, a in found.items() if not self.is_zero(a)}

    def term(self, a: Number, n: int = 0, c: Number = None) -> Function:
        """a z^n e^(cz)."""
        return self.total([((self.zero if c is None else c, n), a)])

    def plus(self, *functions: Function) -> Function:
        return self.total(term for f in functions for term in f.items())

    def times(self, f: Function, g: Function) -> Function:
        return self.total(
            ((c + d, m + n), a * b) for (c, m), a in f.items() for (d, n), b in g.items()
        )

    def scaled(self, f: Function, a: Number) -> Function:
        return self.total((key, x * a) for key, x in f.items())

    def integral(self, k: int, c: Number) -> Function:
        """c^k φ_k(cz), which solves y′ = z y + t^(k−1)/(k−1)! from 0 to c."""
        polynomial = (((self.zero, j - k), -self.taylor(c, j)) for j in range(k))
        return self.total([((c, -k), self.one), *polynomial])

    def at_zero(self, f: Function) -> Number:
        """The limit, for a function without a pole."""
        return sum((a * self.taylor(c, -n) for (c, n), a in f.items() if n <= 0), self.zero)

    def at(self, f: Function, z: int) -> Expr:
        if z == 0:
            return self.to_sympy(self.at_zero(f))
        terms = (
            self.to_sympy(a) * sympy.Integer(z) ** n * sympy.exp(self.to_sympy(c) * z)
            for (c, n), a in f.items()
        )
        return sympy.Add(*terms)


class Rounded(Exact):
    """The same in intervals. A number counts as zero if its interval holds 0."""

    def __init__(self, values: Sequence[Expr], precision: Precision, tolerance: float) -> None:
        if not all(x.is_number and x.is_real for x in values):
            raise InputError(
                "with rounded entries or a tolerance, all entries must be real numbers"
            )
        self._digits = (precision.ring.digits or 0) + _SPARE_DIGITS
        self._context = context = MPIntervalContext()
        context.dps = self._digits
        self.zero, self.one, self._tolerance = context.zero, context.one, tolerance
        self._exponents = [self.zero]
        self._lifted = {}
        for x in values:
            radius = precision.radius(x) + 10.0 ** (2 - self._digits) * abs(float(x))
            middle = context.mpf(str(x.evalf(self._digits)))
            self._lifted[x] = middle + context.mpf([-radius, radius])

    def to_sympy(self, x: Number) -> Expr:
        return sympy.Float(float(x.mid))

    def is_zero(self, x: Number) -> bool:
        if abs(x).a > self._tolerance:
            return False
        self.widest = max(self.widest, float(abs(x).b))
        return True

    def exponent(self, c: Number) -> Number:
        for known in self._exponents:
            if known is c or self.is_zero(known - c):
                return known
        self._exponents.append(c)
        return c
