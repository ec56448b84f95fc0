"""One bracket of a free Lie algebra at a time: as a sum of words, and in the Lyndon basis."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, lru_cache

import numpy as np
import sympy

from hopftrees._base.errors import shorten
from hopftrees._base.limits import require
from hopftrees._base.markup import signed_sum
from hopftrees._engine.lyndon import right_lengths

Word = tuple[int, ...]
Sum = dict[Word, int]
_TERMS_SHOWN = 6  # to keep a message within a few lines


def _total(terms: Iterable[tuple[Word, int]]) -> Sum:
    total: Sum = {}
    for word, count in terms:
        total[word] = total.get(word, 0) + count
    return {word: count for word, count in total.items() if count}


def is_lyndon(word: Word) -> bool:
    """Whether a word is less than each of its proper suffixes."""
    return all(word < word[k:] for k in range(1, len(word)))


@lru_cache(maxsize=1 << 14)
def factors(word: Word) -> tuple[Word, Word]:
    """The standard factorisation of a Lyndon word of two letters or more."""
    letters = max(word) + 1
    number = np.array([word_number(word, letters)], dtype=object)
    length = int(right_lengths(number, letters, len(word))[0])
    return word[:-length], word[-length:]


def word_number(word: Word, letters: int) -> int:
    """The word as `lyndon` holds it."""
    return sum(letter * int(letters**k) for k, letter in enumerate(reversed(word)))


def written(word: Word, letter: Callable[[int], str], layout: str) -> str:
    """The bracket of a Lyndon word as text. The layout has a `%s` for each factor."""
    if len(word) == 1:
        return letter(word[0])
    return layout % tuple(written(factor, letter, layout) for factor in factors(word))


def expander() -> Callable[[Word], Sum]:
    """A function that writes out the bracket of a Lyndon word: itself, plus greater words."""

    @cache
    def expand(word: Word) -> Sum:
        if len(word) == 1:
            return {word: 1}
        left, right = map(expand, factors(word))
        pairs = [(u, v, x * y) for u, x in left.items() for v, y in right.items()]
        return _total(term for u, v, c in pairs for term in ((u + v, c), (v + u, -c)))

    return expand


def in_basis(tokens: Iterable[int | str]) -> Sum | None:
    """Any nested bracket in the Lyndon basis, or None if the tokens are not one bracket.

    A token is a letter, or "[" or "]".
    """
    work = 0

    def of_sums(x: Sum, y: Sum) -> Sum:
        nonlocal work
        products = [(of_words(u, v), c * d) for u, c in x.items() for v, d in y.items()]
        work += sum(len(terms) for terms, _ in products)
        require("terms", work, "writing this bracket in the Lyndon basis")
        return _total((word, c * d) for terms, c in products for word, d in terms.items())

    @cache
    def of_words(u: Word, v: Word) -> Sum:
        if u >= v:
            return {} if u == v else {word: -c for word, c in of_words(v, u).items()}
        if len(u) == 1 or factors(u)[1] >= v:
            return {u + v: 1}
        p, q = factors(u)  # Jacobi: [[p,q],v] = [p,[q,v]] + [[p,v],q]
        first, second = of_sums({p: 1}, of_words(q, v)), of_sums(of_words(p, v), {q: 1})
        return _total([*first.items(), *second.items()])

    unclosed: list[list[Sum]] = [[]]  # the operands so far of each open bracket
    for token in tokens:
        if isinstance(token, int):
            unclosed[-1].append({(token,): 1})
        elif token == "[":
            unclosed.append([])
        elif token == "]" and len(unclosed) > 1 and len(unclosed[-1]) == 2:
            closed = of_sums(*unclosed.pop())
            unclosed[-1].append(closed)
        else:
            return None
    return unclosed[0][0] if len(unclosed) == len(unclosed[0]) == 1 else None


def no_coefficient(source: object, terms: Sum, name: Callable[[Word], str]) -> str:
    """What to say when a sum of several basis elements is looked up."""
    shown = [(sympy.Integer(terms[word]), name(word)) for word in sorted(terms)[:_TERMS_SHOWN]]
    more = f" + … ({len(terms):,} terms)" if len(terms) > len(shown) else ""
    return (
        f"{shorten(source)} has no coefficient of its own, as it is no multiple of one bracket of "
        f"the Lyndon basis: it is {signed_sum(shown, str, '*')}{more}"
    )
