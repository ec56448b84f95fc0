"""When a reading is refused, unless the user asks for it.

A misreading seldom has order 2 and next to never 3, so such a reading is believed. A low order is
believed only if nothing that could matter is left over, and all is sound but for a typo.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from hopftrees.io._readers.meaning import vocabulary as words
from hopftrees.io._readers.meaning.butcher import Tableau, diagonal_of
from hopftrees.io._readers.meaning.families import Family
from hopftrees.io._readers.meaning.groups import Group
from hopftrees.io._readers.meaning.readings import Reading, last_row_is_weights

_NAMES_SHOWN = 12
_PART_OF_METHOD = re.compile(r"[ei]?a.{0,8}|gamma|beta|[uv]")


def listing(found: Iterable[Family]) -> str:
    names = list(dict.fromkeys(f"{x.label} (line {x.line})" for x in found))
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def unread(found: Sequence[Family], reading: Reading) -> list[Family]:
    """The coefficients that took no role, and are neither copies nor ingredients of others."""
    read = reading.families()
    origins = {x.origin for family in read for x in family.numbers()}

    def is_copy(x: Family) -> bool:
        is_alias = x.numbers() and all(y.origin in origins for y in x.numbers())
        return bool(is_alias) or (x.rank == 2 and any(map(x.equals, read)))

    def is_lost_estimate(x: Family) -> bool:
        return bool(x.fault() and words.EMBEDDED.fullmatch(x.stem) and (x.rank or x.stem[3:]))

    candidates = (x for x in found if x.are_coefficients() or is_lost_estimate(x))
    return [x for x in candidates if not (x in read or x.is_ingredient or is_copy(x))]


def _may_matter(family: Family, matrix: Family) -> bool:
    is_first_guess = (family.stem, family.rank, matrix.stem) == ("alpha", 2, "a")
    is_estimate = family.rank == 1 and words.is_estimate(family.stem)
    is_harmless = is_first_guess or is_estimate or words.AUXILIARY.fullmatch(family.stem)
    return bool(family.numbers()) and not is_harmless


def _left_over(group: Group, reading: Reading) -> Iterator[str]:
    matrix = reading.families()[0]
    left = [x for x in unread(group.families, reading) if _may_matter(x, matrix)]
    matrices = [x for x in left if x.rank == 2 and (x.shape or len(x.numbers()) > 1)]
    if second := [x for x in matrices if _PART_OF_METHOD.fullmatch(x.stem)]:
        yield f"it has a second matrix, {listing(second)}, whose role is not clear"
    weights = [x for x in left if x.stem == "b" or (x.rank == 1 and x.adds_up())]
    if isinstance(reading, Tableau) and reading.has_last_row_as_weights and weights:
        yield f"{listing(weights)} may be the weights, and not the last row"
    gamma = diagonal_of(group) if isinstance(reading, Tableau) else None
    if gamma and gamma not in reading.families() and not gamma.is_ingredient:
        left.append(gamma)
    if left and not reading.reaches(3 if matrices else 2):
        yield f"{listing(left)} found no role, and the order is only {reading.order}"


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
    if reading.reaches(
        2 if is_plain or reading.c or reading.layout.size <= 2 or matrix.stem == "a" else 3
    ):
        return
    if len(reading.faults) > ((stages + 2) // 3 if is_plain else 1):
        yield " and ".join(reading.faults[:3])
    elif not reading.weighing.has_one_typo_at_most(reading.b) and stages > 1:
        yield " and ".join(reading.faults) + ", which no one typo explains"
    elif not is_plain and stages > 1 and not (reading.c and matrix.rank == 2):
        yield f"its order is then only {reading.order}"


def doubts(group: Group, reading: Reading) -> Iterator[str]:
    yield from _left_over(group, reading)
    if isinstance(reading, Tableau):
        yield from _of_tableau(reading)
    elif not reading.reaches(2):
        if len(reading.faults) > (reading.method.colors > 1):  # in other forms, a typo spreads
            yield " and ".join(reading.faults[:3])
        elif reading.families()[0].rank == 1:
            yield f"its order is then only {reading.order}"
