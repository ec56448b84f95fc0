"""The operators of a tree. They belong to its Hopf algebra, which sits in a package above."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from sympy import Expr


class Arithmetic:
    """Passes each operator to the element of an algebra that the object stands for."""

    __slots__ = ()
    __array_ufunc__ = None  # a NumPy scalar on the left defers to __rmul__

    _element: ClassVar[Callable[[Any], Any]]
    """The hook: the package that defines the algebra sets it."""

    def as_expr(self) -> Expr:
        """This as a SymPy expression whose symbols are trees. `Combination` takes it back."""
        return self._element().as_expr()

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
