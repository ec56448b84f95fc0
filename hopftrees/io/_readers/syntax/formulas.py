"""The grammar of a right-hand side.

    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/" | "//") signed}
    signed   = ("+" | "-" | cast) signed | postfix ["^" signed]
    postfix  = atom {"(" items ")" | "[" items "]" | "{" items "}" | "." name | "'"}
    atom     = number | string | name | "(" items ")" | "[" items "]" | "{" items "}"
    items    = [item {("," | ";" | space) item}]
    item     = [name ("=" | ":")] sum | [sum] ":" [sum]

An item that does not fit becomes `opaque`, and its neighbours are still read.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from hopftrees._base.limits import MAX_NESTING
from hopftrees.io._readers.syntax.tokens import Tokens

Kind = Literal[
    "number", "name", "string", "signed", "chain", "power", "group", "list", "rows", "repeat",
    "call", "index", "member", "field", "range", "open", "opaque",
]  # fmt: skip

TYPE = re.compile(
    r"(?i:.*(?:real|float[0-9]*|double|scalar|value|real_?t|rational|int[0-9]*|type|_t|[df]p))|(?i:[wsq]p|r_p|rk|kind|field|big|undef)|[fiu](?:32|64)|T[0-9]?|SA"
)
_OPERATORS = (("+", "-", ".+", ".-"), ("*", "/", ".*", "./"), ("//",))
_PREFIXES, _PREFIX_WORDS = ("&", "*", "@"), ("new", "typename")
_STATIC_MATRICES = ("SMatrix", "MMatrix")
_MOST_CAST_WORDS = 3  # as in (const long double)
_LONGEST_TEMPLATE = 60  # tokens between < and >; it keeps the search linear


class Node(NamedTuple):
    kind: Kind
    text: str
    """A number, a name or a key; of a chain, its operators; of a list, its bracket or `;`."""
    parts: tuple[Node, ...]
    start: int
    end: int

    @property
    def is_everything(self) -> bool:
        """Whether it is the index `:`."""
        return self.kind == "range" and all(x.kind == "open" for x in self.parts)


def flattened(node: Node) -> tuple[Node, list[Node]]:
    """What is indexed in `a[i][j]`, `a[i, j]` or `a(i, j)`, and the indices."""
    indices: list[Node] = []
    while node.kind == "index" or (node.kind == "call" and not indices):
        if indices and any(x.kind == "range" for x in node.parts[1:]):
            break
        node, indices = node.parts[0], [*node.parts[1:], *indices]
    return node, indices


def key_of(node: Node) -> str | None:
    """The string in `a["RK4"]`."""
    return node.text if node.kind == "member" and len(node.parts) > 1 else None


def name_of(node: Node) -> str | None:
    """The name of a variable or a member: `b` for `self.b` and `(*this).b`, else `rk4.b`."""
    if node.kind == "group":
        return name_of(node.parts[0])
    if node.kind != "member":
        return node.text if node.kind == "name" else None
    base = node.parts[0]
    indices = flattened(base)[1] if base.kind == "index" else ()
    owner = key_of(base) or "_".join(x.text for x in indices) or name_of(base)
    return node.text if owner in (None, "self", "this", "cls", "Self") else f"{owner}.{node.text}"


def names_in(node: Node) -> Iterator[Node]:
    """The names and the strings in a formula, without those of functions."""
    if node.kind in ("name", "string"):
        yield node
    is_function = node.kind == "call" and node.parts[0].kind == "name"
    for part in node.parts[1:] if is_function else node.parts:
        yield from names_in(part)


class Mismatch(Exception):
    """The tokens are no formula."""


class HoldsStatements(Exception):
    """The tokens hold a block of statements, which the grammar of statements must see."""


class Formulas:
    """Recursive descent from the token `at`."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.language, self.items = tokens, tokens.language, tokens.items
        self.at = self.depth = 0
        self.bracket = ""
        self.spaces_end = self.lines_end = self.decimal_commas = False

    def start(self, at: int, *, decimal_commas: bool = False) -> Formulas:
        self.at, self.depth, self.decimal_commas = at, 0, decimal_commas
        self.spaces_end, self.lines_end, self.bracket = False, not self.language.free_lines, ""
        return self

    def node(self, kind: Kind, text: str, parts: list[Node], start: int) -> Node:
        return Node(kind, text, tuple(parts), start, self.items[self.at - 1].end)

    def sign(self) -> str:
        return self.tokens.sign(self.at)

    def goes_on(self) -> bool:
        """Whether the operator here joins two operands, and does not start the next entry."""
        token, following = self.items[self.at : self.at + 2]
        if token.starts_line and self.language.is_loose and not self.lines_end:
            starts_row = self.bracket == "[" and not following.spaced
            return not starts_row and (following.kind == "number" or following.text == "(")
        is_signed = token.text in "+-" and token.spaced and not following.spaced
        return not ((token.starts_line and self.lines_end) or (self.spaces_end and is_signed))

    def chain(self, level: int = 0) -> Node:
        if level == len(_OPERATORS):
            return self.signed()
        parts, signs = [self.chain(level + 1)], []
        while True:
            if self.sign() in _OPERATORS[level] and self.goes_on():
                signs.append(self.sign())
                self.at += 1
            elif level == 1 and self.language.is_loose and self.is_juxtaposed():
                signs.append("*")
            else:
                break
            parts.append(self.chain(level + 1))
        return self.node("chain", " ".join(signs), parts, parts[0].start) if signs else parts[0]

    def is_juxtaposed(self) -> bool:
        """As in 2γ or 2√3, and in the weight `1/2 u^2` of an interpolant."""
        before, token = self.items[self.at - 1 : self.at + 1]
        if token.starts_line or not (before.kind == "number" or before.text == ")"):
            return False
        if token.spaced:
            return token.text in ("u", "√") and not self.spaces_end
        return (
            token.kind == "name"
            or token.text == "√"
            or (token.text, before.kind) == ("(", "number")
        )

    def is_cast(self) -> bool:
        """As in `(double) 1`."""
        end = self.tokens.after(self.at)
        if self.language.lexer not in ("cpp", None) or self.sign() != "(":
            return False
        if not 1 <= end - self.at - 2 <= _MOST_CAST_WORDS:
            return False
        inside, operand = self.items[self.at + 1 : end - 1], self.items[end]
        if any(x.kind != "name" for x in inside) or operand.starts_line:
            return False
        if TYPE.fullmatch(inside[-1].text):
            return operand.kind != "sign" or operand.text in "(-+{"
        return self.language.compiled and operand.kind in ("number", "name")

    def is_prefix_word(self) -> bool:
        word, following = self.items[self.at : self.at + 2]
        is_before_type = following.kind == "name" and not following.starts_line
        return word.kind == "name" and word.text in _PREFIX_WORDS and is_before_type

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING // 2:
            raise Mismatch
        token = self.items[self.at]
        if self.sign() in ("+", "-", "√"):
            self.at += 1
            value = self.node("signed", token.text, [self.signed()], token.start)
        elif self.is_cast() or self.sign() in _PREFIXES or self.is_prefix_word():
            self.at = self.tokens.after(self.at)
            if token.text == "@":
                self.at += 1
            value = self.signed()._replace(start=token.start)
        else:
            value = self.postfix(self.atom())
            is_power = self.sign() in ("^", "**", ".^") and self.tokens.sign(self.at + 1) != "="
            if is_power and not self.items[self.at].starts_line:
                self.at += 1
                value = self.node("power", "", [value, self.signed()], token.start)
            elif self.language.lexer == "julia" and self.is_juxtaposed():  # 1/2γ is 1/(2γ) there
                value = self.node("chain", "*", [value, self.signed()], token.start)
        self.depth -= 1
        return value

    def atom(self) -> Node:
        token = self.items[self.at]
        if self.at in self.tokens.partners:
            return self.bracketed()
        if token.kind == "sign":
            raise Mismatch
        self.at += 1
        comma, decimals = self.items[self.at : self.at + 2]
        if (
            self.decimal_commas
            and (token.kind, comma.text, decimals.kind) == ("number", ",", "number")
            and not (comma.spaced or decimals.spaced)
        ):
            self.at += 2
            return self.node("number", f"{token.text}.{decimals.text}", [], token.start)
        return self.node(token.kind, token.text, [], token.start)

    def past_types(self) -> int | None:
        """The token past `<double, 3>`, if such arguments of a template start here."""
        depth = 0
        for at in range(self.at, min(self.at + _LONGEST_TEMPLATE, len(self.items) - 1)):
            sign = self.tokens.sign(at)
            if sign == "<":
                depth += 1
            elif sign == ">":
                depth -= 1
            if sign not in ("", "<", ">", ",", "::", "*", "[", "]") or not depth:
                is_type = sign == ">" and self.tokens.sign(at + 1) in ("(", "{", "::")
                return at + 1 if is_type else None
        return None

    def is_member(self) -> bool:
        own = "%" if self.language.is_fortran else "$"
        member = self.items[self.at + 1]
        is_apart = member.starts_line or (member.spaced and self.language.is_loose)
        return self.sign() in (".", "->", "::", own) and member.kind == "name" and not is_apart

    def postfix(self, value: Node) -> Node:
        start = value.start
        for _ in range(MAX_NESTING // 2):
            token, sign, ahead = self.items[self.at], self.sign(), self.tokens.sign(self.at + 1)
            if token.starts_line and (self.lines_end or self.language.is_loose):
                return value
            is_factor = value.kind == "number" and sign in ("(", "[")  # as in 2(a + b)
            if (token.spaced and self.spaces_end) or is_factor:
                return value
            if self.is_member():
                self.at += 2
                value = self.node("member", self.items[self.at - 1].text, [value], start)
            elif sign in ("'", ".'") and not token.spaced:
                self.at += 1
                value = self.node("member", "T", [value], start)
            elif (sign, ahead) in ((".", "("), ("!", "["), ("!", "("), ("::", "<")):
                self.at += 1  # T.(x), vec![x], Table::<3>
            elif sign == "<" and (past := self.past_types()):
                self.at = past
            elif token.text == "as" and self.language.lexer == "rust":
                self.at += 2
            elif sign == "{" and value.text in _STATIC_MATRICES:
                value = self.static_matrix(value)
            elif (sign, ahead, self.items[self.at + 2].text) == ("|", ">", "transpose"):
                self.at += 3
                value = self.node("member", "T", [value], start)
            elif sign == "{" and self.language.lexer == "julia":
                self.at = self.tokens.after(self.at)
            elif self.at in self.tokens.partners:
                value = self.applied(value)
            else:
                return value
        raise Mismatch

    def static_matrix(self, name: Node) -> Node:
        """Julia's `SMatrix{2, 3}(…)` as `reshape([…], 2, 3)`."""
        sizes = self.bracketed().parts[:2] if self.at in self.tokens.partners else ()
        if len(sizes) < 2 or self.sign() != "(" or self.at not in self.tokens.partners:
            raise Mismatch
        entries = self.bracketed()
        if entries.kind == "group":  # it is given a whole array
            return entries
        return self.node("call", "", [name._replace(text="reshape"), entries, *sizes], name.start)

    def applied(self, value: Node) -> Node:
        """A value with the brackets that follow it, as in `f(x)`, `a[i]` and `T{1, 2}`."""
        sign = self.sign()
        is_macro = (self.tokens.sign(self.at - 1), sign) == ("!", "[")
        inside = self.bracketed()
        is_typed = (
            value.kind == "name" and self.language.lexer == "julia" and TYPE.fullmatch(value.text)
        )
        if sign == "{" or is_macro or (sign == "[" and is_typed):
            return inside._replace(start=value.start)  # a list, whatever its type
        parts = [value, *(inside.parts if inside.kind in ("list", "group") else [inside])]
        if sign == "[" and [x.kind for x in parts[1:]] == ["string"]:  # a["RK4"] is like a.RK4
            return self.node("member", parts[1].text, parts, value.start)
        if (value.kind, value.text, self.language.lexer) == ("member", "at", "cpp"):
            return self.node("index", "", [value.parts[0], *parts[1:]], value.start)
        return self.node("call" if sign == "(" else "index", "", parts, value.start)

    def signs_inside(self) -> Iterator[str]:
        at, end = self.at + 1, self.tokens.partners[self.at]
        while at < end:
            yield self.tokens.sign(at)
            at = self.tokens.after(at)

    def bracketed(self) -> Node:
        opening, end = self.items[self.at], self.tokens.partners[self.at]
        signs, language = set(self.signs_inside()), self.language
        if opening.text == "{" and language.blocks == "braces" and signs & {";", "<-"}:
            raise HoldsStatements
        outer = self.spaces_end, self.lines_end, self.decimal_commas, self.bracket
        self.bracket = opening.text
        has_rows = language.spaced_lists and opening.text != "("
        self.spaces_end = has_rows and ("," not in signs or language.lexer == "octave")
        self.lines_end, self.decimal_commas = self.spaces_end, False
        rows: list[list[Node]] = [[]]
        self.at += 1
        if language.is_fortran and "::" in signs:  # as in [real(8) :: 1, 2]
            self.at = 1 + next(k for k in range(self.at, end) if self.tokens.sign(k) == "::")
        while self.at < end:
            sign, follows_comma = self.sign(), self.tokens.sign(self.at - 1) == ","
            starts_row = has_rows and self.items[self.at].starts_line and not follows_comma
            if (sign == ";" and opening.text != "(") or (starts_row and sign != ","):
                rows.append([])
            if sign in (",", ";"):
                self.at += 1
            else:
                rows[-1].append(self.item(end))
        self.at = end + 1
        self.spaces_end, self.lines_end, self.decimal_commas, self.bracket = outer
        return self.listed(opening.text, [row for row in rows if row], "," in signs, opening.start)

    def listed(self, bracket: str, rows: list[list[Node]], has_comma: bool, start: int) -> Node:
        if list(map(len, rows)) == [1, 1] and self.language.lexer == "rust":
            return self.node("repeat", bracket, [rows[0][0], rows[1][0]], start)
        if len(rows) > 1:
            lists = [Node("list", ";", tuple(row), row[0].start, row[-1].end) for row in rows]
            return self.node("rows", bracket, lists, start)
        parts = rows[0] if rows else []
        is_group = bracket == "(" and len(parts) == 1 and not has_comma
        return self.node("group" if is_group else "list", bracket, parts, start)

    def item(self, end: int) -> Node:
        first, state = self.at, (self.depth, self.spaces_end, self.lines_end)
        with suppress(Mismatch):
            value = self.field() or self.range()
            token = self.items[self.at]
            is_set_off = (
                token.spaced
                if self.spaces_end
                else token.starts_line and self.language.spaced_lists
            )
            if self.at == end or (self.at < end and (self.sign() in (",", ";") or is_set_off)):
                return value
        self.depth, self.spaces_end, self.lines_end = state
        self.at = self.tokens.after(first)
        while self.at < end and self.sign() not in (",", ";"):
            self.at = self.tokens.after(self.at)
        return self.node("opaque", "", [], self.items[first].start)

    def field(self) -> Node | None:
        """As in `b=[…]`, `"b": […]`, `.b = {…}` and `:b => […]`."""
        at = self.at + 1 if self.sign() in (".", ":") else self.at
        key, signs = self.items[at], ("=", "=>", ":") if self.bracket == "{" else ("=", "=>")
        if key.kind not in ("name", "string") or self.tokens.sign(at + 1) not in signs:
            return None
        self.at = at + 2
        return self.node("field", key.text, [self.chain()], key.start)

    def range(self) -> Node:
        start = self.items[self.at].start
        is_open = Node("open", "", (), start, start)
        low = is_open if self.sign() == ":" else self.chain()
        if self.sign() != ":":
            return low
        self.at += 1
        high = is_open if self.sign() in (",", "]", ")", "}") else self.chain()
        return self.node("range", "", [low, high], start)
