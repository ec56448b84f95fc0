"""From a method as people hold it to a `Method`, and back to a file."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeGuard, cast

from hopftrees import catalog
from hopftrees._base.errors import HopfTreesError, InputError, shorten
from hopftrees._base.progress import progress
from hopftrees._base.usage import shows_usage
from hopftrees._base.warning import warn
from hopftrees.catalog._door import is_known, suggestion
from hopftrees.hopf._door import read_methods_with
from hopftrees.io._files import PathLike, read_text, write_text
from hopftrees.io._readers.json_method import from_data, to_data
from hopftrees.io._readers.objects import from_object
from hopftrees.io._readers.options import Found, Options
from hopftrees.methods import Method
from hopftrees.methods._door import require_method

_NAMES_SHOWN = 12  # in a message, which should stay a line or two
_LOADERS = {
    ".mat": "import scipy.io; d = scipy.io.loadmat({!r}); m = d['A'], d['b'].ravel()",
    ".npz": "import numpy; d = numpy.load({!r}); m = d['A'], d['b']",
    ".npy": "import numpy; m = numpy.load({!r})",
}


def _are_files(source: object) -> TypeGuard[Sequence[PathLike]]:
    """Whether the matrix, the weights and perhaps the nodes come as paths."""
    is_short = isinstance(source, tuple | list) and len(source) in (2, 3)
    return is_short and all(
        isinstance(x, str | os.PathLike) for x in cast(Sequence[object], source)
    )


def _file_name(source: object) -> str | None:
    """What to call the source in a message, if it is a file."""
    if _are_files(source):
        return _file_name(source[0])
    if isinstance(source, str) and (is_known(source) or "\n" in source):
        return None
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    return str(getattr(source, "name", "the file")) if hasattr(source, "read") else None


@contextmanager
def _blaming(file: str | None) -> Iterator[None]:
    try:
        yield
    except HopfTreesError as error:
        raise (error if file is None else type(error)(f"{file}: {error}")) from None


def _find_in_text(text: str, suffix: str, options: Options) -> Found:
    from hopftrees.io._readers.forms import find_methods  # the readers are slow to load

    return find_methods(text, suffix, options)


def _find(source: Any, options: Options) -> Found:
    if _are_files(source):
        from hopftrees.io._readers.forms import find_in_parts

        texts = []
        for part in source:
            with _blaming(os.fsdecode(part)):
                texts.append((os.fsdecode(part), read_text(part)))
        return find_in_parts(texts, options)
    file = _file_name(source)
    if file is None and isinstance(source, str) and not is_known(source):
        return _find_in_text(source, "", options)
    if file is None:
        if options.names or options.kind:
            raise InputError("names and kind apply to files of named coefficients only")
        if isinstance(source, str):
            return [("", lambda: catalog.method(source))]
        if isinstance(source, Method | Mapping):
            return [("", lambda: from_data(source))]
        return [("", lambda: from_object(source, options.nodes))]
    if isinstance(source, str) and source != "-" and not os.path.lexists(source.replace("\0", "")):
        hint = "" if re.search(r"[./\\]", source) else f"; {suggestion(source)}"
        raise InputError(f"there is no method or file {shorten(source, 200)}{hint}")
    with _blaming(file):
        if loader := _LOADERS.get(Path(file).suffix.lower()):
            raise InputError(
                "it is a binary file. Load it in Python, with your names for the arrays: "
                f"{loader.format(file)}; import hopftrees; print(hopftrees.report(m))"
            )
        return _find_in_text(read_text(source), Path(file).suffix, options)


def _listing(names: Mapping[str, object]) -> str:
    shown = ", ".join(list(names)[:_NAMES_SHOWN])
    return f"{shown}, …" if len(names) > _NAMES_SHOWN else shown


def _selected(found: Found, select: str | None) -> dict[str, Callable[[], Method]]:
    """The methods under distinct names; with `select`, the one that has or contains that name."""
    seen: Counter[str] = Counter()
    named = {}
    for name, read in found:
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name}#{seen[name]}"] = read
    if list(named) == [""] and select is not None:
        named = {named[""]().name or "": named[""]}
    if select is None or select in named:
        return named if select is None else {select: named[select]}
    same = {name: read for name, read in named.items() if select.lower() == name.lower()}
    close = same or {name: read for name, read in named.items() if select.lower() in name.lower()}
    if len(close) != 1:
        problem = "several methods match" if close else "it has no method"
        known = (
            f"choose from {_listing(close or named)}" if any(named) else "its method has no name"
        )
        raise InputError(f"{problem} {shorten(select)}; {known}")
    return close


def _read(read: Callable[[], Method], file: str | None) -> Method:
    method = read()
    if file is not None:
        method._provenance = replace(method._provenance, file=file)
    return method


def _only(found: Found, file: str | None, select: str | None) -> Method:
    with _blaming(file):
        named = _selected(found, select)
        if len(named) > 1:
            raise InputError(
                f"it holds {len(named)} methods: {_listing(named)}. Choose one with --select NAME "
                "(select= in Python); hopftrees.io.read_methods returns them all"
            )
        return _read(named.popitem()[1], file)


def attempts(source: object, options: Options) -> dict[str, Method | HopfTreesError]:
    """Each method of a source by name, or why it cannot be read. A lone one raises its error."""
    found, file = _find(source, options), _file_name(source)
    with _blaming(file):
        named = _selected(found, options.select)
    if len(named) == 1:
        method = _only(found, file, options.select)
        return {next(iter(named)) or method.name or Path(file or "method").stem: method}
    results: dict[str, Method | HopfTreesError] = {}
    with progress("reading", len(named)) as advance:
        for name, read in named.items():
            try:
                results[name] = _read(read, file)
            except HopfTreesError as error:
                results[name] = error
            advance(1)
    return results


def parse_method(
    text: str,
    *,
    nodes: bool | None = None,
    select: str | None = None,
    names: Mapping[str, str] | None = None,
    kind: str | None = None,
) -> Method:
    """Read a method from a text.

    Parameters
    ----------
    text
        The method, in any of the forms that `read_method` takes from a file.
    nodes, select, names, kind
        As for `read_method`.

    Returns
    -------
    The method.

    Raises
    ------
    InputError
        If the text cannot be read, or can be read in more than one way.

    Examples
    --------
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
    options = Options(nodes, select, names or {}, kind)
    return _only(_find_in_text(text, "", options), None, select)


@shows_usage
def read_method(
    source: Any,
    *,
    nodes: bool | None = None,
    select: str | None = None,
    names: Mapping[str, str] | None = None,
    kind: str | None = None,
) -> Method:
    """Read a method from a file, from the catalogue, or from another library's object.

    Parameters
    ----------
    source
        A path (`"-"` is standard input), an open file, a catalogue name, a dictionary as in a JSON
        file, a pair `(A, b)` of arrays or of files, one array with the whole tableau, a SciPy
        solver class, a nodepy or kauri method, or a step function as `from_step` takes it.
    nodes
        Whether the first column of a bare grid of numbers is c, if the file leaves that open.
    select
        The name of one method, if the file has several.
    names
        The roles of the names in source code, as in `{"A": "alpha", "b": "beta"}`.
    kind
        The family of the method in source code, such as `"nystrom"`.

    Returns
    -------
    The method.

    Raises
    ------
    InputError
        If the source cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> read_method(([[0, 0], [1, 0]], ["1/2", "1/2"])) == read_method("heun")
    True
    """
    options = Options(nodes, select, names or {}, kind)
    return _only(_find(source, options), _file_name(source), select)


def read_methods(
    source: Any,
    *,
    nodes: bool | None = None,
    names: Mapping[str, str] | None = None,
    kind: str | None = None,
) -> dict[str, Method]:
    """Read every method in a file.

    Parameters
    ----------
    source, nodes, names, kind
        As for `read_method`.

    Returns
    -------
    The methods by name. One that cannot be read is left out, with a warning.

    Raises
    ------
    InputError
        If no method can be read.

    Examples
    --------
    >>> found = read_methods('''{"euler": {"A": [[0]], "b": [1]},
    ...     "midpoint": {"A": [["1/2"]], "b": [1]}}''')
    >>> {name: method.is_explicit for name, method in found.items()}
    {'euler': True, 'midpoint': False}
    """
    found = attempts(source, Options(nodes, None, names or {}, kind))
    errors = [f"{name}: {x}" for name, x in found.items() if not isinstance(x, Method)]
    if len(errors) == len(found):
        with _blaming(_file_name(source)):
            raise InputError(f"none of its {len(found)} methods can be read; {errors[0]}")
    for error in errors:
        warn(f"cannot read {error}")
    return {name: x for name, x in found.items() if isinstance(x, Method)}


def write_method(method: Method, target: PathLike | IO[str]) -> None:
    """Save a method as JSON, which `read_method` reads back.

    Parameters
    ----------
    method
        A method of any family.
    target
        A path or an open text file.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO()
    >>> write_method(read_method("heun"), file)
    >>> parse_method(file.getvalue()).b
    (1/2, 1/2)
    """
    entries = to_data(require_method(method)).items()
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    write_text(target, ["{\n", ",\n".join(lines), "\n}\n"])


read_methods_with(read_method)
