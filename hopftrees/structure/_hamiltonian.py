"""The modified Hamiltonian of a symplectic method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees.fields import Expansion
from hopftrees.fields._door import (
    parts_for,
    read_expressions,
    read_variables,
    sums_of_differentials,
    symbols_in,
    terms_by_order,
)
from hopftrees.series._door import Source, as_field, resolved
from hopftrees.structure._check import check
from hopftrees.structure._theory import theory


def modified_hamiltonian(
    source: Source,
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
    source = resolved(source)
    b = as_field(source, order)
    verdict = check(source, "symplectic", order)
    if not verdict:
        raise InputError(f"there is no modified Hamiltonian; {verdict}")
    q, p = (read_variables(x, symbols_in(hamiltonian)) for x in (positions, momenta))
    energies: Sequence[Expr] = read_expressions(hamiltonian, q + p, "the Hamiltonian")
    problem = theory(b._data.problem)
    if len(q) != len(p):
        raise InputError(f"there are {len(q)} positions but {len(p)} momenta")
    field, energies = problem.hamiltonian_parts(energies, q, p, b.colors)
    parts = parts_for(b, field)
    # H(τ) is the last component of τ(g), for g = (f, H).
    groups = [
        [(tree, value / problem.possible_roots(tree)) for tree, value in group]
        for group in terms_by_order(b)
    ]
    extended = [(*part, energy) for part, energy in zip(parts, energies)]
    terms = sums_of_differentials(groups, extended, (*q, *p, sympy.Dummy()), {})
    return Expansion(tuple(term[-1:, :] for term in terms), q + p).to_matrix(h)[0]
