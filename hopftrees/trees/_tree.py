"""The `Tree` value type."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import total_ordering
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

from hopftrees._base.errors import InputError, shorten
from hopftrees._base.plugin import Printable, text_block
from hopftrees.trees import _drawing, _graphs, _keys, _notation
from hopftrees.trees._arithmetic import Arithmetic
from hopftrees.trees._graphs import Palette

if TYPE_CHECKING:
    import networkx as nx

TreeLike: TypeAlias = "Tree | str | Sequence[Any] | nx.Graph"


@total_ordering
class Tree(Arithmetic, Printable):
    """A rooted tree with coloured vertices. It is immutable, and equal to any isomorphic tree.

    The source is a bracket string (`"[1[0]]"`), Butcher's notation (`"[τ^2]"`), a level sequence,
    a nested list, or a networkx graph whose nodes may have a `"color"`. A directed graph points
    away from its root; an undirected one needs `root` or `graph.graph["root"]`. If the nodes name
    their colours, `colors` lists the names of the colours 0, 1, … Trees sort as `rooted_trees`
    lists them, and multiply and add as elements of the Connes–Kreimer algebra.

    >>> t = Tree("[[][[]]]")
    >>> t.order, t.symmetry, t.density
    (4, 1, 8)
    >>> t == Tree("[τ,[τ]]") == Tree([1, 2, 3, 2]) == Tree([[[]], []]) == Tree(t.graph)
    True
    >>> 2 * t - Tree("[]") ** 3
    -[]^3 + 2*[[][[]]]
    """

    __slots__ = ("_graph", "_key")
    _key: str
    _graph: tuple[nx.DiGraph, list[tuple[int, int]]]

    def __new__(
        cls, source: TreeLike, root: Hashable | None = None, *, colors: Palette | None = None
    ) -> Tree:
        if _graphs.is_graph(source):
            return from_key(_graphs.read_tree(source, root, colors))
        if root is not None or colors is not None:
            raise InputError("root= and colors= go with a networkx graph only")
        if isinstance(source, Tree):
            return source
        if isinstance(source, str):
            return from_key(_notation.from_text(source))
        if isinstance(source, list | tuple):
            if source and all(isinstance(item, Integral) for item in source):
                return cls.from_levels(source)
            return from_key(_notation.from_nested(source))
        raise InputError(
            f"cannot make a tree of {shorten(source)}: give a bracket string, a level sequence, "
            "a nested list or a networkx graph"
        )

    @staticmethod
    def from_levels(levels: Sequence[int], colors: Sequence[int] | None = None) -> Tree:
        """The tree whose vertices, in preorder, have these levels and colours."""
        return from_key(_notation.from_levels(levels, colors))

    @staticmethod
    def from_children(children: Iterable[TreeLike], color: int = 0) -> Tree:
        """B+: join trees under a new root. `children` is its inverse, B−."""
        keys = [Tree(child)._key for child in children]
        return from_key(_keys.join(keys, _notation.check_color(color)))

    @property
    def children(self) -> tuple[Tree, ...]:
        """B−: the subtrees at the root, smallest first."""
        return tuple(map(from_key, _keys.children(self._key)))

    @property
    def color(self) -> int:
        """The colour of the root."""
        return _keys.color(self._key)

    @property
    def order(self) -> int:
        """The number of vertices, |τ|."""
        return ord(self._key[0])

    @property
    def height(self) -> int:
        """The number of vertices on a longest path from the root; 1 for a single vertex."""
        return max(_keys.vertices(self._key)[0]) + 1

    @property
    def symmetry(self) -> int:
        """σ(τ), the number of automorphisms that keep colours."""
        result, stack = 1, [self._key]
        while stack:
            children, run = _keys.children(stack.pop()), 0
            for place, child in enumerate(children):
                run = run + 1 if place and child == children[place - 1] else 1
                result *= run
            stack.extend(children)
        return result

    @property
    def density(self) -> int:
        """γ(τ), the product of the orders of the subtrees at all vertices."""

        def combine(_: int, parts: list[tuple[int, int]]) -> tuple[int, int]:
            order = 1 + sum(order for order, _ in parts)
            return order, order * math.prod(density for _, density in parts)

        return _notation.fold(self._key, combine)[1]

    @property
    def alpha(self) -> int:
        """α(τ) = |τ|!/(σγ), the number of labellings that increase away from the root."""
        return self.beta // self.density

    @property
    def beta(self) -> int:
        """β(τ) = |τ|!/σ, the number of labellings."""
        return math.factorial(self.order) // self.symmetry

    @property
    def graph(self) -> nx.DiGraph:
        """A frozen `nx.DiGraph`: nodes 0, 1, … as the brackets open, edges away from the root 0.

        It is made when first needed, and kept.
        """
        with suppress(AttributeError):
            graph, colors = self._graph
            if list(graph.nodes(data="color")) == colors:  # freezing does not guard attributes
                return graph
        graph = _graphs.frozen(self._key)
        object.__setattr__(self, "_graph", (graph, list(graph.nodes(data="color"))))
        return graph

    def butcher_product(self, other: TreeLike) -> Tree:
        """u∘v: this tree with `other` as one more child of its root.

        >>> Tree("[[]]").butcher_product("[]")
        Tree('[[][]]')
        """
        return from_key(_keys.graft(self._key, Tree(other)._key))

    def to_levels(self) -> tuple[list[int], list[int]]:
        """The canonical (greatest) level sequence, from 1, and the colours along it."""
        return _notation.levels(self._key)

    def to_nested(self) -> list[Any]:
        """Nested lists. In a coloured tree each starts with its colour, as a string."""
        colored = _notation.is_colored(self._key)
        return _notation.fold(self._key, lambda color, parts: [str(color)] * colored + parts)

    def to_butcher(self) -> str:
        """Butcher's notation, such as `[τ^2,[τ]]`."""
        return _notation.butcher(self._key)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Tree is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Tree is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, (str(self),)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Tree) else NotImplemented

    def __lt__(self, other: Tree) -> bool:
        return self._key < other._key if isinstance(other, Tree) else NotImplemented

    def _brackets(self, colored: bool) -> str:
        """`colored` writes the colours even when all are 0."""
        return _notation.brackets(self._key, colored)

    def __str__(self) -> str:
        return self._brackets(False)

    def __repr__(self) -> str:
        return f"Tree({str(self)!r})"

    def _latex(self, printer: Any) -> str:
        return _drawing.latex(self._key)

    def _formula(self) -> str:
        return _notation.butcher_latex(self._key)

    def _is_colored(self) -> bool:
        return _notation.is_colored(self._key)

    def _pretty(self, printer: Any) -> Any:
        if self.order > _drawing.MOST_DRAWN or not printer._use_unicode:
            return super()._pretty(printer)
        return text_block(_drawing.text(self._key))

    def _repr_html_(self) -> str:
        return _drawing.html(self._key)


_set_key = Tree.__dict__["_key"].__set__


def from_key(key: str) -> Tree:
    """The tree of a canonical key."""
    tree = object.__new__(Tree)
    _set_key(tree, key)
    return tree


def rooted(children: Iterable[Tree], color: int) -> Tree:
    """`Tree.from_children`, for arguments that are known to be sound."""
    return from_key(_keys.join([child._key for child in children], color))


def trees_in(source: TreeLike, colors: Palette | None = None) -> list[Tree]:
    """The trees of a text or a graph that may hold any number of them."""
    if _graphs.is_graph(source):
        return list(map(from_key, _graphs.read_forest(source, colors)))
    if isinstance(source, str):
        return list(map(from_key, _notation.roots(source)))
    return [Tree(source)]


def chains(colors: Iterable[int]) -> Iterator[Tree]:
    """The chains with the first 1, 2, … of these colours, from the root up."""
    orders = shades = ""
    for order, color in enumerate(colors, 1):
        orders, shades = chr(order) + orders, chr(color) + shades
        yield from_key(orders + shades)
