"""Shu–Osher and low-storage forms, against their own algorithms run on y′ = y² + 1."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees.methods import low_storage, shu_osher

SMALL = st.fractions(-2, 2, max_denominator=5)
START = Fraction(1, 3)
few = settings(max_examples=15, derandomize=True, deadline=None)


def f(y):
    return y * y + 1


def tableau_step(method):
    slopes = []
    for row in method.A.tolist():
        slopes.append(f(START + sum(a * k for a, k in zip(row, slopes))))
    return START + sum(b * k for b, k in zip(method.b, slopes))


def lists(size):
    return st.lists(SMALL, min_size=size, max_size=size)


def test_the_three_stage_ssp_method_in_both_layouts():
    alpha = [[1], ["3/4", "1/4"], ["1/3", 0, "2/3"]]
    beta = [[1], [0, "1/4"], [0, 0, "2/3"]]
    assert shu_osher(alpha, beta) == ht.method("ssprk-3")
    assert shu_osher([[0] * 3, *alpha], [[0] * 3, *beta]) == ht.method("ssprk-3")


def test_implicit_symbolic_and_algebraic_shu_osher_forms():
    assert shu_osher([[0], [2]], [["1/2"], [0]]) == ht.method("implicit-midpoint")
    g = 1 - sympy.sqrt(2) / 2
    sdirk = shu_osher([[0, 0], [(1 - g) / g, 0], [0, 1]], [[g, 0], [0, g], [0, 0]])
    assert sdirk == ht.method("sdirk-2")
    x = sympy.Symbol("x")
    assert shu_osher([[1], [1 - x, x]], [[1], [0, x]]).b == (x, x)


@few
@given(lists(4), lists(4))
def test_williamsons_form(A, B):
    y, d = START, 0
    for a, b in zip([0, *A[1:]], B):
        d = a * d + f(y)
        y += b * d
    assert tableau_step(low_storage("2N", A=A[1:], B=B)) == y


@few
@given(lists(3), lists(2), lists(4))
def test_van_der_houwens_forms(a, a2, b):
    y = stage = START
    for i in range(4):
        slope = f(stage)
        stage, y = y + [*a, 0][i] * slope, y + b[i] * slope
    assert tableau_step(low_storage("2R", a=a, b=b)) == y
    A = low_storage("3R", a=a, a2=a2, b=b).A
    assert list(A[3, :]) == [b[0], a2[1], a[2], 0] and A[2, 0] == a2[0]


@few
@given(lists(3), lists(3), lists(3), lists(5).filter(sum))
def test_ketchesons_form_with_its_embedded_method(gamma2, gamma3, beta, delta):
    gamma1 = [1 - gamma3[i] - gamma2[i] * sum(delta[: i + 1]) for i in range(3)]
    first, second = START, 0
    for i in range(3):
        second += delta[i] * first
        first = gamma1[i] * first + gamma2[i] * second + gamma3[i] * START + beta[i] * f(first)
    method = low_storage("3S*", gamma1=gamma1, gamma2=gamma2, gamma3=gamma3, beta=beta, delta=delta)
    assert tableau_step(method) == first
    estimate = (second + delta[3] * first + delta[4] * START) / sum(delta)
    assert tableau_step(method.embedded) == estimate


def test_rounded_coefficients_keep_their_error_bounds():
    """Williamson's method of order 3, and Shu and Osher's, to ten digits."""
    williamson = low_storage(
        "2N", A=["-0.5555555556", "-1.1953125"], B=["0.3333333333", "0.9375", "0.5333333333"]
    )
    ssp = shu_osher(
        [[1], [0.75, 0.25], ["0.3333333333", 0, "0.6666666667"]],
        [[1], [0, 0.25], [0, 0, "0.6666666667"]],
    )
    for method in (williamson, ssp):
        verdict = ht.check(method, "order")
        assert (verdict.through, verdict.fails_at) == (3, 4)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: shu_osher([[1], ["1/2", "1/4"]], [[1], [0, 1]]), r"alpha\[2,j\] add up to 3/4"),
        (lambda: shu_osher([[1], [1, 0]], [[1]]), "beta has 1"),
        (lambda: shu_osher([[1, 0, 0]], [[1]]), "s or s . 1 rows"),
        (lambda: shu_osher([[0, 1], [1, 0]], [[1], [0, 1]]), "implicit"),
        (lambda: shu_osher([[1], [1]], [[1], [1]]), "no inverse"),
        (lambda: low_storage("4N", A=[0], B=[1]), "one of 2N"),
        (lambda: low_storage("2N", a=[0], b=[1]), "takes A, B"),
        (lambda: low_storage("2N", A=[1, 1], B=[1, 1]), "must be 0"),
        (lambda: low_storage("2S", gamma1=[1], gamma2=[1], beta=[1], delta=[1]), "2 times y"),
    ],
)
def test_bad_coefficients_are_named(build, message):
    with pytest.raises(ht.InputError, match=message):
        build()
