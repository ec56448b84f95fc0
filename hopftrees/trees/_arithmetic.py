"""The operators of a tree. They belong to its Hopf algebra, which sits in a package above."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, NoReturn

from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.plugin import Coefficients


class _NotASymbolError(InputError, AttributeError):
    """SymPy asked a tree what it asks of symbols."""


class Arithmetic(Coefficients):
    """Passes operators and SymPy's functions to the element of an algebra that it stands for."""

    __slots__ = ()
    _iterable = False

    _element: ClassVar[Callable[[Any], Any]]
    """The hook: the package that defines the algebra sets it."""

    def as_expr(self) -> Expr:
        """This as a SymPy expression whose symbols are trees. `Combination` takes it back."""
        return self._element().as_expr()

    def map(self, function: Callable[[Expr], Any]) -> Any:
        """Apply a function to the coefficient, which is 1."""
        mapped = self._element().map(function)
        return self if mapped._coefficients() == [1] else mapped

    def _as_operand(self, function: str) -> Expr:
        return self.as_expr()

    def _differences(self, other: object) -> list[Expr] | None:
        differences: list[Expr] | None = self._element()._differences(other)
        return differences

    @property
    def is_commutative(self) -> NoReturn:
        """Not for use. SymPy asks it of what it takes to be a symbol, and is told what to write."""
        raise _NotASymbolError(f"where SymPy wants a symbol, write as_expr() of {self}")

    def __add__(self, other: Any) -> Any:
        return self._element().__add__(other)

    def __radd__(self, other: Any) -> Any:
        return self._element().__radd__(other)

    def __sub__(self, other: Any) -> Any:
        return self._element().__sub__(other)

    def __rsub__(self, other: Any) -> Any:
        return self._element().__rsub__(other)

    def __neg__(self) -> Any:
        return -self._element()

    def __mul__(self, other: Any) -> Any:
        return self._element().__mul__(other)

    def __rmul__(self, other: Any) -> Any:
        return self._element().__rmul__(other)

    def __truediv__(self, other: Any) -> Any:
        return self._element().__truediv__(other)

    def __pow__(self, exponent: int) -> Any:
        return self._element() ** exponent
