"""Naming a φ-function with the wrong index or argument, or without its power of the node.

Such a slip is no wrong number. So the step is recorded again with each likely change.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Expr

from hopftrees._base.errors import HopfTreesError, NotApplicable
from hopftrees._base.expressions import to_text
from hopftrees._record.record import Kind
from hopftrees._record.tape import Phi, PhiUse
from hopftrees._suspects.orders import ORDER
from hopftrees._suspects.search import Findings
from hopftrees._suspects.suspect import Suspect
from hopftrees.methods import Method
from hopftrees.methods._door import source_of
from hopftrees.structure import Verdict, check

STIFF = "stiff_order"

_MOST_TRIALS = 600  # each takes some 20 ms
_BEST_ORDERS = {1: (1, 1), 2: (2, 2), 3: (3, 3), 4: (4, 3), 5: (4, 4)}
"""The highest classical and stiff orders of explicit methods with so many stages."""


class _Slip(NamedTuple):
    uses: Sequence[int]
    written: PhiUse
    meant: Phi
    is_whole: bool
    """Whether it concerns every use of the matrix."""


def _likely(phi: Phi, nodes: Sequence[Expr]) -> Iterator[Phi]:
    k, c = phi.number, phi.node
    yield from (Phi(n, c) for n in (k - 1, k + 1) if n >= 0)
    yield from (Phi(k, other) for other in nodes if other != c)
    if c != 1 and k:
        yield from (Phi(k, c, c**n) for n in (*range(1, k + 1), -1))


def _slips(uses: Sequence[PhiUse]) -> list[_Slip]:
    """Those of whole matrices first."""
    nodes = list(dict.fromkeys([sympy.S.One, *(x.phi.node for x in uses)]))
    by_call = defaultdict(list)
    for position, use in enumerate(uses):
        by_call[use.call].append(position)
    groups = [(x, True) for x in by_call.values()]
    groups += [([k], False) for x in by_call.values() if len(x) > 1 for k in x]
    return [
        _Slip(group, uses[group[0]], meant, is_whole)
        for group, is_whole in groups
        for meant in _likely(uses[group[0]].phi, nodes)
    ]


def _stiff_order(method: Method, tolerance: float | None, last: int | None = None) -> int:
    """0 if it has none."""
    with suppress(NotApplicable):
        return check(method, STIFF, last, tolerance=tolerance).through
    return 0


def _cannot_do_better(method: Method, orders: tuple[int, int]) -> bool:
    assert method._record is not None
    stages = sum(x.kind is Kind.SLOPE and x.part == 1 for x in method._record.nodes)
    return STIFF in method._further_orders() and orders == _BEST_ORDERS.get(stages)


def _improved(
    method: Method, before: tuple[int, int], tolerance: float | None
) -> tuple[int, int] | None:
    """The orders of a changed method, if one is higher and none is lower."""
    stiff = _stiff_order(method, tolerance, before[1] + 1)  # it is the quicker of the two
    if stiff < before[1]:
        return None
    order = check(method, ORDER, before[0] + 1, tolerance=tolerance).through
    if order < before[0] or (order, stiff) == before:
        return None
    return check(method, ORDER, tolerance=tolerance).through, _stiff_order(method, tolerance)


def _formula(phi: Phi, matrix: str) -> str:
    step = "h" if phi.node == 1 else f"({to_text(phi.node)}) h"
    factor = "" if phi.factor == 1 else f"({to_text(phi.factor)}) "
    return f"{factor}{f'φ{phi.number}' if phi.number else 'exp'}({step} {matrix})"


def _words(slip: _Slip, matrix: str) -> str:
    written, meant = _formula(slip.written.phi, matrix), _formula(slip.meant, matrix)
    if slip.meant.factor != 1:
        written += " has the wrong power of its node, and"
    return f"{'' if slip.is_whole else 'in one of its uses, '}{written} should be {meant}"


def wrong_phi(method: Method, verdicts: Mapping[str, Verdict], tolerance: float | None) -> Findings:
    """The one change of a φ-function that raises the classical or the stiff order most."""
    source = source_of(method)
    stiff = verdicts.get(STIFF, Verdict(STIFF, 0))
    before = verdicts[ORDER].through, stiff.through
    if not (source and source.phis and verdicts[ORDER].fails_at) or stiff.undecided:
        return Findings()
    if _cannot_do_better(method, before):
        return Findings()
    slips = _slips(source.phis)
    skipped = ("there are too many φ-functions to try all",) if len(slips) > _MOST_TRIALS else ()
    found: list[tuple[tuple[int, int], _Slip]] = []
    for slip in slips[:_MOST_TRIALS]:
        if found and found[0][1].is_whole and not slip.is_whole:
            break  # a slip in one use is not needed to explain it
        with suppress(HopfTreesError):
            changed = source.with_phis(dict.fromkeys(slip.uses, slip.meant))
            if changed and (after := _improved(changed, before, tolerance)):
                found.append((after, slip))
    if not found:
        return Findings(skipped=skipped)
    order, stiff_order = highest = max(after for after, _ in found)
    best = [slip for after, slip in found if after == highest]
    restores, restored = (ORDER, order) if order > before[0] else (STIFF, stiff_order)
    matrix = "L" if STIFF in method._further_orders() else "J"
    if len(best) > 1:
        ways = "; or ".join(f"{_words(x, matrix)} (line {x.written.line})" for x in best[:3])
        gain = f"{restores.replace('_', ' ')} {restored}"
        return Findings(notes=(f"several changes give {gain} equally well: {ways}",))
    slip = best[0]
    suspect = Suspect(
        _formula(slip.written.phi, matrix),
        None,
        None,
        order,
        None,
        slip=_words(slip, matrix),
        restores=restores,
        restored=restored,
        line=slip.written.line,
    )
    return Findings((suspect,))
