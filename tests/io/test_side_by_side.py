"""Tables of several methods, and of non-zero rows only."""

import csv
import io
import json
from pathlib import Path

import pytest
import sympy
from scipy.integrate import RK23

import hopftrees as ht
from hopftrees.cli import main

HEUN = ([[0, 0], [1, 0]], ["1/2", "1/2"])


def test_each_column_is_that_methods_own_table():
    sources = ["rk4", HEUN, RK23, ht.method("theta"), "rk4"]
    rows = list(csv.reader(io.StringIO(ht.table(sources, 4).to_text("csv"))))
    assert rows[0][4::2] == ["rk4 (1)", "method 2", "RK23", "theta", "rk4 (5)"]
    for k, source in enumerate(sources):
        alone = list(csv.reader(io.StringIO(ht.table(source, 4).to_text("csv"))))
        assert [x[:4] + x[4 + 2 * k : 6 + 2 * k] for x in rows[1:]] == alone[1:]


def test_a_pair_or_a_grid_is_still_one_method():
    expected = ht.table("heun", 3).records()
    assert ht.table(HEUN, 3).records() == ht.table([HEUN], 3).records() == expected
    assert ht.table([[0, 0, 0], [1, 1, 0], ["", "1/2", "1/2"]], 3).records() == expected


@pytest.mark.parametrize("format", ["text", "csv", "markdown", "latex"])
def test_rows_that_vanish_in_every_method_are_left_out(format):
    # Both are symmetric, so their fields have odd orders only: 1 + 2 + 9 trees.
    table = ht.table(["implicit-midpoint", "trapezoidal"], 6, nonzero=True)
    assert len(table) == len(table.records()) == 12
    assert {row["order"] for row in table.records()} == {1, 3, 5}
    lines = table.to_text(format).splitlines()
    assert sum("Forest" in line or "[]" in line for line in lines) == 12
    assert table._repr_html_().count("<svg") == 12


def test_rounding_errors_vanish_but_coarse_digits_hide_nothing():
    assert {x["order"] for x in ht.table("tsitouras-5", 6, nonzero=True).records()} == {1, 6}
    coarse = ht.RungeKutta([[0, 0], [0.66667, 0]], [0.25, 0.75])
    assert len(ht.table(coarse, 4, nonzero=True)) >= 6


@pytest.mark.parametrize("divided", [False, True])
def test_json_reads_back(divided):
    names = ["implicit-midpoint", "tsitouras-5"]
    text = ht.table(names, 4, nonzero=True, divide_by_symmetry=divided).to_text("json")
    for name in names:
        assert ht.io.read_table(io.StringIO(text), select=name).is_close(
            ht.method(name).series(4).log()
        )
    with pytest.raises(ht.InputError, match="select="):
        ht.io.read_table(io.StringIO(text))
    damaged = json.loads(text)["tables"][0]
    damaged["rows"].pop()
    with pytest.raises(ht.InputError, match="rows"):
        ht.io.read_table(io.StringIO(json.dumps(damaged)))


def test_saved_tables_open():
    path = Path(__file__).parents[1] / "fixtures" / "tables-1.json"
    series = ht.io.read_table(path, select="trapezoidal")
    assert [value * 12 for _, value in series.items()] == [12, 0, 2, 1]


def test_factors_reach_the_table():
    field = sympy.factor(ht.method("theta").series(3).log())
    assert field["[[]]"] == sympy.factor(sympy.Symbol("theta") - sympy.S.Half)
    assert "(2*theta - 1)/2" in ht.table(field).to_text("csv")
    assert r"\frac{2 \theta - 1}{2}" in ht.table(field).to_text("latex")
    assert (field + field)["[[]]"] == 2 * sympy.Symbol("theta") - 1


def test_the_command_takes_several_methods(capsys):
    assert main(["table", "euler", "heun", "--order", "2", "--nonzero", "--format", "csv"]) == 0
    assert capsys.readouterr().out.endswith("[[]],2,1,2,-1/2,-0.5,0,0.0\n")
    assert main(["table", "euler", "strang", "--order", "2"]) == 2
    assert "colours" in capsys.readouterr().err


@pytest.mark.parametrize("entry", ["{}", "1/{}", "x/{}", "{}*x + sqrt(2)"])
def test_very_long_numbers_are_set_in_latex(entry):
    method = ht.RungeKutta([[entry.format("1" + "0" * 1500)]], [1])
    assert "1" + "0" * 4500 in ht.table(method, 4, series="flow").to_text("latex")
