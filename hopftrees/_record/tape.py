"""The operations of a step in the order in which they happen, each with its place in the code."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.limits import require
from hopftrees._record.coefficients import Coefficients
from hopftrees._record.form import Form
from hopftrees._record.record import Kind, Node, Term
from hopftrees._record.tracing import Stack, Tracer
from hopftrees._rounding.floats import as_meant
from hopftrees._rounding.precision import Reader

ZERO = 0
"""The node of the zero vector."""

_TERMS_AN_OPERATION = 10  # so the usual limit stops an endless loop after a few seconds


class NotRecordable(TypeError):
    """The step does something with a placeholder that a record cannot hold."""


class KeptValueError(InputError):
    """The step uses a value that it kept from an earlier call."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "the step depends on values that it keeps from one call to the next, so it is not a "
            "one-step method as it stands. Let it compute all from its arguments; a method with a "
            "past is a LinearMultistep or a GeneralLinear"
        )


class Argument(NamedTuple):
    """Marks a node as a value of one block: where f is evaluated, or a result."""

    block: int
    value: int
    """The node that the step gave."""


class Phi(NamedTuple):
    """factor × φ_number(node × h × the matrix)."""

    number: int
    node: Expr
    factor: Expr = sympy.S.One


class PhiUse(NamedTuple):
    phi: Phi
    call: int
    """The same for all uses of the matrix that one call of `steps.phi` gave."""
    line: int | None = None


class Tape:
    """Its nodes are those of a record, but still hold y and the powers of h."""

    def __init__(self, form: Form, tracer: Tracer) -> None:
        self.form, self.tracer = form, tracer
        self.nodes: list[Node] = [Node(Kind.SUM)]
        self.coefficients, self.reader = Coefficients(), Reader()
        self.factors: dict[int, list[float]] = {}
        """For the nodes that multiply by h: the power of h in each term."""
        self.arguments: dict[int, Argument] = {}
        self.solutions: list[int] = []
        self.guesses: list[int] = []
        self.slopes: dict[Hashable, int] = {}
        """By their part, point and time."""
        self.faults: list[tuple[int, str]] = []
        """The nodes that are wrong on their own, and how."""
        self.literals: dict[int, Stack] = {}
        """The coefficients that are numbers in the user's code."""
        self.inverses: dict[int, Expr] = {}
        """The coefficients that come from a division, with the divisor."""
        self.phis: list[tuple[PhiUse, Stack]] = []
        self.other_phis: Mapping[int, Phi] = {}
        self.calls_of_phi = 0
        self.stacks: list[Stack] = [()]
        self.is_in_a_flow = self.is_finished = False
        self._operations = 0

    def count(self, operations: int = 1) -> None:
        if self.is_finished:
            raise KeptValueError
        self._operations += operations
        job = "recording this step, which may be in an endless loop,"
        require("terms", _TERMS_AN_OPERATION * self._operations, job)

    def add(self, node: Node) -> int:
        self.count()
        self.nodes.append(node)
        self.stacks.append(self.tracer.stack())
        if node.kind is Kind.SLOPE:
            self.tracer.count_slope(self.stacks[-1])
        return len(self.nodes) - 1

    def add_argument(self, block: int, value: int) -> int:
        node = self.add(Node(Kind.SUM, (Term(value),)))
        self.arguments[node] = Argument(block, value)
        return node

    def constant(self, number: Any, divides: bool = False) -> int:
        """The coefficient for a number that the step multiplies or divides by."""
        if not isinstance(number, Expr):
            number = self.reader.number(as_meant(number), "a constant of the step")
        if divides and number.is_zero:
            raise InputError("the step divides by zero")
        value = sympy.S.One / number if divides else number
        if not (stack := self.tracer.stack()):
            return self.coefficients.constant(value)
        coefficient = self.coefficients.constant(value, self.tracer.place(stack))
        self.literals.setdefault(coefficient, stack)
        if divides:
            self.inverses[coefficient] = number
        return coefficient

    def line(self, node: int) -> int | None:
        return self.tracer.line(self.stacks[node])
