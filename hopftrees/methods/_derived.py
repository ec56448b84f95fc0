"""Methods whose coefficients are worked out from those of another form."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import sympy
from sympy import Expr
from sympy.polys.constructor import construct_domain

from hopftrees._base.symbolic import float_digits, with_floats, without_floats
from hopftrees._engine.numbering import Array
from hopftrees._engine.vector import objects
from hopftrees.methods._method import Method
from hopftrees.methods._precision import Reader, Row

_Method = TypeVar("_Method", bound=Method)
Formula: TypeAlias = Callable[..., Sequence[Array]]
"""Takes arrays of field elements and gives others, by arithmetic alone."""

_GUARD_DIGITS = 20


def worked_out(formula: Formula, *inputs: Row) -> list[Array]:
    """The formula's arrays as SymPy numbers: exact for exact inputs, and else rounded once."""
    flat = [x for row in inputs for x in row]
    digits = float_digits(flat)
    if digits and all(x.is_Number for x in flat):
        field = sympy.RealField(math.ceil(3.33 * (digits + _GUARD_DIGITS)))
        elements = [field.from_sympy(without_floats(x)) for x in flat]
    else:
        field, elements = construct_domain(
            list(map(without_floats, flat)), field=True, extension=True
        )
    remaining = iter(elements)
    results = formula(*(objects(next(remaining) for _ in row) for row in inputs))

    def entry(x: Any) -> Expr:
        if isinstance(x, int) or not x:
            return sympy.Integer(x or 0)
        value = field.to_sympy(x)
        return sympy.Float(value, digits) if value.is_Float else with_floats(value, digits)

    return [objects(map(entry, x.flat)).reshape(x.shape) for x in results]


def derived(
    construct: Callable[..., _Method], formula: Formula, reader: Reader, *inputs: Row
) -> _Method:
    """The method made of the formula's arrays, which keeps the error bounds of the inputs."""

    def entries(flat: Row) -> list[Expr]:
        remaining = iter(flat)
        rows = [tuple(next(remaining) for _ in row) for row in inputs]
        return [x for array in worked_out(formula, *rows) for x in array.flat]

    method = construct(*worked_out(formula, *inputs))
    reader.derive(entries, tuple(x for row in inputs for x in row))
    method._reader.include(reader)
    return method
