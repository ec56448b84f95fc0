"""Partitioned problems, and the separable and second-order ones among them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.symbolic import decide_zero
from hopftrees._engine.numbering import Array, Numbering
from hopftrees.colored import AdditiveField
from hopftrees.colored._door import Additive, with_root_colors
from hopftrees.fields import VectorField
from hopftrees.pseries._conditions import crosswise_pairs, nystrom_pairs, nystrom_pairs_on_weights
from hopftrees.pseries._field import PartitionedField
from hopftrees.pseries._series import PSeries
from hopftrees.series._door import register
from hopftrees.structure import Witness
from hopftrees.structure._door import (
    Equivariance,
    NotApplicable,
    Property,
    Rule,
    TreeHamiltonian,
    canonical,
    gap_of_observable,
    vertex_of,
)
from hopftrees.trees import Tree
from hopftrees.trees._door import tree_keys


class Partitioned(Additive):
    """Colours are blocks of the variables. For the Hamiltonian properties they are q and p."""

    name = "partitioned"
    series_type = PSeries

    def qualifier(self) -> str:
        return f", for {self.name} problems"

    def neighbours(self, colors: int) -> Mapping[str, str]:
        return {"separable": "separable"} if colors == 2 else {}

    def field(
        self, variables: Sequence[Expr], rates: Sequence[Expr], shades: Sequence[int], colors: int
    ) -> VectorField:
        order = sorted(range(len(shades)), key=shades.__getitem__)
        blocks = [[variables[k] for k in order if shades[k] == color] for color in range(colors)]
        return PartitionedField([rates[k] for k in order], blocks)

    def property(self, name: str, colors: int) -> Property:
        symplectic = name in ("symplectic", "calvo_sanz_serna")
        if name == "energy_preserving" or (symplectic and colors != 2):
            raise self.not_decided(name, colors)
        return super().property(name, colors)

    def symplecticity(self) -> Rule:
        return with_root_colors(crosswise_pairs("symplectic"), "symplectic root")

    def needs_equal_roots(self, name: str) -> bool:
        """An observable's equation lies in one block, and sees the others' trees."""
        return not name.startswith("p_affine")

    def pairs_cross_only(self, name: str) -> bool:
        return not name.startswith("quadratic")

    def part_by_part(self, asked: Equivariance) -> Rule | None:
        if asked.kind == "bilinear":
            return crosswise_pairs("observable")
        return None if asked.kind == "p_affine" else super().part_by_part(asked)

    def in_observable_equation(self, trees: Numbering, numbers: Array, block: int) -> Array:
        return np.asarray(trees.recolored[block, numbers])

    def hamiltonian_parts(
        self, energies: Sequence[Expr], q: Sequence[Expr], p: Sequence[Expr], colors: int
    ) -> tuple[VectorField, Sequence[Expr]]:
        energy = sympy.Add(*energies)
        return PartitionedField(canonical(energy, q, p), [q, p]), self.shares(energy, q, p)

    def shares(self, energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> Sequence[Expr]:
        """The colour of the root does not matter, so one colour stands for all of H."""
        return [energy, sympy.S.Zero]

    def hamiltonian_field(self, hamiltonian: TreeHamiltonian, colors: int) -> VectorField:
        rates = canonical(hamiltonian.energy, hamiltonian.positions, hamiltonian.momenta)
        shades = hamiltonian.position_colors
        return self.field(hamiltonian.variables, rates, shades + [1 - x for x in shades], colors)

    def witness(
        self, kind: str, trees: Sequence[Tree], residual: Expr, name: str, colors: int
    ) -> Witness:
        if kind == "symplectic root":
            return self.symplectic_witness(trees[0], 0, trees, residual, colors)
        if kind == "root":
            graph, field = self.tree_system(trees[:1], colors)
            return gap_of_observable(field, graph, name, -residual, trees[1].color)
        return super().witness(kind, trees, residual, name, colors)


class _TwoBlocks(Partitioned):
    """Problems in (q, p) in which some derivatives vanish, so that some trees do not count."""

    def refusal(self, colors: int) -> str | None:
        if colors > 2:
            return f"a {self.name} problem has two blocks, not {colors}"
        return super().refusal(colors)

    def property(self, name: str, colors: int) -> Property:
        if name == "ordinary":
            raise self.not_decided(name, colors)
        return super().property(name, colors)

    def leaves_the_class(self, asked: Equivariance) -> NotApplicable:
        return NotApplicable(
            f"{asked.name} is not decided for {self.name} problems, because the augmented system "
            "leaves that class"
        )

    def shares(self, energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> Sequence[Expr]:
        potential, kinetic = energy.as_independent(*p, as_Add=True)
        if kinetic.has(*q):
            potential, kinetic = sympy.expand(energy).as_independent(*p, as_Add=True)
        if kinetic.has(*q):
            raise InputError("the method is for separable problems, and H is not T(p) + V(q)")
        return kinetic, potential


class Separable(_TwoBlocks):
    """q′ = f(p), p′ = g(q). Each block integrates its own share of an observable's equation."""

    name = "separable"

    def may_graft(self, trees: Numbering, u: Array, v: Array) -> Array:
        return np.asarray(trees.color[u] != trees.color[v])

    def neighbours(self, colors: int) -> Mapping[str, str]:
        return {"general": "partitioned"}

    def symplecticity(self) -> Rule:
        return crosswise_pairs("symplectic")

    def needs_equal_roots(self, name: str) -> bool:
        return False

    def equivariance(self, asked: Equivariance) -> Rule | None:
        if asked.invariants:
            raise self.leaves_the_class(asked)
        return super().equivariance(asked)

    def in_observable_equation(self, trees: Numbering, numbers: Array, block: int) -> Array:
        return numbers

    def augmentable(self, field: VectorField) -> VectorField:
        return AdditiveField(field.parts, field.variables)


class SecondOrder(_TwoBlocks):
    """q′ = p, p′ = g(q, p)."""

    name = "second-order"
    exclusive = True

    def may_graft(self, trees: Numbering, u: Array, v: Array) -> Array:
        """A vertex of colour 0 has at most one child, which has colour 1."""
        return np.asarray((trees.color[u] == 1) | ((u == 0) & (trees.color[v] == 1)))

    def neighbours(self, colors: int) -> Mapping[str, str]:
        return {}

    def parts(self, field: VectorField, colors: int) -> Sequence[Sequence[Expr]]:
        parts = super().parts(field, colors)
        if not isinstance(field, PartitionedField) or not all(
            map(decide_zero, self.vanishing(field))
        ):
            raise InputError(f"the field is not a {self.name} problem with the blocks (q, p)")
        return parts

    def vanishing(self, field: PartitionedField) -> list[Expr]:
        """The derivatives that are zero in this class."""
        (q, p), drift = field.blocks, field._parts[0]
        return [x.diff(y) for x in drift for y in q] + [
            x.diff(y, z) for x in drift for y in p for z in p
        ]

    def property(self, name: str, colors: int) -> Property:
        # In the variables (q, q′), only the Newtonian problems are Hamiltonian.
        if name == "symplectic":
            return Property(nystrom_pairs, problem=Newtonian.name)
        if name == "calvo_sanz_serna":
            return Property(nystrom_pairs_on_weights, on_weights=True, problem=Newtonian.name)
        return super().property(name, colors)

    def symplecticity(self) -> Rule:
        return nystrom_pairs

    def equivariance(self, asked: Equivariance) -> Rule | None:
        raise self.leaves_the_class(asked)

    def in_observable_equation(self, trees: Numbering, numbers: Array, block: int) -> Array:
        raise InputError("the observable's equation must lie in a block of a first-order system")

    def possible_roots(self, tree: Tree) -> int:
        """A vertex of colour 0 between two others cannot be the root."""
        depths, colors = tree_keys.vertices(tree._key)
        return tree.order - len({v for v in tree_keys.parents(depths) if v > 0 and colors[v] == 0})

    def witness(
        self, kind: str, trees: Sequence[Tree], residual: Expr, name: str, colors: int
    ) -> Witness:
        if kind == "symplectic step":
            scion = Tree.from_children([trees[1]])
            tree = trees[0].butcher_product(scion)
            return self.symplectic_witness(
                tree, vertex_of(tree, scion) + 1, trees, residual, colors
            )
        return super().witness(kind, trees, residual, name, colors)


class Newtonian(SecondOrder, Separable):
    """q′ = p, p′ = g(q)."""

    name = "newtonian"

    def may_graft(self, trees: Numbering, u: Array, v: Array) -> Array:
        return np.asarray(super().may_graft(trees, u, v) & Separable.may_graft(self, trees, u, v))

    def vanishing(self, field: PartitionedField) -> list[Expr]:
        force, p = field._parts[1], field.blocks[1]
        return super().vanishing(field) + [x.diff(y) for x in force for y in p]


register(Partitioned(), Separable(), SecondOrder(), Newtonian())
