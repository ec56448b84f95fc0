"""Composition and substitution as sums over the table of admissible cuts.

A cut of τ is a trunk, the part with the root, and a forest of branches. The forest is held as
its crown: the branches under a root with the colour of τ's. So both have a number.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from hopftrees._engine.exact import Scaled
from hopftrees._engine.lie import Tick
from hopftrees._engine.numbering import Array, Numbering, ragged
from hopftrees._engine.vector import Vector, join

_BATCH = 1 << 17  # entries that are handled together; an array of them takes 1 MB


def _batches(lengths: Array) -> Iterator[slice]:
    """Slices of rows that hold about `_BATCH` entries each."""
    ends = np.flatnonzero(np.diff(np.cumsum(lengths) // _BATCH)) + 1
    return map(slice, [0, *ends], [*ends, len(lengths)])


def _starts(lengths: Array) -> Array:
    return np.asarray(np.cumsum(lengths) - lengths)


class _Rows:
    """Where the entries of each tree lie in some flat arrays."""

    def __init__(self, lengths: Array) -> None:
        self.lengths, self.starts = lengths, _starts(lengths)

    def entries(self, trees: Array) -> tuple[Array, Array]:
        """For each entry of the given trees: which of them it belongs to, and its place."""
        row, place = ragged(self.lengths[trees])
        return row, self.starts[trees][row] + place


def _groups(keys: Array) -> tuple[Array, Array]:
    """The permutation that sorts the keys, and where each run of equal keys starts."""
    order = np.argsort(keys)
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1))


class _Cuts(NamedTuple):
    """The distinct cuts, with a non-empty trunk, of some consecutive trees."""

    lengths: Array
    trunk: Array
    crown: Array
    copies: Array


def _cuts(trees: Numbering) -> Iterator[list[_Cuts]]:
    """The cuts of each order in turn, in batches.

    A cut of u∘v is a cut of u, with v either fallen off whole or cut in its turn.
    """
    vertices = np.arange(trees.colors)
    known = _Cuts(np.ones_like(vertices), vertices, vertices, np.ones_like(vertices))
    yield [known]
    for n in range(2, trees.order + 1):
        rows, batches = _Rows(known.lengths), []
        left, right = trees.left[trees.of_order(n)], trees.right[trees.of_order(n)]
        for part in _batches(known.lengths[left] * (known.lengths[right] + 1)):
            row, i = rows.entries(left[part])
            v = right[part][row]
            pair, j = rows.entries(v)
            k = i[pair]
            row = np.concatenate([row, row[pair]])
            trunk = np.concatenate([known.trunk[i], trees.graft(known.trunk[k], known.trunk[j])])
            crown = np.concatenate(
                [trees.graft(known.crown[i], v), trees.merge(known.crown[k], known.crown[j])]
            )
            count = np.concatenate([known.copies[i], known.copies[k] * known.copies[j]])
            order, starts = _groups((row * trees.total + crown) * trees.total + trunk)
            first = order[starts]
            counts = np.add.reduceat(count[order], starts)
            columns = (x.astype(np.int32) for x in (trunk[first], crown[first], counts))
            batches.append(_Cuts(np.bincount(row[first]), *columns))
        yield batches
        if n < trees.order:
            known = _Cuts(*map(np.concatenate, zip(known, *batches)))


def cut_count(trees: Numbering) -> float:
    """An estimate of the number of distinct cuts; up to twice too high at orders 7 to 14."""
    return trees.total * (1.48 if trees.colors == 1 else 1.56) ** trees.order


def _sum(cuts: _Cuts, of_trunk: Vector, of_crown: Vector) -> Vector:
    terms = (of_trunk[cuts.trunk] * of_crown[cuts.crown]).times(Scaled(cuts.copies))
    return terms.segment_sums(_starts(cuts.lengths))


def _ones(like: Vector, count: int) -> Vector:
    return like.lift(Scaled(np.ones(count, dtype=np.int64)))


def _on_crowns(trees: Numbering, a: Sequence[Vector]) -> Vector:
    """For each tree, the product of a over its children."""
    blocks = [_ones(a[0], trees.colors)]
    for n in range(2, trees.order + 1):
        blocks.append(join([blocks[n - k - 1][u] * a[k - 1][v] for k, u, v in trees.products(n)]))
    return join([block.tidy() for block in blocks])


def transport(
    trees: Numbering, tick: Tick, a: Sequence[Vector], c: Sequence[Vector]
) -> list[Vector]:
    """Σ a(branches) c(trunk): the series c, without its constant, evaluated after a step of a."""
    crowns, trunks = _on_crowns(trees, a), join(c)
    return [
        join([_ticked(tick, _sum(cuts, trunks, crowns)) for cuts in batches]).tidy()
        for batches in _cuts(trees)
    ]


def _ticked(tick: Tick, values: Vector) -> Vector:
    tick(len(values))
    return values


def inverse(trees: Numbering, tick: Tick, a: Sequence[Vector]) -> list[Vector]:
    """The c with a(τ) + Σ a(branches) c(trunk) = 0, solved order by order."""
    crowns = _on_crowns(trees, a)
    c: list[Vector] = []
    for block, batches in zip(a, _cuts(trees)):
        trunks = join([*c, block.zeros(len(block))])
        lower = join([_ticked(tick, _sum(cuts, trunks, crowns)) for cuts in batches])
        c.append((-block - lower).tidy())
    return c


class _Skeletons(NamedTuple):
    """For each of some consecutive trees, a weighted sum of skeletons."""

    lengths: Array
    skeleton: Array
    weight: Vector


def _collected(trees: Numbering, row: Array, skeleton: Array, weight: Vector) -> _Skeletons:
    order, starts = _groups(row * trees.total + skeleton)
    first = order[starts]
    return _Skeletons(np.bincount(row[first]), skeleton[first], weight[order].segment_sums(starts))


def _stacked(parts: Sequence[_Skeletons]) -> _Skeletons:
    lengths, skeleton, weight = zip(*parts)
    return _Skeletons(np.concatenate(lengths), np.concatenate(skeleton), join(weight).tidy())


class _Partitions:
    """Σ a(skeleton) b(components) over the partitions of each tree, grown one order at a time.

    Write S(τ) for the formal sum Σ b(components)·skeleton. The root's component is the trunk of a
    cut, so S(τ) = Σ_cuts b(trunk) Q(crown), where Q(u∘v) = Q(u)∘S(v) and Q(•) = •.
    """

    def __init__(self, trees: Numbering, tick: Tick, a: Sequence[Vector], first: Vector) -> None:
        """`first` is b on the single vertices."""
        self._trees, self._tick, self._outer = trees, tick, join(a)
        vertices = np.arange(trees.colors)
        self._of_crowns = _Skeletons(np.ones_like(vertices), vertices, _ones(first, trees.colors))
        self._of_trees = self._of_crowns._replace(weight=first)
        self._crown_values = a[0]  # a(Q(τ))
        self._field = [first]
        self._tables = islice(_cuts(trees), 1, None)
        self._current_cuts: list[_Cuts] = []

    def _grow_crowns(self, n: int) -> None:
        """Add order n to a(Q), and to Q itself unless no higher order needs it."""
        trees, crowns, children = self._trees, self._of_crowns, self._of_trees
        left, right = trees.left[trees.of_order(n)], trees.right[trees.of_order(n)]
        crown_rows, child_rows = _Rows(crowns.lengths), _Rows(children.lengths)
        values, grown = [], [crowns]
        for part in _batches(crowns.lengths[left] * children.lengths[right]):
            tree, stock = crown_rows.entries(left[part])
            pair, scion = child_rows.entries(right[part][tree])
            skeleton = trees.graft(crowns.skeleton[stock][pair], children.skeleton[scion])
            stock_weight, scion_weight = crowns.weight[stock], children.weight[scion]
            stock_starts = np.flatnonzero(np.diff(pair, prepend=-1))
            by_stock = (scion_weight * self._outer[skeleton]).segment_sums(stock_starts)
            tree_starts = _starts(crowns.lengths[left[part]])
            values.append((by_stock * stock_weight).segment_sums(tree_starts))
            if n < trees.order:
                weight = stock_weight[pair] * scion_weight
                grown.append(_collected(trees, tree[pair], skeleton, weight))
        self._crown_values = join([self._crown_values, join(values).tidy()])
        if n < trees.order:
            self._of_crowns = _stacked(grown)

    def with_several_components(self, n: int) -> Vector:
        """The sum on the trees of order n, but for the one partition that involves b at order n."""
        self._grow_crowns(n)
        self._current_cuts = next(self._tables)
        trunks = join([*self._field, self._outer.zeros(self._trees.count[n])])
        sums = (_sum(cuts, trunks, self._crown_values) for cuts in self._current_cuts)
        return join([_ticked(self._tick, values) for values in sums])

    def extend(self, n: int, block: Vector) -> None:
        """Take in order n of b, after `with_several_components(n)`."""
        if n == self._trees.order:
            return
        self._field.append(block)
        trunks, crowns = join(self._field), self._of_crowns
        rows = _Rows(crowns.lengths)
        new = [_over_cuts(self._trees, cuts, trunks, crowns, rows) for cuts in self._current_cuts]
        self._of_trees = _stacked([self._of_trees, *new])


def _over_cuts(
    trees: Numbering, cuts: _Cuts, field: Vector, crowns: _Skeletons, rows: _Rows
) -> _Skeletons:
    """Σ_cuts b(trunk) Q(crown). The cuts of a tree are sorted by crown."""
    tree = np.repeat(np.arange(len(cuts.lengths)), cuts.lengths)
    starts = np.flatnonzero(np.diff(tree * trees.total + cuts.crown, prepend=-1))
    factor = field[cuts.trunk].times(Scaled(cuts.copies)).segment_sums(starts)
    group, entry = rows.entries(cuts.crown[starts])
    weight = factor[group] * crowns.weight[entry]
    return _collected(trees, tree[starts][group], crowns.skeleton[entry], weight)


def substitute(
    trees: Numbering, tick: Tick, a: Sequence[Vector], b: Sequence[Vector]
) -> list[Vector]:
    """The series a applied to the field b."""
    partitions, result = _Partitions(trees, tick, a, b[0]), [(a[0] * b[0]).tidy()]
    for n in range(2, trees.order + 1):
        whole = a[0][trees.color[trees.of_order(n)]] * b[n - 1]
        result.append((partitions.with_several_components(n) + whole).tidy())
        partitions.extend(n, b[n - 1])
    return result


def solve_substitution(
    trees: Numbering, tick: Tick, a: Sequence[Vector], target: Sequence[Vector], reciprocal: Vector
) -> list[Vector]:
    """The field b for which a applied to b is `target`. `reciprocal` is 1/a on single vertices."""
    b = [(target[0] * reciprocal).tidy()]
    partitions = _Partitions(trees, tick, a, b[0])
    for n in range(2, trees.order + 1):
        missing = target[n - 1] - partitions.with_several_components(n)
        b.append((missing * reciprocal[trees.color[trees.of_order(n)]]).tidy())
        partitions.extend(n, b[-1])
    return b
