"""Two-derivative Runge–Kutta methods."""

from __future__ import annotations

from typing import Any

from hopftrees._record.language import dot, solve
from hopftrees._rounding.precision import Reader
from hopftrees.methods._hooks import Traits
from hopftrees.methods._method import Method


class TwoDerivativeRungeKutta(Method):
    """A Runge–Kutta method that also evaluates the second derivative g = f′f.

    The stages are Y = y + h A1 f(Y) + h² A2 g(Y), and the result is y + h b1·f(Y) + h² b2·g(Y).

    Parameters
    ----------
    A1, b1
        The coefficients of f.
    A2, b2
        Those of g.
    name
        A name to show.

    References
    ----------
    Chan and Tsai, Numer. Algorithms 53, 2010.

    Examples
    --------
    >>> taylor = TwoDerivativeRungeKutta([[0]], [1], [[0]], ["1/2"])
    >>> taylor.series(2)["[[]]"]
    1/2
    """

    _kind = "two-derivative"
    _title = "two-derivative Runge–Kutta method"
    _traits = Traits(keeps_own_clocks=True)

    def __init__(self, A1: Any, b1: Any, A2: Any, b2: Any, *, name: str | None = None) -> None:
        reader = Reader()
        rows = reader.matrix(A1, "A1")
        s = len(rows)
        first, second = reader.vector(b1, "b1", s), reader.vector(b2, "b2", s)
        super().__init__(name, reader, A1=rows, b1=first, A2=reader.matrix(A2, "A2", s), b2=second)

    def _step(self, f: Any, t: Any, y: Any, h: Any) -> Any:
        A1, b1, A2, b2 = self._arguments.values()

        def derivatives(k: Any) -> Any:
            stages = [y + dot(first + second, k) for first, second in zip(A1, A2)]
            return [h * f(Y) for Y in stages] + [h**2 * f.jacobian(Y) @ f(Y) for Y in stages]

        return y + dot(b1 + b2, solve(derivatives, [0 * y for _ in b1 + b2]))
