"""What `fields` asks of a class of problems."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from hopftrees.fields._vector_field import VectorField
from hopftrees.series._door import Problem


class FieldProblem(Problem):
    """A class of problems that knows its concrete fields."""

    def parts(self, field: VectorField, colors: int) -> Sequence[Sequence[Expr]]:
        """What each colour stands for, after checking that the field is of this class."""
        return [list(field.components)]

    def without_time(self) -> FieldProblem:
        """If the last colour stands for time, the class of problems for the others."""
        return self

    def field(
        self, variables: Sequence[Expr], rates: Sequence[Expr], shades: Sequence[int], colors: int
    ) -> VectorField:
        """The field in which each equation belongs to the colour of its shade."""
        return VectorField(rates, variables)


def field_problem(problem: Problem) -> FieldProblem:
    assert isinstance(problem, FieldProblem)
    return problem
