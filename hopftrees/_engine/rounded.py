"""Rounded real coefficients, each with a bound on its error (ball arithmetic)."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._engine.numbering import Array
from hopftrees._engine.vector import Rationals, Vector, ZeroTest, contract, objects

DOUBLE = 15
"""Up to this many digits, the arithmetic is float64."""

SAFETY = 10
"""Published digits are often a few units off in the last place, so a test allows this factor."""

_GUARD_DIGITS = 10


@dataclass(frozen=True)
class RoundedRing:
    """Real numbers known to `digits` digits."""

    digits: int

    @property
    def epsilon(self) -> float:
        """The relative error of one operation."""
        return 2.0**-53 if self.digits <= DOUBLE else 10.0 ** -min(self.digits + 8, 290)

    def context(self) -> Any:
        limits = {"Emax": decimal.MAX_EMAX, "Emin": decimal.MIN_EMIN}
        return decimal.localcontext(decimal.Context(self.digits + _GUARD_DIGITS, **limits))  # type: ignore[arg-type]

    def lift(self, rationals: Rationals) -> Ball:
        flat = rationals.rearranged(np.ravel)
        if self.digits <= DOUBLE and flat.bound is not None and flat.denominator < 2**63:
            middle, fine = flat.numerators / flat.denominator, None
        else:
            with self.context():
                fine = objects(Decimal(p) / q for p, q in flat.lowest_terms())
            middle = fine.astype(float)
        whole = flat.denominator == 1 and flat.bound is not None and flat.bound < 2**53
        radius = np.abs(middle) * (0 if whole else 2 * self.epsilon)
        ball = Ball(self, middle, radius, fine if self.digits > DOUBLE else None)
        return ball.rearranged(lambda array: array.reshape(rationals.shape))

    def vector(self, values: Sequence[Expr]) -> Ball:
        numbers = [x if x.is_Number else x.evalf(self.digits + _GUARD_DIGITS) for x in values]
        if self.digits <= DOUBLE:
            ball = Ball(self, np.array(numbers, dtype=float), np.zeros(len(values)), None)
        else:
            ratios = list(map(sympy.Rational, numbers))
            with self.context():
                fine = objects(Decimal(x.p) / x.q for x in ratios)
            ball = Ball(self, fine.astype(float), np.zeros(len(values)), fine)
        ball.check()
        own = [2.0 ** -min(x._prec, 960) if x.is_Float else self.epsilon for x in numbers]
        return ball.widened(np.abs(ball.middle) * np.array(own))

    def adopt(self, ball: Ball) -> Ball:
        """A ball of another precision, in this one."""
        fine = None
        if self.digits > DOUBLE:
            fine = objects(map(Decimal, ball.middle.tolist())) if ball.fine is None else ball.fine
        return Ball(self, ball.middle, ball.radius + np.abs(ball.middle) * self.epsilon, fine)

    def values(self, vector: Any) -> list[Expr]:
        if vector.fine is None:
            return [sympy.Float(x) if x else sympy.S.Zero for x in vector.middle.tolist()]
        return [
            sympy.Float(sympy.Rational(*x.as_integer_ratio()), self.digits) if x else sympy.S.Zero
            for x in vector.fine.tolist()
        ]

    def sizes(self, vector: Any) -> Array:
        return np.asarray(
            np.abs(vector.middle if vector.fine is None else vector.fine.astype(float))
        )

    def test(self, vector: Any) -> ZeroTest:
        slack = np.nan_to_num(SAFETY * vector.radius, nan=np.inf)
        return ZeroTest(self.sizes(vector) > slack, slack)


class Ball(Vector):
    """Values within `radius` of `middle`. Beyond float64, `fine` holds them as `Decimal`s, and
    `middle` follows along only to size the radius.
    """

    __slots__ = ("fine", "middle", "radius", "ring")

    def __init__(self, ring: RoundedRing, middle: Array, radius: Array, fine: Array | None) -> None:
        self.ring, self.middle, self.radius, self.fine = ring, middle, radius, fine

    @property
    def shape(self) -> tuple[int, ...]:
        return self.middle.shape

    def widened(self, radius: Array) -> Ball:
        return Ball(self.ring, self.middle, self.radius + radius, self.fine)

    def check(self) -> None:
        if not np.isfinite(self.middle).all():
            raise InputError("a coefficient overflows floating point; give exact numbers instead")

    def _fine(self, function: Callable[..., Array], *others: Ball) -> Array | None:
        if self.fine is None:
            return None
        with self.ring.context():
            return function(self.fine, *(other.fine for other in others))

    def rearranged(self, function: Callable[[Array], Array]) -> Ball:
        fine = None if self.fine is None else function(self.fine)
        return Ball(self.ring, function(self.middle), function(self.radius), fine)

    def joined(self, others: Sequence[Ball], axis: int) -> Ball:
        middle = np.concatenate([part.middle for part in (self, *others)], axis)
        radius = np.concatenate([part.radius for part in (self, *others)], axis)
        fine = self._fine(lambda *parts: np.concatenate(parts, axis), *others)
        return Ball(self.ring, middle, radius, fine)

    def lift(self, rationals: Rationals) -> Ball:
        return self.ring.lift(rationals)

    def __neg__(self) -> Ball:
        return Ball(self.ring, -self.middle, self.radius, self._fine(np.negative))

    def __add__(self, other: Ball) -> Ball:
        with np.errstate(all="ignore"):
            middle = self.middle + other.middle
            radius = self.radius + other.radius + self.ring.epsilon * np.abs(middle)
        return Ball(self.ring, middle, radius, self._fine(np.add, other))

    def _product(self, other: Ball, function: Callable[..., Array], terms: int) -> Ball:
        with np.errstate(all="ignore"):
            size = np.abs(other.middle)
            spread = other.radius + terms * self.ring.epsilon * size
            radius = function(np.abs(self.middle), spread) + function(
                self.radius, size + other.radius
            )
            middle = function(self.middle, other.middle)
        return Ball(self.ring, middle, radius, self._fine(function, other))

    def __mul__(self, other: Ball) -> Ball:
        return self._product(other, np.multiply, 1)

    def dot(self, other: Ball) -> Ball:
        return self._product(other, contract, len(self))

    def segment_sums(self, starts: Array) -> Ball:
        def sums(array: Array) -> Array:
            return np.add.reduceat(array, starts, axis=0)

        longest = np.diff(starts, append=len(self)).max(initial=0)
        with np.errstate(all="ignore"):
            radius = sums(self.radius + longest * self.ring.epsilon * np.abs(self.middle))
            return Ball(self.ring, sums(self.middle), radius, self._fine(sums))
