"""Walking through the statements of a routine once, with symbols for all that is not known."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from sympy import Expr

from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import (
    APPEND,
    Arm,
    Branch,
    Code,
    Evaluate,
    Leave,
    Loop,
    Store,
    Unknown,
    bare,
    callee,
    function_name,
    nodes_in,
    statements_in,
    stores_in,
    subscript,
)
from hopftrees.io._readers.stepping.stores import Stores, Update
from hopftrees.io._readers.stepping.sums import Exact, Stop, Sum, is_symbol, symbol_of
from hopftrees.io._readers.stepping.values import HARMLESS, SLOTS_PER_UNIT, Lent, Slope
from hopftrees.io._readers.stepping.variables import Key, Slot, Variables
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of
from hopftrees.io._readers.syntax.sharing import COPY_CALLS
from hopftrees.io._readers.syntax.spans import number
from hopftrees.io._readers.syntax.values import Array, is_zero

_MOST_ROUNDS = 64  # the longest published tableau has 35 stages
_COMPARISONS: dict[str, Callable[[Expr, int], object]] = {
    "==": operator.eq, "!=": operator.ne, "~=": operator.ne,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
}  # fmt: skip
_PRINTS_IF = re.compile(r"[\w.]+ && print(?:ln)?\([^()]*\)")  # Julia's verbose && println(…)
_DECLARES = ("int", "unsigned", "size_t", "std", "auto", "long", "let", "var", "const")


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
    loans: Sequence[Lent]
    """The variables that are taken as they were before some calls after the last slope."""

    def first_results(self) -> list[Slot]:
        """The first value of each `return`."""
        return [x for values in self.returned for x in values[:1]]

    def sums(self) -> list[Sum]:
        """All that the variables hold, and all that is returned."""
        slots = chain((x for *_, x in self.variables.slots()), *self.returned)
        return [x.value for x in slots if isinstance(x.value, dict)]


class Walk(Stores):
    unrolling = 0
    """The depth of unrolled loops. Outside them, a constant in a condition may be an option."""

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
        if end - before > 1 or (end > before and (not is_branch or self.has_stepped())):
            self.check_faults(self.slopes[:end], self.returned[returned:])
            aside = [*self.aside, *self.slopes[end:]]
            variables, results, loans = self.before_loans(self.returned[returned:])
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
                    loans,
                )
            )
            self.accepted = accepted
            del self.returned[returned:]
            self.measured = [x for x in self.measured if x[2] <= before]
        self.aside += self.slopes[before:]
        del self.slopes[before:], self.sibling_slopes[sibling_slopes:]
        return left

    def before_loans(
        self, results: Sequence[Sequence[Slot]]
    ) -> tuple[Variables, Sequence[Sequence[Slot]], list[Lent]]:
        """The step has ended when its result goes to a call, as in `save(t, y)`."""
        variables, loans = Variables(self.variables), []
        stages = {self.sums.exact(y) for x in self.slopes for y in x.arguments}
        for name in self.variables:
            cells, earlier = variables[name], None
            while loan := self.loan_of(cells):
                cells, earlier = loan.cells, loan
            sums = (x.value for x in cells.values() if isinstance(x.value, dict))
            if earlier and any(len(x) > 1 and self.sums.exact(x) not in stages for x in sums):
                lent, old = variables[name][()].value, cells.get(())
                results = [[old if old and x.value == lent else x for x in y] for y in results]
                variables[name] = cells
                loans.append(earlier)
        return variables, results, loans

    def loan_of(self, cells: Mapping[Key, Slot]) -> Lent | None:
        """If a variable has not been set since it was lent."""
        own = [x.value for x in cells.values() if not x.is_entry]
        if len(own) != 1 or not isinstance(own[0], dict) or not is_symbol(own[0]):
            return None
        return self.lent.get(symbol_of(own[0]))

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

    def has_stepped(self) -> bool:
        """Whether the last slope has been added to a vector."""
        last = self.slopes[-1].symbol
        sums = (x for name in self.variables for x in self.held_by(name))
        with_last = (x for x in sums if len(x) > 1 and any(last in product for product in x))
        return any(min(map(len, x)) == 1 for x in with_last)

    def block(self, body: Sequence[Code]) -> str | None:
        """The word by which the block is left before its end, if it is."""
        for code in body:
            self.budget.spend(1)
            match code:
                case Store():
                    self.store(code)
                case Evaluate(node):
                    self.evaluate(node)
                case Unknown(node) if not self.changes_nothing(node):
                    self.spoil(node)
                case Leave(word, values):
                    self.leave(values)
                    return word
                case Loop():
                    self.loop(code)
                case Branch(arms):
                    if left := self.branch(arms):
                        return left
        return None

    def changes_nothing(self, node: Node) -> bool:
        """For a statement that is not understood."""
        if self.language.passes_copies:
            return not self.assigns(node)
        return bool(_PRINTS_IF.fullmatch(self.evaluator.quote(node)))

    def leave(self, values: Sequence[Node]) -> None:
        if len(values) == 1 and values[0].kind == "list":
            values = [x.parts[0] if x.kind == "field" else x for x in values[0].parts]
        if len(values) == 1 and (count := self.count(self.spelled(values[0].text))):
            places = (number(str(self.first + n), values[0]) for n in range(count))
            values = [subscript(values[0], x) for x in places]  # a list of results
        if self.guess.members:
            parts = [[*self.guess.members.of(x)] for x in values]
            values = [y for x, z in zip(values, parts) for y in (z if self.is_set(z[0]) else [x])]
        slots = []
        for node in values:
            found = self.reference(node)
            old = self.stored(*found) if found else None
            line, is_read = (old.line, old.is_read) if old else (self.line(node), False)
            slots.append(Slot(self.sum(node), line, is_read=is_read))
        self.returned.append(slots)

    def is_set(self, node: Node) -> bool:
        found = self.reference(node)
        return bool(found and (slot := self.stored(*found)) and not slot.is_entry)

    def evaluate(self, node: Node) -> None:
        name = self.spelled(callee(node))
        word = name.rpartition(".")[2]
        for captured in self.pitfalls.assigned_by.get(name or node.text, ()):
            self.forget(captured, node)
        if word.lower() in COPY_CALLS and len(node.parts) > 2:
            self.store(Store(node.parts[1], node.parts[2], ".="))
            target, size = self.reference(node.parts[1]), node.parts[-1]
            if word in ("memcpy", "memmove") and target and not self.counts_bytes(size):
                fault = self.pitfalls.stop(size, "is not known to be the size in bytes")
                value = self.faulty(self.sum(node.parts[1]), fault, node)
                self.overwrite(target[0], self.key(target[1]), value, node)
        elif name == self.guess.function or HARMLESS.fullmatch(word):
            self.value(node)
        elif node.kind != "call":
            if self.language.lexer in ("julia", "rust", "r"):  # the last formula is the result
                self.leave([node])
        elif not self.language.passes_copies:
            self.sum(node)
            owner = bare(node.parts[0]).parts
            for found in filter(None, map(self.reference, (*owner, *node.parts[1:]))):
                may_be_set = self.language.compiled and found[0] in self.variables
                is_variable = may_be_set or not isinstance(self.constant(found[0]), Entry)
                if is_variable and not self.loan_of(self.variables.get(found[0], {})):
                    self.forget(found[0], node)
            if self.slopes and len(node.parts) <= 1:  # it can only work on what it shares
                for name in [x for x in self.variables if self.held_by(x)]:
                    self.forget(name, node)

    def counts_bytes(self, size: Node) -> bool:
        """As `n * sizeof(double)` does, and a bare `n` does not."""
        texts = (self.sums.symbols[k].text for product in self.sum(size) for k in product)
        return any(re.search("(?i)sizeof|bytes", x) for x in (self.evaluator.quote(size), *texts))

    def decided(self, arm: Arm) -> bool | None:
        """Whether a condition holds, as `i > 0` in an unrolled loop; None if that is not known."""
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
            is_kept = self.is_only_table(name, start, changed[0]) or self.is_lent(old, changed[0])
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

    def is_lent(self, old: Mapping[Key, Slot], cells: Mapping[Key, Slot]) -> bool:
        """Whether a path has only given the variable to calls."""
        while cells is not old and (loan := self.loan_of(cells)):
            cells = loan.cells
        return cells is old

    def is_only_table(self, name: str, start: Variables, cells: Mapping[Key, Slot]) -> bool:
        """Whether one path gives a table to a name, which is undefined on the other paths."""
        is_new = not (self.language.compiled or name in start or name in self.parameters)
        return (
            is_new and "." not in name and all(isinstance(x.value, Array) for x in cells.values())
        )

    def is_first_read(self, name: str, slot: Slot) -> bool:
        """Whether a slot has only the symbol that reading the variable made, and was not set."""
        if isinstance(slot.value, Entry | Array) or list(map(len, slot.value)) != [1]:
            return False
        symbol = self.sums.symbols[next(iter(slot.value))[0]]
        return (
            slot.is_read
            and symbol.variable == name
            and symbol.text.lower().startswith(name.lower())
        )

    def loop(self, code: Loop) -> None:
        """A loop runs over the components, over the stages, or over time."""
        nodes = list(nodes_in(code.body))
        self.budget.spend(len(nodes))
        counter = self.spelled(code.counter or "")
        calls = self.calls_among(nodes)
        uses = len({x.start for x in nodes if x.kind == "name" and self.spelled(x.text) == counter})
        subscripted = {
            index.start: (self.spelled(name_of(bare(base)) or ""), n)
            for base, indices in map(flattened, nodes)
            for n, index in enumerate(indices)
            if index.kind == "name" and self.spelled(index.text) == counter
        }.values()
        is_over_stages = any(self.counts_stages(*x) for x in subscripted)
        bounds = [self.sum(x) for x in code.bounds]
        rounds = self.rounds_of(bounds)
        if rounds is not None and self.unrolling:  # the first row of a table may be empty or zero
            stores = stores_in(code.body)
            read = {x for x, _ in subscripted} - {flattened(x.target)[0].text for x in stores}
            is_over_stages |= not rounds or any(isinstance(self.constant(x), Array) for x in read)
        is_by_component = not calls or self.asks_for_components(code, counter, nodes)
        if is_by_component and calls < uses == len(subscripted) and not is_over_stages:
            self.over_components(code, counter, bounds, has_calls=bool(calls))
        elif rounds is not None and (self.calls_on_a_path(code.body) < 2 or self.slopes):
            self.unrolled(code, counter, rounds)
        else:
            if calls:
                self.over_time(code, counter, bounds)
            self.forget_targets(code, lambda _: True)

    def calls_among(self, nodes: Iterable[Node]) -> int:
        functions = (self.guess.function, *self.guess.callers)
        return sum(self.spelled(callee(x)) in functions for x in nodes)

    def calls_on_a_path(self, body: Sequence[Code]) -> int:
        """A loop over the stages may call f in each of several cases."""
        branches = [x for x in body if isinstance(x, Branch)]
        calls = self.calls_among(nodes_in([x for x in body if not isinstance(x, Branch)]))
        return calls + sum(max(self.calls_on_a_path(y.body) for y in x.arms) for x in branches)

    def asks_for_components(self, code: Loop, counter: str, nodes: Sequence[Node]) -> bool:
        """Whether each call is like f(t, y, i), with whole vectors and the counter."""
        calls = [x for x in nodes if self.spelled(callee(x)) == self.guess.function]
        given = [Evaluate(y) for x in calls for y in x.parts[1:]]
        names = [self.spelled(name_of(x) or "") for x in nodes_in(given)]
        alone = sum(self.spelled(name_of(x.value) or "") == counter for x in given)
        stores = [flattened(x.target) for x in stores_in(code.body)]
        changed = [y for x, y in stores if self.spelled(name_of(x) or "?") in names]
        is_vector = all(any(self.spelled(y.text) == counter for y in x) for x in changed)
        if self.guess.outputs or not (calls and is_vector):
            return False
        if not len(calls) == alone == names.count(counter):
            return False
        if changed:
            reason = "f reads a vector while the loop over its components changes it"
            self.cut_short = Stop(self.line(calls[0]), reason)
        return True

    def over_time(self, code: Loop, counter: str, bounds: Sequence[Sum]) -> None:
        """One round, from any state. Earlier slopes count only if the loop just reads them."""
        earlier, self.slopes = self.slopes, []
        start = Variables(self.variables)
        self.forget_targets(code, lambda _: True)
        renewed = {name for name, x in self.variables.items() if x is not start.get(name)}
        read = {self.spelled(name_of(x) or "") for x in nodes_in(code.body)}
        held = {k for name in read for x in self.held_by(name) for p in x for k in p}
        self.slopes = earlier[:] if any(x.symbol in held for x in earlier) else []
        for value in self.held_by(counter):
            self.counters[symbol_of(value)] = bounds[0] if bounds else None
        self.region(code.body, is_branch=False, renewed=renewed)
        self.slopes = earlier

    def counts_stages(self, name: str, place: int) -> bool:
        """Whether this subscript of a variable chooses a coefficient or a slope."""
        if isinstance(array := self.constant(name), Array):
            return not is_zero(array)
        keys = (x for key in self.variables.get(name, ()) for x in key)
        return any(isinstance(x, tuple) and x[0] == place for x in keys)

    def rounds_of(self, bounds: Sequence[Sum]) -> range | None:
        numbers = [x for x in map(self.sums.number, bounds) if x is not None and x.is_Integer]
        if len(numbers) != 3 or not numbers[2]:
            return None
        first, last, stride = map(int, numbers)
        rounds = range(first, last + (1 if stride > 0 else -1), stride)
        is_too_long = bool(rounds[_MOST_ROUNDS:])  # len() overflows for a huge range
        return None if is_too_long else rounds

    def unrolled(self, code: Loop, counter: str, rounds: range) -> None:
        self.unrolling += 1
        for n in rounds:
            slot = Slot(Entry(str(n)), 0)
            self.write(counter, (), slot)
            left = self.block(code.body)
            if (
                left not in (None, "continue", "cycle")
                or self.variables[counter].get(()) is not slot
            ):
                raise Stop(self.line(code.bounds[0]), "a loop does not run to its end")
        self.forget(counter, code.bounds[0])
        self.unrolling -= 1

    def over_components(
        self, code: Loop, counter: str, bounds: list[Sum], *, has_calls: bool
    ) -> None:
        """The body acts on whole vectors. A number that it sets is not known outside one round."""

        def is_number(target: Node) -> bool:
            names = (self.spelled(x.text) for x in nodes_in([Evaluate(target)]))
            return counter not in names and target not in lists

        stores = (x for x in code.body if isinstance(x, Store))
        is_from_start = bool(bounds) and self.sums.number(bounds[0]) == self.first
        if bounds and self.sums.number(bounds[2]) == -1:
            bounds, is_from_start = [bounds[1], bounds[0], {(): ONE}], False
        lists = [x.target for x in stores if x.operator == APPEND and is_from_start]

        if (self.slopes or has_calls) and code.head:
            self.extents = self.extents or bounds
            gaps = (self.sums.number(self.sums.minus(*x)) for x in zip(bounds, self.extents))
            if any(gaps) or (bounds and self.sums.number(bounds[2]) != 1):
                raise Stop(self.line(code.head), "a loop runs over other components than before")
        if code.head:
            self.forget(counter, code.head)
        self.forget_targets(code._replace(head=None), is_number)
        self.components.add(counter)
        if self.block(code.body) not in (None, "continue", "cycle") and self.slopes and code.head:
            self.cut_short = Stop(self.line(code.head), "a loop does not run to its end")
        self.components.discard(counter)
        self.forget_targets(code._replace(head=None), is_number)

    def forget_targets(self, code: Loop, chosen: Callable[[Node], bool]) -> None:
        """Forget what a loop may change."""
        inner = list(statements_in([code]))
        for x in inner:
            if isinstance(x, Loop) and x.head:
                words = [name for name, _ in self.words_in(x.head) if name not in _DECLARES]
                for counter in [self.spelled(x.counter)] if x.counter else words[:1]:
                    self.forget(counter, x.head)
        targets = [x.target for x in inner if isinstance(x, Store)]
        for x in inner:
            if isinstance(x, Unknown) and not self.changes_nothing(x.value):
                self.spoil(x.value)
        for node in nodes_in([code]):
            name = self.spelled(callee(node))
            if name == self.guess.function:
                targets += (x for n, x in enumerate(node.parts[1:]) if n in self.guess.outputs)
        for x in inner:
            if isinstance(x, Evaluate) and self.spelled(callee(x.value)) != self.guess.function:
                is_harmless = HARMLESS.fullmatch(function_name(x.value))
                if not (is_harmless or self.language.passes_copies):
                    targets += x.value.parts[1:]
        # Once there is a slope, whatever the loop sets may depend on it.
        computed: list[Sum] = [{(x.symbol,): ONE} for x in self.slopes[:1]]
        for target in filter(chosen, targets):
            while target.kind in ("index", "call", "group"):
                target = target.parts[0]
            if found := self.reference(target):
                if not self.slopes:
                    self.variables[found[0]] = {}
                self.forget(found[0], target, *computed)
