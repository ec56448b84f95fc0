"""Vector fields that are split into a sum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hopftrees._base.errors import InputError
from hopftrees.fields import VectorField
from hopftrees.fields._door import shared


class AdditiveField(VectorField):
    """A field that is split into a sum f = f^[0] + f^[1] + ….

    Parameters
    ----------
    parts
        A list with the components of each part. A part may be a `VectorField` or a function.
    variables
        Names or symbols, in the order of the components.
    time, parameters, functions, complex
        As for `VectorField`.

    Examples
    --------
    >>> AdditiveField(["p, 0", "0, -sin(q)"], "q, p")
    q' = [p] + [0]
    p' = [0] + [-sin(q)]
    """

    def __init__(
        self,
        parts: Sequence[Any],
        variables: Any,
        *,
        time: Any = None,
        parameters: Any = None,
        functions: Any = None,
        complex: bool | None = None,
    ) -> None:
        if isinstance(parts, str) or not isinstance(parts, Sequence) or not parts:
            raise InputError("an additive field needs a list of parts")
        given = [part.components if isinstance(part, VectorField) else part for part in parts]
        inherited = shared(*(part for part in parts if isinstance(part, VectorField)))
        self._define(
            given,
            variables,
            time or inherited.time,
            parameters or list(inherited.parameters),
            functions or list(inherited.functions),
            inherited.complex if complex is None else complex,
        )
