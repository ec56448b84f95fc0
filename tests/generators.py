"""Random and exhaustive inputs that several test files share."""

import random
from fractions import Fraction

from hypothesis import strategies as st

import hopftrees as ht
from tests.oracle import random_tree


def trees(most=7, colors=(1, 2)):
    return st.builds(
        random_tree, st.randoms(use_true_random=True), st.integers(1, most), st.sampled_from(colors)
    )


def all_trees(order, colors=1):
    return [tree for n in range(1, order + 1) for tree in ht.rooted_trees(n, colors)]


def random_series(seed, order, *, constant=1, colors=1, height=5):
    generator = random.Random(seed)

    def draw(_):
        return Fraction(
            generator.choice([-1, 1]) * generator.randint(1, height), generator.randint(1, height)
        )

    return ht.BSeries(draw, order, constant=constant, colors=colors)


def random_matrix(generator, rows, columns=None, *, strict=False):
    return [
        [
            Fraction(generator.randint(-3, 4), generator.randint(1, 3)) * (not strict or j < i)
            for j in range(columns or rows)
        ]
        for i in range(rows)
    ]


def ode_entries():
    """The catalogue without its stochastic methods, which have no B-series and no single order."""
    return [
        x for x in ht.catalog.entries() if not ht.method(x.name).problem.startswith("stochastic")
    ]
