"""Telling the form of a text, and finding the methods in it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial

from hopftrees._base.errors import InputError, LimitError
from hopftrees._base.markup import one_line
from hopftrees.io._files import clean
from hopftrees.io._readers import assignments, latex, sections
from hopftrees.io._readers.building import noted
from hopftrees.io._readers.cells import GREEK
from hopftrees.io._readers.grid import from_grid
from hopftrees.io._readers.json_method import find_in_json
from hopftrees.io._readers.options import Found, Options
from hopftrees.io._readers.plain import read_plain
from hopftrees.methods import Method

_MOST_LINES, _LONGEST_LINE = 100_000, 500_000
_DEFINITION = re.compile(
    rf"(?mi)^[ \t]*(?:where |with )?([^\W\d]|{GREEK})[ \t]*=[ \t]*([^=\n]+?)[ \t.,;]*$"
)
_LATEX_DEFINITION = re.compile(
    rf"\\({GREEK})\s*=\s*(.+?)\s*[.,]?\s*(?:\\\]|\\q?quad|\\end|\$|\n|\Z)"
)


def _defined(method: Method, values: Mapping[str, str]) -> Method:
    """The method with the parameters that its file defines, as in `gamma = 1/2`, put in."""
    used = {str(symbol) for x in method._entries() for symbol in x.free_symbols}
    if not used & values.keys():
        return method
    defined = method.subs({name: values[name] for name in reversed(list(values)) if name in used})
    return noted(defined, method._notes)


def _name(title: str | None) -> str | None:
    return one_line(title)[:100] if title else None


def _one(text: str, nodes: bool | None) -> Method:
    if max(map(len, text.split("\n"))) > _LONGEST_LINE:
        raise LimitError(f"a line has more than the limit of {_LONGEST_LINE:,} characters")
    if latex.is_latex(text):
        found = _LATEX_DEFINITION.finditer(text)
        values = {x[1]: latex.formula(x[2], text.count("\n", 0, x.start()) + 1) for x in found}
        return _defined(from_grid(latex.read_latex(text), None, nodes), values)
    if sections.is_sections(text):
        entries, title = sections.read_sections(text)
    elif assigned := assignments.read_assignments(text):
        entries, title = assigned
    else:
        grid, title = read_plain(_DEFINITION.sub("", text))
        return _defined(from_grid(grid, _name(title), nodes), dict(_DEFINITION.findall(text)))
    return entries.method(_name(title))


def find_methods(text: str, suffix: str, options: Options) -> Found:
    text = re.sub(r"(?m)^[ \t]*```.*", "", clean(text))  # the fences of Markdown
    if not text.strip():
        raise InputError("it is empty")
    if text.count("\n") > _MOST_LINES:
        raise LimitError(f"it has more than the limit of {_MOST_LINES:,} lines")
    if re.search(r'(?m)^[ \t]*\{\s*"', text) or (text.lstrip()[0] == "{" and "\\begin" not in text):
        return find_in_json(text)
    return [("", partial(_one, text, options.nodes))]
