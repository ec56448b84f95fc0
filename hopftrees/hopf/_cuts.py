"""Admissible cuts and edge partitions, as labelled networkx subgraphs."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from more_itertools import powerset

from hopftrees._base.hooks.preview import with_preview
from hopftrees.hopf._elements import Forest
from hopftrees.hopf._tensors import Tensor
from hopftrees.trees import Tree
from hopftrees.trees._door import TreeLike, palette, root_of

if TYPE_CHECKING:
    import networkx as nx


class Cut(NamedTuple):
    """An admissible cut of a tree, as networkx graphs.

    Attributes
    ----------
    branches
        The trees that fall off.
    trunk
        The part with the root. It may be empty.

    Examples
    --------
    >>> cut = next(cut for cut in admissible_cuts("[[][]]") if len(cut.trunk) == 1)
    >>> [Tree(branch) for branch in cut.branches]
    [Tree('[]'), Tree('[]')]
    """

    branches: tuple[nx.DiGraph, ...]
    trunk: nx.DiGraph


class Partition(NamedTuple):
    """What is left of a tree when some edges are removed, as networkx graphs.

    Attributes
    ----------
    components
        The connected parts.
    skeleton
        The tree that they contract to. A node has the label and the colour of its component's root.

    Examples
    --------
    >>> whole, split = edge_partitions("[[]]")
    >>> len(split.components), Tree(split.skeleton)
    (2, Tree('[[]]'))
    """

    components: tuple[nx.DiGraph, ...]
    skeleton: nx.DiGraph


def _labelled(tree: TreeLike, root: Hashable | None) -> nx.DiGraph:
    import networkx as nx

    if not isinstance(tree, nx.Graph):
        return Tree(tree, root).graph
    top, labels = root_of(tree, root, by_label=True), palette(tree)
    Tree(tree, top, colors=labels)
    if tree.is_directed():
        graph = nx.DiGraph(tree.reverse() if tree.in_degree(top) else tree)
    else:
        graph = nx.bfs_tree(tree, top)
    graph.add_nodes_from(tree.nodes(data=True))
    for name in ("root", "roots"):  # the parts share these attributes, and have other roots
        graph.graph.pop(name, None)
    if labels is not None:
        graph.graph["colors"] = labels
    return graph


def _as_tensor(parts: Cut | Partition) -> Tensor:
    left, right = parts
    return Tensor(Forest(*left), Forest(right))


def admissible_cuts(tree: TreeLike, root: Hashable | None = None) -> Iterator[Cut]:
    """The admissible cuts of a tree: one for each antichain of vertices, the two trivial ones too.

    Parameters
    ----------
    tree
        Anything that `Tree` reads. A graph keeps its labels.
    root
        The root of a graph, as for `Tree`.

    Returns
    -------
    iterator of Cut

    Examples
    --------
    >>> sorted(sorted(cut.trunk) for cut in admissible_cuts("[[][]]"))
    [[], [0], [0, 1], [0, 1, 2], [0, 2]]
    """
    import networkx as nx

    graph = _labelled(tree, root)

    def cut(antichain: list[Hashable]) -> Cut:
        fallen = [{node} | nx.descendants(graph, node) for node in antichain]
        return Cut(
            tuple(map(graph.subgraph, fallen)), graph.subgraph(set(graph).difference(*fallen))
        )

    cuts = map(cut, nx.antichains(graph))
    return with_preview(cuts, "admissible cuts, shown as branches ⊗ trunk", _as_tensor)


def edge_partitions(tree: TreeLike, root: Hashable | None = None) -> Iterator[Partition]:
    """The partitions of a tree: one for each subset of the edges.

    Parameters
    ----------
    tree
        Anything that `Tree` reads. A graph keeps its labels.
    root
        The root of a graph, as for `Tree`.

    Returns
    -------
    iterator of Partition

    Examples
    --------
    >>> [str(Tree(part.skeleton)) for part in edge_partitions("[[[]]]")]
    ['[]', '[[]]', '[[]]', '[[[]]]']
    """
    import networkx as nx

    graph = _labelled(tree, root)
    downwards = list(nx.topological_sort(graph))

    def partition(removed: tuple[tuple[Hashable, Hashable], ...]) -> Partition:
        heads = {downwards[0], *(child for _, child in removed)}
        head: dict[Hashable, Hashable] = {}
        for node in downwards:
            head[node] = node if node in heads else head[next(graph.predecessors(node))]
        skeleton = nx.DiGraph()
        skeleton.graph.update(graph.graph)
        skeleton.add_nodes_from((node, graph.nodes[node]) for node in downwards if node in heads)
        skeleton.add_edges_from((head[parent], child) for parent, child in removed)
        members = [[node for node in graph if head[node] == top] for top in skeleton]
        return Partition(tuple(map(graph.subgraph, members)), nx.freeze(skeleton))

    partitions = map(partition, powerset(graph.edges))
    return with_preview(partitions, "edge partitions, shown as components ⊗ skeleton", _as_tensor)
