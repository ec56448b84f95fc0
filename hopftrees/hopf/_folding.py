"""Sums over the cuts or partitions of one tree, folded from the leaves with equal terms merged.

A term is a tuple of forests. At a vertex, the terms that its children offer are multiplied
slot by slot, so a root with 40 leaves has 41 terms and not 2^40.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import groupby

import sympy

from hopftrees._base.limits import require
from hopftrees.hopf._elements import Word, union
from hopftrees.trees._door import fold as fold_key
from hopftrees.trees._door import tree_keys

Terms = dict[tuple[Word, ...], int]


def check_cuts(key: str) -> None:
    """Refuse early if the cuts of the tree and of its subtrees, up to symmetry, are too many."""
    work = 0.0

    def count(color: int, parts: list[tuple[int, int]]) -> tuple[int, int]:
        nonlocal work
        runs = [(cuts, len(list(run))) for (_, cuts), run in groupby(parts)]
        total = math.prod(math.comb(cuts + copies, copies) for cuts, copies in runs)
        work += min(total, 10**300) + sum(copies**2 // 2 for _, copies in runs)
        require("terms", work, f"the sum over the cuts of this tree of order {ord(key[0]):,}")
        return hash((color, *parts)), total

    if ord(key[0]) > 16:
        fold_key(key, count)


def check_partitions(key: str) -> None:
    """Refuse early if the longest path alone has too many partitions."""
    height = min(max(tree_keys.vertices(key)[0]), 200) if ord(key[0]) > 16 else 0
    work = sum((height - k) * int(sympy.partition(k)) for k in range(height))
    require("terms", work, f"the sum over the partitions of this tree of order {ord(key[0]):,}")


def fold(
    key: str,
    slots: int,
    offer: Callable[[str, Terms], Iterable[tuple[tuple[Word, ...], int]]],
) -> Terms:
    """The terms at the root. `offer(subtree, its terms)` lists what a subtree gives its parent."""
    check_cuts(key)
    offered: dict[str, Terms] = {}
    work = 0
    for subtree in tree_keys.subtrees(key):
        terms: Terms = {((),) * slots: 1}
        for child in tree_keys.children(subtree):
            work += len(terms) * len(offered[child])
            require("terms", work, f"this sum over a tree of order {ord(key[0]):,}")
            merged: Terms = {}
            for first, x in terms.items():
                for second, y in offered[child].items():
                    term = tuple(map(union, first, second))
                    merged[term] = merged.get(term, 0) + x * y
            terms = merged
        if subtree != key:
            offered[subtree] = total(offer(subtree, terms))
    return terms


def total(terms: Iterable[tuple[tuple[Word, ...], int]]) -> Terms:
    """Merge equal terms."""
    merged: Terms = Counter()
    for term, count in terms:
        merged[term] += count
    return dict(merged)


def rooted(children: Word, like: str) -> Word:
    """The forest of one tree: these children under a root with the colour of the tree `like`."""
    return (tree_keys.join(children, tree_keys.color(like)),)
