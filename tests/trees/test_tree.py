import math
import pickle
import random
from collections import Counter
from itertools import islice

import networkx as nx
import pytest
from hypothesis import given

import hopftrees as ht
from hopftrees import Tree
from hopftrees.trees import FreeTree, count_free_trees, count_rooted_trees, free_trees
from tests.generators import all_trees, trees


def same_color(x, y):
    return x["color"] == y["color"]


@given(trees(12, (1, 2, 12)))
def test_every_notation_reads_back(tree):
    assert Tree(str(tree)) == Tree(tree.to_butcher()) == Tree(tree.to_nested()) == tree
    assert Tree.from_levels(*tree.to_levels()) == Tree(tree.graph) == tree
    assert Tree(tree.graph.to_undirected(), root=0) == pickle.loads(pickle.dumps(tree)) == tree
    assert Tree.from_children(tree.children, tree.color) == tree


@given(trees(6), trees(6))
def test_equal_exactly_when_isomorphic(x, y):
    assert (x == y) == nx.is_isomorphic(x.graph, y.graph, same_color)
    labels = [f"n{k}" for k in x.graph]
    random.Random(0).shuffle(labels)
    assert hash(Tree(nx.relabel_nodes(x.graph, dict(enumerate(labels))))) == hash(x)


@given(trees(7))
def test_invariants_against_networkx(tree):
    graph = tree.graph
    matcher = nx.isomorphism.DiGraphMatcher(graph, graph, same_color)
    assert tree.symmetry == sum(1 for _ in matcher.isomorphisms_iter())
    assert tree.density == math.prod(len(nx.descendants(graph, v)) + 1 for v in graph)
    assert tree.height == len(nx.dag_longest_path(graph))
    assert tree.alpha * tree.symmetry == sum(1 for _ in nx.all_topological_sorts(graph))
    assert nx.is_frozen(graph)
    assert nx.is_arborescence(graph)


@pytest.mark.parametrize("n", range(1, 9))
def test_labellings_add_up_to_cayleys_count(n):
    assert sum(tree.beta for tree in ht.rooted_trees(n)) == n ** (n - 1)


def test_spellings():
    assert (
        Tree("[τ^2]")
        == Tree("[τ²]")
        == Tree(r"[\tau^{2}]")
        == Tree(" [ [] , [] ] ")
        == Tree([0, 1, 1])
    )
    assert Tree("[o[]]") == Tree("[1[0]]") == Tree(["1", []])
    assert Tree("[[τ]^2]").to_levels()[0] == [1, 2, 3, 2, 3]
    assert Tree("[[][[]]]").to_butcher() == "[τ,[τ]]"


def test_a_chain_of_ten_thousand():
    text = "[" * 10_000 + "]" * 10_000
    chain = Tree(text)
    assert str(chain) == text
    assert chain == Tree(nx.path_graph(10_000), root=0) == Tree(chain.to_nested())
    assert chain > Tree(text[2:-2]).butcher_product("[[]]")
    assert (chain.density, chain.symmetry, chain.height) == (math.factorial(10_000), 1, 10_000)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("[[]", "unbalanced"),
        ("[]]", "unbalanced"),
        ("[][]", "forest of 2"),
        ("", "no vertex"),
        ("[x]", "unexpected 'x'"),
        ("[^2]", "power"),
        ([1, 1], "second root"),
        ([1, 3], "jumps"),
        ([1, 0], "below"),
        ([[], 1], "holds lists"),
        (3, "cannot make a tree"),
        (nx.cycle_graph(3, nx.DiGraph), "cycle"),
        (nx.DiGraph([(0, 1), (1, 0)]), "cycle"),
        (nx.DiGraph([(0, 1), (2, 3)]), "forest"),
        (nx.DiGraph([(1, 0), (2, 0)]), "point away"),
        (nx.path_graph(2), "needs a root"),
        (nx.DiGraph(), "no vertex"),
    ],
)
def test_errors_say_what_is_wrong(source, message):
    with pytest.raises(ht.InputError, match=message):
        Tree(source)


def test_immutable():
    with pytest.raises(AttributeError):
        Tree("[]")._key = ""


@pytest.mark.parametrize(("order", "colors"), [(13, 1), (9, 2), (5, 3)])
def test_enumeration_is_complete_sorted_and_canonical(order, colors):
    listed = list(ht.rooted_trees(order, colors))
    assert len(set(listed)) == count_rooted_trees(order, colors)
    assert listed == sorted(listed)
    assert all(Tree(str(tree)) == tree for tree in listed[::97])


def test_enumeration_is_lazy():
    assert next(ht.rooted_trees(60)) == Tree("[τ^59]")
    assert len(list(islice(free_trees(40), 50))) == 50


@pytest.mark.parametrize("n", range(2, 10))
def test_free_trees_are_those_of_networkx(n):
    assert set(free_trees(n)) == {FreeTree(graph) for graph in nx.nonisomorphic_trees(n)}
    assert sum(not x.is_superfluous for x in free_trees(n)) == count_free_trees(
        n, superfluous=False
    )


def test_rootings_partition_the_rooted_trees_and_alternate_in_sign():
    rootings = [t for free in free_trees(6, 2) for t in free.rootings()]
    assert sorted(rootings) == list(ht.rooted_trees(6, 2))
    for u in all_trees(3, 2):
        for v in all_trees(3, 2):
            signs = FreeTree(u.butcher_product(v)).rootings()
            assert signs[u.butcher_product(v)] == -signs[v.butcher_product(u)]
        assert FreeTree(u.butcher_product(u)).is_superfluous


def test_a_tree_keeps_its_graph_and_is_not_changed_through_it():
    tree = Tree("[[][]]")
    graph = tree.graph
    assert tree.graph is graph
    graph.nodes[1]["color"] = 1
    assert (Tree(graph), Tree(tree.graph)) == (Tree("[[1][]]"), tree)


def test_graphs_may_record_their_roots():
    graph = nx.path_graph("abc")
    graph.graph["root"] = "b"
    assert (Tree(graph), Tree(graph, root="a")) == (Tree("[[][]]"), Tree("[[[]]]"))
    assert {Tree(x) for cut in ht.hopf.admissible_cuts(graph) for x in cut.branches} == {
        Tree("[]"),
        Tree("[[][]]"),
    }
    forest = nx.Graph([(0, 1), (2, 3), (3, 4)], roots={1, 3})
    assert ht.Forest(forest) == ht.Forest("[[]]", "[[][]]")
    assert ht.coproduct(nx.DiGraph([(0, 1), (2, 3)])) == ht.coproduct("[[]]") ** 2
    assert ht.Forest(nx.DiGraph()) == 1
    forest.graph["roots"] = {0, 1, 2}
    with pytest.raises(ht.InputError, match="lie in one tree"):
        ht.Forest(forest)


def test_colours_may_have_any_labels():
    graph = nx.DiGraph([(0, 1), (1, 2)])
    nx.set_node_attributes(graph, {0: "stiff", 1: "mild", 2: "stiff"}, "color")
    assert Tree(graph, colors=["stiff", ("g", 1), "mild"]) == Tree("[0[2[0]]]")
    with pytest.warns(ht.HopfTreesWarning, match="numbered from 0"):
        assert Tree(graph) == Tree("[1[0[1]]]")
    with pytest.raises(ht.InputError, match="'mild' is not in"):
        Tree(graph, colors=["stiff"])
    graph.graph["colors"] = ["mild", "stiff"]
    trunks = {ht.Forest(cut.trunk) for cut in ht.hopf.admissible_cuts(graph)}
    assert trunks == {right for _, right in ht.coproduct(graph)}


@pytest.mark.parametrize(("order", "colors"), [(6, 1), (3, 2)])
def test_random_trees_are_uniform(order, colors):
    generator, kinds = random.Random(0), count_rooted_trees(order, colors)
    seen = Counter(ht.trees.random_tree(order, colors, seed=generator) for _ in range(100 * kinds))
    assert set(seen) == set(ht.rooted_trees(order, colors))
    assert all(65 < count < 135 for count in seen.values())  # 3.5 standard deviations


def test_edges_may_point_towards_a_root_that_is_named():
    inward = nx.DiGraph(["br", "ar", "cb"])
    assert Tree(inward, root="r") == Tree(nx.DiGraph(inward, root="r")) == Tree("[[][[]]]")
    trunks = {"".join(sorted(cut.trunk)) for cut in ht.hopf.admissible_cuts(inward, "r")}
    assert trunks == {"", "r", "ar", "br", "abr", "bcr", "abcr"}
    with pytest.raises(ht.InputError, match="point away"):
        Tree(inward, root="b")
    inward.add_edge("y", "x")
    inward.nodes["x"]["color"] = 1
    assert ht.Forest(nx.DiGraph(inward, roots=["x", "r"])) == ht.Forest("[[][[]]]", "[1[0]]")


@pytest.mark.parametrize("stale", [{"root": 1}, {"root": 9}, {"root": [0]}, {"roots": 3}])
def test_edges_count_for_more_than_a_stale_attribute(stale):
    assert Tree(nx.DiGraph([(0, 1), (0, 2)], **stale)) == Tree("[[][]]")


@pytest.mark.filterwarnings("error")
def test_a_path_towards_its_declared_root_warns_where_the_end_matters():
    path = nx.DiGraph([(2, 1), (1, 0)], root=0)
    assert Tree(path) == Tree("[[[]]]")
    path.nodes[0]["color"] = 1
    with pytest.warns(ht.HopfTreesWarning, match="say which"):
        assert Tree(path) == Tree("[0[0[1]]]")
    assert Tree(path, root=0) == Tree("[1[0[0]]]")
