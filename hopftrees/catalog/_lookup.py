"""Finding a method in the catalogue."""

from __future__ import annotations

import copy
import difflib
import re
from collections.abc import Callable
from functools import cache, partial

from hopftrees._base.errors import InputError, shorten
from hopftrees.catalog._entries import CATALOG, Entry
from hopftrees.methods import Method, adams_bashforth, adams_moulton, bdf, gauss, lobatto, radau

_NUMBERED: dict[str, Callable[[int], Method]] = {
    "gauss": gauss,
    **{f"radau-{kind.lower()}": partial(radau, kind=kind) for kind in ("IA", "IIA")},
    **{f"lobatto-{kind.lower()}": partial(lobatto, kind=kind) for kind in ("IIIA", "IIIB", "IIIC")},
    "adams-bashforth": adams_bashforth,
    "adams-moulton": adams_moulton,
    "bdf": bdf,
}
"""The families whose names end in any number of stages or steps."""
_FAMILY = re.compile(f"({'|'.join(_NUMBERED)})-?([1-9][0-9]{{0,3}})")


def entries() -> tuple[Entry, ...]:
    """The catalogue.

    >>> entries()[0]
    Entry(name='euler', order=1, source='Euler 1768')
    """
    return tuple(entry for entry, _ in CATALOG.values())


def _canonical(name: str) -> str:
    return re.sub(r"[\s_–]+", "-", name.strip().lower()).replace("ö", "o")


def is_known(name: str) -> bool:
    return _canonical(name) in CATALOG or bool(_FAMILY.fullmatch(_canonical(name)))


def suggestion(name: str) -> str:
    near = difflib.get_close_matches(_canonical(name)[:100], CATALOG, 3, 0.55)
    return f"did you mean {' or '.join(near)}?" if near else "`hopftrees methods` lists the names"


@cache
def _built(name: str) -> Method:
    built = copy.copy(CATALOG[name][1]())
    built._name = name
    return built


def method(name: str) -> Method:
    """A method of the catalogue, or `gauss-S`, `radau-iia-S`, `bdf-K`, `adams-moulton-K` and so on.

    >>> method("rk5")
    Traceback (most recent call last):
    hopftrees.InputError: there is no method 'rk5'; did you mean rk4...
    """
    if not isinstance(name, str):
        raise InputError(f"the name of a method is text, not {shorten(name)}")
    if _canonical(name) in CATALOG:
        return _built(_canonical(name))
    if match := _FAMILY.fullmatch(_canonical(name)):
        return _NUMBERED[match[1]](int(match[2]))
    raise InputError(f"there is no method {shorten(name)}; {suggestion(name)}")
