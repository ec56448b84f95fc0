"""Code that may step with a table, though no step was recognised in it.

It is found in the text of the statements, so a gap in the grammar or the search cannot hide it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from hopftrees.io._readers.stepping.code import Routine, Store, formulas_of, statements_in
from hopftrees.io._readers.stepping.sums import Stop
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.unassigned import lines_of_values
from hopftrees.methods import Method

_ENTRY = r"\b[^\W\d]\w*(?:(?: ?[\[(][^\[\]()]{1,40}[\])]){1,2}|(?<=[0-9])\b)"  # a[i][j] or a21
_FACTOR = re.compile(rf"(?<=\*) ?(?:\w+(?:\.|->|%))?({_ENTRY})|({_ENTRY}) ?\.?\*")


def _name(entry: str) -> str:
    return re.split(r" ?[\[(]", entry)[0].rpartition(".")[2]


def _sums(tokens: Tokens, routines: Iterable[Routine]) -> Iterator[tuple[int, str]]:
    """Each line of a formula that adds something, with its number."""
    for code in (x for routine in routines for x in statements_in(routine.body)):
        is_added = isinstance(code, Store) and "+" in code.operator
        for node in formulas_of(code):
            lines = tokens.code[node.start : node.end].split("\n")
            numbered = enumerate(lines, tokens.line(node.start))
            yield from ((line, text) for line, text in numbered if is_added or "+" in text)


class Uses:
    """The entries that are factors in the sums of some routines."""

    def __init__(self, program: Program, routines: Iterable[Routine]) -> None:
        self._spelled = program.language.spelled
        self._lines: dict[str, int] = {}
        constants = {*lines_of_values(program)}
        sums = _sums(program.tokens, routines) if program.tokens else ()
        for line, text in (x for x in sums if x[0] not in constants):
            for x, y in _FACTOR.findall(text):
                self._lines.setdefault(self._spelled(_name(x or y)), line)

    def stop(self, table: Method) -> Stop | None:
        """At the first such use of an entry of this table."""
        entries = (x.name for x in table._provenance.origins.values() if x.name)
        names = {self._spelled(_name(x)) for x in entries if re.search(r"[0-9\])]$", x)}
        if not (used := [(self._lines[x], x) for x in names & self._lines.keys()]):
            return None
        line, name = min(used)
        return Stop(line, f"{name} is a factor in code that is not known to be a step")
