"""Minimal subtraction: the part of a Laurent series that has negative powers."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, shorten


def projection(poles: Expr | Callable[[Expr], Any]) -> Callable[[Expr], Any]:
    """The pole part in a symbol, or a projection as it is."""
    if not isinstance(poles, sympy.Symbol):
        if not callable(poles):
            raise InputError(f"give the symbol that has the poles, not {shorten(poles)}")
        return poles

    @cache
    def of_factor(factor: Expr) -> Expr:
        try:
            series = sympy.expand(sympy.series(factor, poles, 0, 1).removeO())
        except (sympy.PoleError, NotImplementedError):
            series = factor
        terms = [term.as_coeff_exponent(poles) for term in sympy.Add.make_args(series)]
        if any(c.has(poles) or not power.is_Integer for c, power in terms):
            raise InputError(f"{shorten(factor)} has no Laurent series at {poles} = 0")
        return sympy.Add(*(c * poles**power for c, power in terms if power < 0))

    def pole_part(value: Expr) -> Expr:
        if not isinstance(value, Expr):
            raise InputError(f"poles are taken of formulas, not of {shorten(value)}")
        if any(x != poles and str(x) == str(poles) for x in value.free_symbols):
            raise InputError(f"the character has another symbol {poles}, with other assumptions")
        terms = (x.as_independent(poles, as_Add=False) for x in sympy.Add.make_args(value))
        return sympy.expand(sympy.Add(*(c * of_factor(factor) for c, factor in terms)))

    return pole_part
