"""Statements that hold no others, and the heads of loops and branches, from spans of tokens."""

from __future__ import annotations

import re
from contextlib import suppress

from hopftrees.io._readers.stepping.code import (
    APPEND,
    FIRST,
    FURTHER,
    Arm,
    Code,
    Evaluate,
    Leave,
    Loop,
    Store,
    Unknown,
    call,
    callee,
    root,
)
from hopftrees.io._readers.stepping.grammar import StepFormulas
from hopftrees.io._readers.stepping.iteration import loop_over, written_out
from hopftrees.io._readers.stepping.library import as_store
from hopftrees.io._readers.syntax.formulas import HoldsStatements, Mismatch, Node
from hopftrees.io._readers.syntax.sharing import appended
from hopftrees.io._readers.syntax.spans import COMPARISONS, Spans
from hopftrees.io._readers.syntax.statements import Assign
from hopftrees.io._readers.syntax.tokens import Tokens

_ASSIGNS = ("=", "<-", ".=", "+=", "-=", "*=", "/=")
_LEAVES = {"return", "break", "continue", "goto", "go", "exit", "cycle", "stop", "throw", "raise"}
_INERT = {"print", "write", "format", "assert", "pass", "import", "from", "use", "using", "cout"}
_INERT |= {"implicit", "external", "intrinsic", "save", "dimension", "common", "contains", "std"}
_INERT |= {"global", "nonlocal", "delete", "deallocate", "allocate", "typedef"}
_FORTRAN_TYPES = {"real", "double", "integer", "logical", "character", "complex", "type", "class"}
_DEFINES = re.compile(r"(?i)\bsubroutine +(\w+)|\bvoid +(\w+) *\([^;{]{0,300}\{")
_LONGEST_TYPE = 30  # tokens before a declared name; it keeps the search linear


class Simple(Spans):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.grammar.formulas = self.parser = StepFormulas(tokens)
        self.defined = {(x or y).lower() for x, y in _DEFINES.findall(tokens.text)}
        """The routines that the file defines, and that so are not those of a library."""

    def arm(self, at: int, end: int, body: list[Code]) -> Arm:
        spans = self.split(*self.inside(at, end), (*COMPARISONS, "&", "|", "!"))
        comparison = " ".join(self.sign(stop) for _, stop in spans[:-1])
        return Arm([self.formula(*x) for x in spans if x[0] < x[1]], comparison, body)

    def loop(self, at: int, end: int, body: list[Code]) -> Loop:
        """From the head of a `for` or a `do`."""
        head = self.opaque(at, end)
        if self.language.lexer in ("python", "julia"):
            with suppress(Mismatch, HoldsStatements):
                self.parser.start(at)
                return loop_over(*self.parser.iteration(end), body, head, self.language.first or 0)
        return Loop(body, *self.loop_head(at, end), head)

    def statement(self, at: int, end: int) -> list[Code]:
        found = self.as_written(at, end)
        words = [x.text for x in self.items[at:end]]
        # A quick test for a comprehension, or an assignment within a formula.
        is_nested = "for" in words or "map" in words or ("=" in words and "(" in words)
        return written_out(found, self.language.first or 0) if is_nested else found

    def as_written(self, at: int, end: int) -> list[Code]:
        word, is_fortran = self.word(at), self.language.is_fortran
        signs = [k for k in self.outer(at, end) if self.sign(k) in _ASSIGNS]
        if not signs and (copies := self.copies(at, end)):
            return copies
        if word == "std" and not signs and callee(self.formula(at, end)):  # such as std::copy
            return [Unknown(self.opaque(at, end))]
        if word == "yield" and not signs:  # the values that it hands out form a list
            name = self.opaque(at, at + 1)._replace(kind="name", text=word)
            return [Store(name, x, APPEND) for x in self.formulas(at + 1, end)]
        if at >= end or (word in _INERT and not signs) or (is_fortran and word == "continue"):
            return []
        if word in _LEAVES and not signs:
            values = self.formulas(at + 1, end) if word == "return" else ()
            return [Leave(word, values)]
        if is_fortran:
            if word == "parameter" and not signs:
                return self.declarations(*self.inside(at + 1, end))
            if word == "data" and not signs:
                self.grammar.at = at
                found = (x for x in self.grammar.data() if isinstance(x, Assign))
                return [Store(x.target, x.value) for x in found if x.target]
            if len(halves := self.split(at, end, ("::",))) == 2:
                return self.declarations(*halves[1])
            if word in _FORTRAN_TYPES and not signs:
                return []
            if word == "call" and not signs:
                at += 1
        if self.language.blocks == "braces":
            return self.declarations(at, end)
        return self.assignment(at, end)

    def copies(self, at: int, end: int) -> list[Code]:
        """As in `std::vector<double> z(y), k(n)`. A size is not told from a vector to copy."""
        if self.word(at) == "std":
            at += 2  # past std::
        if self.word(at) not in ("vector", "valarray") or self.sign(at + 3) != ">":
            return []
        calls = (x.parts for x in self.formulas(at + 4, end) if x.kind == "call")
        return [Store(x[0], x[1], ":=") for x in calls if [y.kind for y in x] == ["name"] * 2]

    def declarations(self, at: int, end: int) -> list[Code]:
        """Assignments with commas between them. If the first has a type, then so have all."""
        found: list[Code] = []
        is_typed = self.language.is_fortran
        for start, stop in self.split(at, end, (",",)):
            sign = next((k for k in self.outer(start, stop) if self.sign(k) in _ASSIGNS), stop)
            if self.language.annotation:
                sign_or_type = self.split(start, sign, (self.language.annotation,))[0][1]
            else:
                sign_or_type = sign
            starts = self.outer(start, min(sign, start + _LONGEST_TYPE))
            name = next((k for k in starts if self.grammar.target(k) == sign_or_type), start)
            is_typed |= bool(self.word(name)) and name > start and bool(self.word(start))
            if not is_typed or not self.word(name):
                found += self.assignment(start, stop)
                continue
            token = self.items[name]
            target = Node("name", token.text, (), token.start, token.end)
            is_copy = self.language.compiled and self.sign(name - 1) not in ("*", "&")
            if sign < stop:
                found.append(Store(target, self.formula(sign + 1, stop), ":=" if is_copy else "="))
            elif not self.language.is_fortran:
                found.append(Unknown(target))
        return found

    def assignment(self, at: int, end: int) -> list[Code]:
        """As in `a = b = e`, `a, b = e, f` and `[a, b] = f(x)`; or a formula that stands alone."""
        *targets, (start, _) = self.split(at, end, _ASSIGNS)
        if not targets:
            if self.language.lexer == "julia" and len(parts := self.formulas(at, end)) > 1:
                return [Evaluate(self.opaque(at, end)._replace(kind="list", parts=tuple(parts)))]
            node = self.formula(at, end)
            if (store := as_store(node)) and callee(node).lower() not in self.defined:
                return [store]
            if pair := appended(node):
                return [Store(*pair, APPEND)]
            return [Unknown(node) if node.kind == "opaque" else Evaluate(node)]
        found: list[Code] = []
        values = self.formulas(start, end)
        if self.language.spaced_lists and len(grid := self.formulas(start, end, ":")) == 3:
            values = [call("arange", grid[0], grid[2], grid[1])._replace(end=grid[2].end)]
        for first, sign in reversed(targets):
            operator, stop = self.sign(sign).replace("<-", "="), sign
            if self.word(first) in ("const", "local", "global"):
                first += 1
            if self.sign(stop - 1) in (".+", ".-", ".*", "./"):  # as in `.+=`
                operator, stop = f"{self.sign(stop - 1)}=", stop - 1
            is_one_call = len(values) == 1 and callee(values[0])
            if self.sign(stop - 1) == "|" and is_one_call:  # as in status |= f(t, y, k)
                return [Unknown(self.opaque(first, stop)), Evaluate(values[0])]
            if self.language.annotation:
                stop = self.split(first, stop, (self.language.annotation,))[0][1]
            names = self.formulas(first, stop)
            if self.grammar.target(first) == stop:
                names = [self.grammar.node(first, stop) or names[0]]
            are_variables = {x.kind for x in names} <= {"name", "member", "index", "call", "group"}
            later_values = self.split(start, end, (",",))[1:]
            reads = [{x.text for x in self.items[a:b]} for a, b in later_values]
            is_swap = any(  # as in a, b = b, a
                root(x) in y for n, y in enumerate(reads) for x in names[: n + 1]
            )
            if is_one_call and operator == "=" and len(targets) <= 1:
                outputs = names[0].parts if [x.kind for x in names] == ["list"] else names
                if len(outputs) > 1 and outputs[0].kind == "name":
                    # Only the first store holds the call, so that it counts once.
                    empty = values[0]._replace(kind="open", parts=())
                    others = (Store(x, empty, FURTHER, n) for n, x in enumerate(outputs[1:], 1))
                    return [Store(outputs[0], values[0], FIRST), *others]
            if not are_variables or len(names) != len(values) or is_swap:
                return [Unknown(self.opaque(at, end))]
            found += (Store(x, y, operator) for x, y in zip(names, values))
            values = names
        return found
