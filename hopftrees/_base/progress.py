"""A progress bar for long work: shown on a terminal and in a notebook, silent in a pipe."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY_SECONDS = 1.0


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress(label: str, total: int, *, long: bool = True) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar. Short jobs do not even import tqdm."""
    if not (long and _watched()):
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=total, desc=label, delay=_DELAY_SECONDS, leave=False, bar_format=layout) as bar:
        yield bar.update
