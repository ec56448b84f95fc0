"""The short form of the report, and the failures that it takes from floats."""

import pytest
import sympy

import hopftrees as ht
from hopftrees.cli import main


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("rk4", "It has order 4, exactly."),
        ("dormand-prince-5", "It has order 5, exactly. Its embedded method has order 4."),
        ("average-vector-field", "It has order 2, exactly. It preserves energy."),
    ],
)
def test_the_verdict_comes_first(name, sentence):
    assert str(ht.report(name)).splitlines()[1] == sentence


def test_what_follows_from_the_order_shares_a_line(capsys):
    text = str(ht.report("rk4"))
    assert "none beyond what its order implies" in text and "ymplectic" not in text
    assert main(["report", "rk4", "--full"]) == 0
    assert "through order 4; fails at 5 on [[]], [[[]]]" in capsys.readouterr().out


def test_what_is_remarkable_or_expected_has_its_line():
    """The trapezoidal rule is conjugate to the midpoint rule, and Euler's method to nothing."""
    assert "Conjugate symplectic" in str(ht.report("trapezoidal"))
    assert "Conjugate symplectic" not in str(ht.report("euler"))
    assert "Conjugate symplectic" in str(ht.report("euler", expect="conjugate_symplectic"))


def test_floats_give_the_verdicts_of_all_the_digits():
    method = ht.method("butcher-6").map(lambda x: x.evalf(30) if x.q > 1 else x)
    rough, exact = ht.report(method), ht.report("butcher-6")
    for name, verdict in exact.properties.items():
        found = rough.properties[name]
        assert (found.through, found.fails_at) == (verdict.through, verdict.fails_at), name
    assert rough.properties["order"].digits > 25
    assert rough.error_norm == pytest.approx(exact.error_norm)


def test_an_error_that_floats_cannot_see_is_found():
    method = ht.method("rk4").map(lambda x: x.evalf(40) if x.q > 1 else x)
    spoilt = ht.RungeKutta(method.A, [method.b[0] + 1e-25, *method.b[1:]])
    assert ht.report(spoilt).order == 0


@pytest.mark.parametrize("gap", [10**3, 10**7, 10**8])
def test_roundoff_of_large_weights_is_no_failure(gap):
    # Kutta's family of order 3, with nodes that nearly coincide
    u, v = sympy.Rational(1, 3), sympy.Rational(1, 3) + sympy.Rational(1, 3 * gap)
    b2, b3 = (2 - 3 * v) / (6 * u * (u - v)), (2 - 3 * u) / (6 * v * (v - u))
    a32 = 1 / (6 * b3 * u)
    exact = ht.RungeKutta([[0, 0, 0], [u, 0, 0], [v - a32, a32, 0]], [1 - b2 - b3, b2, b3])
    assert ht.report(exact.evalf(40)).order == 3


def test_the_sentence_gives_the_digits_of_a_rounded_embedded_method():
    pair = ht.method("bogacki-shampine-3")
    rounded = ht.RungeKutta(pair.A, pair.b, b_embedded=["0.292", "0.25", "0.333", "0.125"])
    assert "embedded method has order 2, to 3 digits" in str(ht.report(rounded))
