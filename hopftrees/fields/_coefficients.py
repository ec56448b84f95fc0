"""The coefficients of a method, as polynomials in the ring of a field's calculus."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import sympy
from sympy import Expr

from hopftrees._base.polynomials import Polynomial
from hopftrees._base.symbolic import as_power, atoms
from hopftrees._engine.extension import is_algebraic, number_field
from hopftrees.fields._calculus import Calculus


def _is_reciprocal(atom: Expr) -> bool:
    return bool(atom.is_Pow and atom.exp == -1)


def _algebraic_atoms(value: Expr) -> Iterator[Expr]:
    for atom in atoms([value]):
        if _is_reciprocal(atom):
            yield from _algebraic_atoms(atom.base)
        elif is_algebraic(atom):
            yield atom


class Constants:
    """Exact values for the entries of a method, written so that a zero is always seen to be one.

    Algebraic numbers become polynomials in one primitive element α. The reciprocal of a symbolic
    denominator is a generator, and is cancelled on the way out.
    """

    def __init__(self, values: Mapping[Expr, Expr]) -> None:
        numbers = {atom for value in values.values() for atom in _algebraic_atoms(value)}
        self._field = number_field(tuple(sympy.ordered(numbers))) if numbers else None
        self._values = {entry: self._in_alpha(value) for entry, value in values.items()}
        self._reciprocals = list(
            sympy.ordered(filter(_is_reciprocal, atoms(self._values.values())))
        )
        powers = self._field.powers if self._field else []
        self._radicals = {
            x: sympy.Dummy() for power in powers for x in power.as_coefficients_dict()
        }
        self._radicals[sympy.S.One] = sympy.S.One

    def _in_alpha(self, value: Expr) -> Expr:
        field = self._field
        if field is None or value.is_Number:
            return value
        if value in field.images:
            return field.images[value].as_expr()
        if value.is_Add or value.is_Mul:
            return value.func(*map(self._in_alpha, value.args))
        if _is_reciprocal(value):
            base = self._in_alpha(value.base)
            if base.free_symbols == {field.alpha} and value.is_algebraic:
                top, bottom = base.as_numer_denom()
                return bottom * sympy.invert(top, field.minimal.as_expr(), field.alpha)
            return 1 / base
        root, power = as_power(value)
        return self._in_alpha(root) ** power if power > 1 else value

    def expressions(self) -> list[Expr]:
        """All that the calculus must hold."""
        denominators = [x.base for x in self._reciprocals]
        alpha = [self._field.alpha] if self._field else []
        return [*self._values.values(), *denominators, *self._radicals.values(), *alpha]

    def meaning(self, atom: Expr) -> Expr:
        """A generator in the user's terms."""
        if self._field is None:
            return atom
        names = {mark: radical for radical, mark in self._radicals.items()}
        return atom.xreplace(names | {self._field.alpha: self._field.primitive})

    def enter(self, calculus: Calculus) -> Callable[[Expr], Polynomial]:
        """The function that lifts an entry, or a rational number, into the calculus."""
        if self._field:
            calculus.impose(self._field.minimal.as_expr())
        lifted = {x: calculus.total([calculus.lift(value)]) for x, value in self._values.items()}
        return lambda entry: lifted[entry] if entry in lifted else calculus.lift(entry)

    def leave(self, calculus: Calculus, polynomial: Polynomial) -> Polynomial:
        """The same value, with its denominators cancelled and radicals in place of α."""
        for reciprocal in self._reciprocals:
            if not reciprocal.base.is_Atom:  # SymPy cancels a symbol by itself
                polynomial = _cancelled(calculus, polynomial, reciprocal)
        if self._field is None:
            return polynomial
        shares = calculus.ring.by_powers(polynomial, calculus.index(self._field.alpha))
        return calculus.ring.sum(
            share * calculus.lift(c * self._radicals[radical])
            for share, power in zip(shares, self._field.powers)
            for radical, c in power.as_coefficients_dict().items()
        )


def _cancelled(calculus: Calculus, polynomial: Polynomial, reciprocal: Expr) -> Polynomial:
    """Σ p_k/Q^k with each p_k, for k > 0, reduced modulo Q, as in partial fractions."""
    ring, denominator = calculus.ring, calculus.lift(reciprocal.base)
    shares = ring.by_powers(polynomial, calculus.index(reciprocal))
    for k in range(len(shares) - 1, 0, -1):
        rest = ring.remainder(shares[k], denominator)
        shares[k - 1] += ring.quotient(shares[k] - rest, denominator)
        shares[k] = rest
    inverse = calculus.lift(reciprocal)
    return calculus.total(share * inverse**k if k else share for k, share in enumerate(shares))
