"""The counts in docs/stability.md: `python -m benchmarks.stability nodepy|rounding`."""

import decimal
import math
import sys
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
import sympy

import hopftrees as ht
from hopftrees.methods import stability

FIELDS = (
    "at_infinity",
    "a_stable",
    "l_stable",
    "real_interval",
    "imaginary_interval",
    "algebraically_stable",
    "ssp_coefficient",
    "zero_stable",
    "angle",
    "error_constant",
)


def _compare(counts, name, question, ours, ask, tolerance=1e-6):
    try:
        theirs = float(ask())
    except Exception as error:
        counts[question, "nodepy raises"] += 1
        print(f"{name}: {question}: nodepy raises {type(error).__name__}; ours is {ours}")
        return
    if ours is None:
        outcome = "undecided here"
    else:
        tolerance = max(tolerance, _last_digit(ours))
        same = math.isclose(float(ours), theirs, rel_tol=tolerance, abs_tol=1e-6)
        outcome = "agree" if same else "differ"
    counts[question, outcome] += 1
    if outcome != "agree":
        print(f"{name}: {question}: {ours and float(ours)} here, {theirs:.8g} in nodepy")


def _last_digit(value):
    """The relative size of a unit in a float's last digit."""
    return 10.0 ** (2 - round(value._prec / 3.32)) if isinstance(value, sympy.Float) else 1e-14


def against_nodepy():
    from nodepy import lm, rk
    from nodepy import twostep_runge_kutta_method as tsrk

    warnings.simplefilter("ignore")
    counts = Counter()
    for name, theirs in sorted(rk.loadRKM("All").items()):
        ours = stability(theirs)
        questions = {
            "ssp_coefficient": theirs.absolute_monotonicity_radius,
            "algebraically_stable": theirs.__num__().is_algebraically_stable,
        }
        if isinstance(theirs, rk.ExplicitRungeKuttaMethod):  # the others have no intervals there
            questions["real_interval"] = theirs.real_stability_interval
            questions["imaginary_interval"] = theirs.imaginary_stability_interval
        for question, ask in questions.items():
            _compare(counts, name, question, getattr(ours, question), ask)
    families = (lm.Adams_Bashforth, lm.Adams_Moulton, lm.backward_difference_formula)
    multistep = [f(k) for f in families for k in range(1, 8)]
    multistep += [f(k) for f in (lm.Nystrom, lm.Milne_Simpson) for k in range(2, 6)]
    for theirs in multistep + [lm.elm_ssp2(k) for k in range(3, 7)]:
        ours, name = stability(theirs), theirs.name
        _compare(counts, name, "order", ht.check(theirs, "order").through, theirs.order)
        _compare(counts, name, "zero_stable", ours.zero_stable, theirs.is_zero_stable)
        _compare(counts, name, "angle", math.floor(ours.angle), theirs.A_alpha_stability)
        _compare(counts, name, "multistep SSP", ours.ssp_coefficient, theirs.ssp_coefficient)
    for name, theirs in tsrk.loadTSRK().items():
        order = ht.check(theirs, "order").through
        _compare(counts, name, "two-step order", order, lambda x=theirs: x.order(tol=1e-3))
    for key, count in sorted(counts.items()):
        print(*key, count, sep="\t")


def _roundings():
    for digits in (3, 4, 5, 6, 7, 8, 10, 13, 16):
        for mode in (decimal.ROUND_HALF_EVEN, decimal.ROUND_DOWN):
            context = decimal.Context(digits, rounding=mode)
            yield digits, lambda x, c=context: str(c.create_decimal(str(x.evalf(30))))
    yield "float32", lambda x: np.float32(x.evalf(30))
    yield "float64", lambda x: float(x.evalf(30))


def _is_right(found, truth):
    if isinstance(truth, bool) or truth in (0, sympy.oo) or found in (0, sympy.oo):
        return found == truth
    return math.isclose(
        float(found), float(truth), rel_tol=max(_last_digit(found), _last_digit(truth))
    )


def under_rounding():
    """An answer is wrong if it is not the exact method's. Rounded entries that were taken as
    exact describe another method, and are counted apart.
    """
    names = [x.name for x in ht.catalog.entries()] + ["bdf-4", "bdf-5", "bdf-6", "bdf-7"]
    methods = {name: ht.method(name) for name in names}
    for name in ("rk4", "sdirk-2", "gauss-2", "radau-iia-2", "bdf-3", "milne-simpson"):
        methods[f"{name} as general linear"] = ht.methods.GeneralLinear.from_method(name)
    counts = Counter()
    for name, method in methods.items():
        exact = None
        with suppress(ht.InputError):
            exact = stability(method)
        if exact is None or exact.digits or exact.undecided:
            continue
        for digits, rounding in _roundings():
            try:
                found = stability(method.map(lambda x, f=rounding: x if x.is_Integer else f(x)))
            except ht.InputError as error:
                print(f"{name}, {digits} digits: {error}")
                continue
            for field in (x for x in FIELDS if getattr(exact, x) is not None):
                value, truth = getattr(found, field), getattr(exact, field)
                outcome = "undecided" if value is None else "right"
                if value is not None and not _is_right(value, truth):
                    outcome = "wrong" if found.digits else "taken as exact"
                    print(f"{name}, {digits} digits, {outcome}: {field} is {value!s:.40}")
                counts[digits, outcome] += 1
    for digits in dict.fromkeys(x for x, _ in counts):
        print(digits, {outcome: n for (x, outcome), n in counts.items() if x == digits})


if __name__ == "__main__":
    {"nodepy": against_nodepy, "rounding": under_rounding}[sys.argv[1]]()
