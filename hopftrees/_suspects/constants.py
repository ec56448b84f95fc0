"""From a wrong entry of a recorded step to the constant of the code that it was computed from.

In a step that is no tableau, the entries are products that its author would not recognise.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sympy import Expr, S

from hopftrees._suspects.forms import Form, form_of
from hopftrees._suspects.suspect import Suspect, quoted
from hopftrees.methods._door import Place


def _by_name(form: Form) -> dict[str, Expr]:
    return {form.entry_name(place): x for place, x in form.values.items()}


def _changes(coded: Form, wanted: Mapping[str, Expr]) -> Iterator[tuple[Place, Expr]]:
    """Each constant that can give all the wanted entries by itself, with its new value."""
    formulas = _by_name(form_of(coded.template.method))
    given = dict(zip(coded.template.symbols, coded.values.values()))
    for place, x in zip(coded.places, given):
        others = {symbol: value for symbol, value in given.items() if symbol is not x}
        gaps = [
            formulas.get(name, S.Zero).xreplace(others) - wanted.get(name, 0)
            for name in {**formulas, **wanted}
        ]
        gap = next((y for y in gaps if y.has(x)), None)
        if gap is not None and (slope := gap.diff(x)).is_number and slope != 0:
            value = -gap.xreplace({x: 0}) / slope
            # In 3*k/8, a change to 5/8 is one of the 3, as the 8 would have to become 24/5.
            can_be_written = place not in coded.written.divisors or (1 / value).is_Integer
            if can_be_written and all(y.xreplace({x: value}) == 0 for y in gaps):
                yield place, value


def as_a_constant(suspect: Suspect, coded: Form) -> Suspect:
    """The suspect as it is, unless just one constant makes the same repair."""
    if suspect.suggested is None:
        return suspect
    repaired = _by_name(form_of(coded.method)) | {suspect.entry: suspect.suggested}
    found = list(_changes(coded, repaired))
    if len(found) != 1:
        return suspect
    place, value = found[0]
    changed = replace(
        suspect, entry=coded.entry_name(place), given=coded.values[place], suggested=value
    )
    return quoted(changed, coded.written.origins.get(place))
