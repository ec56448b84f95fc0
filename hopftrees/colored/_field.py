"""Vector fields that are split into a sum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hopftrees._base.errors import InputError
from hopftrees.fields import VectorField
from hopftrees.fields._door import read_variables, symbols_in


class AdditiveField(VectorField):
    """A decomposition f = f^[0] + f^[1] + …, with the components of each part.

    >>> AdditiveField(["p, 0", "0, -sin(q)"], "q, p")
    q' = [p] + [0]
    p' = [0] + [-sin(q)]
    """

    def __init__(self, parts: Sequence[Any], variables: Any) -> None:
        if isinstance(parts, str) or not isinstance(parts, Sequence) or not parts:
            raise InputError("an additive field needs a list of parts")
        given = [part.components if isinstance(part, VectorField) else part for part in parts]
        self._variables = read_variables(variables, set().union(*map(symbols_in, given)))
        self._parts = tuple(map(self._vector, given))
