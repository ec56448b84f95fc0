"""The formulas of a Python function, found by calling it on symbols."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import to_expr

_OPERATORS = ("add", "sub", "mul", "truediv", "pow")
_SAME_NAMES = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "conjugate")
_INVERSES = ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
_NUMPY_TO_SYMPY = {name: name for name in _SAME_NAMES} | {f"arc{x}": f"a{x}" for x in _INVERSES}


class _ForNumPy:
    """An expression that NumPy's functions take: on an object x, `numpy.sin(x)` is `x.sin()`."""

    def __init__(self, value: Expr) -> None:
        self._value = value

    def _sympy_(self) -> Expr:
        return self._value

    def __getattr__(self, name: str) -> Callable[..., _ForNumPy]:
        if name not in _NUMPY_TO_SYMPY:
            raise AttributeError(name)
        return partial(_apply, getattr(sympy, _NUMPY_TO_SYMPY[name]), self)

    def __neg__(self) -> _ForNumPy:
        return _ForNumPy(-self._value)

    def __abs__(self) -> _ForNumPy:
        return _ForNumPy(abs(self._value))


def _expression(value: object) -> Expr:
    return value._value if isinstance(value, _ForNumPy) else to_expr(value, "a formula")


def _apply(function: Callable[..., Expr], *arguments: object) -> Any:
    if any(isinstance(x, np.ndarray) for x in arguments):
        return NotImplemented  # the array then applies the operator to each of its entries
    return _ForNumPy(function(*map(_expression, arguments)))


def _define_operator(name: str) -> None:
    function = getattr(operator, name)
    setattr(_ForNumPy, f"__{name}__", lambda self, other: _apply(function, self, other))
    setattr(_ForNumPy, f"__r{name}__", lambda self, other: _apply(function, other, self))


for _name in _OPERATORS:
    _define_operator(_name)


def traced(function: Callable[..., Any], arguments: Sequence[Expr | list[Expr]]) -> list[Expr]:
    """The results of a call on symbols, as a flat list. A list of symbols is passed as an array."""

    def call(wrap: Callable[[Expr], object]) -> list[Expr]:
        given = [
            np.array([wrap(y) for y in x], dtype=object) if isinstance(x, list) else wrap(x)
            for x in arguments
        ]
        return [_expression(x) for x in np.array(function(*given), dtype=object).flat]

    failures = (TypeError, ValueError, IndexError, AttributeError)
    try:
        return call(lambda symbol: symbol)
    except failures:
        try:
            return call(_ForNumPy)
        except failures as error:
            raise InputError(
                "the function cannot be called on symbols. Write it with SymPy's functions, such "
                "as sympy.sin and sympy.Piecewise, in place of math.sin and if, and return a list; "
                'or give its formulas, as in VectorField("p, -sin(q)", "q, p")'
            ) from error
