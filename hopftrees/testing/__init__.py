"""Help for your own tests: assertions, and strategies for hypothesis.

Only the strategies need hypothesis. `hopftrees.trees.random_tree` gives seeded trees without it.
"""

from hopftrees.testing._assertions import assert_identity, assert_order, assert_property
from hopftrees.testing._strategies import forests, methods, series, trees

__all__ = [
    "assert_identity",
    "assert_order",
    "assert_property",
    "forests",
    "methods",
    "series",
    "trees",
]
