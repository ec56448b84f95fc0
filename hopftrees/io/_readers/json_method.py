"""Methods as JSON. The keys are the arguments of each family's constructor."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Mapping
from typing import Any

import sympy

from hopftrees import catalog
from hopftrees._base.errors import InputError, LimitError, shorten
from hopftrees.io._files import check_version
from hopftrees.io._symbols import SymbolTable, load_symbols
from hopftrees.methods import (
    Method,
    RungeKutta,
)
from hopftrees.methods._door import FAMILIES, map_nested

FORMAT, VERSION = "hopftrees-method", 1

_UNUSED = {"format", "version", "order", "stages"}
_ALIASES = dict.fromkeys(("bh", "bhat", "b_hat", "b*"), "b_embedded")
_DEEPEST = 8


def from_data(data: Any, depth: int = 0) -> Method:
    """The method that a JSON object, or the name of a catalogue method, describes."""
    if isinstance(data, Method):
        return data
    if isinstance(data, str):
        return catalog.method(data)
    if not isinstance(data, Mapping):
        raise InputError(
            f'a method is an object with "A" and "b", or with a "kind", not {shorten(data)}'
        )
    if depth > _DEEPEST:
        raise LimitError(f"methods are nested beyond the limit of {_DEEPEST} levels")
    given = {
        _ALIASES.get(str(key).lower(), str(key).strip().lower()): value
        for key, value in data.items()
    }
    if len(given) < len(data):
        raise InputError("two keys mean the same thing")
    check_version(given, FORMAT, VERSION)
    kind = str(given.pop("kind", RungeKutta._kind)).strip().lower()
    if kind not in FAMILIES:
        raise InputError(f"the kind is one of {', '.join(FAMILIES)}, not {shorten(kind)}")
    problem, symbols = given.pop("problem", None), load_symbols(given.pop("symbols", {}))
    parameters = inspect.signature(FAMILIES[kind]).parameters
    spelling = {name.lower(): name for name in parameters}
    for key in sorted(given.keys() - spelling.keys() - _UNUSED):
        near = difflib.get_close_matches(key[:100], [*spelling, "kind", "problem"], 1, 0.7)
        if isinstance(given[key], str) and not near:
            continue  # a remark
        hint = (
            f"did you mean {spelling.get(near[0], near[0])!r}?"
            if near
            else f"it takes {', '.join(parameters)}"
        )
        raise InputError(f"a {kind} method has no key {shorten(key)}; {hint}")
    arguments = {spelling[key]: x for key, x in given.items() if key in spelling and x is not None}
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in arguments:
            raise InputError(f"a {kind} method needs the key {name!r}")
    if "base" in arguments:
        arguments["base"] = from_data(arguments["base"], depth + 1)
    for key in arguments.keys() & {"parts", "methods"}:
        if not isinstance(arguments[key], list | tuple):
            raise InputError(f"{key} must be a list, with one entry for each part")
        arguments[key] = [_part(x, color, depth) for color, x in enumerate(arguments[key])]
    method = FAMILIES[kind](**arguments)
    if symbols:
        method = method.map(lambda x: x.xreplace({sympy.Symbol(k): v for k, v in symbols.items()}))
    return method if problem is None else method.on(problem)


def _part(data: Any, color: int, depth: int) -> Method | None:
    try:
        return None if data is None else from_data(data, depth + 1)
    except InputError as error:
        raise InputError(f"part {color}: {error}") from None


def to_data(method: Method) -> dict[str, Any]:
    """What `from_data` reads back."""
    symbols = SymbolTable(method._entries())

    def describe(part: Method) -> dict[str, Any]:
        def plain(x: Any) -> Any:
            if isinstance(x, sympy.Expr):
                return str(part._reader.decimals.get(x) or symbols.text(x))
            return describe(x) if isinstance(x, Method) else x

        data: dict[str, Any] = {"kind": part._kind} | ({"name": part.name} if part.name else {})
        data |= {"problem": part.problem} if part.colors > 1 else {}
        return data | {key: map_nested(value, plain) for key, value in part._arguments.items()}

    return {"format": FORMAT, "version": VERSION} | describe(method) | symbols.saved()
