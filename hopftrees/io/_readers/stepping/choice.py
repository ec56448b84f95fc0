"""Choosing between the steps that a file's code takes and the tables that its names suggest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

from sympy import Expr

from hopftrees._base.errors import HopfTreesError, InputError
from hopftrees.io._readers.building import noted
from hopftrees.io._readers.options import Found, Options
from hopftrees.io._readers.stepping.following import Steps, find_steps
from hopftrees.io._readers.stepping.roles import Followed
from hopftrees.io._readers.stepping.sums import ROUNDOFF, Stop
from hopftrees.io._readers.stepping.uses import Uses
from hopftrees.io._readers.syntax.scopes import Program
from hopftrees.io._readers.syntax.unassigned import why_no_table
from hopftrees.methods import Method, RungeKutta

Named: TypeAlias = tuple[str, Followed]
"""A step with the name of its routine."""


def _are_close(xs: Sequence[Expr], ys: Sequence[Expr]) -> bool:
    """Entries past the end of the shorter list count as zeros."""
    gaps = [*(x - y for x, y in zip(xs, ys)), *xs[len(ys) :], *ys[len(xs) :]]
    return all(x.is_number and abs(complex(x)) < ROUNDOFF for x in gaps)


def _confirms(step: Method, table: Method) -> bool:
    """Whether the code does what the table says. The table may have more, such as dense output."""
    if not (isinstance(step, RungeKutta) and isinstance(table, RungeKutta)):
        return False
    rows = [*zip(step.A.tolist(), table.A.tolist()), (step.b, table.b)]
    if step._has_given_nodes:
        rows.append((step.c[: len(table.c)], table.c[: len(step.c)]))
    if not all(_are_close(*pair) for pair in rows):
        return False
    if step.b_embedded is None:
        return True
    mirrored = [2 * x - y for x, y in zip(step.b, step.b_embedded)]  # an estimate has no sign
    others = [x.b for x in table._embedded_methods() if isinstance(x, RungeKutta)]
    return any(_are_close(x, y) for x in (step.b_embedded, mirrored) for y in others)


def _constants_only(method: Method, reason: str) -> Method:
    """Mark a table as one that no followed step bears out."""
    note = f"only the constants were checked: {reason}"
    method._notes = tuple(dict.fromkeys((note, *method._notes)))
    method._provenance = replace(method._provenance, is_unfollowed=True)
    return method


def _stopped(whose: str, stop: Stop) -> str:
    return f"{whose} stepping code could not be followed past {stop}"


def _unconfirmed(
    read: Callable[[], Method], stops: Sequence[Stop], uses: Callable[[], Uses]
) -> Method:
    """Read a table, with a caveat if the file has code that may step with it."""
    try:
        method = read()
    except InputError as error:
        if not stops:
            raise
        raise InputError(f"{_stopped('the', stops[0])}; and {error}") from None
    stop = stops[0] if stops else uses().stop(method)
    return _constants_only(method, _stopped("the", stop)) if stop else method


def _titled(name: str, step: Followed) -> Method:
    step.method._name = name or None
    return step.method


def _readable(read: Callable[[], Method]) -> Method | None:
    try:
        return read()
    except HopfTreesError:
        return None


def _tables(
    program: Program, steps: Steps, by_names: Callable[[], Found], has_steps: bool
) -> Found:
    """What the names suggest. If nothing at all can be read, the refusal gives every cause."""
    stopped = steps.stops and _stopped("its", steps.stops[0])
    try:
        tables = by_names()
    except InputError as error:
        if has_steps:
            return []
        if stopped:
            raise InputError(f"{stopped}; and {error}") from None
        raise
    if stopped and not (tables or has_steps):
        raise InputError(f"{stopped}; and it {why_no_table(program)}")
    return tables


class _Matching:
    """A followed step takes the place of the table whose constants it uses, unless they agree."""

    def __init__(
        self,
        tables: Found,
        followed: Sequence[Named],
        unconfirmed: Callable[[Callable[[], Method]], Method],
    ) -> None:
        self._followed, self._unconfirmed = followed, unconfirmed
        self.found: Found = []
        self.unmatched = list(followed)
        """The steps that have nothing to do with any table."""
        self.has_tables = False
        for name, read in tables:
            table = _readable(read) if followed else None
            if table is not None:
                self._add(name, read, table)
            elif len(tables) > 1 or not followed:  # a lone block that is no table is the step's own
                self.found.append((name, partial(unconfirmed, read)))

    def _add(self, name: str, read: Callable[[], Method], table: Method) -> None:
        """Keep a table, unless the only steps that use its constants make another method."""
        self.has_tables = True
        lines = {x.line for x in table._provenance.origins.values()}
        same = [x for x in self._followed if _confirms(x[1].method, table)]
        users = [x for x in self._followed if x not in same and lines & x[1].constant_lines]
        if same or not users:
            self.found.append((name, read if same else partial(self._unconfirmed, read)))
        is_alone = not same and len(users) == 1
        for routine, step in (x for x in users if x in self.unmatched):
            key = title = routine
            if is_alone:  # the step inherits the table's name
                key, title = name or routine, table.name or routine
            self.found.append((key, partial(_titled, title, step)))
        self.unmatched = [x for x in self.unmatched if x not in same and x not in users]


def _distinct(followed: Sequence[Named]) -> list[Named]:
    kept: list[Named] = []
    for routine, step in followed:
        if not any(routine == x and step.method == y.method for x, y in kept):
            kept.append((routine, step))
    return kept


def methods_of(program: Program, by_names: Callable[[], Found], options: Options) -> Found:
    """The methods of a file, from its steps and its tables."""
    steps = find_steps(program)
    followed = [] if options.names or options.kind else steps.followed
    uses = cache(partial(Uses, program, steps.unrecognised))  # needed only for a table
    unconfirmed = partial(_unconfirmed, stops=steps.stops, uses=uses)
    matching = _Matching(_tables(program, steps, by_names, bool(followed)), followed, unconfirmed)
    found, others = matching.found, _distinct(matching.unmatched)
    if matching.has_tables and len(found) == 1 and options.select is None and others:
        (routine, step), (name, read) = others[0], found[0]
        reason = f"the step on line {step.line} is another method"
        reason += f"; choose it with --select {routine}" if routine else ""
        if len(matching.unmatched) < len(followed):  # some step does use the one table
            return [(name, cache(lambda: noted(read(), [reason])))]
        return [(name, cache(lambda: _constants_only(read(), reason)))]
    notes = [_stopped("other", x) for x in steps.stops[:1]]
    for _, step in others:
        noted(step.method, notes)
    return found + [(name, partial(_titled, name, step)) for name, step in others]
