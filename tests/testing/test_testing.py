import subprocess
import sys

import pytest
from hypothesis import given, settings

import hopftrees as ht
from hopftrees import hopf, testing


@given(testing.trees(9, min_order=4, colors=3), testing.forests(5))
def test_trees_and_forests_keep_to_their_sizes(tree, forest):
    assert 4 <= tree.order <= 9
    assert max(tree.to_levels()[1]) <= 2
    assert forest.order <= 5


def test_every_tree_can_be_drawn():
    seen = set()

    @settings(max_examples=100)
    @given(testing.trees(4, min_order=4))
    def collect(tree):
        seen.add(tree)

    collect()
    assert seen == set(ht.rooted_trees(4))


@settings(max_examples=8)
@given(testing.series(4, constant=0, colors=2), testing.methods(explicit=True))
def test_series_and_methods(field, method):
    assert (field.constant, field.order, field.colors) == (0, 4, 2)
    assert method.is_explicit
    testing.assert_order(method, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: testing.assert_order("heun", 3), r"\[\[\[\]\]\]: residual -1/6"),
        (lambda: testing.assert_order("rk4", 3, exactly=True), "exactly order 3"),
        (lambda: testing.assert_property("rk4", "symplectic"), "fails at order 5"),
        (lambda: testing.assert_property("rk4", "symmetric", 6), "fails at order 6"),
        (
            lambda: testing.assert_identity(ht.antipode, lambda x: (-1) ** len(x) * x),
            r"on \[\[\]\]\n  left:  \[\]\^2 - \[\[\]\]\n  right: -\[\[\]\]",
        ),
    ],
)
def test_assertions_fail_and_say_why(call, message):
    with pytest.raises(AssertionError, match=message):
        call()


def test_assertions_pass():
    testing.assert_order(ht.method("rk4").series(5), 4, exactly=True)
    testing.assert_property(ht.method("implicit-midpoint").series(5), "symplectic")
    H = hopf.shuffle
    testing.assert_identity(H.antipode, H.identity.inverse(), 4, algebra=H, colors=2)


def test_only_the_strategies_need_hypothesis():
    code = """
import sys
sys.modules["hypothesis"] = None
import hopftrees as ht
from hopftrees import testing
testing.assert_order("rk4", 4)
try:
    testing.trees()
except ht.MissingExtraError as error:
    print(error, ht.trees.random_tree(9, seed=0).order)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("pip install hypothesis 9\n")
