"""The modified field of a splitting as iterated commutators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError, TruncationError, shorten
from hopftrees._base.expressions import to_expr
from hopftrees._base.markup import SHOWN, html_text, latex_math, signed_sum
from hopftrees._base.plugin import Coefficients
from hopftrees.colored._words import Word, chain, factors, lyndon_words
from hopftrees.series._door import Source, as_field
from hopftrees.structure import check


@dataclass(frozen=True, repr=False)
class LieSeries(Coefficients):
    """A sum of commutators in the Lyndon basis. Index it by a commutator or by its word."""

    _terms: tuple[tuple[Word, Expr], ...]
    _letters: tuple[str, ...]

    def _name(self, word: Word, letter: Callable[[str], str] = str) -> str:
        if len(word) == 1:
            return letter(self._letters[word[0]])
        return "[{},{}]".format(*(self._name(factor, letter) for factor in factors(word)))

    def items(self) -> Iterator[tuple[str, Expr]]:
        """Every commutator of the basis, with its coefficient."""
        return ((self._name(word), value) for word, value in self._terms)

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self.items())

    def __len__(self) -> int:
        return len(self._terms)

    def __getitem__(self, key: str | Sequence[int]) -> Expr:
        for word, value in self._terms:
            if (
                key.replace(" ", "") == self._name(word)
                if isinstance(key, str)
                else tuple(key) == word
            ):
                return value
        raise TruncationError(f"{shorten(key)} is not in the Lyndon basis through this order")

    def map(self, function: Callable[[Expr], Any]) -> LieSeries:
        """Apply a function to every coefficient."""
        return replace(self, _terms=tuple((word, to_expr(function(x))) for word, x in self._terms))

    def _write(self, show: Any, times: str, most: int | None) -> str:
        terms = [
            (x, self._name(w, lambda name: show(sympy.Symbol(name))))
            for w, x in self._terms
            if x != 0
        ]
        return signed_sum(terms[:most], show, times) + " + …" * (len(terms[:most]) < len(terms))

    def __str__(self) -> str:
        return self._write(str, "*", None)

    def __repr__(self) -> str:
        return self._write(str, "*", SHOWN)

    def _latex(self, printer: Any) -> str:
        return self._write(latex_math, r"\,", None)

    def _repr_html_(self) -> str:
        return f"<div>{self._write(html_text, '&thinsp;', SHOWN)}</div>"


def lie_series(
    source: Source, order: int | None = None, *, convention: str = "fields"
) -> LieSeries:
    """The modified field of a splitting, in commutators of its parts X, Y, Z or X0, X1, ….

    For `"fields"`, [X,Y] = Y′X − X′Y. That is also the commutator XY − YX of the Lie-derivative
    operators, whose exponentials multiply in the order in which the flows are applied. For
    `"matrices"`, [X,Y] = XY − YX acts on the state, so terms of even degree change sign.

    >>> from hopftrees import method
    >>> lie_series(method("strang"), 3)
    X + Y - 1/24*[X,[X,Y]] + 1/12*[[X,Y],Y]
    """
    if convention not in ("fields", "matrices"):
        raise InputError(f'the convention is "fields" or "matrices", not {shorten(convention)}')
    b = as_field(source, order).on("additive")
    if not (verdict := check(b, "all_observables")):
        raise InputError(f"this field is not a sum of commutators of the parts; {verdict}")

    @cache
    def expansion(word: Word) -> Counter[Word]:
        if len(word) == 1:
            return Counter({word: 1})
        total: Counter[Word] = Counter()
        left, right = map(expansion, factors(word))
        for u, x in left.items():
            for v, y in right.items():
                total.update({u + v: x * y})
                total.update({v + u: -x * y})
        return total

    terms = []
    for n in range(1, b.order + 1):
        # The commutator of a Lyndon word is that word plus larger ones.
        rest = {word: b[chain(word)] for word in lyndon_words(n, [1] * b.colors)}
        for word in list(rest):
            value = sympy.expand(rest.pop(word))
            for other in expansion(word).keys() & rest.keys():
                rest[other] -= expansion(word)[other] * value
            terms.append((word, -value if convention == "matrices" and n % 2 == 0 else value))
    letters = "XYZ"[: b.colors] if b.colors <= 3 else [f"X{k}" for k in range(b.colors)]
    return LieSeries(tuple(terms), tuple(letters))
