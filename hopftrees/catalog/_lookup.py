"""Finding a method in the catalogue."""

from __future__ import annotations

import copy
import difflib
import re
from functools import cache

from hopftrees._base.errors import InputError, shorten
from hopftrees.catalog._entries import CATALOG, Entry
from hopftrees.methods import Method, gauss, lobatto, radau

_FAMILY = re.compile(r"(gauss|radau-(ii?a)|lobatto-(iii[abc]))-([1-9][0-9]{0,3})")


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
    """A method of the catalogue, or `gauss-S`, `radau-iia-S`, `lobatto-iiib-S` and so on.

    >>> method("rk5")
    Traceback (most recent call last):
    hopftrees.InputError: there is no method 'rk5'; did you mean rk4...
    """
    if not isinstance(name, str):
        raise InputError(f"the name of a method is text, not {shorten(name)}")
    if _canonical(name) in CATALOG:
        return _built(_canonical(name))
    if match := _FAMILY.fullmatch(_canonical(name)):
        stages, kind = int(match[4]), (match[2] or match[3] or "").upper()
        return radau(stages, kind) if match[2] else lobatto(stages, kind) if kind else gauss(stages)
    raise InputError(f"there is no method {shorten(name)}; {suggestion(name)}")
