"""Calls in a formula: of the right-hand side, of known functions, and of unknown ones."""

from __future__ import annotations

from collections.abc import Sequence

from hopftrees._base.errors import shorten
from hopftrees._base.limits import stage_limit
from hopftrees._record.coefficients import ONE
from hopftrees.io._readers.stepping.code import bare, callee
from hopftrees.io._readers.stepping.sums import Stop, Sum, Symbol, symbol_of
from hopftrees.io._readers.stepping.values import (
    COPIES,
    HARMLESS,
    MEASURES,
    Slope,
    Values,
    entries_of,
    unwrapped,
)
from hopftrees.io._readers.stepping.variables import Held
from hopftrees.io._readers.syntax.assignments import INTEGER_ARRAY
from hopftrees.io._readers.syntax.formulas import TYPE, Node
from hopftrees.io._readers.syntax.sharing import reshaped
from hopftrees.io._readers.syntax.spans import number

_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*"}  # NumPy's
MULTIPLY_ADDS = ("fma", "muladd")
_MOST_SLOPES = 200  # far more than a published method has, whatever the user's limit on stages


def _parts_of_argument(node: Node) -> Sequence[Node]:
    """Those of a vector that is put together on the spot, as in f([x, v]); else the formula."""
    inner = unwrapped(node)
    return entries_of(inner) if inner.kind in ("list", "rows") and len(inner.parts) > 1 else [node]


class Calls(Values):
    def at_run_time(self, node: Node) -> Held:
        if node.kind == "call" and not self.reference(node):
            return self.call(node)
        return super().at_run_time(node)

    def call(self, node: Node) -> Sum:
        name, function = self.spelled(callee(node)), bare(node.parts[0])
        given = [x.parts[0] if x.kind == "field" else x for x in node.parts[1:]]
        if name in (self.guess.function, *self.guess.siblings):
            keywords = [x.text for x in node.parts if x.kind == "field"]
            if self.keywords.setdefault(name, keywords) != keywords:
                if self.looks_like_a_stage([*map(self.sum, given)], self.line(node)):
                    self.stage_line = self.stage_line or self.line(node)
                raise Stop(self.line(node), f"{name} has other keywords than before")
        if name == self.guess.function:
            return self.slope(node, given)
        if name in self.guess.siblings:
            arguments, line = [self.sum(x) for x in given], self.line(node)
            value = self.sums.new(Symbol(self.evaluator.quote(node), line, is_computed=True))
            self.sibling_slopes.append((name, Slope(symbol_of(value), arguments, line, ())))
            return value
        if INTEGER_ARRAY.fullmatch(self.evaluator.quote(node)) and node.parts[-1].text == "dtype":
            fault = self.pitfalls.stop(node, "is rounded to integers")
            return self.faulty(self.sum(node.parts[1]), fault, node)
        if same := reshaped(node) or self.converted(node):
            return self.sum(same)
        if COPIES.fullmatch(function.text):
            given = [x for x in node.parts[1:] if (x.kind, x.text) != ("field", "dtype")]
        given = [*function.parts[:1], *given] if function.kind == "member" else given
        arguments, word = [self.sum(x) for x in given], function.text
        if word in _OPERATORS and len(node.parts) == 3 and name.startswith(("np.", "numpy.")):
            return self.combined(arguments[-2], _OPERATORS[word], arguments[-1], node)
        is_own = word in self.evaluator.own_functions or word in self.parameters
        if word in MULTIPLY_ADDS and len(node.parts) == 4 and not is_own:
            a, x, y = arguments[-3:]
            return self.combined(self.combined(a, "*", x, node), "+", y, node)
        if COPIES.fullmatch(word) and 0 < len(given) <= (2 if function.kind == "member" else 1):
            return arguments[-1]
        if MEASURES.fullmatch(word):
            for x in arguments:
                self.measure(x, node)
        if word == "zero" and self.language.lexer == "julia":
            return {}
        if HARMLESS.fullmatch(word):
            return self.function_of(node, name, *arguments)
        if not self.language.passes_copies:
            pairs = zip(map(self.reference, given), arguments)
            self.pass_to(
                [x[0] for x, y in pairs if x and self.sums.is_computed(y)], node, arguments
            )
        value = self.unknown(node, *arguments)
        if name and len(node.parts) == 2 and node.parts[1].kind != "field":
            meaning = tuple(map(self.sums.exact, self.held_by(name)))  # if the name is bound anew
            self.unary_calls[symbol_of(value)] = (name, meaning), arguments[-1]
        return value

    def converted(self, call: Node) -> Node | None:
        """The x of Fortran's `real(x, dp)`, or of `T(x)` where C++ declares variables as T."""
        name, given = self.spelled(callee(call)), call.parts[1:]
        if self.language.is_fortran:
            is_complex = name in ("cmplx", "dcmplx") and len(given) == 1
            return given[0] if is_complex or (name == "real" and given) else None
        is_type = self.pitfalls.declarations.is_real_type(name) and TYPE.fullmatch(name)
        return given[0] if is_type and len(given) == 1 else None

    def slope(self, node: Node, given: Sequence[Node]) -> Sum:
        """Record a call of f, and fill the arguments that the guess takes for its outputs."""
        line, outputs = self.line(node), self.guess.outputs
        given = [self.whole_vector(x) for x in given]
        if len(self.slopes) >= min(stage_limit(), _MOST_SLOPES):
            raise Stop(line, "the step has too many stages")
        inputs, members = list[Node](), self.guess.members
        for n, argument in enumerate(given):
            if members and members.place == n:
                inputs += members.of(argument)
            elif n not in outputs:
                inputs += _parts_of_argument(argument)
        inputs = [  # the index of a component is no argument of the whole vector's slope
            number("0", x) if x.kind == "name" and self.is_component(x) else x for x in inputs
        ]
        arguments, lines = [self.sum(x) for x in inputs], []
        for found in map(self.reference, inputs):
            slot = self.stored(*found) if found else None
            lines.append(slot.line if slot else line)
        if self.guess.callers and not outputs:  # two helpers may each take the same slope
            for x in self.slopes:
                if [*map(self.sums.exact, x.arguments)] == [*map(self.sums.exact, arguments)]:
                    return {(x.symbol,): ONE}
        if self.looks_like_a_stage(arguments, line):
            self.stage_line = self.stage_line or line
        value = self.sums.new(Symbol(self.evaluator.quote(node), line, is_computed=True))
        self.slopes.append(Slope(len(self.sums.symbols) - 1, arguments, line, lines))
        if not outputs:
            if any(x.kind == "field" and x.text == "out" for x in node.parts):
                fault = self.pitfalls.stop(node, "may return an array that is filled again")
                return self.faulty(value, fault, node)
            return value
        for n in outputs:
            if n >= len(given) or not (target := self.reference(given[n])):
                raise Stop(line, f"{shorten(self.evaluator.quote(node))} fills no variable")
            symbol = self.slopes[-1].symbol
            symbol = symbol if n == outputs[0] else self.piece(symbol, n)
            self.overwrite(target[0], self.key(target[1]), {(symbol,): ONE}, node)
        return self.unknown(node)

    def whole_vector(self, argument: Node) -> Node:
        """A routine that gets the address of `k(1, j)` or `k[j][0]` gets that column or row."""
        if argument.kind not in ("call", "index"):
            return argument
        array, *indices = argument.parts
        blank = argument._replace(kind="open", parts=())
        everything = argument._replace(kind="range", parts=(blank, blank))
        if self.language.is_fortran and len(indices) > 1 and indices[0].text == "1":
            return argument._replace(parts=(array, everything, *indices[1:]))
        is_address = self.language.is_c and self.tokens.text[argument.start] == "&"
        return array if is_address and [x.text for x in indices] == ["0"] else argument

    def looks_like_a_stage(self, arguments: Sequence[Sum], line: int) -> bool:
        """Whether an argument is like y + h k, or like t + c h with another c than before."""
        symbols = self.sums.symbols
        is_limited = any(map(self.sums.is_computed, arguments))  # as in f(limit(y + h * k))
        for value in (*arguments, *(self.formed[-1:] if is_limited else ())):
            factors = [sum(not symbols[k].fault for k in product) for product in value]
            if factors and min(factors) == 1 and max(factors) > 1:
                return True
        if not self.slopes:
            return False
        before = self.slopes[-1]
        for new, old in zip(arguments, before.arguments):
            if len(new) != 2:
                continue
            if new != old and self.variables_in(new) == self.variables_in(old):
                return True
            has_fraction = not all(c.is_Integer for _, c in self.sums.exact(new))
            if before.line == line and {*old} < {*new} and has_fraction:  # t, then t + c h
                return True
        return False

    def variables_in(self, value: Sum) -> set[str | None]:
        return {self.sums.symbols[k].variable for product in value for k in product}
