"""Methods rounded as people round them, and the verdicts that their exact coefficients deserve."""

import decimal
import random
from contextlib import suppress
from decimal import Decimal
from itertools import product

import numpy as np
import sympy

import hopftrees as ht
from hopftrees._base.errors import NotApplicable
from hopftrees.structure._subject import Remembered
from tests.generators import ode_entries

STRUCTURE = [
    "symmetric",
    "symplectic",
    "energy_preserving",
    "conjugate_symplectic",
    "effective_order",
    "quadratic_observables",
    "cubic_observables",
    "affine_invariants",
]
MODES = {"rounded": decimal.ROUND_HALF_EVEN, "chopped": decimal.ROUND_DOWN}

# Bogacki and Shampine's method of order 5, as nodepy 1.1.1 has it. Its error is very small.
_ROWS = """
    0 0 0 0 0 0 0; 1/6 0 0 0 0 0 0; 2/27 4/27 0 0 0 0 0; 183/1372 -162/343 1053/1372 0 0 0 0;
    68/297 -4/11 42/143 1960/3861 0 0 0; 597/22528 81/352 63099/585728 58653/366080 4617/20480 0 0;
    174197/959244 -30942/79937 8152137/19744439 666106/1039181 -29421/29068 482048/414219 0;
    587/8064 0 4440339/15491840 24353/124800 387/44800 2152/5985 7267/94080"""
*_A, _b = (row.split() for row in _ROWS.split(";"))
TUNED = ht.RungeKutta(_A, _b)


def method(name):
    return TUNED if name == "bogacki-shampine-5" else ht.method(name)


def methods():
    """The one-step methods of the catalogue that have no symbols, and one that is finely tuned."""
    names = dict.fromkeys([*(entry.name for entry in ode_entries()), "bogacki-shampine-5"])
    found = {name: method(name) for name in names}
    return {name: x for name, x in found.items() if all(y.is_number for y in x._entries())}


def shortened(value, digits, mode="rounded", unit="places"):
    number = Decimal(str(value.evalf(40)))
    places = digits if unit == "places" else digits - 1 - number.adjusted()
    with decimal.localcontext(decimal.Context(60)):
        return f"{number.quantize(Decimal(10) ** -places, MODES[mode]):f}" if value else "0"


def versions(method, digits):
    """The method with so many digits, or with None in float32, in each way and with its label."""
    if digits is None:
        yield "float32", method.map(lambda x: np.float32(float(x)))
        yield "float32 as doubles", method.map(lambda x: float(np.float32(float(x))))
        yield "float32 as text", method.map(lambda x: f"{np.float32(float(x)):.9g}")
        return
    for mode, unit, kind in product(MODES, ("places", "digits"), (str, float)):
        rounded = method.map(lambda x, m=mode, u=unit, k=kind: k(shortened(x, digits, m, u)))
        yield f"{mode} to {digits} {unit}, as {kind.__name__}", rounded


def near_misses(method, digits, count=2):
    """One entry is moved by 100 units of the last place, where that lowers the order. With
    12 places, where a verdict may use ten units, it is moved by 1,000.

    Each comes with the verdict on the exact method that was rounded to give it.
    """
    order = ht.check(method, "order")
    entries = [x for x in dict.fromkeys(method._entries()) if x]
    if order.digits is not None:  # there is no exact method to compare with
        return
    for entry in random.Random(digits).sample(entries, min(count, len(entries))):
        shift = sympy.Rational(701, 7) / 10 ** (digits - (digits == 12))
        try:
            exact = method.map(lambda x, e=entry, s=shift: x + s if x == e else x)
            truth = ht.check(exact.series(order.fails_at), "order")
        except ht.InputError:  # an inconsistent multistep method is refused
            continue
        if truth.through < order.through:
            yield (
                f"{entry} moved at {digits} places",
                exact.map(lambda x: shortened(x, digits)),
                truth,
            )


def verdicts(method, structure=STRUCTURE):
    """The order and the embedded order; with `structure`, that too, through order 7 or 6."""
    subject, reach = Remembered(method), 7 if method.colors == 1 else 6
    found = {"order": ht.check(subject, "order")}
    if method.embedded is not None:
        found["embedded_order"] = ht.check(method.embedded, "order")
    if structure and isinstance(method, ht.RungeKutta):
        found["stage_order"] = ht.methods.stage_order(method)
        found["linear_order"] = ht.methods.linear_order(method)
    for name in structure:
        with suppress(NotApplicable):
            found[name] = ht.check(subject, name, reach)
    return found


def outcome(verdict, truth):
    """A verdict may say less than the truth, but nothing against it."""
    too_high = truth.fails_at is not None and (verdict.proof or verdict.through >= truth.fails_at)
    if too_high or verdict.fails_at not in (None, truth.fails_at):
        return "wrong"
    return "undecided" if verdict.undecided else "right"
