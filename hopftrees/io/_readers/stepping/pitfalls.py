"""Formulas that mean something else in their language than on paper."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

from sympy import Expr

from hopftrees._base.errors import InputError, LimitError, shorten
from hopftrees._base.expressions import parse
from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.stepping.code import Store, callee
from hopftrees.io._readers.stepping.sums import Stop
from hopftrees.io._readers.syntax.declarations import INTEGER_TYPE, declarations_of
from hopftrees.io._readers.syntax.evaluation import Evaluator
from hopftrees.io._readers.syntax.formulas import Node, flattened
from hopftrees.io._readers.syntax.tokens import Tokens

_DEFINE = re.compile(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]")
_DEFINE_FUNCTION = re.compile(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)\(([\w, ]*)\)(.*)")
_DEFINE_ANY = re.compile(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)(.*)")
ASSIGNS = re.compile(r"[^=<>!~/]=[^=]|\+\+|--|<-")
_ASSIGNED_NAME = re.compile(r"\b(\w+) *=(?!=)")
_DEFINES_ANY_NAME = re.compile(r"(?m)^[ \t]*(?:load|global|include|run|eval)\b(?! *=)|import \*")
_NONLOCAL = re.compile(r"(?m)^[ \t]*nonlocal ([\w, ]+)")
_CAST = re.compile(rf"\( *(?:{INTEGER_TYPE.pattern}) *\)")
_LANGUAGES = {"fortran": "Fortran", "rust": "Rust", "cpp": "C and its kin"}
_NO_SUBTRACTION = re.compile(r"/[/*].*|(?<=[0-9.])[eE][-+]|->|(?<=[*/]) *-")
"""Where a sign joins no terms: in a comment, in `1e-3`, in `p->x` and in `a * -b`."""


def on_paper(evaluator: Evaluator, node: Node) -> Expr | None:
    """The value of a formula of constants, in exact arithmetic."""
    with suppress(InputError, LimitError):
        if isinstance(value := evaluator.written(node), Entry):
            return parse(value.formula)
    return None


def _is_open_sum(text: str) -> bool:
    """Whether a formula has a plus, a minus or a choice outside all brackets."""
    depth = 0
    for at, character in enumerate(text):
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        elif character in "+-?" and at > 0 and depth == 0:
            return True
    return False


class Pitfalls:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.language = tokens, tokens.language
        self.declarations = declarations_of(tokens)
        self.macro_starts = {x.start(1) for x in _DEFINE.finditer(tokens.text)}
        self.macros: dict[str, str] = {}
        """The first operator of each macro that has no brackets around it."""
        self.unbracketed: dict[str, list[int]] = {}
        """The parameters of each macro in whose place a sum would fall apart."""
        joined = tokens.text.replace("\\\n", " ")
        defined = _DEFINE_FUNCTION.findall(joined)
        names = {name for name, *_ in defined}
        for name, parameters, body in defined:
            body = _NO_SUBTRACTION.sub("", body).strip()
            is_nested = bool(names & set(re.findall(r"\w+", body)))
            tight = (rf"[-*/] *{x}\b|\b{x} *[*/]" for x in parameters.replace(",", " ").split())
            self.unbracketed[name] = [
                n for n, x in enumerate(tight) if is_nested or re.search(x, body)
            ]
            if _is_open_sum(body):
                self.macros[name] = "+"
        bodies = _DEFINE_ANY.findall(joined)
        self._words = {name: {*re.findall(r"\w+", body)} for name, body in bodies}
        self._assigning = {name for name, body in bodies if ASSIGNS.search(body)}
        self._assigned = Counter(_ASSIGNED_NAME.findall(tokens.code))
        self._may_define_any = bool(_DEFINES_ANY_NAME.search(tokens.code))
        self.nonlocals = {
            name.strip(): x.start()
            for x in _NONLOCAL.finditer(tokens.text)
            for name in x[1].split(",")
        }

    def changed_by(self, macro: str) -> set[str]:
        """The words of a macro and of those that it expands to, if one of them assigns."""
        found, waiting = {macro}, [macro]
        while waiting:
            new = self._words.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found - {macro} if found & self._assigning else set()

    def is_undefined_elsewhere(self, name: str) -> bool:
        """Whether `name = …` stands just once, and no statement may define names unseen."""
        return self._assigned[name] == 1 and not (self.language.compiled or self._may_define_any)

    def text(self, node: Node) -> str:
        return self.tokens.text[node.start : node.end]

    def stop(self, node: Node, reason: str) -> Stop:
        quoted = shorten(self.tokens.quote(node.start, node.end))
        return Stop(self.tokens.line(node.start), f"{quoted} {reason}")

    def is_integer(self, node: Node) -> bool:
        """By its type. The text of a node includes a cast before it."""
        if not self.language.compiled:
            return False
        if node.kind == "number":
            return bool(re.fullmatch(r"[0-9]+[lLuU]*", self.text(node)))
        if node.kind == "name":
            name = self.language.spelled(node.text)
            return self.text(node) == node.text and self.declarations.is_integer(name, node.start)
        if node.kind not in ("group", "signed", "chain", "power"):
            return False
        has_cast = re.search(r"\w", self.tokens.text[node.start : node.parts[0].start])
        return not has_cast and all(map(self.is_integer, node.parts))

    def quotients(self, node: Node) -> Iterator[Node]:
        """The starts of a product that divide one integer by another."""
        signs = node.text.split()
        if "/" not in signs or not self.is_integer(node.parts[0]) or " as " in self.text(node):
            return
        for n, part in enumerate(node.parts[1:], 1):
            if not self.is_integer(part):
                return
            if signs[n - 1] == "/":
                text, parts = " ".join(signs[:n]), node.parts[: n + 1]
                yield Node("chain", text, parts, node.start, part.end)

    def at(self, node: Node, number: Callable[[Node], Expr | None]) -> Stop | None:
        """The pitfall of the outermost operation. `number` gives a value on paper."""
        may_be_xor = node.kind == "power" and self.language.lexer in ("cpp", "rust", "python")
        if may_be_xor and "^" in self.tokens.text[node.parts[0].end : node.parts[1].start]:
            return self.stop(node, "is an exclusive or, and no power")
        of_integers: Iterable[Node] = ()
        if node.kind == "chain":
            of_integers = self.quotients(node)
        elif node.kind == "power" and self.is_integer(node):
            of_integers = [node]
        for part in of_integers:
            if (value := number(part)) is not None and value.is_Rational and not value.is_Integer:
                language = _LANGUAGES[self.language.lexer or ""]
                return self.stop(part, f"is {int(value)} in {language}")
        converts = node.kind == "call" and INTEGER_TYPE.fullmatch(node.parts[0].text.lower())
        is_abs = self.language.is_c and callee(node) == "abs"  # of integers; C has fabs
        is_cast = self.language.is_c and node.kind != "chain" and _CAST.match(self.text(node))
        rounds = converts or is_cast or is_abs
        if rounds and (value := number(node)) is not None and not value.is_Integer:
            return self.stop(node, "is rounded to an integer")
        for n in self.unbracketed.get(callee(node), ()):
            if any(x.kind == "chain" and x.text[0] in "+-" for x in node.parts[n + 1 : n + 2]):
                return self.stop(node, "hands a sum to a macro without brackets")
        if node.kind == "chain" and self.macros:
            signs = node.text.split()
            for before, part in zip(["*" if signs[0] in "*/" else "+", *signs], node.parts):
                name = part.parts[0] if part.kind == "signed" else part
                inner = self.macros.get(name.text if name.kind == "name" else callee(name))
                if inner and (before == "/" or (inner in "+-" and before != "+")):
                    return self.stop(name, "is a macro without brackets")
        return None

    def rounding(self, store: Store, number: Callable[[Node], Expr | None]) -> Stop | None:
        """If a number with a fraction is assigned to an integer."""
        value = number(store.value) if self.is_integer(flattened(store.target)[0]) else None
        if value is None or value.is_Integer:
            return None
        return self.stop(store.target, "is an integer, so its value is rounded")

    def within(self, node: Node, number: Callable[[Node], Expr | None]) -> Stop | None:
        """The first pitfall anywhere in a formula."""
        inner = (self.within(x, number) for x in node.parts)
        return self.at(node, number) or next(filter(None, inner), None)


@lru_cache(maxsize=1)
def pitfalls_of(tokens: Tokens) -> Pitfalls:
    """Each walk through a file needs the same."""
    return Pitfalls(tokens)
