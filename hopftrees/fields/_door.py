"""What other packages need of `fields`, beside its public names."""

from hopftrees.fields._conjugates import is_analytic
from hopftrees.fields._differentials import sums_of_differentials
from hopftrees.fields._display import latex_powers
from hopftrees.fields._equations import TIME_NAMES, required_names
from hopftrees.fields._names import Names, are_momenta_first, quietly, read_variables, symbols_in
from hopftrees.fields._numerical import compiled, python_source
from hopftrees.fields._problem import FieldProblem, field_problem
from hopftrees.fields._rounding import Reading
from hopftrees.fields._routes import Route
from hopftrees.fields._stepping import TAU, Scheme
from hopftrees.fields._system import prepared
from hopftrees.fields._tracing import traced
from hopftrees.fields._vector_field import FieldLike, Rates, require_field, shared, split_by_block

__all__ = [
    "TAU",
    "TIME_NAMES",
    "FieldLike",
    "FieldProblem",
    "Names",
    "Rates",
    "Reading",
    "Route",
    "Scheme",
    "are_momenta_first",
    "compiled",
    "field_problem",
    "is_analytic",
    "latex_powers",
    "prepared",
    "python_source",
    "quietly",
    "read_variables",
    "require_field",
    "required_names",
    "shared",
    "split_by_block",
    "sums_of_differentials",
    "symbols_in",
    "traced",
]
