"""What other packages need of `structure`, beside its public names."""

from hopftrees.structure._accuracy import divided_by_symmetry, error_series, top_errors
from hopftrees.structure._check import PROCESSED, checked_tolerance, either_reading, order_within
from hopftrees.structure._conditions import Conditions, NotApplicable, View, ordinary
from hopftrees.structure._verdict import ALWAYS, brief, judge

__all__ = [
    "ALWAYS",
    "PROCESSED",
    "Conditions",
    "NotApplicable",
    "View",
    "brief",
    "checked_tolerance",
    "divided_by_symmetry",
    "either_reading",
    "error_series",
    "judge",
    "order_within",
    "ordinary",
    "top_errors",
]
