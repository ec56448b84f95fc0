"""Polynomial ODEs on which a failed condition shows: Lemmas A.1 and A.2, and their relatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.markup import html_table, html_text, latex_math
from hopftrees._base.plugin import Printable
from hopftrees.fields import VectorField
from hopftrees.fields._door import AdditiveField, PartitionedField, split_by_block
from hopftrees.series._door import Problem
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


class _Graph:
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


def _field(
    variables: Sequence[Expr],
    rates: Sequence[Expr],
    shades: Sequence[int],
    colors: int,
    problem: Problem,
) -> VectorField:
    """The field in which each equation belongs to the part or block of its shade."""
    if colors == 1:
        return VectorField(rates, variables)
    if not problem.partitioned:
        return AdditiveField(split_by_block(rates, shades, colors), variables)
    order = sorted(range(len(shades)), key=shades.__getitem__)
    blocks = [[variables[k] for k in order if shades[k] == color] for color in range(colors)]
    return PartitionedField([rates[k] for k in order], blocks)


def tree_field(*trees: TreeLike, colors: int | None = None) -> tuple[VectorField, tuple[Expr, ...]]:
    """The field of Lemma A.1 for each tree, side by side, and the variables of the roots.

    At 0, the root's component of θ(f) is σ(τ) for θ = τ and 0 for every other tree θ.

    >>> tree_field("[[][]]")
    (y0' = y1*y2
    y1' = 1
    y2' = 1, (y0,))
    """
    graph = _Graph([Tree(tree) for tree in trees])
    needed = max(graph.colors, default=0) + 1
    if colors is not None and colors < needed:
        raise InputError(f"the trees have {needed} colours, not {colors}")
    field = _field(graph.symbols, graph.products, graph.colors, colors or needed, Problem())
    return field, tuple(graph.symbols[root] for root in graph.roots)


def _hamiltonian(
    tree: Tree, marks: Sequence[tuple[int, int]], colors: int, problem: Problem
) -> tuple[VectorField, Expr, list[tuple[Expr, Expr]]]:
    """A Hamiltonian with a canonical pair for each edge and a monomial for each vertex.

    Each mark (vertex, colour) multiplies that monomial by the position of one more pair.
    """
    graph = _Graph([tree], "q")
    pairs = [(q, sympy.Symbol(f"p{k}")) for k, q in enumerate(graph.symbols)][1:]
    monomials = [graph.products[0], *(x * p for x, (_, p) in zip(graph.products[1:], pairs))]
    shades = graph.colors[1:]
    for k, (vertex, color) in enumerate(marks, len(monomials)):
        pairs.append((sympy.Symbol(f"q{k}"), sympy.Symbol(f"p{k}")))
        monomials[vertex] *= pairs[-1][0]
        shades.append(1 - color)
    variables = [q for q, _ in pairs] + [p for _, p in pairs]

    def flow(energy: Expr) -> list[Expr]:
        return [energy.diff(p) for _, p in pairs] + [-energy.diff(q) for q, _ in pairs]

    total = sympy.Add(*monomials)
    if colors == 1 or problem.partitioned:
        blocks = shades + [1 - shade for shade in shades]
        return _field(variables, flow(total), blocks, colors, problem), total, pairs
    parts = [
        sympy.Add(*(x for x, c in zip(monomials, graph.colors) if c == k)) for k in range(colors)
    ]
    return AdditiveField([flow(part) for part in parts], variables), total, pairs


def _vertex_of(tree: Tree, child: Tree) -> int:
    """The place, in preorder, of a child of the root."""
    return 1 + sum(other.order for other in tree.children[: tree.children.index(child)])


def _symplectic(
    kind: str, trees: Sequence[Tree], defect: Expr, colors: int, problem: Problem
) -> Witness:
    """Two variations enter at the two roots that the condition compares; their ω should stay 0."""
    u, v = trees
    tree, vertex = u, 0
    if kind != "symplectic root":
        scion = Tree.from_children([v]) if kind == "symplectic step" else v
        tree = u.butcher_product(scion)
        vertex = _vertex_of(tree, scion) + scion.order - v.order
    base, energy, pairs = _hamiltonian(tree, [(0, u.color), (vertex, v.color)], colors, problem)
    field, size = base.tangent_lift(2), len(base.variables)
    xi, eta = (dict(zip(base.variables, field.variables[k * size :])) for k in (1, 2))
    form = sympy.Add(*(xi[q] * eta[p] - xi[p] * eta[q] for q, p in pairs))
    ones = (xi[pairs[-1][0]], eta[pairs[-2][0]])
    point = tuple(sympy.Integer(int(y in ones)) for y in field.variables)
    return Witness(field, point, form, _ZERO, tree.order, defect, observable=energy)


def _from_zero(
    field: VectorField, quantity: Expr, order: int, defect: Expr, **more: Any
) -> Witness:
    return Witness(field, (_ZERO,) * len(field.variables), quantity, _ZERO, order, defect, **more)


def witness_of(
    kind: str, trees: Sequence[Tree], residual: Expr, name: str, colors: int, problem: Problem
) -> Witness:
    """The witness of one failed condition, given that all lower orders hold."""
    if kind in ("conjugacy", "stage", "dense"):
        raise InputError(f"{name} has no witness: it is not about the result of one method's step")
    if kind.startswith("symplectic"):
        return _symplectic(kind, trees, residual, colors, problem)
    if kind == "energy":
        field, energy, _ = _hamiltonian(trees[0], [], colors, problem)
        return _from_zero(field, energy, trees[0].order - 1, residual, observable=energy)
    first = trees[0]
    graph = _Graph(trees if kind in ("observable", "ordinary") else [first])
    field = _field(graph.symbols, graph.products, graph.colors, colors, problem)
    root = graph.symbols[0]
    if kind == "order":
        exact = sympy.Symbol("h") ** first.order / first.density
        return replace(_from_zero(field, root, first.order, residual), exact=exact)
    if kind == "symmetric":
        return _from_zero(field, root, first.order, 2 * residual, steps=(1, -1))
    if kind == "ordinary":  # two copies of one ODE, split in different ways, should stay equal
        return _from_zero(field, root - graph.symbols[first.order], first.order, residual)
    if kind == "root" and not problem.partitioned:  # the two parts cancel in the root's equation
        parts = [list(part) for part in field._parts]
        parts[trees[1].color][0] = -graph.products[0]
        field = AdditiveField(parts, field.variables)
        return _from_zero(field, root, first.order, residual, observable=root)
    observable = sympy.Mul(*(graph.symbols[k] for k in graph.roots))
    if problem.separable:  # each block integrates its own share of z′
        field = AdditiveField(field.parts, field.variables)
    field = field.augmented(observable, block=trees[1].color if kind == "root" else 0)
    gap = field.variables[-1] - observable
    watched = gap if name.endswith("invariants") else observable
    defect = -residual if kind == "root" else residual
    return _from_zero(field, gap, len(graph.symbols), defect, observable=watched)
