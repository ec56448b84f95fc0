import json
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
import sympy

import hopftrees as ht


def with_entry(method, entry, change):
    table = [
        *method.A.tolist(),
        list(method.b),
        *([list(method.b_embedded)] if method.b_embedded else []),
    ]
    i, j = entry
    table[i][j] = change(table[i][j])
    s = method.stages
    return ht.RungeKutta(table[:s], table[s], b_embedded=(table[s + 1 :] or [None])[0])


def test_a_digit_dropped_from_a_denominator_among_rounded_fractions():
    right = ht.method("prince-dormand-8")
    found = ht.report(with_entry(right, (9, 5), lambda x: sympy.Rational(x.p, 49076935)))
    assert [(x.entry, x.suggested, x.order) for x in found.suspects] == [
        ("a[10,6]", right.A[9, 5], 8)
    ]


def test_a_typo_far_down_in_long_decimals():
    right = ht.methods.radau(4, "IA")
    (suspect,) = ht.report(
        with_entry(right, (2, 1), lambda x: x + sympy.Rational(1, 10**30))
    ).suspects
    assert (suspect.entry, suspect.order) == ("a[3,2]", 7)
    assert abs(suspect.suggested - right.A[2, 1]) < 1e-45


def test_thin_evidence_needs_a_node_or_an_expected_order():
    A, b = [[0, 0], ["1/3", 0]], [0, 1]
    assert not ht.report((A, b)).suspects
    for found in (ht.report((A, b, [0, "1/2"])), ht.report((A, b), expect_order=2)):
        assert [(x.entry, str(x.suggested)) for x in found.suspects] == [("a[2,1]", "1/2")]


def test_a_node_that_is_not_the_row_sum():
    found = ht.report(([[0, 0], [1, 0]], ["1/2", "1/2"], [0, "0.9"]))
    assert found.order == 2
    assert [(x.entry, x.suggested) for x in found.suspects] == [("c[2]", 1)]
    assert "c[2] is 9/10, but row 2 of A sums to 1" in str(found)


def test_exact_and_rounded_are_told_apart():
    assert "5, exactly" in str(ht.report("dormand-prince-5"))
    assert "8, to 17 digits (not exact)" in ht.report("prince-dormand-8").to_text(full=True)
    assert ht.report("prince-dormand-8", tolerance=1e-20).order == 0


def test_digits_that_promise_too_much_get_a_hint():
    b = ["0.16666666671234567", "0.33333333329876543", "0.33333333337654321", "0.16666666669012345"]
    found = ht.report((ht.method("rk4").A, b))
    assert "--tolerance 1e-09" in str(found).replace("\n" + " " * 27, " ")
    assert ht.report((ht.method("rk4").A, b), tolerance=1e-9).order == 4


def test_json():
    data = json.loads(ht.report("stormer-verlet").to_json())
    reach = {name: x["fails_at"] for name, x in data["properties"].items()}
    assert (
        reach["order"],
        reach["bilinear_observables"],
        reach["quadratic_observables"],
        reach["symplectic"],
    ) == (3, None, 3, None)
    assert json.loads(ht.report("rk4").to_json())["error_norm"] == pytest.approx(1745**0.5 / 2880)


def test_looking_less_far_claims_less():
    found = ht.report("rk4", 3)
    assert (found.order, found.properties["order"].fails_at, found.error_norm) == (3, None, None)
    assert "at least 3" in str(found)


def test_a_series_gets_a_report_too():
    assert ht.report(ht.method("gauss-2").series(6)).properties["symplectic"].through == 6


@pytest.mark.parametrize(
    ("name", "property"),
    [
        ("rk4", "quadratic_observables"),
        ("heun", "symplectic"),
        ("heun", "symmetric"),
        ("heun", "effective_order"),
        ("ralston", "conjugate_symplectic"),
        ("sdirk-2", "energy_preserving"),
        ("theta", "order"),
        ("tsitouras-5", "order"),
        ("bogacki-shampine-3", "embedded_order"),
        ("kahan", "cubic_observables"),
        ("strang", "affine_invariants"),
        ("ruth", "general_symplectic"),
        ("nystrom-4", "order"),
    ],
)
def test_witness_scripts_find_what_they_predict(name, property, capsys):
    exec(ht.report(name).witness_script(property), {})
    found, predicted = (
        ht._base.expressions.parse(line.split(":")[1])
        for line in capsys.readouterr().out.splitlines()
    )
    assert predicted != 0
    assert found == predicted or (
        name == "tsitouras-5" and abs((found - predicted).subs("h", 1)) < 1e-8
    )


def test_reports_pickle_and_run_in_other_processes():
    names = ["heun", "theta", "sdirk-2", "strang"]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        reports = list(pool.map(ht.report, map(ht.method, names)))
    assert [x.order for x in reports] == [2, 1, 2, 2]
    assert pickle.loads(pickle.dumps(reports[0])).to_json() == ht.report("heun").to_json()
