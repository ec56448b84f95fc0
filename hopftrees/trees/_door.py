"""What other packages need of `trees`, beside its public names."""

from hopftrees.trees import _keys as tree_keys
from hopftrees.trees._drawing import html, latex, layout, svg_sheet
from hopftrees.trees._enumeration import MAX_COUNTED_ORDER, counts
from hopftrees.trees._formulas import derivative_mark
from hopftrees.trees._notation import brackets, fold, is_colored, powers, roots
from hopftrees.trees._tree import TreeLike, from_key

__all__ = [
    "MAX_COUNTED_ORDER",
    "TreeLike",
    "brackets",
    "counts",
    "derivative_mark",
    "fold",
    "from_key",
    "html",
    "is_colored",
    "latex",
    "layout",
    "powers",
    "roots",
    "svg_sheet",
    "tree_keys",
]
