"""Formulas and the heads of loops, from spans of tokens."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

from hopftrees.io._readers.syntax.formulas import HoldsStatements, Mismatch, Node
from hopftrees.io._readers.syntax.statements import Statements
from hopftrees.io._readers.syntax.tokens import Tokens

COMPARISONS = ("==", "!=", "~=", "<", ">", "<=", ">=")
RANGES = ("range", "xrange", "prange")
LoopHead: TypeAlias = tuple[str | None, Sequence[Node]]
"""The counter; and its first value, its last one and the stride, if the head gives them."""


def arithmetic(left: Node, sign: str, right: Node) -> Node:
    return Node("chain", sign, (left, right), left.start, right.end)


def number(text: str, near: Node) -> Node:
    return Node("number", text, (), near.start, near.end)


def range_bounds(given: Sequence[Node], near: Node) -> list[Node]:
    """The first value, the last one and the stride of Python's range."""
    one = number("1", near)
    if len(given) == 3:  # the last value depends on the sign of the stride, which must be plain
        is_negative = (given[2].kind, given[2].text) == ("signed", "-")
        size = given[2].parts[0] if is_negative else given[2]
        last = arithmetic(given[1], "+" if is_negative else "-", one)
        return [given[0], last, given[2]] if size.kind == "number" else []
    if len(given) not in (1, 2):
        return []
    return [given[0] if len(given) > 1 else number("0", near), arithmetic(given[-1], "-", one), one]


class Spans:
    """Each span is given by its first token and the one past its last."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.language, self.items = tokens, tokens.language, tokens.items
        self.grammar = Statements(tokens)
        self.sign, self.word = tokens.sign, tokens.word

    def outer(self, at: int, end: int) -> Iterator[int]:
        """The tokens outside brackets."""
        while at < end:
            yield at
            at = self.tokens.after(at)

    def split(self, at: int, end: int, signs: Collection[str]) -> list[tuple[int, int]]:
        cuts = [k for k in self.outer(at, end) if self.sign(k) in signs]
        return list(zip([at, *(k + 1 for k in cuts)], [*cuts, end]))

    def opaque(self, at: int, end: int) -> Node:
        return Node("opaque", "", (), self.items[at].start, self.items[max(at, end - 1)].end)

    def formula(self, at: int, end: int) -> Node:
        with suppress(Mismatch, HoldsStatements):
            formulas = self.grammar.formulas.start(at)
            formulas.lines_end &= self.sign(end) != ")"
            node = formulas.chain()
            if formulas.at == end:
                return self.with_subscripts(node) if self.language.lexer == "cpp" else node
        return self.opaque(at, end)

    def with_subscripts(self, node: Node) -> Node:
        """C's `*(a + i)` as `a[i]`. The grammar leaves the star in the text of the group."""
        node = node._replace(parts=tuple(map(self.with_subscripts, node.parts)))
        if node.kind == "group" and self.tokens.text[node.start] == "*":
            inner = node.parts[0]
            if (inner.kind, inner.text) == ("chain", "+"):
                return node._replace(kind="index", text="", parts=inner.parts)
        return node

    def formulas(self, at: int, end: int, sign: str = ",") -> list[Node]:
        return [self.formula(*x) for x in self.split(at, end, (sign,)) if x[0] < x[1]]

    def inside(self, at: int, end: int) -> tuple[int, int]:
        """The span without the parentheses around it, if it has any."""
        is_wrapped = self.sign(at) == "(" and self.tokens.after(at) == end
        return (at + 1, end - 1) if is_wrapped else (at, end)

    def loop_head(self, at: int, end: int) -> LoopHead:
        """From what follows a `for` or a `do`."""
        head = self.opaque(at, end)
        at, end = self.inside(at, end)
        if len(clauses := self.split(at, end, (";",))) == 3:
            return self.counting(*clauses)
        if not self.word(at) or self.items[at + 1].text not in ("=", "in", "∈"):
            return None, ()
        one = number("1", head)
        if self.language.is_fortran:
            bounds = [*self.formulas(at + 2, end), one][:3]
        elif self.word(at + 2) in RANGES:
            bounds = range_bounds(self.formulas(*self.inside(at + 3, end)), head)
        elif len(bounds := self.formulas(*self.inside(at + 2, end), ":")) > 1:
            bounds = [bounds[0], bounds[-1], bounds[1] if len(bounds) > 2 else one]
        elif self.word(at + 2) != "eachindex":
            return None, ()
        return self.word(at), bounds if len(bounds) == 3 else ()

    def counting(
        self, start: tuple[int, int], test: tuple[int, int], stride: tuple[int, int]
    ) -> LoopHead:
        """As in `i = 0; i < n; i++` and `i = n - 1; i >= 0; i--`."""
        sides = self.split(*start, ("=", ","))
        operands = self.split(*self.inside(*test), (*COMPARISONS, "&", "|", "!"))
        name, comparison = self.word(sides[0][1] - 1), self.sign(operands[0][1])
        if (len(sides), len(operands)) != (2, 2) or self.spelled(*operands[0]) != name:
            return None, ()
        first, last = self.formula(*sides[1]), self.formula(*operands[1])
        one, change = number("1", first), self.spelled(*stride)
        if comparison in ("<", "<=", "!=") and change in (f"{name}++", f"++{name}", f"{name}+=1"):
            return name, (first, last if comparison == "<=" else arithmetic(last, "-", one), one)
        if comparison == ">=" and change in (f"{name}--", f"--{name}"):
            return name, (first, last, one._replace(kind="signed", text="-", parts=(one,)))
        return None, ()

    def spelled(self, at: int, end: int) -> str:
        return "".join(x.text for x in self.items[at:end])
