"""The `report` subcommand."""

from __future__ import annotations

import sys
from argparse import Namespace

from hopftrees.cli._common import Commands, add_order, command, emit, read
from hopftrees.report import report as examine


def run(arguments: Namespace) -> int:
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


def add(commands: Commands) -> None:
    sub = command(commands, "report", run, "say what is true of a method", ("text", "json"), "")
    add_order(sub, required=False)
    sub.add_argument("--tolerance", type=float, metavar="X", help="count residuals up to X as zero")
    sub.add_argument(
        "--expect-order", type=int, metavar="P", help="exit with 1 unless order P is confirmed"
    )
    sub.add_argument(
        "--witness", metavar="PROPERTY", help="print a script that shows this property fail"
    )
