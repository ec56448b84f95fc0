"""Building a method from the entries of a file, and remembering where each of them stood."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import sympy

from hopftrees._base.expressions import to_expr
from hopftrees.methods import Method
from hopftrees.methods._door import Origin, Place, Provenance

_Built = TypeVar("_Built", bound=Method)


class Entry(NamedTuple):
    """A coefficient as a formula. One that the file leaves out has no origin."""

    formula: str
    origin: Origin | None = None


ZERO, ONE = Entry("0"), Entry("1")
Nested: TypeAlias = "Entry | Sequence[Nested] | None"


def minus_differences(weights: Sequence[Entry], differences: Sequence[Entry]) -> list[Entry]:
    """The embedded weights b̂ = b − e, as formulas, so that the digits of both still count."""

    def embedded(b: Entry, e: Entry) -> Entry:
        origin = e.origin and e.origin._replace(factor=-sympy.S.One, offset=to_expr(b.formula))
        is_zero = to_expr(e.formula).is_zero
        return Entry(b.formula if is_zero else f"({b.formula}) - ({e.formula})", origin)

    return list(map(embedded, weights, differences))


def formulas(entries: Nested) -> object:
    if isinstance(entries, Entry):
        return entries.formula
    return None if entries is None else list(map(formulas, entries))


def _origins(entries: Nested, place: Place) -> Iterator[tuple[Place, Origin]]:
    if not isinstance(entries, Entry):
        for i, inner in enumerate(entries or ()):
            yield from _origins(inner, (*place, i))
    elif entries.origin:
        yield place, entries.origin


def traced(method: _Built, **arguments: Nested) -> _Built:
    """Give a method the origins of the entries that it was built from."""
    origins = (pair for key, x in arguments.items() for pair in _origins(x, (key,)))
    method._provenance = Provenance(origins=dict(origins))
    return method


def built(constructor: Callable[..., _Built], name: str | None, **arguments: Nested) -> _Built:
    """Call a family's constructor with the formulas, and give the method their origins."""
    given = {key: formulas(x) for key, x in arguments.items() if x is not None}
    return traced(constructor(name=name, **given), **arguments)


def noted(method: _Built, notes: Iterable[str]) -> _Built:
    method._notes = tuple(dict.fromkeys((*method._notes, *notes)))
    return method


def read_as_itself(function: str) -> str:
    """The note on an unknown function that was taken to set only the precision of a number."""
    return f"{function}(x) is not known, and was read as x"
