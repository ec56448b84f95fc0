"""When a reading is refused, unless the user asks for it.

A misreading seldom has order 2 and next to never 3, so such a reading is believed. A low order is
believed only if nothing that could matter is left over, and all is sound but for a typo.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import ceil

from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.butcher import Tableau
from hopftrees.io._readers.meaning.foreign import stochastic
from hopftrees.io._readers.meaning.groups import listing
from hopftrees.io._readers.meaning.ledger import Ledger, matrices_among
from hopftrees.io._readers.meaning.readings import BELIEVABLE, CONVINCING, last_row_is_weights

_PART_OF_METHOD = re.compile(r"[ei]?a.{0,8}|gamma|beta|[uv]")
_STAGES_PER_FAULT = (
    3  # a judgement: one fault in so many stages may be typos, and more a misreading
)
_FAULTS_SHOWN = 3  # in a message, which should stay a line or two


def _left_over(ledger: Ledger) -> Iterator[str]:
    reading, left = ledger.reading, ledger.coefficients()
    matrices = matrices_among(left)
    if matrices and (reason := stochastic(ledger.group)):
        yield reason
    if second := [x for x in matrices if _PART_OF_METHOD.fullmatch(x.stem)]:
        yield f"it has a second matrix, {listing(second)}, whose role is not clear"
    weights = [x for x in left if x.stem == "b" or (x.rank == 1 and x.adds_up())]
    if isinstance(reading, Tableau) and reading.has_last_row_as_weights and weights:
        yield f"{listing(weights)} may be the weights, and not the last row"
    yield from ledger.shortfalls()


def _of_tableau(reading: Tableau) -> Iterator[str]:
    matrix, stages = reading.matrix, reading.stages()
    if (
        reading.has_last_row_as_weights
        and not reading.estimates
        and not last_row_is_weights(reading.method)
    ):
        yield "it has no weights, and its last row does not seem to be meant for them"
    is_customary = words.MATRIX.fullmatch(matrix.stem) or words.OTHER_MATRIX.fullmatch(matrix.stem)
    is_plain = is_customary and matrix.rank == 2 and "transposed" not in reading.layout.remark
    if reading.drops_a_moved_row() and not reading.reaches(CONVINCING):
        yield f"it then has no use for the last row of {matrix.name}"
    if reading.starts_with_padding() and not reading.reaches(CONVINCING):
        yield "its lists seem to be counted from 1, and the columns of its matrix are not"
    is_likely = is_plain or reading.c or reading.layout.size <= 2 or matrix.stem == "a"
    if reading.reaches(BELIEVABLE if is_likely else CONVINCING):
        return
    tolerated = ceil(stages / _STAGES_PER_FAULT) if is_plain else 1
    if len(reading.faults) > tolerated:
        yield " and ".join(reading.faults[:_FAULTS_SHOWN])
    elif not reading.weighing.has_one_typo_at_most(reading.b) and stages > 1:
        yield " and ".join(reading.faults) + ", which no one typo explains"
    elif not is_plain and stages > 1 and not (reading.c and matrix.rank == 2):
        yield f"its order is then only {reading.order}"


def objections(ledger: Ledger) -> Iterator[str]:
    reading = ledger.reading
    yield from _left_over(ledger)
    if isinstance(reading, Tableau):
        yield from _of_tableau(reading)
    elif not reading.reaches(BELIEVABLE):
        tolerated = 1 if reading.method.colors > 1 else 0  # in other forms, a typo spreads
        if len(reading.faults) > tolerated:
            yield " and ".join(reading.faults[:_FAULTS_SHOWN])
        elif reading.families()[0].rank == 1:
            yield f"its order is then only {reading.order}"
