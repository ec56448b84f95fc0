"""The grammar of statements: assignments, and the blocks that hold them. The rest is passed over.

assignment  = target {("," | "=") target} [type] ("=" | ":=" | "<-" | "+=" | …) formula
            | type name [sizes] ("{" items "}" | "(" formula ")")  |  name "<<" items
            | "data" targets "/" items "/"  |  "return" formula
target      = name {"." name | "[" items "]" | "(" items ")"}
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from hopftrees.io._readers.syntax.blocks import Blocks, Close, Open
from hopftrees.io._readers.syntax.formulas import (
    Formulas,
    HoldsStatements,
    Mismatch,
    Node,
    flattened,
    names_in,
)
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import count_of

_ASSIGNS = ("=", ":=", "<-", ".=")
_UPDATES = ("+=", "-=", "*=", "/=")
_RARE_UPDATES = ("%=", "@=", "^=", ".^=", "\\=")
_EXITS = ("return", "break", "goto")
_BEFORE_A_BODY = ("struct", "class", "namespace", "enum", "public", "protected", "private")
_LOOKAHEAD = 40  # tokens; it keeps the search linear
_LONGEST_ITEM = 12  # tokens in `for (const std::vector<double>& row :`
_BROKEN = re.compile(  # a piece of a number, or an assignment that has lost its sign
    r"[-+*/]?\s*\.?[0-9][-+*/^()0-9.eEdD,\s]*$"
    r"|[ab](?:hat|h|\*)?(?:_?[0-9]+[\s:]+|\[[0-9, ]+\]?\s+)[-+]?[0-9.]",
    re.IGNORECASE,
)
_LONGEST_STRAY = 200  # characters of a line that are examined; it keeps the search linear
_MOST_SUFFIXES = 8  # members and indices of a target; `t->rk.A[i][j]` has four
_MOST_REPEATED = 10_000  # values that repeats such as 4*0.0 add to a file; they take a second
_MOST_TARGETS = 200  # in one assignment; it keeps the search linear


class Assign(NamedTuple):
    target: Node | None
    """None for a call that stands alone."""
    value: Node
    operator: str = "="
    declares: bool = False
    """Whether the brackets of the target hold sizes, as in `double b[2] = {…}`."""


class Change(NamedTuple):
    """A statement that may change arrays, and is no assignment to names or their entries."""

    statement: Node
    targets: Sequence[Node]


class Effect(NamedTuple):
    """A call whose result is dropped, so that it may well change an array."""

    call: Node


class Link(NamedTuple):
    """Fortran's `w => b`; or the item of a loop, as in `for row in A`."""

    name: str
    source: Node
    is_item: bool = False


class Exit(NamedTuple):
    """`return`, `break` or `goto`."""

    value: Node | None


class Stray(NamedTuple):
    """Numbers that belong to no assignment, in a text that is no program."""

    line: int
    text: str


Statement: TypeAlias = Assign | Change | Effect | Link | Exit | Stray | Open | Close


class Statements:
    """Reads the statements of a text in order."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.language, self.items = tokens, tokens.language, tokens.items
        self.formulas, self.blocks = Formulas(tokens), Blocks(tokens)
        self.at = self.repeated = 0

    def __iter__(self) -> Iterator[Statement]:
        while self.at < self.tokens.count:
            yield from self.link()
            marks, past = self.blocks.marks(self.at)
            yield from marks
            if past > self.at:
                self.at = past
            elif (found := self.statement()) is not None:
                yield from found
            else:
                yield from self.stray()
                yield from self.change()
                enters = self.language.blocks == "braces" or self.language.round_indices
                enters = enters and (self.tokens.sign(self.at) != "[" or self.language.is_loose)
                self.at = self.at + 1 if enters else self.tokens.after(self.at)

    def stray(self) -> Iterator[Stray]:
        token = self.items[self.at]
        if self.language.is_loose and token.starts_line:
            text = self.tokens.text[token.start : token.start + _LONGEST_STRAY].partition("\n")[0]
            if _BROKEN.match(text):
                yield Stray(self.tokens.line(token.start), text.strip())

    def operand(self, at: int) -> Node | None:
        try:
            return self.formulas.start(at).signed()
        except (Mismatch, HoldsStatements):
            return None

    def link(self) -> Iterator[Link]:
        at, is_fortran = self.at, self.language.is_fortran
        if is_fortran and self.tokens.sign(at + 1) == "=>" and (source := self.operand(at + 2)):
            yield Link(self.items[at].text, source)
        elif self.items[at].text == "for":
            head = enumerate(self.items[at : at + _LONGEST_ITEM], at)
            k = next(
                (k for k, x in head if x.text == "in" or self.tokens.sign(k) in (":", "=")), None
            )
            if k and (source := self.operand(k + 1)):
                names = (x for x in self.items[at + 1 : k] if x.kind == "name")
                yield from (Link(x.text, source, is_item=True) for x in names)

    def change(self) -> Iterator[Change | Effect]:
        """As in `b.sort()`, `b[0]++`, `*b = 1`, `del b[0]` and `[b, c] = f()`."""
        at, sign, token = self.at, self.tokens.sign, self.items[self.at]
        if self.language.is_loose or sign(at) == "@":  # an assignment follows Julia's macros
            return
        if not (token.starts_line or sign(at - 1) in (";", "{", "}", ")", ":")):
            return
        has_keyword = self.tokens.word(at) in ("del", "call")
        if not (node := self.operand(at + 1 if has_keyword else at)):
            return
        end = self.formulas.at
        whole = Node("opaque", "", (), token.start, self.opaque(at).end)
        has_increment = any(sign(k) + sign(k + 1) in ("++", "--") for k in (at, end))
        has_increment &= "[" in self.tokens.text[node.start : node.end]  # p++ moves a pointer
        is_assigned = sign(end) in _ASSIGNS + _UPDATES or sign(end) + sign(end + 1) in _RARE_UPDATES
        if token.text == "del" or has_increment or is_assigned:
            inner = node.parts[0] if node.kind == "group" else node
            is_several = inner.kind in ("list", "chain", "signed")
            yield Change(whole, inner.parts if is_several else [inner])
            if sign(at) == "*":  # skip it, or `*b = 1` would be read again as `b = 1`
                self.at = end
        elif node.kind == "call" and (self.items[end].starts_line or sign(end) in (";", "}")):
            yield Effect(node)

    def statement(self) -> list[Statement] | None:
        token = self.items[self.at]
        if token.kind != "name" and self.tokens.sign(self.at) != "(":
            return None
        word = token.text.lower()
        if word in _EXITS:
            self.at = first = self.at + 1
            has_value = word == "return" and not self.items[self.at].starts_line
            value = self.formula(self.at) if has_value else None
            if value and self.tokens.sign(self.at) == ",":
                value = self.values(first) if value.kind in ("call", "list", "rows") else None
            return [Exit(value)]
        if word == "data" and self.language.is_fortran and (found := self.data()):
            return found
        return self.several() or self.assignment() or self.initializer() or self.call()

    def target(self, at: int) -> int | None:
        """The token past the target that starts here, if one does."""
        is_this = self.tokens.sign(at) == "(" and self.items[at + 2].text == "this"
        if self.items[at].kind != "name" and not is_this:
            return None
        at = self.tokens.after(at)
        brackets = (
            ("[", "(") if self.language.round_indices or self.language.lexer == "cpp" else ("[",)
        )
        for _ in range(_MOST_SUFFIXES):
            self.formulas.at = at
            if self.formulas.is_member() and (
                self.tokens.sign(at) != "::" or self.language.lexer == "cpp"
            ):
                at += 2
            elif self.tokens.sign(at) in brackets and not self.items[at].starts_line:
                at = self.tokens.after(at)
            else:
                break
        return at

    def past_type(self, at: int) -> int:
        """The `=` after a type such as `: [f64; 3]`, if one starts here."""
        if self.tokens.sign(at) != self.language.annotation:
            return at
        end = at
        for _ in range(_LOOKAHEAD):
            end = self.tokens.after(end)
            if self.tokens.sign(end) == "=":
                return end
            if self.items[end].starts_line or self.tokens.sign(end) in (";", ",", ")", "}"):
                break
        return at

    def opaque(self, at: int) -> Node:
        """The rest of the line, as a formula that is not understood."""
        end = at
        while end < at + _LOOKAHEAD and not self.items[end + 1].starts_line:
            end += 1
        return Node("opaque", "", (), self.items[at].start, self.items[end].end)

    def formula(self, at: int, *, decimal_commas: bool = False) -> Node:
        """The right-hand side. If it is none, reading goes on inside it."""
        self.at = at
        try:
            value = self.formulas.start(at, decimal_commas=decimal_commas).chain()
        except (Mismatch, HoldsStatements):
            return self.opaque(at)
        end = self.formulas.at
        following = self.items[end]
        ends = following.starts_line or self.tokens.sign(end) in (";", ",", ")", "}")
        if self.language.is_loose:
            ends |= self.tokens.sign(end) in (":", "|", ".", "'", '"') or self.assigns(end)
        self.at = end
        return value if ends else self.opaque(at)

    def assigns(self, at: int) -> bool:
        end = self.target(at)
        return end is not None and self.tokens.sign(end) in _ASSIGNS

    def node(self, start: int, end: int) -> Node | None:
        """A target as a formula, without the type that may follow it."""
        name = self.items[start]
        if end == start + 1:
            return Node("name", name.text, (), name.start, name.end)
        return self.operand(start)

    def assignment(self) -> list[Statement] | None:
        start, end = self.at, self.target(self.at)
        if end is None:
            return None
        at = self.past_type(end)
        operator = self.tokens.sign(at)
        if self.language.is_loose and (operator, self.tokens.sign(at + 1)) == (":", "["):
            operator = "="  # as in YAML
        if operator in (".+", ".-", ".*", "./") and self.tokens.sign(at + 1) == "=":
            operator, at = f"{operator[1]}=", at + 1
        if operator in ("//", "**") and self.tokens.sign(at + 1) == "=":  # b **= 2 is b = b ** 2
            if not (old := self.node(start, end)):
                return None
            right = self.formula(at + 2)
            new = Node("chain", operator, (old, right), old.start, right.end)
            return [Assign(old, new._replace(kind="power", text="") if operator == "**" else new)]
        if operator == "<<" and (
            self.items[at + 1].kind == "number" or self.tokens.sign(at + 1) == "-"
        ):
            return [Assign(self.node(start, end), self.values(at + 1))]
        if operator not in _ASSIGNS + _UPDATES or not (target := self.node(start, end)):
            return None
        targets = [target]
        while self.assigns(at + 1) and (end := self.target(at + 1)):  # as in b1 = b4 = 1/6
            if further := self.node(at + 1, end):
                targets.append(further)
            at = end
        before = self.items[start - 1]
        follows_type = before.kind == "name" or before.text in ("*", ",", ">", "::")
        declares = self.language.is_fortran or (
            follows_type
            and start > 0
            and (self.language.compiled or not self.items[start].starts_line)
        )
        value = self.formula(at + 1, decimal_commas=self.language.is_loose)
        if self.language.lexer == "python" and self.tokens.sign(self.at) == ",":
            value = self.values(at + 1)
        operator = operator if operator in _UPDATES else "="
        return [Assign(x, value, operator, declares) for x in targets]

    def values(self, at: int) -> Node:
        """Formulas with commas between them, as one list."""
        parts = [self.formula(at)]
        while self.tokens.sign(self.at) == "," and not self.assigns(self.at + 1):
            if self.items[self.at + 1].starts_line and self.language.lexer == "python":
                break
            parts.append(self.formula(self.at + 1))
        return Node("list", "(", tuple(parts), parts[0].start, parts[-1].end)

    def targets(self, at: int) -> tuple[list[Node | None], int]:
        """Targets with commas between them, and the token past the last."""
        spans = []
        while end := self.target(at):
            spans.append((at, end))
            at = end + 1
            if self.tokens.sign(end) != "," or len(spans) > _MOST_TARGETS:
                break
        return [self.node(*span) for span in spans], at - 1

    def several(self) -> list[Statement] | None:
        """As in `a31, a32 = -1, 2`."""
        follows_const = self.language.lexer == "julia" and self.tokens.word(self.at - 1) == "const"
        if self.language.compiled or not (self.items[self.at].starts_line or follows_const):
            return None
        if self.tokens.sign(self.target(self.at) or self.at) != ",":
            return None
        targets, at = self.targets(self.at)
        if len(targets) < 2 or self.tokens.sign(at) != "=":
            return None
        values = self.values(at + 1).parts
        values = values[0].parts if len(values) == 1 and values[0].kind == "list" else values
        set_before = [flattened(x)[0].text if x else "" for x in targets]
        is_swap = any(y.text in set_before[:n] for n, x in enumerate(values) for y in names_in(x))
        if len(values) != len(targets) or is_swap:
            is_call = len(values) == 1 and values[0].kind == "call"
            unread = values[0]._replace(kind="opaque") if is_call else self.opaque(at + 1)
            values = (unread,) * len(targets)
        return list(map(Assign, targets, values))

    def data(self) -> list[Statement]:
        """Fortran's `DATA b /1.0, 2*0.0/, a21, a31 /…/`."""
        found: list[Statement] = []
        targets, at = self.targets(self.at + 1)
        while targets and self.tokens.sign(at) == "/":
            first, values = at, list[Node]()
            while at == first or self.tokens.sign(at) == ",":
                repeats = self.tokens.sign(at + 2) == "*" and self.items[at + 1].text.isdecimal()
                count = count_of(self.items[at + 1].text) if repeats else 1
                try:
                    value = self.formulas.start(at + 3 if repeats else at + 1).signed()
                except Mismatch:
                    return found
                self.repeated += count - 1
                is_too_long = count > 1 and self.repeated > _MOST_REPEATED
                values += [self.opaque(at)] if is_too_long else [value] * count
                at = self.formulas.at
            if self.tokens.sign(at) != "/":  # as in N*0.0
                self.at = at
                return [*found, *(Assign(x, self.opaque(first)) for x in targets)]
            if len(targets) != len(values):
                whole = Node("list", "[", tuple(values), values[0].start, values[-1].end)
                values = [whole if len(targets) == 1 else self.opaque(first)] * len(targets)
            found += map(Assign, targets, values)
            self.at = at + 2 if self.tokens.sign(at + 1) == "," else at + 1
            targets, at = self.targets(self.at)
        return found

    def initializer(self) -> list[Statement] | None:
        """The `T b{…}` and `T a21(…)` of C++, and the `a21(…), a31(…)` of its constructors."""
        start, end = self.at, self.target(self.at)
        if self.language.lexer not in ("cpp", None) or end is None or not start:
            return None
        before, is_round = self.items[start - 1], self.tokens.sign(start + 1) == "("
        at = start + 1 if is_round else end
        if is_round and before.text == ">" and (found := self.sized_vector()):
            return found
        if is_round:
            closes = self.tokens.sign(start - 2) == ")" and before.text in (":", ",")
            is_one = self.tokens.after(at) == end and self.tokens.sign(end) in (",", ";", "{")
            is_meant = self.language.compiled and is_one and (closes or before.kind == "name")
        else:
            is_meant = self.tokens.sign(at) == "{" and (before.kind == "name" or before.text == ">")
        inside = (
            x.kind == "number" for x in self.items[at : min(self.tokens.after(at), at + _LOOKAHEAD)]
        )
        if not is_meant or before.text in _BEFORE_A_BODY or not any(inside):
            return None
        try:
            value = self.formulas.start(at).bracketed()
        except HoldsStatements:
            return None
        self.at = self.formulas.at
        name = self.items[start]
        return [Assign(Node("name", name.text, (), name.start, name.end), value)]

    def sized_vector(self) -> list[Statement]:
        """`vector<double> b(4, 0.25)` as `b = vector(4, 0.25)`."""
        types = (x.text for x in self.items[max(self.at - 4, 0) : self.at])
        call = self.node(self.at, self.tokens.after(self.at + 1)) if "vector" in types else None
        if not call or call.kind != "call" or self.tokens.sign(self.formulas.at) != ";":
            return []
        self.at = self.formulas.at
        name, *arguments = call.parts
        return [Assign(name, call._replace(parts=(name._replace(text="vector"), *arguments)))]

    def call(self) -> list[Statement] | None:
        """A call or a structure that stands alone may hold a table, or give one its name."""
        sign, bracket = self.tokens.sign, self.at + 1
        if self.language.lexer == "julia" and sign(bracket) == "{":  # as in Table{T}(A, b)
            bracket = self.tokens.after(bracket)
        end = self.tokens.after(bracket)
        is_structure = (
            self.language.annotation == sign(self.at + 3) == ":" and sign(self.at + 1) == "{"
        )
        if (
            (sign(bracket) != "(" and not is_structure)
            or self.language.is_fortran
            or self.language.is_loose
        ):
            return None
        if not (self.items[end].starts_line or sign(end) in (";", "}")) or sign(end) in ("{", ":"):
            return None
        try:
            value = self.formulas.start(self.at).chain()
        except (Mismatch, HoldsStatements):
            return None
        self.at = self.formulas.at
        return [Assign(None, value)]
