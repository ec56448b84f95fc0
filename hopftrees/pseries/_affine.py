"""Affine maps that respect a partition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hopftrees._base.errors import InputError
from hopftrees._base.symbolic import decide_zero, slope
from hopftrees.pseries._field import PartitionedField


def is_p_affine(blocks: Sequence[Any], field: PartitionedField) -> bool:
    """Whether a map is P-affine, that is, affine block by block.

    Parameters
    ----------
    blocks
        A list with the components of each block of the image.
    field
        A field whose blocks are those of the domain.

    Returns
    -------
    True if block ν of the image is an affine function of block ν of the variables alone.

    Examples
    --------
    >>> f = PartitionedField("p, -q", ["q", "p"])
    >>> is_p_affine(["2*q + 1", "p"], f), is_p_affine(["q + p", "p"], f)
    (True, False)
    """
    if not isinstance(field, PartitionedField):
        raise InputError("is_p_affine needs a PartitionedField, for its blocks")
    if isinstance(blocks, str) or len(blocks) != len(field.blocks):
        raise InputError(f"give the components of the map as a list of {len(field.blocks)} blocks")
    return all(
        decide_zero(slope(slope(x, y), z) if y in own else slope(x, y))
        for block, own in zip(blocks, field.blocks)
        for x in field._read(block, "the map")
        for y in field.variables
        for z in field.variables
    )
