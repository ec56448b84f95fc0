"""What `structure` asks of a class of problems, with the answers for y′ = f(y).

A new class of problems is a subclass, which overrides what differs and calls `register`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._engine.numbering import Array, Numbering
from hopftrees.fields import VectorField
from hopftrees.fields._door import FieldProblem
from hopftrees.series._door import Problem, register
from hopftrees.structure import _conditions
from hopftrees.structure._conditions import Failed, NotApplicable, Rule
from hopftrees.structure._properties import ALWAYS, PROCESSED, Equivariance, Property, equivariance
from hopftrees.structure._witness import (
    TreeHamiltonian,
    Vertices,
    Witness,
    canonical,
    from_zero,
    gap_of_observable,
    variations,
    vertex_of,
)
from hopftrees.trees import Tree


class Theory(FieldProblem):
    """A class of problems, with the conditions of each property and their witnesses."""

    def qualifier(self) -> str:
        """What a method's description says about its problems."""
        return ""

    def neighbours(self, colors: int) -> Mapping[str, str]:
        """Other classes that a report examines too, by the prefix of their properties."""
        return {}

    def not_decided(self, name: str, colors: int) -> NotApplicable:
        return NotApplicable(
            f"{name} is not decided for {self.name} problems with {colors} colours"
        )

    def property(self, name: str, colors: int) -> Property:
        """How the property is decided here. Raises `NotApplicable` if it is not."""
        known = {
            "order": Property(_conditions.accuracy, on_weights=True),
            "symmetric": Property(_conditions.symmetry),
            "symplectic": Property(self.symplecticity()),
            "calvo_sanz_serna": Property(
                _conditions.on_weights(self.symplecticity()), on_weights=True
            ),
            "energy_preserving": Property(_conditions.energy),
            "ordinary": Property(None),
            "affine_equivariant": Property(None, proof=ALWAYS),
            **dict.fromkeys(PROCESSED, Property(None)),
        }
        if name in known:
            return known[name]
        rule = self.equivariance(equivariance(name))
        return Property(rule, proof=None if rule else ALWAYS)

    def symplecticity(self) -> Rule:
        return _conditions.symplecticity

    def equivariance(self, asked: Equivariance) -> Rule | None:
        """The conditions on observables or invariants, or None if there are none."""
        if asked.kind in ("p_affine", "bilinear"):
            raise NotApplicable(f'{asked.name} needs a partitioned problem; see .on("partitioned")')
        return None if asked.degree == 1 else _conditions.observables(asked.degree)

    def needs_equal_roots(self, name: str) -> bool:
        """Whether the property needs coefficients that do not depend on the root's colour."""
        return False

    def pairs_cross_only(self, name: str) -> bool:
        """Whether the property's pair condition is only for roots of different colours."""
        return False

    def in_observable_equation(self, trees: Numbering, numbers: Array, block: int) -> Array:
        """The trees whose coefficients these trees take in the equation of an observable."""
        return numbers

    def hamiltonian_parts(
        self, energies: Sequence[Expr], q: Sequence[Expr], p: Sequence[Expr], colors: int
    ) -> tuple[VectorField, Sequence[Expr]]:
        """Hamilton's equations in this class, and the Hamiltonian that each colour stands for."""
        energy = sympy.Add(*energies)
        return VectorField(canonical(energy, q, p), [*q, *p]), [energy]

    def possible_roots(self, tree: Tree) -> int:
        """How many vertices of a tree can be the root of one with its elementary Hamiltonian."""
        return tree.order

    def witness_among(
        self, failures: Sequence[Failed], index: int, name: str, colors: int
    ) -> Witness:
        """The witness of one failure, for the classes in which others of its order play a part."""
        failure = failures[index]
        return self.witness(failure._kind, failure.trees, failure.residual, name, colors)

    def witness(
        self, kind: str, trees: Sequence[Tree], residual: Expr, name: str, colors: int
    ) -> Witness:
        """The witness of one failed condition, given that all lower orders hold."""
        first = trees[0]
        if kind == "symplectic":
            tree = first.butcher_product(trees[1])
            return self.symplectic_witness(tree, vertex_of(tree, trees[1]), trees, residual, colors)
        if kind == "energy":
            hamiltonian = TreeHamiltonian(first)
            field, energy = self.hamiltonian_field(hamiltonian, colors), hamiltonian.energy
            return from_zero(field, energy, first.order - 1, residual, observable=energy)
        if kind not in ("order", "symmetric", "observable"):
            raise InputError(
                f"{name} has no witness: it is not about the result of one method's step"
            )
        graph, field = self.tree_system(trees, colors)
        if kind == "observable":
            return gap_of_observable(self.augmentable(field), graph, name, residual)
        if kind == "symmetric":
            return from_zero(field, graph.symbols[0], first.order, 2 * residual, steps=(1, -1))
        exact = sympy.Symbol("h") ** first.order / first.density
        return replace(from_zero(field, graph.symbols[0], first.order, residual), exact=exact)

    def tree_system(self, trees: Sequence[Tree], colors: int) -> tuple[Vertices, VectorField]:
        """The field of Lemma A.1 for each tree, side by side, as a problem of this class."""
        graph = Vertices(trees)
        return graph, self.field(graph.symbols, graph.products, graph.colors, colors)

    def augmentable(self, field: VectorField) -> VectorField:
        """The field in the form in which it takes the equation of an observable."""
        return field

    def hamiltonian_field(self, hamiltonian: TreeHamiltonian, colors: int) -> VectorField:
        rates = canonical(hamiltonian.energy, hamiltonian.positions, hamiltonian.momenta)
        return VectorField(rates, hamiltonian.variables)

    def symplectic_witness(
        self, tree: Tree, vertex: int, pair: Sequence[Tree], residual: Expr, colors: int
    ) -> Witness:
        """The pair's two roots are the root of the tree and its `vertex`."""
        hamiltonian = TreeHamiltonian(tree, [(0, pair[0].color), (vertex, pair[1].color)])
        field = self.hamiltonian_field(hamiltonian, colors)
        return variations(field, hamiltonian, tree.order, residual)


def theory(problem: Problem) -> Theory:
    assert isinstance(problem, Theory)
    return problem


ORDINARY = Theory()
register(ORDINARY)
