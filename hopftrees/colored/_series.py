"""The series of additive methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from hopftrees._base.errors import InputError, shorten
from hopftrees.series import BSeries
from hopftrees.series._door import wrap
from hopftrees.trees import Tree


class NBSeries(BSeries):
    """A B-series in f = f^[0] + f^[1] + …, in which a vertex of colour ν stands for f^[ν].

    Every series with several colours is one. It takes the arguments of `BSeries`.

    >>> b = NBSeries({"[0]": 1, "[1]": 1, "[1[0]]": "1/2", "[0[1]]": "-1/2"})
    >>> b.part(1)["[1[0]]"], b.part(1)["[0[1]]"]
    (1/2, 0)
    """

    __slots__ = ()

    def __init__(
        self,
        coefficients: Mapping[Any, Any] | Callable[[Tree], Any],
        order: int | None = None,
        *,
        constant: Any = None,
        colors: int | None = None,
    ) -> None:
        super().__init__(coefficients, order, constant=constant, colors=colors)
        if self.colors == 1 and colors is None:
            super().__init__(coefficients, order, constant=constant, colors=2)
        self._own(self)

    @classmethod
    def _own(cls, series: BSeries) -> BSeries:
        if series.colors == 1:
            raise InputError(f"{cls.__name__} needs colors=2 or more")
        return series

    def part(self, color: int) -> BSeries:
        """The terms whose root has this colour: in a P-series, those of one block."""
        if color not in range(self.colors):
            raise InputError(
                f"the part must be one of 0 to {self.colors - 1}, not {shorten(color)}"
            )
        data, trees = self._data, self._data.trees
        masks = (trees.color[trees.of_order(n)] == color for n in range(1, self.order + 1))
        return wrap(data.holding([x.where(mask) for x, mask in zip(data.blocks, masks)], 0))
