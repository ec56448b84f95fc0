"""From a method as people hold it to a `Method`, and back to a file."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from typing import IO, Any

from hopftrees import catalog
from hopftrees._base.errors import HopfTreesError, InputError, LimitError, shorten
from hopftrees._base.markup import one_line
from hopftrees.catalog._door import is_known, suggestion
from hopftrees.io._files import PathLike, clean, load_json, read_text, write_text
from hopftrees.io._readers import assignments, latex, sections
from hopftrees.io._readers.cells import GREEK
from hopftrees.io._readers.grid import from_grid
from hopftrees.io._readers.json_method import from_data, to_data
from hopftrees.io._readers.objects import from_object
from hopftrees.io._readers.plain import read_plain
from hopftrees.methods import Method
from hopftrees.methods._door import require_method
from hopftrees.series._door import read_methods_with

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
    defined._notes = method._notes
    return defined


def _name(title: str | None) -> str | None:
    return one_line(title)[:100] if title else None


def parse_method(text: str, *, nodes: bool | None = None) -> Method:
    """The method in a text, in any of the forms that `read_method` takes from a file.

    >>> parse_method('''
    ...     0   |
    ...     1/2 | 1/2
    ...     ----+--------
    ...         | 0    1
    ... ''').b
    (0, 1)
    """
    if not isinstance(text, str):
        raise InputError(f"parse_method takes text, not {shorten(text)}")
    text = re.sub(r"(?m)^[ \t]*```.*", "", clean(text))  # the fences of Markdown
    if not text.strip():
        raise InputError("it is empty")
    if text.count("\n") > _MOST_LINES:
        raise LimitError(f"it has more than the limit of {_MOST_LINES:,} lines")
    if re.search(r'(?m)^[ \t]*\{\s*"', text) or (text.lstrip()[0] == "{" and "\\begin" not in text):
        body = re.sub(r"(?m)^[ \t]*(#|//).*", "", text)
        start = max(0, body.find("{"))
        return from_data(load_json("\n" * body.count("\n", 0, start) + body[start:]))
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


def read_method(source: Any, *, nodes: bool | None = None) -> Method:
    """A method from a file, from the catalogue, or from the way that another library holds it.

    The source is a path (`"-"` is standard input), an open file, a catalogue name, a dictionary as
    in a JSON file, a pair `(A, b)`, one array with the whole tableau, a SciPy solver class, or a
    nodepy or kauri method. `nodes` says whether the first column of a bare grid is c, for the
    cases in which that cannot be told.

    >>> read_method(([[0, 0], [1, 0]], ["1/2", "1/2"])) == read_method("heun")
    True
    """
    if isinstance(source, Method | Mapping):
        return from_data(source)
    if isinstance(source, str) and is_known(source):
        return catalog.method(source)
    if isinstance(source, str) and "\n" in source:
        return parse_method(source, nodes=nodes)
    if isinstance(source, str) and source != "-" and not os.path.lexists(source.replace("\0", "")):
        hint = "" if re.search(r"[./\\]", source) else f"; {suggestion(source)}"
        raise InputError(f"there is no method or file {shorten(source, 200)}{hint}")
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        return from_object(source, nodes)
    try:
        return parse_method(read_text(source), nodes=nodes)
    except HopfTreesError as error:
        where = "standard input" if source == "-" else getattr(source, "name", "the file")
        where = (
            os.fspath(source) if isinstance(source, str | os.PathLike) and source != "-" else where
        )
        raise type(error)(f"{where}: {error}") from None


def write_method(method: Method, target: PathLike | IO[str]) -> None:
    """Save a method of any family as JSON, which `read_method` reads back."""
    entries = to_data(require_method(method)).items()
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    write_text(target, ["{\n", ",\n".join(lines), "\n}\n"])


read_methods_with(read_method)
