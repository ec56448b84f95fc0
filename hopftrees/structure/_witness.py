"""Polynomial ODEs on which a failed condition shows: Lemmas A.1 and A.2, and their relatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.markup import html_table, html_text, latex_math
from hopftrees._base.plugin import Printable
from hopftrees.fields import VectorField
from hopftrees.fields._door import field_problem
from hopftrees.series._door import default_problem
from hopftrees.trees import Tree
from hopftrees.trees._door import TreeLike, tree_keys

_ZERO = sympy.S.Zero


@dataclass(frozen=True, repr=False)
class Witness(Printable):
    """Step `field` from `point`. Then `quantity` − `exact` = `defect`·h^`order` + O(h^(order+1)).

    For an observable F the field is the augmented system, whose last variable is z, and the
    quantity is z − F. For an integrator map, the step is the exact flow of φ(hf).

    Attributes:
        field: The polynomial ODE.
        point: The initial value.
        quantity: The function of the variables to watch.
        exact: Its value on the exact solution, in the symbol h.
        order: The power of h at which the method departs from that.
        defect: The coefficient of that power.
        steps: The steps to take, as multiples of h.
        observable: The observable, invariant or Hamiltonian concerned, if there is one.
    """

    field: VectorField
    point: tuple[Expr, ...]
    quantity: Expr
    exact: Expr
    order: int
    defect: Expr
    steps: tuple[int, ...] = (1,)
    observable: Expr | None = None

    def __repr__(self) -> str:
        start = ", ".join(f"{y} = {x}" for y, x in zip(self.field.variables, self.point) if x != 0)
        steps = "one step" if len(self.steps) == 1 else "a step h and a step -h"
        error = self.defect * sympy.Symbol("h") ** self.order
        return (
            f"{self.field}\nfrom {start + ', the rest 0' if start else '0'}, after {steps}:\n"
            f"{self.quantity} should be {self.exact}, "
            f"and is off by {error} + O(h**{self.order + 1})"
        )

    def _latex(self, printer: Any) -> str:
        h = sympy.Symbol("h")
        start = ", ".join(map(latex_math, self.point))
        value = latex_math(self.exact + self.defect * h**self.order)
        return (
            rf"{self.field._latex(printer)} \qquad \begin{{gathered}} \text{{from }} ({start}): \\ "
            rf"{latex_math(self.quantity)} = {value} + O(h^{{{self.order + 1}}}) \\ "
            rf"\text{{instead of }} {latex_math(self.exact)} \end{{gathered}}"
        )

    def _repr_html_(self) -> str:
        return html_table([html_text(line)] for line in repr(self).splitlines())


class Vertices:
    """The vertices of some trees, each with a variable and the product of its children's."""

    def __init__(self, trees: Sequence[Tree], letter: str = "y") -> None:
        self.parents: list[int] = []
        self.colors: list[int] = []
        self.roots: list[int] = []
        for tree in trees:
            depths, colors = tree_keys.vertices(tree._key)
            self.roots.append(len(self.colors))
            self.parents += [p if p < 0 else p + self.roots[-1] for p in tree_keys.parents(depths)]
            self.colors += colors
        self.symbols = [sympy.Symbol(f"{letter}{k}") for k in range(len(self.colors))]
        self.products = [sympy.S.One] * len(self.colors)
        for symbol, parent in zip(self.symbols, self.parents):
            if parent >= 0:
                self.products[parent] *= symbol


def tree_field(*trees: TreeLike, colors: int | None = None) -> tuple[VectorField, tuple[Expr, ...]]:
    """The field of Lemma A.1 for each tree, side by side, and the variables of the roots.

    At 0, the root's component of θ(f) is σ(τ) for θ = τ and 0 for every other tree θ.

    >>> tree_field("[[][]]")
    (y0' = y1*y2
    y1' = 1
    y2' = 1, (y0,))
    """
    graph = Vertices([Tree(tree) for tree in trees])
    needed = max(graph.colors, default=0) + 1
    if colors is not None and colors < needed:
        raise InputError(f"the trees have {needed} colours, not {colors}")
    problem = field_problem(default_problem(colors or needed))
    field = problem.field(graph.symbols, graph.products, graph.colors, colors or needed)
    return field, tuple(graph.symbols[root] for root in graph.roots)


def from_zero(field: VectorField, quantity: Expr, order: int, defect: Expr, **more: Any) -> Witness:
    return Witness(field, (_ZERO,) * len(field.variables), quantity, _ZERO, order, defect, **more)


class TreeHamiltonian:
    """A canonical pair for each edge of a tree, and a monomial for each vertex.

    Each mark (vertex, colour) multiplies that monomial by the position of one more pair.
    """

    def __init__(self, tree: Tree, marks: Sequence[tuple[int, int]] = ()) -> None:
        graph = Vertices([tree], "q")
        self.pairs = [(q, sympy.Symbol(f"p{k}")) for k, q in enumerate(graph.symbols)][1:]
        momenta = [1, *(p for _, p in self.pairs)]
        self.monomials = [x * p for x, p in zip(graph.products, momenta)]
        self.vertex_colors, self.position_colors = graph.colors, graph.colors[1:]
        for k, (vertex, color) in enumerate(marks, tree.order):
            self.pairs.append((sympy.Symbol(f"q{k}"), sympy.Symbol(f"p{k}")))
            self.monomials[vertex] *= self.pairs[-1][0]
            self.position_colors.append(1 - color)
        self.positions, self.momenta = ([pair[k] for pair in self.pairs] for k in (0, 1))
        self.variables = self.positions + self.momenta
        self.energy = sympy.Add(*self.monomials)


def canonical(energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> list[Expr]:
    """The right-hand side of Hamilton's equations."""
    return [energy.diff(x) for x in p] + [-energy.diff(x) for x in q]


def vertex_of(tree: Tree, child: Tree) -> int:
    """The place, in preorder, of a child of the root."""
    return 1 + sum(other.order for other in tree.children[: tree.children.index(child)])


def variations(
    base: VectorField, hamiltonian: TreeHamiltonian, order: int, defect: Expr
) -> Witness:
    """Two variations enter at the two marked vertices, and their ω should stay 0."""
    field, size, pairs = base.tangent_lift(2), len(base.variables), hamiltonian.pairs
    xi, eta = (dict(zip(base.variables, field.variables[k * size :])) for k in (1, 2))
    form = sympy.Add(*(xi[q] * eta[p] - xi[p] * eta[q] for q, p in pairs))
    ones = (xi[pairs[-1][0]], eta[pairs[-2][0]])
    point = tuple(sympy.Integer(int(y in ones)) for y in field.variables)
    return Witness(field, point, form, _ZERO, order, defect, observable=hamiltonian.energy)


def gap_of_observable(
    field: VectorField, graph: Vertices, name: str, defect: Expr, block: int = 0
) -> Witness:
    """Lemma A.2: z − F in the system augmented by F, the product of the roots."""
    observable = sympy.Mul(*(graph.symbols[k] for k in graph.roots))
    field = field.augmented(observable, block=block)
    gap = field.variables[-1] - observable
    watched = gap if name.endswith("invariants") else observable
    return from_zero(field, gap, len(graph.symbols), defect, observable=watched)
