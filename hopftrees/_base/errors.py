"""The exceptions that the library raises."""

from hopftrees._base.hooks.console import printable


class HopfTreesError(Exception):
    """Base of every error that hopftrees raises on purpose."""

    def __str__(self) -> str:
        return printable(super().__str__())


class InputError(HopfTreesError, ValueError):
    """A tree, number, method, file or argument is malformed, or does not suit the operation."""


class NotApplicable(InputError):
    """The property has no meaning for this series or its class of problems."""


class TruncationError(HopfTreesError, LookupError):
    """A coefficient was asked for beyond the order through which it is known."""


class LimitError(HopfTreesError):
    """The job is larger than a limit allows. The message says what it would need."""


class IterationError(HopfTreesError):
    """A numerical iteration, such as that for an implicit stage, did not converge."""


class MissingExtraError(HopfTreesError, ImportError):
    """An optional dependency is not installed. The message says how to install it."""


class HopfTreesWarning(UserWarning):
    """Some input has a second likely meaning. The message says how to choose."""

    def __str__(self) -> str:
        return printable(super().__str__())


for _error in (HopfTreesError, *HopfTreesError.__subclasses__(), HopfTreesWarning):
    _error.__module__ = "hopftrees"  # tracebacks show the name that users import


def shorten(value: object, width: int = 60) -> str:
    """Quote a piece of input for a message."""
    text = repr(value[: 2 * width] if isinstance(value, str) else value)
    return text if len(text) <= width else text[: width - 1] + "…"
