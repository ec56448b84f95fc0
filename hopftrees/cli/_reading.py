"""The METHOD argument, and the options that say how its file is to be read."""

from __future__ import annotations

import argparse
from argparse import Namespace

from hopftrees._base.errors import HopfTreesError, shorten
from hopftrees.io import read_method
from hopftrees.io._door import KINDS, Options, attempts
from hopftrees.methods import Method


def _names(text: str) -> dict[str, str]:
    pairs = [[word.strip() for word in item.split("=")] for item in text.split(",")]
    if any(len(pair) != 2 or not pair[0] for pair in pairs):
        raise argparse.ArgumentTypeError(
            f"write ROLE=NAME, as in A=alpha,b=beta, not {shorten(text)}"
        )
    return {pair[0]: pair[1] for pair in pairs}


def add_reading_options(sub: argparse.ArgumentParser) -> None:
    group = sub.add_argument_group("reading a file")
    group.add_argument("--select", metavar="NAME", help="one of the methods in the file")
    group.add_argument(
        "--names",
        type=_names,
        metavar="ROLE=NAME,...",
        help="which name in the file takes which role, as in A=alpha,b=beta",
    )
    group.add_argument("--kind", choices=KINDS, metavar="KIND", help="one of " + ", ".join(KINDS))
    group.add_argument(
        "--weights", metavar="FILE", help="the weights, if METHOD is just the matrix"
    )
    group.add_argument(
        "--nodes",
        action=argparse.BooleanOptionalAction,
        help="whether the first column of a bare grid is c",
    )


def _source(arguments: Namespace, source: str | None) -> object:
    source = arguments.method if source is None else source
    return source if arguments.weights is None else (source, arguments.weights)


def _on_problem(arguments: Namespace, method: Method) -> Method:
    return method.on(arguments.problem) if arguments.problem else method


def read_one(arguments: Namespace, source: str | None = None) -> Method:
    """The method of METHOD, or of `source`. A file with several needs `--select`."""
    method = read_method(
        _source(arguments, source),
        nodes=arguments.nodes,
        select=arguments.select,
        names=arguments.names,
        kind=arguments.kind,
    )
    return _on_problem(arguments, method)


def read_each(arguments: Namespace) -> dict[str, Method | HopfTreesError]:
    """Each method of METHOD by name, or why it cannot be read. A lone one raises its error."""
    options = Options(arguments.nodes, arguments.select, arguments.names or {}, arguments.kind)
    found = attempts(_source(arguments, None), options)
    for name, method in found.items():
        try:
            found[name] = _on_problem(arguments, method) if isinstance(method, Method) else method
        except HopfTreesError as error:
            if len(found) == 1:
                raise
            found[name] = error
    return found
