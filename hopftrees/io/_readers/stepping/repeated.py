"""A right-hand side that is written out at each stage, as calls of one function."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from hopftrees.io._readers.stepping.code import (
    MATHEMATICS,
    Branch,
    Code,
    Loop,
    Routine,
    Store,
    bare,
    call,
    function_name,
    root,
)
from hopftrees.io._readers.stepping.values import Budget
from hopftrees.io._readers.syntax.formulas import Node

_PREFIX = "#formula"  # no file can have such a name
_FORMULAS = ("chain", "signed", "call", "group", "power")
_MOST_STORES = 200  # each is compared with each; a script with one step has a few dozen


def is_repeated_formula(function: str) -> bool:
    return function.startswith(_PREFIX)


def _is_variable(node: Node) -> bool:
    """MATLAB's and Fortran's y(i) is a call for the grammar."""
    is_mathematical = node.kind == "call" and MATHEMATICS.fullmatch(function_name(node))
    return node.kind in ("name", "member", "index", "call") and not is_mathematical


def _shape(node: Node) -> tuple[object, ...]:
    node = bare(node)
    return node.kind, node.text, *map(_shape, node.parts)


def _operation(node: Node) -> tuple[object, ...]:
    return node.kind, node.text, len(node.parts), function_name(node)


def _pairs(pattern: Node, node: Node) -> Iterator[tuple[Node, Node | None]]:
    """Each variable of the pattern with what stands in its place; None where the two differ."""
    pattern, node = bare(pattern), bare(node)
    skipped = 1 if pattern.kind == "call" else 0  # the name of the function
    if _is_variable(pattern):
        yield pattern, node
    elif pattern.kind == "opaque" or _operation(pattern) != _operation(node):
        yield pattern, None
    else:
        for x, y in zip(pattern.parts[skipped:], node.parts[skipped:]):
            yield from _pairs(x, y)


def _arguments(pattern: Node, node: Node) -> list[Node]:
    """What must be put for the variables of the pattern to get the formula, if anything does."""
    found: dict[object, Node] = {}
    for variable, value in _pairs(pattern, node):
        if value is None or _shape(found.setdefault(_shape(variable), value)) != _shape(value):
            return []
    return list(found.values())


def _without_factor(node: Node) -> Node | None:
    """The e of `h * e`."""
    if (
        node.kind != "chain"
        or node.parts[0].kind != "name"
        or node.text.split()[0] not in ("*", ".*")
    ):
        return None
    rest = node._replace(text=node.text.partition(" ")[2], parts=node.parts[1:])
    return rest if len(rest.parts) > 1 else rest.parts[0]


def _calls(stores: Sequence[Store], has_factor: bool, budget: Budget) -> dict[int, Store]:
    """The new form of each assignment that repeats a formula, by its place in the text."""
    found: dict[int, Store] = {}
    formulas = ((x, _without_factor(x.value) if has_factor else x.value) for x in stores)
    candidates = [(x, y) for x, y in formulas if y]
    for n, (first, pattern) in enumerate(candidates):
        variables = _arguments(pattern, pattern)
        # A stage is made of slopes, and an update such as t = t + h of its own target.
        targets = {root(x.target) for x in (*found.values(), first)}
        is_stage = any(root(x) in targets for x in variables)
        if first.target.start in found or is_stage or _is_variable(bare(pattern)):
            continue
        alike = [
            (x, y) for x, y in candidates[n:] if _operation(bare(y)) == _operation(bare(pattern))
        ]
        budget.spend(len(alike) * len(variables))
        matches = ((x, _arguments(pattern, y)) for x, y in alike if x.target.start not in found)
        group = [(x, given) for x, given in matches if given]
        if len({tuple(map(_shape, given)) for _, given in group}) < 2:
            continue
        for store, given in group:
            value = call(f"{_PREFIX}{first.value.start}", *given)
            value = value._replace(start=store.value.start, end=store.value.end)
            if has_factor:
                value = store.value._replace(text="*", parts=(store.value.parts[0], value))
            found[store.target.start] = store._replace(value=value)
    return found


def _rewritten(body: Sequence[Code], has_factor: bool, budget: Budget) -> list[Code]:
    """The stages of a step stand in one block, so each block is searched by itself."""
    stores = (x for x in body if isinstance(x, Store) and x.operator in ("=", ":="))
    formulas = islice((x for x in stores if x.value.kind in _FORMULAS), _MOST_STORES)
    new, found = _calls(list(formulas), has_factor, budget), list[Code]()
    for code in body:
        if isinstance(code, Loop):
            code = code._replace(body=_rewritten(code.body, has_factor, budget))
        elif isinstance(code, Branch):
            code = Branch(
                [x._replace(body=_rewritten(x.body, has_factor, budget)) for x in code.arms]
            )
        found.append(new.get(code.target.start, code) if isinstance(code, Store) else code)
    return found


def with_calls(routine: Routine, budget: Budget) -> Iterator[Routine]:
    """With `k2 = -a * (y + h * k1)` as `k2 = f(a, y + h * k1)`, if there is a `k1 = -a * y`.

    Then once more, with a first factor left outside f, as the h of `k1 = h * (-a * y)` must be.
    """
    for has_factor in (False, True):
        if (body := _rewritten(routine.body, has_factor, budget)) != routine.body:
            yield routine._replace(body=body)
