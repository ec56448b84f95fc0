"""Series on concrete SymPy vector fields: modified fields, and the defects of properties."""

from hopftrees.fields._defects import (
    affine_equivariance_defect,
    differentiation_defect,
    invariant_defect,
    observable_defect,
    relatedness_defect,
    volume_defect,
)
from hopftrees.fields._evaluation import (
    elementary_differential,
    evaluate,
    modified_field,
    modified_field_of_step,
    modifying_field,
)
from hopftrees.fields._expansion import Expansion
from hopftrees.fields._vector_field import VectorField

__all__ = [
    "Expansion",
    "VectorField",
    "affine_equivariance_defect",
    "differentiation_defect",
    "elementary_differential",
    "evaluate",
    "invariant_defect",
    "modified_field",
    "modified_field_of_step",
    "modifying_field",
    "observable_defect",
    "relatedness_defect",
    "volume_defect",
]
