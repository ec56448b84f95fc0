"""What other packages need of `series`, beside its public names."""

from hopftrees.series._problem import (
    Problem,
    default_problem,
    named,
    problem_names,
    register,
    trees_through,
)
from hopftrees.series._series import require_series, wrap
from hopftrees.series._sources import (
    HasSeries,
    MethodLike,
    Source,
    as_field,
    as_flow,
    as_series,
    require_no_past,
    resolved,
)
from hopftrees.series._storage import (
    Storage,
    exact_flow,
    flow_block,
    from_blocks,
    from_values,
    split,
    together,
)

__all__ = [
    "HasSeries",
    "MethodLike",
    "Problem",
    "Source",
    "Storage",
    "as_field",
    "as_flow",
    "as_series",
    "default_problem",
    "exact_flow",
    "flow_block",
    "from_blocks",
    "from_values",
    "named",
    "problem_names",
    "register",
    "require_no_past",
    "require_series",
    "resolved",
    "split",
    "together",
    "trees_through",
    "wrap",
]
