"""Branches: the arm that is taken if that is known, and else what all arms leave alike."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence

from sympy import Expr

from hopftrees.io._readers.stepping.code import (
    CASE,
    Arm,
    callee,
)
from hopftrees.io._readers.stepping.endings import Endings
from hopftrees.io._readers.stepping.sums import Stop, Sum, is_symbol, symbol_of
from hopftrees.io._readers.stepping.values import SLOTS_PER_UNIT
from hopftrees.io._readers.stepping.variables import Key, Slot, Variables
from hopftrees.io._readers.syntax.formulas import Node
from hopftrees.io._readers.syntax.values import Array

_COMPARISONS: dict[str, Callable[[Expr, int], object]] = {
    "==": operator.eq, "!=": operator.ne, "~=": operator.ne,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
}  # fmt: skip


class Branches(Endings):
    def decided(self, arm: Arm) -> bool | None:
        """Whether a condition holds, as `i > 0` in an unrolled loop; None if that is not known."""
        if arm.comparison == CASE:
            subject, *labels = arm.operands
            each = [self.decided(Arm([subject, x], "==", ())) for x in labels]
            return None if None in each else any(each)
        values = [self.sum(x) for x in arm.operands]
        if len(values) == 2 and arm.comparison in _COMPARISONS:
            gap = self.sums.number(self.sums.minus(*values))
            if gap is not None and gap.is_comparable and self.unrolling:
                return bool(_COMPARISONS[arm.comparison](gap, 0))
        is_plain = len(values) == 1 and arm.comparison in ("", "!")  # as in `if a[i][j]`
        is_plain &= all(self.reference(x) or callee(x) == "isempty" for x in arm.operands)
        if is_plain and self.unrolling and (value := self.sums.number(values[0])) is not None:
            return not value if arm.comparison == "!" else bool(value)
        return None if arm.operands else True

    def branch(self, arms: Sequence[Arm]) -> str | None:
        paths: list[Variables] = []
        is_certain = True
        for arm in (*arms, Arm((), "", ())):
            if (holds := self.decided(arm)) is False:
                continue
            if holds and is_certain:
                return self.block(arm.body)
            is_certain = False
            start = Variables(self.variables)
            self.budget.spend(len(start) // SLOTS_PER_UNIT)
            left = self.region(arm.body, is_branch=True)
            if left in ("continue", "cycle", "break", "exit") and (
                self.unrolling or self.components
            ):
                raise Stop(self.line(arms[0].operands[0]), "a loop is cut short at run time")
            if not left:
                paths.append(self.variables)
            self.variables = start
            if holds:
                break
        if paths:
            self.merge(paths, arms[0].operands[0])
        return None if paths else "return"

    def merge(self, paths: Sequence[Variables], node: Node) -> None:
        """Keep what all paths agree on, and a new value that one path accepts or rejects."""
        start, self.variables = self.variables, Variables(paths[0])
        for name in dict.fromkeys(x for path in paths for x in path):
            changed = [x[name] for x in paths if name in x and x[name] is not start.get(name)]
            if not changed:
                continue
            old = start.get(name, {})
            new = [(k, x) for cells in changed for k, x in cells.items() if old.get(k) is not x]
            is_read = all(k not in old and self.is_first_read(name, x) for k, x in new)
            is_kept = self.is_only_table(name, start, changed[0]) or self.was_only_passed(
                old, changed[0]
            )
            if is_read or (len(changed) == 1 and is_kept):
                self.variables[name] = changed[0]
                continue
            alike = {(k, self.sums.exact(self.as_sum(x.value, node))): (k, x) for k, x in new}
            new = list(alike.values())
            sums = [self.as_sum(x.value, node) for _, x in new]
            steps = [n for n, x in enumerate(sums) if len(x) > 1 and self.sums.is_computed(x)]
            was = old.get(new[0][0])
            is_new = not was or not self.sums.is_computed(self.as_sum(was.value, node))
            is_rejected = len(new) == len(changed) == 1 and self.is_undone(was, sums[0])
            is_accepted = len(steps) == len(new) == 1 and is_new
            if self.slopes and (is_accepted or is_rejected) and not self.components:
                self.variables[name] = old | dict(new) if is_accepted else old
                self.accepted = self.accepted or len(self.slopes)
            else:
                self.variables[name] = old
                self.forget(name, node, *(sums if self.slopes else ()))
                if not self.slopes and len(sums) == 1:
                    self.defaults[symbol_of(self.held_by(name)[0])] = sums[0]

    def is_undone(self, step: Slot | None, value: Sum) -> bool:
        """Whether a variable that had taken a step goes back to its start."""
        held = step.value if step and isinstance(step.value, dict) else {}
        return is_symbol(value) and self.sums.is_computed(held) and self.sums.extends(held, value)

    def was_only_passed(self, old: Mapping[Key, Slot], cells: Mapping[Key, Slot]) -> bool:
        """Whether a path has only given the variable to calls."""
        while cells is not old and (passed := self.call_since_last_set(cells)):
            cells = passed.cells
        return cells is old

    def is_only_table(self, name: str, start: Variables, cells: Mapping[Key, Slot]) -> bool:
        """Whether one path gives a table to a name, which is undefined on the other paths."""
        is_new = not (name in start or name in self.parameters)
        is_table = all(isinstance(x.value, Array) for x in cells.values())
        return is_new and is_table and self.pitfalls.is_undefined_elsewhere(name)

    def is_first_read(self, name: str, slot: Slot) -> bool:
        """Whether a slot has only the symbol that reading the variable made, and was not set."""
        if not isinstance(slot.value, dict) or not is_symbol(slot.value):
            return False
        symbol = self.sums.symbols[symbol_of(slot.value)]
        return (
            slot.is_read
            and symbol.variable == name
            and symbol.text.lower().startswith(name.lower())
        )
