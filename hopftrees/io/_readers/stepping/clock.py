"""Which argument of the right-hand side is the time, and how far the step moves it on."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

from hopftrees._base.errors import shorten
from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.stepping.endings import Ending
from hopftrees.io._readers.stepping.sums import Product, Stop, Sum
from hopftrees.io._readers.stepping.values import Slope
from hopftrees.io._readers.stepping.variables import counts_by_one, distance
from hopftrees.io._readers.stepping.walk import Walk

_TIME = re.compile(r"(?i)t_?(?:0|n|old)?|time")
_FIRST_IS_START = "the time of the first stage was taken for the start of the step"


class Clock:
    """Each argument but the stage must stay the same, or be the one time, t + c h."""

    def __init__(self, walk: Walk, ending: Ending, point: int, y: int, h: int) -> None:
        self.walk, self.sums, self.ending, self.y, self.h = walk, walk.sums, ending, y, h
        self.notes: list[str] = []
        self.place: int | None = None
        self.start: Sum = {}
        """The time at the start of the step."""
        first = ending.slopes[0]
        for n, value in enumerate(first.arguments):
            if n == point or self._stays(n):
                continue
            is_second = self.place is not None
            self.place, self.start = n, self._start(value, first.line)
            for x in ending.slopes:
                if any(h in p and len(p) > 1 for p in self.lateness(x)):
                    reason = f"argument {n + 1} takes a step too, so the state may be in parts"
                    raise Stop(x.line, reason)
                if is_second or not self.start or {*self.lateness(x)} - {(h,)}:
                    raise Stop(x.line, f"argument {n + 1} is not known to stay, or to be t + c*h")
        if self.place is not None:
            self._check_advance()
            self._note_unknown_grid()
        elif len(first.arguments) > 1:
            self.notes.append("no argument of f moves with time, so the orders are those on f(y)")

    def _stays(self, n: int) -> bool:
        """An argument that never moves is a parameter or a frozen time. Only its name can tell."""
        values: Sequence[Sum] = [x.arguments[n] for x in self.ending.slopes]
        if len(set(map(self.sums.exact, values))) > 1:
            return False
        starts = [x for x in values[0] if len(x) == 1 and x != (self.h,)]
        moved = [{*x} for x in self.ending.sums()]
        if len(starts) == 1 and any(starts[0] in x and self._has_rate(x) for x in moved):
            name = shorten(self.sums.symbols[starts[0][0]].text)
            raise Stop(self.ending.slopes[-1].line, f"{name} takes a step, but no stage moves it")
        is_stepped = len(starts) == 1 and (
            {starts[0], (self.h,)} in moved
            or _TIME.fullmatch(self.sums.symbols[starts[0][0]].variable or "")
        )
        return {*values[0]} == {(self.h,)} or (not is_stepped and {*values[0]} <= {*starts, ()})

    def _has_rate(self, products: Collection[Product]) -> bool:
        """Whether a sum has a term like h v, where v is no counter."""
        others = (k for x in products if self.h in x for k in x if k != self.h)
        return any(k not in self.walk.counters for k in others)

    def _start(self, first: Sum, line: int) -> Sum:
        """t, or t0 + n h, from the time of the first stage. Empty if it is neither."""
        start = {x: k for x, k in first.items() if x != (self.h,)}
        counted = [x for x in start if self.h in x]
        if any(y != 1 for x, y in self.sums.exact(start) if x) or len(counted) > 1:
            return {}
        if not counted:
            if self.sums.extends(self.walk.differences.get(self.h, {}), start):
                raise Stop(line, "the first stage is at the end of the interval that h spans")
            return self._start_on_a_grid(first, start, line) if any(start) else {}
        counter = next((k for k in counted[0] if k != self.h), self.h)
        if len(counted[0]) != 2 or counter == self.h:
            return {}
        zero = self.walk.counters.get(counter)
        offset: Sum = {(): first[self.h,]} if (self.h,) in first else {}
        steps = None if zero is None else self.sums.number(self.sums.plus(zero, offset))
        if steps is None:
            self.notes.append(_FIRST_IS_START)
        elif steps != 0:
            raise Stop(line, f"the first round of the loop starts at {steps}*h past the first time")
        return first

    def _start_on_a_grid(self, first: Sum, time: Sum, line: int) -> Sum:
        """An item of a list of times may be the end of the step. t[n] goes with y[n]."""
        t, symbols = next(x[0] for x in time if x), self.sums.symbols
        of_y, of_t = (self.ending.variables.key_of(symbols[k].variable, k) for k in (self.y, t))
        is_an_item = of_t or (self.ending.renewed and not symbols[t].variable)
        if not is_an_item and t not in self.walk.counters:
            return time
        gap, offset = distance(of_y, of_t), dict(self.sums.exact(first)).get((self.h,), 0)
        if gap == 0:
            return time
        if gap is None and offset == 0:
            self.notes.append(_FIRST_IS_START)
        elif gap is None or gap + offset != 0:
            pair = " and ".join(shorten(symbols[k].text) for k in (t, self.y))
            raise Stop(line, f"{pair} are not known to belong to the same time")
        return first

    def _since_start(self, time: Sum) -> Sum:
        """On a grid with h = t[n + 1] − t[n], it is h for t[n + 1]."""
        late = self.sums.minus(time, self.start)
        for step in filter(None, (self.walk.differences.get(self.h), *self._steps_of_grids())):
            if self.sums.exact(step).issubset(self.sums.exact(late)):
                return self.sums.plus(self.sums.minus(late, step), {(self.h,): ONE})
        return late

    def _steps_of_grids(self) -> Iterator[Sum]:
        """t[n + 1] − t[n], unless the array is known to have another distance than h."""
        names = (self.sums.symbols[k].variable for product in self.start for k in product)
        for name in filter(None, names):
            spacing = self.walk.grids.get(name, {(self.h,): ONE})
            if self.sums.exact(spacing) != self.sums.exact({(self.h,): ONE}):
                continue
            cells = self.ending.variables.get(name, {})
            for (first, x), (second, y) in permutations(cells.items(), 2):
                if (
                    distance(first, second) == 1
                    and counts_by_one(first)
                    and isinstance(x.value, dict)
                    and isinstance(y.value, dict)
                ):
                    yield self.sums.minus(y.value, x.value)

    def lateness(self, slope: Slope) -> Sum:
        """c h, for a slope at t + c h."""
        return {} if self.place is None else self._since_start(slope.arguments[self.place])

    def is_at(self, slope: Slope, node: int) -> bool:
        """Whether a slope is taken at t + node·h, or f has no time."""
        late = dict(self.sums.exact(self.lateness(slope)))
        return self.place is None or (late.pop((self.h,), 0) - node == 0 and not late)

    def _note_unknown_grid(self) -> None:
        """h = t[n + 1] − t[n] and t = a:h:b show the distance of the times; `linspace` does not."""
        shown = self.walk.differences.get(self.h, {})
        for slope in self.ending.slopes:
            late = self.sums.minus(slope.arguments[self.place or 0], self.start)
            items = {k for product in late.keys() - shown.keys() for k in product} - {self.h}
            if {self.sums.symbols[k].variable for k in items} - self.walk.grids.keys():
                self.notes.append("the times of the grid were taken to be one step apart")

    def _note_frozen_time(self) -> None:
        """For a loop over time that sets none of the variables in the time of the start."""
        for k in (k for product in self.start for k in product):
            symbol = self.sums.symbols[k]
            if symbol.text == symbol.variable and symbol is not self.sums.symbols[self.h]:
                self.notes.append(f"the loop over time does not move {shorten(symbol.text)} on")

    def _check_advance(self) -> None:
        """The last sum that the variable of the time gets must be t + h."""
        names = {self.sums.symbols[k].variable for x in self.start for k in x}
        moves = [x for x in self.ending.updates if x.name in names]
        moves = [x for x in moves if self.sums.extends(x.value, self.start)]
        if not moves:
            if self.ending.renewed and names.isdisjoint(self.ending.renewed):
                self._note_frozen_time()
            return
        name, value, line = moves[-1]
        late = self.sums.exact(self._since_start(value))
        allowed = [self.sums.exact({(self.h,): ONE})]
        if not self.ending.renewed:  # outside a loop over time, t may be left at a stage's time
            allowed += [self.sums.exact(self.lateness(x)) for x in self.ending.slopes]
        if late not in allowed:
            size = dict(late).get((self.h,)) if len(late) == 1 else None
            amount = f"{size} times" if size else "what is not known to be"
            raise Stop(line, f"{shorten(name)} moves on by {amount} the size of the step")
