"""What `check` asks of a method."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

from hopftrees._engine.affine import TRACKED, Box
from hopftrees._engine.rings import Ring
from hopftrees._engine.vector import Vector
from hopftrees._rounding import Rounding
from hopftrees.series import BSeries
from hopftrees.series._door import HasSeries
from hopftrees.structure._processing import Search

_Self = TypeVar("_Self", bound="Examinable")


class Examinable:
    """A method, as `check` sees it. Only `series` has no default."""

    _rounding = Rounding.CERTAIN

    @property
    def _has_past(self) -> bool:
        """Whether its step uses the exact solution at earlier times."""
        return False

    def series(self, order: int) -> BSeries:
        """The series of one step, through `order`."""
        raise NotImplementedError

    def _with_rounding(self: _Self, rounding: Rounding) -> _Self:
        """The same method, in which these numbers count as rounded."""
        return self

    @property
    def _as_rounded(self: _Self) -> _Self:
        return self._with_rounding(Rounding.POSSIBLE)

    @property
    def _may_be_rounded(self) -> bool:
        """Whether some number is possibly rounded, or by more than is certain."""
        return False

    def _box(self) -> Box | None:
        """The entries that have so few digits that a verdict must follow their errors."""
        return None

    def _known_digits(self) -> int | None:
        """To how many decimal places the least accurate coefficient is known; None if exact."""
        return None

    def _sample(self) -> Examinable | None:
        """If rounded entries stand beside symbols, the method with numbers in place of those."""
        return None

    def _proof(self, property: str) -> str | None:
        """A condition on the coefficients, checked here, that gives the property at all orders."""
        return None

    def _search(self, property: str, order: int) -> Search | None:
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

    def series(self, order: int) -> BSeries:
        return self._source.series(order)


def examinable(source: HasSeries) -> Examinable:
    """A method as it is, and any other object with a `series` as no more than that."""
    return source if isinstance(source, Examinable) else _SeriesOnly(source)


class Together(Examinable):
    """The methods and series that one verdict is about."""

    def __init__(self, sources: Sequence[BSeries | HasSeries], rounding: Rounding) -> None:
        self._rounding = rounding
        self.sources = [
            x._with_rounding(rounding) if isinstance(x, Examinable) else x for x in sources
        ]
        self._methods = [x for x in self.sources if isinstance(x, Examinable)]

    def _with_rounding(self, rounding: Rounding) -> Together:
        return Together(self.sources, rounding)

    @property
    def _may_be_rounded(self) -> bool:
        return any(x._may_be_rounded for x in self._methods)

    def _box(self) -> Box | None:
        boxes = (x._box() for x in self._methods)
        return Box({entry: x for box in boxes if box for entry, x in box.bounds.items()})


class Remembered(Examinable):
    """A method that computes each of its series once, for several checks in a row."""

    def __init__(self, method: Examinable) -> None:
        self._method, self._rounding = method, method._rounding
        self._copies = cache(lambda rounding: Remembered(method._with_rounding(rounding)))
        self._expansions = cache(lambda order, box: method.series(order))
        self._boxes, self._samples = cache(method._box), cache(method._sample)
        self._digits = cache(method._known_digits)

    def _with_rounding(self, rounding: Rounding) -> Remembered:
        return self if rounding is self._rounding else self._copies(rounding)

    def series(self, order: int) -> BSeries:
        return self._expansions(order, TRACKED.get())

    def _box(self) -> Box | None:
        return self._boxes()

    @property
    def _may_be_rounded(self) -> bool:
        return self._method._may_be_rounded

    @property
    def _has_past(self) -> bool:
        return self._method._has_past

    def _known_digits(self) -> int | None:
        return self._digits()

    def _sample(self) -> Examinable | None:
        return self._samples()

    def _proof(self, property: str) -> str | None:
        return self._method._proof(property)

    def _search(self, property: str, order: int) -> Search | None:
        return self._method._search(property, order)

    def _reach(self, property: str) -> int | None:
        return self._method._reach(property)

    def _top_error(self, order: int) -> tuple[Ring, Vector] | None:
        return self._method._top_error(order)
