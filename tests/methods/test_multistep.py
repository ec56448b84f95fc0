"""Multistep and general linear methods, against their own recurrences."""

import math
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Rational

import hopftrees as ht
from hopftrees.io._readers.nodepy_multistep import from_nodepy_multistep
from hopftrees.methods import (
    GeneralLinear,
    LinearMultistep,
    adams_bashforth,
    adams_moulton,
    bdf,
    one_leg,
    predictor_corrector,
)
from tests import multistep_oracle as oracle

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = st.fractions(-2, 2, max_denominator=4)
TREES = ["[[]]", "[[][]]", "[[[]]]", "[[[]][]]", "[[[][]][]]", "[[[[]]][[]]]"]
few = settings(max_examples=6, derandomize=True, deadline=None)

# A DIMSIM of order 2, none of whose values is the solution to that order.
DIMSIM = GeneralLinear(
    [[0, 0], [2, 0]], [[1, 0], [0, 1]], [["5/4", "1/4"], ["3/4", "-1/4"]], [["1/2", "1/2"]] * 2
)
PECE = predictor_corrector("adams-bashforth-2", "adams-moulton-2")


def order(method, name="order"):
    verdict = ht.check(method, name)
    assert verdict.fails_at == verdict.through + 1
    return verdict.through


@few
@given(st.lists(SMALL, min_size=3, max_size=3), st.lists(SMALL, min_size=3, max_size=3))
def test_any_multistep_method_against_the_polynomial_oracle(alpha, beta):
    slope = sum(j * x for j, x in enumerate(alpha, 1))
    assume(slope and alpha[-1])
    method = LinearMultistep([-sum(alpha), *alpha], [slope - sum(beta), *beta])
    b = method.series(6).log()
    assert [b[tree] for tree in TREES] == [oracle.log_coefficient(method, x) for x in TREES]
    assert GeneralLinear.from_method(method).series(5) == method.series(5)


@pytest.mark.parametrize("method", [DIMSIM, PECE, one_leg("bdf-2")])
def test_general_linear_methods_against_the_polynomial_oracle(method):
    b = method.series(5).log()
    assert [b[x] for x in TREES[:5]] == [oracle.log_coefficient(method, x) for x in TREES[:5]]


def test_known_modified_fields():
    expected = {"two-step-midpoint": -6, "bdf-2": 3, "adams-bashforth-2": Rational(-12, 5)}
    for name, inverse in expected.items():
        b = ht.method(name).series(3).log()
        assert (b["[[][]]"], b["[[[]]]"]) == (Rational(2) / inverse, Rational(1) / inverse)
    b = ht.method("two-step-midpoint").series(8).log()
    assert sum(b[t] for n in range(1, 9) for t in ht.trees.rooted_trees(n)) == Rational(
        -20383, 1680
    )


@pytest.mark.parametrize("name", ["rk4", "gauss-2", "theta", "tsitouras-5"])
def test_a_runge_kutta_method_keeps_its_series(name):
    assert GeneralLinear.from_method(name).series(5).is_close(ht.method(name).series(5))


def test_the_families_have_their_orders():
    for k in range(1, 8):
        assert [order(f(k)) for f in (adams_bashforth, adams_moulton, bdf)] == [k, k + 1, k]
    assert ht.method("BDF3") == bdf(3) and ht.method("adams-moulton-12").steps == 12
    assert adams_bashforth(4).beta == tuple(Rational(x, 24) for x in (-9, 37, -59, 55, 0))
    assert bdf(1).series(6) == ht.method("implicit-euler").series(6)


def test_each_correction_gains_one_order():
    for final in (True, False):
        modes = [
            predictor_corrector(
                adams_bashforth(1), adams_moulton(3), corrections=m, final_evaluation=final
            )
            for m in (1, 2, 3, 4)
        ]
        assert list(map(order, modes)) == [2, 3, 4, 4]
    heun = predictor_corrector(adams_bashforth(1), adams_moulton(1))
    assert heun.series(6) == ht.method("heun").series(6)


def test_a_one_leg_method_is_conjugate_to_its_twin():
    twin = one_leg("adams-moulton-2")
    assert order(twin) == 2 and ht.structure.conjugacy(twin, adams_moulton(2), 6)


@pytest.mark.parametrize(("name", "p"), [("two-step-midpoint", 2), ("milne-simpson", 4)])
def test_symmetric_methods_are_conjugate_symplectic(name, p):
    assert ht.check(name, "symmetric").proof
    assert ht.check(name, "conjugate_symplectic", 8).through == 8
    assert ht.check(name, "symplectic").fails_at == p + 1
    assert ht.check("bdf-2", "symmetric").fails_at == 4


def test_another_output_gives_a_conjugate_method():
    other = GeneralLinear(DIMSIM.A, DIMSIM.U, DIMSIM.B, DIMSIM.V, output=1)
    assert other.series(4) != DIMSIM.series(4) and ht.structure.conjugacy(other, DIMSIM, 5)
    assert order(other, "effective_order") == 2


def test_the_series_does_not_depend_on_how_the_values_are_scaled_or_mixed():
    T = sympy.Matrix([[3, 0], [1, -1]])
    mixed = GeneralLinear(DIMSIM.A, DIMSIM.U * T.inv(), T * DIMSIM.B, T * DIMSIM.V * T.inv())
    assert mixed.series(5) == DIMSIM.series(5)
    assert [x.constant for x in mixed.starting_method(2)] == [3, 0]


@pytest.mark.parametrize(
    "method", [bdf(2), adams_bashforth(3), ht.method("milne-simpson"), DIMSIM, PECE]
)
@pytest.mark.parametrize("terms", [4, 5])
def test_real_runs_follow_the_truncated_modified_flow(method, terms):
    """On y′ = y² − y + 1, the distance at the time 1/2 is O(h^terms), or one better by symmetry."""
    y, h = sympy.symbols("y h")
    field = ht.VectorField("y**2 - y + 1", "y")
    general = GeneralLinear.from_method(method)
    start = [ht.fields.evaluate(x, field).to_matrix()[0] for x in general.starting_method(terms)]
    rate = sympy.lambdify((y, h), ht.modified_field(method, field, terms).to_matrix()[0], "mpmath")
    distances = []
    with mpmath.workdps(30):
        for steps in (64, 128):
            size = mpmath.mpf(1) / (2 * steps)
            values = [mpmath.mpf(x.subs({y: 0, h: size})) for x in start]
            end = oracle.run(general, lambda x: x * x - x + 1, values, size, steps)[0]
            time = mpmath.quad(lambda x, size=size: 1 / rate(x, size), [0, end])
            distances.append(abs(time - mpmath.mpf(1) / 2))
    slope = math.log2(distances[0] / distances[1])
    assert slope == pytest.approx(terms + (method.name == "milne-simpson") * terms % 2, abs=0.35)


def test_symbols_and_radicals():
    x = sympy.Symbol("x")
    theta = LinearMultistep([-1, 1], [1 - x, x])
    assert sympy.solve(ht.methods.order_conditions(theta, 2)) == {x: Rational(1, 2)}
    unknown = LinearMultistep([0, -1, 1], sympy.symbols("b:3"))
    assert (
        tuple(sympy.solve(ht.methods.order_conditions(unknown, 3)).values())
        == adams_moulton(2).beta
    )
    family = LinearMultistep([x, -1 - x, 1], [0, (1 - x) / 2, (1 - x) / 2])
    for value in (Rational(1, 3), sympy.sqrt(2) - 1):
        special = family.subs(x, value)
        assert special.series(4) == family.series(4).subs(x, value)
        assert one_leg(family).series(3).subs(x, value) == one_leg(special).series(3)


@pytest.mark.parametrize("digits", [10, 17])
def test_rounded_coefficients(digits):
    def rounded(x):
        return f"{float(x):.{digits}g}"

    for exact, p in ((bdf(5), 5), (adams_moulton(4), 5), (PECE, 3)):
        method = exact.map(rounded)
        assert order(method) == p and ht.check(method, "order").digits
        assert method.series(5).is_close(exact.series(5), tolerance=1e-5)
    assert order(predictor_corrector(adams_bashforth(3).map(rounded), bdf(4).map(rounded))) == 4


def test_short_decimals_that_are_consistent_only_if_rounded_are_not_called_exact():
    method = LinearMultistep(["-0.1818", "0.8182", "-1.636", 1], [0, 0, 0, "0.5455"])
    assert method.series(2)["[]"].is_Float


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: LinearMultistep([1, -2, 3], [0, 0, 1]), "alpha adds up to 2"),
        (lambda: LinearMultistep([-1, 1], [1, 1]), "is 1, but beta adds up to 2"),
        (lambda: LinearMultistep(["3/2", -2, "1/2"], [1, 0, 0]), "oldest value"),
        (lambda: LinearMultistep([1, -2, 1], [1, 0, -1]), "multiple root"),
        (lambda: LinearMultistep([-1, 1, 0], [1, 0, 0]), "cannot end in 0"),
        (lambda: LinearMultistep([-1, 1], [1]), "beta has 1 entries"),
        (lambda: GeneralLinear([[0]], [[1]], [[1]], [[2]]), "1 is no eigenvalue of V"),
        (lambda: GeneralLinear([[0]], [[1, 0]], [[1], [0]], [[1, 0], [0, 1]]), "multiple"),
        (lambda: GeneralLinear([[0]], [[1, 0]], [[1], [0]], [[1, 1], [0, 1]]), "multiple"),
        (lambda: GeneralLinear([[0]], [[0, 1]], [[1], [0]], [[1, 0], [0, 0]]), "no u with"),
        (lambda: GeneralLinear([[0, 0]] * 2, [[1], [2]], [[1, 0]], [[1]]), "no u with"),
        (lambda: GeneralLinear([[0]], [[1]], [[2]], [[1]]), "off by 1 times h"),
        (lambda: PECE._with(output=3), "value 3 does not approximate"),
        (lambda: PECE._with(output=4), "cannot be 4"),
        (lambda: predictor_corrector("bdf-2", "bdf-2"), "must be explicit"),
        (lambda: one_leg("rk4"), "must be a linear multistep"),
        (lambda: ht.methods.stability_function("bdf-2"), "several roots"),
        (lambda: bdf(0), "number of steps"),
    ],
)
def test_errors_name_the_cause(build, message):
    with pytest.raises(ht.InputError, match=message):
        build()


def test_saved_methods_open(tmp_path):
    assert ht.read_method(FIXTURES / "multistep-1.json") == bdf(2)
    midpoint = ht.read_method(FIXTURES / "general-linear-1.json")
    assert midpoint.series(5) == ht.method("two-step-midpoint").series(5)
    for method in (bdf(4), PECE._with(output=1)):
        ht.io.write_method(method, tmp_path / f"{method._kind}.json")
        assert ht.read_method(tmp_path / f"{method._kind}.json") == method


def test_time_is_stepped_as_a_variable():
    assert order(bdf(3), "time_dependent_order") == order(PECE, "time_dependent_order") == 3


def test_objects_shaped_like_those_of_nodepy():
    multistep = SimpleNamespace(alpha=np.array([1, -4, 3]) / 3, beta=np.array([0, 0, 2]) / 3)
    assert order(from_nodepy_multistep(multistep)) == 2
    # Adams–Bashforth 2 as a two-step Runge–Kutta method, whose one stage is y_n.
    zero, half = np.zeros((1, 1), int), Fraction(1, 2)
    two_step = SimpleNamespace(d=[0], theta=0, A=zero, Ahat=zero, b=[3 * half], bhat=[-half])
    assert from_nodepy_multistep(two_step).series(5) == adams_bashforth(2).series(5)
    assert from_nodepy_multistep(SimpleNamespace(A=zero, b=[1], alpha=zero, beta=zero)) is None


def test_a_fine_inconsistency_is_refused_at_the_first_use():
    method = LinearMultistep([-1, 0, 1], ["0.333333333333", "1.333333333333", "0.333343333333"])
    with pytest.raises(ht.InputError, match=r"off by -1\.00e-5"):
        ht.report(method)
