"""What a series preserves, for all vector fields at once: verdicts and their witnesses."""

from hopftrees.structure._accuracy import error_coefficients, error_norm
from hopftrees.structure._aroma import Aroma, aromas
from hopftrees.structure._check import check, conditions, conjugacy
from hopftrees.structure._formal_defect import FormalDefect, formal_defect
from hopftrees.structure._hamiltonian import modified_hamiltonian
from hopftrees.structure._spaces import energy_basis, symplectic_basis
from hopftrees.structure._systems import tree_field
from hopftrees.structure._verdict import Failure, Verdict
from hopftrees.structure._witness import Witness

__all__ = [
    "Aroma",
    "Failure",
    "FormalDefect",
    "Verdict",
    "Witness",
    "aromas",
    "check",
    "conditions",
    "conjugacy",
    "energy_basis",
    "error_coefficients",
    "error_norm",
    "formal_defect",
    "modified_hamiltonian",
    "symplectic_basis",
    "tree_field",
]
