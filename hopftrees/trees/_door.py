"""What other packages need of `trees`, beside its public names."""

from hopftrees.trees import _keys as tree_keys
from hopftrees.trees._arithmetic import ALGEBRA_GUESSES, Arithmetic
from hopftrees.trees._drawing import (
    MOST_DRAWN,
    latex_frame,
    latex_vertex,
    layout,
    svg_canvas,
    svg_root,
    svg_shapes,
    svg_sheet,
)
from hopftrees.trees._enumeration import MAX_COUNTED_ORDER, MAX_LISTED_ORDER, counts
from hopftrees.trees._formulas import derivative_mark, differential_vertex
from hopftrees.trees._graphs import is_graph, palette, root_of
from hopftrees.trees._keys import check_size
from hopftrees.trees._notation import check_color, fold, powers, roots
from hopftrees.trees._rooted import Rooted
from hopftrees.trees._tree import TreeLike, chains, from_key, rooted

__all__ = [
    "ALGEBRA_GUESSES",
    "MAX_COUNTED_ORDER",
    "MAX_LISTED_ORDER",
    "MOST_DRAWN",
    "Arithmetic",
    "Rooted",
    "TreeLike",
    "chains",
    "check_color",
    "check_size",
    "counts",
    "derivative_mark",
    "differential_vertex",
    "fold",
    "from_key",
    "is_graph",
    "latex_frame",
    "latex_vertex",
    "layout",
    "palette",
    "powers",
    "root_of",
    "rooted",
    "roots",
    "svg_canvas",
    "svg_root",
    "svg_shapes",
    "svg_sheet",
    "tree_keys",
]
