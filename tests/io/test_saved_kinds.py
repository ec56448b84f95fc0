"""One saved file of each kind that no other test opens."""

import json
from pathlib import Path

import pytest
import sympy

import hopftrees as ht
from hopftrees.cli import main

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    ("kind", "order"),
    [("commutator-free", 3), ("crouch-grossman", 3), ("munthe-kaas", 4), ("time-dependent", 1)],
)
def test_a_saved_method_has_its_order(kind, order):
    path = FIXTURES / f"{kind}-1.json"
    assert json.loads(path.read_text(encoding="utf-8"))["kind"] == kind
    assert ht.check(path, "order").through == order


def test_a_saved_lie_butcher_series():
    field = ht.io.read_table(FIXTURES / "table-1-lie-group.json")
    assert (field["[[]]"], field["[][[]]"]) == (sympy.Rational(-1, 2), sympy.Rational(-1, 12))


def test_rows_keep_their_keys(capsys):
    assert main(["lie", "strang", "--order", "3", "--nonzero", "--format", "json"]) == 0
    saved = json.loads((FIXTURES / "rows-1.json").read_text(encoding="utf-8"))
    assert saved.items() <= json.loads(capsys.readouterr().out).items()


@pytest.mark.parametrize(
    ("name", "property", "order"),
    [
        ("stochastic-1", "strong_order", sympy.Rational(3, 2)),  # Rößler's SRA1
        ("step-1-semilinear", "stiff_order", 3),  # Krogstad's method
        ("step-1-past", "order", 2),  # BDF2 with a symbolic step ratio
    ],
)
def test_a_saved_step_of_each_class_has_its_order(name, property, order):
    assert ht.check(FIXTURES / f"{name}.json", property).through == order
