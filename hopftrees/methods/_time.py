"""Problems y′ = f(t, y). Time is one more colour, the last, and occurs on leaves only.

In a Runge–Kutta method such a leaf gives the node c_i, where any other gives the row sum of A.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._engine.numbering import Array, Numbering, numbering
from hopftrees._engine.stages import Lift, Recurrence
from hopftrees._engine.vector import Vector, join
from hopftrees.fields import VectorField
from hopftrees.methods._families import Rosenbrock
from hopftrees.methods._method import VARIANTS, Method, require_method
from hopftrees.methods._precision import Reader
from hopftrees.methods._runge_kutta import RungeKutta
from hopftrees.methods._tableau import TableauMethod, indicator, lift_matrix
from hopftrees.series import BSeries
from hopftrees.series._door import (
    HasSeries,
    MethodLike,
    Problem,
    named,
    register,
    split,
    trees_through,
    wrap,
)
from hopftrees.structure import Verdict, check
from hopftrees.structure._door import (
    ORDINARY,
    NotApplicable,
    Property,
    Theory,
    register_property,
    theory,
)

TIME_DEPENDENT = "time-dependent"


@dataclass(frozen=True)
class TimeDependent(Theory):
    """The problems of the class `base`, with a right-hand side that depends on t as well."""

    base: Theory = ORDINARY
    exclusive = True

    def __post_init__(self) -> None:
        narrower = "" if self.base.name == Problem.name else f" {self.base.name}"
        object.__setattr__(self, "name", TIME_DEPENDENT + narrower)

    def spelled(self, name: str, colors: int) -> Problem | None:
        first, _, rest = name.partition(" ")
        if first != TIME_DEPENDENT:
            return None
        return TimeDependent(theory(named(rest or Problem.name, max(1, colors - 1))))

    def refusal(self, colors: int) -> str | None:
        return None if colors > 1 else "a time-dependent series has one more colour, for time"

    def is_within(self, other: Problem) -> bool:
        if isinstance(other, TimeDependent):
            return self.base.is_within(other.base)
        return other.name == Problem.name

    def may_graft(self, trees: Numbering, u: Array, v: Array) -> Array:
        """Time has no children. As a child it is a colour of its own to the base class."""
        allowed = self.base.may_graft(trees, u, v)
        return np.asarray((u != trees.colors - 1) & (True if allowed is None else allowed))

    def without_time(self) -> Theory:
        return self.base

    def qualifier(self) -> str:
        return f", for {self.name} problems"

    def property(self, name: str, colors: int) -> Property:
        found = super().property(name, colors)
        if name not in ("order", "symmetric"):
            raise NotApplicable(f"on {self.name} problems, only order and symmetric are decided")
        return found

    def parts(self, field: VectorField, colors: int) -> Sequence[Sequence[Expr]]:
        if len(field._parts) != colors:
            raise InputError("this series is for a field that depends on time")
        return field._parts

    def field(
        self, variables: Sequence[Expr], rates: Sequence[Expr], shades: Sequence[int], colors: int
    ) -> VectorField:
        zero = sympy.S.Zero
        parts = ([x if s == k else zero for x, s in zip(rates, shades)] for k in range(colors))
        return VectorField._of_parts(parts, variables)


Nodes = Sequence[Sequence[Expr]]
"""For each stage, the terms that add up to its node. They stay apart to keep their error bounds."""


@singledispatch
def stage_times(method: Method) -> Nodes | None:
    """What a leaf of time offers to each row of the method's recurrence.

    None means that time is stepped like any other variable, which needs a method of one colour.
    """
    if method.colors > 1:
        raise NotApplicable(
            f"a {method._title} does not say which part advances time; make t a variable, with "
            "t′ = 1 in that part"
        )
    return None


@stage_times.register
def _own_row_sums(method: TableauMethod) -> Nodes:
    A, _, colors = method._stages()
    return [[x for x, k in zip(row, colors) if k == own] for row, own in zip(A, colors)]


def given_or_row_sums(method: Method, vector: str, matrix: str) -> Nodes:
    given = method._arguments.get(vector)
    return [[x] for x in given] if given else list(method._arguments[matrix])


@stage_times.register
def _of_runge_kutta(method: RungeKutta) -> Nodes:
    return given_or_row_sums(method, "c", "A")


@stage_times.register
def _of_rosenbrock(method: Rosenbrock) -> Nodes:
    return [*given_or_row_sums(method, "c", "A"), *given_or_row_sums(method, "d", "Gamma"), []]


def has_given_nodes(method: Method) -> bool:
    """Whether the method says at which times it evaluates f, and could be wrong about them."""
    own = "c" in method._arguments or "d" in method._arguments
    return own or any(map(has_given_nodes, method._submethods()))


def _column(nodes: Nodes, lift: Lift) -> Vector:
    width = max(1, *map(len, nodes))
    padded = [[*terms, *[sympy.S.Zero] * (width - len(terms))] for terms in nodes]
    return lift_matrix(lift, padded).T.total()[:, None]


def steps_time_as_a_variable(method: Method, loose: bool = False) -> bool:
    """Whether the nodes are what the method gives for t′ = 1, so that time adds no condition."""
    if (nodes := stage_times(method)) is None:
        return True
    problem = method._problem
    if not (problem.exclusive or problem.relevant(numbering(2, method.colors)).all()):
        return False  # no one colour may stand everywhere that time does
    precision = method._precision(loose)
    rule = method._recurrence(precision, 2)
    gaps = rule.offer(rule.vertices) - _column(nodes, precision)
    return any(precision.is_zero(gaps[:, color]) for color in range(method.colors))


def _with_time(rule: Recurrence, nodes: Nodes, lift: Lift) -> Recurrence:
    """The state gains a first row, which says whether the tree is the vertex of time."""
    times = _column(nodes, lift)
    height, colors = rule.vertices.shape
    old = join([rule.vertices, rule.vertices.zeros(height, 1)], axis=1)
    vertices = join([indicator(lift, [[False] * colors + [True]]), old])

    def attach(x: Vector, y: Vector) -> Vector:
        return join([x.zeros(1, x.shape[1]), rule.attach(x[1:], y)])

    return Recurrence(
        vertices,
        lambda x: rule.offer(x[1:]) + times * x[:1],
        attach,
        lambda x: rule.output(x[1:]) + x[:1],
    )


class TimeDependentMethod(Method):
    """A method on problems that depend on t, with its nodes as given."""

    _kind = TIME_DEPENDENT

    def __init__(self, base: MethodLike, *, name: str | None = None) -> None:
        base = require_method(base)
        if isinstance(base._problem, TimeDependent):
            raise InputError("this method is for time-dependent problems already")
        self._base, self._nodes = base, stage_times(base)
        super().__init__(name or base.name, Reader(), base.colors + 1, base=base)
        self._problem = TimeDependent(base._problem)

    @property
    def embedded(self) -> Method | None:
        return self._base.embedded and timed(self._base.embedded)

    def _description(self) -> str:
        return self._base._description() + ", with time as its last colour"

    def _recurrence(self, lift: Lift, order: int) -> Recurrence:
        if self._nodes is None:
            raise InputError(f"a {self._base._title} has no nodes, and so its usual conditions")
        return _with_time(self._base._recurrence(lift, order), self._nodes, lift)

    def _series(self, order: int, loose: bool) -> BSeries:
        if self._nodes is not None:
            return super()._series(order, loose)
        return with_time_as_a_variable(self._base._series(order, loose))


def with_time_as_a_variable(series: BSeries) -> BSeries:
    """An ordinary series on the system that t′ = 1 extends."""
    data, trees = series._data, trees_through(series.order, 2)
    blocks = split(trees, data.flat()[trees.shapes(data.trees)])
    return wrap(replace(data, problem=TimeDependent()).holding(blocks))


@singledispatch
def timed(method: Method) -> Method:
    """The method on time-dependent problems."""
    return method if isinstance(method._problem, TimeDependent) else TimeDependentMethod(method)


def _time_dependent_order(
    source: BSeries | HasSeries, order: int | None, tolerance: float | None
) -> Verdict:
    digits = None
    if not isinstance(source, BSeries):
        method = require_method(source)
        source = timed(method)
        # One colour less reaches far higher orders.
        if isinstance(source, TimeDependentMethod) and source is not method:
            loose = tolerance is None and method._may_be_rounded
            if steps_time_as_a_variable(method):
                source = method
            elif loose and steps_time_as_a_variable(method, loose):
                source, digits = method, method._known_digits(loose)
    elif not isinstance(source._data.problem, TimeDependent):
        raise NotApplicable(
            "a series does not know at which times f is evaluated; check the method itself, or "
            "use series_from_stepper(..., time=True)"
        )
    verdict = check(source, "order", order, tolerance=tolerance)
    digits = min((x for x in (digits, verdict.digits) if x is not None), default=None)
    return replace(verdict, property="time_dependent_order", digits=digits)


register(TimeDependent())
VARIANTS[TIME_DEPENDENT] = timed
register_property("time_dependent_order", _time_dependent_order)
