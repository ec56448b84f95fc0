"""Directional derivatives and zero tests, for real and for complex variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import sympy
from sympy import Expr

from hopftrees._base.symbolic import decide_zero, slope
from hopftrees.fields._calculus import Calculus
from hopftrees.fields._conjugates import Bar, Conjugates, is_analytic

_MOST_SIGNS = 6  # n signs make 2^n cases, each with a zero test


def multiplied_out(value: Expr) -> Expr:
    """`sympy.expand` of an exact expression, with the bulk of the work done in a ring."""
    calculus = Calculus([value], [], 0)
    found = calculus.expression(calculus.lift(value))
    simple = all(x.is_Symbol or (x.is_Function and x == x.expand()) for x in calculus.atoms)
    return found if simple else sympy.expand(found)


@dataclass(frozen=True)
class Space:
    """The variables of some functions, which may depend on time as well."""

    variables: Sequence[Expr]
    time: Expr | None = None
    complex: bool | None = None
    """Whether the variables are complex; None if it is not known."""
    real_symbols: frozenset[Expr] = frozenset()

    def _conjugates(self) -> Conjugates:
        return Conjugates(self.variables, {self.time, *self.real_symbols} - {None})

    def along(
        self,
        functions: Sequence[Expr],
        direction: Sequence[Expr],
        pace: Expr = sympy.S.Zero,
        *,
        expanded: bool = False,
    ) -> tuple[Expr, ...]:
        """F′(y)·direction + pace·∂F/∂t, for each function F.

        `expanded` is for long and exact formulas, which it multiplies out in a ring.
        """
        if self.complex and not is_analytic(functions, self.variables):
            pairs = self._conjugates()
            doubled = Space(pairs.plain + pairs.barred, self.time)
            analytic = list(map(pairs.split, functions))
            found = doubled.along(analytic, pairs.doubled(direction), pace, expanded=expanded)
            return tuple(map(pairs.join, found))
        rates = dict(zip(self.variables, direction)) | ({self.time: pace} if self.time else {})
        rates = {y: rate for y, rate in rates.items() if rate != 0}
        if not expanded:
            return tuple(
                sympy.Add(*(slope(function, y) * x for y, x in rates.items() if function.has(y)))
                for function in functions
            )
        calculus = Calculus([*functions, *rates.values()], list(rates), 1)
        lifted = list(map(calculus.lift, rates.values()))
        return tuple(
            calculus.expression(calculus.along(calculus.lift(x), lifted)) for x in functions
        )

    def divergence(self, components: Sequence[Expr]) -> Expr:
        """Of exact formulas. A complex variable counts as two real ones."""
        if self.complex:
            pairs = self._conjugates()
            return pairs.join(
                Space(pairs.plain + pairs.barred).divergence(pairs.doubled(components))
            )
        calculus = Calculus(components, self.variables, 1)
        slopes = (calculus.diff(calculus.lift(x), j) for j, x in enumerate(components))
        return calculus.expression(calculus.total(slopes))

    def vanishes(self, value: Expr) -> bool | None:
        """`decide_zero`, knowing how abs, sign and conjugates are related here."""
        if self.complex is None or is_analytic([value], self.variables):
            return decide_zero(value)
        if self.complex:
            pairs = self._conjugates()
            analytic = pairs.split(value)
            verdict = decide_zero(analytic)
            if verdict or not analytic.has(Bar):
                return verdict
            # Independent values of y and ȳ may lie on a cut that no state reaches.
            return decide_zero(pairs.in_real_variables(value))
        smooth = value.replace(sympy.DiracDelta, lambda *_: 0)
        sizes = (
            x for x in smooth.atoms(sympy.Abs) if x.has(*self.variables) and not x.has(sympy.I)
        )
        signed = smooth.xreplace(
            {x: x.args[0] * sympy.sign(x.args[0], evaluate=False) for x in sizes}
        )
        signs = [
            x for x in signed.atoms(sympy.sign) if x.has(*self.variables) and not x.has(sympy.I)
        ]
        cases = (
            dict(zip(signs, x)) for x in product([sympy.S.One, -sympy.S.One], repeat=len(signs))
        )
        if len(signs) <= _MOST_SIGNS and all(decide_zero(signed.xreplace(x)) for x in cases):
            return True
        return decide_zero(value)
