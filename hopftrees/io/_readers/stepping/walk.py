"""Walking through the statements of a routine once, with symbols for all that is not known."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import (
    Branch,
    Code,
    Evaluate,
    Leave,
    Loop,
    Store,
    Unknown,
    bare,
    callee,
    subscript,
)
from hopftrees.io._readers.stepping.loops import Loops
from hopftrees.io._readers.stepping.values import HARMLESS
from hopftrees.io._readers.stepping.variables import Slot
from hopftrees.io._readers.syntax.formulas import Node
from hopftrees.io._readers.syntax.sharing import COPY_CALLS
from hopftrees.io._readers.syntax.spans import number


class Walk(Loops):
    def block(self, body: Sequence[Code]) -> str | None:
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
        for captured in sorted(self.pitfalls.changed_by(name or node.text)):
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
                if is_variable and not self.call_since_last_set(self.variables.get(found[0], {})):
                    self.forget(found[0], node)
            if self.slopes and len(node.parts) <= 1:  # it can only work on what it shares
                for name in [x for x in self.variables if self.held_by(x)]:
                    self.forget(name, node)

    def counts_bytes(self, size: Node) -> bool:
        """As `n * sizeof(double)` does, and a bare `n` does not."""
        texts = (self.sums.symbols[k].text for product in self.sum(size) for k in product)
        return any(re.search("(?i)sizeof|bytes", x) for x in (self.evaluator.quote(size), *texts))
