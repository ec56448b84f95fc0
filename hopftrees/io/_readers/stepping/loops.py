"""Loops over the components, over the stages, and over time."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.branches import Branches
from hopftrees.io._readers.stepping.code import (
    APPEND,
    Branch,
    Code,
    Evaluate,
    Loop,
    Store,
    Unknown,
    bare,
    callee,
    function_name,
    nodes_in,
    root,
    statements_in,
    stores_in,
)
from hopftrees.io._readers.stepping.sums import Stop, Sum, symbol_of
from hopftrees.io._readers.stepping.values import HARMLESS
from hopftrees.io._readers.stepping.variables import Slot, Variables
from hopftrees.io._readers.syntax.formulas import Node, flattened, name_of
from hopftrees.io._readers.syntax.values import Array, is_zero

_MOST_ROUNDS = 64  # the longest published tableau has 35 stages
_PRINTS_IF = re.compile(r"[\w.]+ && print(?:ln)?\([^()]*\)")  # Julia's verbose && println(…)
_DECLARES = ("int", "unsigned", "size_t", "std", "auto", "long", "let", "var", "const")


class Loops(Branches):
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
            read = {x for x, _ in subscripted} - {root(x.target) for x in stores}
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

    def runs_upwards(self, bounds: Sequence[Sum]) -> bool:
        """Not if it takes strides, or runs from a variable to a number, as `do i = n, 1` does."""
        first, last, stride = map(self.sums.number, bounds)
        return stride == 1 and (first is not None or last is None)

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
            if any(gaps) or (bounds and not self.runs_upwards(bounds)):
                reason = "a loop runs over other components than before"
                self.cut_short = self.cut_short or Stop(self.line(code.head), reason)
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

    def changes_nothing(self, node: Node) -> bool:
        """For a statement that is not understood."""
        if self.language.passes_copies:
            return not self.assigns(node)
        return bool(_PRINTS_IF.fullmatch(self.evaluator.quote(node)))
