"""A vector by powers of the step size."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, ImmutableMatrix
from sympy.core.function import AppliedUndef

from hopftrees._base.errors import InputError, TruncationError
from hopftrees._base.expressions import to_expr, to_text
from hopftrees._base.limits import whole_number
from hopftrees._base.markup import html_table, html_text, latex_math
from hopftrees._base.plugin import Coefficients
from hopftrees._base.symbolic import decide_zero

_LONGEST_SHOWN = 600


def require_computable(column: ImmutableMatrix) -> None:
    if found := column.atoms(AppliedUndef, sympy.Derivative, sympy.DiracDelta):
        raise InputError(
            f"numerical code needs smooth, known functions, and not {min(map(str, found))}"
        )


@dataclass(frozen=True, repr=False)
class Expansion(Coefficients):
    """Σ h^j `terms[j]`, a column of expressions in `variables`, known through its last term."""

    terms: tuple[ImmutableMatrix, ...]
    variables: tuple[Expr, ...]

    def __getitem__(self, power: int) -> ImmutableMatrix:
        if whole_number(power, "the power of h", 0) >= len(self.terms):
            raise TruncationError(f"the expansion is known through h^{len(self.terms) - 1} only")
        return self.terms[power]

    def __iter__(self) -> Any:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def map(self, function: Callable[[Expr], Any]) -> Expansion:
        """Apply a function to every entry."""
        return Expansion(tuple(term.applyfunc(function) for term in self.terms), self.variables)

    def subs(self, *args: Any) -> Expansion:
        """Substitute in every entry. The step size is not among the symbols; see `to_matrix`."""
        names = [str(args[0])] if len(args) == 2 else list(map(str, dict(*args)))
        if "h" in names and "h" not in map(str, self._symbols()):
            raise InputError(
                "an expansion has no symbol h; to_matrix(h) gives its sum at a step size"
            )
        return super().subs(*args)

    def _symbols(self) -> set[Expr]:
        return set(self.variables).union(*(term.free_symbols for term in self.terms))

    def to_matrix(self, h: Any = None) -> ImmutableMatrix:
        """The truncated sum as a SymPy column, in the symbol `h` or at a value of it."""
        if h is None and "h" in map(str, self._symbols()):
            raise InputError("the field has a symbol h of its own; name another for the step size")
        step = sympy.Symbol("h") if h is None else to_expr(h, "the step size")
        return ImmutableMatrix(
            [sympy.Add(*(x * step**j for j, x in enumerate(row))) for row in zip(*self.terms)]
        )

    def to_function(
        self, h: float, parameters: Mapping[Any, Any] | None = None
    ) -> Callable[[float, Any], NDArray[Any]]:
        """The truncated sum as a NumPy function `(t, y)`, as `scipy.integrate.solve_ivp` takes."""
        column = (self.subs(parameters) if parameters else self).to_matrix(h)
        if unknown := column.free_symbols - set(self.variables):
            raise InputError(f"there is no value for {', '.join(sorted(map(str, unknown)))}")
        require_computable(column)
        compiled = sympy.lambdify(self.variables, list(column), "numpy", cse=True, dummify=True)

        def function(t: float, y: Any) -> NDArray[Any]:
            if np.shape(y)[:1] != (len(self.variables),):
                raise InputError(f"y must be an array of {len(self.variables)} components")
            values = compiled(*y)
            if np.ndim(y) > 1:  # many states at once; some components may be constants
                values = np.broadcast_arrays(y[0], *values)[1:]
            return np.asarray(np.array(values) * 1.0)

        return function

    def _zeros(self) -> Iterable[bool | None]:
        for term in self.terms:
            found = [decide_zero(entry) for entry in term]
            yield False if False in found else None if None in found else True

    @property
    def is_zero(self) -> bool | None:
        """True if every term is proved zero, False if one is proved not to be, otherwise None."""
        found = list(self._zeros())
        return False if False in found else None if None in found else True

    @property
    def leading_power(self) -> int | None:
        """The lowest power of h whose term is not proved zero; None if there is none."""
        return next((j for j, zero in enumerate(self._zeros()) if not zero), None)

    def _rows(self) -> list[tuple[str, str]]:
        def clip(text: str) -> str:
            return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + " …"

        return [
            (f"h^{j}", "[" + ", ".join(clip(to_text(x)) for x in term) + "]")
            for j, term in enumerate(self.terms)
        ]

    def __repr__(self) -> str:
        return "\n".join(f"{power}: {entries}" for power, entries in self._rows())

    def _latex(self, printer: Any) -> str:
        shown = [
            (f"h^{{{j}}}" if j else "") + latex_math(term)
            for j, term in enumerate(self.terms)
            if any(x != 0 for x in term)
        ]
        return " + ".join([*shown, f"O(h^{{{len(self.terms)}}})"])

    def _repr_html_(self) -> str:
        return html_table([power, html_text(entries)] for power, entries in self._rows())
