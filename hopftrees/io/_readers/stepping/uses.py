"""Signs of stepping code in the text of a routine in which no step was recognised.

They do not depend on the grammar of formulas or on the search for steps.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from hopftrees.io._readers.stepping.code import (
    Routine,
    Unknown,
    callee,
    formulas_of,
    nodes_in,
    statements_in,
)
from hopftrees.io._readers.stepping.lists import PRODUCTS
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


def _operand_before(tokens: Tokens, at: int) -> str:
    """The name that ends with this token, as the k of `k[j]'`."""
    while tokens.sign(at) == "'" or at in tokens.openings:
        at = tokens.openings.get(at, at) - 1
    return tokens.word(at)


def _cofactors(tokens: Tokens, at: int) -> Iterator[str]:
    """The names by which the name there, with its owner and subscripts, is multiplied."""
    before, after = at - 1, at + 1
    if tokens.sign(before) in (".", "->", "%", "::"):
        before -= 2
    while tokens.sign(after) in ("[", "(", "'"):
        after = tokens.after(after)
    if tokens.sign(before) == "(" and tokens.word(before - 1) in PRODUCTS:
        yield tokens.word(min(after + 1, tokens.count))
    if (tokens.sign(before), tokens.sign(after)) == ("(", ")"):
        before, after = before - 1, after + 1
    if tokens.sign(before) in _TIMES:
        yield _operand_before(tokens, before - 1)
    if tokens.sign(after) in _TIMES:
        yield tokens.word(after + 1)


def _names(tokens: Tokens, routine: Routine) -> Iterator[int]:
    """The tokens that are names in formulas, but for the routine's parameters."""
    for node in (x for code in statements_in(routine.body) for x in formulas_of(code)):
        ends = (bisect_left(tokens.items, x, key=lambda x: x.start) for x in (node.start, node.end))
        names = (k for k in range(*ends) if tokens.word(k))
        yield from (k for k in names if tokens.word(k) not in routine.parameters)


class Uses:
    """The products of two names in some routines, outside the formulas of constants."""

    def __init__(self, program: Program, routines: Iterable[Routine]) -> None:
        self._spelled = program.language.spelled
        self._lines = defaultdict[str, dict[str, int]](dict)
        """For each name, the first line on which it is multiplied by each other one."""
        if (tokens := program.tokens) is None:
            return
        constants = {*lines_of_values(program)}
        for at in (k for routine in routines for k in _names(tokens, routine)):
            if (line := tokens.line(tokens.items[at].start)) not in constants:
                for other in filter(None, _cofactors(tokens, at)):
                    self._lines[tokens.word(at)].setdefault(other, line)

    def stop(self, table: Method) -> Stop | None:
        """Where an array or a numbered constant of this table first multiplies something else."""
        entries = (x.name for x in table._provenance.origins.values() if x.name)
        arrays = (re.split(r"[\[(]", x)[0] for x in entries if re.search(r"[0-9\])]$", x))
        names = {self._spelled(x.rpartition(".")[2]) for x in arrays}
        used = [(n, x) for x in names for other, n in self._lines[x].items() if other not in names]
        if not used:
            return None
        line, name = min(used)
        return Stop(line, f"{name} is a factor in code that is not known to be a step")
