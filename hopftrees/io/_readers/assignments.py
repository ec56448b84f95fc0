"""A tableau as assignments: what each name and index means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from math import isqrt
from typing import Any

from sympy import Expr, Symbol

from hopftrees._base.errors import InputError, LimitError, shorten
from hopftrees._base.expressions import decimal_literal, to_expr
from hopftrees.io._readers.cells import EMBEDDED, Entries, approximate
from hopftrees.io._readers.source import Assignment, Skipped, listed, plain, statements

_ROLE = re.compile(
    rf"(?:(?P<b_embedded>{EMBEDDED})|(?P<error>btilde|err?|e)|(?P<a>a)|(?P<b>b)|(?P<c>c))"
    r"_?(?P<fused>[0-9]+(?:_[0-9]+)?)?_?"
)
# Statements that would change the tableau, or are pieces of an assignment.
_MEANT = re.compile(
    r"[-+*/]?\s*\.?[0-9][-+*/^()0-9.eEdD,\s]*$"
    rf"|(?:a|{EMBEDDED}|b)(?:_?[0-9]+[\s:]+[-+]?[0-9.]|\[[0-9, ]+\]?\s+[-+]?[0-9.])"
    rf"|.*\b(?:a|{EMBEDDED}|b)[0-9]*\s*(?:[\[(][^=]*|[-+*/])=|data\s+[ab]",
    re.IGNORECASE,
)
_ALLOCATION = re.compile(
    r"(?:[\w.]*(?:zeros|empty|undef|alloc|new)\b.*|0(?:\.0*)?(?:d0)?)", re.IGNORECASE
)
_LAST_ROW = re.compile(r"a\s*[\[(]\s*(?:-1|end)\s*(?:,\s*:\s*)?[\])]'?", re.IGNORECASE)
_COMPILED = re.compile(r"\b(?:double|float|real|parameter|define)\b", re.IGNORECASE)
_CODE = re.compile(
    r"[=;{}]|:$|^\W*(?:import|from|using|include|if|def|module|program|function|subroutine)",
    re.IGNORECASE,
)


def _prefix(found: Sequence[Assignment | Skipped]) -> str | None:
    """What stands before the name of the matrix, such as `rk_` in `rk_a`; None if there is none."""
    names = (x.name.lower() for x in found if isinstance(x, Assignment))
    matches = (re.fullmatch(r"(\w*_)??a_?(?:[0-9]+(?:_[0-9]+)?)?", name) for name in names)
    return min((match[1] or "" for match in matches if match), key=len, default=None)


def _unfused(digits: str, line: int) -> tuple[int, int]:
    """The two indices in a name such as a21, a10_3, a1110 or a0302."""
    if "_" in digits:
        row, column = digits.split("_")
    elif len(digits) in (2, 4) or (len(digits) == 3 and digits[0] != "0"):
        row, column = digits[: (len(digits) + 1) // 2], digits[(len(digits) + 1) // 2 :]
    else:
        raise InputError(f"line {line}: the indices of a{digits[:9]} are not clear; write a[i,j]")
    return int(row[:9]), int(column[:9])


def _square(rows: list[list[str]], x: Assignment) -> Iterator[tuple[tuple[int, ...], str]]:
    if len(rows) == 1 and x.right[0] == "{" and isqrt(len(rows[0])) ** 2 == len(rows[0]):
        size = isqrt(len(rows[0]))  # C lays a matrix out by rows
        rows = [rows[0][at : at + size] for at in range(0, size * size, size or 1)]
    if list(map(len, rows)) == list(range(1, len(rows) + 1)) and len(rows) > 1:
        raise InputError(
            f"line {x.line}: A has two readings, with a diagonal or without its first row; "
            "choose by writing the zeros of the full square matrix"
        )
    for i, row in enumerate(rows, 1):
        if len(row) not in (i - 1, len(rows) - 1, len(rows)) and row != ["0"]:
            raise InputError(
                f"line {x.line}: row {i} of A has {len(row)} entries, but needs {len(rows)}"
            )
        yield from (((i, j), formula) for j, formula in enumerate(row, 1))


class _Program:
    """Takes in assignments one by one."""

    def __init__(self) -> None:
        self.entries = Entries()
        self.constants: dict[str, Expr] = {}
        self.lists: list[tuple[str, tuple[int, ...], Any, int]] = []
        self.interpolants: dict[str, Entries] = {}
        self.ignored: dict[str, None] = {}
        self.divides_integers = False

    def value(self, formula: str, x: Assignment) -> Any:
        formula = re.sub(r"^([-+]?[0-9]+),([0-9]+)", r"\1.\2", plain(formula))
        self.divides_integers |= bool(re.fullmatch(r"[-+]? ?[0-9]+ ?/ ?[0-9]+", formula))
        if decimal_literal(formula) is not None:
            return formula
        indexed = r"(?i)\b([abc])[\[(]([0-9, ]+(?:\]\[[0-9]+)?)[\])]"
        formula = re.sub(indexed, lambda m: "_".join([m[1], *re.findall("[0-9]+", m[2])]), formula)
        value = to_expr(formula, f"{x.label} on line {x.line}", self.constants)
        if not value.free_symbols:
            return formula if not re.search(r"(?<![\w.])[^\W\d]\w*\b(?!\()", formula) else value
        caseless = {name.lower(): known for name, known in self.constants.items()}
        for name in sorted(map(str, value.free_symbols)):
            if name.lower() not in caseless:
                raise InputError(
                    f"line {x.line}: {x.label} uses {shorten(name)}, which has no value"
                )
            value = value.xreplace({Symbol(name): caseless[name.lower()]})
        return value

    def take_list(self, key: str, rows: list[list[str]], x: Assignment) -> None:
        flat = (((i,), formula) for i, formula in enumerate(chain(*rows), 1))
        for place, formula in _square(rows, x) if key == "a" else flat:
            self.lists.append((key, place, self.value(formula, x), x.line))

    def take_entry(self, key: str, fused: str | None, x: Assignment) -> None:
        index = x.indices
        if fused and index:
            raise InputError(f"line {x.line}: {x.label} is not clear; name the weights b and bhat")
        if fused:
            index = _unfused(fused, x.line) if key == "a" else (int(fused.replace("_", "")[:9]),)
        if len(index) != 1 + (key == "a"):
            raise InputError(
                f"line {x.line}: {x.label} needs {'two indices' if key == 'a' else 'one index'}"
            )
        value = self.value(x.right, x)
        self.entries.add(key, index, value, x.line)
        self.constants[x.name] = self.constants["_".join([key, *map(str, index)])] = to_expr(value)

    def take(self, x: Assignment, word: str) -> None:
        role = _ROLE.fullmatch(word)
        key = next(k for k, found in role.groupdict().items() if found) if role else ""
        if role and (rows := listed(x)) is not None:
            self.take_list("b_embedded" if word == "b2" else key, rows, x)
        elif role and (x.indices or role["fused"]):
            self.take_entry(key, role["fused"], x)
        elif re.fullmatch(r"bi[0-9]*", word) and len(x.indices) == 2:
            formula = re.sub(
                r"\s*\*?\s*\bu(\^[0-9]+)?$", "", x.right
            )  # Verner writes the power too
            self.interpolants.setdefault(word, Entries()).add(
                "b_dense", x.indices, self.value(formula, x), x.line
            )
        elif key in ("a", "b", "b_embedded") or re.fullmatch(r"[ab][0-9]\w*", word):
            if not (
                _ALLOCATION.fullmatch(x.right) or (key == "b" and _LAST_ROW.fullmatch(x.right))
            ):
                raise InputError(
                    f"line {x.line}: cannot read {x.label} = {shorten(x.right)}; "
                    "give each entry, or a list of numbers"
                )
        elif (
            x.indices or re.search(r"[0-9]{2}$", word) or x.right[:1] in "[{" or "array(" in x.right
        ):
            self.ignored[x.name.rstrip("0123456789")] = None
        else:
            try:
                self.constants[x.name] = to_expr(self.value(x.right, x))
            except (InputError, LimitError):  # such as a title with "=" in it
                self.constants.pop(x.name, None)

    def finished(self) -> Entries:
        entries = self.entries
        shift = entries.first_index() - 1  # whole lists follow the counting of the single entries
        for key, place, value, line in self.lists:
            entries.add(key, tuple(i + shift for i in place), value, line)
        if self.interpolants:  # of several, the last is the most accurate
            entries.values.update(list(self.interpolants.values())[-1].values)
        total = approximate(entries.values.get("error", {}).values())
        if total is not None and abs(total - 1) < 0.5:  # weights, and not differences of weights
            entries.values.setdefault("b_embedded", entries.values.pop("error"))
        if self.ignored:
            entries.notes.append(
                f"not read: the assignments to {', '.join(list(self.ignored)[:8])}"
            )
        return entries


def read_assignments(text: str) -> tuple[Entries, str | None] | None:
    """The entries, and the title above them; None if the text assigns to no matrix."""
    found, program = list(statements(text)), _Program()
    prefix = _prefix(found)
    if prefix is None:
        return None
    first_line = next(x.line for x in found if isinstance(x, Assignment))
    for x in found:
        if isinstance(x, Assignment):
            program.take(x, x.name.lower().removeprefix(prefix))
        elif (x.line >= first_line or x.text[0].isalpha()) and _MEANT.match(x.text):
            raise InputError(
                f"line {x.line}: {shorten(x.text)} is no assignment of one entry or one list"
            )
    entries = program.finished()
    if program.divides_integers and _COMPILED.search(text):
        entries.notes.append(
            "fractions such as 1/2 were read as fractions; C and Fortran make them 0"
        )
    above = (line.strip(" \t#!%/*") for line in text.split("\n")[: first_line - 1])
    return entries, next((line for line in above if line and not _CODE.search(line)), None)
