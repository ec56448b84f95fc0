"""Guesses for several rows that miss their nodes, each with one wrong entry.

A node says what its row must add up to, so each entry has just one other value to try.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hopftrees._engine.numbering import Array
from hopftrees._suspects.screen import Guesses, Screen

_ORDER = 4
"""Order 2 sees only the sum of a row, and order 3 one moment of it. This tells entries apart."""
_KEPT = 50
"""So many combinations go on to the next row, so that the work grows as the sum of the rows."""


def _choices(screen: Screen, nodes: Screen, suspected: Sequence[int]) -> list[tuple[Array, Array]]:
    """For each row that misses its node and matters to the order: the moves and their amounts.

    The last move changes nothing, as the node itself may be wrong.
    """
    gaps, slopes = nodes.local(1), screen.local(_ORDER).jacobian
    found = []
    for gap, row in zip(gaps.residuals[gaps.failing], gaps.jacobian[gaps.failing]):
        moves = np.intersect1d(np.flatnonzero(row), suspected).astype(int)
        if slopes[:, moves].any():
            found.append((np.append(moves, -1), np.append(-gap / row[moves], 0)))
    return found


def _nearest(screen: Screen, guesses: Guesses) -> Guesses:
    """The distinct guesses that leave the smallest residuals."""
    guesses = guesses.only(np.unique(guesses.moves, axis=0, return_index=True)[1])
    changes = screen.changes(_ORDER, len(guesses.moves), lambda part: guesses.only(part).shifts())
    misses = np.abs(screen.local(_ORDER).residuals[:, None] + changes).sum(axis=0)
    return guesses.only(np.argsort(misses, kind="stable")[:_KEPT])


def one_entry_in_each_row(screen: Screen, nodes: Screen, suspected: Sequence[int]) -> list[Guesses]:
    """The likeliest ways to make the rows add up to their nodes, if several do not."""
    if np.count_nonzero(nodes.local(1).failing) < 2 or screen.conditions.top < _ORDER:
        return []
    rows = _choices(screen, nodes, suspected)
    if len(rows) < 2:
        return []
    best = Guesses(
        np.array([[moves[0] for moves, _ in rows]]),
        np.array([[amounts[0] for _, amounts in rows]]),
        ties=np.zeros(len(screen.point.radii), dtype=int),
        free=True,
    )
    for k, (moves, amounts) in enumerate(rows):
        count = len(best.moves)
        trials = best.only(np.repeat(np.arange(count), len(moves)))
        trials.moves[:, k] = np.tile(moves, count)
        trials.amounts[:, k] = np.tile(amounts, count)
        best = _nearest(screen, trials)
    return [best.only(best.amounts.any(axis=1))]
