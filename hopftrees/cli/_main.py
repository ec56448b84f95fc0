"""The arguments of the command, and turning errors into messages and exit codes."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path

import hopftrees
from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees._base.startup import raise_on_interrupt
from hopftrees.cli import _algebra, _conditions, _field, _lie, _methods, _report, _table, _trees
from hopftrees.cli._common import discard, tell
from hopftrees.io._door import format_for


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hopftrees",
        description="Modified vector fields of integrators, and what they preserve.",
    )
    parser.add_argument("--version", action="version", version=f"hopftrees {hopftrees.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (_table, _lie, _report, _field, _conditions, _algebra, _trees, _methods):
        module.add(commands)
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
    """Run the command. The exit code is 0, 1 for an unmet expectation, or 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    is_process = argv is None and threading.current_thread() is threading.main_thread()
    if is_process:
        gc.freeze()  # what is loaded stays until the process ends
    arguments = _parser().parse_args(_joined(sys.argv[1:] if argv is None else argv))
    if arguments.format is None:
        implied = format_for(arguments.output)
        arguments.format = implied if implied in arguments.formats else "text"
    try:
        if is_process:
            raise_on_interrupt()
        _check_output(arguments.output)
        with hopftrees.limits(**dict(arguments.limit)), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"note: {message}")
            return int(arguments.run(arguments) or 0)
    except KeyboardInterrupt:
        tell("interrupted")
        return 130
    except HopfTreesError as error:
        message = str(error)
    except OSError as error:  # such as a full disk
        discard(sys.stdout)
        message = f"cannot write the result: {error.strerror or error}"
    except MemoryError:
        message = "out of memory; lower the order"
    except Exception as error:  # the exit code 1 must mean a shortfall and nothing else
        if not is_process:
            raise
        message = f"internal error, which is a bug: {type(error).__name__}: {error}"
    tell(message)
    return 2
