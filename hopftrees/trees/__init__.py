"""Rooted and free trees, with colours: notations, invariants, enumeration and pictures."""

from hopftrees.trees._enumeration import count_rooted_trees, random_tree, rooted_trees
from hopftrees.trees._formulas import differential_formula, draw, weight_formula
from hopftrees.trees._free import FreeTree, count_free_trees, free_trees
from hopftrees.trees._tree import Tree

__all__ = [
    "FreeTree",
    "Tree",
    "count_free_trees",
    "count_rooted_trees",
    "differential_formula",
    "draw",
    "free_trees",
    "random_tree",
    "rooted_trees",
    "weight_formula",
]
