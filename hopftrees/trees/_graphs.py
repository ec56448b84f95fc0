"""networkx graphs in and out: their roots, their components and the labels of their colours."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

from hopftrees._base.errors import HopfTreesWarning, InputError, shorten
from hopftrees.trees import _keys
from hopftrees.trees._keys import Join
from hopftrees.trees._notation import check_color

if TYPE_CHECKING:
    import networkx as nx

Palette = Sequence[Hashable]
"""The labels of the colours 0, 1, …"""


def is_graph(source: object) -> bool:
    """Without importing networkx, which takes a tenth of a second."""
    return hasattr(source, "is_directed")


def frozen(key: str) -> nx.DiGraph:
    import networkx as nx

    depths, colors = _keys.vertices(key)
    graph = nx.DiGraph()
    for node, (parent, color) in enumerate(zip(_keys.parents(depths), colors)):
        graph.add_node(node, color=color)
        if node:
            graph.add_edge(parent, node)
    return nx.freeze(graph)


def palette(graph: nx.Graph, colors: Palette | None = None) -> Palette | None:
    """The labels that stand for the colours; None if the nodes carry the numbers themselves."""
    if colors is not None:
        if isinstance(colors, str) or not isinstance(colors, Sequence):
            raise InputError(f"colors= lists the labels of the colours, not {shorten(colors)}")
        if any(label in colors[:k] for k, label in enumerate(colors)):
            raise InputError(f"the colours {shorten(colors)} have a label twice")
        return colors
    labels = [label for _, label in graph.nodes(data="color", default=0)]
    if all(isinstance(label, Integral) and not isinstance(label, bool) for label in labels):
        return None
    if "colors" in graph.graph:
        return palette(graph, graph.graph["colors"])
    found = list({repr(label): label for label in labels}.values())
    found.sort(key=str)
    warnings.warn(
        f"the colours {shorten(found)} were numbered from 0 in this order, and a graph with other "
        'labels is numbered anew; fix the numbers with colors=[...] or graph.graph["colors"]',
        HopfTreesWarning,
        stacklevel=4,
    )
    return found


def _color(graph: nx.Graph, node: Hashable, labels: Palette | None) -> int:
    attributes = graph.nodes[node]
    if labels is None:
        return check_color(attributes.get("color", 0))
    if "color" not in attributes:
        raise InputError(f"the colours have labels, but the node {shorten(node)} has no colour")
    if attributes["color"] not in labels:
        raise InputError(f"the colour {shorten(attributes['color'])} is not in {shorten(labels)}")
    return check_color(labels.index(attributes["color"]))


def _components(graph: nx.Graph) -> list[set[Hashable]]:
    import networkx as nx

    _keys.check_size(len(graph))
    shape = nx.MultiGraph()
    shape.add_nodes_from(graph)
    shape.add_edges_from(graph.edges())
    if len(graph) and not nx.is_forest(shape):
        cycle = [edge[0] for edge in nx.find_cycle(shape)]
        raise InputError(f"the graph is not a tree: it has a cycle through {shorten(cycle)}")
    return list(nx.connected_components(shape))


def _declared_roots(graph: nx.Graph) -> list[Hashable]:
    """As networkx's generators of rooted trees and forests record them."""
    if "root" in graph.graph:
        return [graph.graph["root"]]
    return list(graph.graph.get("roots", ()))


def root_of(graph: nx.Graph, nodes: set[Hashable], root: Hashable | None = None) -> Hashable:
    """The root of the component with these nodes."""
    if root is not None and root not in graph:
        raise InputError(f"the root {shorten(root)} is not a node of the graph")
    named = [root] if root is not None else [x for x in _declared_roots(graph) if x in nodes]
    if len(named) > 1:
        raise InputError(f"the roots {shorten(named)} lie in one tree")
    if graph.is_directed():
        sources = [node for node, degree in graph.in_degree(nodes) if degree == 0]
        if len(sources) > 1 or named not in ([], sources):
            raise InputError(
                "the edges of a directed tree must point away from its one root, but here they "
                f"start from {shorten(sources)}; reverse it, or pass it undirected with root="
            )
        named = sources
    if not named:
        raise InputError(
            'an undirected graph needs a root: Tree(graph, root=node), or graph.graph["root"]; '
            'a forest lists them in graph.graph["roots"]'
        )
    return named[0]


def _key(graph: nx.Graph, root: Hashable, labels: Palette | None, join: Join) -> str:
    import networkx as nx

    number, parent = {root: 0}, [-1]
    for above, node in nx.bfs_edges(graph, root):
        number[node] = len(parent)
        parent.append(number[above])
    return _keys.from_parents(parent, [_color(graph, node, labels) for node in number], join)


def read_tree(graph: nx.Graph, root: Hashable | None, colors: Palette | None, join: Join) -> str:
    components = _components(graph)
    if len(components) != 1:
        reason = f"it is a forest of {len(components)} trees" if components else "it has no vertex"
        raise InputError(f"the graph is not a tree: {reason}")
    return _key(graph, root_of(graph, components[0], root), palette(graph, colors), join)


def read_forest(graph: nx.Graph, colors: Palette | None, join: Join) -> list[str]:
    """The keys of the components, in the order of their first nodes."""
    labels = palette(graph, colors)
    return [_key(graph, root_of(graph, nodes), labels, join) for nodes in _components(graph)]
