"""A witness as a Python script that anyone can run, with SymPy alone."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.expressions import integer_text, to_text
from hopftrees.fields import VectorField
from hopftrees.methods import Method
from hopftrees.methods._door import TimeDependent, timed
from hopftrees.planar import MatrixWitness
from hopftrees.planar._door import matrix_script
from hopftrees.report import _script_steps
from hopftrees.report._script_methods import Step, expansion, step_of
from hopftrees.structure import Verdict, Witness
from hopftrees.structure._door import STEP, VolumeWitness

_LONG = 600
"""From this many digits on, Python may refuse to read or print an integer."""
_IMPORTS = "from sympy import *\n"
_UNLIMITED = """if hasattr(sys, "set_int_max_str_digits"):
    sys.set_int_max_str_digits(0)
"""

_HEAD = '''"""Shows that {property} fails at order {order}.

On this ODE, {claim} at that power of h.{defined}
"""

from functools import partial

from sympy import *

ORDER = {order}
h = Dummy("h")
variables = symbols("{names}", cls=Dummy, seq=True)
[{names}] = variables
f = [  # the right-hand side is the sum of these parts
{parts}]
start = Matrix({start})


def cut(matrix):
    """Expand, and drop the powers of h above ORDER."""
    terms = (Add.make_args(expand(x)) for x in matrix)
    kept = [Add(*(x for x in row if x.as_coeff_exponent(h)[1] <= ORDER)) for row in terms]
    return Matrix(*matrix.shape, kept)


def at(function, y):
    return cut(function.xreplace(dict(zip(variables, y))))


def plus(y, weights, vectors):
    return cut(sum((w * v for w, v in zip(weights, vectors) if w != 0), y))


def tidy(x):
    return expand(cancel(x) if S(x).free_symbols else x)

'''

_QUANTITY = """
quantity, exact = {quantity}, {exact}
y = start
for multiple in {steps}:
    y = step(y, multiple * h, f)
defect = at(Matrix([quantity - exact]), y)[0]
"""

_DETERMINANT = """
e = Dummy("e")
columns = [step(start + e * eye(len(start))[:, j], h, f) for j in range(len(start))]
change = Matrix.hstack(*columns).diff(e).subs(e, 0) - eye(len(start))
# By Newton's identities, det(I + change) is the sum of these terms.
power, traces, terms = eye(len(start)), [], [1]
for k in range(1, ORDER + 1):
    power = cut(power * change)
    traces.append((-1) ** (k - 1) * power.trace())
    terms.append(cut(Matrix([terms[::-1]]) * Matrix(traces) / k)[0])
defect = sum(terms) - 1
"""

_ENDING = """defect = sum(tidy(defect.coeff(h, k)) * Symbol("h") ** k for k in range(ORDER + 1))
print("found:    ", {found})
print("predicted:", {predicted})
"""


class _Printer(sympy.StrPrinter):  # type: ignore[misc]
    """Python code in which fractions stay exact and a user's symbol is only ever a string."""

    def __init__(self, variables: Collection[Expr] = ()) -> None:
        super().__init__()
        self._variables = variables
        self.steps: list[str] = []
        """Those that were written."""

    def _print_Symbol(self, symbol: Expr) -> str:
        return str(symbol.name) if symbol in self._variables else f"Symbol({symbol.name!a})"

    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Rational(self, number: Expr) -> str:
        p, q = integer_text(number.p), integer_text(number.q)
        return f"Rational({p}, {q})" if len(p + q) < _LONG else f"Rational('{p}/{q}')"

    def _print_Integer(self, number: Expr) -> str:
        digits = integer_text(number.p)
        return digits if len(digits) < _LONG else f"Integer(int('{digits}'))"

    def _print_Float(self, number: Expr) -> str:
        return f"Rational('{to_text(number)}')"

    def _print_list(self, items: Any) -> str:
        return "[" + ", ".join(map(self._print, items)) + "]"

    _print_tuple = _print_list

    def call(self, value: Any, depth: int = 0) -> str:
        """A step as a partial call, with a line for each argument and each row of a matrix."""
        inner, outer = "\n" + "    " * (depth + 1), "\n" + "    " * depth
        if isinstance(value, Step):
            self.steps.append(value.name)
            given = (
                f"{inner}{key}={self.call(x, depth + 1)}," for key, x in value.arguments.items()
            )
            return (
                f"partial({inner}{value.name},{''.join(given)}{outer})"
                if value.arguments
                else value.name
            )
        if isinstance(value, list | tuple) and any(isinstance(x, list | tuple) for x in value):
            return f"[{''.join(f'{inner}{self.call(x, depth + 1)},' for x in value)}{outer}]"
        return str(self.doprint(value))


def _ode(field: VectorField, point: Sequence[Expr]) -> dict[str, str]:
    """The field as code. Each part gets a clock for a variable, and one more part drives them."""
    variables, parts, start = list(field.variables), list(map(list, field._parts)), list(point)
    if (t := field.time) is not None:
        clocks = [t, *(sympy.Symbol(f"{t}{k}") for k in range(1, len(parts)))]
        resting = [0] * len(clocks)
        parts = [[*(x.subs(t, own) for x in part), *resting] for part, own in zip(parts, clocks)]
        parts.append([0] * len(variables) + [1] * len(clocks))
        variables, start = variables + clocks, start + resting
    code = _Printer(variables).doprint
    lines = "".join(f"    Matrix({code(part)}),\n" for part in parts)
    return {"names": ", ".join(map(str, variables)), "parts": lines, "start": code(start)}


def _experiment(witness: Witness) -> tuple[dict[str, str], str]:
    """What the head of the script says, and the lines that find the defect."""
    field, claim = witness._equations(), "`quantity` departs from its `exact` value"
    start = dict(zip(witness.field.variables, witness.point))
    head = _ode(field, [start[y] for y in field.variables])
    if isinstance(witness, VolumeWitness):
        return {
            **head,
            "claim": "the determinant of a step's Jacobian departs from 1",
        }, _DETERMINANT
    code = _Printer([*field.variables, field.time, STEP]).doprint
    defined = "".join(f"\n{name} = {formula}" for name, formula in witness._definitions())
    lines = _QUANTITY.format(
        quantity=code(witness.quantity), exact=code(witness.exact), steps=list(witness.steps)
    )
    return {**head, "claim": claim, "defined": defined}, lines


def _with_long_integers(script: str) -> str:
    if not re.search(f"[0-9]{{{_LONG // 2}}}", script):
        return script
    return script.replace(_IMPORTS, f"import sys\n\n{_IMPORTS}\n{_UNLIMITED}", 1)


def witness_script(method: Method, verdict: Verdict) -> str:
    """The script prints what it finds and what the verdict predicts."""
    witness, printer = verdict.witness(), _Printer()
    if isinstance(witness, MatrixWitness):
        return _with_long_integers(matrix_script(method, verdict, printer.doprint))
    is_timed = isinstance(verdict._problem, TimeDependent)
    method = timed(method) if is_timed else method
    step = step_of(method, witness)
    if witness._processed and (processor := verdict.processor) is not None:
        before, after = (expansion(x, witness) for x in (processor, processor.inverse()))
        step = Step("processed", {"before": before, "base": step, "after": after})
    call, (head, experiment) = printer.call(step), _experiment(witness)
    inexact = any(x.has(sympy.Float) for x in (witness.defect, *method._entries()))
    shown = "N({}, 6)" if inexact or verdict.digits is not None else "{}"
    found = _ENDING.format(
        found=shown.format("defect"),
        predicted=shown.format(f'tidy({printer.doprint(witness.defect)}) * Symbol("h") ** ORDER'),
    )
    head = {"defined": "", "property": verdict.property, **head}
    return _with_long_integers(
        _HEAD.format(order=witness.order, **head)
        + _script_steps.source(printer.steps, is_timed)
        + f"\n\nstep = {call}\n{experiment}{found}"
    )
