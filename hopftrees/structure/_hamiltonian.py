"""The modified Hamiltonian of a symplectic method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees.fields import Expansion
from hopftrees.fields._door import (
    AdditiveField,
    PartitionedField,
    parts_for,
    read_expressions,
    read_variables,
    sums_of_differentials,
    symbols_in,
    terms_by_order,
)
from hopftrees.series import BSeries
from hopftrees.series._door import HasSeries, as_field
from hopftrees.structure._check import check
from hopftrees.trees import Tree
from hopftrees.trees._door import tree_keys


def _canonical(energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> list[Expr]:
    return [energy.diff(x) for x in p] + [-energy.diff(x) for x in q]


def _separated(energy: Expr, q: Sequence[Expr], p: Sequence[Expr]) -> tuple[Expr, Expr]:
    potential, kinetic = energy.as_independent(*p, as_Add=True)
    if kinetic.has(*q):
        potential, kinetic = sympy.expand(energy).as_independent(*p, as_Add=True)
    if kinetic.has(*q):
        raise InputError("the method is for separable problems, and H is not T(p) + V(q)")
    return kinetic, potential


def _possible_roots(tree: Tree, second_order: bool) -> int:
    """With q′ = p, a vertex of colour 0 between two others cannot be the root."""
    depths, colors = tree_keys.vertices(tree._key)
    between = {v for v in tree_keys.parents(depths) if second_order and v > 0 and colors[v] == 0}
    return tree.order - len(between)


def modified_hamiltonian(
    source: BSeries | HasSeries,
    hamiltonian: Any,
    positions: Any,
    momenta: Any,
    order: int | None = None,
    *,
    h: Any = None,
) -> Expr:
    """H̃ through h^(order − 1), for q′ = ∂H/∂p, p′ = −∂H/∂q. Its field is the modified field.

    h H̃ = Σ h^|τ| b(τ)/(|τ| σ(τ)) H(τ), where H([t_1 … t_m]) = H^(m)(t_1(f), …, t_m(f)). An
    additive method or a splitting takes one Hamiltonian for each part. For a partitioned method
    the positions are block 0. The method must be symplectic through `order`.

    >>> from hopftrees import method
    >>> modified_hamiltonian(method("stormer-verlet"), "p**2/2 - cos(q)", "q", "p", 3)
    h**2*(p**2*cos(q)/12 - sin(q)**2/24) + p**2/2 - cos(q)
    """
    b = as_field(source, order)
    verdict = check(source, "symplectic", order)
    if not verdict:
        raise InputError(f"there is no modified Hamiltonian; {verdict}")
    q, p = (read_variables(x, symbols_in(hamiltonian)) for x in (positions, momenta))
    energies: Sequence[Expr] = read_expressions(hamiltonian, q + p, "the Hamiltonian")
    problem = b._data.problem
    if len(q) != len(p):
        raise InputError(f"there are {len(q)} positions but {len(p)} momenta")
    if problem.partitioned or b.colors == 1:
        energies = [sympy.Add(*energies)]
    elif len(energies) != b.colors:
        raise InputError(f"give one Hamiltonian for each of the {b.colors} parts of the method")
    if problem.partitioned:
        parts = parts_for(b, PartitionedField(_canonical(energies[0], q, p), [q, p]))
        if problem.separable or problem.second_order:
            energies = _separated(energies[0], q, p)
            problem = problem._replace(separable=True)
        else:  # the colour of the root does not matter, so count one colour only
            energies = [energies[0], sympy.S.Zero]
    else:
        parts = parts_for(b, AdditiveField([_canonical(x, q, p) for x in energies], q + p))
    # H(τ) is the last component of τ(g), for g = (f, H).
    groups = [
        [(tree, value / _possible_roots(tree, problem.second_order)) for tree, value in group]
        for group in terms_by_order(b)
    ]
    extended = [(*part, energy) for part, energy in zip(parts, energies)]
    terms = sums_of_differentials(groups, extended, (*q, *p, sympy.Dummy()), {})
    return Expansion(tuple(term[-1:, :] for term in terms), q + p).to_matrix(h)[0]
