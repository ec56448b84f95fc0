"""Methods of one colour; their order conditions and stability; a series from a step function."""

from hopftrees._stability.result import Stability
from hopftrees.methods import _inexact_jacobian, _scalar, _time  # noqa: F401 (they register)
from hopftrees.methods._analysis import order_conditions, stability, stability_function
from hopftrees.methods._collocation import collocation, gauss, lobatto, radau
from hopftrees.methods._continuous_stage import ContinuousStageRungeKutta
from hopftrees.methods._forms import low_storage, shu_osher
from hopftrees.methods._general_linear import GeneralLinear, one_leg, predictor_corrector
from hopftrees.methods._method import Method
from hopftrees.methods._multistep import LinearMultistep, adams_bashforth, adams_moulton, bdf
from hopftrees.methods._recorded import RecordedMethod
from hopftrees.methods._rosenbrock import Rosenbrock
from hopftrees.methods._runge_kutta import (
    RungeKutta,
    dense_order,
    linear_order,
    stage_order,
    weak_stage_order,
)
from hopftrees.methods._stepper import from_step, series_from_stepper
from hopftrees.methods._two_derivative import TwoDerivativeRungeKutta

__all__ = [
    "ContinuousStageRungeKutta",
    "GeneralLinear",
    "LinearMultistep",
    "Method",
    "RecordedMethod",
    "Rosenbrock",
    "RungeKutta",
    "Stability",
    "TwoDerivativeRungeKutta",
    "adams_bashforth",
    "adams_moulton",
    "bdf",
    "collocation",
    "dense_order",
    "from_step",
    "gauss",
    "linear_order",
    "lobatto",
    "low_storage",
    "one_leg",
    "order_conditions",
    "predictor_corrector",
    "radau",
    "series_from_stepper",
    "shu_osher",
    "stability",
    "stability_function",
    "stage_order",
    "weak_stage_order",
]
