"""What other packages need of `structure`, beside its public names."""

from hopftrees.structure._accuracy import divided_by_symmetry, error_series, top_errors
from hopftrees.structure._check import order_within, register_property
from hopftrees.structure._conditions import (
    Conditions,
    NotApplicable,
    Rule,
    View,
    on_weights,
    sum_over_roots,
)
from hopftrees.structure._judging import checked_tolerance, either_reading, judge
from hopftrees.structure._properties import ALWAYS, PROCESSED, Equivariance, Property
from hopftrees.structure._subject import Examinable
from hopftrees.structure._theory import ORDINARY, Theory, theory
from hopftrees.structure._verdict import brief
from hopftrees.structure._witness import (
    TreeHamiltonian,
    canonical,
    from_zero,
    gap_of_observable,
    vertex_of,
)

__all__ = [
    "ALWAYS",
    "ORDINARY",
    "PROCESSED",
    "Conditions",
    "Equivariance",
    "Examinable",
    "NotApplicable",
    "Property",
    "Rule",
    "Theory",
    "TreeHamiltonian",
    "View",
    "brief",
    "canonical",
    "checked_tolerance",
    "divided_by_symmetry",
    "either_reading",
    "error_series",
    "from_zero",
    "gap_of_observable",
    "judge",
    "on_weights",
    "order_within",
    "register_property",
    "sum_over_roots",
    "theory",
    "top_errors",
    "vertex_of",
]
