"""The arguments of the command, and turning errors into messages and exit codes."""

from __future__ import annotations

import argparse
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import hopftrees
from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees._base.markup import one_line
from hopftrees.cli import _commands, _field
from hopftrees.io._tables.table import FORMATS, SERIES, format_for
from hopftrees.series._problem import PROBLEMS


def _limit(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    return name.replace("-", "_"), value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hopftrees",
        description="Modified vector fields of integrators, and what they preserve.",
    )
    parser.add_argument("--version", action="version", version=f"hopftrees {hopftrees.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str,
        run: Callable[[argparse.Namespace], int | None],
        about: str,
        formats: Sequence[str],
        method: str | None = None,
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=about, description=about.capitalize() + ".")
        sub.set_defaults(run=run, formats=formats)
        if method is not None:
            sub.add_argument(
                "method",
                metavar="METHOD",
                nargs=method or None,
                help="a catalogue name, a file, or - for standard input",
            )
            sub.add_argument(
                "--problem",
                choices=PROBLEMS,
                help="the class of problems, for a method with several parts",
            )
            sub.add_argument(
                "--nodes",
                action=argparse.BooleanOptionalAction,
                help="whether the first column of a bare grid is c",
            )
        sub.add_argument(
            "--format", choices=formats, help="default: text, or by the suffix of --output"
        )
        sub.add_argument("--output", metavar="FILE", help="write here, whole or not at all")
        sub.add_argument(
            "--limit",
            type=_limit,
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="change a limit: memory, terms, file_size, stages or digits",
        )
        return sub

    def order(sub: argparse.ArgumentParser, required: bool = True) -> None:
        sub.add_argument(
            "--order",
            type=int,
            required=required,
            metavar="N",
            help="use trees of up to N vertices",
        )

    def standalone(sub: argparse.ArgumentParser) -> None:
        sub.add_argument(
            "--standalone", action="store_true", help="make the LaTeX a whole document"
        )

    sub = command("table", _commands.table, "print the coefficients of a series", FORMATS, "")
    order(sub)
    standalone(sub)
    sub.add_argument("--series", choices=SERIES, default="modified", help="default: modified")
    sub.add_argument("--divide-by-symmetry", action="store_true", help="print a(τ)/σ(τ)")

    sub = command("report", _commands.report, "say what is true of a method", ("text", "json"), "")
    order(sub, required=False)
    sub.add_argument("--tolerance", type=float, metavar="X", help="count residuals up to X as zero")
    sub.add_argument(
        "--expect-order", type=int, metavar="P", help="exit with 1 unless order P is confirmed"
    )
    sub.add_argument(
        "--witness", metavar="PROPERTY", help="print a script that shows this property fail"
    )

    sub = command(
        "field", _field.field, "print the modified field of an ODE", ("text", "latex", "python"), ""
    )
    order(sub)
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

    sub = command(
        "conditions", _commands.conditions, "print order conditions", ("text", "latex"), "?"
    )
    order(sub)
    standalone(sub)
    sub.add_argument("--stages", type=int, metavar="S", help="for an unknown tableau with S stages")
    sub.add_argument(
        "--family", choices=_commands.FAMILIES, default="plain", help="of the unknown tableau"
    )
    sub.add_argument("--implicit", action="store_true", help="do not take it to be explicit")

    sub = command(
        "trees",
        _commands.trees,
        "list or draw the trees of an order",
        ("text", "picture", "svg", "latex"),
    )
    sub.add_argument("order", type=int, metavar="N", help="the number of vertices")
    sub.add_argument("--colors", type=int, default=1, metavar="K")
    standalone(sub)

    command("methods", _commands.methods, "list the catalogue", ("text", "json"))
    return parser


def _joined(argv: Sequence[str]) -> list[str]:
    """Let a formula start with a minus sign, which argparse would take for an option."""
    found: list[str] = []
    for word in argv:
        if found[-1:] in (["--ode"], ["--observable"]):
            found[-1] += f"={word}"
        else:
            found.append(word)
    return found


def _check_output(output: str | None) -> None:
    """Fail before the work, not after it."""
    if output is not None and (
        os.path.isdir(output) or not output or not os.path.isdir(Path(output).absolute().parent)
    ):
        reason = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
        raise InputError(f"cannot write {output}: {reason}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit code is 0, 1 for an order that falls short, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if argv is None and threading.current_thread() is threading.main_thread():
        gc.freeze()  # what is loaded stays until the process ends
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no part file stays
    arguments = _parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
    if arguments.format is None:
        implied = format_for(arguments.output)
        arguments.format = implied if implied in arguments.formats else "text"
    try:
        _check_output(arguments.output)
        with hopftrees.limits(**dict(arguments.limit)):
            code = arguments.run(arguments)
        sys.stdout.flush()
        return int(code or 0)
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("hopftrees: interrupted", file=sys.stderr)
        return 130
    except (HopfTreesError, OSError) as error:
        message = one_line(str(error))
    except MemoryError:
        message = "out of memory; lower the order"
    print(f"hopftrees: {message}", file=sys.stderr)
    return 2
