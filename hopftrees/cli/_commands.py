"""What the subcommands do."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

from hopftrees import catalog, io
from hopftrees._base.errors import InputError
from hopftrees._base.expressions import to_text
from hopftrees._base.limits import require, whole_number
from hopftrees._base.markup import aligned, latex_math, one_line
from hopftrees.colored import AdditiveRungeKutta
from hopftrees.io._files import write_text
from hopftrees.io._tables.table import latex_cell, latex_document, latex_table
from hopftrees.methods import Method, RungeKutta
from hopftrees.methods._analysis import labelled_conditions
from hopftrees.pseries import Nystrom, PartitionedRungeKutta
from hopftrees.report import report as examine
from hopftrees.trees import (
    Tree,
    _drawing,
    _notation,
    count_rooted_trees,
    differential_formula,
    draw,
    rooted_trees,
    weight_formula,
)

FAMILIES = ("plain", "additive", "partitioned", "nystrom", "nystrom-velocity")


def read(arguments: Namespace, *, notes: bool = True) -> Method:
    method = io.read_method(arguments.method, nodes=arguments.nodes)
    for note in method._notes if notes else ():
        print(f"hopftrees: note: {one_line(note)}", file=sys.stderr)
    return method.on(arguments.problem) if arguments.problem else method


def emit(arguments: Namespace, pieces: Iterable[str]) -> None:
    if getattr(arguments, "standalone", False):
        if arguments.format != "latex":
            raise InputError("--standalone goes with --format latex")
        pieces = latex_document(pieces)
    write_text(sys.stdout if arguments.output in (None, "-") else arguments.output, pieces)


def table(arguments: Namespace) -> None:
    found = io.table(
        read(arguments),
        arguments.order,
        series=arguments.series,
        divide_by_symmetry=arguments.divide_by_symmetry,
    )
    emit(arguments, found._pieces(arguments.format))


def report(arguments: Namespace) -> int:
    expected = arguments.expect_order
    found = examine(
        read(arguments, notes=False),
        arguments.order,
        tolerance=arguments.tolerance,
        expect_order=expected,
    )
    if arguments.witness:
        emit(arguments, [found.witness_script(arguments.witness.replace("-", "_"))])
    else:
        emit(arguments, [found.to_json() if arguments.format == "json" else str(found), "\n"])
    if expected is not None and found.order < expected:
        print(
            f"hopftrees: expected order {expected}, but only order {found.order} is confirmed",
            file=sys.stderr,
        )
        return 1
    return 0


def _unknown(arguments: Namespace, stages: int) -> Method:
    explicit, family = not arguments.implicit, arguments.family
    if family.startswith("nystrom"):
        method: Method = Nystrom.unknown(stages, explicit=explicit, velocity=family != "nystrom")
    else:
        parts = [RungeKutta.unknown(stages, explicit=explicit, letters=x) for x in ("ab", "AB")]
        method = (
            parts[0]
            if family == "plain"
            else (AdditiveRungeKutta if family == "additive" else PartitionedRungeKutta)(parts)
        )
    return method.on(arguments.problem) if arguments.problem else method


def conditions(arguments: Namespace) -> None:
    latex, order = arguments.format == "latex", whole_number(arguments.order, "the order")
    rows: Iterable[tuple[Tree, str]]
    if arguments.method and arguments.stages is not None:
        raise InputError("give a METHOD with symbols in it or --stages, not both")
    if arguments.method or arguments.stages is not None:
        method = read(arguments) if arguments.method else _unknown(arguments, arguments.stages)
        show, colored = latex_math if latex else to_text, method.colors > 1
        rows = (
            (tree, f"{show(x.lhs)} = {show(x.rhs)}")
            for tree, x in labelled_conditions(method, order)
        )
    elif arguments.family.startswith("nystrom") or arguments.problem:
        raise InputError("these conditions need --stages")
    else:  # for any number of stages, as sums
        colored = arguments.family != "plain"
        each = chain.from_iterable([rooted_trees(n, 1 + colored) for n in range(1, order + 1)])
        rows = (
            (
                t,
                f"{weight_formula(t, latex=latex, colored=colored)} = {Fraction(1, t.density)}",
            )
            for t in each
        )
    if latex:
        lines = (f"{draw(tree, 'latex')} & {latex_cell(text, 0.85)}" for tree, text in rows)
        emit(
            arguments,
            latex_table(
                "cl", r"$\tau$ & condition", lines, f"Order conditions through order {order}"
            ),
        )
    else:
        width = order * (2 + colored)
        emit(
            arguments,
            (f"{_notation.brackets(t._key, colored):<{width}}  {text}\n" for t, text in rows),
        )


def trees(arguments: Namespace) -> None:
    order, colored = whole_number(arguments.order, "the order"), arguments.colors > 1
    each = rooted_trees(order, arguments.colors)

    def facts(tree: Tree, latex: bool) -> tuple[int, int, str, str]:
        formulas = (
            f(tree, latex=latex, colored=colored) for f in (differential_formula, weight_formula)
        )
        return tree.symmetry, tree.density, next(formulas), next(formulas)

    def text() -> Iterator[str]:
        tree, formula = max(4, order * (2 + colored)), max(12, order * (4 + 3 * colored))
        layout = f"{{:<{tree}}}  {{:>8}}  {{:>8}}  {{:<{formula}}}  {{}}\n"
        yield layout.format("tree", "symmetry", "density", "differential", "weight")
        yield from (
            layout.format(_notation.brackets(t._key, colored), *facts(t, False)) for t in each
        )

    if arguments.format == "latex":
        rows = (
            "{} & {} & {} & ${}$ & ${}$".format(draw(t, "latex"), *facts(t, True)) for t in each
        )
        head = r"$\tau$ & $\sigma$ & $\gamma$ & $\tau(f)$ & weight"
        emit(arguments, latex_table("crrll", head, rows, f"Rooted trees of order {order}"))
    elif arguments.format == "svg":
        require(
            "terms", 100 * min(count_rooted_trees(order, arguments.colors), 10**200), "this drawing"
        )
        emit(arguments, [_drawing.svg_sheet([tree._key for tree in each]), "\n"])
    elif arguments.format == "picture":
        emit(arguments, (f"{draw(t)}\n{_notation.brackets(t._key, colored)}\n\n" for t in each))
    else:
        emit(arguments, text())


def methods(arguments: Namespace) -> None:
    rows = [
        entry._asdict() | {"kind": catalog.method(entry.name)._kind} for entry in catalog.entries()
    ]
    if arguments.format == "json":
        emit(arguments, [json.dumps(rows, indent=2), "\n"])
        return
    head = ("name", "order", "kind", "source")
    lines = aligned([head, *([str(row[key]) for key in head] for row in rows)])
    emit(
        arguments,
        [
            "\n".join(lines),
            "\n\ngauss-S, radau-ia-S, radau-iia-S and lobatto-iii{a,b,c}-S take any S.\n",
        ],
    )
