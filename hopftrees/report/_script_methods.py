"""Which of the steps in `_script_steps` a method takes, and with which coefficients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees.colored import Composition, MultirateInfinitesimalSplit, Splitting
from hopftrees.fields import evaluate
from hopftrees.methods import (
    ContinuousStageRungeKutta,
    GeneralLinear,
    LinearMultistep,
    Method,
    Rosenbrock,
    TwoDerivativeRungeKutta,
)
from hopftrees.methods._door import JacobianWitness, TableauMethod, TimeDependentMethod, stage_times
from hopftrees.pseries import Nystrom
from hopftrees.series import BSeries
from hopftrees.structure import Witness


class Step(NamedTuple):
    """A function of the script, and its arguments after y, h and f. A `Dummy` is a variable."""

    name: str
    arguments: Mapping[str, Any]


def _with_own(name: str, method: Method, keys: str, **more: Any) -> Step:
    return Step(name, {key: method._arguments[key] for key in keys.split()} | more)


def _sweeps(witness: Witness, *matrices: Sequence[Sequence[Expr]]) -> int:
    explicit = all(x == 0 for A in matrices for i, row in enumerate(A) for x in row[i:])
    return 1 if explicit else witness.order


def expansion(series: BSeries, witness: Witness) -> Step:
    """For a map that has no stages."""
    field = witness._equations()
    if taken := series.free_symbols & {*field.variables, field.time}:
        raise InputError(f"rename the symbol {min(map(str, taken))}, which the script uses")
    terms = [list(term) for term in evaluate(series, field, witness.order).terms]
    variables = {y: sympy.Dummy(y.name) for y in field.variables}
    if (time := field.time) is not None:
        variables[time] = sympy.Dummy(time.name)
        clocks = [time, sympy.S.One, *[sympy.S.Zero] * witness.order]
        terms = [[*term, *[clock] * len(field._parts)] for term, clock in zip(terms, clocks)]
    return Step("expansion", {"terms": [[x.xreplace(variables) for x in term] for term in terms]})


@singledispatch
def step_of(method: Method, witness: Witness) -> Step:
    return expansion(method.series(witness.order), witness)


@step_of.register
def _tableau(method: TableauMethod, witness: Witness) -> Step:
    A, b, colors = method._stages()
    return Step("tableau", {"A": A, "b": b, "part": colors, "sweeps": _sweeps(witness, A)})


@step_of.register
def _nystrom(method: Nystrom, witness: Witness) -> Step:
    A_bar = method._arguments["A_bar"]
    A = method._arguments.get("A", [()] * len(A_bar))
    return _with_own("nystrom", method, "A_bar b_bar b c", A=A, sweeps=_sweeps(witness, A_bar, A))


@step_of.register
def _rosenbrock(method: Rosenbrock, witness: Witness) -> Step:
    inexact = {"J": witness.matrix.tolist()} if isinstance(witness, JacobianWitness) else {}
    return _with_own("rosenbrock", method, "A Gamma b", **inexact)


@step_of.register
def _two_derivative(method: TwoDerivativeRungeKutta, witness: Witness) -> Step:
    return _with_own("two_derivative", method, "A1 b1 A2 b2")


@step_of.register
def _continuous_stage(method: ContinuousStageRungeKutta, witness: Witness) -> Step:
    return _with_own("continuous_stage", method, "M")


@step_of.register
def _multistep(method: LinearMultistep, witness: Witness) -> Step:
    return _with_own("multistep", method, "alpha beta")


@step_of.register
def _general_linear(method: GeneralLinear, witness: Witness) -> Step:
    frame = method._frame
    return _with_own("general_linear", method, "A U B V", u=frame.u, output=frame.output)


@step_of.register
def _splitting(method: Splitting, witness: Witness) -> Step:
    given = method._arguments.get("methods", [None] * method.colors)
    solvers = [step_of(x, witness) if x else Step("exact_flow", {}) for x in given]
    return _with_own("splitting", method, "flows", solvers=solvers)


@step_of.register
def _composition(method: Composition, witness: Witness) -> Step:
    base = step_of(method._base(), witness)
    return _with_own("composition", method, "weights", base=base, adjoint=method._is_adjoint())


@step_of.register
def _multirate(method: MultirateInfinitesimalSplit, witness: Witness) -> Step:
    couplings = [method._arguments["A"], *method._arguments.get("A_tau", ())]
    return _with_own("multirate", method, "D G", couplings=couplings)


@step_of.register
def _time_dependent(method: TimeDependentMethod, witness: Witness) -> Step:
    base, terms = step_of(method._base, witness), stage_times(method._base)
    if terms is None:
        return Step("own_clocks", {"base": base})
    nodes, stages = [sympy.Add(*x) for x in terms], len(base.arguments["b"])
    times = {"c": nodes[:stages]}
    if isinstance(method._base, Rosenbrock):
        times["d"] = nodes[stages : 2 * stages]
    return Step(base.name, {**base.arguments, **times})
