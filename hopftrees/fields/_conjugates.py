"""Functions of complex variables that are not analytic, such as |y|² y.

They are analytic in y and ȳ taken as independent variables, as in Wirtinger's calculus.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef

from hopftrees._base.errors import InputError
from hopftrees._base.symbolic import NOT_ANALYTIC

_OF_COMPLEX_NUMBERS = (sympy.conjugate, sympy.re, sympy.im, sympy.arg)


def is_complex(value: Expr) -> bool:
    """Whether the expression holds a number that is not real, or a symbol declared complex."""
    if value.is_Number:
        return False
    return bool(
        value.has(sympy.I)
        or any(x.is_complex and not x.is_real for x in value.free_symbols)
        or any(x.is_number and x.is_real is False for x in value.atoms(sympy.Function, sympy.Pow))
    )


def _applied(functions: Sequence[type], values: Iterable[Expr], variables: Iterable[Expr]) -> bool:
    moving = set(variables)
    return any(call.free_symbols & moving for value in values for call in value.atoms(*functions))


def is_analytic(values: Iterable[Expr], variables: Iterable[Expr]) -> bool:
    """Whether the derivatives by real and by complex variables are the same."""
    return not _applied(NOT_ANALYTIC, values, variables)


def looks_complex(values: Sequence[Expr], variables: Sequence[Expr]) -> bool:
    """Whether real variables would not stay real, or would make the expressions pointless."""
    return any(map(is_complex, [*values, *variables])) or _applied(
        _OF_COMPLEX_NUMBERS, values, variables
    )


class Conjugates:
    """A new symbol for each variable, and one for its conjugate. The `reals` are their own."""

    def __init__(self, variables: Sequence[Expr], reals: Iterable[Expr]) -> None:
        self.plain = [sympy.Dummy(y.name) for y in variables]
        self.barred = [sympy.Dummy(f"{y.name}_bar") for y in variables]
        self._symbols = dict(zip(variables, zip(self.plain, self.barred)))
        self._meanings = dict(zip(self.plain, variables))
        self._meanings |= zip(self.barred, map(sympy.conjugate, variables))
        self._moduli: dict[Expr, Expr] = {}
        self._symbols |= {x: (x, x) for x in reals}

    def doubled(self, values: Sequence[Expr]) -> list[Expr]:
        """The values and then their conjugates, in the new symbols."""
        return [self.split(x, bar) for bar in (False, True) for x in values]

    def split(self, value: Basic, bar: bool = False) -> Basic:
        """The value, or with `bar` its conjugate, as an analytic function of the new symbols."""
        if value in self._symbols:
            return self._symbols[value][bar]
        if value.free_symbols.isdisjoint(self._symbols):
            return sympy.conjugate(value) if bar and isinstance(value, Expr) else value
        if isinstance(value, NOT_ANALYTIC):
            return self._not_analytic(value, bar)
        if bar and isinstance(value, AppliedUndef | sympy.Derivative | sympy.Subs):
            if not all(call.is_real for call in value.atoms(AppliedUndef)):
                raise InputError(
                    f"on complex states, {value} needs a conjugate: give a formula for it, or "
                    "declare it real, as in sympy.Function('g', real=True)"
                )
            bar = False
        return value.func(*(self.split(x, bar) for x in value.args))

    def _not_analytic(self, call: Expr, bar: bool) -> Expr:
        u, conjugate = (self.split(call.args[0], side) for side in (False, True))
        self._moduli[u * conjugate] = sympy.Abs(call.args[0])
        modulus = sympy.sqrt(u * conjugate)
        return {
            sympy.Abs: modulus,
            sympy.sign: (conjugate if bar else u) / modulus,
            sympy.conjugate: u if bar else conjugate,
            sympy.re: (u + conjugate) / 2,
            sympy.im: (u - conjugate) / (2 * sympy.I),
            sympy.arg: -sympy.I * sympy.log(u / modulus),
        }[call.func]

    def join(self, value: Expr) -> Expr:
        """Back in the variables themselves."""
        roots = (x for x in value.atoms(sympy.Pow) if x.base in self._moduli)
        moduli = {x: self._moduli[x.base] ** (2 * x.exp) for x in roots}
        return value.xreplace(moduli).subs(self._meanings)
