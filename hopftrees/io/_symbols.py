"""Saving expressions as text that the safe parser reads back to the same symbols."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr

from hopftrees._base.errors import HopfTreesError, InputError, shorten
from hopftrees._base.expressions import parse, to_text
from hopftrees._base.symbolic import atoms


def _reads_back(atom: Expr, text: str, names: dict[str, Expr]) -> bool:
    try:
        return bool(parse(text, names) == atom)
    except HopfTreesError:
        return False


class SymbolTable:
    """Aliases for symbols with assumptions, or with names that are not plain, such as `a[[]]`."""

    def __init__(self, values: Iterable[Expr]) -> None:
        found = atoms(values)
        symbols = sorted(set().union(*(atom.free_symbols for atom in found)), key=str)
        taken = set(map(str, symbols))
        aliases = (name for k in range(2 * len(symbols)) if (name := f"x{k}") not in taken)
        odd = [symbol for symbol in symbols if not _reads_back(symbol, str(symbol), {})]
        self._names = dict(zip(aliases, odd))
        self._renaming = {symbol: sympy.Symbol(alias) for alias, symbol in self._names.items()}
        for atom in found:
            if isinstance(atom, sympy.Dummy) or not _reads_back(atom, self.text(atom), self._names):
                raise InputError(f"{shorten(atom)} has no form in which it could be read back")

    def text(self, value: Expr) -> str:
        return to_text(value.xreplace(self._renaming) if self._renaming else value)

    def saved(self) -> dict[str, Any]:
        """The `symbols` entry of a file, if one is needed."""
        table = {
            alias: {
                "name": symbol.name,
                "assumptions": dict(sorted(symbol._assumptions_orig.items())),
            }
            for alias, symbol in self._names.items()
        }
        return {"symbols": table} if table else {}


def load_symbols(saved: Any) -> dict[str, Expr]:
    try:
        return {
            alias: sympy.Symbol(
                entry["name"], **{k: bool(v) for k, v in entry["assumptions"].items()}
            )
            for alias, entry in saved.items()
        }
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            '"symbols" must give each alias a "name" and consistent "assumptions"'
        ) from None
