"""The value of a formula, as far as it is made of constants."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hopftrees._base.errors import InputError, LimitError, shorten
from hopftrees._base.expressions import CONSTANTS, parse, to_text
from hopftrees.io._readers.building import ZERO, Entry
from hopftrees.io._readers.syntax.formulas import TYPE, Node, flattened, name_of
from hopftrees.io._readers.syntax.functions import Call, keeps
from hopftrees.io._readers.syntax.lists import (
    below_one_another,
    combined,
    nested,
    record,
    repeated,
    side_by_side,
)
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import (
    MOST_CELLS,
    MOST_DIGITS,
    Array,
    Cell,
    Position,
    Record,
    Unread,
    Unreadable,
    Value,
    entrywise,
    operand,
    single,
)
from hopftrees.methods._door import Origin

_KNOWN = {name: name for name in CONSTANTS if name != "I"} | {
    "M_PI": "pi",
    "PI": "pi",
    "M_SQRT2": "sqrt(2)",
    "SQRT_2": "sqrt(2)",
    "M_SQRT3": "sqrt(3)",
    "M_SQRT1_2": "sqrt(1/2)",
    "ZERO": "0",
    "HALF": "1/2",
    "Half": "1/2",
    "ONE": "1",
    "TWO": "2",
}
# As in [float(x) for x in b], and the same for each row of a matrix.
_CONVERTS = r"(?:\w+\.)*(?P<function>\w+)\((?P<x>\w+)(?:,[^()]*)?\) for (?P=x) in "
_CONVERSION = re.compile(rf"{_CONVERTS}(?P<source>\w+)")
_CONVERSION_OF_ROWS = re.compile(rf"\[{_CONVERTS}(?P<row>\w+)\] for (?P=row) in (?P<source>\w+)")
_ZEROS = re.compile(r"\[?0[.0]*(?:\] ?\* ?[\w.]+)? for .*")  # [0 for …], [[0.0] * s for …]
_NO_ARGUMENT = re.compile(
    r"(?:\w+\.)?(?:eltype|typeof|kind|getField)\(.*|(?:\|&?\w+\||\w+ ?->)[^-+*/^]*"
)
_WORDS = ("TRUE", "FALSE", "T", "F")
_LONGEST_FORMULA = 2000  # characters; substituting names into one another can double it each time
_LONGEST_REASON = 200  # characters kept of a cause, so that a chain of causes stays short
# The cells that may be copied: ten arrays of the largest size, and more for a longer file.
_CELLS_PER_FILE, _CELLS_PER_TOKEN = 10 * MOST_CELLS, 20


class Evaluator:
    """Follows formulas. `find` gives the value of a name."""

    def __init__(
        self, tokens: Tokens, first: int, find: Callable[[str], Value | None], assumed: set[str]
    ) -> None:
        self.tokens, self.language, self.first, self.find = tokens, tokens.language, first, find
        self.assumed = assumed
        """Unknown names that were taken for wrappers of precision."""
        self.own_functions: Collection[str] = ()
        """Those that the file defines, so that their names say nothing of what they do."""
        self.last: Entry | None = None
        """What `end` means inside an index."""
        self.effort = _CELLS_PER_FILE + _CELLS_PER_TOKEN * len(tokens.items)

    def spend(self, value: Value) -> Value:
        """Copies of large arrays could take quadratic time."""
        self.effort -= len(value.cells) if isinstance(value, Array) else 0
        if self.effort < 0:
            raise LimitError("it builds more arrays from one another than the reader will follow")
        return value

    def line(self, node: Node) -> int:
        return self.tokens.line(node.start)

    def quote(self, node: Node) -> str:
        return self.tokens.quote(node.start, node.end)

    def written(self, node: Node) -> Value:
        """The value of a right-hand side or of an entry of a list, with its place in the file."""
        try:
            value = self.value(node)
            if not isinstance(value, Entry):
                return value
            if len(value.formula) > max(_LONGEST_FORMULA, 2 * (node.end - node.start)):
                value = self.shortened(value)
        except Unreadable as error:
            return Unread(self.line(node), f"{shorten(self.quote(node))} {error}")
        # A constant such as a21 or γ keeps its own name and line wherever it is used.
        if value.origin and re.search(r"(?i)[0-9γ]|gam", value.origin.name or ""):
            return value
        return Entry(value.formula, Origin(None, self.line(node), self.quote(node)))

    def shortened(self, number: Entry) -> Entry:
        with suppress(InputError, LimitError):
            if len(formula := to_text(parse(number.formula))) <= _LONGEST_FORMULA:
                return Entry(formula)
        raise Unreadable("is too long a formula")

    def value(self, node: Node) -> Value:
        match node.kind:
            case "number":
                return Entry(node.text)
            case "string":
                return node.text
            case "name" | "member":
                return self.named(node)
            case "group" if node.parts[0].kind != "field":
                return self.value(node.parts[0])
            case "signed":
                return self.signed(node)
            case "power":
                exponent = operand(self.number(node.parts[1]))
                return Entry(f"{operand(self.number(node.parts[0]))}^{exponent}")
            case "chain":
                return self.spend(self.chain(node))
            case "list" | "rows" | "group":
                return self.spend(self.listed(node))
            case "repeat":
                item, count = self.numeric(self.value(node.parts[0])), self.value(node.parts[1])
                return self.spend(repeated(item, self.whole(count), self.line(node)))
            case "index" | "call":
                return self.spend(self.applied(node))
            case "opaque" if node.parts:  # a call that gives values to several names
                raise Unreadable(f"calls {node.parts[0].text}, which is not followed")
        raise Unreadable("is no formula and no list of numbers")

    def numeric(self, value: Value) -> Entry | Array:
        if isinstance(value, str):  # as in big"0.1" and Fraction("1/3")
            with suppress(InputError):
                if parse(value).is_number:
                    return Entry(value)
        if isinstance(value, Unread):
            cause = value.reason[-_LONGEST_REASON:]
            raise Unreadable(f"depends on line {value.line}, where {cause}")
        if not isinstance(value, Entry | Array):
            raise Unreadable("is no number")
        return value

    def number(self, node: Node) -> Entry:
        value = self.numeric(self.value(node))
        if isinstance(value, Array):
            raise Unreadable("has an array where a number is needed")
        return value

    def whole(self, value: Value) -> int:
        if isinstance(value, Entry):
            if value.formula.isdecimal() and len(value.formula) <= MOST_DIGITS:
                return int(value.formula)
            with suppress(InputError, LimitError):
                number = parse(value.formula)
                if number.is_Integer and abs(number) < 10**MOST_DIGITS:
                    return int(number)
        raise Unreadable("has an index or a size that is no whole number")

    def signed(self, node: Node) -> Entry | Array:
        value = self.numeric(self.value(node.parts[0]))
        pattern = "sqrt({})" if node.text == "√" else node.text + "{}"
        if isinstance(value, Entry):
            return Entry(pattern.format(operand(value)))
        return entrywise(lambda x, _: self.derived(pattern.format(operand(x)), node), value, value)

    def derived(self, formula: str, node: Node) -> Entry:
        """An entry that the file does not write out, as in an array that is computed as a whole."""
        if len(formula) > 2 * _LONGEST_FORMULA:
            formula = self.shortened(Entry(formula)).formula
        return Entry(formula, Origin(None, self.line(node), formula))

    def named(self, node: Node) -> Value:
        name = name_of(node) or ""
        if name == "end" and self.last:
            return self.last
        if (value := self.find(name)) is not None:
            return self.numeric(value) if isinstance(value, Unread) else value
        if node.kind == "member" and node.text == "T":
            owner = self.numeric(self.value(node.parts[0]))
            return self.spend(owner.transposed()) if isinstance(owner, Array) else owner
        if node.text in _KNOWN:
            return Entry(_KNOWN[node.text])
        raise Unreadable(f"uses {shorten(name)}, which has no value")

    def chain(self, node: Node) -> Value:
        signs = node.text.split()
        if "//" in signs and self.language.lexer == "python":
            raise Unreadable("rounds a quotient down")
        values = [self.numeric(self.value(part)) for part in node.parts]
        spelled = [sign.lstrip(".")[0] for sign in signs]
        if not any(isinstance(x, Array) for x in values):
            operands = [operand(x) for x in values if isinstance(x, Entry)]
            return Entry("".join(x + sign for x, sign in zip(operands, [*spelled, ""])))
        result = values[0]
        for sign, plain, other in zip(signs, spelled, values[1:]):
            are_arrays = isinstance(result, Array) and isinstance(other, Array)
            if are_arrays and sign in "*/" and self.language.spaced_lists:
                raise Unreadable("multiplies arrays")
            result = combined(result, plain, other, partial(self.joined, plain, node))
            self.spend(result)
        return result

    def joined(self, sign: str, node: Node, x: Entry, y: Entry) -> Entry:
        return self.derived(operand(x) + sign + operand(y), node)

    def cell(self, value: Value, node: Node) -> Cell | Array:
        if isinstance(value, Entry | Array | Unread):
            return value
        try:
            number = self.numeric(value)
        except Unreadable as error:
            return Unread(self.line(node), f"{shorten(self.quote(node))} {error}")
        if isinstance(number, Entry):
            return Entry(number.formula, Origin(None, self.line(node), self.quote(node)))
        return number

    def listed(self, node: Node) -> Value:
        """Of the items between two brackets: an array, or a record if they have keys."""
        text = self.quote(node.parts[0]) if len(node.parts) == 1 else ""
        conversion = _CONVERSION.fullmatch(text) or _CONVERSION_OF_ROWS.fullmatch(text)
        if conversion and keeps(conversion["function"]):
            return self.value(node._replace(kind="name", text=conversion["source"], parts=()))
        if _ZEROS.fullmatch(text):
            return Array(self.line(node))
        line, keys = self.line(node), [x.text if x.kind == "field" else None for x in node.parts]
        values = [self.written(x.parts[0] if x.kind == "field" else x) for x in node.parts]
        if any(keys) or any(isinstance(x, Record) for x in values):
            return record(keys, values, line)
        items = [self.cell(value, part) for value, part in zip(values, node.parts)]
        if node.kind == "rows":
            return below_one_another(items, line)
        starred = [self.tokens.text[x.start] == "*" for x in node.parts]  # as in [*row, 0]
        if (
            self.language.lexer == "python"
            and any(starred)
            and starred == [isinstance(x, Array) for x in items]
        ):
            return replace(side_by_side(items, line), is_list=True)
        joins = self.language.lexer == "octave" or "," not in self.quote(node)
        if node.text == ";" or (
            self.language.spaced_lists and node.text == "[" and joins and len(items) > 1
        ):
            return side_by_side(items, line)
        if any(
            isinstance(x, Array) and x.is_matrix and part.kind == "name"
            for x, part in zip(items, node.parts)
        ):
            raise Unreadable("only gathers arrays that have names of their own")
        found = nested(items, line, in_braces=node.text == "{")
        if isinstance(found, Array) and not found.is_matrix:
            found.is_list = self.language.lexer == "python"
        return found

    def positions(self, array: Array, indices: Sequence[Node]) -> list[Position]:
        shape = array.shape or ()
        first = str(self.first)
        if len(indices) == 2 and len(shape) == 1 and first in (x.text for x in indices):
            indices = [indices[1] if indices[0].text == first else indices[0]]  # b(1, j) or b(i, 1)
        sizes = [*shape, *[None] * len(indices)]
        return [self.position(node, size) for node, size in zip(indices, sizes)]

    def position(self, node: Node, size: int | None) -> Position:
        def place(bound: Node) -> int:
            self.last = None if size is None else Entry(str(size - 1 + self.first))
            index = self.whole(self.value(bound))
            if index < 0 and size is not None and self.language.lexer in ("python", None):
                return index + size
            if index < self.first:
                raise Unreadable(f"has the index {index}")
            return index - self.first

        if node.kind != "range":
            return place(node)
        low, high = node.parts
        if high.kind == "open" and size is None:
            raise Unreadable("uses an array of unknown size")
        stop = (size or 0) if high.kind == "open" else place(high) + self.first
        return range(0 if low.kind == "open" else place(low), min(stop, size or MOST_CELLS))

    def applied(self, node: Node) -> Value:
        """Of `a[i]` or `a(i)`, which may be an entry, a slice or a call."""
        base, indices = flattened(node)
        may_index = self.language.round_indices or self.language.lexer == "cpp"
        is_array = may_index and isinstance(self.find(name_of(base) or ""), Array)
        is_first = self.language.lexer == "octave" and [x.text for x in indices] == ["1"]
        if is_first and isinstance(number := self.find(name_of(base) or ""), Entry):
            return number  # in MATLAB, x(1) of a number is that number
        if node.kind == "call" and not is_array:
            return self.called(node)
        if base.kind == "name" and TYPE.fullmatch(base.text) and self.find(base.text) is None:
            return Array(self.line(node))  # new double[4][4]
        array = self.numeric(self.value(base))
        if not isinstance(array, Array):
            raise Unreadable("indexes a number")
        if array.cells and not array.shape and any(x.kind == "range" for x in indices):
            size = 1 + max(map(max, array.cells))  # as far as its entries go
            array = replace(array, shape=(size, size) if array.is_matrix else (size,))
            self.spend(array)
        positions = self.positions(array, indices)
        rank = len(next(iter(array.cells), ()))
        if self.language.compiled and not array.shape and 0 < rank == len(single(positions)):
            return self.numeric(array.flaw or array.cells.get(single(positions), ZERO))
        return self.numeric(array.part(positions))

    def argument(self, node: Node) -> Value | None:
        """None for a type, such as the `T` of `convert(T, x)`, or a function that only converts."""
        if node.kind in ("call", "opaque") and _NO_ARGUMENT.fullmatch(self.quote(node)):
            return None
        value = self.written(node)
        if self.is_unknown(node) and node.text in _WORDS and self.language.lexer == "r":
            return node.text
        return None if self.is_unknown(node) and TYPE.fullmatch(node.text) else value

    def is_unknown(self, node: Node) -> bool:
        if (node.kind, node.text) == ("member", "T"):  # a transpose, and not the type T
            return self.is_unknown(node.parts[0])
        return node.kind in ("name", "member") and self.find(name_of(node) or "") is None

    def called(self, node: Node) -> Value:
        function, line = node.parts[0], self.line(node)
        if function.kind == "name" and function.text in self.own_functions:
            raise Unreadable(f"calls {function.text}, which is not followed")
        given = [x for x in node.parts[1:] if x.kind != "field"]
        owners = [
            x for x in function.parts[:1] if function.kind == "member" and not self.is_unknown(x)
        ]
        arguments = [x for x in map(self.argument, owners + given) if x is not None]
        fields = ((x.text, self.argument(x.parts[0])) for x in node.parts[1:] if x.kind == "field")
        keywords = {key: x for key, x in fields if x is not None}
        if function.text == "struct" and len(arguments) % 2 == 0:  # MATLAB's names and values
            return record(
                [x if isinstance(x, str) else None for x in arguments[::2]], arguments[1::2], line
            )
        arguments = [x for x in arguments if not (isinstance(x, str) and TYPE.fullmatch(x))]
        if len(arguments) == 1 and isinstance(arguments[0], str):
            arguments = [self.numeric(arguments[0])]
        call = Call(function.text, arguments, keywords, self.language, line)
        if call.allocates() or "undef" in (x.text for x in given):
            return call.zeros(self.whole)
        if not call.has_fields() and (value := call.number() or call.array(self.whole)):
            return value
        if call.may_keep() and self.is_literal(given):
            self.assumed.add(call.name)
            return call.numbers[0]
        names = {id(self.find(name)): name for name in map(name_of, given) if name}
        is_type = call.name[:1].isupper()
        written = [x for x in call.arrays if not x.is_named]
        is_table = (is_type or len(call.arrays) > 1) and any(x.is_matrix for x in written)
        # As in Tableau(M, [1/2, 1/2]).
        is_table |= is_type and bool(written) and any(x.is_matrix for x in call.arrays)
        if is_table or call.has_fields() or any(isinstance(x, Record) for x in arguments):
            keys = [*(names.get(id(x)) for x in arguments), *keywords]
            return record(keys, [*arguments, *keywords.values()], line)
        unread = next((x for x in arguments if isinstance(x, Unread)), None)
        if unread and (keeps(call.name) or call.word in ("sqrt", "pow")):
            raise Unreadable(unread.reason.split("' ", 1)[-1])
        raise Unreadable(f"calls {function.text or 'a function'}, which is not followed")

    def is_literal(self, nodes: Sequence[Node]) -> bool:
        """Whether the one argument is a number as written, and could be no index."""
        text = self.quote(nodes[0]) if len(nodes) == 1 else ""
        may_be_index = self.language.round_indices and not re.search("[./]", text)
        return not may_be_index and bool(re.fullmatch(r"[-+./ 0-9eEdD]+[lLfF]?", text))
