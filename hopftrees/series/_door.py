"""What other packages need of `series`, beside its public names."""

from hopftrees.series._problem import PROBLEMS, Problem, named
from hopftrees.series._series import (
    HasSeries,
    as_field,
    as_flow,
    as_series,
    require_series,
    tree_number,
    trees_through,
    wrap,
)
from hopftrees.series._storage import Storage, flow_block, from_blocks, from_values, split

__all__ = [
    "PROBLEMS",
    "HasSeries",
    "Problem",
    "Storage",
    "as_field",
    "as_flow",
    "as_series",
    "flow_block",
    "from_blocks",
    "from_values",
    "named",
    "require_series",
    "split",
    "tree_number",
    "trees_through",
    "wrap",
]
