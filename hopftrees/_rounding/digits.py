"""What the digits of a method's entries say about their errors."""

from __future__ import annotations

import decimal
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Expr

from hopftrees._base.expressions import (
    KEPT_DECIMALS,
    SHORT_DIGITS,
    decimal_places,
    is_simple_fraction,
    significant_digits,
)
from hopftrees._engine.rounded import CHOPPING, SAFETY
from hopftrees._rounding import Rounding

FEWEST_DIGITS = 3  # a shorter decimal is a number that someone chose
_FINEST = 1e-290  # error bounds are floats

_OWN_DIGITS = 7  # a decimal this long is rounded in its last place, whatever stands beside it
_COMPUTED_DIGITS = 14  # one this long comes from a solver, and may be several units off
_LOST_ZEROS = 2  # a decimal may be shorter than its neighbours by this many trailing zeros
_NEAR_UNITS, _FAR_UNITS = 1.05, 3  # the near and the far bound, in units of the last place
_LONG_FAR_UNITS = 5  # the far bound of an entry that has its own digits
# Old tables of 12 or 13 places were computed with hardly more, so their last place is unsure.
_OLD_TABLE_BOUNDS = {12: (10, 20), 13: (3, 20)}  # places: the near and the far bound, in units
_POSSIBLE, _LIKELY = 1e-4, 2e-3  # chances that a rounded number comes out as a round one
_LONG_DENOMINATOR = 10**6  # a fraction with this denominator may be a best approximation


class Allowance(NamedTuple):
    """The error of one entry."""

    radius: float
    """Its bound in a series: half a unit in the last place."""
    near: float = 0.0
    """A verdict may pass by moving the entry this far."""
    far: float = 0.0
    """It fails only if moving the entry this far is no help. With 0, the radius decides both."""

    @staticmethod
    def of(radius: float) -> Allowance:
        """For an entry that was computed from rounded ones."""
        if radius < 10.0**-_COMPUTED_DIGITS * SAFETY:
            return Allowance(radius)
        return Allowance(radius, CHOPPING * radius, 2 * _FAR_UNITS * radius)

    def plus(self, other: Allowance) -> Allowance:
        radius = self.radius + other.radius
        if not (self.far or other.far):
            return Allowance(radius)
        near = sum(x.near if x.far else SAFETY * x.radius for x in (self, other))
        return Allowance(radius, near, sum(x.far or SAFETY * x.radius for x in (self, other)))


def _unit(places: int) -> float:
    return max(10.0 ** -max(places, -300), 1e-300)


def _prints_as(value: float, number: Decimal) -> bool:
    return decimal.Context(significant_digits(number) or 1).plus(Decimal(value)) == number


def is_printed_double(number: Decimal) -> bool:
    """Whether the digits are those of a float64 that was printed too long, as `%.18e` does."""
    return _prints_as(float(number), number)


def _is_printed_single(number: Decimal) -> bool:
    return -30 < number.adjusted() < 30 and _prints_as(float(np.float32(float(number))), number)


@lru_cache(maxsize=KEPT_DECIMALS)
def _is_single(number: Decimal) -> bool:
    """Whether a decimal agrees with a float32 too far for chance, and is not a plain fraction."""
    if significant_digits(number) < 13 or not _is_printed_single(number):
        return False
    return not is_simple_fraction(number) or abs(number.as_integer_ratio()[0]).bit_length() > 16


def single_unit(size: float) -> float:
    """The spacing of float32 numbers of this size."""
    return math.ldexp(1, math.frexp(size)[1] - 24)


@lru_cache(maxsize=KEPT_DECIMALS)
def _units_from_short_decimal(number: Decimal) -> int | None:
    """By how many units a decimal exceeds a much shorter one, if by few: 1 for 0.500001."""
    digits = significant_digits(number)
    modulus = 1000 if digits > SHORT_DIGITS else 100
    tail = int("".join(map(str, number.as_tuple().digits[:digits][-3:])))
    gap = (tail + modulus // 2) % modulus - modulus // 2
    return gap if digits >= FEWEST_DIGITS and abs(gap) <= _FAR_UNITS else None


def _is_other_single(number: Decimal) -> bool:
    """0.30000001 is the float32 of 0.3, but 1.0000001 is not that of 1."""
    shorter = round(number, decimal_places(number) - 2)
    return bool(np.float32(float(shorter)) != np.float32(float(number)))


def _looks_chosen(number: Decimal) -> bool:
    """Beside much longer decimals, 0.161 is a parameter, but 0.333 is a third."""
    digits, value = significant_digits(number), Fraction(number)
    if digits != FEWEST_DIGITS:
        return digits < FEWEST_DIGITS
    lost = (abs(value).limit_denominator(7) - abs(value)) * Fraction(10) ** decimal_places(number)
    return not -0.5 <= lost < 1


def is_deliberate(number: Decimal) -> bool:
    """Whether a decimal is a short one, changed in one place far beyond what a float holds."""
    digits = "".join(map(str, number.as_tuple().digits))
    return bool(re.fullmatch(r"[0-9]{1,4}(0{18,}[1-9]|9{18,}[0-9])", digits))


class _Table:
    """The decimals of one method. Those that are no simple fractions show how it was rounded."""

    def __init__(self, numbers: Iterable[Decimal], beside_fractions: bool) -> None:
        self._beside_fractions = beside_fractions
        self.odd = {x for x in numbers if not is_simple_fraction(x) or _is_single(x)}
        self.digits = max(map(significant_digits, self.odd), default=0)
        self._places = max(map(decimal_places, self.odd), default=0)
        self._has_singles = any(map(_is_single, self.odd))
        self._all_singles = all(map(_is_printed_single, self.odd))
        self._irregular = {
            decimal_places(x) for x in self.odd if _units_from_short_decimal(x) is None
        }
        self._uneven = 3 * sum(map(self._may_be_cut, self.odd)) > len(self.odd)

    def _expected_places(self, number: Decimal) -> int:
        """The places that the number would have, by decimal places or by significant digits."""
        return min(self._places, self.digits - number.adjusted() - 1)

    def _may_be_cut(self, number: Decimal) -> bool:
        """Whether it may have been rounded earlier than the others."""
        long_enough = max(FEWEST_DIGITS, min(SHORT_DIGITS, self.digits - 1))
        return (
            decimal_places(number) < self._expected_places(number)
            and significant_digits(number) >= long_enough
        )

    def _cap(self, number: Decimal) -> float:
        """Nobody writes 0.500001 for 0.5. But the float 0.3 may be chopped to 0.299999 with the
        rest, unless exact fractions show that the table was not printed from floats.
        """
        gap, places = _units_from_short_decimal(number), decimal_places(number)
        has_peer = any(abs(other - places) <= 2 for other in self._irregular)
        computed = significant_digits(number) >= _COMPUTED_DIGITS
        may_be_chopped = places >= self._expected_places(number) and not self._beside_fractions
        if gap is None or (has_peer and (computed or (gap < 0 and may_be_chopped))):
            return math.inf
        room_for_noise = not has_peer and significant_digits(number) >= 10
        return (0.1 if room_for_noise else 0.995) * abs(gap) * _unit(places)

    def _by_chance(self, number: Decimal) -> Allowance | None:
        """0.25 is surely exact among ten digits. Among four it may stand for 0.25003."""
        single = single_unit(abs(float(number))) if self._has_singles else 0
        unit = max(_unit(self._expected_places(number)), single)
        denominator = number.as_integer_ratio()[1]
        if not (number and self._irregular) or denominator <= _POSSIBLE / unit:
            return None
        far = _NEAR_UNITS * unit
        return Allowance(unit / 2, far if denominator > _LIKELY / unit else 0, far)

    def _printed(self, number: Decimal, cap: float, single: float) -> Allowance:
        """For a decimal that was rounded to its digits, perhaps from a float32 of this spacing."""
        digits, places = significant_digits(number), decimal_places(number)
        kept = self._expected_places(number)
        cut = self._may_be_cut(number)
        as_written = digits >= _OWN_DIGITS or kept - places > _LOST_ZEROS or (cut and self._uneven)
        unit = _unit(places if as_written else kept)
        usual = _NEAR_UNITS, _LONG_FAR_UNITS if digits >= _OWN_DIGITS else _FAR_UNITS
        near, far = (x * unit for x in _OLD_TABLE_BOUNDS.get(places, usual))
        if cap < math.inf:  # it looks like a slip, and gets no more room than its neighbours
            near = min(near, cap, _NEAR_UNITS * _unit(kept))
        if_cut = min(_NEAR_UNITS * _unit(places), cap) if cut else 0
        is_slip = cap < math.inf and _is_other_single(number)
        if not is_slip:
            near = max(near, 0.99 * single)
        far = max(min(far, cap), if_cut, 1.5 * single)
        return Allowance(max(min(near, unit) / 2, single / 2, if_cut / SAFETY), near, far)

    def allowance(self, number: Decimal, rounding: Rounding) -> Allowance | None:
        """None if the number is taken as it stands."""
        digits, places = significant_digits(number), decimal_places(number)
        size, only_certain = abs(float(number)), rounding is Rounding.CERTAIN
        if _is_single(number):  # it may be a difference of larger ones
            unit = single_unit(size)
            return Allowance(unit / 2, 0.99 * unit, _FAR_UNITS * single_unit(max(size, 0.5)))
        much_shorter = self._expected_places(number) - places > _LOST_ZEROS and digits < _OWN_DIGITS
        if number not in self.odd or (much_shorter and _looks_chosen(number)):
            return None if only_certain else self._by_chance(number)
        cap = self._cap(number)
        if (much_shorter and only_certain) or (cap < math.inf and is_deliberate(number)):
            return None
        if digits >= _COMPUTED_DIGITS or (places >= _COMPUTED_DIGITS and digits >= _OWN_DIGITS):
            return Allowance(min(_unit(places) / 2, cap / SAFETY))
        single = single_unit(size) if self._all_singles and not only_certain else 0
        return self._printed(number, cap, single)


def decimal_allowances(
    decimals: Mapping[Expr, Decimal], rounding: Rounding, beside_fractions: bool
) -> dict[Expr, Allowance]:
    """The errors of the decimals that count as rounded."""
    table = _Table(decimals.values(), beside_fractions)
    if table.digits < (FEWEST_DIGITS if rounding is Rounding.POSSIBLE else SHORT_DIGITS + 1):
        return {}
    return {x: found for x, y in decimals.items() if (found := table.allowance(y, rounding))}


def fraction_allowances(fractions: Iterable[Expr]) -> dict[Expr, Allowance]:
    """±1/q² for the fractions whose denominators are about as long as is usual in their table.

    Where long ones are common, a much longer one is a sum of them. Where they are rare, a much
    longer one shows that the table is exact.
    """
    proper = [x for x in fractions if x.q > 1]
    long = sorted(x.q for x in proper if x.q >= _LONG_DENOMINATOR)
    if not long:
        return {}
    usual = long[(len(long) - 1) // 2 if 3 * len(long) > len(proper) else -1]
    if 2 * math.log10(usual) > -math.log10(_FINEST):
        return {}
    rounded = (x for x in proper if x.q >= _LONG_DENOMINATOR and x.q**3 >= usual**2)
    return {
        x: Allowance(max(1 / (usual if x.q**2 > usual**3 else x.q) ** 2, _FINEST)) for x in rounded
    }
