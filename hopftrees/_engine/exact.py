"""Exact coefficients: rationals, and polynomials and rational functions in symbols."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.symbolic import as_fraction, decide_zero, to_polynomial, with_floats
from hopftrees._engine.numbering import Array
from hopftrees._engine.vector import Rationals, Vector, ZeroTest, contract, join, objects

_INT64 = 2**63


def _gcd(x: Any, y: Any) -> Any:
    if type(x) is int and type(y) is int:
        return math.gcd(x, y)
    if type(x) is int or type(y) is int:
        number, polynomial = (x, y) if type(x) is int else (y, x)
        return math.gcd(number, *map(int, polynomial.values())) if number else polynomial
    return _plain(x.gcd(y))


def _plain(x: Any) -> Any:
    """A constant polynomial as an integer."""
    return x if type(x) is int or not x.is_ground else int(x.LC.numerator)


def _quotient(x: Any, y: Any) -> Any:
    if type(y) is int:
        return x // y if type(x) is int else x.quo_ground(y)
    return x if type(x) is int else _plain(x.exquo(y))


def _lcm(x: Any, y: Any) -> Any:
    return x if x == y else _quotient(x, _gcd(x, y)) * y


class Scaled(Rationals):
    """Numerators over one common denominator: integers, or polynomials over the integers.

    `bound` limits the size of int64 numerators, and is None for Python objects. An operation
    that might overflow moves to Python integers first. Rationals with unrelated denominators are
    kept as `Fraction` numerators.
    """

    __slots__ = ()

    def __init__(self, numerators: Array, denominator: Any = 1, bound: int | None = None) -> None:
        if bound is None and numerators.dtype != object:
            numerators = numerators.astype(np.int64, copy=False)
            bound = int(np.abs(numerators).max(initial=0))
        self.numerators, self.denominator, self.bound = numerators, denominator, bound

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numerators.shape

    def _wide(self) -> Array:
        return self.numerators.astype(object, copy=False)

    def rearranged(self, function: Callable[[Array], Array]) -> Scaled:
        return Scaled(function(self.numerators), self.denominator, self.bound)

    def _over(self, denominator: Any) -> Scaled:
        if denominator == self.denominator:
            return self
        if self.bound == 0:
            return Scaled(self.numerators, denominator, 0)
        factor = _quotient(denominator, self.denominator)
        if self.bound is not None and type(factor) is int and self.bound * abs(factor) < _INT64:
            return Scaled(self.numerators * factor, denominator, self.bound * abs(factor))
        return Scaled(self._wide() * objects([factor]), denominator)

    def joined(self, others: Sequence[Scaled], axis: int) -> Scaled:
        denominator = reduce(_lcm, [other.denominator for other in others], self.denominator)
        parts = [part._over(denominator) for part in (self, *others)]
        bounds = [part.bound for part in parts if part.bound is not None]
        numerators = np.concatenate([part.numerators for part in parts], axis)
        return Scaled(numerators, denominator, max(bounds) if len(bounds) == len(parts) else None)

    def lift(self, rationals: Rationals) -> Rationals:
        return rationals

    def __add__(self, other: Scaled) -> Scaled:
        denominator = _lcm(self.denominator, other.denominator)
        x, y = self._over(denominator), other._over(denominator)
        if x.bound is not None and y.bound is not None and x.bound + y.bound < _INT64:
            return Scaled(x.numerators + y.numerators, denominator, x.bound + y.bound)
        return Scaled(x._wide() + y._wide(), denominator)

    def __neg__(self) -> Scaled:
        return self.rearranged(np.negative)

    def _product(self, other: Scaled, function: Callable[..., Array], terms: int) -> Scaled:
        denominator = self.denominator * other.denominator
        if self.bound is not None and other.bound is not None:
            bound = self.bound * other.bound * terms
            if bound < _INT64:
                return Scaled(function(self.numerators, other.numerators), denominator, bound)
        return Scaled(function(self._wide(), other._wide()), denominator)

    def __mul__(self, other: Scaled) -> Scaled:
        return self._product(other, np.multiply, 1)

    def dot(self, other: Scaled) -> Scaled:
        return self._product(other, contract, len(self))

    def segment_sums(self, starts: Array) -> Scaled:
        longest = int(np.diff(starts, append=len(self)).max(initial=0))
        small = self.bound is not None and self.bound * longest < _INT64
        sums = np.add.reduceat(self.numerators if small else self._wide(), starts, axis=0)
        return Scaled(sums, self.denominator)

    def is_integral(self) -> bool:
        """Whether the numerators and the denominator are plain integers."""
        kinds = {int} if self.bound is not None else set(map(type, self.numerators.flat))
        return type(self.denominator) is int and kinds <= {int}

    def tidy(self) -> Scaled:
        flat, denominator = self.numerators.ravel(), self.denominator
        if self.is_integral():
            if self.bound is None:
                divisor = math.gcd(denominator, *flat.tolist())
            else:
                divisor = math.gcd(denominator, int(np.gcd.reduce(flat, initial=0)))
            divide = divisor != 1 and flat.any()
            numerators = self.numerators // divisor if divide else self.numerators
            if self.bound is None and np.abs(numerators).max(initial=0) < _INT64:
                numerators = numerators.astype(np.int64)
            return Scaled(numerators, denominator // divisor)
        divisor = denominator
        for numerator in flat.tolist():
            if divisor == 1 or isinstance(numerator, Fraction):
                return self
            divisor = _gcd(divisor, numerator)
        quotients = objects(_quotient(numerator, divisor) for numerator in flat.tolist())
        return Scaled(quotients.reshape(self.shape), _quotient(denominator, divisor))

    def lowest_terms(self) -> list[tuple[int, int]]:
        whole = self.denominator
        if not self.is_integral():
            return [(Fraction(x) / whole).as_integer_ratio() for x in self.numerators.tolist()]
        return [(x // (g := math.gcd(x, whole)), whole // g) for x in self.numerators.tolist()]


def rationals(numerators: Sequence[int], denominators: Sequence[int]) -> Scaled:
    """A vector of fractions."""
    distinct = set(denominators)
    common, most = 1, 4096 + 4 * max(distinct, default=1).bit_length()
    for denominator in distinct:
        common = math.lcm(common, denominator)
        if common.bit_length() > most:
            return Scaled(objects(map(Fraction, numerators, denominators)))
    scaled = [p * (common // q) for p, q in zip(numerators, denominators)]
    bound = max(map(abs, scaled), default=0)
    if bound < _INT64:
        return Scaled(np.array(scaled, dtype=np.int64), common, bound)
    return Scaled(objects(scaled), common)


def reciprocals(integers: Array, multiple: int) -> Scaled:
    """1/k for divisors k of `multiple`."""
    return Scaled(
        multiple // (integers if multiple < _INT64 else integers.astype(object)), multiple
    )


@dataclass(frozen=True)
class ExactRing:
    """Rational functions in `generators`, which may be none.

    `digits` is set when floats stand beside symbols. They are then held as fractions, shown as
    floats again, and compared with zero to that many digits.
    """

    generators: tuple[Expr, ...] = ()
    digits: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return ExactRing, (self.generators, self.digits)

    @cached_property
    def _polynomials(self) -> Any:
        return sympy.ring(self.generators, sympy.QQ)[0]

    @cached_property
    def _integral(self) -> Any:
        return sympy.ring(self.generators, sympy.ZZ)[0]

    def quotient(self, top: Any, bottom: Any) -> Scaled:
        """The vector of one entry, from polynomials over QQ in some of the generators."""
        if not bottom:
            raise ZeroDivisionError
        (p, top), (q, bottom) = top.clear_denoms(), bottom.clear_denoms()
        top, bottom = (self._adopt(x) for x in (top * q, bottom * p))
        sign = -1 if type(bottom) is int and bottom < 0 else 1
        return Scaled(objects([sign * top]), sign * bottom)

    def _adopt(self, x: Any) -> Any:
        x = _plain(x)
        return x if type(x) is int else x.set_ring(self._integral)

    def adopt(self, vector: Scaled) -> Scaled:
        """A vector in some of the generators, in all of them."""
        numerators = objects(map(self._adopt, vector.numerators.tolist()))
        return Scaled(numerators, self._adopt(vector.denominator))

    def vector(self, values: Sequence[Expr]) -> Vector:
        if self.generators and values:
            ring = self._polynomials
            images = dict(zip(self.generators, ring.gens))
            known = {
                value: self.quotient(*(to_polynomial(x, ring, images) for x in ratio(value)))
                for value in set(values)
            }
            return join([known[value] for value in values]).tidy()
        fractions = list(map(as_fraction, values))
        return rationals([x.p for x in fractions], [x.q for x in fractions])

    def _expression(self, x: Any) -> Expr:
        if isinstance(x, int | Fraction):
            return sympy.Rational(x.numerator, x.denominator)
        return x.as_expr()

    def values(self, vector: Any) -> list[Expr]:
        if not self.generators:
            whole, numerators = vector.denominator, vector.numerators.tolist()
            found = [sympy.Rational(x.numerator, x.denominator * whole) for x in numerators]
        elif type(vector.denominator) is int:
            scale = sympy.Rational(1, vector.denominator)
            found = [scale * self._expression(x) for x in vector.numerators.tolist()]
        else:
            singles = [vector[at : at + 1].tidy() for at in range(len(vector))]
            found = [
                self._expression(x.numerators.tolist()[0]) / self._expression(x.denominator)
                for x in singles
            ]
        return found if self.digits is None else [with_floats(x, self.digits) for x in found]

    def test(self, vector: Any) -> ZeroTest:
        nonzero, slack = vector.numerators.astype(bool), np.zeros(len(vector))
        if self.digits is not None:
            sizes = self.sizes(vector)
            slack += 10.0 ** (3 - min(self.digits, 300))
            nonzero &= sizes > slack
        if not all(generator.is_Symbol for generator in self.generators):
            confirm(self, vector, ZeroTest(nonzero, slack))
        return ZeroTest(nonzero, slack)

    def sizes(self, vector: Any) -> Array:
        """Absolute values; for a rational function, the ratio of the largest coefficients."""

        def height(x: Any) -> Any:
            return abs(x) if isinstance(x, int | Fraction) else int(x.max_norm())

        below = height(vector.denominator)
        if vector.bound is not None and below < _INT64:
            return np.asarray(np.abs(vector.numerators) / below)
        ceiling = below << 1000
        return np.array(
            [min(height(x), ceiling) / below for x in vector.numerators.tolist()], float
        )


def ratio(value: Expr) -> tuple[Expr, Expr]:
    """Numerator and denominator. A polynomial keeps its fractions."""
    if not value.is_Atom and any(
        x.exp.could_extract_minus_sign() for x in value.atoms(sympy.Pow, sympy.exp)
    ):
        top, bottom = value.as_numer_denom()
    else:
        top, bottom = value, sympy.S.One
    return top, bottom


def confirm(ring: Any, vector: Vector, test: ZeroTest) -> None:
    """Correct a test in which the generators may obey relations, as sin θ and cos θ do."""
    places = np.flatnonzero(test.nonzero)
    for place, value in zip(places, ring.values(vector[places])):
        zero = decide_zero(value)
        test.nonzero[place] = zero is False
        if zero is None:
            test.slack[place] = np.inf


RATIONALS = ExactRing()


class Formulas(Vector):
    """SymPy expressions left nested, as they are built. They have no zero test."""

    __slots__ = ("entries",)

    def __init__(self, entries: Array) -> None:
        self.entries = entries

    @property
    def shape(self) -> tuple[int, ...]:
        return self.entries.shape

    def rearranged(self, function: Callable[[Array], Array]) -> Formulas:
        return Formulas(function(self.entries))

    def joined(self, others: Sequence[Formulas], axis: int) -> Formulas:
        return Formulas(np.concatenate([part.entries for part in (self, *others)], axis))

    def lift(self, rationals: Rationals) -> Formulas:
        values = RATIONALS.values(rationals.rearranged(np.ravel))
        return Formulas(objects(values).reshape(rationals.shape))

    def __add__(self, other: Formulas) -> Formulas:
        return Formulas(self.entries + other.entries)

    def __neg__(self) -> Formulas:
        return Formulas(-self.entries)

    def __mul__(self, other: Formulas) -> Formulas:
        return Formulas(self.entries * other.entries)

    def segment_sums(self, starts: Array) -> Formulas:
        return Formulas(np.add.reduceat(self.entries, starts, axis=0))
