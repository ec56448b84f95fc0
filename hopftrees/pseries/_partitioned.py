"""Partitioned Runge–Kutta methods."""

from __future__ import annotations

from typing import Any

from hopftrees.colored import AdditiveRungeKutta
from hopftrees.pseries._problem import Partitioned
from hopftrees.series._door import named
from hopftrees.structure._door import theory


class PartitionedRungeKutta(AdditiveRungeKutta):
    """A partitioned Runge–Kutta method: one tableau for each block of the variables.

    `on("separable")` narrows the class of problems.

    Parameters
    ----------
    parts
        A Runge–Kutta method, its name or a pair `(A, b)` for each block, with equally many stages.
    name
        A name for reports and tables.

    References
    ----------
    Hairer, Lubich and Wanner, Geometric Numerical Integration, 2nd ed. (2006), section II.2.

    Examples
    --------
    >>> symplectic_euler = PartitionedRungeKutta([([[1]], [1]), ([[0]], [1])])
    >>> symplectic_euler.series(2).problem
    'partitioned'
    """

    _kind = "partitioned"
    _title = "partitioned Runge–Kutta method"

    def __init__(self, parts: Any, *, name: str | None = None) -> None:
        super().__init__(parts, name=name)
        self._problem = theory(named(Partitioned.name, self._colors))
