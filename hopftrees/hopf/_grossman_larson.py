"""Pre-Lie grafting and the Grossman–Larson Hopf algebra, on forests (B− of its usual trees)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement, product

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.limits import require
from hopftrees.hopf._elements import (
    Combination,
    ElementLike,
    Tensor,
    Word,
    collect,
    extend,
    from_word,
)
from hopftrees.trees._door import tree_keys


def _placements(word: Word, places: int) -> Iterator[tuple[dict[int, list[str]], int]]:
    """The ways to send each tree to one of the places, merged over equal trees, with counts."""
    kinds = Counter(word)
    ways = math.prod(math.comb(places + copies - 1, copies) for copies in kinds.values())
    require("terms", min(ways, 10**300), "this sum over the ways to place a forest")
    for choice in product(
        *(combinations_with_replacement(range(places), m) for m in kinds.values())
    ):
        placed: dict[int, list[str]] = {}
        count = 1
        for tree, chosen in zip(kinds, choice):
            count *= math.factorial(len(chosen))
            for place, copies in Counter(chosen).items():
                count //= math.factorial(copies)
                placed.setdefault(place, []).extend([tree] * copies)
        yield placed, count


def _graft(word: Word, tree: str) -> Iterator[tuple[str, int]]:
    depths, colors = tree_keys.vertices(tree)
    parents = tree_keys.parents(depths)
    for placed, count in _placements(word, len(depths)):
        yield tree_keys.from_parents(parents, colors, placed), count


def _bilinear(
    first: ElementLike, second: ElementLike, image: Callable[[Word, Word], Combination]
) -> Combination:
    return extend(first, lambda x: extend(second, lambda y: image(x, y), Combination), Combination)


def pre_lie_product(first: ElementLike, second: ElementLike) -> Combination:
    """Graft the first tree onto each vertex of the second. For vector fields, `second′ first`.

    >>> pre_lie_product("[]", "[[]]")
    [[][]] + [[[]]]
    """

    def image(scion: Word, stock: Word) -> Combination:
        if len(scion) != 1 or len(stock) != 1:
            raise InputError("the pre-Lie product takes combinations of trees, not of forests")
        return Combination._of(collect(((key,), count) for key, count in _graft(scion, stock[0])))

    return _bilinear(first, second, image)


def grossman_larson_product(first: ElementLike, second: ElementLike) -> Combination:
    """Put each tree of the first forest on a vertex of the second, or beside it, in all ways.

    >>> grossman_larson_product("[]", "[]")
    []^2 + [[]]
    """

    def image(scions: Word, stock: Word) -> Combination:
        grafted = _graft(scions, tree_keys.join(stock))
        return Combination._of(collect((tuple(tree_keys.children(k)), n) for k, n in grafted))

    return _bilinear(first, second, image)


def _splittings(word: Word) -> Tensor:
    shares = _placements(word, 2)
    return Tensor._of({(tuple(p.get(0, ())), tuple(p.get(1, ()))): count for p, count in shares})


def grossman_larson_coproduct(element: ElementLike) -> Tensor:
    """Share the trees of a forest between the two factors, in all ways.

    >>> grossman_larson_coproduct("[[]]")
    1 ⊗ [[]] + [[]] ⊗ 1
    """
    return extend(element, _splittings, Tensor)


def grossman_larson_antipode(element: ElementLike) -> Combination:
    """The antipode, which is adjoint to that of Connes–Kreimer under `pairing`.

    >>> from hopftrees.hopf import Forest
    >>> grossman_larson_antipode(Forest("[]", "[]"))
    []^2 + 2*[[]]
    """

    @cache
    def of_forest(word: Word) -> Combination:
        result = Combination(0 if word else 1)
        for (left, right), count in _splittings(word)._terms.items():
            if right:
                result -= count * grossman_larson_product(of_forest(left), from_word(right))
        return result

    return extend(element, of_forest, Combination)


def pairing(first: Tensor | ElementLike, second: Tensor | ElementLike) -> Expr:
    """⟨F, G⟩ = σ(F) if F = G, else 0. It makes Grossman–Larson dual to Connes–Kreimer.

    >>> from hopftrees import coproduct
    >>> x, y, z = "[]", "[[]]", "[[][]]"
    >>> pairing(grossman_larson_product(x, y), z), pairing(Tensor(x, y), coproduct(z))
    (2, 2)
    """
    left, right = Tensor(first), Tensor(second)
    left._coerce(right)
    return sympy.expand(
        sympy.Add(
            *(
                value * right._terms[key] * math.prod(from_word(word).symmetry for word in key)
                for key, value in left._terms.items()
                if key in right._terms
            )
        )
    )
