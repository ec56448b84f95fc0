"""Multirate infinitesimal split methods."""

from __future__ import annotations

from typing import Any

from hopftrees._base.errors import InputError
from hopftrees._record.language import dot, solution, tau
from hopftrees._rounding.precision import Reader, listed
from hopftrees.methods import Method
from hopftrees.methods._door import Traits


class MultirateInfinitesimalSplit(Method):
    """A multirate infinitesimal method, which integrates the fast part exactly.

    The slow part has colour 0, and is evaluated at the stages. The fast part has colour 1. Stage i
    solves, for τ from 0 to 1 and with sums over j < i,

        Z(0) = y + Σ D_ij (Y_j − y),
        Z′   = Σ G_ij (Y_j − y) + h Σ A_ij(τ) (f^[0](Y_j) + f^[1](Z)),

    and sets Y_i = Z(1). The last stage is the step.

    Parameters
    ----------
    A, D, G
        Strictly lower triangular matrices of one size.
    A_tau
        The matrices of τ, τ², … in A(τ), if the coupling is not constant.
    name
        A name for reports and tables.

    References
    ----------
    Knoth and Wensch, Mon. Weather Rev. 142 (2014).

    Examples
    --------
    >>> euler = MultirateInfinitesimalSplit([[0, 0], [1, 0]], [[0, 0], [0, 0]], [[0, 0], [0, 0]])
    >>> euler.series(2)["[1[0]]"], euler.series(2)["[0[1]]"]
    (1/2, 0)
    """

    _kind = "multirate"
    _title = "multirate infinitesimal split method"
    _traits = Traits(keeps_own_clocks=True)

    def __init__(
        self, A: Any, D: Any, G: Any, *, A_tau: Any = None, name: str | None = None
    ) -> None:
        reader = Reader()
        rows = reader.matrix(A, "A")
        start, drift = reader.matrix(D, "D", len(rows)), reader.matrix(G, "G", len(rows))
        higher = tuple(reader.matrix(x, "A_tau", len(rows)) for x in listed(A_tau or (), "A_tau"))
        for matrix in (rows, start, drift, *higher):
            if any(x != 0 for i, row in enumerate(matrix) for x in row[i:]):
                raise InputError(
                    "the matrices of a multirate method must be strictly lower triangular"
                )
        super().__init__(name, reader, 2, A=rows, D=start, G=drift, A_tau=higher or None)

    def _step(self, f: Any, t: Any, y: Any, h: Any) -> Any:
        slow, fast = f
        couplings = [self._arguments["A"], *self._arguments.get("A_tau", ())]

        def stage(i: int) -> Any:
            rates = [sum(tau(h) ** k * A[i][j] for k, A in enumerate(couplings)) for j in range(i)]
            start = y + dot(self._arguments["D"][i], gaps)
            forcing = dot(self._arguments["G"][i], gaps) + dot(rates, slopes)
            return start + solution(h, lambda Z: forcing + h * sum(rates) * fast(start + Z))

        gaps: list[Any] = []  # Y_j − y
        slopes: list[Any] = []
        for i in range(len(couplings[0])):
            gaps.append(stage(i) - y)
            slopes.append(h * slow(y + gaps[-1]))
        return y + gaps[-1]
