"""From the terms of a polynomial to the SymPy expression, many times faster than `Add` and `Mul`.

Those look for factors and terms to merge, and then sort them by a slow comparison. Here nothing can
merge, and the order follows from that of the few distinct factors. The result is the same.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cmp_to_key

import sympy
from sympy import Add, Basic, Expr, Mul, Rational

from hopftrees._base.polynomials import Coefficient, Monomial

_CANONICAL = cmp_to_key(Basic.compare)


class ExpressionBuilder:
    """Σ c Π generator^exponent, for generators that are any SymPy expressions.

    >>> x, y = sympy.symbols("x y")
    >>> ExpressionBuilder([x, sympy.sin(y)])([((2, 1), 3), ((0, 0), -1)])
    3*x**2*sin(y) - 1
    """

    def __init__(self, generators: Sequence[Expr]) -> None:
        self._generators = generators
        self._powers: dict[tuple[int, int], Expr] = {}

    def __call__(self, terms: Iterable[tuple[Monomial, Coefficient]]) -> Expr:
        sparse = [
            (
                Rational(c.numerator, c.denominator),
                [pair for pair in enumerate(monomial) if pair[1]],
            )
            for monomial, c in terms
        ]
        used = {pair for _, pairs in sparse for pair in pairs}
        for index, exponent in used - self._powers.keys():
            self._powers[index, exponent] = self._generators[index] ** exponent
        if len(sparse) > 2 and self._stay_apart(used):
            return self._assembled(sparse, used)
        return Add(*(Mul(c, *map(self._powers.__getitem__, pairs)) for c, pairs in sparse))

    def _stay_apart(self, used: set[tuple[int, int]]) -> bool:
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

    def _assembled(
        self, sparse: Sequence[tuple[Expr, list[tuple[int, int]]]], used: set[tuple[int, int]]
    ) -> Expr:
        pairs = sorted(used, key=lambda pair: _CANONICAL(self._powers[pair]))
        places = {pair: place for place, pair in enumerate(pairs)}
        factors = [self._powers[pair] for pair in pairs]
        constant, keyed = [], []
        for c, present in sparse:
            ranks = sorted(map(places.__getitem__, present))
            if not ranks:
                constant.append(c)
                continue
            arguments = [c] * (c is not sympy.S.One) + [factors[rank] for rank in ranks]
            key = (len(arguments), c is sympy.S.One, type(c).__name__, c.p, c.q, ranks)
            keyed.append((key, Mul._from_args(arguments, True)))
        keyed.sort(key=lambda item: item[0])
        # They are now so nearly in order that SymPy's own sort needs about one comparison a term.
        ordered = sorted((term for _, term in keyed), key=_CANONICAL)
        return Add._from_args(constant + ordered, True)
