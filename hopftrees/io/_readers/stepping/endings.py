"""The blocks of a routine that may hold a whole step, and the state at their ends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from hopftrees.io._readers.stepping.code import (
    Code,
)
from hopftrees.io._readers.stepping.stores import Stores, Update
from hopftrees.io._readers.stepping.sums import Exact, Stop, Sum, is_symbol, symbol_of
from hopftrees.io._readers.stepping.values import SLOTS_PER_UNIT, Passed, Slope
from hopftrees.io._readers.stepping.variables import Key, Slot, Variables


class Ending(NamedTuple):
    """The state at the end of a block that may hold a whole step."""

    slopes: Sequence[Slope]
    aside: Sequence[Slope]
    """Slopes that are taken only on some paths, or after the step is accepted."""
    variables: Variables
    returned: Sequence[Sequence[Slot]]
    measured: Sequence[tuple[Sum, int, int]]
    is_branch: bool
    renewed: Collection[str]
    """If it is the body of a loop over time, the variables that the loop sets."""
    updates: Sequence[Update]
    sibling_slopes: Sequence[tuple[str, Slope]]
    """The calls of the right-hand sides of other parts, each with its function."""
    later_calls: Sequence[Passed]
    """The variables that are taken as they were before some calls after the last slope."""

    def first_results(self) -> list[Slot]:
        """The first value of each `return`."""
        return [x for values in self.returned for x in values[:1]]

    def sums(self) -> list[Sum]:
        """All that the variables hold, and all that is returned."""
        slots = chain((x for *_, x in self.variables.slots()), *self.returned)
        return [x.value for x in slots if isinstance(x.value, dict)]


def _replaced(slots: Sequence[Slot], old: Slot, new: Slot) -> list[Slot]:
    return [new if x.value == old.value else x for x in slots]


class Endings(Stores, ABC):
    unrolling = 0
    """The depth of unrolled loops. Outside them, a constant in a condition may be an option."""

    @abstractmethod
    def block(self, body: Sequence[Code]) -> str | None:
        """The word by which the block is left before its end, if it is."""

    def through(self, body: Sequence[Code]) -> list[Ending]:
        self.endings: list[Ending] = []
        self.returned: list[list[Slot]] = []
        self.aside: list[Slope] = []
        self.accepted: int | None = None
        """The number of slopes when a branch took the new value in place of the old."""
        self.extents: list[Sum] = []
        """The bounds of the first loop over components in the step."""
        self.cut_short: Stop | None = None
        self.counters: dict[int, Sum | None] = {}
        """The counter of each loop over time, with its first value if that is known."""
        self.defaults: dict[int, Sum] = {}
        """What a variable holds on the one path that sets it, before the step."""
        self.region(body, is_branch=False)
        return self.endings

    def region(
        self, body: Sequence[Code], *, is_branch: bool, renewed: Collection[str] = ()
    ) -> str | None:
        """Walk a block that may run any number of times. Its slopes do not outlast it."""
        accepted = self.accepted
        before, returned = len(self.slopes), len(self.returned)
        updates, sibling_slopes = len(self.updates), len(self.sibling_slopes)
        left = self.block(body)
        end = min(len(self.slopes), self.accepted or len(self.slopes))
        if end - before > 1 or (
            end > before and (not is_branch or self.has_stepped(self.updates[updates:]))
        ):
            self.check_faults(self.slopes[:end], self.returned[returned:])
            aside = [*self.aside, *self.slopes[end:]]
            variables, results, later_calls = self.before_later_calls(self.returned[returned:])
            self.endings.append(
                Ending(
                    self.without_inputs(self.slopes[:end]),
                    aside,
                    variables,
                    results,
                    self.measured[:],
                    is_branch,
                    renewed,
                    self.updates[updates:],
                    self.sibling_slopes[sibling_slopes:],
                    later_calls,
                )
            )
            self.accepted = accepted
            del self.returned[returned:]
            self.measured = [x for x in self.measured if x[2] <= before]
        self.aside += self.slopes[before:]
        del self.slopes[before:], self.sibling_slopes[sibling_slopes:]
        return left

    def before_later_calls(
        self, results: Sequence[Sequence[Slot]]
    ) -> tuple[Variables, Sequence[Sequence[Slot]], list[Passed]]:
        """The step has ended when its result goes to a call, as in `save(t, y)`."""
        variables, later_calls = Variables(self.variables), []
        stages = {self.sums.exact(y) for x in self.slopes for y in x.arguments}
        for name in self.variables:
            cells, earlier = variables[name], None
            while passed := self.call_since_last_set(cells):
                cells, earlier = passed.cells, passed
            sums = (x.value for x in cells.values() if isinstance(x.value, dict))
            if earlier and any(len(x) > 1 and self.sums.exact(x) not in stages for x in sums):
                if () in cells:
                    results = [_replaced(x, variables[name][()], cells[()]) for x in results]
                variables[name] = cells
                later_calls.append(earlier)
        return variables, results, later_calls

    def call_since_last_set(self, cells: Mapping[Key, Slot]) -> Passed | None:
        """If a variable has not been set since it was passed to a call."""
        own = [x.value for x in cells.values() if not x.is_entry]
        if len(own) != 1 or not isinstance(own[0], dict) or not is_symbol(own[0]):
            return None
        return self.passed.get(symbol_of(own[0]))

    def is_input(self, column: Sequence[Sum], columns: Sequence[Sequence[Exact]]) -> bool:
        """Whether an argument is at each stage the same function of another, as u(t) is of t."""
        calls = []
        for value in column:
            if not is_symbol(value) or symbol_of(value) not in self.unary_calls:
                return False
            calls.append(self.unary_calls[symbol_of(value)])
        is_one_function = len({name for name, _ in calls}) == 1
        return is_one_function and [self.sums.exact(x) for _, x in calls] in columns

    def without_inputs(self, slopes: Sequence[Slope]) -> Sequence[Slope]:
        """In f(t, y, u(t)), the function u is a part of the right-hand side."""
        if len({len(x.arguments) for x in slopes}) > 1:
            return slopes
        columns = list(zip(*(x.arguments for x in slopes)))
        exact = [list(map(self.sums.exact, x)) for x in columns]
        kept = [n for n, column in enumerate(columns) if not self.is_input(column, exact)]
        return [
            x._replace(arguments=[x.arguments[n] for n in kept], lines=[x.lines[n] for n in kept])
            for x in slopes
        ]

    def check_faults(self, slopes: Sequence[Slope], results: Sequence[Sequence[Slot]]) -> None:
        """Stop if a stage or a sum of slopes has a part that is not what it is on paper."""
        slots = [*(x for _, _, x in self.variables.slots()), *(x for y in results for x in y)]
        self.budget.spend(len(slots) // SLOTS_PER_UNIT)
        sums = [x.value for x in slots if isinstance(x.value, dict) and len(x.value) > 1]
        symbols = {x.symbol for x in slopes}
        used = [y for x in slopes for y in x.arguments]
        used += [x for x in sums if any(symbols.intersection(product) for product in x)]
        faults = [fault for x in used for fault in self.sums.faults(x)]
        if fault := self.cut_short or next(iter(faults), None):
            raise Stop(fault.line, fault.reason)

    def has_stepped(self, updates: Sequence[Update]) -> bool:
        """Whether the last slope has been added to a vector.

        An update after it may also leave it out by a slip, as `y += h/2 * (k1 + k1)` does.
        """
        later = (x for x in updates if x.line > self.slopes[-1].line)
        symbols = {x.symbol for x in self.slopes}
        if len(symbols) > 1 and any(symbols & {*y} for x in later for y in x.value):
            return True
        last = self.slopes[-1].symbol
        sums = (x for name in self.variables for x in self.held_by(name))
        with_last = (x for x in sums if len(x) > 1 and any(last in product for product in x))
        return any(min(map(len, x)) == 1 for x in with_last)
