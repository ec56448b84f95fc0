"""The routines of a file, with their loops and branches, in each way of marking a block."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from hopftrees._base.errors import LimitError
from hopftrees.io._readers.stepping.code import (
    CASE,
    Arm,
    Branch,
    Code,
    Leave,
    Loop,
    Parameter,
    Routine,
    Store,
    Unknown,
)
from hopftrees.io._readers.stepping.simple import Simple
from hopftrees.io._readers.syntax.formulas import Node
from hopftrees.io._readers.syntax.tokens import Tokens

_DEEPEST = 40  # Python's own stack must hold the walk through them
_MOST_DECLARATIONS = 30  # of the parameters of one function; it keeps the search linear
_ELSE = ("else", "elif", "elseif")
_CASES = ("case", "otherwise")
_ROUTINES = ("def", "function", "subroutine", "program")
_PLAIN = ("begin", "let", "with", "try", "module", "class", "struct", "classdef", "interface")
_PLAIN_IN = {"octave": ("methods", "properties"), "fortran": ("block",), "julia": ("mutable",)}
_CHOICES = ("switch", "select", "match", "except", "where", "forall", "associate", "macro", "quote")
_GOES_ON = ("+", "-", "*", "/", "=", ",", ".+", ".-", ".*", ".=", "+=", "<-", "&", "|", "?")
_HINTS = ("inbounds", "simd", "muladd", "fastmath", "views", "inline", "threads", "turbo")
_INERT_MACROS = {"unpack", "assert", "debug", "info", "warn", "printf"}


class Outline(Simple):
    """`routines` has each function, and last the statements outside all of them."""

    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.routines: list[Routine] = []
        self.at = self.depth = 0
        self.last = tokens.count
        self.label = ""
        """That of the latest Fortran statement, which may close several loops."""
        body: list[Code] = []
        while self.at < self.last:
            body += self.body(self.last, -1)
            self.at += 1
        self.routines.append(Routine("", 1, frozenset(), body))

    def end_of(self, at: int, *signs: str) -> int:
        """The end of the statement, or the first of these signs."""
        has_semicolons = self.language.compiled and self.language.blocks == "braces"
        ends = [";", "}", *signs]
        if self.language.lexer == "octave":
            ends.append(",")
        for k in self.outer(at, self.last):
            goes_on = self.sign(k - 1) in _GOES_ON or has_semicolons
            goes_on |= self.language.free_lines and self.sign(k) in (*_GOES_ON, "{")
            is_end = self.language.lexer == "julia" and self.word(k) == "end"
            starts_next = self.items[k].starts_line and not goes_on
            if self.sign(k) in ends or (k > at and (is_end or starts_next)):
                return k
        return self.last

    def closes(self, at: int) -> bool:
        """Whether a word such as `end`, `enddo` or `else` ends a block here."""
        word = self.word(at)
        is_end = word.startswith("end") and word[3:] in ("", "do", "if", "for", "while", *_ROUTINES)
        is_end |= word in ("endselect", "endswitch", "endmodule")
        is_case = word in _CASES and self.language.round_indices and self.sign(at + 1) != "="
        return self.language.blocks == "end" and (is_end or is_case or word in _ELSE)

    def body(self, end: int, column: int = -1, label: str = "") -> list[Code]:
        """Up to a token, a closing word, a line that is not indented further, or a label."""
        found: list[Code] = []
        while self.at < end and not (label and self.label == label):
            token = self.items[self.at]
            if token.starts_line and self.tokens.column(token.start) <= column:
                break
            self.label = ""
            if self.language.is_fortran and token.kind == "number":
                self.label = token.text
                self.at += 1
            is_next = self.language.lexer == "octave" and token.text == "function" and self.depth
            if self.closes(self.at) or is_next:
                break
            found += self.nested()
        return found

    def nested(self) -> list[Code]:
        """The next statement, with all that it holds."""
        if self.depth > _DEEPEST:
            raise LimitError(f"its blocks are nested more than {_DEEPEST} deep")
        start = self.at
        self.depth += 1
        found = self.in_braces() if self.language.blocks == "braces" else self.by_words()
        self.depth -= 1
        self.at = max(self.at, start + 1)  # always move on
        return found

    def routine(self, name: str, at: int, end: int, body: list[Code]) -> list[Code]:
        """Record a function whose head spans these tokens. It leaves no statement in its place."""
        names = frozenset(filter(None, map(self.word, range(at, end))))
        span = range(self.items[at].start, self.items[min(self.at, self.last)].start)
        line, signature = self.tokens.line(span.start), self.signature(at, end)
        self.routines.append(Routine(name, line, names, body, span, signature))
        return []

    def signature(self, at: int, end: int) -> list[Parameter]:
        opening = next((k for k in self.outer(at, end) if self.sign(k) == "("), end)
        found, lexer = [], self.language.lexer
        for first, last in self.split(opening + 1, self.tokens.after(opening) - 1, (",",)):
            head = list(self.outer(*self.split(first, last, ("=",))[0]))
            words = [*filter(None, map(self.word, head))] or [""]
            is_typed = self.language.is_c
            is_pointer = any(self.sign(k) in ("*", "&", "[") for k in head)
            is_shared = is_pointer if is_typed else lexer in ("python", "julia")
            name = words[-1] if is_typed else words[0]  # `double x`, but `x: float`
            if is_pointer and not is_typed and not self.word(first):  # *args
                name = ""
            found.append(Parameter(name, is_shared))
        has_self = lexer == "python" and found[0].name in ("self", "cls")
        return found[1:] if has_self else found

    def unfollowed(self, at: int) -> list[Code]:
        return [Unknown(self.opaque(at, min(self.at, self.last)))]

    def in_braces(self) -> list[Code]:
        """The next statement of C, Rust or R."""
        at, word = self.at, self.word(self.at)
        if self.sign(at) == "{" and at in self.tokens.partners:
            self.at += 1
            body = self.body(self.tokens.partners[at])
            self.at = self.tokens.after(at)
            return body
        if word in ("public", "private", "protected") and self.sign(at + 1) == ":":
            self.at += 2
            return []
        if word == "do":
            self.at += 1
            return [Loop(self.nested())]
        if word in ("if", "for", "while", "switch"):
            is_round = self.sign(at + 1) == "("
            self.at = end = self.tokens.after(at + 1) if is_round else self.end_of(at, "{")
            if word == "switch":
                return self.switch_in_braces(at, end)
            body = self.nested()
            if word != "if":
                return [self.loop(at + 1, end, body)]
            arms = [self.arm(at + 1, end, body)]
            if self.word(self.at) == "else":
                self.at += 1
                arms.append(Arm((), "", self.nested()))
            return [Branch(arms)]
        end = self.end_of(at, "{")
        if brace := self.past_old_parameters(at, end):
            self.at = brace
            opening = next(k for k in self.outer(at, end) if self.sign(k) == "(")
            return self.routine(self.word(opening - 1), at, brace, self.nested())
        while self.sign(end) == "{" and end in self.tokens.partners:
            kind, name = self.grammar.blocks.head_of(end)
            assigns = any(self.sign(k) in ("=", "<-") for k in self.outer(at, end))
            assigns &= kind not in ("class", "struct") or self.sign(end - 1) == "="  # <class T = U>
            is_routine = kind in ("function", "fn") or self.sign(end - 1) == "=>"
            if is_routine or (not assigns and (kind or self.sign(self.tokens.after(end)) != ";")):
                self.at = end
                body = self.nested()
                return self.routine(name or "", at, end, body) if is_routine else body
            end = self.end_of(self.tokens.after(end), "{")
        self.at = end + 1 if self.sign(end) == ";" else end
        return self.statement(at, end)

    def switch_in_braces(self, at: int, brace: int) -> list[Code]:
        """As a branch, if each case ends with `break` or `return`."""
        last = self.tokens.after(brace) - 1
        starts = [k for k in self.outer(brace + 1, last) if self.word(k) in ("case", "default")]
        subject = self.formula(*self.inside(at + 1, brace))
        arms, labels, falls_through = list[Arm](), list[Node](), not starts
        for start, stop in pairwise([*starts, last]):
            colon = self.end_of(start, ":")
            labels += self.formulas(start + 1, colon)
            self.at = colon + 1
            body, is_default = self.body(stop), colon == start + 1
            if body or is_default or stop == last:  # else it shares the next body
                falls_through |= stop != last and not (body and isinstance(body[-1], Leave))
                body = body[:-1] if body[-1:] == [Leave("break")] else body
                falls_through |= _may_break_early(body)
                arms.append(_case(subject, [] if is_default else labels, body))
                labels = []
        self.at = last + 1
        return self.unfollowed(at) if falls_through else _as_branch(arms)

    def switch_by_words(self, at: int, end: int) -> list[Code]:
        """MATLAB's `switch`, and Fortran's `select case`."""
        subject = self.formula(at + 2 if self.language.is_fortran else at + 1, end)
        self.at = end + 1 if self.sign(end) in (";", ",") else end
        arms = list[Arm]()
        while self.word(start := self.at) in _CASES:
            self.at = stop = self.end_of(start) if self.word(start) == "case" else start + 1
            first = stop if self.word(start + 1) == "default" else start + 1
            labels = [
                y
                for x in self.formulas(first, stop)
                for y in (x.parts if x.kind == "list" and x.text != "[" else [x])
            ]
            arms.append(_case(subject, labels, self.body(self.last)))
        self.body(self.last)
        self.close()
        return _as_branch(arms) if arms else self.unfollowed(at)

    def past_old_parameters(self, at: int, end: int) -> int | None:
        """The brace that opens a function of early C, as in `f(x) double x; {`."""
        closed = (self.tokens.after(k) for k in self.outer(at, end) if self.sign(k) == "(")
        if self.depth > 1 or not self.language.compiled or not self.word(next(closed, end)):
            return None
        for _ in range(_MOST_DECLARATIONS):
            if self.sign(end) != ";":
                break
            if self.sign(end + 1) == "{":
                return end + 1
            end = self.end_of(end + 1, "{")
        return None

    def past_macros(self) -> set[str]:
        """Julia's `@.` and `@inbounds`, which stand before a statement."""
        macros = set()
        while self.language.lexer == "julia" and self.sign(self.at) == "@":
            macros.add(self.items[self.at + 1].text)
            self.at += 3 if self.sign(self.at + 1) == self.sign(self.at + 2) == "." else 2
            while self.word(self.at) in ("broadcast", "thread") and self.sign(self.at + 1) == "=":
                self.at += 3
        return macros - set(_HINTS)

    def suite(self, at: int, end: int, label: str = "") -> list[Code]:
        """The statements under the head from `at` to `end`."""
        if self.language.blocks == "end":
            self.at = end
            return self.body(self.last, label=label)
        self.at = end + 1
        return self.body(self.last, self.tokens.column(self.items[at].start))

    def close(self) -> None:
        if self.closes(self.at):
            self.at = self.end_of(self.at) if self.language.is_fortran else self.at + 1

    def by_words(self) -> list[Code]:
        """The next statement of Python, or of a language whose blocks close with `end`."""
        is_fortran = self.language.is_fortran
        macros = self.past_macros()
        if is_fortran and self.word(self.at) and self.sign(self.at + 1) == ":":  # a named block
            self.at += 2
        at, word, end = self.at, self.word(self.at), self.end_of(self.at)
        if self.language.lexer == "python" and self.sign(head := self.end_of(at, ":")) == ":":
            is_head = word in ("if", "for", "while", "finally", *_ELSE, *_ROUTINES, *_PLAIN)
            end, word = (head, word) if is_head or word in _CHOICES else (end, "")
        elif self.language.lexer == "python" or self.sign(at + 1) == "=":
            word = ""
        if is_fortran and any(self.word(k) in _ROUTINES for k in self.outer(at, end - 1)):
            at = next(k for k in self.outer(at, end) if self.word(k) in _ROUTINES)
            word = self.word(at)
        if word == "if":
            return self.branch(at, end)
        if word == "switch" or (word, self.word(at + 1)) == ("select", "case"):
            return self.switch_by_words(at, end)
        if word in ("for", "while", "do", "parfor"):
            return [self.loop_by_words(word, at, end)]
        is_inline = is_fortran and (
            self.word(at + 1) == "procedure" or len(self.split(at, end, ("=",))) > 1
        )
        is_plain = word in (*_PLAIN, *_PLAIN_IN.get(self.language.lexer or "", ()))
        is_plain &= not (is_fortran and word == "class")
        if word in _ROUTINES or (not is_inline and (is_plain or word in (*_CHOICES, *_ELSE))):
            body = self.suite(at, at + 1 if word in ("begin", "let") else end)
            self.close()
            if word in _ROUTINES:
                return self.routine(self.grammar.blocks.name(at, end) or "", at, end, body)
            return body if is_plain else self.unfollowed(at)
        if is_fortran and word == "type" and self.sign(at + 1) != "(" and self.word(at + 1) != "is":
            self.suite(at, end)
            self.close()
            return []
        self.at = end + 1 if self.sign(end) in (";", ",") else end
        if self.language.lexer == "julia" and self.word(end - 1) == "begin":
            self.suite(at, end)
            self.close()
            return self.unfollowed(at)
        if macros - {"."}:
            return [] if macros & _INERT_MACROS else self.unfollowed(at)
        found = self.statement(at, end)
        return [_in_place(x) for x in found] if macros else found

    def loop_by_words(self, word: str, at: int, end: int) -> Loop:
        label = self.items[at + 1].text if self.items[at + 1].kind == "number" else ""
        first = at + 1
        if label:  # as in Fortran's `do 10, i = 1, n`, where the comma is optional
            first += 2 if self.sign(at + 2) == "," else 1
        body = self.suite(at, end, label)
        stands_after_label = not self.word(self.at - 1) and self.items[self.at - 1].text == label
        if not label or stands_after_label:  # as in `10 end do`
            self.close()
        return Loop(body) if word == "while" else self.loop(first, end, body)

    def branch(self, at: int, end: int) -> list[Code]:
        is_python = self.language.lexer == "python"
        is_fortran = self.language.is_fortran
        if is_fortran and self.word(end - 1) != "then":
            start = self.tokens.after(at + 1)  # of the statement in `if (…) x = 1`
            self.at = end
            return [Branch([self.arm(at + 1, start, self.statement(start, end))])]
        arms, column = [], self.tokens.column(self.items[at].start)
        while True:
            first = at + 2 if is_fortran and self.word(at + 1) == "if" else at + 1
            is_else = self.word(at) == "else" and first == at + 1
            end_of_condition = end - 1 if is_fortran else end  # before `then`
            stop = first if is_else else end_of_condition
            body = self.suite(at, first if is_else and not is_fortran else end)
            arms.append(self.arm(first, stop, body))
            at = self.at
            is_outer = is_python and self.tokens.column(self.items[at].start) != column
            if self.word(at) not in _ELSE or is_outer:
                self.close()
                return [Branch(arms)]
            end = self.end_of(at, ":") if is_python else self.end_of(at)


def _may_break_early(body: Sequence[Code]) -> bool:
    """Whether a `break` may leave a case before its end."""
    inner = (x.body for code in body if isinstance(code, Branch) for x in code.arms)
    return Leave("break") in body or any(map(_may_break_early, inner))


def _case(subject: Node, labels: Sequence[Node], body: list[Code]) -> Arm:
    """The default has no labels."""
    return Arm([subject, *labels], CASE, body) if labels else Arm((), "", body)


def _as_branch(arms: list[Arm]) -> list[Code]:
    """The default comes last, wherever it stands."""
    arms = sorted(arms, key=lambda x: not x.operands)
    return [Branch(arms)] if arms[0].operands else list(arms[0].body)


def _in_place(code: Code) -> Code:
    if isinstance(code, Store):
        return code._replace(operator="." + code.operator.lstrip("."))
    return code
