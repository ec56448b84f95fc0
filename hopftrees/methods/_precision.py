"""Reading the coefficients of a method, and judging from their digits how well they are known."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import (
    SHORT_DIGITS,
    decimal_literal,
    decimal_places,
    is_simple_fraction,
    nudged,
    significant_digits,
    to_expr,
    to_text,
)
from hopftrees._base.limits import require
from hopftrees._base.symbolic import float_digits
from hopftrees._engine import rings
from hopftrees._engine.rounded import DOUBLE
from hopftrees._engine.vector import Vector

Row: TypeAlias = tuple[Expr, ...]
Rows: TypeAlias = tuple[Row, ...]

_LONG_DIGITS = 7  # a decimal this long is rounded in its last place, whatever stands beside it
_LONG_DENOMINATOR = 10**6  # a fraction with this denominator may be a best approximation


def listed(source: Any, name: str) -> list[Any]:
    """The items of a list, an array or a matrix."""
    items = (
        source.tolist()
        if hasattr(source, "tolist") and not isinstance(source, np.ndarray)
        else source
    )
    if (
        isinstance(items, str | bytes | Mapping)
        or not isinstance(items, Iterable)
        or (isinstance(items, np.ndarray) and items.ndim == 0)
    ):
        raise InputError(f"{name} must be a list, not {shorten(source)}")
    return list(items)


class Reader:
    """Converts entries, and remembers what their values no longer show about their digits."""

    def __init__(self) -> None:
        self.decimals: dict[Expr, Decimal] = {}
        """Exact entries that were written as decimals."""
        self.radii: dict[Expr, float] = {}
        """Error bounds of entries that were computed from rounded numbers."""
        self.loose_radii: dict[Expr, float] = {}
        """The same in the loose reading, where that is more."""

    def bounds(self, entries: Iterable[Expr]) -> dict[Expr, tuple[float, float]]:
        """The strict and the loose error bound of those entries that were computed."""
        pairs = {x: (self.radii.get(x, 0.0), self.loose_radii.get(x, 0.0)) for x in entries}
        return {
            x: (strict, max(strict, loose))
            for x, (strict, loose) in pairs.items()
            if strict or loose
        }

    def restore(self, entry: Expr, strict: float, loose: float) -> None:
        """Take back what `bounds` gave."""
        if strict:
            self.radii[entry] = strict
        if loose > strict:
            self.loose_radii[entry] = loose

    def include(self, other: Reader) -> None:
        self.decimals.update(other.decimals)
        self.radii.update(other.radii)
        self.loose_radii.update(other.loose_radii)

    def derive(self, build: Callable[[Row], Sequence[Expr]], inputs: Row) -> None:
        """Record how far the rounding of the inputs moves each number that is built from them."""
        precision = Precision(inputs, self, loose=False)
        shifts = [(k, precision.radius(x)) for k, x in enumerate(inputs) if precision.radius(x)]
        outputs = build(inputs) if shifts else ()
        for k, radius in shifts:
            moved = build((*inputs[:k], inputs[k] + radius, *inputs[k + 1 :]))
            for x, y in dict(zip(outputs, moved)).items():
                self._widen(x, y)

    def _widen(self, value: Expr, moved: Expr) -> None:
        if value.is_number and value != 0:
            self.radii[value] = self.radii.get(value, 0) + abs(complex(value - moved))

    def number(self, value: Any, name: str) -> Expr:
        number = to_expr(value, name)
        if number.is_Rational and isinstance(value, str | Decimal):
            literal = decimal_literal(str(value))
            if literal is not None:
                self.decimals[number] = literal
        elif isinstance(value, str) and number not in self.radii and decimal_literal(value) is None:
            for text in islice(nudged(value), 20):
                self._widen(number, to_expr(text, name))
        return sympy.S.Zero if number.is_Float and number.is_zero else number

    def vector(self, source: Any, name: str, length: int | None = None) -> Row:
        column = getattr(source, "is_Matrix", False) or getattr(source, "shape", ())[1:] == (1,)
        items = (
            list(getattr(source, "flat", source) if isinstance(source, np.ndarray) else source)
            if column
            else listed(source, name)
        )
        require("stages", len(items), name)
        if not items or length not in (None, len(items)):
            raise InputError(
                f"{name} has {len(items)} entries, but needs {length or 'at least one'}"
            )
        return tuple(self.number(item, f"{name}[{i}]") for i, item in enumerate(items, 1))

    def matrix(
        self, source: Any, name: str, height: int | None = None, width: int | None = None
    ) -> Rows:
        """A matrix, square by default. A square one may lack its last column of zeros."""
        rows = listed(source, name)
        require("stages", len(rows), name)
        if not rows or height not in (None, len(rows)):
            raise InputError(f"{name} has {len(rows)} rows, but needs {height or 'at least one'}")
        rows = [listed(row, f"row {i} of {name}") for i, row in enumerate(rows, 1)]
        if width is None:
            width = len(rows)
            if all(len(row) == width - 1 for row in rows):
                rows = [[*row, 0] for row in rows]
        for i, row in enumerate(rows, 1):
            if len(row) != width:
                raise InputError(f"row {i} of {name} has {len(row)} entries, but needs {width}")
        return tuple(
            tuple(self.number(item, f"{name.lower()}[{i},{j}]") for j, item in enumerate(row, 1))
            for i, row in enumerate(rows, 1)
        )


def _decimal_radii(decimals: Mapping[Expr, Decimal], fewest_digits: int) -> dict[Expr, float]:
    """Half a unit in the last place, for the decimals that are about as long as the longest.

    Much shorter ones, such as 0.161 among 16 digits, are parameters that someone chose.
    """
    odd = {x: number for x, number in decimals.items() if not is_simple_fraction(number)}
    longest = max(odd.values(), key=significant_digits, default=Decimal(0))
    most = significant_digits(longest)
    if most < fewest_digits:
        return {}
    return {
        x: max(0.5 * 10.0 ** -max(decimal_places(number), -300), 1e-300)
        for x, number in odd.items()
        if significant_digits(number) >= min(most - 1, _LONG_DIGITS)
        or decimal_places(number) >= decimal_places(longest) - 1
    }


def _is_printed_double(number: Decimal) -> bool:
    """Whether the digits are those of a float64 that was printed too long, as `%.18e` does."""
    return decimal.Context(significant_digits(number) or 1).plus(Decimal(float(number))) == number


class Precision:
    """The ring for some coefficients, and a bound on the error of each.

    Long decimals always count as rounded. The `loose` reading also takes decimals of three or four
    digits, and fractions with long denominators, to be rounded; `widens` says if there are any.
    """

    def __init__(self, values: Iterable[Expr], reader: Reader, loose: bool) -> None:
        distinct = set(values)
        floats = {
            x for value in distinct if not value.is_Rational for x in value.atoms(sympy.Float)
        }
        written = {x: Decimal(to_text(x)) for x in floats}
        self._radii = _decimal_radii(written, SHORT_DIGITS + 1)
        digits = float_digits(floats)
        if digits and digits > DOUBLE and all(map(_is_printed_double, written.values())):
            self._radii = {x: abs(float(x)) * 2.0**-53 for x in floats}
        self.widens = False
        if loose:
            written.update((x, reader.decimals[x]) for x in distinct & reader.decimals.keys())
            wider = _decimal_radii(written, 3)
            for x in distinct - written.keys():
                if x.is_Rational and x.q >= _LONG_DENOMINATOR:
                    wider[x] = max(1 / x.q**2, 1e-300)
            self.widens = bool(wider.keys() - self._radii.keys())
            self._radii = wider | self._radii
            if self.widens:
                digits = max(digits or DOUBLE, math.ceil(-math.log10(min(wider.values()))))
        for x in distinct & reader.radii.keys() if digits else ():
            self._radii[x] = self.radius(x) + reader.radii[x]
        self.widest = max(self._radii.values(), default=0.0)
        self.ring = rings.blurred(rings.ring_for(distinct, digits), self.widest)

    def radius(self, value: Expr) -> float:
        parts = [value] if value in self._radii or value.is_Number else value.atoms(sympy.Float)
        return sum(self._radii.get(part, 0.0) for part in parts)

    def __call__(self, values: Sequence[Expr]) -> Vector:
        vector = rings.vector_in(self.ring, values)
        return (
            rings.widened(vector, np.array(list(map(self.radius, values))))
            if self._radii
            else vector
        )

    def is_zero(self, vector: Vector) -> bool:
        """Whether every entry is zero, exactly or within a tolerance that means something."""
        test = self.ring.test(vector.rearranged(np.ravel))
        return not test.nonzero.any() and bool((test.slack < 1e-3).all())
