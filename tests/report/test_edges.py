"""Verdicts where the digits, the nodes or the convention for time leave something open."""

import json
from fractions import Fraction

import numpy as np
import pytest
import sympy

import hopftrees as ht
from hopftrees import testing
from hopftrees.cli import main
from hopftrees.methods import GeneralLinear, LinearMultistep
from tests.report.slips import diagnosis, rounded
from tests.report.test_expectations import SSP, ros3p

PAIR = ht.method("dormand-prince-5")
# ρ = (w − 1)(w + 1)²/3 has a double root on the circle, which floats cannot show.
DOUBLE_ROOT = LinearMultistep([-1 / 3, -1 / 3, 1 / 3, 1 / 3], [0, 0, 4 / 3, 0])
DIVERGENT = LinearMultistep([-5, 4, 1], [2, 4, 0])
SWAPPED = SSP._with(c=[0, "1/2", 1])


@pytest.mark.parametrize(
    ("method", "name", "order", "reason"),
    [
        (DOUBLE_ROOT, "order", 1, "cannot be decided"),
        (DOUBLE_ROOT, "effective_order", 1, "cannot be decided"),
        (DIVERGENT, "time_dependent_order", 2, "not zero-stable"),
        (DIVERGENT.on("time-dependent"), "order", 2, "not zero-stable"),
        (SWAPPED, "order", 2, "depend on t"),
        (SWAPPED, "effective_order", 3, "depend on t"),
        (
            ht.colored.Splitting([(0, 0.5), (1, 1), (0, 0.5)], methods=[SWAPPED]),
            "order",
            2,
            "nodes",
        ),
    ],
)
def test_an_order_that_is_left_open_is_not_met(method, name, order, reason):
    assert ht.check(method, "order", order)
    assert reason in ht.report(method, 4, expect={name: order}).shortfalls[0]
    with pytest.raises(AssertionError, match=reason):
        testing.assert_property(method, name, order)
    with pytest.raises(AssertionError, match=reason):
        testing.assert_order(method, order)


def test_what_converges_is_met():
    theta = GeneralLinear.from_method("theta")
    for method, order in ((rounded(ht.method("bdf-3"), 6), 3), (theta, 1), (SSP._with(c=SSP.c), 3)):
        testing.assert_order(method, order)
    assert not ht.report(SWAPPED, expect="linear_order=3")


@pytest.mark.parametrize("entries", [sympy.Rational, float])
@pytest.mark.parametrize("digits", [3, 4, 6, 9])
def test_a_node_that_is_a_whole_unit_off_loses_the_order(digits, entries):
    method = PAIR.map(entries)
    nodes = [f"{float(x):.{digits}f}" for x in PAIR.c]
    assert diagnosis(method._with(c=nodes), order=5)
    nodes[3] = "0.7" + "9" * (digits - 1)
    found = diagnosis(method._with(c=nodes), order=5)
    assert not found
    assert any(x.startswith("c[4] is") for x in found.notes)


def with_defect(defect):
    return PAIR._with(b_embedded=[PAIR.b_embedded[0] + defect, *PAIR.b_embedded[1:]])


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ("bogacki-shampine-3", None),
        ("heun", "no embedded weights"),
        (ros3p(), "R = R̂"),
        (ros3p().map(lambda x: Fraction(float(x))), "R = R̂"),
        (ros3p().map(lambda x: f"{float(x):.3g}"), "cannot decide"),
        (with_defect(Fraction(5, 10**12)), None),
        (with_defect(Fraction(1, 10**4)), "miss the sum 1 by 0.0001"),
    ],
)
def test_a_useful_estimate_can_be_expected(method, reason):
    found = ht.report(method, 3, expect="useful_estimate")
    assert reason in found.shortfalls[0] if reason else found
    assert "1.00, not" not in str(found)


def test_a_useless_estimate_fails_the_command(tmp_path):
    ht.io.write_method(SSP._with(b_embedded=SSP.b), path := tmp_path / "method.json")
    assert main(["report", str(path), "--expect", "useful-estimate"]) == 1


@pytest.mark.parametrize(
    ("name", "approximation", "order", "digits"),
    [
        ("rk4", lambda x: Fraction(float(x)), 4, 15),
        ("gauss-3", lambda x: Fraction(float(x)).limit_denominator(10**5), 6, 9),
        ("gauss-2", lambda x: x.subs(sympy.sqrt(3), sympy.Rational(1351, 780)), 4, 6),
        ("gauss-5", lambda x: sympy.floor(x * 10**30) / 10**30, 10, 28),
    ],
)
def test_a_near_miss_leads_with_the_order_in_practice(name, approximation, order, digits):
    found = diagnosis(ht.method(name).map(approximation), order=order)
    practical = json.loads(found.to_json())["in_practice"]["order"]
    assert (practical["through"], bool(found)) == (order, False)
    assert digits <= practical["digits"] <= digits + 3
    assert str(found).splitlines()[2].startswith(f"It has order {order} in practice")
    lines = found.to_text(full=True).splitlines()
    first, second = (x for x in lines if x.startswith("Order  "))
    assert first == lines[2] and f"{order} in practice" in first
    assert f"{found.order} as typed" in second


def test_small_residuals_of_different_sizes_and_a_real_error():
    b = [x + e for x, e in zip(SSP.b, (Fraction(5, 10**77), 0, 0))]
    A = SSP.A + sympy.Matrix(3, 3, lambda i, j: Fraction((i, j) == (1, 0), 10**12))
    assert "3 in practice, to 12 digits" in str(diagnosis(SSP._with(A=A, b=b)))
    assert "4 in practice, to 76 digits" in str(diagnosis(with_defect(Fraction(5, 10**77))))
    assert "in practice" not in str(diagnosis(with_defect(Fraction(1, 1000))))


def ruth_error(steps, drifts):
    """On q′ = (1 + t) p, p′ = cos 2t − q with a clock for each part; else on q′ = p."""

    def run(steps):
        q, p, h, of_q, of_p = 1.0, 0.5, 1 / steps, 0.0, 0.0
        for kick, drift in [(7 / 24, 2 / 3), (3 / 4, -2 / 3), (-1 / 24, 1)] * steps:
            of_p += h * kick
            p += h * kick * (np.cos(2 * (of_q if drifts else of_p)) - q)
            q += h * drift * p * (1 if drifts else 1 + of_q)
            of_q += h * drift
        return np.array([q, p])

    return np.linalg.norm(run(steps) - run(2 * steps))


def test_each_convention_for_time_has_the_order_of_a_run():
    found = ht.report("ruth", expect="drifting_time_order=3")
    names = "time_dependent_order", "drifting_time_order"
    measured = [round(np.log2(ruth_error(100, x) / ruth_error(200, x))) for x in (False, True)]
    assert [found.properties[x].through for x in names] == measured == [1, 3]
    assert found and "1 with a clock for each part" in str(found)
    assert "3 with t drifting along with q" in str(found)
    with pytest.raises(ht.InputError, match="cannot drift"):
        ht.report("heun", expect="drifting_time_order=2")


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        (GeneralLinear.from_method("bdf-2"), "general linear"),
        ("theta", "symbols"),
        (ht.RungeKutta([["I"]], [1]), "complex"),
        (ht.RungeKutta([[10**200]], [1]), "too large"),
        ("yoshida-6", "beyond the reach"),
        (rounded(ht.method("butcher-6"), 3), "cannot decide"),
    ],
)
def test_a_skipped_search_says_so(method, reason):
    found = diagnosis(method)
    assert reason in json.loads(found.to_json())["search_skipped"][0]
    assert "skipped" in str(found) and "skipped" not in str(diagnosis("heun"))
