"""A witness as a Python script that anyone can run."""

from __future__ import annotations

import pprint
from collections.abc import Collection
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import InputError
from hopftrees._base.expressions import integer_text, to_text
from hopftrees.io._door import to_data
from hopftrees.methods import Method
from hopftrees.methods._door import TableauMethod
from hopftrees.pseries import PartitionedField
from hopftrees.structure import Verdict, Witness
from hopftrees.structure._door import PROCESSED


class _Printer(sympy.StrPrinter):  # type: ignore[misc]
    """Python code in which fractions stay exact and a user's symbol is only ever a string."""

    def __init__(self, variables: Collection[Expr]) -> None:
        super().__init__()
        self._variables = variables

    def _print_Symbol(self, symbol: Expr) -> str:
        return str(symbol.name) if symbol in self._variables else f"Symbol({symbol.name!a})"

    def _print_Rational(self, number: Expr) -> str:
        return f"Rational({integer_text(number.p)}, {integer_text(number.q)})"

    def _print_Float(self, number: Expr) -> str:
        return f"Rational('{to_text(number)}')"

    def _print_list(self, items: Any) -> str:
        return "[" + ", ".join(map(self._print, items)) + "]"

    _print_tuple = _print_list


_TABLEAU_STEP = '''
def step(y, h):
    """The stage equations. Each sweep makes them right to one more power of h."""
    k = [Matrix(y) * 0 for _ in b]
    for _ in range({sweeps}):
        for i, row in enumerate(A):
            stage = sum((h * a * slope for a, slope in zip(row, k) if a), Matrix(y))
            at_stage = dict(zip(variables, stage.applyfunc(cut)))
            k[i] = Matrix(f[part[i]]).xreplace(at_stage).applyfunc(cut)
    return sum((h * w * slope for w, slope in zip(b, k)), Matrix(y)).applyfunc(cut)
'''

_SERIES_STEP = '''
def step(y, h):
    """The step's expansion in h, by differentiating the field."""
    return expansion.to_matrix(h).xreplace(dict(zip(variables, y))).applyfunc(cut)
'''

_ENDING = """

def cut(x):
    x = expand(x)
    return sum(x.coeff(h, n) * h**n for n in range(ORDER + 1))


y = start
for multiple in {steps}:
    y = step(y, multiple * h)
defect = cut(quantity.xreplace(dict(zip(variables, y))) - exact)
print("found:    ", {found})
print("predicted:", {predicted})
"""


def _stepper(method: Method, verdict: Verdict, witness: Witness, code: Any) -> str:
    if isinstance(method, TableauMethod) and verdict.property not in PROCESSED:
        A, b, colors = method._stages()
        explicit = all(x == 0 for i, row in enumerate(A) for x in row[i:])
        rows = "".join(f"    {code(row)},\n" for row in A)
        tableau = f"A = [\n{rows}]\nb = {code(b)}\n"
        tableau += f"part = {list(colors)}  # the part of f at each stage\n\n"
        return tableau + _TABLEAU_STEP.format(sweeps=1 if explicit else "ORDER")
    if method._kind == "series":
        raise InputError("a script needs a method; for a series, use the verdict's witness()")
    lines = [
        "import hopftrees as ht\n",
        f"method = ht.read_method({ascii_code(to_data(method))})",
        "series = method.series(ORDER)",
    ]
    if verdict.property in PROCESSED:
        lines.append("# No processor does better than this one.")
        lines.append(
            f"series = series.conjugate(ht.check(method, {verdict.property!r}, ORDER).processor)"
        )
    if isinstance(witness.field, PartitionedField):
        blocks = witness.field.blocks
        lines.append(
            f"field = ht.pseries.PartitionedField([x + y for x, y in zip(*f)], {code(blocks)})"
        )
    else:
        lines.append("field = ht.colored.AdditiveField(f, variables)")
    return "\n".join([*lines, "expansion = ht.fields.evaluate(series, field)\n\n"]) + _SERIES_STEP


def ascii_code(data: Any) -> str:
    return (
        pprint.pformat(data, width=90, sort_dicts=False)
        .encode("ascii", "backslashreplace")
        .decode()
    )


def witness_script(method: Method, verdict: Verdict) -> str:
    witness = verdict.witness()
    variables, h = witness.field.variables, sympy.Symbol("h")
    names = ", ".join(map(str, variables))
    entries = {symbol for x in method._entries() for symbol in x.free_symbols}
    code = _Printer(set(variables)).doprint
    constant = _Printer(()).doprint
    if entries & {*variables, h}:
        raise InputError(
            f"rename the symbol {min(map(str, entries & {*variables, h}))}, which the script uses"
        )
    predicted = f"{constant(witness.defect)}"
    rounded = verdict.digits is not None or witness.defect.has(sympy.Float)
    head = f'''"""Shows that {verdict.property} fails at order {witness.order}.

On this ODE, `quantity` departs from its `exact` value at that power of h.
"""

from sympy import *

ORDER = {witness.order}
h = Symbol("h")
variables = [{names}] = symbols("{names}", seq=True)
f = {code(witness.field._parts)}  # the right-hand side is the sum of these
start = {code(witness.point)}
quantity, exact = {code(witness.quantity)}, {_Printer({h}).doprint(witness.exact)}

'''
    shown = "N({}, 6)" if rounded else "{}"
    ending = _ENDING.format(
        steps=list(witness.steps),
        found=shown.format("expand(defect)"),
        predicted=shown.format(f"expand(({predicted}) * h**ORDER)"),
    )
    return head + _stepper(method, verdict, witness, code) + ending
