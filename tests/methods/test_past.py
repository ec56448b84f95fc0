"""Steps with a past. The formulas are from Hairer, Nørsett and Wanner, Solving ODEs I, III.5,
from Ascher, Ruuth and Wetton, SIAM J. Numer. Anal. 32, 1995, and from Cox and Matthews, 2002.
"""

import pytest
import sympy

import hopftrees as ht
from hopftrees.steps import exp, flow, phi, solve

RATIO = sympy.Symbol("omega")


def bdf2(f, y, h, ratio=RATIO):
    old = flow(f, y, -h / RATIO)
    known = (1 + ratio) ** 2 * y - ratio**2 * old
    return solve(lambda z: (known + (1 + ratio) * h * f(z)) / (1 + 2 * ratio), y)


def sbdf2(f, g, y, h):
    old = flow((f, g), y, -h)
    return solve(lambda z: (4 * y - old) / 3 + 2 * h / 3 * (f(z) + 2 * g(y) - g(old)), y)


def etd3(L, g, y, h):
    old = flow((L, g), y, -h)
    now, before, earlier = g(y), g(old), g(flow(lambda u: L @ u + g(u), old, -h))
    first, second = now - before, now - 2 * before + earlier
    p1, p2, p3 = (phi(k, h * L) for k in (1, 2, 3))
    return exp(h * L) @ y + h * (p1 @ now + p2 @ first + (p3 + p2 / 2) @ second)


def test_the_local_orders():
    assert [ht.check(x, "order").through for x in (bdf2, sbdf2, etd3)] == [2, 2, 3]
    assert ht.check(lambda f, y, h: bdf2(f, y, h, 1), "order").through == 0
    assert ht.check(etd3, "stiff_order").through == 3


def test_even_steps_give_the_error_constant_of_bdf2():
    """The local error is (2/9) h³ y‴."""
    verdict = ht.check(ht.from_step(bdf2).subs(RATIO, 1), "order")
    assert {x.trees[0]: x.residual for x in verdict.failures}[ht.Tree("[[[]]]")] * 9 == 2


@pytest.mark.parametrize("step", [bdf2, sbdf2, etd3])
def test_the_order_is_said_to_be_local(step):
    assert "local; zero-stability is not examined" in str(ht.check(step, "order"))
    report = ht.report(step)
    assert "Zero-stability and structure are not examined" in report.notes[0]
    assert all(name.endswith("order") for name in report.properties)
    assert report.stability is report.stability_function is None


@pytest.mark.parametrize(
    "call",
    [
        lambda x: ht.check(x, "symplectic"),
        lambda x: ht.check(x, "effective_order"),
        lambda x: ht.structure.conditions(x, "symmetric", 3),
        lambda x: ht.structure.conjugacy(x, "heun", 3),
        lambda x: ht.modified_field(x, ht.VectorField("y", "y"), 3),
        lambda x: ht.table(x, 3),
        lambda x: ht.methods.stability(x),
        lambda x: ht.methods.stability_function(x),
        lambda x: ht.integrate(x, lambda y: y, [1], h=1, steps=1),
    ],
)
def test_what_would_mislead_is_refused(call):
    with pytest.raises(ht.InputError, match="step with a past"):
        call(lambda f, y, h: y + h * (2 * f(y) - f(flow(f, y, -h / 2))))


def test_a_backward_flow_of_one_part_is_no_past():
    def step(f, g, y, h):
        return flow(f, flow(g, flow(f, y, -h), h), 2 * h)

    assert ht.check(step, "symplectic", 4)
