"""The formulas that stepping code has, and tables of constants have not."""

from __future__ import annotations

from contextlib import suppress

from hopftrees.io._readers.stepping.code import call, subscript
from hopftrees.io._readers.stepping.library import as_comprehension, as_subscript
from hopftrees.io._readers.syntax.formulas import Formulas, Mismatch, Node

_FACTOR_LEVEL = 2  # the level of the grammar that binds more tightly than `*`
_LONGEST_SPLAT = 4  # tokens in `p...`


class StepFormulas(Formulas):
    """`e for x in xs` is an opaque node with the text `for` and these three parts."""

    def chain(self, level: int = 0) -> Node:
        """With Python's `a @ b` as `matmul(a, b)`."""
        node = super().chain(level)
        is_python = self.language.lexer == "python"
        while level == _FACTOR_LEVEL and is_python and self.sign() == "@" and self.goes_on():
            self.at += 1
            node = call("matmul", node, super().chain(level))
        return node

    def applied(self, value: Node) -> Node:
        """Calls of libraries in plainer form, and the index in `f[i](x)` as one more argument."""
        is_cell = self.language.lexer == "octave" and self.sign() == "{"
        node = super().applied(value)
        if is_cell:  # k{1}; and varargin{:}, which stands for further arguments
            return subscript(value, *node.parts)._replace(end=node.end)
        if node.kind == "list" and value.text == "T" and len(node.parts) == 1:
            return subscript(value, *node.parts)._replace(end=node.end)  # a time, and no type
        if node.kind != "call":
            return node
        if plainer := as_subscript(node) or as_comprehension(node):
            return plainer
        inner = value.parts[0] if value.kind == "group" else value
        if inner.kind == "index" and inner.parts[0].kind in ("name", "member"):
            function = inner.parts[0]._replace(text=f"{inner.parts[0].text}[]")
            return node._replace(parts=(function, *node.parts[1:], *inner.parts[1:]))
        return node

    def item(self, end: int) -> Node:
        first = stop = self.at
        with suppress(Mismatch):
            if (function := self.function()) and self.sign() == ",":
                return function
            if (assignment := self.assignment(end)) and self.at == end:
                return assignment
        self.at = first
        while stop < end and self.sign_or_word(stop) not in (",", ";", "for"):
            stop = self.tokens.after(stop)
        if stop < end and self.sign_or_word(stop) == "for":
            return self.generator(stop, end)
        span = self.items[first:stop] if stop - first <= _LONGEST_SPLAT else []
        words = [x for x in span if x.kind == "name"]
        if len(words) == 1 and "".join(x.text for x in span if x not in words) in ("...", "**"):
            self.at = stop  # further arguments, as in `p...` and `**p`
            return Node("name", words[0].text, (), words[0].start, words[0].end)
        return super().item(end)

    def function(self) -> Node | None:
        """Julia's `(a, b) -> e`, as an opaque node with the text `->`."""
        if self.language.lexer != "julia" or self.tokens.sign(self.tokens.after(self.at)) != "->":
            return None
        target = self.atom()
        self.at += 1
        return self.node("opaque", "->", [self.chain(), target], target.start)

    def assignment(self, end: int) -> Node | None:
        """C's `(k[i] = e)` within a formula, as an opaque node with the text `=`."""
        start, at = self.at, self.at + 1
        while self.tokens.sign(at) == "[":
            at = self.tokens.after(at)
        is_alone = self.tokens.partners.get(start - 1) == end and self.tokens.sign(end) == ")"
        if not (self.language.is_c and is_alone and self.tokens.sign(at) == "="):
            return None
        target = self.signed()
        self.at += 1
        return self.node("opaque", "=", [target, self.chain()], target.start)

    def names(self) -> Node:
        """The `a, b` of `for a, b in xs`."""
        names = [self.atom()]
        while self.sign() == ",":
            self.at += 1
            names.append(self.atom())
        return self.node("list", "(", names, names[0].start) if len(names) > 1 else names[0]

    def sign_or_word(self, at: int) -> str:
        return "" if self.items[at].kind == "string" else self.items[at].text

    def generator(self, word: int, end: int) -> Node:
        """`e for x in xs`, whose `for` is the token `word`."""
        start, state = self.items[self.at].start, (self.depth, self.spaces_end, self.lines_end)
        self.spaces_end = self.lines_end = False
        try:
            element = self.chain()
            if self.at != word:
                raise Mismatch
            self.at += 1
            parts = [element, *self.iteration(end)]
        except Mismatch:
            parts = []
        self.at = end
        self.depth, self.spaces_end, self.lines_end = state
        return self.node("opaque", "for" if parts else "", parts, start)

    def iteration(self, end: int) -> tuple[Node, Node]:
        """The two sides of `a, b in xs`, which must reach to the token `end`."""
        target = self.names()
        if self.sign_or_word(self.at) not in ("=", "in", "∈"):
            raise Mismatch
        self.at += 1
        source = self.chain() if self.language.lexer == "python" else self.range()
        if self.at != end:
            raise Mismatch
        return target, source
