"""A witness: a polynomial ODE on which one step shows a failed condition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.expressions import to_text
from hopftrees._base.hooks.printing import Printable
from hopftrees._base.markup import html_formula, html_math, html_text, latex_math
from hopftrees._base.symbolic import slope
from hopftrees.fields import VectorField

STEP = sympy.Symbol("h")


@dataclass(frozen=True, repr=False)
class Witness(Printable):
    """A polynomial ODE on which one step shows that a method lacks a property.

    Step `field` from `point`. Then `quantity` − `exact` = `defect`·h^`order` + O(h^(order+1)).

    For an observable F the field is the augmented system, whose last variable is z, and the
    quantity is z − F. For an integrator map, the step is the exact flow of φ(hf). If the verdict
    has a processor, the step is that of the processed method.

    Attributes
    ----------
    field
        The polynomial ODE.
    point
        The initial value.
    quantity
        The function of the variables to watch.
    exact
        Its value on the exact solution, in the symbol h.
    order
        The power of h at which the method departs from that.
    defect
        The coefficient of that power.
    steps
        The steps to take, as multiples of h.
    observable
        The observable, invariant or Hamiltonian concerned, if there is one.

    Examples
    --------
    >>> from hopftrees import check
    >>> witness = check("euler", "order", 2).witness()
    >>> witness.order, witness.defect
    (2, -1/2)
    """

    field: VectorField
    point: tuple[Expr, ...]
    quantity: Expr
    exact: Expr
    order: int
    defect: Expr
    steps: tuple[int, ...] = (1,)
    observable: Expr | None = None
    _processed: bool = False

    def _definitions(self) -> list[tuple[Expr, Expr]]:
        """Names and their formulas, which stand above the equations."""
        return []

    def _equations(self) -> VectorField:
        return self.field

    def _watched(self) -> Expr:
        """The quantity, or a name for it."""
        return self.quantity

    def _remark(self) -> str:
        return ""

    def _start(self) -> list[tuple[Expr, Expr]]:
        shown = self._equations().variables
        return [(y, x) for y, x in zip(self.field.variables, self.point) if x != 0 and y in shown]

    def _after(self) -> str:
        steps = "one step" if len(self.steps) == 1 else "a step h and a step -h"
        return f"after {steps} of the processed method" if self._processed else f"after {steps}"

    def _error(self) -> Expr:
        return self.defect * STEP**self.order

    def __repr__(self) -> str:
        start = ", ".join(f"{y} = {x}" for y, x in self._start())
        error = str(self._error()) if self.defect.has(sympy.Float) else to_text(self._error())
        lines = [
            *(f"{name} = {formula}" for name, formula in self._definitions()),
            repr(self._equations()),
            f"from {start + ', the rest 0' if start else '0'}, {self._after()}:",
            f"{self._watched()} should be {self.exact}, "
            f"and is off by {error} + O(h**{self.order + 1})",
            self._remark(),
        ]
        return "\n".join(filter(None, lines))

    def _latex_start(self) -> str:
        start = r",\ ".join(f"{latex_math(y)} = {latex_math(x)}" for y, x in self._start())
        return rf"{start},\ \text{{the rest }} 0" if start else "0"

    def _latex(self, printer: Any) -> str:
        value = latex_math(self.exact + self._error())
        lines = [
            *(f"{latex_math(name)} = {latex_math(x)}" for name, x in self._definitions()),
            rf"\text{{from }} {self._latex_start()}, \text{{ {self._after()}:}}",
            rf"{latex_math(self._watched())} = {value} + O(h^{{{self.order + 1}}})",
            rf"\text{{instead of }} {latex_math(self.exact)}",
        ]
        body = r" \\ ".join(lines)
        return (
            rf"{self._equations()._latex(printer)} \qquad \begin{{gathered}}{body}\end{{gathered}}"
        )

    def _repr_html_(self) -> str:
        lines = [
            *(f"{html_formula(name)} = {html_formula(x)}" for name, x in self._definitions()),
            html_math(self._equations()._latex(None)),
            f"From {html_math(self._latex_start())}, {self._after()}:",
            f"{html_formula(self._watched())} should be {html_formula(self.exact)}, and is off by "
            f"{html_formula(self._error())} {html_math(f'{{}} + O(h^{{{self.order + 1}}})')}",
            self._remark() and html_text(self._remark()),
        ]
        return "".join(f"<div>{line}</div>" for line in lines if line)


def canonical(energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> list[Expr]:
    """The right-hand side of Hamilton's equations."""
    return [slope(energy, x) for x in p] + [-slope(energy, x) for x in q]


class HamiltonianWitness(Witness):
    """The field starts with Hamilton's equations for H, which is the `observable`."""

    def _definitions(self) -> list[tuple[Expr, Expr]]:
        return [(sympy.Symbol("H"), self.observable)]

    def _watched(self) -> Expr:
        return sympy.Symbol("H") if self.quantity == self.observable else self.quantity
