"""What makes an object work with SymPy's functions and printers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from sympy import Expr
from sympy.printing.pretty.stringpict import prettyForm

from hopftrees._base.expressions import to_expr

_Self = TypeVar("_Self", bound="Coefficients")


class Printable:
    """`sympy.pprint` and `sympy.sstr` show the object as `str` does."""

    __slots__ = ()

    def _sympystr(self, printer: Any) -> str:
        return str(self)

    def _pretty(self, printer: Any) -> Any:
        return text_block(str(self))


def text_block(text: str) -> Any:
    """Lines of text as a picture for SymPy's pretty printer."""
    lines = text.splitlines()
    return prettyForm("\n".join(line.ljust(max(map(len, lines))) for line in lines))


class Coefficients(Printable):
    """An object with SymPy coefficients, which `subs`, `simplify` and `expand` reach."""

    __slots__ = ()
    __sympy__ = True  # sympify passes the object through
    __array_ufunc__ = None  # a NumPy scalar on the left defers to __rmul__

    def map(self: _Self, function: Callable[[Expr], Any]) -> _Self:
        """Apply a function to every coefficient."""
        raise NotImplementedError

    def subs(self: _Self, *args: Any) -> _Self:
        """Substitute in every coefficient: `subs(old, new)` or `subs({old: new})`."""
        pairs = [args] if len(args) == 2 else dict(*args).items()
        rules = [(old, to_expr(new, f"the value of {old}")) for old, new in pairs]

        def substitute(value: Expr) -> Expr:
            if value.is_Number:
                return value
            named = {str(symbol): symbol for symbol in value.free_symbols}
            return value.subs([(to_expr(old, "a symbol", named), new) for old, new in rules])

        return self.map(substitute)

    def expand(self: _Self, **hints: Any) -> _Self:
        """Expand every coefficient."""
        return self.map(lambda value: sympy.expand(value, **hints))

    def simplify(self: _Self, **options: Any) -> _Self:
        """Simplify every coefficient."""
        return self.map(lambda value: sympy.simplify(value, **options))

    def evalf(self: _Self, digits: int = 15, **options: Any) -> _Self:
        """Round every coefficient."""
        return self.map(lambda value: value.evalf(digits, **options))

    def _eval_simplify(self: _Self, **options: Any) -> _Self:
        return self.simplify(**options)
