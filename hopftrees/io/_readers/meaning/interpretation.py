"""From named coefficients to methods, or to a refusal that says what would settle the matter."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from hopftrees._base.errors import HopfTreesError, InputError, shorten
from hopftrees.io._readers.building import noted, read_as_itself
from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.additive import with_second_part
from hopftrees.io._readers.meaning.advice import advice, settled, sound_order
from hopftrees.io._readers.meaning.families import Family
from hopftrees.io._readers.meaning.foreign import multirate, stochastic
from hopftrees.io._readers.meaning.grouping import find_groups
from hopftrees.io._readers.meaning.groups import Group, listing, no_matrix
from hopftrees.io._readers.meaning.kinds import kind_of, read_as
from hopftrees.io._readers.meaning.ledger import Ledger
from hopftrees.io._readers.meaning.objections import objections
from hopftrees.io._readers.meaning.readings import BELIEVABLE, Reading
from hopftrees.io._readers.options import Found, Options
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.unassigned import notes_on_unassigned, why_no_table
from hopftrees.io._readers.syntax.values import Unread
from hopftrees.methods import Method

_INTEGER_QUOTIENT = re.compile(r"[-+]? ?[1-9][0-9]* ?/ ?(?!1$)[0-9]+")


def _notes_on_syntax(program: Program, reading: Reading) -> Iterator[str]:
    origins = (x.origin for family in reading.families() for x in family.numbers())
    texts = [origin.text for origin in origins if origin]
    if program.has_declarations and any(map(_INTEGER_QUOTIENT.fullmatch, texts)):
        yield "fractions such as 1/2 were read as fractions; C and Fortran make them 0"
    called = {name for text in texts for name in re.findall(r"\b(\w+) ?\(", text)}
    yield from map(read_as_itself, sorted(called & program.wrappers))


def _read(group: Group, options: Options) -> Ledger:
    """Every reading of a group comes through here, and so gets its ledger."""
    is_sure = bool(options.kind or options.names)
    if not (group.has_matrix or is_sure):
        matrices = (group.scope.values.get(x) for x in "Aa" if group.scope)
        unread = next((x for x in matrices if isinstance(x, Unread)), None)
        raise InputError(str(unread or no_matrix(group.families)))
    group = group.with_roles(options.names)
    group = group if options.names else with_second_part(group)
    kind = options.kind or kind_of(group)
    ledger = Ledger(group, read_as(kind, group, is_sure))
    if objection := next(chain(ledger.clashes(), () if is_sure else objections(ledger)), None):
        raise InputError(f"read as {kind}, it does not hold together: {objection}")
    return ledger


def _groups(program: Program, options: Options) -> tuple[dict[str, Group], list[Family]]:
    """The methods under the names that `select` takes, and the coefficients that are in none."""
    groups, loose = find_groups(program, options)
    if len(groups) == 1:
        return {groups[0].name or "": groups[0]}, loose
    named: dict[str, Group] = {}
    for x in groups:
        name = x.name or f"line-{x.line}"
        keys = (name, f"{name}:{x.line}", f"{name}:{x.line}:{len(named)}")
        named[next(key for key in keys if key not in named)] = x
    return named, loose


class _Interpreter:
    """Reads the groups of one program, and words their refusals."""

    def __init__(self, program: Program, options: Options) -> None:
        self.program, self.options = program, options
        self.unassigned = notes_on_unassigned(program)
        self.regrouped: dict[str, dict[str, Group]] = {}
        """The groups under each advice that was tried, since finding them is slow."""

    def method(self, group: Group, name: str | None) -> Method:
        try:
            ledger = _read(group, self.options)
        except InputError as error:
            ledger = self.by_sums(group, str(error))
        reading, method = ledger.reading, ledger.reading.method
        roles = [(x, f"{y.label} ({how})" if how else y.label) for x, y, how in reading.roles if x]
        method._name = name
        method._provenance = replace(method._provenance, roles=tuple(roles))
        notes = [*_notes_on_syntax(self.program, reading), *reading.notes]
        if left := ledger.unread():
            notes.append(f"not read: {listing(left)}")
        return noted(method, [*notes, *self.unassigned])

    def by_sums(self, group: Group, cause: str) -> Ledger:
        """For a group that its names did not settle. If sums do not either, it is refused."""
        if foreign := stochastic(group) or multirate(group):
            raise InputError(foreign) from None
        read = partial(_read, group)
        if not (self.options.kind or self.options.names) and (ledger := settled(group, read)):
            ledger.reading.notes.append("the names did not tell the roles, so the sums did")
            return ledger
        raise InputError(cause + advice(group, read, partial(self.confirmed, group))) from None

    def confirmed(self, group: Group, options: Options) -> str | None:
        """The options as they are typed, if with them the whole program gives a sound method."""
        names = ",".join(f"{role}={name}" for role, name in options.names.items())
        if names not in self.regrouped:
            self.regrouped[names] = _groups(self.program, options)[0]
        found = self.regrouped[names]
        lines = {x.line for x in group.families if x.rank}
        shared = {key: len(lines & {y.line for y in x.families}) for key, x in found.items()}
        select = max(shared, key=shared.__getitem__, default="")
        with suppress(HopfTreesError):
            if shared.get(select) and sound_order(_read(found[select], options)) >= BELIEVABLE:
                needed = select if len(found) > 1 else ""
                typed = {"select": needed, "kind": options.kind, "names": names}
                return " ".join(f"--{key} {_quoted(x)}" for key, x in typed.items() if x)
        return None


def _quoted(argument: str) -> str:
    return argument if re.fullmatch(r"[-\w=,.:]+", argument) else f'"{argument}"'


def why_no_method(program: Program) -> str:
    """For source code in which no method was found."""
    cause = no_matrix(find_groups(program, Options())[1])
    return cause or f"it is source code, but {why_no_table(program)}"


def find_in_program(program: Program, title: str | None, options: Options) -> Found:
    """The methods; none if the text holds no named coefficients."""
    if unknown := options.names.keys() - words.ROLES.keys():
        raise InputError(
            f"there is no role {shorten(unknown.pop())}; the roles are {', '.join(words.ROLES)}"
        )
    groups, loose = _groups(program, options)
    interpreter = _Interpreter(program, options)
    if not groups:
        if any(x.stem == "b" and x.numbers() for x in loose):
            matrix = next(iter(program.unread("A", "a")), None)
            if matrix is not None:
                raise InputError(str(matrix))
        if any(x.are_coefficients() and len(x.numbers()) > 1 for x in loose):
            group = Group(None, loose[0].line, loose, has_matrix=False)
            method = interpreter.method(group, title)
            return [("", lambda: method)]
        return []
    for line, text in program.strays:
        if line >= (program.first_line or 0) or text[0].isalpha():
            raise InputError(
                f"line {line}: {shorten(text)} is no assignment of one entry or one list"
            )
    title = title if len(groups) == 1 else None
    return [
        (name, partial(interpreter.method, x, title or name or None)) for name, x in groups.items()
    ]
