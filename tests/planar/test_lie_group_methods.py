import io
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from sympy import Rational

import hopftrees as ht
from hopftrees import planar
from hopftrees.cli import main
from hopftrees.io._readers.json_method import to_data
from hopftrees.planar import CommutatorFree, CrouchGrossman, LieButcherSeries, MuntheKaas
from hopftrees.planar import munthe_kaas_wright as H
from tests.generators import random_matrix
from tests.planar import matrices

RK4 = [[0, 0, 0, 0], ["1/2", 0, 0, 0], [0, "1/2", 0, 0], [0, 0, 1, 0]], ["1/6", "1/3", "1/3", "1/6"]
CF3 = [[], [["1/3"]], [[0, "2/3"]], [["1/3"], ["-1/12", 0, "3/4"]]]
EULER = CommutatorFree([[], [[1]]])
MIDPOINT = CommutatorFree([[["1/2"]], [[1]]])
KNOWN = [
    (CommutatorFree(CF3), matrices.commutator_free(CF3), 3),
    (CrouchGrossman(*RK4), matrices.crouch_grossman(*RK4), 2),
    *((MuntheKaas(*RK4, k), matrices.munthe_kaas(*RK4, k), k + 2) for k in range(3)),
]


def random_method(generator, kind, sweeps):
    A, (b,) = random_matrix(generator, 3, strict=sweeps == 1), random_matrix(generator, 1, 3)
    if kind == "crouch-grossman":
        return CrouchGrossman(A, b), matrices.crouch_grossman(A, b, sweeps)
    if kind == "munthe-kaas":
        k = generator.choice([None, 1, 2])
        return MuntheKaas(A, b, k), matrices.munthe_kaas(A, b, k or 5, sweeps)
    others = [*random_matrix(generator, 3, strict=sweeps == 1), *random_matrix(generator, 1, 3)]
    rows = list(map(list, zip([*A, b], others)))
    return CommutatorFree(rows), matrices.commutator_free(rows, sweeps)


@pytest.mark.parametrize("kind", ["commutator-free", "crouch-grossman", "munthe-kaas"])
@settings(max_examples=3)
@given(st.randoms(use_true_random=True))
def test_series_and_logarithm_against_real_steps(kind, generator):
    for order, sweeps in ((6, 1), (4, 4)):
        method, step = random_method(generator, kind, sweeps)
        a, forest = method.series(order), generator.choice(H.basis(order))
        y = matrices.corners(step, forest, order)
        assert a[forest] == y[0]
        assert a.then(a)[forest] == y[1]
        weights = [Fraction((-1) ** (k + 1) * math.comb(order, k), k) for k in range(1, order + 1)]
        assert a.log()[forest] == sum(w * x for w, x in zip(weights, y))


def test_values_from_picard_iteration_and_real_steps():
    flow, b = LieButcherSeries.exact_flow(4), EULER.series(5).log()
    assert [1 / flow[x] for x in ("[][[]]", "[[]][]", "[[][[]]]", "[][[]][]")] == [3, 6, 12, 12]
    assert [1 / b[x] for x in ("[][[][]]", "[[][[]][]]", "[][][[]][]")] == [24, -360, -240]
    assert flow.log() == LieButcherSeries({"[]": 1}, 4)


def test_the_laws_are_those_of_the_algebra():
    a, c = (random_method(random.Random(k), "commutator-free", 1)[0].series(4) for k in (1, 2))
    assert H.verify(a.then(c), H.character(a) * c, 4)
    assert H.verify(a.inverse(), a @ H.linear_map(H.antipode), 4)
    assert H.verify(a.log(), a @ H.identity.log(), 4)
    assert H.verify(a.log().bracket(c.log()), H.character(a).log().bracket(c.log()), 4)
    assert H.character(a).is_character(4)
    assert a.then(c).adjoint() == c.adjoint().then(a.adjoint())
    assert EULER.series(4).adjoint() == CommutatorFree([[[1]], [[1]]]).series(4)
    assert (a ** Rational(1, 2)) ** 2 == a == pickle.loads(pickle.dumps(a))


def test_a_large_logarithm_agrees_with_the_algebra():
    a, forest = CommutatorFree(CF3).series(9), "[[]][[][[]]][][[]]"
    assert a.log()[forest] == H.character(a).log()(forest)
    assert a.log().exp() == a


def test_symbols_colours_and_floats():
    general = LieButcherSeries.symbolic("a", 3, colors=2)
    assert H.character(general).is_character(3, 2)
    assert H.verify(general.log(), general @ H.identity.log(), 3, colors=2)
    field = LieButcherSeries.symbolic("b", 5, constant=0)
    assert all(str(c) == f"b{x.forest}" for x, c in field.in_brackets().items())
    assert len(field.in_brackets()) == 1 + 1 + 3 + 8 + 25
    rounded = CommutatorFree([[], [[1 / 3]], [[0, 2 / 3]], [[1 / 3], [-1 / 12, 0, 0.75]]])
    assert rounded.series(5).log().is_close(CommutatorFree(CF3).series(5).log())
    assert (ht.check(rounded, "order").through, ht.check(rounded, "order").fails_at) == (3, 4)


def test_on_a_commutative_group_a_method_is_its_tableau():
    method, _ = random_method(random.Random(3), "commutator-free", 2)
    assert method.series(5).classical() == method.classical.series(5)
    assert method.series(5).log().classical() == method.classical.series(5).log()


def test_independent_conditions_number_as_munthe_kaas_and_krogstad_found():
    A = ht.RungeKutta.unknown(2, explicit=False)
    counts = [len(ht.methods.order_conditions(CrouchGrossman(A.A, A.b), n)) for n in range(1, 6)]
    assert np.diff([0, *counts]).tolist() == [1, 1, 3, 8, 25]


@pytest.mark.parametrize(("method", "step", "order"), KNOWN)
def test_orders_are_those_measured_on_the_rigid_body(method, step, order):
    def f(Y):
        x, y, z = -(Y @ [0.6, 0.5, 0.7]) / [1, 2, 3.5]
        return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])

    def error(h):
        Y = np.eye(3)
        for _ in range(8):
            Y = KNOWN[-1][1](f, Y, h / 8, expm)
        return np.abs(step(f, np.eye(3), h, expm) - Y).max()

    verdict = ht.check(method, "order")
    assert (verdict.through, verdict.fails_at) == (order, order + 1)
    assert math.log2(error(0.1) / error(0.05)) == pytest.approx(order + 1, abs=0.15)


@pytest.mark.parametrize(("method", "step", "order"), KNOWN[:3])
@pytest.mark.parametrize("name", ["order", "symmetric"])
def test_every_witness_shows_in_a_real_step(method, step, order, name):
    verdict = ht.check(method, name)
    assert verdict.failures
    for index in range(len(verdict.failures)):
        witness = verdict.witness(index)
        places = {x: place for place, x in witness.Y.todok().items()}

        def f(Y, witness=witness, places=places):
            V = np.zeros_like(Y)
            for place, x in witness.f.todok().items():
                V[place] = 1 if x == 1 else Y[places[x]]
            return V

        Y = np.eye(witness.Y.rows, dtype=int).astype(object)
        for multiple in witness.steps:
            Y = step(f, Y, multiple)
        assert Y[places[witness.quantity]] - witness.exact.subs("h", 1) == witness.defect != 0


def test_symmetry():
    assert ht.check(MIDPOINT, "symmetric", 6).through == 6
    assert ht.check(EULER, "symmetric").fails_at == 2


def test_the_series_of_a_step_function():
    method, step, _ = KNOWN[0]
    assert planar.series_from_stepper(step, 4) == method.series(4)
    rounded = planar.series_from_stepper(lambda f, Y, h: step(f, Y, h, expm), 4, exact=False)
    assert rounded.is_close(method.series(4))
    assert (ht.check(rounded, "order").through, ht.check(rounded, "order").fails_at) == (3, 4)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda f, Y, h: Y + h * f(Y) @ Y, "leaves the group"),
        (lambda f, Y, h, exp: Y @ exp(h * f(Y)), "from the right"),
        (lambda f, Y, h, exp: exp(h * f(Y) * (1 + h * np.trace(f(Y)))) @ Y, "depends on the other"),
        (lambda f, Y, h: np.eye(3) @ Y, "any size"),
    ],
)
def test_other_step_functions_are_refused(step, message):
    with pytest.raises(ht.InputError, match=message):
        planar.series_from_stepper(step, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LieButcherSeries({"": 1, "[]": 1}, 2).log(), "respect shuffles"),
        (lambda: LieButcherSeries({"[][[]]": 1}).exp(), "vanish on shuffles"),
        (lambda: EULER.series(2).then(ht.method("euler").series(2)), "B-series"),
        (lambda: ht.method("euler").series(2) + EULER.series(2), "lie-group"),
        (lambda: ht.modified_field(EULER, ht.VectorField("y**2", "y"), 3), "B-series"),
        (lambda: ht.structure.formal_defect(EULER, 3), "B-series"),
        (lambda: ht.check(EULER, "symplectic"), "order and symmetric"),
        (lambda: EULER.on("additive"), "no meaning"),
        (lambda: ht.method("euler").on("lie-group"), "no meaning"),
        (lambda: CommutatorFree([[], [[1, 2]]]), "2 weights for 1 stages"),
        (lambda: CommutatorFree([[], [1]]), r"rows\[2\]\[1\] must be a list"),
    ],
)
def test_what_has_no_meaning_is_refused(call, message):
    with pytest.raises(ht.InputError, match=message):
        call()


def test_json():
    for method in (
        CommutatorFree(CF3),
        CrouchGrossman(*RK4),
        MuntheKaas(*RK4, 0),
        MuntheKaas(*RK4),
    ):
        assert ht.read_method(to_data(method)) == method
    assert ht.read_method({"kind": "commutator-free", "rows": [[], [["x"]]]}).series(2)["[][]"] == (
        sympy.Symbol("x") ** 2 / 2
    )


@pytest.mark.parametrize(
    ("method", "name"), [(KNOWN[3][0], "order"), (EULER, "symmetric"), (MIDPOINT, "order")]
)
def test_a_witness_script_finds_what_was_predicted(method, name):
    printed = []
    script = ht.report(method, 4).witness_script(name)
    exec(script, {"print": lambda _, value: printed.append(value)})
    assert printed[0] == printed[1] != 0


def test_tables_and_conditions(capsys):
    text = ht.table("lie-euler", 3).to_text("csv")
    assert "[][[]],3,1,3,-1/12," in text
    saved = io.StringIO(ht.table("munthe-kaas-4", 5).to_text("json"))
    assert ht.io.read_table(saved) == MuntheKaas(*RK4, 2).series(5).log()
    assert main(["conditions", "--order", "3", "--stages", "2", "--family", "munthe-kaas"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("[][[]]")


@pytest.mark.parametrize(
    ("last", "named"),
    [(CF3[-1][::-1], "reverse order"), ([["1/3"], ["1/12", 0, "3/4"]], "-1/12 restores order 3")],
)
def test_a_report_names_the_slip(last, named):
    assert named in " ".join(str(ht.report(CommutatorFree([*CF3[:-1], last]))).split())


@pytest.mark.parametrize(
    ("method", "symmetric"),
    [
        (planar.MuntheKaas([["1/2"]], [1]), True),
        (planar.MuntheKaas([[0, 0], ["1/2", "1/2"]], ["1/2", "1/2"], 0), True),
        (planar.MuntheKaas([[0, 0], ["1/2", "1/2"]], ["1/2", "1/2"]), False),
        (
            planar.CrouchGrossman(
                [["s/2", 0, 0], ["s", "1/2-s", 0], ["s", "1-2*s", "s/2"]], ["s", "1-2*s", "s"]
            ),
            True,
        ),
        (planar.CrouchGrossman([["1/4", "1/3"], ["1/6", "1/4"]], ["1/2", "1/2"]), False),
        (planar.CommutatorFree([[[0.25]], [[0.5], [0, 0.25]], [[0.5], [0, 0.5]]]), True),
        (planar.CommutatorFree([[["1/4"]], [[0, "1/4"], ["1/2"]], [["1/2"], [0, "1/2"]]]), False),
    ],
)
def test_symmetry_is_proved_where_a_step_backwards_retraces(method, symmetric):
    """All of these are symmetric on a commutative group."""
    assert ht.check(method.classical, "symmetric", 2).proof
    assert bool(ht.check(method, "symmetric", 1).proof) == symmetric
    assert bool(ht.check(method.series(5), "symmetric")) == symmetric


def test_a_tableau_can_be_read_back():
    rk4 = ht.method("rk4")
    for method in (planar.MuntheKaas(rk4.A, rk4.b), planar.CrouchGrossman(rk4.A, rk4.b)):
        assert (method.A, method.b) == (rk4.A, rk4.b)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_stage_that_leaves_the_group_is_refused_from_the_order_at_which_it_shows(degree):
    def step(f, Y, h, expm):
        V = h * f(Y) / 2
        return expm(h * f(Y + V @ Y + (degree - 1) * V @ V @ Y / 2)) @ Y

    midpoint = planar.CommutatorFree([[], [["1/2"]], [[0, 1]]])
    assert planar.series_from_stepper(step, degree + 1) == midpoint.series(degree + 1)
    with pytest.raises(ht.InputError, match="a stage that leaves the group"):
        planar.series_from_stepper(step, degree + 2)
