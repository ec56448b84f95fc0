"""The values of a routine: sums of products of symbols, with the file's constants as factors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from sympy import Expr, S

from hopftrees._record.coefficients import MINUS_ONE, ONE, Coefficients
from hopftrees._rounding.precision import Reader
from hopftrees.io._readers.building import Entry

Product: TypeAlias = tuple[int, ...]
"""Symbols are known by their numbers."""
Sum: TypeAlias = Mapping[Product, int]
"""The number of the coefficient of each product."""
Exact: TypeAlias = frozenset[tuple[Product, Expr]]
"""A sum without the origins of its constants, for comparing."""

ROUNDOFF = 1e-14
"""Two coefficients may differ by so much if the same decimals were combined in another order."""


def is_symbol(value: Sum) -> bool:
    return list(value.values()) == [ONE] and list(map(len, value)) == [1]


def symbol_of(value: Sum) -> int:
    """Of a sum that is just one symbol."""
    ((symbol,),) = value
    return symbol


class Stop(Exception):
    """The step cannot be followed past a line."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"line {line}, where {reason}")
        self.line, self.reason = line, reason


class Symbol(NamedTuple):
    """A value that is known only at run time."""

    text: str
    line: int
    variable: str | None = None
    """The variable that held it when it was first read."""
    is_computed: bool = False
    """Whether it is a slope, or comes from one in a way that is not followed."""
    fault: Stop | None = None
    """Why a step that uses it cannot be followed."""


class Sums:
    """Their arithmetic."""

    def __init__(self) -> None:
        self.coefficients, self._reader = Coefficients(), Reader()
        self.symbols: list[Symbol] = []
        self.constants: dict[int, tuple[Entry, bool]] = {}
        """Each as the file has it, and whether the code divides by it."""

    def new(self, symbol: Symbol) -> Sum:
        self.symbols.append(symbol)
        return {(len(self.symbols) - 1,): ONE}

    def constant(self, entry: Entry, divides: bool = False) -> Sum:
        value = self._reader.number(entry.formula, "a constant of the step")
        if value.is_zero and divides:
            raise Stop((entry.origin and entry.origin.line) or 0, "it divides by zero")
        k = self.coefficients.constant(1 / value if divides else value, (entry, divides))
        self.constants[k] = entry, divides
        return {} if value.is_zero else {(): k}

    def plus(self, x: Sum, y: Sum) -> Sum:
        return self.coefficients.totals([*x.items(), *y.items()])

    def minus(self, x: Sum, y: Sum) -> Sum:
        return self.plus(x, self.times(y, {(): MINUS_ONE}))

    def times(self, x: Sum, y: Sum) -> Sum:
        return self.coefficients.totals(
            (tuple(sorted(p + q)), self.coefficients.times(i, j))
            for p, i in x.items()
            for q, j in y.items()
        )

    def exact(self, x: Sum) -> Exact:
        return frozenset((p, self.coefficients.values[k]) for p, k in x.items())

    def extends(self, whole: Sum, part: Sum) -> bool:
        """Whether a sum has all the terms of another, and more."""
        return self.exact(part) < self.exact(whole)

    def number(self, x: Sum) -> Expr | None:
        """The value of a sum without symbols."""
        if any(x):
            return None
        return self.coefficients.values[x[()]] if x else S.Zero

    def faults(self, x: Sum) -> list[Stop]:
        return [fault for product in x for k in product if (fault := self.symbols[k].fault)]

    def is_computed(self, x: Sum) -> bool:
        return any(self.symbols[k].is_computed for product in x for k in product)
