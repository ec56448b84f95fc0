"""Following stepping code. The tableaux: Hairer, Nørsett and Wanner I; Bogacki and Shampine."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees.io._readers.forms import find_methods
from hopftrees.io._readers.options import Options
from hopftrees.methods import Method, RungeKutta

RK4 = {
    "returned.py": """
def step(f, t, y, h, args):
    k1 = h * f(t, y, *args)
    k2 = h * f(t + h / 2, y + k1 / 2, *args)
    k3 = h * f(t + h / 2, y + k2 / 2, *args)
    k4 = h * f(t + h, y + k3, *args)
    return y + (k1 + 2 * k2 + 2 * k3 + k4) / 6
""",
    "method.py": """
class Solver:
    A = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0, 0, 1]]
    B = [1 / 6, 1 / 3, 1 / 3, 1 / 6]
    C = [0, 0.5, 0.5, 1]
    def advance(self, dt):
        for s in range(4):
            point = self.y.copy()
            for j in range(s):
                point += dt * self.A[s][j] * k[j]
            k[s] = self.rhs(self.t + self.C[s] * dt, point)
        for s in range(4):
            self.y += dt * self.B[s] * k[s]
""",
    "script.py": """
h = 0.01
for n in range(10):
    k1 = g(t[n], u[n])
    k2 = g(t[n] + 0.5 * h, u[n] + 0.5 * h * k1)
    k3 = g(t[n] + 0.5 * h, u[n] + 0.5 * h * k2)
    k4 = g(t[n] + h, u[n] + h * k3)
    u[n + 1] = u[n] + h / 6 * (k1 + 2 * (k2 + k3) + k4)
""",
    "columns.m": """
function [t, u] = solve(g, a, b, u0, n)
  h = (b - a)/n; u(:,1) = u0;
  for i = 1:n
    k(:,1) = feval(g, t(i), u(:,i));
    k(:,2) = feval(g, t(i) + h/2, u(:,i) + h/2*k(:,1));
    k(:,3) = feval(g, t(i) + h/2, u(:,i) + h/2*k(:,2));
    k(:,4) = feval(g, t(i) + h, u(:,i) + h*k(:,3));
    u(:,i+1) = u(:,i) + h*(k(:,1) + 2*k(:,2) + 2*k(:,3) + k(:,4))/6;
  end
end
""",
    "status.c": """
static int apply(work *w, size_t n, double t, double h, double y[], const ode *sys) {
  double *const k = w->k, *z = w->z;
  double sum[MAX];
  size_t i;
  int s = sys->f(t, y, k, sys->data);
  if (s != OK) { return s; }
  for (i = 0; i < n; i++) { sum[i] = k[i]; z[i] = y[i] + 0.5 * h * k[i]; }
  sys->f(t + 0.5 * h, z, k, sys->data);
  for (i = 0; i < n; i++) { sum[i] += 2 * k[i]; z[i] = y[i] + 0.5 * h * k[i]; }
  sys->f(t + 0.5 * h, z, k, sys->data);
  for (i = 0; i < n; ++i) { sum[i] += 2 * k[i]; z[i] = y[i] + h * k[i]; }
  if (sys->f(t + h, z, k, sys->data) != OK) return FAILED;
  for (i = 0; i < n; i++)
    y[i] += h / 6 * (sum[i] + k[i]);
  return OK;
}
""",
    "stages.cpp": """
namespace ode {
const double a[4][4] = {{0}, {0.5}, {0, 0.5}, {0, 0, 1}};
const double w[4] = {1.0/6, 1.0/3, 1.0/3, 1.0/6}, when[4] = {0, 0.5, 0.5, 1};
template <class F> void Stepper::step(F f, std::vector<double>& y, double t, double h) {
  std::vector<double> z(y.size());
  for (int s = 0; s < 4; s++) {
    for (int i = 0; i < n; i++) {
      double sum = 0;
      for (int j = 0; j < s; j++) sum += a[s][j] * k[j][i];
      z[i] = y[i] + h * sum;
    }
    f(t + when[s] * h, z, k[s]);
  }
  for (int s = 0; s < 4; s++)
    for (int i = 0; i < n; i++) y[i] += h * w[s] * k[s][i];
}
}
""",
    "labels.f": """
      SUBROUTINE STEP(N, X, Y, H, YOUT, FCN)
      DOUBLE PRECISION Y(N), YOUT(N), P(50), Q(50), R(50), Z(50)
      PARAMETER (HALF=0.5D0)
      CALL FCN(N, X, Y, P)
      DO 10 I=1,N
   10 Z(I)=Y(I)+HALF*H*P(I)
      CALL FCN(N, X+HALF*H, Z, Q)
      DO 20 I=1,N
        Z(I)=Y(I)+HALF*H*Q(I)
   20 CONTINUE
      CALL FCN(N, X+HALF*H, Z, R)
      DO 30 I=1,N
        Z(I)=Y(I)+H*R(I)
        R(I)=R(I)+Q(I)
   30 CONTINUE
      CALL FCN(N, X+H, Z, Q)
      DO 40 I=1,N
   40 YOUT(I)=Y(I)+H*(P(I)+2*R(I)+Q(I))/6
      RETURN
      END
""",
    "module.f90": """
module m
  type :: solver
    integer :: n
  end type solver
contains
  pure subroutine step(me, t, x, h, xf)
    class(solver), intent(inout) :: me
    real(wp), dimension(me%n) :: f1, f2, f3, f4
    if (h == 0) then
      xf = x
      return
    end if
    call me%f(t, x, f1)
    call me%f(t + h/2, x + h/2*f1, f2)
    call me%f(t + h/2, x + h/2*f2, f3)
    call me%f(t + h, x + h*f3, f4)
    xf = x + h*(f1 + f2 + f2 + f3 + f3 + f4)/6
  end subroutine step
end module m
""",
    "broadcast.jl": """
@inline function step!(f!, u, cache, p, t, dt)
    @unpack k1, k2, k3, k4, tmp = cache
    f!(k1, u, p, t)
    @. tmp = u + dt / 2 * k1
    f!(k2, tmp, p, t + dt / 2)
    tmp .= u .+ 0.5 .* dt .* k2
    f!(k3, tmp, p, t + dt / 2)
    @inbounds for i in eachindex(u)
        tmp[i] = u[i] + dt * k3[i]
    end
    f!(k4, tmp, p, t + dt)
    u .+= dt / 6 .* (k1 .+ 2k2 .+ 2k3 .+ k4)
    nothing
end
""",
}
BOGACKI_SHAMPINE = """
def solve(f, t, y, h, end, tol):
    k1 = f(t, y)
    while t < end:
        if t + h > end:
            h = end - t
        k2 = f(t + h / 2, y + h / 2 * k1)
        k3 = f(t + 3 * h / 4, y + 3 * h / 4 * k2)
        z = y + h * (2 * k1 + 3 * k2 + 4 * k3) / 9
        k4 = f(t + h, z)
        error = norm(h * (-5 * k1 + 6 * k2 + 8 * k3 - 9 * k4) / 72)
        if error < tol:
            t, y, k1 = t + h, z, k4
        h *= 0.9 * (tol / error) ** (1 / 3)
    return y
"""
NAMED = """
function advance(f, t, y, h)
    a21 = 1//2; a32 = 1//2
    b1 = 1//6; b2 = 1//3; b3 = 1//3; b4 = 1//6
    c2 = 1//2; c3 = 1//2; c4 = 1
    k1 = f(t, y)
    k2 = f(t + c2*h, y + h*a21*k1)
    k3 = f(t + c3*h, y + h*a32*k2)
    k4 = f(t + c4*h, y + h*k3)
    return y + h*(b1*k1 + b2*k2 + b3*k3 + b4*k4)
end
"""


def read(text: str, name: str) -> Method:
    ((_, method),) = find_methods(text, Path(name).suffix, Options())
    return method()


def changed(name: str, old: str, new: str) -> Method:
    assert old in RK4[name]
    return read(RK4[name].replace(old, new, 1), name)


@pytest.mark.parametrize("name", RK4)
def test_each_way_to_write_the_classical_method(name: str) -> None:
    method, classical = read(RK4[name], name), ht.method("rk4")
    assert isinstance(method, RungeKutta) and isinstance(classical, RungeKutta)
    assert (method.A, method.b, method.c) == (classical.A, classical.b, classical.c)
    assert not method._provenance.is_unfollowed


def test_an_estimate_and_a_first_slope_that_is_handed_on() -> None:
    method = read(BOGACKI_SHAMPINE, "a.py")
    assert isinstance(method, RungeKutta)
    assert method.b == (Fraction(2, 9), Fraction(1, 3), Fraction(4, 9), 0)
    assert method.b_embedded == (Fraction(7, 24), Fraction(1, 4), Fraction(1, 3), Fraction(1, 8))


def test_a_first_slope_of_unknown_origin_stops() -> None:
    with pytest.raises(ht.InputError, match=r"line 7.*not known to be f\(t, y\)"):
        read(BOGACKI_SHAMPINE.replace("f(t + h, z)", "f(t, z)"), "a.py")


def test_an_entry_without_a_name_is_not_missed() -> None:
    found = ht.report(read(NAMED, "a.jl"))
    assert (found.order, found.suspects) == (4, ())


def test_a_wrong_time_is_found_on_its_line() -> None:
    found = ht.report(read(NAMED.replace("f(t, y)", "f(t + h, y)"), "a.jl"), expect_order=4)
    assert not found and found.properties["time_dependent_order"].through == 1
    assert [x.line for x in found.suspects] == [6]


def test_a_suspect_names_its_constant() -> None:
    (suspect,) = ht.report(read(NAMED.replace("b3 = 1//3", "b3 = 1//4"), "a.jl")).suspects
    assert (suspect.name, suspect.line, suspect.to_write) == ("b3", 4, "1/3")


def test_a_missing_step_size_is_a_flaw() -> None:
    (suspect,) = ht.report(read(NAMED.replace("h*a32", "a32"), "a.jl")).suspects
    assert (suspect.line, suspect.slip) == (8, "a factor h is missing")


def test_a_useless_estimate() -> None:
    text = NAMED.replace("b4*k4)", "b4*k4), h*k1")
    found = ht.report(read(text, "a.jl"), expect="useful_estimate")
    assert not found and "useless" in found.notes[0]


def test_unfollowed_code_gives_a_caveat_and_no_accusation() -> None:
    found = ht.report(read(NAMED.replace("h*k3", "h*limited(k3)"), "a.jl"))
    assert re.match("only the constants were checked.*line 9", found.notes[0])
    assert not found.suspects and "by the constants alone" in repr(found)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("status.c", "h * k[i]; }\n  if", "h * k[i + 1]; }\n  if"),
        ("status.c", "i = 0; i < n; ++i", "i = 1; i < n; ++i"),
        ("status.c", "  if (sys", "  clip(z);\n  if (sys"),
        ("status.c", "  if (sys", "  z[0] = 0;\n  if (sys"),
        ("status.c", "  if (sys", "  if (small) h = h / 2;\n  if (sys"),
        ("status.c", "  if (sys", "#ifdef HALF\n  h = h / 2;\n#endif\n  if (sys"),
        ("status.c", "(t + h, z, k, sys->data)", "(t + h, z, k, other)"),
        ("status.c", "  return OK;", "  correct(y, k);\n  return OK;"),
        ("status.c", "y[i] += h / 6 * (sum[i] + k[i]);", ";"),
        ("returned.py", "    return y", "    k2 = limit(k2)\n    return y"),
        ("returned.py", "    return y", "    if stiff:\n        k2 = k3\n    return y"),
        ("returned.py", "    return y", "    z = k2\n    z *= 2\n    return y"),
        ("returned.py", "k4) / 6", "k4) / 6 + noise"),
        ("labels.f", "      CALL FCN(N, X, Y, P)\n", ""),
        ("columns.m", "  end\n", "    u(:,i+1) = max(u(:,i+1), 0);\n  end\n"),
        ("broadcast.jl", "    f!(k3", "    limiter!(tmp)\n    f!(k3"),
    ],
)
def test_what_is_not_understood_stops_the_following(name: str, old: str, new: str) -> None:
    with pytest.raises(ht.InputError, match="could not be followed past line"):
        changed(name, old, new)


@pytest.mark.parametrize(
    "body",
    [
        "for a in 1:60\n" * 6 + "y = y + h*f(y + a*h*k)\nk = y\n" + "end\n" * 6,
        "if a\n" * 500 + "k = f(y); k = f(y + h*k)\n" + "end\n" * 500,
        "k = f(y + h*y); k = f(y + h*k)\n" + "y = (y + k + a)*(y + b + c)\n" * 200,
        "k = f(y + h*y)\nfor i in 1:10^9\ny = y + h*f(y + h*k)\nend\n",
    ],
    ids=["loops", "nesting", "products", "rounds"],
)
def test_limits(body: str) -> None:
    with pytest.raises(ht.HopfTreesError):
        read(f"function step(f, y, h)\n{body}end\n", "a.jl")


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(sorted(RK4)), st.data())
def test_damaged_code_is_read_or_refused(name: str, data: st.DataObject) -> None:
    words = re.findall(r"\w+|\s+|.", RK4[name])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(words) - 1))
        words[at] = data.draw(st.sampled_from(["", "0", "if", "end", "for", *words]))
    with suppress(ht.HopfTreesError):
        for _, method in find_methods("".join(words), Path(name).suffix, Options()):
            method()


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.lists(st.fractions(-2, 2, max_denominator=9).filter(bool), min_size=5, max_size=5))
def test_a_low_storage_step_agrees_with_running_it(numbers: list[Fraction]) -> None:
    """On y′ = y², exactly. The last weight makes the method consistent."""
    a, b, c, d, e = numbers
    last = (1 - a - c * (1 + b)) / (1 + d * (1 + b) + e or 1)
    text = f"""
def step(f, y, h):
    q = f(y)
    y = y + ({a}) * h * q
    q = f(y) + ({b}) * q
    y = y + ({c}) * h * q
    q = (1 + ({e})) * f(y) + ({d}) * q
    return y + ({last}) * h * q
"""
    y, h = Fraction(1), Fraction(1, 7)
    q = y**2
    y += a * h * q
    q = y**2 + b * q
    y += c * h * q
    expected = y + last * h * ((1 + e) * y**2 + d * q)
    if last and 1 + d * (1 + b) + e:
        method, slopes = read(text, "a.py"), list[Fraction]()
        assert isinstance(method, RungeKutta)
        for row in method.A.tolist():
            slopes.append((1 + h * sum(x * k for x, k in zip(row, slopes))) ** 2)
        assert 1 + h * sum(x * k for x, k in zip(method.b, slopes)) == expected


@pytest.mark.parametrize(
    "setting",
    [
        "def main():\n    w = 0.5\n",
        "w = 0.5\ndef tune(x):\n    global w\n    w += x\n",
        "w = 0.5\nw = guess()\n",
    ],
)
def test_a_name_that_may_have_another_value_is_no_constant(setting: str) -> None:
    step = "def step(f, y, h):\n    return y + h * f(y + w * h * f(y))\n"
    assert ht.report(read("w = 0.5\n" + step, "a.py")).order == 2
    with pytest.raises(ht.InputError, match="'w' multiply a slope, and neither is a known"):
        read(setting + step, "a.py")


def test_an_estimate_may_lead_to_the_higher_order() -> None:
    text = """
def step(f, y, h):
    k1 = f(y)
    k2 = f(y + h * k1)
    return y + h * k1, h * (k2 - k1) / 2
"""
    method = read(text, "a.py")
    assert isinstance(method, RungeKutta) and method.b_embedded == (Fraction(1, 2),) * 2


def test_a_routine_that_is_not_followed_is_named_beside_one_that_is() -> None:
    other = RK4["returned.py"].replace("y + k3", "clip(y + k3)")
    (note,) = ht.report(read(RK4["returned.py"] + other, "a.py")).notes
    assert note.startswith("other stepping code could not be followed past line 13")


SLOPE_FROM_THE_CALLER = """void advance(double y[], double rate[], int n, double x, double h,
             double out[], void (*rhs)(double, double[], double[])) {
  int i;
  double z[9], k[9];
  for (i = 0; i < n; i++) z[i] = y[i] + h*rate[i]/3;
  rhs(x + h/3, z, k);
  for (i = 0; i < n; i++) z[i] = y[i] + 2*h*k[i]/3;
  rhs(x + 2*h/3, z, k);
  for (i = 0; i < n; i++) out[i] = y[i] + h*(rate[i] + 3*k[i])/4;
}
"""


def test_a_first_slope_from_the_caller_is_followed_with_a_note() -> None:
    method = read(SLOPE_FROM_THE_CALLER, "a.c")
    assert ht.check(method, "time_dependent_order").through == 3  # Heun, 1900
    assert any("the caller must hand in" in x for x in method._notes)
    keeps_k = SLOPE_FROM_THE_CALLER.replace("}\n", "  for (i = 0; i < n; i++) rate[i] = k[i];\n}\n")
    with pytest.raises(ht.InputError, match=r"not known to be f\(t, y\)"):
        read(keeps_k, "a.c")


MIDPOINT_TABLE = "A = [[0, 0], [0.5, 0]]\nb = [0, 1]\nc = [0, 0.5]\n"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("    return y + h*f(t + h/2, y + h/3*f(t, y))\n", "is another method"),
        (
            "    k = []\n    for i in range(2):\n"
            "        k.append(f(t, y + h*sum(A[j][i]*k[j] for j in range(i))))\n",
            "line 7",
        ),
    ],
)
def test_a_table_says_so_if_the_step_beside_it_does_not_confirm_it(body, words) -> None:
    note = read(f"{MIDPOINT_TABLE}def step(f, t, y, h):\n{body}", "a.py")._notes[0]
    assert note.startswith("only the constants were checked")
    assert words in note


def test_a_time_that_never_moves_costs_order() -> None:
    text = "def step(f, t, y, h):\n    k = f(t, y)\n    return y + h*f(t, y + h/2*k)\n"
    assert ht.check(read(text, "a.py"), "time_dependent_order").through == 1


def test_a_result_that_is_thrown_away_is_no_step() -> None:
    text = "def step(f, y, h):\n    k = f(y)\n    z = y + h*f(y + h/2*k)\n    return y\n"
    with pytest.raises(ht.InputError, match="returns y unchanged"):
        read(text, "a.py")


def test_a_table_from_its_second_row_with_a_row_of_padding() -> None:
    text = "c = [1/3 2/3];\nA = [1/3 0; 0 2/3; 0 0];\nb = [1/4 0 3/4];\n"
    assert ht.check(read(text, "a.m"), "order").through == 3  # Heun, 1900


def test_the_search_for_steps_has_a_limit(monkeypatch) -> None:
    monkeypatch.setattr("hopftrees.io._readers.stepping.following._MOST_ATTEMPTS", 2)
    step = "def step{}(f, y, h):\n    k = f(y)\n    return y + h*f(y + h/2*k)\n"
    method = read(MIDPOINT_TABLE + "".join(map(step.format, range(2))), "a.py")
    assert not method._provenance.is_unfollowed
    text = "".join(map(step.format, range(3)))
    assert "more routines" in find_methods(text, ".py", Options())[0][1]()._notes[0]
