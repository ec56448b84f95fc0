"""A state that f gets as one argument, and that the code sets member by member."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from hopftrees.io._readers.stepping.code import Routine, bare, path_of, subscript
from hopftrees.io._readers.syntax.formulas import Node

_MOST_MEMBERS = 24  # of a state that is written out; a rigid body has 13


class Members(NamedTuple):
    """As the x and v of `z.x = …; z.v = …; f(t, z)`, or the entries of `z[0] = …; z[1] = …`."""

    place: int
    """Among the arguments of f."""
    names: frozenset[str]
    """The variables that f is given there."""
    paths: tuple[tuple[Node, ...], ...]
    """Each is a row of members and numbers."""
    in_items: bool
    """Whether they are those of the items of a list, as in `z[i].x`."""

    def of(self, state: Node) -> Iterator[Node]:
        for path in self.paths:
            node = state
            for x in path:
                node = subscript(node, x) if x.kind == "number" else x._replace(parts=(node,))
            yield node._replace(start=state.start, end=state.end)


def _path(target: Node) -> tuple[str, tuple[Node, ...]]:
    """The variable and what follows it, without the subscripts that are no numbers."""
    variable, *others = path_of(target)
    steps: list[Node] = []
    for x in others:
        steps += [x] if x.kind == "member" else [y for y in x.parts[1:] if y.kind == "number"]
    return variable.text, tuple(steps)


def members_of(routine: Routine, calls: Sequence[Sequence[Node]]) -> Iterator[Members]:
    """For each argument of these calls, the members to which the routine assigns a sum."""
    sums = (x for x in routine.stores() if x.operator == "+=" or bare(x.value).kind == "chain")
    nodes = [x.target for x in sums]
    targets = [*map(_path, nodes)]
    lists = {
        path[0].text
        for path in map(path_of, nodes)
        if [x.kind for x in path[1:3]] == ["index", "member"]
    }
    for place, column in enumerate(islice(zip(*calls), _MOST_MEMBERS)):
        names = {x.text for x in column if x.kind == "name"}
        paths = {tuple(x.text for x in path): path for name, path in targets if name in names}
        if 1 < len(paths) <= _MOST_MEMBERS and () not in paths:
            is_numbered = all(x[-1].isdecimal() and len(x) == 1 for x in paths)
            order = sorted(paths, key=lambda x: (len(x[0]), x)) if is_numbered else paths
            yield Members(
                place, frozenset(names), tuple(paths[x] for x in order), bool(names & lists)
            )
