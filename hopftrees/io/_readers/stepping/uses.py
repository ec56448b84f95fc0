"""Signs of stepping code in the text of a routine in which no step was recognised.

They do not depend on the grammar of formulas or on the search for steps.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator

from hopftrees.io._readers.stepping.code import (
    Routine,
    Store,
    Unknown,
    callee,
    formulas_of,
    nodes_in,
    root,
    statements_in,
)
from hopftrees.io._readers.stepping.sums import Stop
from hopftrees.io._readers.stepping.values import is_library_function
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.unassigned import lines_of_values
from hopftrees.methods import Method

# No pattern looks further ahead than about a line, which keeps the search linear.
_STAGE = re.compile(r"\b(\w+)\((?=[^+\n]{1,80}\+[^*\n]{1,80}\*)")  # as in f(y + h * k)
_CALL = re.compile(r"\b(\w+) ?\((?=[^\W\d][^,;()\n]{0,80},)")  # as in f(t, y)
_ADDED_PRODUCT = re.compile(r"\+=? ?[^\W\d][^+;\n]{0,80}\* ?\(?[^\W\d]")  # as in + h * k
_TIMES = ("*", ".*", "@")
_PRODUCTS = ("dot", "matmul", "dot_product")


def unread_stage(tokens: Tokens, routine: Routine) -> Stop | None:
    """If a parameter is called on something like y + h k, why that is no stage."""
    if tokens.language.round_indices:  # there it may as well be an array
        return None
    for code in statements_in(routine.body):
        for node in formulas_of(code):
            calls = _STAGE.finditer(tokens.code, node.start, node.end)
            if name := next((x[1] for x in calls if x[1] in routine.parameters), None):
                count = sum(callee(x) == name for x in nodes_in(routine.body))
                reason = f"no call of {name} is known to take y plus a multiple of another"
                if count < 2:
                    reason = f"{name} is called just once, and no stage comes before"
                if name not in map(callee, nodes_in([code])):
                    reason = f"{name} is called in a kind of statement that is not followed"
                return Stop(tokens.line(node.start), reason)
    return None


def unread_block(tokens: Tokens, routine: Routine) -> Stop | None:
    """At a block that is not followed, and has both calls and sums such as stages have."""
    for code in (x for x in statements_in(routine.body) if isinstance(x, Unknown)):
        text = tokens.code[code.value.start : code.value.end]
        calls = Counter(x for x in _CALL.findall(text) if not is_library_function(x))
        if max(calls.values(), default=0) > 1 and _ADDED_PRODUCT.search(text):
            return Stop(tokens.line(code.value.start), "this kind of block is not followed")
    return None


def _sums(tokens: Tokens, routine: Routine) -> Iterator[range]:
    """The tokens of each formula that adds something."""
    for code in statements_in(routine.body):
        is_update = isinstance(code, Store) and code.operator.strip(".=") in ("+", "-")
        for node in formulas_of(code):
            ends = (
                bisect_left(tokens.items, x, key=lambda x: x.start) for x in (node.start, node.end)
            )
            span = range(*ends)
            if is_update or any(tokens.sign(k) in ("+", ".+", "+=") for k in span):
                yield span


def _is_factor(tokens: Tokens, at: int) -> bool:
    """Whether the name there, with its owner and subscripts, is multiplied by something."""
    before, after = at - 1, at + 1
    if tokens.sign(before) in (".", "->", "%"):
        before -= 2
    while tokens.sign(after) in ("[", "(", "'"):
        after = tokens.after(after)
    is_in_product = tokens.sign(before) == "(" and tokens.word(before - 1) in _PRODUCTS
    if (tokens.sign(before), tokens.sign(after)) == ("(", ")"):
        before, after = before - 1, after + 1
    return is_in_product or tokens.sign(before) in _TIMES or tokens.sign(after) in _TIMES


def _factors(tokens: Tokens, routine: Routine) -> Iterator[int]:
    """A routine's own variable counts only with a subscript, since `b * y` may be any formula."""
    own = routine.parameters | {
        root(x.target) for x in routine.stores() if x.value.kind == "number"
    }
    for at in (k for span in _sums(tokens, routine) for k in span):
        name = tokens.word(at)
        may_be_a_table = name not in own or tokens.sign(at + 1) in ("[", "(")
        if name and may_be_a_table and _is_factor(tokens, at):
            yield at


class Uses:
    """The names that are factors in the sums of some routines, each with its first line."""

    def __init__(self, program: Program, routines: Iterable[Routine]) -> None:
        self._spelled = program.language.spelled
        self._lines: dict[str, int] = {}
        if (tokens := program.tokens) is None:
            return
        constants = {*lines_of_values(program)}
        for at in (k for routine in routines for k in _factors(tokens, routine)):
            if (line := tokens.line(tokens.items[at].start)) not in constants:
                self._lines.setdefault(tokens.word(at), line)

    def stop(self, table: Method) -> Stop | None:
        """At the first such use of an array or a numbered constant of this table."""
        entries = (x.name for x in table._provenance.origins.values() if x.name)
        arrays = (re.split(r"[\[(]", x)[0] for x in entries if re.search(r"[0-9\])]$", x))
        names = {self._spelled(x.rpartition(".")[2]) for x in arrays}
        if not (used := [(self._lines[x], x) for x in names & self._lines.keys()]):
            return None
        line, name = min(used)
        return Stop(line, f"{name} is a factor in code that is not known to be a step")
