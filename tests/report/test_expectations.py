import json
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import hopftrees as ht
from hopftrees.cli import main
from hopftrees.methods import Rosenbrock
from tests.report import slips
from tests.report.slips import diagnosis

SSP = ht.method("ssprk-3")


def ros3p(**changes):
    """Lang and Verwer 2001, with γ = 1/2 + √3/6."""
    gamma, root = sympy.S.Half + sympy.sqrt(3) / 6, sympy.sqrt(3)
    a = slips.lower([3 - root], [3 - root, 0])
    C = slips.lower([6 * root - 12], [-2 * root, -root])
    m, estimate = [2, root / 3, 1 - root / 3], [5 - 5 * root / 3, 1, 1 - root / 3]
    return Rosenbrock.from_transformed(gamma, a, C, m, m_embedded=estimate, **changes)


@pytest.mark.parametrize(
    ("method", "expected", "reason"),
    [
        ("euler", {}, None),
        ("euler", {"expect_order": 4}, "only order 1"),
        ("bogacki-shampine-3", {"expect_order": 3, "expect_embedded_order": 2}, None),
        ("bogacki-shampine-3", {"expect_embedded_order": 3}, "only order 2"),
        ("heun", {"expect_embedded_order": 1}, "no such weights"),
        ("implicit-midpoint", {"expect": "symplectic, a-stable"}, None),
        ("implicit-midpoint", {"expect": ["l_stable"]}, "L-stable, but it is not"),
        ("heun", {"expect": {"symplectic": 3}}, None),
        ("heun", {"expect": "symplectic"}, "fails at order 4"),
        ("heun", {"expect": "stage_order=2"}, "only order 1"),
        ("heun", {"expect": "calvo_sanz_serna"}, "fails at order 4"),
        ("kahan", {"expect": "inexact_jacobian_order"}, "only order 1"),
        (ht.method("heun").series(3), {"expect": "symplectic"}, "too near"),
        (ht.methods.LinearMultistep([-5, 4, 1], [2, 4, 0]), {"expect_order": 3}, "zero-stable"),
    ],
)
def test_a_report_is_false_unless_it_meets_what_is_expected(method, expected, reason):
    report = ht.report(method, **expected)
    assert bool(report) is (reason is None)
    assert all(x["met"] for x in json.loads(report.to_json())["expectations"]) is bool(report)
    if reason:
        assert reason in str(report).splitlines()[0]


def test_what_is_undecided_is_not_met():
    report = diagnosis(slips.rounded(ht.method("butcher-6"), 3), order=6)
    assert report.properties["order"].undecided
    assert "cannot decide" in report.shortfalls[0]


def test_pytest_shows_why():
    with pytest.raises(AssertionError, match="expected order 4, but only order 1 is confirmed"):
        assert ht.report("euler", expect_order=4)


@pytest.mark.parametrize(
    "expect", ["simplectic", "order", "a_stable=2", "dense_order=1", "order=0", 3, ["a b"]]
)
def test_a_senseless_expectation_is_an_error(expect):
    with pytest.raises(ht.InputError):
        ht.report("euler", expect=expect)


def test_given_nodes_count_for_the_expected_order():
    report = diagnosis(SSP._with(c=[0, 1, 1]), order=3)
    assert (report.order, report.properties["time_dependent_order"].through) == (3, 1)
    assert "depend on t" in report.shortfalls[0]
    assert [(x.entry, str(x.suggested), x.restored) for x in report.suspects] == [
        ("c[3]", "1/2", 3)
    ]


def test_rounded_nodes_raise_no_alarm_and_hide_no_wrong_one():
    method = ht.method("three-eighths")
    report = diagnosis(method._with(c=[0, "0.3333", "0.6667", 1]), order=4)
    assert (bool(report), report.suspects, report.notes) == (True, (), ())
    report = diagnosis(method._with(c=[0, "0.3333", "0.6667", "1/2"]), order=4)
    assert [(x.entry, x.suggested) for x in report.suspects] == [("c[4]", 1)]


def test_a_node_that_only_the_estimate_uses():
    report = diagnosis(
        ht.method("bogacki-shampine-3")._with(c=[0, "1/2", "3/4", 0]), embedded_order=2
    )
    assert not report
    assert [(x.entry, x.suggested) for x in report.suspects] == [("c[4]", 1)]


def test_ros3p_loses_order_with_an_inexact_jacobian_and_has_a_useless_estimate():
    report = ht.report(ros3p())
    names = "order", "embedded_order", "time_dependent_order", "inexact_jacobian_order"
    assert [report.properties[x].through for x in names] == [3, 2, 3, 1]
    assert "R = R̂" in report.notes[0]
    assert diagnosis(slips.rodas3()).notes == ()


def test_each_of_several_estimates_is_examined(tmp_path):
    method = SSP._with(b_embedded=["1/2", "1/2", 0], b_extra=[[1, 0, 0], [1, 1, 0], SSP.b])
    report = diagnosis(method)
    assert [report.properties[f"embedded_order{x}"].through for x in ("", "_2", "_3")] == [2, 1, 0]
    assert "estimate 3 is useless: its weights add up to 2, not 1" in report.notes[0]
    assert "estimate 4 is useless" in report.notes[1]
    ht.io.write_method(method, tmp_path / "saved.json")
    assert ht.read_method(tmp_path / "saved.json") == method
    with pytest.raises(ht.InputError, match="b_embedded"):
        SSP._with(b_extra=[[1, 0, 0]])


def test_a_nystrom_method_may_estimate_just_the_position():
    method = ht.method("nystrom-4")._with(b_bar_embedded=["1/2", 0, 0])  # Taylor's, to h²
    assert slips.orders(diagnosis(method))["embedded_order"] == 2


@pytest.mark.parametrize("name", ["bogacki-shampine-3", "stormer-verlet", "bdf-2"])
def test_a_report_fits_one_screen(name):
    method = ht.method(name)
    noted = method._with()
    noted._notes = ("a remark",) * 6
    lines = str(ht.report(noted, expect_order=9)).splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100


def test_html_typesets_the_formulas():
    html = ht.report("heun")._repr_html_()
    assert r"\frac{z^{2}}{2}" in html
    assert "z**2" not in html


def test_entries_of_thousands_of_digits():
    long = sympy.Rational(10**5000 + 7, 3 * 10**5000 + 1)
    report = ht.report(ht.RungeKutta([[0, 0], [1, 0]], [long, "1/2"]))
    assert [(x.entry, str(x.suggested)) for x in report.suspects] == [("b[1]", "1/2")]
    assert len(str(report)) < 3000
    assert len(report.to_json()) > 10_000
    assert "restores" in report._repr_html_() + sympy.latex(report)


def test_the_exit_code_survives_a_closed_pipe():
    command = [sys.executable, "-m", "hopftrees", "report", "euler", "--expect-order", "4"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
        assert process.wait() == 1


def test_a_file_with_several_methods_gets_a_line_for_each(tmp_path, capsys):
    good, bad = ({"A": [[0, 0], [1, 0]], "b": ["1/2", x]} for x in ("1/2", "-1/2"))
    path = tmp_path / "methods.json"
    path.write_text(json.dumps({"good": good, "bad": bad}))
    assert main(["report", str(path), "--expect-order", "2"]) == 1
    first, second, _ = capsys.readouterr().out.splitlines()
    assert first.endswith("order 2")
    assert "b[2] is -1/2; 1/2 restores order 2" in second
    assert main(["report", str(path), "--select", "good", "--expect", "stage-order=1"]) == 0
    path.write_text(json.dumps({"good": good, "unread": {"A": [[0]], "b": [1, 1]}}))
    capsys.readouterr()
    assert main(["report", str(path), "--expect-order", "2", "--format", "json"]) == 2
    data = json.loads(capsys.readouterr().out)
    assert (list(data["reports"]), list(data["unread"])) == (["good"], ["unread"])
    saved = json.loads((Path(__file__).parents[1] / "fixtures" / "reports-1.json").read_text())
    assert (data["format"], data["version"]) == (saved["format"], saved["version"])
    assert data.keys() >= saved.keys()
    assert data["reports"]["good"].keys() >= saved["reports"]["good"].keys()
