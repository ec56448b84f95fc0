"""The volume defect, against the determinant of a step."""

import pytest
import sympy

import hopftrees as ht
from hopftrees import fields

h = sympy.Symbol("h")
PARTS = ht.colored.AdditiveField(["y*z, x**2, 0", "0, z + y*x, y**2 - x*z"], "x, y, z")


@pytest.mark.parametrize(
    ("method", "power"),
    [
        ("euler", 2),
        ("implicit-midpoint", 3),
        ("rk4", 5),
        (ht.colored.Splitting([(0, 1), (1, 1)], methods={1: "heun"}), 4),
    ],
)
def test_the_leading_term_is_that_of_the_determinant(method, power):
    point = dict(zip(PARTS.variables, [1, 2, 3]))
    step = fields.evaluate(method, PARTS, power).to_matrix()
    determinant = step.jacobian(PARTS.variables).subs(point).det(method="berkowitz")
    found = fields.volume_defect(method, PARTS, power)
    expected = sympy.Poly(determinant - 1, h).terms()[-1]
    assert ((found.leading_power,), found[power][0].subs(point)) == expected


def test_exact_flows_keep_volume():
    assert fields.volume_defect("strang", PARTS, 7).is_zero
    assert fields.volume_defect(ht.method("strang").map(float), PARTS, 4).is_zero


def test_the_field_must_keep_volume():
    with pytest.raises(ht.InputError, match="divergence"):
        fields.volume_defect("rk4", ht.VectorField("y", "y"), 3)
