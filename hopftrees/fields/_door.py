"""What other packages need of `fields`, beside its public names."""

from hopftrees.fields._evaluation import parts_for, sums_of_differentials, terms_by_order
from hopftrees.fields._expansion import require_computable
from hopftrees.fields._problem import FieldProblem, field_problem
from hopftrees.fields._vector_field import (
    Rates,
    read_expressions,
    read_variables,
    split_by_block,
    symbols_in,
)

__all__ = [
    "FieldProblem",
    "Rates",
    "field_problem",
    "parts_for",
    "read_expressions",
    "read_variables",
    "require_computable",
    "split_by_block",
    "sums_of_differentials",
    "symbols_in",
    "terms_by_order",
]
