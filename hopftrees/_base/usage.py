"""A call that does not fit a signature is answered with the signature and an example."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from hopftrees._base.hooks.console import printable

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_FIRST_EXAMPLE = re.compile(r">>> (?!import |from )[^\n]*(?:\n *(?:>>>|\.\.\.) [^\n]*)*")


def shows_usage(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Add the right call to Python's `TypeError` for missing or unknown arguments."""

    @wraps(function)
    def call(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        try:
            return function(*args, **kwargs)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
                raise
            documented = type(args[0]) if function.__name__ == "__init__" else function
            raise TypeError(printable(f"{error}; write {_usage(documented)}")) from None

    return call


def call_shape(function: Callable[..., object]) -> str:
    """The name and the parameters, without their types."""
    parameters = inspect.signature(function).parameters.values()
    plain = [x.replace(annotation=x.empty) for x in parameters]
    return f"{function.__name__}{inspect.Signature(plain)}"


def _usage(function: Callable[..., object]) -> str:
    example = _FIRST_EXAMPLE.search(inspect.getdoc(function) or "")
    return f"{call_shape(function)}, as in\n{example[0]}" if example else call_shape(function)
