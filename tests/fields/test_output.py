"""What `hopftrees field` writes, and what a notebook shows."""

import json

import numpy as np
import pytest
import sympy

import hopftrees as ht
from hopftrees.cli import main

LOTKA = ht.VectorField("p*(2-q), q*(p-1)", "p, q")


@pytest.fixture
def field(capsys):
    def run(options, *more, code=0):
        assert main(["field", *map(str, more), *options.split()]) == code
        return capsys.readouterr()

    return run


def function(source):
    scope = {}
    exec(source, scope)
    return scope["modified_field"]


def test_time_and_notes(field):
    timed = field("euler --ode cos(t) --variables y --order 2 --time t")
    assert timed == ("y' = cos(t)\n    + h*(sin(t)/2)\n    + O(h**2)\n", "")
    doubtful = "euler --ode t*V(y)/I --variables y --order 1"
    assert field(doubtful).err.count("hopftrees: note: ") == 3
    assert field(f"{doubtful} --parameters t,I --functions V") == (
        "y' = t*V(y)/I\n    + O(h)\n",
        "",
    )


def test_python_computes_in_floats(field):
    f = function(field("rk4 --ode k*y**2 --variables y --order 10 --format python").out)
    assert f(0, np.array([60]), 0.01, 1) == pytest.approx(3588.58, 1e-5)
    assert f(0, [1], np.int64(1), np.int64(600)) == f(0, [1.0], 1.0, 600.0)


def test_python_with_time_special_functions_and_kinks(field):
    ode = "erf(t)*abs(y)**3"
    f = function(field(f"euler --ode {ode} --variables y --time t --order 3 --format python").out)
    expansion = ht.modified_field("euler", ht.VectorField(ode, "y", time="t"), 3)
    assert f(1, [-2], 0.5) == pytest.approx(
        float(expansion.subs({"t": 1, "y": -2}).to_matrix("1/2")[0])
    )
    with pytest.raises(ValueError, match="real states"):
        f(1, [1j], 0.5)


def test_entries_of_thousands_of_digits(field, tmp_path):
    path, options = tmp_path / "long.json", "--ode y**2 --variables y --order 5 --format"
    path.write_text(json.dumps({"A": [[0, 0], [f"1{'0' * 1499}1/2{'0' * 1500}", 0]], "b": [0, 1]}))
    assert len(field(f"{options} latex", path).out) > 20_000
    midpoint = function(field(f"{options} python", "explicit-midpoint").out)
    assert function(field(f"{options} python", path).out)(0, [1], 0.5) == midpoint(0, [1], 0.5)
    path.write_text(json.dumps({"A": [[0, 0], ["7" * 1500, 0]], "b": [0, 1]}))
    assert "too large for a float" in field(f"{options} python", path, code=2).err


def test_long_latex_breaks_into_lines_that_stand_alone(field):
    text = field(
        "euler --ode p*(2-q),q*(p-1) --variables p,q --order 6 --format latex --standalone"
    ).out
    assert text.startswith("\\documentclass") and "\\allowdisplaybreaks" in text
    for latex in (text, sympy.latex(ht.modified_field("euler", LOTKA, 6))):
        lines = latex.split("\\\\")
        assert len(lines) > 20 and max(map(len, lines[1:])) < 400
        assert all(line.count("\\left") == line.count("\\right") for line in lines)
        assert latex.count("\\biggl") == latex.count("\\biggr") > 0


def test_notebooks_typeset_formulas():
    pendulum = ht.colored.AdditiveField(["p, 0", "0, -omega**2*sin(q)"], "q, p")
    for shown in (pendulum, ht.modified_field("strang", pendulum, 3)):
        assert r"\omega^{2}" in shown._repr_html_() and "**" not in shown._repr_html_()


def test_sympy_does_not_lose_the_powers_of_h():
    expansion = ht.modified_field("euler", LOTKA, 2)
    with pytest.raises(ht.InputError, match="to_matrix"):
        sympy.diff(expansion, sympy.Symbol("h"))


def test_a_sympy_matrix_holds_the_sum_with_its_powers_of_h():
    field, (y, h) = ht.VectorField("y**2, 1", "y, x"), sympy.symbols("y h")
    expansion = ht.modified_field("euler", field, 2)
    for matrix in (sympy.Matrix, sympy.ImmutableMatrix):
        assert matrix(expansion) == matrix([y**2 - h * y**3, 1])
        assert matrix(field) == matrix([y**2, 1])
    assert np.array(expansion).shape == (2, 2, 1)
