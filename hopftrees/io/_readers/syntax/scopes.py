"""The named numbers and arrays of a text, in the functions, classes and blocks that hold them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from hopftrees.io._readers.building import Entry
from hopftrees.io._readers.syntax.languages import Language
from hopftrees.io._readers.syntax.statements import Stray
from hopftrees.io._readers.syntax.tokens import Tokens
from hopftrees.io._readers.syntax.values import Array, Unread, Value, content

_MATRICES = ("A", "a", "alpha")
_COEFFICIENTS = re.compile(r"(?i)(?:\w+[_.])?(?:[abcαβ](?:[0-9]*|_?hat)|alpha|beta)")
NUMBERED = re.compile(r"(?i)(?:\w*_)?[abcαβ][0-9]+")


def label_of(name: str) -> str:
    """A name without that of the structure that holds it. In `b.RK4` the letter says more."""
    return name if re.fullmatch(r"[abcABC]\.[^.]{2,}", name) else name.rpartition(".")[2]


def replaces(old: Value | None, new: Value) -> bool:
    """Whether a constant takes the place of another one, and not merely that of zeros."""
    if isinstance(old, Array) and isinstance(new, Array):
        is_constant = not new.flaw and all(isinstance(x, Entry) for x in new.cells.values())
        return is_constant and any(content(x) != "0" for x in old.cells.values())
    return isinstance(old, Entry) and isinstance(new, Entry) and old.formula != new.formula


@dataclass(eq=False)
class Scope:
    """A sequel is the rest of a block, from where it uses the same names for another method."""

    kind: Literal["function", "block", "record", "sequel"]
    name: str | None
    line: int
    parent: Scope | None = None
    values: dict[str, Value] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    """Names that other constants are made from."""
    absorbed: set[str] = field(default_factory=set)
    """Names whose values went into a matrix or a record."""
    overwritten: list[tuple[str, Value]] = field(default_factory=list)
    """Constants whose names got other values before anything used them."""
    borrows: bool = False
    """Whether it sets entries of an array of an outer scope."""
    carried: set[str] = field(default_factory=set)
    """Matrices that a sequel keeps, until it sets its own."""
    after_end: set[str] | None = None
    """The new names since a `return`, a `break` or a call that took its arrays, if one has come."""

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def matrices(self) -> dict[str, Value]:
        found = {name: self.values.get(name) for name in _MATRICES}
        return {name: x for name, x in found.items() if isinstance(x, Array) and x.is_matrix}

    def is_outgrown_by(self, name: str, value: Value) -> bool:
        """Whether an assignment starts another method."""
        old = self.values.get(name)
        # A scope with just one array starts anew when that matrix is replaced, whatever its name.
        are_matrices = all(isinstance(x, Array) and x.is_matrix for x in (old, value))
        is_alone = are_matrices and sum(isinstance(x, Array) for x in self.values.values()) == 1
        if name in self.carried or not (is_alone or _COEFFICIENTS.fullmatch(name)):
            return False
        has_ended = self.after_end is not None
        if not isinstance(value, Array):
            return (
                has_ended
                and bool(NUMBERED.fullmatch(name))
                and replaces(self.values.get(name), value)
            )
        is_next_matrix = name in _MATRICES and value.is_matrix and bool(self.matrices())
        return (has_ended and is_next_matrix) or replaces(self.values.get(name), value)

    def sequel(self, name: str, line: int) -> Scope:
        """The constants so far stay in reach through one outer scope, so that no chain grows."""
        title = self.name if self.kind == "function" else None
        is_first = self.kind != "sequel" or not self.parent
        known = Scope("sequel", title, line, self.parent) if is_first else self.parent or self
        known.values.update(self.values)
        carried = self.matrices() if name in ("b", "B") else {}
        sequel = Scope("sequel", None, line, known, carried, carried=set(carried))
        if self.after_end and name not in self.after_end:
            sequel.values |= {
                x: self.values.pop(x) for x in list(self.values) if x in self.after_end
            }
        return sequel

    def put(self, name: str, value: Value) -> None:
        self.carried.discard(name)
        if self.after_end is not None and name not in self.values:
            self.after_end.add(name)
        self.values[name] = value


@dataclass
class Program:
    language: Language
    scopes: list[Scope]
    strays: list[Stray] = field(default_factory=list)
    wrappers: set[str] = field(default_factory=set)
    """Unknown functions that were taken to set the precision."""
    has_declarations: bool = False
    """Whether it declares types, as C and Fortran do."""
    first_line: int | None = None
    """Of the first assignment."""
    tokens: Tokens | None = None
    lines_of_constants: set[int] = field(default_factory=set)
    """Those of the formulas that gave a name a number or an array."""

    def add(self, scope: Scope) -> Scope:
        self.scopes.append(scope)
        return scope

    def unread(self, *names: str) -> Iterator[Unread]:
        values = (scope.values.get(name) for scope in self.scopes for name in names)
        return (x for x in values if isinstance(x, Unread))
