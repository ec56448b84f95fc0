"""Source code in Maple, Fortran, C, Python, Julia or MATLAB, cut into assignments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.expressions import normalize
from hopftrees.io._readers.plain import CELL

_NAME = r"\^?[^\W\d][\w\u0302]{0,40}(?:[*^'][0-9]*(?=[\[(0-9 ]))?"
_INDICES = r"(?:[ \t]*[\[({][0-9, \t]{0,20}[\])}]){0,2}"
_TARGET = re.compile(rf"(?<![\w*^])(?P<name>{_NAME})(?P<indices>{_INDICES})[ \t]*:?=(?!=)")
_SEVERAL = re.compile(
    rf"(?m)^([ \t]*)((?:{_NAME}{_INDICES}[ \t]*,[ \t]*)+{_NAME}{_INDICES})[ \t]*=(?!=)(.*)"
)
_RATIONAL = re.compile(  # Julia's 1 // 2, which is no comment
    r"(?:(?<![.\w])[0-9]+|\)) // (?:[0-9]+\b(?![ \t]*[a-zA-Z])|\w*\()|(?<=[0-9)])//(?=\S)"
)
_COMMENT = re.compile(r'/\*.*?\*/|%\{.*?%\}|""".*?"""|(?:#|!|%|//)[^\n]*', re.DOTALL)
_OPENING = re.compile(
    r"(?P<factor>[^\[{]*?\*)?\s*"
    r"(?:[\w.]*(?:array|matrix|vector)\s*\(\s*)?(?=[\[{]|\(/)",
    re.IGNORECASE,
)
_CLOSING = re.compile(
    r"(?:\s*,\s*(?:dtype\s*=\s*)?[\w.]+)?\s*\)?\s*"
    r"(?P<transposed>\.?'|\.T\b)?\s*(?:\.?(?P<factor>[*/][^-+]*))?"
)
_CASTS = r"big|BigFloat|mpf|Decimal|(?:SUN_)?RCONST|dble|float|T2?|[SF]|Fraction|Rational|convert"


class Assignment(NamedTuple):
    line: int
    name: str
    indices: tuple[int, ...]
    right: str

    @property
    def label(self) -> str:
        return self.name + (f"[{','.join(map(str, self.indices))}]" if self.indices else "")


class Skipped(NamedTuple):
    """A statement that is not an assignment."""

    line: int
    text: str


def _outside_brackets(text: str) -> list[str]:
    return re.split(r",(?![^\[(]*[\])])", text)


def _one_by_one(match: re.Match[str]) -> str:
    """`a31, a32 = -1, 2` as two assignments."""
    names, values = _outside_brackets(match[2]), _outside_brackets(match[3])
    if len(names) != len(values) or "=" in match[3]:
        return match[0]
    return match[1] + "; ".join(f"{name} = {value}" for name, value in zip(names, values))


def _code(text: str) -> str:
    """The text without comments, with its line numbers kept."""
    text = re.sub(r"(?m)^([ \t]*)#[ \t]*define[ \t]+(\w+)[ \t]", r"\1\2 = ", normalize(text))
    text = _COMMENT.sub(
        lambda x: "\n" * x[0].count("\n"), _RATIONAL.sub(lambda x: x[0].replace("//", "/"), text)
    )
    text = re.sub(r"(?<=[>\w] )(\w+)(?=\{[-{0-9 .])", r"\1 = ", text)  # the braces of C++
    return _SEVERAL.sub(_one_by_one, re.sub(r"(?<=[ ;,])\.\.\.[ \t]*\n", "\\\\\n", text))


def _value_end(code: str, at: int) -> int:
    """Where the right-hand side that starts here ends."""
    depth, last = 0, "="
    for end in range(at, len(code)):
        char = code[end]
        depth += (char in "([{") - (char in ")]}")
        if depth < 0:
            return end
        if depth == 0 and char in ",;:\n":
            decimal_comma = re.fullmatch("[0-9],[0-9]", code[end - 1 : end + 2])
            continued = re.match(r"\n(?: {5}[&$+*]|[ \t]*[-+/] ?[0-9(])", code[end : end + 60])
            if not (decimal_comma or continued or (char == "\n" and last in "=+-*/\\&")):
                return end
        if depth == 0 and char in " \t" and last != "=" and _TARGET.match(code, end + 1):
            return end
        last = last if char.isspace() else char
    return len(code)


def statements(text: str) -> Iterator[Assignment | Skipped]:
    code, at, line = _code(text), 0, 1
    while True:
        target = _TARGET.search(code, at)
        for offset, skipped in enumerate(code[at : target.start() if target else None].split("\n")):
            yield from (Skipped(line + offset, x.strip()) for x in skipped.split(";") if x.strip())
        if not target:
            return
        line += code.count("\n", at, target.start())
        targets = [target]  # several, as in b1 = b4 = 1/6
        while chained := _TARGET.match(
            code, targets[-1].end() + code.startswith(" ", targets[-1].end())
        ):
            targets.append(chained)
        at = _value_end(code, targets[-1].end())
        for x in targets:
            index = tuple(map(int, re.findall("[0-9]+", x["indices"])))
            yield Assignment(line, x["name"], index, code[targets[-1].end() : at].strip())
        line += code.count("\n", target.start(), at)


def plain(text: str) -> str:
    """A formula without line continuations and the spellings of one language."""
    text = re.sub(r"\\\n\s*|&\s*\n\s*&?|\n {5}[&$+*]", "", text)
    text = re.sub(r"\b(?:math|np|numpy|sp|sympy|std|mp)(?:\.|::)", "", text)
    text = re.sub(
        r"\b(?:Fraction|Rational|Frac|Fr|mpq|[FRQ])\(([^(),]+),([^(),]+)\)", r"((\1)/(\2))", text
    )
    text = re.sub(rf"\b(?:{_CASTS})\((?:[^\W\d]\w*,)?", "(", text)
    text = " ".join(re.sub("[\"']", "", text).split())
    return re.sub(r"^\(+ ?([^()]*?) ?\)+$", r"\1", text)


def _items(text: str) -> list[str]:
    text = plain(f"{text} ,")[:-1]
    items = text.split(",") if "," in text else CELL.findall(text)
    return [x.strip() for x in items if x.strip()]


def listed(assignment: Assignment) -> list[list[str]] | None:
    """The rows of formulas of a list or a matrix, if the right-hand side is one."""
    opening = _OPENING.match(assignment.right)
    if not opening:
        return None
    text = assignment.right[opening.end() :].replace("(/", "[").replace("/)", "]")
    body, _, rest = text.translate(str.maketrans("{}", "[]")).rpartition("]")
    closing = _CLOSING.fullmatch(rest)
    body = re.sub(r"\\\n", " ", body[1:]).strip()
    body = body[1:-1] if body.startswith("[[") and body.endswith("]]") else body
    pieces: Any = re.findall(r"\[([^\]]*)\]", body)
    if (
        not closing
        or any("[" in x for x in pieces)
        or (pieces and re.sub(r"\[[^\]]*\]|[\s,;]", "", body))
    ):
        raise InputError(
            f"line {assignment.line}: cannot read {assignment.label} = "
            f"{shorten(assignment.right)}; write it as a list of numbers"
        )
    pieces = pieces or [x for x in re.split(r";|(?<![,&])[ \t]*\n", body) if x.strip()]
    rows = [_items(piece) for piece in pieces]
    if opening["factor"] or closing["factor"]:
        before, after = (
            plain(opening["factor"] or "").replace(".*", "*"),
            plain(closing["factor"] or ""),
        )
        rows = [[f"{before}({x}){after}" for x in row] for row in rows]
    if closing["transposed"] and len(set(map(len, rows))) == 1:
        return [list(column) for column in zip(*rows)]
    return rows
