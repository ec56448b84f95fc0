"""The canonical key of a tree: a string, so that hashing and comparing need no recursion.

A key is `chr(order)`, then the keys of the children from the largest down, then `chr(colour)`.
Keys compare by order, then by largest child, then by the rest: the order of enumeration.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from hopftrees._base.errors import LimitError
from hopftrees._base.limits import MAX_VERTICES


def check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise LimitError(f"the tree has more than the limit of {MAX_VERTICES:,} vertices")


Join = Callable[[Sequence[str], int], str]


def join(children: Iterable[str], color: int = 0) -> str:
    """The key of a root with the given children."""
    return join_in_order(sorted(children), color)


def join_in_order(children: Sequence[str], color: int) -> str:
    """The key of a planar tree, whose children keep their order."""
    body = "".join(reversed(children))
    check_size(len(body) // 2 + 1)
    return chr(len(body) // 2 + 1) + body + chr(color)


def order(keys: str) -> int:
    """The number of vertices of a tree, or of several whose keys are strung together."""
    return len(keys) // 2


def color(key: str) -> int:
    return ord(key[-1])


def children(key: str) -> list[str]:
    """The keys of the children, smallest first."""
    found, at = [], 1
    while at < len(key) - 1:
        found.append(key[at : at + 2 * ord(key[at])])
        at += 2 * ord(key[at])
    return found[::-1]


def graft(stock: str, scion: str) -> str:
    """The Butcher product."""
    return join([*children(stock), scion], color(stock))


def split(key: str) -> tuple[str, str]:
    """The u and v with key = u∘v and v the largest child."""
    end = 1 + 2 * ord(key[1])
    return chr(ord(key[0]) - ord(key[1])) + key[end:], key[1:end]


def unsplit(u: str, v: str) -> str:
    """The inverse of `split`."""
    return chr(ord(u[0]) + ord(v[0])) + v + u[1:]


def vertices(key: str) -> tuple[list[int], list[int]]:
    """Depths and colours in preorder, smallest child first. The root has depth 0."""
    depths, colors = [], []
    ends: list[int] = []
    for at, char in enumerate(key):
        if ends and at == ends[-1]:
            ends.pop()
            depths.append(len(ends))
            colors.append(ord(char))
        else:
            ends.append(at + 2 * ord(char) - 1)
    return depths[::-1], colors[::-1]


def parents(depths: Sequence[int]) -> list[int]:
    """The parent of each vertex in preorder; -1 for the root."""
    found: list[int] = []
    path = [-1]
    for vertex, depth in enumerate(depths):
        del path[depth + 1 :]
        found.append(path[-1])
        path.append(vertex)
    return found


def from_parents(parent: Sequence[int], colors: Sequence[int], join: Join = join) -> str:
    """The key of a tree whose parents precede their children."""
    check_size(len(parent))
    below: dict[int, list[str]] = {}
    for vertex in reversed(range(len(parent))):
        key = join(below.pop(vertex, [])[::-1], colors[vertex])
        below.setdefault(parent[vertex], []).append(key)
    return below[-1][0]


def subtrees(*keys: str) -> list[str]:
    """The distinct full subtrees, children before their parents."""
    found, stack = set(keys), list(keys)
    while stack:
        fresh = set(children(stack.pop())) - found
        found |= fresh
        stack.extend(fresh)
    return sorted(found)
