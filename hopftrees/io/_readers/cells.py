"""What the readers of text share: recognising a number, and assembling a tableau from entries."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import parse, to_expr
from hopftrees._base.limits import require
from hopftrees.methods import RungeKutta

GREEK = "alpha|beta|gamma|delta|epsilon|theta|kappa|lambda|mu|nu|rho|sigma|tau|phi|omega"
EMBEDDED = r"b_?(?:hat|h|star|embedded|emb|bar|low|e|\*|\^|'|\u0302)|\^b|hat_?b"
_PARAMETER = re.compile(rf"(?:[^\W\d]|{GREEK})[0-9_]*", re.IGNORECASE)
MISSING = re.compile(
    r"\s*(?:n\s*[/.]?\s*a\.?|k\s*/\s*a|n/d|none|null|nil|tb[ad]|todo|missing)\s*", re.I
)
"""What people write for a value that they do not have, and a parser would take for a formula."""


@lru_cache(maxsize=4096)
def coefficient(text: str) -> Expr | None:
    """The value of a cell if it is a number or a formula in short parameters, and not words."""
    if MISSING.fullmatch(text):
        return None
    try:
        value = parse(text)
    except InputError:
        return None
    return value if all(_PARAMETER.fullmatch(str(x)) for x in value.free_symbols) else None


def approximate(entries: Any) -> complex | None:
    """The sum of some cells, or None if it is not a number."""
    values = [coefficient(x) if isinstance(x, str) else x for x in entries if x != ""]
    numbers = [complex(x.evalf()) for x in values if x is not None and x.is_number]
    return sum(numbers, 0j) if len(numbers) == len(values) else None


@dataclass
class Entries:
    """Entries by their indices as written. Those not given are zero."""

    values: dict[str, dict[tuple[int, ...], Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, name: str, index: tuple[int, ...], value: Any, line: int) -> None:
        label = f"line {line}: {name}[{','.join(map(str, index))}]"
        require("stages", max(index), label)
        number, known = to_expr(value, label), self.values.setdefault(name, {})
        if index in known and to_expr(known[index]) != number:
            raise InputError(f"{label} is given twice, with different values")
        known[index] = value

    def _stage_indices(self, key: str) -> list[int]:
        return [i for index in self.values[key] for i in index[: 2 if key == "a" else 1]]

    def first_index(self) -> int:
        """0 if that index occurs. If it does not, counting from 1 gives the same method."""
        return int(not any(0 in self._stage_indices(key) for key in self.values))

    def _dense(self, stages: range) -> list[list[Any]] | None:
        dense = self.values.get("b_dense", {})
        columns = [index[1] for index, value in dense.items() if to_expr(value) != 0]
        if not columns:
            return None
        powers = range(min(1, *columns), max(columns) + 1)  # the first is θ¹, however it is counted
        return [[dense.get((i, k), 0) for k in powers] for i in stages]

    def method(self, name: str | None) -> RungeKutta:
        a, b = self.values.get("a", {}), self.values.get("b")
        top = max((i for i, _ in a), default=0)
        if not b:
            b = self.values["b"] = {(j,): x for (i, j), x in a.items() if i == top}
            total = approximate(b.values())
            if total is None or abs(total - 1) > 1e-3:
                raise InputError("it has no weights b, and its last row does not add up to 1")
            b.setdefault((top,), 0)
            self.notes.append("it has no list of weights b, so the last row of A was taken")
        elif (
            any((top + 1,) in self.values.get(key, {}) for key in ("error", "b_embedded"))
            and max(b)[0] == top
        ):
            a |= {(top + 1, j): x for (j,), x in b.items()}  # the first stage of the next step
        first = self.first_index()
        if first == 0 and a and (0,) not in b and max(b)[0] > max(i for index in a for i in index):
            raise InputError(
                "a is counted from 0 but b seems to be counted from 1; count both alike"
            )
        ends = {key: max(self._stage_indices(key)) for key in self.values}
        last = max(end for key, end in ends.items() if key not in ("a", "c"))
        extra = max(ends.values()) - last
        if any(j > last >= i for i, j in a):
            last += extra
        elif extra:
            self.notes.append(f"{extra} more stage(s) have no weight, and were left out")
        stages = range(first, last + 1)

        def vector(known: Mapping[tuple[int, ...], Any] | None) -> list[Any] | None:
            return None if known is None else [known.get((i,), 0) for i in stages]

        A = [[a.get((i, j), 0) for j in stages] for i in stages]
        c = self.values.get("c")
        if c is not None:  # a node that is left out is its row sum
            c = {(i,): sympy.Add(*map(to_expr, row)) for i, row in zip(stages, A)} | c
        embedded = vector(self.values.get("b_embedded"))
        if "error" in self.values and embedded is None:
            pairs = zip(vector(b) or (), vector(self.values["error"]) or ())
            embedded = [to_expr(x) - to_expr(e) if e else x for x, e in pairs]
        b_dense = self._dense(stages)
        method = RungeKutta(
            A, vector(b), vector(c), b_embedded=embedded, b_dense=b_dense, name=name
        )
        method._notes = tuple(self.notes)
        return method
