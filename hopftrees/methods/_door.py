"""What other packages need of `methods`, beside its public names."""

from hopftrees.methods._analysis import labelled_conditions
from hopftrees.methods._derived import derived
from hopftrees.methods._from_record import method_of_source
from hopftrees.methods._hooks import (
    WEIGHTS,
    Conditions,
    Indices,
    Reordering,
    Role,
    Screening,
    Traits,
    Values,
    Written,
)
from hopftrees.methods._inexact_jacobian import JacobianWitness, with_inexact_jacobian
from hopftrees.methods._method import FAMILIES, cell, map_nested, require_method
from hopftrees.methods._places import argument_at, filled, numbers_in, roles_in
from hopftrees.methods._provenance import Origin, Place, Provenance
from hopftrees.methods._runge_kutta import unknown_matrix, unknown_vector
from hopftrees.methods._step_source import source_of
from hopftrees.methods._stochastic.equations import CALCULI, Equations
from hopftrees.methods._stochastic.method import ONE_NOISE, StochasticMethod
from hopftrees.methods._stochastic.orders import STRONG, WEAK, common_verdict, open_choice, verdicts
from hopftrees.methods._tableau import SYMPLECTIC, Stages, TableauMethod, lift_matrix
from hopftrees.methods._time import (
    TimeDependent,
    last_places,
    steps_time_as_a_variable,
)
from hopftrees.methods._volume import same_cycles

__all__ = [
    "CALCULI",
    "FAMILIES",
    "ONE_NOISE",
    "STRONG",
    "SYMPLECTIC",
    "WEAK",
    "WEIGHTS",
    "Conditions",
    "Equations",
    "Indices",
    "JacobianWitness",
    "Origin",
    "Place",
    "Provenance",
    "Reordering",
    "Role",
    "Screening",
    "Stages",
    "StochasticMethod",
    "TableauMethod",
    "TimeDependent",
    "Traits",
    "Values",
    "Written",
    "argument_at",
    "cell",
    "common_verdict",
    "derived",
    "filled",
    "labelled_conditions",
    "last_places",
    "lift_matrix",
    "map_nested",
    "method_of_source",
    "numbers_in",
    "open_choice",
    "require_method",
    "roles_in",
    "same_cycles",
    "source_of",
    "steps_time_as_a_variable",
    "unknown_matrix",
    "unknown_vector",
    "verdicts",
    "with_inexact_jacobian",
]
