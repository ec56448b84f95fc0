"""The Munthe-Kaas–Wright coproduct of all forests through an order, as arrays of their numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hopftrees._engine.numbering import Array
from hopftrees.planar._numbering import ForestNumbering

EMPTY = -1


def matches(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """All i and j with wanted[i] == keys[j], for keys in rising order."""
    first, last = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right")
    counts = last - first
    i = np.repeat(np.arange(len(wanted)), counts)
    return i, np.arange(len(i)) + (last - np.cumsum(counts))[i]


def paired(forests: ForestNumbering, first: Array, second: Array) -> Array:
    """One number for each pair of forests. It sorts as the pairs do."""
    return np.asarray(first * (forests.total + 1) + second)


def runs(*keys: Array) -> tuple[Array, Array]:
    """The permutation that sorts rows by these columns, and where each run of equal rows starts."""
    order = np.lexsort(keys[::-1])
    changes = np.any([np.diff(column[order]) != 0 for column in keys], axis=0)
    return order, np.flatnonzero(np.append(True, changes))


class Terms(NamedTuple):
    """Σ times · left ⊗ right, for each forest `whole`. They are sorted by it."""

    whole: Array
    left: Array
    right: Array
    times: Array

    def taken(self, rows: Array) -> Terms:
        return Terms(*(column[rows] for column in self))

    def extended(self, forests: ForestNumbering, *parts: Terms) -> Terms:
        """With the terms of later forests, in which equal ones are merged."""
        new = Terms(*map(np.concatenate, zip(*parts)))
        order, starts = runs(new.whole, paired(forests, new.left, new.right))
        merged = new.taken(order[starts])._replace(times=np.add.reduceat(new.times[order], starts))
        return Terms(*map(np.concatenate, zip(self, merged)))


_OF_EMPTY = Terms(*np.array([[EMPTY], [EMPTY], [EMPTY], [1]]))


def _deshuffles(forests: ForestNumbering) -> Terms:
    """The last tree goes to the left or to the right. The top order is never needed."""
    terms = _OF_EMPTY
    for n in range(1, forests.order):
        words = np.arange(forests.total)[forests.of_order(n)]
        i, j = matches(forests.head[words], terms.whole)
        whole, (_, u, v, times) = words[i], terms.taken(j)
        last = forests.inner[whole], forests.root_color[whole]
        to_left = Terms(whole, forests.append(u, *last), v, times)
        terms = terms.extended(forests, to_left, Terms(whole, u, forests.append(v, *last), times))
    return terms


def coproducts(forests: ForestNumbering) -> Terms:
    """Δ(ω[ν]) = ω[ν] ⊗ 1 + Σ (ω′ ⧢ ν′) ⊗ ω″[ν″]."""
    shuffles = _deshuffles(forests)
    factors = paired(forests, shuffles.left, shuffles.right)
    shuffles, factors = shuffles.taken(np.argsort(factors)), np.sort(factors)
    terms = _OF_EMPTY
    for n in range(1, forests.order + 1):
        words = np.arange(forests.total)[forests.of_order(n)]
        i, of_head = matches(forests.head[words], terms.whole)
        j, of_inner = matches(forests.inner[words[i]], terms.whole)
        whole, head, inner = words[i[j]], terms.taken(of_head[j]), terms.taken(of_inner)
        kept = forests.append(head.right, inner.right, forests.root_color[whole])
        k, fallen = matches(paired(forests, head.left, inner.left), factors)
        times = (head.times * inner.times)[k] * shuffles.times[fallen]
        cut = Terms(whole[k], shuffles.whole[fallen], kept[k], times)
        uncut = Terms(words, words, np.full_like(words, EMPTY), np.ones_like(words))
        terms = terms.extended(forests, cut, uncut)
    return terms
