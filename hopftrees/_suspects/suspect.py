"""An entry that explains a loss of order."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal

import sympy
from sympy import Expr

from hopftrees._base.expressions import decimal_places, to_text
from hopftrees._base.hooks.console import prints_anywhere
from hopftrees._suspects.orders import ORDER
from hopftrees.methods._door import Origin


@prints_anywhere
@dataclass(frozen=True)
class Suspect:
    """An entry that explains a loss of order, and a value for it.

    Attributes
    ----------
    entry
        The entry of the method, with stages counted from 1, such as `a[6,3]`.
    given
        Its value, or None if the slip is in the order of steps and not in a number.
    suggested
        The value that it should have.
    order
        The order that was found after this repair and those before it.
    embedded_order
        The same for the embedded method, if there is one.
    repair
        The number of the repair, from 1. Suspects with the same number go together.
    slip
        What happened, such as `row 3 of A is reversed`; None for one wrong entry.
    restores
        The property that the repair raises, such as `time_dependent_order`.
    restored
        The order that this property then has.
    name
        What the method's file calls the entry, if anything.
    line
        The line of the file, or of the step function, on which it stands.
    written
        The entry as the file has it.
    to_write
        What the file should have. If the file holds the difference of two weights, then so do these
        two, while `given` and `suggested` are weights.
    stage
        In a step function, the evaluation of f that is spoilt, from 1.

    Examples
    --------
    >>> from hopftrees import report
    >>> (suspect,) = report(([[0, 0], [1, 0]], ["1/2", "-1/2"])).suspects
    >>> suspect.entry, suspect.suggested, suspect.order
    ('b[2]', 1/2, 2)
    """

    entry: str
    given: Expr | None
    suggested: Expr | None
    order: int
    embedded_order: int | None
    repair: int = 1
    slip: str | None = None
    restores: str = ORDER
    restored: int = 0
    name: str | None = None
    line: int | None = None
    written: str | None = None
    to_write: str | None = None
    stage: int | None = None


def quoted(suspect: Suspect, origin: Origin | None) -> Suspect:
    """The suspect with the words of its file."""
    if origin is None or suspect.suggested is None:
        return suspect
    value = origin.offset + origin.factor * suspect.suggested
    if suspect.suggested.is_Float and value.is_Float and origin.offset:
        # A difference has no more decimal places than its terms.
        value = sympy.Float(str(value.round(decimal_places(Decimal(to_text(suspect.suggested))))))
    where = replace(suspect, name=origin.name, line=origin.line, stage=origin.stage)
    return replace(where, written=origin.text or None, to_write=to_text(value))
