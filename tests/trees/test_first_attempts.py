"""What a newcomer sees of an enumeration, and after a wrong guess at an attribute."""

from itertools import count

import networkx as nx
import pytest

import hopftrees as ht
from hopftrees._base.hooks.preview import with_preview
from hopftrees.hopf import admissible_cuts, connes_kreimer, edge_partitions
from hopftrees.planar import ordered_forests, planar_trees
from hopftrees.trees import free_trees

TREE = ht.Tree("[[]]")
SERIES = ht.BSeries.exact_flow(2)


@pytest.mark.parametrize("enumerator", [ht.rooted_trees, free_trees, planar_trees, ordered_forests])
def test_an_enumeration_shows_what_is_left_and_consumes_nothing(enumerator):
    first, *rest = enumerator(4)
    iterator = enumerator(4)
    assert str(first) in repr(iterator)
    assert next(iterator) == first
    assert repr(iterator).endswith(f"order 4: {', '.join(map(str, rest))}>")
    assert iterator._repr_html_().count("<svg") >= len(rest)
    assert list(iterator) == rest
    assert "none left" in repr(iterator)
    assert repr(enumerator(40)).endswith(", …>")


def test_a_preview_reads_only_a_few_items_ahead():
    source = count()
    iterator = with_preview(source, "numbers")
    assert repr(iterator) == repr(iterator)
    assert next(source) < 30
    assert next(iterator) == 0


def test_cuts_partitions_and_coefficients_show_themselves():
    assert "[] ⊗ []" in repr(admissible_cuts(nx.DiGraph([("root", "leaf")])))
    assert repr(edge_partitions(TREE)).endswith(": [[]] ⊗ [], []^2 ⊗ [[]]>")
    assert "(Tree('[[]]'), 1/2)" in repr(SERIES.items())
    assert SERIES.keys()._repr_html_().count("<svg") == 2


@pytest.mark.parametrize(
    ("owner", "name", "advice"),
    [
        (TREE, "draw", r"write print\(hopftrees.trees.draw\(tree\)\)"),
        (TREE, "plot", r"write hopftrees.plot.trees\(\[tree\]\)"),
        (TREE, "coproduct", r"write hopftrees.hopf.coproduct\(x\)"),
        (TREE, "symetry", "did you mean 'symmetry'"),
        (ht.Forest(TREE), "trees", r"write list\(forest\)"),
        (SERIES, "coefficients", r"write dict\(series\)"),
        (SERIES, "coeff", r"write series\["),
        (TREE + 1, "antipode", r"write hopftrees.hopf.antipode\(x\)"),
        (ht.coproduct(TREE), "terms", r"write dict\(x\)"),
        (connes_kreimer, "one", "write H.unit"),
    ],
)
def test_a_wrong_guess_is_told_what_to_write(owner, name, advice):
    with pytest.raises(AttributeError, match=advice):
        getattr(owner, name)
