"""From the terms of a polynomial to the SymPy expression, many times faster than `Add` and `Mul`.

Those look for factors and terms to merge, and then sort them by a slow comparison. Here nothing can
merge, and the order follows from that of the few distinct factors. The result is the same.
"""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from itertools import chain, takewhile

import sympy
from sympy import Add, Basic, Expr, Mul, Rational

from hopftrees._base.polynomials import Coefficient, Monomial, Pair, SparseTerm, sparse

_CANONICAL = cmp_to_key(Basic.compare)
_in_lowest_terms = getattr(Rational, "from_coprime_ints", Rational)  # from SymPy 1.14 on
_EXAMPLES = [Rational(1, 2), Rational(-1), Rational(2), Rational(1, 3)]  # one of each class
_NUMBER_RANKS = {type(x): rank for rank, x in enumerate(sorted(_EXAMPLES, key=_CANONICAL))}


class ExpressionBuilder:
    """Σ c Π generator^exponent, for generators that are any SymPy expressions.

    >>> x, y = sympy.symbols("x y")
    >>> ExpressionBuilder([x, sympy.sin(y)])([((2, 1), 3), ((0, 0), -1)])
    3*x**2*sin(y) - 1
    """

    def __init__(self, generators: Sequence[Expr]) -> None:
        self._generators = generators
        self._powers: dict[Pair, Expr] = {}
        self._in_order: list[Pair] = []
        """The powers that have been assembled so far, as SymPy sorts them."""

    def __call__(self, terms: Iterable[tuple[Monomial, Coefficient]]) -> Expr:
        return self.of_sparse(sparse(terms))

    def of_sparse(self, terms: Sequence[SparseTerm]) -> Expr:
        used = set(chain.from_iterable(pairs for _, pairs in terms))
        for index, exponent in used - self._powers.keys():
            self._powers[index, exponent] = self._generators[index] ** exponent
        if len(terms) > 2 and self._stay_apart(used):
            return self._assembled(terms, used)
        return Add(*(Mul(Rational(*c), *map(self._powers.__getitem__, x)) for c, x in terms))

    def _stay_apart(self, used: set[Pair]) -> bool:
        """Whether each power is one factor, with a base that no other generator has."""
        owners: dict[Expr | None, int] = {}
        for index, exponent in used:
            power, generator = self._powers[index, exponent], self._generators[index]
            base = generator.as_base_exp()[0]
            if power.is_Add or power.is_Mul or power.is_Number or power.as_base_exp()[0] != base:
                return False
            is_radical = base.is_Number or base is sympy.I
            if is_radical and exponent > 1:
                return False
            if owners.setdefault(None if is_radical else base, index) != index:
                return False
        return True

    def _assembled(self, terms: Sequence[SparseTerm], used: set[Pair]) -> Expr:
        """SymPy orders products by their lengths, and then factor by factor, numbers first."""
        numbers = {c: _in_lowest_terms(*c) for c in {c for c, _ in terms} - {(1, 1)}}
        fractions = sorted(numbers, key=lambda c: (_NUMBER_RANKS[type(numbers[c])], c))
        for pair in used.difference(self._in_order):
            insort(self._in_order, pair, key=lambda pair: _CANONICAL(self._powers[pair]))
        pairs = self._in_order
        factors = [*map(numbers.__getitem__, fractions), *map(self._powers.__getitem__, pairs)]
        leading: dict[Pair, tuple[int, ...]] = {c: (k,) for k, c in enumerate(fractions)}
        leading[1, 1] = ()
        rank = {pair: k for k, pair in enumerate(pairs, len(fractions))}.__getitem__
        ranked = sorted((*leading[c], *sorted(map(rank, x))) for c, x in terms if x)
        ranked.sort(key=len)
        factor = factors.__getitem__
        ordered = [Mul._from_args(tuple(map(factor, x)), True) for x in ranked if len(x) > 1]
        for (alone,) in takewhile(lambda x: len(x) == 1, ranked):
            insort(ordered, factor(alone), key=_CANONICAL)
        return Add._from_args([Rational(*c) for c, x in terms if not x] + ordered, True)
