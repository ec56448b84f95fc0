"""The `methods` subcommand."""

from __future__ import annotations

import json
from argparse import Namespace

from hopftrees import catalog
from hopftrees._base.markup import aligned
from hopftrees.cli._common import Commands, command, emit


def run(arguments: Namespace) -> None:
    rows = [
        entry._asdict() | {"kind": catalog.method(entry.name)._kind} for entry in catalog.entries()
    ]
    if arguments.format == "json":
        emit(arguments, [json.dumps(rows, indent=2), "\n"])
        return
    head = ("name", "order", "kind", "source")
    lines = aligned([head, *([str(row[key]) for key in head] for row in rows)])
    emit(
        arguments,
        [
            "\n".join(lines),
            "\n\ngauss-S, radau-ia-S, radau-iia-S and lobatto-iii{a,b,c}-S take any S,\n"
            "and adams-bashforth-K, adams-moulton-K and bdf-K any K.\n",
        ],
    )


def add(commands: Commands) -> None:
    command(commands, "methods", run, "list the catalogue", ("text", "json"))
