"""A series on a concrete vector field."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import factorial
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix

from hopftrees._base.errors import InputError
from hopftrees._base.limits import require
from hopftrees.fields._calculus import Calculus, Differentials, Polynomial
from hopftrees.fields._expansion import Expansion
from hopftrees.fields._problem import field_problem
from hopftrees.fields._vector_field import VectorField, require_field
from hopftrees.series import BSeries
from hopftrees.series._door import Source, as_field, as_flow, as_series
from hopftrees.trees import Tree
from hopftrees.trees._door import TreeLike, tree_keys

_MAX_VERTICES = 200


def _point(field: VectorField, at: Any) -> dict[Expr, Expr]:
    values = () if at is None else field._read(at, "the point")
    if at is not None and len(values) != len(field.variables):
        raise InputError(f"the point has {len(values)} coordinates, not {len(field.variables)}")
    return dict(zip(field.variables, values))


def _column(entries: Iterable[Expr], point: Mapping[Expr, Expr]) -> ImmutableMatrix:
    column = ImmutableMatrix(list(entries))
    if not point:
        return column
    column = column.subs(point, simultaneous=True)
    if column.has(sympy.nan, sympy.zoo):
        raise InputError("the field is not smooth at the point")
    return column


def sums_of_differentials(
    groups: Sequence[Sequence[tuple[Tree, Expr]]],
    parts: Sequence[Sequence[Expr]],
    variables: Sequence[Expr],
    point: Mapping[Expr, Expr],
) -> list[ImmutableMatrix]:
    """Σ coefficient × τ(f) for each group of terms."""
    terms = [term for group in groups for term in group]
    depth = max((tree.order for tree, _ in terms), default=1)
    expressions = [*(x for part in parts for x in part), *(value for _, value in terms)]
    calculus = Calculus(expressions, variables, depth - 1)
    differentials = Differentials(calculus, parts, point)

    def total(group: Sequence[tuple[str, Polynomial]], i: int) -> Expr:
        products = (differentials.component(key, i) * weight for key, weight in group)
        return calculus.expression(calculus.ring.add(*products))

    lifted = [[(tree._key, calculus.lift(value)) for tree, value in group] for group in groups]
    return [_column((total(group, i) for i in range(len(variables))), point) for group in lifted]


def elementary_differential(
    tree: TreeLike, field: VectorField, *, at: Any = None
) -> ImmutableMatrix:
    """τ(f), everywhere or `at` a point. Colour ν stands for part ν of the field.

    >>> elementary_differential("[[][]]", VectorField("y**3", "y"))
    Matrix([[6*y**7]])
    """
    tree, parts = Tree(tree), require_field(field)._parts
    if tree.order > _MAX_VERTICES:
        raise InputError(f"an elementary differential takes at most {_MAX_VERTICES} vertices")
    if max(tree_keys.vertices(tree._key)[1]) >= len(parts):
        raise InputError(f"{tree} has a colour for which the field has no part")
    groups = [[(tree, sympy.S.One)]]
    return sums_of_differentials(groups, parts, field.variables, _point(field, at))[0]


def parts_for(series: BSeries, field: VectorField) -> Sequence[Sequence[Expr]]:
    """What the colours of the series stand for, after checking that the field suits it."""
    return field_problem(series._data.problem).parts(require_field(field), series.colors)


def terms_by_order(series: BSeries) -> list[list[tuple[Tree, Expr]]]:
    """The non-zero a(τ)/σ(τ) of each order."""
    require("terms", 20 * len(series), "evaluating this series on a field")
    groups: list[list[tuple[Tree, Expr]]] = [[] for _ in range(series.order)]
    for tree, value in series.items():
        if value != 0:
            groups[tree.order - 1].append((tree, value / tree.symmetry))
    return groups


def evaluate(
    source: Source, field: VectorField, order: int | None = None, *, at: Any = None
) -> Expansion:
    """A series on a field, by powers of h: term n is the sum over the trees of order n.

    For a method these are y and the d_j of one step. For an integrator map they are φ(hf), so
    `to_matrix(1)` is φ(f).

    >>> evaluate(BSeries.exact_flow(3), VectorField("y**2", "y")).to_matrix()
    Matrix([[h**3*y**4 + h**2*y**3 + h*y**2 + y]])
    """
    series = as_series(source, order)
    parts, point = parts_for(series, field), _point(field, at)
    terms = sums_of_differentials(terms_by_order(series), parts, field.variables, point)
    constant = _column((series.constant * y for y in field.variables), point)
    return Expansion((constant, *terms), field.variables)


def modified_field(
    source: Source, field: VectorField, order: int | None = None, *, at: Any = None
) -> Expansion:
    """f̃ = f + h f_2 + … through h^(order − 1): the field whose exact flow the method follows.

    >>> from hopftrees import method
    >>> modified_field(method("euler"), VectorField("y**2", "y"), 3).to_matrix()
    Matrix([[3*h**2*y**4/2 - h*y**3 + y**2]])
    """
    return Expansion(evaluate(as_field(source, order), field, at=at).terms[1:], field.variables)


def modifying_field(
    source: Source, field: VectorField, order: int | None = None, *, at: Any = None
) -> Expansion:
    """The field, through h^(order − 1), on which the method follows the exact flow of f."""
    return modified_field(as_flow(source, order).modifying_field(), field, at=at)


def modified_field_of_step(step: Expansion | Sequence[Any], variables: Any = None) -> Expansion:
    """The f_j of any one-step map y + h d_1 + h² d_2 + …, with no trees.

    Give the expansion of the step, or the list d_1, d_2, … and the variables. This is the
    recurrence IX.1.4 of Hairer, Lubich and Wanner, Geometric Numerical Integration.

    >>> modified_field_of_step(["y**2", "0", "0"], "y").to_matrix()
    Matrix([[3*h**2*y**4/2 - h*y**3 + y**2]])
    """
    if isinstance(step, Expansion):
        if list(step[0]) != list(step.variables):
            raise InputError("the expansion of a step starts with the variables themselves")
        return modified_field_of_step(step.terms[1:], step.variables)
    if isinstance(step, str) or not isinstance(step, Sequence) or not step:
        raise InputError("give the terms d_1, d_2, … of the step as a list")
    d = [VectorField(term, variables) for term in step]
    calculus = Calculus([x for term in d for x in term.components], d[0].variables, len(d) - 1)
    ring = calculus.ring
    powers: dict[tuple[int, int], list[Polynomial]] = {}  # (i, n): the h^n part of D^(i−1) (h f̃)
    for n, term in enumerate(d, 1):
        rest = [calculus.lift(x) for x in term.components]
        for i in range(2, n + 1):
            powers[i, n] = [
                ring.add(
                    *(
                        calculus.along(powers[i - 1, m][c], powers[1, n - m])
                        for m in range(i - 1, n)
                    )
                )
                for c in range(len(rest))
            ]
            rest = [x - y.quo_ground(factorial(i)) for x, y in zip(rest, powers[i, n])]
        powers[1, n] = rest
    columns = (_column(map(calculus.expression, powers[1, n + 1]), {}) for n in range(len(d)))
    return Expansion(tuple(columns), d[0].variables)
