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

    Every series with several colours is one.

    Parameters
    ----------
    coefficients, order, constant
        As for `BSeries`.
    colors
        The number of parts. By default it is what the trees show, and at least 2.

    References
    ----------
    Araújo, Murua and Sanz-Serna, Symplectic methods based on decompositions, SIAM J. Numer. Anal.
    34 (1997).

    Examples
    --------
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
        """The terms whose root has one colour: in a P-series, those of one block.

        Parameters
        ----------
        color
            The colour, from 0.

        Returns
        -------
        A series of the same kind, with the constant 0.

        Examples
        --------
        >>> b = NBSeries({"[0]": 2, "[1]": 3}).part(1)
        >>> b["[0]"], b["[1]"]
        (0, 3)
        """
        if color not in range(self.colors):
            raise InputError(
                f"the part must be one of 0 to {self.colors - 1}, not {shorten(color)}"
            )
        data, trees = self._data, self._data.trees
        masks = (trees.color[trees.of_order(n)] == color for n in range(1, self.order + 1))
        return wrap(data.holding([x.where(mask) for x, mask in zip(data.blocks, masks)], 0))
