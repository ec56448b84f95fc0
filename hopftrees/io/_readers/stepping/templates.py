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
from hopftrees.io._readers.syntax.formulas import Node

_PREFIX = "#formula"  # no file can have such a name
_FORMULAS = ("chain", "signed", "call", "group", "power")
_MOST_STORES = 200  # each is compared with each; a script with one step has a few dozen


def is_template(function: str) -> bool:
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


def _pairs(template: Node, node: Node) -> Iterator[tuple[Node, Node | None]]:
    """Each variable of the template with what stands in its place; None where the two differ."""
    template, node = bare(template), bare(node)
    skipped = 1 if template.kind == "call" else 0  # the name of the function
    if _is_variable(template):
        yield template, node
    elif template.kind == "opaque" or _operation(template) != _operation(node):
        yield template, None
    else:
        for x, y in zip(template.parts[skipped:], node.parts[skipped:]):
            yield from _pairs(x, y)


def _arguments(template: Node, node: Node) -> list[Node]:
    """What must be put for the variables of the template to get the formula, if anything does."""
    found: dict[object, Node] = {}
    for variable, value in _pairs(template, node):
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


def _calls(stores: Sequence[Store], has_factor: bool) -> dict[Store, Store]:
    """The assignments that repeat a formula with other arguments, each in its new form."""
    found: dict[Store, Store] = {}
    formulas = {x: _without_factor(x.value) if has_factor else x.value for x in stores}
    candidates = [(x, y) for x, y in formulas.items() if y]
    for n, (first, template) in enumerate(candidates):
        variables = _arguments(template, template)
        # A stage is made of slopes, and an update such as t = t + h of its own target.
        targets = {root(x.target) for x in (*found, first)}
        is_stage = any(root(x) in targets for x in variables)
        if first in found or is_stage or _is_variable(bare(template)):
            continue
        matches = ((x, _arguments(template, y)) for x, y in candidates[n:] if x not in found)
        group = [(x, given) for x, given in matches if given]
        if len({tuple(map(_shape, given)) for _, given in group}) < 2:
            continue
        for store, given in group:
            value = call(f"{_PREFIX}{first.value.start}", *given)
            value = value._replace(start=store.value.start, end=store.value.end)
            if has_factor:
                value = store.value._replace(text="*", parts=(store.value.parts[0], value))
            found[store] = store._replace(value=value)
    return found


def _rewritten(body: Sequence[Code], has_factor: bool) -> list[Code]:
    """The stages of a step stand in one block, so each block is searched by itself."""
    stores = (x for x in body if isinstance(x, Store) and x.operator in ("=", ":="))
    formulas = islice((x for x in stores if x.value.kind in _FORMULAS), _MOST_STORES)
    new, found = _calls(list(formulas), has_factor), list[Code]()
    for code in body:
        if isinstance(code, Loop):
            code = code._replace(body=_rewritten(code.body, has_factor))
        elif isinstance(code, Branch):
            code = Branch([x._replace(body=_rewritten(x.body, has_factor)) for x in code.arms])
        found.append(new.get(code, code) if isinstance(code, Store) else code)
    return found


def with_calls(routine: Routine) -> Iterator[Routine]:
    """With `k2 = -a * (y + h * k1)` as `k2 = f(a, y + h * k1)`, if there is a `k1 = -a * y`.

    Then once more, with a first factor left outside f, as the h of `k1 = h * (-a * y)` must be.
    """
    for has_factor in (False, True):
        if (body := _rewritten(routine.body, has_factor)) != routine.body:
            yield routine._replace(body=body)
