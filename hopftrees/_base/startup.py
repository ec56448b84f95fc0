"""Loading the package. This module comes first, so it imports nothing heavy."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hopftrees._base.collector import uncollected


def _is_the_command() -> bool:
    program = os.path.basename(sys.argv[0]) if sys.argv else ""
    if program == "-m":  # Python is still looking for the module to run
        return sys.orig_argv[-len(sys.argv)] in ("hopftrees", "-mhopftrees")
    return program.removesuffix(".exe") == "hopftrees"


def _leave(*_: object) -> None:
    os.write(2, b"hopftrees: interrupted\n")
    os._exit(130)


@contextmanager
def loading() -> Iterator[None]:
    """Load fast. In the command, Ctrl-C meanwhile ends it as quietly as it would later."""
    if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):  # not the main thread
            signal.signal(signal.SIGINT, _leave)
    # Loading SymPy makes no garbage, yet collecting it takes a quarter of the start-up time.
    with uncollected():
        yield


def raise_on_interrupt() -> None:
    """Once the command has files to clean up, signals must unwind it."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
