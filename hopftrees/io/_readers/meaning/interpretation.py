"""From named coefficients to methods, or to a refusal that says what would settle the matter."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from hopftrees._base.errors import InputError, shorten
from hopftrees.io._readers.building import noted
from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.additive import with_second_part
from hopftrees.io._readers.meaning.butcher import diagonal_of
from hopftrees.io._readers.meaning.doubts import doubts, listing, unread
from hopftrees.io._readers.meaning.families import Family
from hopftrees.io._readers.meaning.grouping import find_groups
from hopftrees.io._readers.meaning.groups import Group
from hopftrees.io._readers.meaning.kinds import kind_of, read_as
from hopftrees.io._readers.meaning.readings import Reading
from hopftrees.io._readers.options import Found, Options
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.methods import Method

_INTEGER_QUOTIENT = re.compile(r"[-+]? ?[1-9][0-9]* ?/ ?(?!1$)[0-9]+")


def _notes_on_syntax(program: Program, reading: Reading) -> Iterator[str]:
    origins = (x.origin for family in reading.families() for x in family.numbers())
    texts = [origin.text for origin in origins if origin]
    if program.has_declarations and any(map(_INTEGER_QUOTIENT.fullmatch, texts)):
        yield "fractions such as 1/2 were read as fractions; C and Fortran make them 0"
    called = {name for text in texts for name in re.findall(r"(\w+) ?\(", text)}
    for name in sorted(called & program.wrappers):
        yield f"{name}(x) is not known, and was read as x"


def _example(group: Group, reading: Reading) -> str:
    """The option that gives the roles of this reading, for the user to change."""
    given = {
        role: x.label
        for role, x, _ in reading.roles
        if role in words.ROLES and (x.rank == 2) == (role in words.MATRIX_ROLES)
    }
    if (gamma := diagonal_of(group)) and gamma not in reading.families() and "A" in given:
        given["diagonal"] = gamma.label
    return ",".join(f"{role}={name}" for role, name in given.items()) or "A=NAME,b=NAME"


def _refuse_slips(group: Group) -> None:
    """A lone a3l or b1O is more likely a31 or b10 than another coefficient."""
    for family in group.all(1, "[ab][lo][0-9]?"):
        origins = [x.origin for x in family.numbers() if x.origin]
        if family.is_numbered and len(origins) == 1 and not family.is_ingredient:
            raise InputError(
                f"line {family.line}: cannot read {origins[0].name}; is a digit meant?"
            )


def _interpret(program: Program, group: Group, name: str | None, options: Options) -> Method:
    if not (group.has_matrix or options.names or options.kind):
        _refuse_loose(group.families)
    group = group.with_roles(options.names)
    group = group if options.names else with_second_part(group)
    _refuse_slips(group)
    kind, is_sure = options.kind or kind_of(group), bool(options.kind or options.names)
    reading = read_as(kind, group, is_sure)
    method = reading.method
    if not is_sure and (doubt := next(doubts(group, reading), None)):
        raise InputError(
            f"read as {kind}, it does not hold together: {doubt}. Give the roles, as in "
            f"--names {_example(group, reading)}, or the kind; --kind {kind} accepts this reading"
        )
    roles = [(role, x.label + f" ({how})" * bool(how)) for role, x, how in reading.roles if role]
    method._name, method._provenance = name, replace(method._provenance, roles=tuple(roles))
    left = unread(group.families + group.elsewhere, reading)
    notes = [*_notes_on_syntax(program, reading), *reading.notes]
    return noted(method, notes + [f"not read: {listing(left)}"] * bool(left))


def _refuse_loose(loose: Sequence[Family], program: Program | None = None) -> None:
    """A program without a method may still seem to be meant to hold one."""
    if program and any(x.stem == "b" and x.numbers() for x in loose):
        for matrix in program.unread("A", "a"):
            raise InputError(str(matrix))
    if found := [x for x in loose if x.are_coefficients() and len(x.numbers()) > 1]:
        raise InputError(
            f"it holds no matrix of a method, but {listing(found)}. If these are a method's "
            "coefficients, give their roles, as in --names A=NAME,b=NAME, and their --kind"
        )


def find_in_program(program: Program, title: str | None, options: Options) -> Found:
    """The methods; none if the text holds no named coefficients."""
    for role in options.names.keys() - words.ROLES.keys():
        raise InputError(
            f"there is no role {shorten(role)}; the roles are {', '.join(words.ROLES)}"
        )
    groups, loose = find_groups(program, options.names)
    if not groups and loose and (options.names or options.kind):
        groups = [Group(None, loose[0].line, loose)]
    if not groups:
        _refuse_loose(loose, program)
        return []
    for line, text in program.strays:
        if line >= (program.first_line or 0) or text[0].isalpha():
            raise InputError(
                f"line {line}: {shorten(text)} is no assignment of one entry or one list"
            )
    if len(groups) == 1:
        name = groups[0].name
        return [(name or "", partial(_interpret, program, groups[0], title or name, options))]
    named: dict[str, Group] = {}
    for x in groups:
        name = x.name or f"line-{x.line}"
        named[
            next(
                key
                for key in (name, f"{name}:{x.line}", f"{name}:{x.line}:{len(named)}")
                if key not in named
            )
        ] = x
    return [(name, partial(_interpret, program, x, name, options)) for name, x in named.items()]
