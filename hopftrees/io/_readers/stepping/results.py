"""Telling the stages, y and the new value among the sums at an ending."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from hopftrees._base.errors import shorten
from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import callee
from hopftrees.io._readers.stepping.endings import Ending
from hopftrees.io._readers.stepping.sums import Stop, Sum
from hopftrees.io._readers.stepping.variables import Slot
from hopftrees.io._readers.stepping.walk import Walk
from hopftrees.io._readers.syntax.values import Array

# A sum of slopes whose weights miss 1 by more is nearer to a stage at 1/2 than to a result.
WIDEST_MISS = 0.45
EITHER = "the last stage may as well be the result as this sum"
_NOT_ADDED = "a sum of slopes is handed back, and no caller is known to add it to y"


class NoStepSize(Stop):
    """Perhaps because the file sets h to a number."""


class Row(NamedTuple):
    value: Sum
    line: int


class Results:
    """Each doubt raises `Stop`."""

    def __init__(
        self, walk: Walk, ending: Ending, outputs: Collection[str], factors: set[int] | None
    ) -> None:
        self.walk, self.sums, self.ending, self.outputs = walk, walk.sums, ending, outputs
        self.slopes = list(ending.slopes)
        self.symbols = {x.symbol for x in self.slopes}
        self.notes: list[str] = []
        self.factors = factors
        """For each place where a caller adds the result to a vector, how many factors it has.
        None if the file has no caller."""
        self.point = self._point()
        self.points = [Row(x.arguments[self.point], x.lines[self.point]) for x in self.slopes]
        self.y = self._start()
        self.is_named_result = True
        """Whether the result is returned or stored in y, and is not just left in some variable."""
        self.result, self.is_sure = self._result()
        self._note_later_calls()

    def _unknown(self, symbol: int, line: int) -> Stop:
        x = self.sums.symbols[symbol]
        return Stop(x.line, f"{shorten(x.text)} is not followed, and line {line} depends on it")

    def _holds_a_slope(self, x: Sum) -> bool:
        """A first slope that is evaluated only if the caller hands in none counts too."""
        defaults = (
            self.walk.defaults.get(k, {}) for product in x if len(product) > 1 for k in product
        )
        return any(map(self.sums.is_computed, (x, *defaults)))

    def _point(self) -> int:
        """The argument that holds the stage."""
        last = self.slopes[-1]
        if any(len(x.arguments) != len(last.arguments) for x in self.slopes):
            raise Stop(last.line, "the right-hand side has other arguments than before")
        places = [
            n
            for n in range(len(last.arguments))
            if any(self._holds_a_slope(x.arguments[n]) for x in self.slopes)
        ]
        if len(places) != 1:
            if places:
                raise Stop(
                    last.line, "several arguments depend on a slope, so the state may be in parts"
                )
            raise Stop(last.line, "no argument is known to be a sum of y and earlier slopes")
        return places[0]

    def _start(self) -> int:
        """The symbol of y: the one vector without a factor, which each stage must have."""
        first = self.points[0]
        alone = [x[0] for x in first.value if len(x) == 1]
        if len(alone) != 1:
            raise Stop(first.line, "the first stage is not at one known vector")
        for row in self.points:
            if (alone[0],) not in row.value:
                other = next((k for x in row.value for k in x if k not in self.symbols), alone[0])
                raise self._unknown(other, row.line)
        return alone[0]

    def _has_slopes(self, x: Sum) -> bool:
        return any(k in self.symbols for product in x for k in product)

    def _rows(self, slots: Iterable[Slot]) -> list[tuple[Row, bool]]:
        """The sums of slopes, each with whether it was read."""
        return [
            (Row(x.value, x.line), x.is_read)
            for x in slots
            if not isinstance(x.value, Entry | Array) and self._has_slopes(x.value)
        ]

    def _solutions(self, slots: Iterable[Slot]) -> list[Row]:
        """The distinct sums of y and slopes."""
        rows = (row for row, _ in self._rows(slots) if (self.y,) in row.value)
        return list({self.sums.exact(x.value): x for x in list(rows)[::-1]}.values())

    def _result(self) -> tuple[Row, bool]:
        """The new value, and whether the code leaves no doubt that it is that."""
        state, slots = self.sums.symbols[self.y].variable, list(self.ending.variables.slots())
        stages = {self.sums.exact(x.value) for x in self.points}
        own = [x for name, _, x in slots if name == state and not x.is_entry]
        firsts = (x for values in self.ending.returned for x in self._first_solution(values))
        if returned := self._solutions(firsts):
            if len(returned) > 1:
                raise Stop(returned[0].line, "one of several results is returned")
            return returned[0], True
        start = self.sums.exact({(self.y,): ONE})
        for slot in self.ending.first_results():
            if not isinstance(slot.value, Entry | Array) and self.sums.exact(slot.value) == start:
                raise Stop(self.slopes[-1].line, "the routine then returns y unchanged")
        shared = (x for name, _, x in slots if name in self.walk.shared_parameters)
        is_stored = any(self.sums.exact(x.value) not in stages for x in self._solutions(shared))
        # What C returns beside a result in its argument is a status or the size of the error.
        results = [] if is_stored and self.walk.language.is_c else self.ending.first_results()
        pieces = {*self.walk.pieces.values()}
        # If the slopes are entries, such as k[0], then y also holds the sums of the other entries.
        known = pieces if self.symbols <= pieces else self.symbols
        for slot in (*own, *results):
            value = {} if isinstance(slot.value, Entry | Array) else slot.value
            lost = (k for x in value for k in x if self.sums.symbols[k].is_computed)
            if (symbol := next((k for k in lost if k not in known), None)) is not None:
                raise self._unknown(symbol, slot.line)
        accepted = self._solutions(x for x in own if x.line > self.slopes[-1].line)
        handed_back = (self.sums.exact(x.value) for x in self._solutions(self._unread_outputs()))
        # It may be the last stage, as in Dormand and Prince's method, but y may also be scratch.
        if len(accepted) == 1 and {*handed_back} <= stages:
            return accepted[0], True
        everything = [x for *_, x in slots]
        for chosen, is_sure in (
            (own, True),
            (self._unread_outputs(), True),
            (everything, False),
        ):
            found = [x for x in self._solutions(chosen) if self.sums.exact(x.value) not in stages]
            if len(found) == 1:
                if not is_sure and self._may_end_with_its_result():
                    raise Stop(found[0].line, EITHER)
                self.is_named_result = chosen is own
                return found[0], is_sure
        if found:
            raise Stop(found[-1].line, "it is not clear which of several sums is the result")
        if increment := self._increment(own):
            return increment, False
        holders = {
            name for name, _, x in slots if any(map(self.is_last_stage, self._solutions([x])))
        }
        if holders:  # it is sure if it has been copied into y
            return self.points[-1], state in holders and len(holders) > 1
        if rows := self._rows([*self.ending.first_results(), *self._unread_outputs()]):
            raise Stop(rows[0][0].line, _NOT_ADDED)
        raise self._unfinished()

    def _unfinished(self) -> Stop:
        return Stop(self.slopes[-1].line, "no result follows the last evaluation")

    def _note_later_calls(self) -> None:
        """The call may change the result, so a result of order below 2 is refused."""
        for cells, call in self.ending.later_calls:
            if self._solutions(cells.values()):
                self.is_sure = False
                self.notes.append(
                    f"line {self.walk.line(call)} hands the new value to {callee(call)}; "
                    "a change there was not followed"
                )

    def is_last_stage(self, row: Row) -> bool:
        return self.sums.exact(self.points[-1].value) == self.sums.exact(row.value)

    def _first_solution(self, values: Iterable[Slot]) -> list[Slot]:
        """The new y in `return t + h, y + h * k, error`, if there is one."""
        return next(([x] for x in values if self._solutions([x])), [])

    def _may_end_with_its_result(self) -> bool:
        """Whether a second variable holds the last stage, which then is more than a stage."""
        last = self.sums.exact(self.points[-1].value)
        return sum(self.sums.exact(x) == last for x in self.ending.sums()) > 1

    def _unread_outputs(self) -> list[Slot]:
        slots = self.ending.variables.slots()
        return [x for name, _, x in slots if name in self.outputs and not x.is_read]

    def _increment(self, own: Iterable[Slot]) -> Row | None:
        """y plus what the routine hands back, if that is Σ b k or h times it, and no new y."""
        rows = [row for row, _ in self._rows(self.ending.first_results())]
        if not self.ending.returned:  # a lone slope in an argument is scratch space
            rows = [row for row, _ in self._rows(self._unread_outputs()) if len(row.value) > 1]
        rows = [x for x in rows if abs(self._weight(x.value) - 1) < WIDEST_MISS]
        if self.ending.renewed or len(rows) != 1:
            return None
        value, line = rows[0]
        lacks_h = all(len(x) == 1 for x in value)
        if self._rows(own) or self.factors not in (None, {1 if lacks_h else 0}):
            raise Stop(line, _NOT_ADDED)
        if lacks_h:
            value = self.sums.times(value, {(self._factor(self.points),): ONE})
        adds = "adds to y" if self.factors else "must add to y; that was not checked"
        self.notes.append(f"line {line} gives only a sum of slopes, which its caller {adds}")
        return Row(self.sums.plus({(self.y,): ONE}, value), line)

    def _factor(self, rows: Sequence[Row]) -> int:
        """What multiplies the slopes."""
        factors = (k for row in rows for x in row.value if self.symbols & {*x} for k in x)
        h = next((k for k in factors if k not in self.symbols), None)
        if h is None or h == self.y:
            raise NoStepSize(rows[-1].line, "no step size multiplies the slopes")
        return h

    def _weight(self, x: Sum) -> complex:
        """Σ b, for y + h Σ b k."""
        values = (y for product, y in self.sums.exact(x) if product != (self.y,))
        return complex(sum(values))
