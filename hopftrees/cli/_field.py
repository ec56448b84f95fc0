"""The `field` subcommand."""

from __future__ import annotations

import keyword
from argparse import Namespace
from collections.abc import Iterator

import sympy
from sympy.printing.numpy import NumPyPrinter

from hopftrees import fields
from hopftrees._base.errors import InputError
from hopftrees._base.expressions import to_text
from hopftrees._base.markup import latex_math
from hopftrees.cli._common import Commands, add_order, command, emit, read
from hopftrees.colored import AdditiveField
from hopftrees.fields._door import read_variables, require_computable
from hopftrees.methods import Method
from hopftrees.pseries import PartitionedField
from hopftrees.pseries._door import Partitioned


def _vector_field(arguments: Namespace, method: Method) -> fields.VectorField:
    blocks = arguments.variables.split(";")
    variables = read_variables(",".join(blocks))
    partitioned = isinstance(method._problem, Partitioned)
    if method.colors == 1 or (len(arguments.ode) == method.colors and not partitioned):
        return AdditiveField(arguments.ode, variables)
    if len(blocks) == 1 and len(variables) == method.colors and partitioned:
        blocks = [[y] for y in variables]
    if len(blocks) != method.colors or len(arguments.ode) != 1:
        repeat = "" if partitioned else "give --ode once for each part, or "
        raise InputError(
            f"the method has {method.colors} parts: {repeat}give one --ode and put ; between "
            "the blocks of --variables, as in 'q1,q2;p1,p2'"
        )
    return PartitionedField(arguments.ode[0], blocks)


def _python(expansion: fields.Expansion, name: str, h: sympy.Symbol) -> Iterator[str]:
    column = expansion.to_matrix(h)
    require_computable(column)
    symbols = [
        *expansion.variables,
        *sorted(column.free_symbols - {h, *expansion.variables}, key=str),
        h,
    ]
    taken, names = {"numpy", "_t", "_y"}, {}
    for k, symbol in enumerate(symbols):
        plain = (
            str(symbol).isascii() and str(symbol)[0] != "_" and not keyword.iskeyword(str(symbol))
        )
        names[symbol] = sympy.Symbol(
            str(symbol) if plain and str(symbol) not in taken | {"abs"} else f"_s{k}"
        )
    shared, entries = sympy.cse(list(column.xreplace(names)), sympy.numbered_symbols("_x"))
    code, listed = NumPyPrinter().doprint, [str(names[x]) for x in symbols]
    count = len(expansion.variables)
    yield f"import numpy\n\n\ndef {name}(_t, _y, {', '.join([listed[-1], *listed[count:-1]])}):\n"
    yield f"    [{', '.join(listed[:count])}] = _y\n"
    yield from (f"    {symbol} = {code(value)}\n" for symbol, value in shared)
    yield (
        "    return numpy.array([\n"
        + "".join(f"        {code(x)},\n" for x in entries)
        + "    ])\n"
    )


def _lines(
    expansion: fields.Expansion, labels: list[str], h: sympy.Symbol, latex: bool
) -> Iterator[str]:
    """One line for each power of h."""
    for label, row in zip(labels, zip(*expansion.terms)):
        if latex:
            terms = [
                rf"{latex_math(h**j)}\left({latex_math(x)}\right)" if j else latex_math(x)
                for j, x in enumerate(row)
                if x != 0
            ]
            yield f"{label} &= " + " \\\\\n  &\\quad + ".join(
                [*terms, f"O({latex_math(h ** len(row))})"]
            )
        else:
            terms = [
                f"{h**j}*({to_text(x)})" if j else to_text(x) for j, x in enumerate(row) if x != 0
            ]
            yield f"{label} = " + "\n    + ".join([*terms, f"O({h ** len(row)})"]) + "\n"


def run(arguments: Namespace) -> None:
    method = read(arguments)
    f, latex = _vector_field(arguments, method), arguments.format == "latex"
    if arguments.observable is not None:
        name = "defect"
        expansion = fields.observable_defect(
            method, f, arguments.observable, arguments.order, block=arguments.block
        )
        count = len(expansion[0])
        labels = [name if count == 1 else f"{name} {k}" for k in range(1, count + 1)]
        labels = [rf"\text{{{label}}}" for label in labels] if latex else labels
    else:
        choices = {
            "flow": fields.evaluate,
            "modified": fields.modified_field,
            "modifying": fields.modifying_field,
        }
        expansion = choices[arguments.series](method, f, arguments.order)
        name = "step" if arguments.series == "flow" else f"{arguments.series}_field"
        mark = "(h)" if arguments.series == "flow" else "'"
        labels = [(f"{{{latex_math(y)}}}" if latex else str(y)) + mark for y in f.variables]
    h = f._fresh(["h"], expansion._symbols())[0]
    if arguments.format == "python":
        emit(arguments, list(_python(expansion, name, h)))
    elif latex:
        emit(
            arguments,
            [
                "\\begin{align*}\n",
                " \\\\\n".join(_lines(expansion, labels, h, True)),
                "\n\\end{align*}\n",
            ],
        )
    else:
        undecided = arguments.observable is not None and expansion.is_zero is None
        note = ["Whether this is zero could not be decided.\n"] * undecided
        emit(arguments, [*_lines(expansion, labels, h, False), *note])


def add(commands: Commands) -> None:
    sub = command(
        commands,
        "field",
        run,
        "print the modified field of an ODE",
        ("text", "latex", "python"),
        "",
    )
    add_order(sub)
    sub.add_argument(
        "--ode",
        action="append",
        required=True,
        help="the components, with commas between; once for each part of a sum",
    )
    sub.add_argument(
        "--variables", required=True, help="such as p,q; with ; between the blocks of a partition"
    )
    sub.add_argument(
        "--series",
        choices=("flow", "modified", "modifying"),
        default="modified",
        help="default: modified",
    )
    sub.add_argument(
        "--observable", metavar="F", help="print the defect of this observable instead"
    )
    sub.add_argument(
        "--block",
        type=int,
        default=0,
        metavar="K",
        help="the block that holds the observable's equation",
    )
