"""One way to read a group of coefficients, and how well it holds together."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from hopftrees._base.errors import InputError
from hopftrees.io._readers.meaning.families import Family
from hopftrees.methods import Method, RungeKutta
from hopftrees.structure import check

_Reading = TypeVar("_Reading", bound="Reading")
BELIEVABLE, CONVINCING = 2, 3  # a misreading seldom has order 2, and next to never order 3
_HIGHEST_COMPARED = 9  # no misreading has such an order, and higher ones are slow to check
_STAGES_FOR_ORDER = (1, 2, 3, 4, 6, 8, 12)  # with which explicit methods in use reach 1, 2, 3, …
_HIGHEST_WITH_COLORS = 6  # coloured trees are far more numerous
_LARGEST_DENOMINATOR = 10**6  # a judgement: a fraction with a larger one may be a rounded number
_TOLERANCE = 1e-9  # lets a table pass that prints sixteen digits, of which about ten are right


def order_of(method: Method, most: int = _HIGHEST_COMPARED) -> int:
    """Generously: published tables often have fewer right digits than they print."""
    most = min(most, _HIGHEST_WITH_COLORS) if method.colors > 1 else most
    verdict = check(method, "order", most)
    if (
        verdict.through == most
        or not method._entries()
        or all(x.is_Rational and x.q < _LARGEST_DENOMINATOR for x in method._entries())
    ):
        return verdict.through
    return max(verdict.through, check(method, "order", most, tolerance=_TOLERANCE).through)


def last_row_is_weights(method: Method) -> bool:
    """Whether a method whose weights are its last row has the order that one would then expect.

    The last row of the classical method adds up to 1 too, and gives order 2.
    """
    stages = len(method._arguments["b"])
    is_explicit = isinstance(method, RungeKutta) and method.is_explicit
    expected = bisect_right(_STAGES_FOR_ORDER, stages - 1) if is_explicit else min(stages, 2)
    return order_of(method, max(expected, 1)) >= expected


@dataclass(eq=False)
class Reading:
    build: Callable[[], Method]
    roles: list[tuple[str, Family, str]] = field(default_factory=list)
    """Each role, the family that took it, and a remark on how."""
    faults: list[str] = field(default_factory=list)
    """What is true of any method, and fails here. A typo makes one fault."""
    notes: list[str] = field(default_factory=list)
    liberties: int = 0
    """How many entries were passed over as mere padding."""

    @cached_property
    def method(self) -> Method:
        return self.build()

    @cached_property
    def order(self) -> int:
        return order_of(self.method)

    def reaches(self, order: int) -> bool:
        return order_of(self.method, order) >= order

    def take(self, role: str, family: Family | None, remark: str = "") -> None:
        if family:
            self.roles.append((role, family, remark))

    def families(self) -> list[Family]:
        return [family for _, family, _ in self.roles]


def best_of(attempts: Iterable[Callable[[], _Reading]]) -> _Reading:
    """The reading with the fewest faults; of several, that of the highest order, then the first.

    But a convincing order counts for more than the soundness of a reading of order 1.
    """
    found, errors = [], []
    for attempt in attempts:
        try:
            found.append(attempt())
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0] if errors else InputError("its matrix has no room for a diagonal")
    fewest = min((len(x.faults), x.liberties) for x in found)
    soundest = [x for x in found if (len(x.faults), x.liberties) == fewest]
    best = soundest[0] if len(soundest) == 1 else max(soundest, key=lambda x: x.order)
    for other in (x for x in found if x not in soundest):
        with suppress(InputError):  # entries that make no method in this layout
            if not best.reaches(BELIEVABLE) and other.reaches(CONVINCING):
                return other
    return best
