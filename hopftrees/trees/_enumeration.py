"""Listing and counting rooted trees."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from hopftrees._base.errors import LimitError
from hopftrees._base.limits import color_count, whole_number
from hopftrees.trees._tree import Tree, from_key

MAX_LISTED_ORDER = 300
MAX_COUNTED_ORDER = 1_000


def _checked(order: int, most: int, verb: str) -> int:
    order = whole_number(order, "the order", 0)
    if order > most:
        raise LimitError(f"trees can be {verb} up to order {most:,}, not order {order:,}")
    return order


@lru_cache(maxsize=64)
def counts(order: int, colors: int) -> tuple[int, ...]:
    """The numbers of trees with 0, 1, …, `order` vertices, by the Euler transform."""
    order = _checked(order, MAX_COUNTED_ORDER, "counted")
    found = [0, colors]
    divisor_sums = [0] * (order + 1)
    for n in range(1, order):
        for multiple in range(n, order + 1, n):
            divisor_sums[multiple] += n * found[n]
        found.append(sum(divisor_sums[k] * found[n + 1 - k] for k in range(1, n + 1)) // n)
    return tuple(found[: order + 1])


def count_rooted_trees(order: int, colors: int = 1) -> int:
    """The number of rooted trees with exactly `order` vertices, without listing them.

    >>> count_rooted_trees(20), count_rooted_trees(10, colors=2)
    (12826228, 433196)
    """
    return counts(whole_number(order, "the order", 0), color_count(colors))[-1]


def keys(order: int, colors: int) -> Iterator[str]:
    """The keys of one order, ascending. Only orders with few trees are held in memory."""
    order = _checked(order, MAX_LISTED_ORDER, "listed")
    held = [[], [chr(1) + chr(color) for color in range(color_count(colors))]]

    def generate(n: int, bound: str) -> Iterator[str]:
        """The trees of order n whose largest child is at most `bound`."""
        if n < len(held):
            ceiling = chr(n) + bound + chr(0xFFFF)
            for key in held[n]:
                if n > 1 and key > ceiling:
                    return
                yield key
            return
        for size in range(1, n):
            for child in generate(size, chr(size)):
                if child > bound:
                    return
                head = chr(n) + child
                for rest in generate(n - size, child):
                    yield head + rest[1:]

    while len(held) < order and counts(len(held), colors)[-1] < 15_000:
        held.append(list(generate(len(held), chr(len(held)))))
    return generate(order, chr(order))


def rooted_trees(order: int, colors: int = 1) -> Iterator[Tree]:
    """The rooted trees with exactly `order` vertices, lazily.

    Write a tree as u∘v with v its largest child. Trees come sorted by v, then by u, and single
    vertices by colour. So the bush is first and the chain is last. This order is stable.

    >>> [str(tree) for tree in rooted_trees(4)]
    ['[[][][]]', '[[][[]]]', '[[[][]]]', '[[[[]]]]']
    """
    return map(from_key, keys(order, colors))
