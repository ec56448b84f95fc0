"""The Hopf algebra of rooted trees, modified vector fields, and what an integrator preserves."""

import gc as _gc

# Loading SymPy makes no garbage, yet collecting it meanwhile takes a quarter of the start-up time.
_collecting = _gc.isenabled()
_gc.disable()
try:
    from hopftrees._base.errors import (
        HopfTreesError,
        HopfTreesWarning,
        InputError,
        LimitError,
        MissingExtraError,
        TruncationError,
    )
    from hopftrees._base.limits import limits
    from hopftrees.catalog import method
    from hopftrees.fields import VectorField, modified_field
    from hopftrees.hopf import Forest, antipode, coproduct
    from hopftrees.io import read_method, table
    from hopftrees.methods import RungeKutta, series_from_stepper
    from hopftrees.report import report
    from hopftrees.series import BSeries
    from hopftrees.structure import check
    from hopftrees.trees import Tree, rooted_trees
finally:
    if _collecting:
        _gc.enable()

__version__ = "1.0.0"

__all__ = [
    "BSeries",
    "Forest",
    "HopfTreesError",
    "HopfTreesWarning",
    "InputError",
    "LimitError",
    "MissingExtraError",
    "RungeKutta",
    "Tree",
    "TruncationError",
    "VectorField",
    "antipode",
    "check",
    "coproduct",
    "limits",
    "method",
    "modified_field",
    "read_method",
    "report",
    "rooted_trees",
    "series_from_stepper",
    "table",
]
