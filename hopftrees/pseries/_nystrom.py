"""Runge–Kutta–Nyström methods."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hopftrees._engine.vector import join
from hopftrees._record.form import Form
from hopftrees._record.language import dot, solve
from hopftrees._rounding.precision import Reader
from hopftrees.methods import Method
from hopftrees.methods._door import (
    SYMPLECTIC,
    WEIGHTS,
    Role,
    Traits,
    lift_matrix,
    same_cycles,
    unknown_matrix,
    unknown_vector,
)
from hopftrees.pseries._problem import Newtonian, SecondOrder


class Nystrom(Method):
    """A Runge–Kutta–Nyström method for q″ = g(q) or, given `A`, for q″ = g(q, q′).

    With p = q′, a step is

        k_i = g(q + c_i h p + h² Σ A_bar_ij k_j,  p + h Σ A_ij k_j),
        q₁ = q + h p + h² Σ b_bar_i k_i,   p₁ = p + h Σ b_i k_i.

    Its series is a P-series in which colour 0 is q and colour 1 is p.

    Parameters
    ----------
    A_bar, b_bar
        The matrix and the weights for the positions.
    b
        The weights for the velocities.
    c
        The nodes.
    A
        The matrix for the velocities, if g depends on them.
    name
        A name for reports and tables.
    b_bar_embedded, b_embedded
        The weights of an embedded method. Where one is left out, it shares the main ones.

    References
    ----------
    Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, 2nd ed. (1993), section
    II.14.

    Examples
    --------
    >>> Nystrom([[0]], ["1/2"], [1], ["1/2"]).series(2)["[0[1]]"]
    1/2
    """

    _kind = "nystrom"
    _title = "Runge–Kutta–Nyström method"
    _traits = Traits(time_adds_conditions=False)  # t is one more position, on which no force acts
    _roles: Mapping[str, Role] = {
        "b": WEIGHTS,
        "b_embedded": Role(embedded_in="b"),
        "b_bar_embedded": Role(embedded_in="b_bar"),
    }

    def __init__(
        self,
        A_bar: Any,
        b_bar: Any,
        b: Any,
        c: Any,
        *,
        A: Any = None,
        name: str | None = None,
        b_bar_embedded: Any = None,
        b_embedded: Any = None,
    ) -> None:
        reader = Reader()
        rows = reader.matrix(A_bar, "A_bar")
        s = len(rows)
        vectors = {
            key: reader.vector(x, key, s) for key, x in (("b_bar", b_bar), ("b", b), ("c", c))
        }
        velocity = None if A is None else reader.matrix(A, "A", s)
        embedded = {
            key: reader.vector(x, key, s)
            for key, x in (("b_bar_embedded", b_bar_embedded), ("b_embedded", b_embedded))
            if x is not None
        }
        super().__init__(name, reader, 2, A_bar=rows, **vectors, A=velocity, **embedded)
        self._problem = Newtonian() if A is None else SecondOrder()

    @staticmethod
    def unknown(stages: int, *, explicit: bool = True, velocity: bool = False) -> Nystrom:
        """A method whose coefficients are the symbols abar21, bbar1, b1, c1, ….

        Parameters
        ----------
        stages
            The number of stages.
        explicit
            Whether the matrices are strictly lower triangular.
        velocity
            Whether g depends on the velocity. Then there are the symbols a21, … too.

        Returns
        -------
        A Nyström method.

        Examples
        --------
        >>> Nystrom.unknown(2).series(1)["[1]"]
        b1 + b2
        """
        A_bar, A = (unknown_matrix(letter, stages, explicit) for letter in ("abar", "a"))
        b_bar, b, c = (unknown_vector(letter, stages) for letter in ("bbar", "b", "c"))
        return Nystrom(A_bar, b_bar, b, c, A=A if velocity else None)

    @property
    def embedded(self) -> Nystrom | None:
        """The method with the embedded weights, if there are any."""
        given = {key: self._arguments.get(f"{key}_embedded") for key in ("b_bar", "b")}
        weights = {key: row for key, row in given.items() if row}
        if not weights:
            return None
        return self._with(**weights, b_bar_embedded=None, b_embedded=None, name=None)

    @property
    def _has_given_nodes(self) -> bool:
        return True

    @property
    def _form(self) -> Form:
        return Form("second-order", 2, time=True)

    def _step(self, g: Any, t: Any, q: Any, p: Any, h: Any) -> Any:
        A_bar, b_bar, b, c = (self._arguments[key] for key in ("A_bar", "b_bar", "b", "c"))
        stages = list(zip(c, A_bar, self._arguments.get("A", [()] * len(b))))

        def forces(k: Any) -> Any:
            return [
                g(t + h * node, q + h * node * p + h**2 * dot(a_bar, k), p + h * dot(a, k))
                for node, a_bar, a in stages
            ]

        k = solve(forces, [0 * p for _ in b])
        return q + h * p + h**2 * dot(b_bar, k), p + h * dot(b, k)

    def _proof(self, property: str) -> str | None:
        lift = self._precision()
        b_bar, b, c = (lift(self._arguments[key]) for key in ("b_bar", "b", "c"))
        A_bar = lift_matrix(lift, self._arguments["A_bar"])
        newtonian = isinstance(self._problem, Newtonian)
        if property == "volume_preserving" and newtonian:  # the stages in terms of the step's end
            return same_cycles(lift, A_bar, A_bar + (b - b_bar)[None] - c[:, None] * b[None])
        pairs = b[:, None] * (b_bar[None] - A_bar)
        paired = property in SYMPLECTIC or (newtonian and property.startswith("bilinear"))
        if paired and lift.is_zero(join([pairs - pairs.T, (b_bar - b + b * c)[None]])):
            return "b̄_i = b_i(1 − c_i) and b_i(b̄_j − ā_ij) = b_j(b̄_i − ā_ji)"
        return None
