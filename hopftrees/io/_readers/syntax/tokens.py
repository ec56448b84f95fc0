"""Source code as tokens.

Pygments' lexers say what is a comment, a string or code. They cut numbers and operators each in
its own way, so the code is cut again, alike for all languages.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple, cast

from hopftrees.io._readers.syntax.languages import Language

if TYPE_CHECKING:
    from pygments.lexer import Lexer

Kind = Literal["number", "name", "string", "sign"]
_Part = Literal["code", "comment", "string"]
_Piece = tuple[_Part, str]

_CLOSERS = {")": "(", "]": "[", "}": "{"}
_IN_TEXT = re.compile(
    r"(?P<code>(?:(?<![.\w])[0-9]{1,999}|\)) // (?=[0-9]+\b(?![ \t]*[a-zA-Z])|\w{0,30}\()"
    r"|(?<=[0-9)])//(?=\S)|(?<![^\n])[ \t]*#[ \t]*define\b)"  # Julia's 1 // 2 is no comment
    r'|(?P<comment>/\*.*?(?:\*/|\Z)|%\{.*?(?:%\}|\Z)|#=\s.*?(?:=#|\Z)|""".*?(?:"""|\Z)'
    r"|\(\*\s.*?(?:\*\)|\Z)|(?:[#!%]|//)[^\n]*)"
    r"""|(?P<string>(?<=[(\[, ])'[-+*/.\w ()]+'|"[^"\n=]*")""",
    re.DOTALL,
)
_SIGN = r"\*\*|//|->|=>|::|:=|<<|\.[-+*/^=']|[-+*/=<>!~]=|\S"
_PADDING = 3  # empty tokens after the last, so that one can always look ahead
_MOST_UNCLOSED = 2  # brackets that a closing one may skip to find its partner
_LONGEST_QUOTE = 400  # characters; it keeps the time linear when each statement is quoted


class Token(NamedTuple):
    kind: Kind
    text: str
    start: int
    end: int
    spaced: bool
    starts_line: bool


@cache
def _lexer(name: str) -> Lexer:
    """Pygments' lexer, without the rules that take more than linear time."""
    from pygments.lexer import include, inherit
    from pygments.lexers import find_lexer_class_by_name
    from pygments.token import String, Text

    plain = (r"""[^\s"'/#\\][^"'/#\\\n]*""", Text)
    roots = {
        "cpp": [plain, include("whitespace"), include("statements")],  # no search for functions
        "maple": [(r'"[^"]*"?|`[^`]*`?', String), inherit],
        "fortran": [(r""""[^"\n]*"?|'[^'\n]*'?""", String), inherit],
    }
    base = find_lexer_class_by_name(name)
    return type(base)(name, (base,), {"tokens": {"root": roots.get(name, [inherit])}})()


@cache
def _part(kind: object, lexer: str) -> _Part:
    from pygments.token import Comment, String

    if kind in Comment.Preproc and lexer != "rust":
        return "code"
    if kind in Comment or kind in String.Doc or kind in String.Affix:
        return "comment"
    return "string" if kind in String and kind not in String.Symbol else "code"


def _pieces(text: str, language: Language, advance: Callable[[int], object]) -> Iterator[_Piece]:
    if language.lexer is None:
        at = 0
        for found in _IN_TEXT.finditer(text):
            yield "code", text[at : found.start()]
            yield cast(_Piece, (found.lastgroup, found[0]))
            at = found.end()
        yield "code", text[at:]
        return
    for _, kind, value in _lexer(language.lexer).get_tokens_unprocessed(text):
        advance(len(value))
        yield _part(kind, language.lexer), value


def _blank(found: re.Match[str]) -> str:
    return " " * len(found[0])


def _free_form(text: str) -> str:
    """Fixed-form Fortran without its comment lines and card numbers, and with `&` as its mark."""
    text = re.sub(r"(?m)^[Cc*].*|(?<=^.{72})[A-Z]{2}[A-Z0-9 ]{3}[0-9]{3}$", _blank, text)
    return re.sub(r"(?m)(?<=^ {5})[^\s0!]|(?<=^\t)[1-9]", "&", text)


def _directive(found: re.Match[str]) -> str:
    """`#define X 1` as `X = 1;` in the same place, and blanks for any other directive."""
    if not found["name"]:
        return _blank(found)
    head = found["name"].rjust(found.end("name") - found.start())
    return f"{head}={found['value']};"


def _code(text: str, language: Language, advance: Callable[[int], object]) -> str:
    """The text with each character in its place, but with comments and line marks blanked."""
    text = _free_form(text) if language.fixed_form else text
    # Some lexers take quadratic time over a long run of empty lines.
    text = re.sub(r"(?<=\n)\s{32,}(?=\n)", _blank, text)
    masks: dict[str, Callable[[str], str]] = {
        "code": str,
        "comment": lambda x: re.sub(r"[^\n]", " ", x),
        "string": lambda x: "\1" * len(x),
    }
    code = "".join(masks[kind](value) for kind, value in _pieces(text, language, advance))
    code = re.sub(r"(?<![0-9])\\\n", _blank, code)
    if language.is_fortran or language.is_loose:
        code = re.sub(r"&[ \t]*\n\s*&?|(?<!\s)\s*\n[ \t]*&|\n {5}[$+*]", _blank, code)
        code = code.replace("(/", "[ ").replace("/)", " ]")
    if language.spaced_lists and language.lexer != "julia":
        code = re.sub(r"(?<![0-9])\.\.\..*\n|(?<=[0-9])\.\.\.(?=\n *[-+])\n", _blank, code)
    directive = r"(?m)^[ \t]*#[ \t]*(?:define[ \t]+(?P<name>\w+)[ \t](?P<value>.*)\n|.*)"
    return re.sub(directive, _directive, code)


@cache
def _scanner(language: Language) -> re.Pattern[str]:
    gap = r" +" if language.is_fortran else r"\\\n *|['_]"  # what may stand among digits
    digits = rf"[0-9]+(?:(?:{gap})[0-9]+)*"
    before_exponent = " *" if language.is_fortran else ""
    number = (
        rf"(?:{digits}(?:\.(?![.a-zA-Z]{{2}})(?:{digits})?)?|\.{digits})"
        rf"(?:{before_exponent}[eEdDqQ][-+]?[0-9]+)?"
    )
    suffix = r"(?:_?f(?:32|64)|_\w+|(?:[fFlLdDqQ]|LL|f0)\b|\.\.\.|…|\.(?=f(?:32|64)))?"
    name = r"[^\W\d][\w.]*" if language.lexer == "r" else r"[^\W\d][\w\u0300-\u036f]*"
    if language.lexer == "julia":  # there 3q is a product, and xₙ₊₁ a name
        suffix, name = r"(?:f0\b)?", r"[^\W\d][\w\u0300-\u036f₊₋⁺⁻′]*"
    if language.is_fortran or language.is_loose:  # as in `er 1 =`, `b*[1] =` and `b' = [`
        name = rf"[a-zA-Z]{{1,4}} [0-9]{{1,2}}(?= *=)|{name}"
    if language.is_loose:
        marked = r"[bB][*^'](?:(?=\[[0-9])|[0-9]*(?=\([0-9]+\) *:?=| +:?=)|[0-9]+(?=:?=))"
        name = rf"{marked}|\^b[0-9]*|{name}"
    arrow = "<-|" if language.lexer == "r" else ""
    return re.compile(
        rf"(?P<digits>{number})(?P<number>{suffix})|(?P<name>{name})|(?P<string>\x01+)"
        rf"|(?P<sign>{arrow}{_SIGN})"
    )


class Tokens:
    """The tokens of a text, and the partner of each bracket that has one."""

    def __init__(
        self, text: str, language: Language, advance: Callable[[int], object], line: int = 1
    ) -> None:
        self.language, self.text, self._first_line = language, text + "\n", line
        self._line_ends = [found.start() for found in re.finditer("\n", self.text)]
        self.code = _code(self.text, language, advance)
        """The text without its comments."""
        self.items = list(self._scan())
        self.count = len(self.items) - _PADDING
        self.partners = self._pairs()
        self.openings = {end: start for start, end in self.partners.items()}

    def _scan(self) -> Iterator[Token]:
        at = 0
        for found in _scanner(self.language).finditer(self.code):
            kind, text = cast(Kind, found.lastgroup), found[0]
            if kind == "number":
                text = re.sub(r"[^-+.\w]|_", "", found["digits"])
            elif kind == "string":
                text = self.text[found.start() : found.end()].strip("\"'")
            elif kind == "name":
                text = text.replace(" ", "")
            start, end = found.span()
            yield Token(kind, text, start, end, start > at, not at or "\n" in self.code[at:start])
            at = end
        yield from [Token("sign", "", at, at, True, True)] * _PADDING

    def _pairs(self) -> dict[int, int]:
        partners: dict[int, int] = {}
        opened: list[int] = []
        for at, token in enumerate(self.items):
            if token.kind == "sign" and token.text in _CLOSERS.values():
                opened.append(at)
            elif token.kind == "sign" and token.text in _CLOSERS:
                for depth, opening in enumerate(reversed(opened[-1 - _MOST_UNCLOSED :]), 1):
                    if self.items[opening].text == _CLOSERS[token.text]:
                        partners[opening] = at
                        del opened[-depth:]
                        break
        return partners

    def sign(self, at: int) -> str:
        """The token there, if it is an operator or a bracket."""
        token = self.items[at]
        return token.text if token.kind == "sign" else ""

    def word(self, at: int) -> str:
        """The token there, if it is a name."""
        token = self.items[at]
        return self.language.spelled(token.text) if token.kind == "name" else ""

    def after(self, at: int) -> int:
        """The next token, or the one past the brackets that open here."""
        return self.partners.get(at, at) + 1

    def line(self, offset: int) -> int:
        return self._first_line + bisect_left(self._line_ends, offset)

    def text_of_line(self, line: int) -> str:
        above = line - self._first_line
        return self.text[self._line_ends[above - 1] + 1 if above else 0 : self._line_ends[above]]

    def column(self, offset: int) -> int:
        above = bisect_left(self._line_ends, offset)
        return offset - (self._line_ends[above - 1] + 1 if above else 0)

    def quote(self, start: int, end: int) -> str:
        """A piece of the text on one line, without its comments."""
        span = slice(start, min(end, start + _LONGEST_QUOTE))
        code = self.code[span]
        return " ".join((self.text[span] if "\1" in code else code).split())
