"""The series of partitioned methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from hopftrees._base.errors import InputError
from hopftrees.colored import NBSeries
from hopftrees.series import BSeries
from hopftrees.trees import Tree


class PSeries(NBSeries):
    """A B-series in which a vertex of colour ν stands for block ν of the equations.

    Parameters
    ----------
    coefficients, order, constant
        As for `BSeries`.
    colors
        The number of blocks. By default it is what the trees show, and at least 2.
    problem
        `"partitioned"`, or a narrower class of problems; see `BSeries.on`.

    References
    ----------
    Hairer, Lubich and Wanner, Geometric Numerical Integration, 2nd ed. (2006), section III.2.

    Examples
    --------
    >>> PSeries({"": 1, "[0]": 1, "[1]": 1, "[1[0]]": 1}, problem="separable").log()["[0[1]]"]
    -1/2
    """

    __slots__ = ()

    def __init__(
        self,
        coefficients: Mapping[Any, Any] | Callable[[Tree], Any],
        order: int | None = None,
        *,
        constant: Any = None,
        colors: int | None = None,
        problem: str = "partitioned",
    ) -> None:
        super().__init__(coefficients, order, constant=constant, colors=colors)
        series = self.on(problem)
        if not isinstance(series, PSeries):
            raise InputError(f"{problem} problems have no blocks, so theirs is not a PSeries")
        self._data = series._data

    @classmethod
    def _own(cls, series: BSeries) -> BSeries:
        return super()._own(series).on("partitioned")
