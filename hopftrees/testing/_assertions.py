"""Assertions that say what failed, under any test runner. "Cannot decide" is a failure."""

from __future__ import annotations

from typing import Any

from hopftrees._base.limits import whole_number
from hopftrees.hopf import HopfAlgebra, LinearMap, connes_kreimer
from hopftrees.hopf._door import Series, algebra_of
from hopftrees.report._door import obstacle
from hopftrees.structure import Verdict, check

_SHOWN_FAILURES = 5  # conditions in a message, to keep it within a few lines


def _failure(claim: str, verdict: Verdict) -> AssertionError:
    lines = [f"expected {claim}, but {verdict!r}"]
    for failure in verdict.failures[:_SHOWN_FAILURES]:
        lines.append(f"  {', '.join(map(str, failure.trees))}: residual {failure.residual}")
    return AssertionError("\n".join(lines))


def assert_order(
    method: Any, order: int, *, exactly: bool = False, tolerance: float | None = None
) -> None:
    """Fail unless the method has at least this order.

    Parameters
    ----------
    method
        Anything that `check` takes.
    order
        The order that is expected.
    exactly
        Whether a higher order fails too.
    tolerance
        As for `check`.

    Raises
    ------
    AssertionError
        With the first conditions that fail. It is raised too if the order cannot be decided.

    Examples
    --------
    >>> assert_order("rk4", 4, exactly=True)
    >>> assert_order("euler", 2)
    Traceback (most recent call last):
    AssertionError: expected order 2, but order: holds through order 1, fails at order 2 ...
    """
    __tracebackhide__ = True
    last = whole_number(order, "the order")
    if exactly:
        last += 1
    verdict = check(method, "order", last, tolerance=tolerance)
    if verdict.through < order or (exactly and verdict.fails_at != last):
        raise _failure(f"exactly order {order}" if exactly else f"order {order}", verdict)
    if reason := obstacle(method, "order", order, tolerance):
        raise AssertionError(f"expected order {order}, but {reason}")


def assert_property(
    method: Any, property: str, order: int | None = None, *, tolerance: float | None = None
) -> None:
    """Fail unless the property holds through `order`.

    Parameters
    ----------
    method, property, tolerance
        As for `check`.
    order
        Without it, the property must hold in the whole of a series, and be proved at all orders of
        a method.

    Raises
    ------
    AssertionError
        With the first conditions that fail. It is raised too if the property cannot be decided.

    Examples
    --------
    >>> assert_property("gauss-2", "symplectic")
    >>> assert_property("rk4", "symplectic", 4)
    """
    __tracebackhide__ = True
    verdict = check(method, property, order, tolerance=tolerance)
    if not verdict or not (verdict.proof or order is None or verdict.through >= order):
        raise _failure(property + ("" if order is None else f" through order {order}"), verdict)
    if order is None and not verdict.proof and not isinstance(method, Series):
        raise _failure(f"a proof of {property} at all orders (or give an order)", verdict)
    if reason := obstacle(method, property, verdict.through, tolerance):
        raise AssertionError(f"expected {property}, but {reason}")


def assert_identity(
    lhs: Any, rhs: Any, order: int = 6, *, algebra: HopfAlgebra | None = None, **options: Any
) -> None:
    """Fail unless `algebra.verify` finds the two sides equal.

    Parameters
    ----------
    lhs, rhs, order
        As for `HopfAlgebra.verify`.
    algebra
        By default that of a side that is a `LinearMap`, and else Connes–Kreimer.
    **options
        Those of `verify`. The colours are by default those of the operands.

    Raises
    ------
    AssertionError
        With a counterexample, and both sides in full.

    Examples
    --------
    >>> assert_identity(connes_kreimer.antipode, connes_kreimer.identity.inverse(), 4)
    """
    __tracebackhide__ = True
    implied = (algebra_of(side._laws) for side in (lhs, rhs) if isinstance(side, LinearMap))
    found = (algebra or next(implied, connes_kreimer)).verify(lhs, rhs, order, **options)
    if found.counterexample is not None:
        elements, left, right = found.counterexample
        raise AssertionError(
            f"the identity fails at order {found.order} ({found._tried()}), "
            f"on {', '.join(map(str, elements))}\n"
            f"  left:  {left}\n  right: {right}"
        )
