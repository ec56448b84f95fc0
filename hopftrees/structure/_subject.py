"""What `check` asks of a method.

A method has two readings. The strict one takes every number that looks exact as exact. The
`loose` one allows that short decimals and long fractions are rounded too.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from hopftrees._engine.affine import TRACKED, Box
from hopftrees._engine.rings import Ring
from hopftrees._engine.vector import Vector
from hopftrees.series import BSeries
from hopftrees.series._door import HasSeries
from hopftrees.structure._processing import Search


class Examinable:
    """A method, as `check` sees it. Only `_series` has no default."""

    def series(self, order: int) -> BSeries:
        """The series of one step, through `order`."""
        return self._series(order, loose=False)

    def _series(self, order: int, loose: bool) -> BSeries:
        raise NotImplementedError

    @property
    def _may_be_rounded(self) -> bool:
        """Whether the loose reading differs from the strict one."""
        return False

    def _box(self, loose: bool) -> Box | None:
        """The entries that have so few digits that a verdict must follow their errors."""
        return None

    def _known_digits(self, loose: bool) -> int | None:
        """To how many decimal places the least accurate coefficient is known; None if exact."""
        return None

    def _sample(self) -> Examinable | None:
        """If rounded entries stand beside symbols, the method with numbers in place of those."""
        return None

    def _proof(self, property: str, loose: bool) -> str | None:
        """A condition on the coefficients, checked here, that gives the property at all orders."""
        return None

    def _search(self, property: str, order: int, loose: bool) -> Search | None:
        """The conditions through `order`, if there is a faster way to them than the series."""
        return None

    def _reach(self, property: str) -> int | None:
        """The order through which `_search` is quick, if it knows the property."""
        return None

    def _top_error(self, order: int) -> tuple[Ring, Vector] | None:
        """(a − 1/γ)/σ on the relevant trees of one order, if there is a faster way to it."""
        return None


class _SeriesOnly(Examinable):
    def __init__(self, source: HasSeries) -> None:
        self._source = source

    def _series(self, order: int, loose: bool) -> BSeries:
        return self._source.series(order)


def examinable(source: HasSeries) -> Examinable:
    """A method as it is, and any other object with a `series` as no more than that."""
    return source if isinstance(source, Examinable) else _SeriesOnly(source)


class Together(Examinable):
    """The digits of several methods that one verdict is about."""

    def __init__(self, methods: Sequence[Examinable]) -> None:
        self._methods = methods

    @property
    def _may_be_rounded(self) -> bool:
        return any(x._may_be_rounded for x in self._methods)

    def _box(self, loose: bool) -> Box | None:
        boxes = (x._box(loose) for x in self._methods)
        return Box({entry: x for box in boxes if box for entry, x in box.bounds.items()})


class Remembered(Examinable):
    """A method that computes each of its series once, for several checks in a row."""

    def __init__(self, method: Examinable) -> None:
        self._method = method
        self._expansions = cache(lambda order, loose, box: method._series(order, loose))
        self._boxes, self._samples = cache(method._box), cache(method._sample)
        self._digits = cache(method._known_digits)

    def _series(self, order: int, loose: bool) -> BSeries:
        return self._expansions(order, loose, TRACKED.get())

    def _box(self, loose: bool) -> Box | None:
        return self._boxes(loose)

    @property
    def _may_be_rounded(self) -> bool:
        return self._method._may_be_rounded

    def _known_digits(self, loose: bool) -> int | None:
        return self._digits(loose)

    def _sample(self) -> Examinable | None:
        return self._samples()

    def _proof(self, property: str, loose: bool) -> str | None:
        return self._method._proof(property, loose)

    def _search(self, property: str, order: int, loose: bool) -> Search | None:
        return self._method._search(property, order, loose)

    def _reach(self, property: str) -> int | None:
        return self._method._reach(property)

    def _top_error(self, order: int) -> tuple[Ring, Vector] | None:
        return self._method._top_error(order)
