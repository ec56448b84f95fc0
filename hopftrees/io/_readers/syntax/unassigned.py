"""Lists of fractions that are in the text, and in none of the values that were read from it.

They are found among the tokens, apart from the grammar: two quotients in a list, or two rows.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.tokens import Token
from hopftrees.io._readers.syntax.values import Array

# The patterns see one character for each token: n for a number, d for one with decimals, a for a
# name, and the signs as they are.
_QUOTIENT = r"(?:a?\()?-?[nd]/[nd]\)?"  # 1/6, or T(1/6)
_NUMBER = r"-?[nd](?:/[nd])?,?"
_LIST = rf"(?<=[\[({{,]){_QUOTIENT},?(?:-?[nd],?)*{_QUOTIENT}(?=[\])}},;nd])"  # [1/6, 0, 2/3]
_ROWS = rf"\[(?:{_NUMBER})+(?:;|\],\[)(?=[-n,]*[d/])(?:{_NUMBER})+[;\]]"  # [0 0; 0.5 0]
_TABLE = re.compile(f"{_LIST}|{_ROWS}")
_LINES_SHOWN = 6  # in a message, which should stay a line or two


def _character(token: Token) -> str:
    if token.kind == "number":
        return "d" if re.search(r"\.[0-9]*[1-9]", token.text) else "n"
    return token.text[:1] if token.kind == "sign" and token.text else "a"


def lines_of_values(program: Program) -> Iterator[int | None]:
    yield from program.lines_of_constants
    for scope in program.scopes:
        for value in (*scope.values.values(), *(x for _, x in scope.overwritten)):
            cells = value.cells.values() if isinstance(value, Array) else [value]
            yield from (x.origin.line for x in cells if isinstance(x, Entry) and x.origin)


def _lines_of_tables(program: Program) -> set[int]:
    if (tokens := program.tokens) is None or program.language.is_loose:
        return set()
    found = _TABLE.finditer("".join(map(_character, tokens.items)))
    return {tokens.line(tokens.items[x.end() - 1].start) for x in found}


def _fractions_on(lines: set[int]) -> str:
    shown = ", ".join(map(str, sorted(lines)[:_LINES_SHOWN]))
    return f"the fractions on line {shown}" + (", …" if len(lines) > _LINES_SHOWN else "")


def notes_on_unassigned(program: Program) -> list[str]:
    lines = _lines_of_tables(program) - {*lines_of_values(program)}
    return [f"not read: {_fractions_on(lines)}"] if lines else []


def why_no_table(program: Program) -> str:
    """For a program in whose values no method was found."""
    if lines := _lines_of_tables(program):
        return (
            f"holds {_fractions_on(lines)} in a form that is not followed. If they are a table, "
            "copy them into a text file, as in A = [[0, 0], [1, 0]] and b = [1/2, 1/2]"
        )
    return (
        "has no table of constants that could be a method's. "
        "A step in Python can be given to hopftrees.from_step"
    )
