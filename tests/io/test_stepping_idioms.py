"""Ways to write Kutta's third-order step (Z. Math. Phys. 46, 1901), and slips in each of them."""

from __future__ import annotations

import pytest

import hopftrees as ht
from tests.io.test_source import KUTTA
from tests.io.test_stepping import read

TABLE_M = "A = [0 0 0; 1/2 0 0; -1 2 0]; b = [1/6 2/3 1/6]; c = [0 1/2 1];"

# Each text comes with changes. After any of them, the step must not pass for Kutta's.
IDIOMS = {
    "further-arguments.m": (
        """function u = march(g, t, u, dt, varargin)
probe = g(t, 0*u, varargin{:});
for n = 1:count
  p{1} = g(t, u, varargin{:});
  p{2} = g(t + dt/2, u + dt/2*p{1}, varargin{:});
  p{3} = g(t + dt, u - dt*p{1} + 2*dt*p{2}, varargin{:});
  u = u + dt*(p{1} + 4*p{2} + p{3})/6;
  if limit < abs(u(n)) | ~show(u), break, end
  t = t + dt;
end""",
        ("2*dt*p{2}", "2*dt*probe"),
        ("4*p{2}", "4*p{1}"),
        ("if limit", "[u, ~] = filter(u); if limit"),
    ),
    "chosen-table.m": (
        f"""function u = advance(g, t, u, dt, name)
if name == 3
  {TABLE_M}
end
for s = 1:3
  p(s, 1:m) = g(t + c(s)*dt, u(1:m) + dt*A(s, 1:s-1)*p(1:s-1, 1:end));
end
u(1:m) = u(1:m) + dt*b*p;""",
        ("dt, name)", "dt, name, b)"),
        ("end\nfor", "else\n  b = other(name);\nend\nfor"),
        ("if name", "load weights\nif name"),
        ("u(1:m) + dt*A", "u(2:m) + dt*A"),
        ("u(1:m) = u(1:m)", "u(1:k) = u(1:k)"),
    ),
    "sum-of-products.m": (
        f"""function u = advance(g, t, u, dt)
{TABLE_M}
p(:, 1) = g(t, u);
for s = 2:3
  for i = 1:m
    z(i) = u(i) + dt * sum(A(s, 1:s-1) .* p(i, 1:s-1));
  end
  p(:, s) = g(t + c(s)*dt, z);
end
for i = 1:m
  u(i) = u(i) + dt * sum(b .* p(i, :));
end""",
        ("b .* p(i, :)", "b .* p(:, i)"),
        ("b .* p(i, :)", "b .* p"),
        ("b .* p(i, :)", "b .* p(:, :)"),
        ("b .* p(i, :)", "b .* p(i, :) .* p(i, :)"),
    ),
    "saved.f90": (
        """subroutine march(t, u, dt)
  do n = 1, count
    call g(t, u, p)
    z = u + dt/2*p
    call g(t + dt/2, z, q)
    z = u - dt*p + 2*dt*q
    call g(t + dt, z, r)
    u = u + dt*(p + 4*q + r)/6
    t = t + dt
    if (mod(n, 10) == 0) call draw(u)
    call keep(t, u)
    print *, u(1)
  end do
end subroutine""",
        ("keep(t, u)", "keep(r, u)"),
        ("    call g(t + dt, z", "    call keep(z)\n    call g(t + dt, z"),
        ("call draw(u)", "u = clip(u)"),
    ),
    "returns-the-error.c": (
        """double advance(double t, double *u, double dt) {
  g(t, u, p);
  for (i = 0; i < m; i++) z[i] = u[i] + dt / 2 * p[i];
  g(t + dt / 2, z, q);
  for (i = 0; i < m; i++) z[i] = u[i] + dt * (2 * q[i] - p[i]);
  g(t + dt, z, r);
  for (i = 0; i < m; i++) u[i] += dt * (p[i] + 4 * q[i] + r[i]) / 6;
  return distance(p, r) + u[0];
}""",
        ("u[i] += dt", "z[i] = u[i] + dt"),
    ),
    "increment.jl": (
        """export change
function change(g, t, u, dt)
    p = g(t, u)
    q = g(t + dt/2, u + dt/2*p)
    r = g(t + dt, u - dt*p + 2dt*q)
    return dt*(p + 4q + r)/6
end
""",
        ("export change", "u = change(g, t, u, dt)"),
        ("export change", "run(change)"),
    ),
    "members.cpp": (
        """State advance(double t, State u, double dt) {
  State z = u, next;
  Rate p = g(t, u);
  z.x += dt / 2 * p.dx; z.v += dt / 2 * p.dv;
  Rate q = g(t + dt / 2, z);
  z.x = u.x + dt * (2 * q.dx - p.dx); z.v = u.v + dt * (2 * q.dv - p.dv);
  Rate r = g(t + dt, z);
  next.x = u.x + dt * (p.dx + 4 * q.dx + r.dx) / 6;
  next.v = u.v + dt * (p.dv + 4 * q.dv + r.dv) / 6;
  return next;
}""",
        ("State z = u, next", "State &z = u; State next"),
        ("State z = u, next", "State z, next"),
        ("z.v += dt / 2 * p.dv", "z.v += dt / 2 * p.dx"),
        ("4 * q.dv", "4 * p.dv"),
        ("return next", "return u"),
        ("return next", "return wrap(next)"),
        ("  Rate q", "  z.normalize();\n  Rate q"),
        ("  return next", "  u.x = next.v; u.v = next.x;\n  return next"),
        ("  return next", "  next.v = 0;\n  return next"),
    ),
    "members.py": (
        """def advance(g, t, u, dt):
    p = g(t, u)
    z = u.copy()
    z.x = u.x + dt / 2 * p.x
    z.v = u.v + dt / 2 * p.v
    q = g(t + dt / 2, z)
    z.x = u.x + dt * (2 * q.x - p.x)
    z.v = u.v + dt * (2 * q.v - p.v)
    r = g(t + dt, z)
    u.x += dt * (p.x + 4 * q.x + r.x) / 6
    u.v += dt * (p.v + 4 * q.v + r.v) / 6
""",
        ("u.copy()", "u"),
        ("    z.v = u.v + dt * (2 * q.v - p.v)\n", ""),
    ),
    "bodies.c": (
        """void advance(double t, struct body *u, double dt) {
  g(t, u, p);
  for (i = 0; i < m; i++) { z[i].x = u[i].x + dt/2*p[i][0]; z[i].v = u[i].v + dt/2*p[i][1]; }
  g(t + dt / 2, z, q);
  for (i = 0; i < m; i++) {
    z[i].x = u[i].x + dt * (2 * q[i][0] - p[i][0]);
    z[i].v = u[i].v + dt * (2 * q[i][1] - p[i][1]);
  }
  g(t + dt, z, r);
  for (i = 0; i < m; i++) {
    u[i].x += dt * (p[i][0] + 4 * q[i][0] + r[i][0]) / 6;
    u[i].v += dt * (p[i][1] + 4 * q[i][1] + r[i][1]) / 6;
  }
}""",
        ("z[i].v = u[i].v + dt * (2", "z[0].v = u[i].v + dt * (2"),
        ("r[i][1]", "r[i][0]"),
    ),
    "entries.m": (
        """function u = advance(t, u, dt)
p = g(t, u);
z(2) = u(2) + dt/2*p(2); z(1) = u(1) + dt/2*p(1);
q = g(t + dt/2, z);
z(1) = u(1) + dt*(2*q(1) - p(1)); z(2) = u(2) + dt*(2*q(2) - p(2));
r = g(t + dt, z);
u(1) = u(1) + dt*(p(1) + 4*q(1) + r(1))/6;
u(2) = u(2) + dt*(p(2) + 4*q(2) + r(2))/6;""",
        ("z(2) = u(2) + dt/2", "z(2) = u(1) + dt/2"),
        ("u(2) = u(2)", "u(3) = u(2)"),
        ("+ r(2))/6", "+ r(2))/6 + 1"),
    ),
    "whole-and-member.py": (
        """def advance(g, t, u, dt):
    p = g(t, u)
    z = u + dt / 2 * p
    q = g(t + dt / 2, z)
    return u + dt * (p + 4 * q + g(t + dt, u + dt * (2 * q - p))) / 6
""",
        ("    q = g", "    z.x = 0\n    q = g"),
        ("    q = g", "    normalize(z)\n    q = g"),
    ),
    "cases.f90": (
        """subroutine advance(t, u, dt)
  do s = 1, 3
    select case (s)
    case default
      z = u; time = t
    case (2)
      z = u + dt/2*p(:,1); time = t + dt/2
    case (3)
      z = u + dt*(2*p(:,2) - p(:,1)); time = t + dt
    end select
    p(:,s) = g(time, z)
  end do
  u = u + dt*(p(:,1) + 4*p(:,2) + p(:,3))/6
end subroutine""",
        ("case (3)", "case (4)"),
        ("case (2)", "case (1, 2)"),
    ),
    "cases.m": (
        """function u = advance(g, t, u, dt, name)
switch name
  case 'euler'
    u = u + dt*g(t, u);
  otherwise
    p = g(t, u); q = g(t + dt/2, u + dt/2*p);
    u = u + dt*(p + 4*q + g(t + dt, u - dt*p + 2*dt*q))/6;
end""",
        ("4*q", "3*q"),
    ),
    "cases.c": (
        """int advance(double t, double *u, double dt) {
  for (s = 0; s < 3; s++) {
    switch (s) {
      case 3: case 0: status |= g(t, u, p); break;
      case 1:
        for (i = m - 1; i >= 0; i--) z[i] = u[i] + dt / 2 * p[i];
        status |= g(t + dt / 2, z, q);
        break;
      default: {
        for (i = 0; i < m; i++) z[i] = u[i] + dt * (2 * q[i] - p[i]);
        status |= g(t + dt, z, r);
      }
    }
  }
  for (i = 0; i < m; i++) u[i] += dt * (p[i] + 4 * q[i] + r[i]) / 6;
}""",
        ("p); break;", "p);"),
        ("z, q);\n", "z, q); if (a) break; t = 0;\n"),
        ("i >= 0", "i >= 1"),
        ("i = m - 1; i >= 0", "i = 0; i >= m"),
        ("case 1:", "case 2: case 1:"),
    ),
    "vectors.c": (
        """void advance(double t, gsl_vector *u, double dt) {
  g(t, u, p);
  gsl_vector_memcpy(z, u); gsl_blas_daxpy(dt / 2, p, z);
  g(t + dt / 2, z, q);
  gsl_vector_memcpy(z, q); gsl_vector_scale(z, 2); gsl_vector_sub(z, p);
  gsl_vector_scale(z, dt); gsl_vector_add(z, u);
  g(t + dt, z, r);
  gsl_blas_daxpy(dt / 6, p, u); gsl_blas_daxpy(2 * dt / 3, q, u); gsl_blas_daxpy(dt / 6, r, u);
}""",
        ("sub(z, p)", "sub(p, z)"),
        ("2 * dt / 3", "2 / 3 * dt"),
    ),
    "rejected.m": (
        """function u = march(g, t, u, dt)
while t < last
  old = u;
  p = g(t, u); q = g(t + dt/2, u + dt/2*p); r = g(t + dt, u - dt*p + 2*dt*q);
  u = u + dt*(p + 4*q + r)/6;
  if is_poor(q, r)
    u = old;
  else
    t = t + dt;
  end
end""",
        ("    u = old;", "    u = old + dt*p;"),
        ("    u = old;", "    u = q;"),
    ),
    "force.py": (
        """def advance(force, t, x, v, dt):
    p = force(t, x)
    v2 = v + dt / 2 * p
    q = force(t + dt / 2, x + dt / 2 * v)
    v3 = v + dt * (2 * q - p)
    r = force(t + dt, x + dt * (2 * v2 - v))
    return x + dt * (v + 4 * v2 + v3) / 6, v + dt * (p + 4 * q + r) / 6
""",
        ("x + dt * (2 * v2 - v)", "x + dt * v2"),
        ("v + 4 * v2 + v3", "v + 4 * v3 + v2"),
        ("return x + dt * (v + 4 * v2 + v3) / 6,", "return x,"),
        ("v2 = v + dt / 2", "v2 = v + dt"),
    ),
    "columns.f": (
        """      SUBROUTINE ADVANCE(T, U, DT)
      CALL G(T, U, W(1,1))
      W(:,4) = U + DT/2*W(:,1)
      CALL G(T + DT/2, W(1,4), W(1,2))
      W(:,4) = U + DT*(2*W(:,2) - W(:,1))
      CALL G(T + DT, W(1,4), W(1,3))
      U = U + DT*(W(:,1) + 4*W(:,2) + W(:,3))/6
      END""",
        ("W(1,4), W(1,3)", "W(2,4), W(1,3)"),
        ("W(1,4), W(1,3)", "W(1,4), W(1,2)"),
    ),
    "rows.c": (
        """#define COUNT calls++
void advance(double t, double *u, double dt) {
  g(t, &u[0], &p[0][0]);
  COUNT;
  for (i = 0; i != m; i++) z[i] = u[i] + dt / 2 * p[0][i];
  g(t + dt / 2, z, &p[1][0]);
  for (i = 0; i < m; i++) z[i] = u[i] + dt * (2 * p[1][i] - p[0][i]);
  g(t + dt, z, p[2]);
  for (i = 0; i < m; i++) u[i] += dt * (p[0][i] + 4 * p[1][i] + p[2][i]) / 6;
}""",
        ("&p[1][0]", "&p[1][1]"),
        ("calls++", "u[0] += 1"),
        ("calls++", "t = 0"),
        ("COUNT calls++", "RESET t = 0\n#define COUNT RESET"),
        ("calls++", "(u[at[0]])++"),
    ),
    "stage-helper.cpp": (
        """Rate stage(const State &u, double t, double dt, const Rate &d) {
  State z;
  z.x = u.x + d.dx * dt; z.v = u.v + d.dv * dt;
  Rate out;
  out.dx = z.v; out.dv = force(z, t + dt);
  return out;
}
void advance(State &u, double t, double dt) {
  Rate p = stage(u, t, 0.0, Rate()), q = stage(u, t, dt / 2, p), mixed;
  mixed.dx = 2 * q.dx - p.dx; mixed.dv = 2 * q.dv - p.dv;
  Rate r = stage(u, t, dt, mixed);
  u.x += dt * (p.dx + 4 * q.dx + r.dx) / 6;
  u.v += dt * (p.dv + 4 * q.dv + r.dv) / 6;
}""",
        ("out.dx = z.v", "out.dx = u.v"),
        ("force(z, t + dt)", "force(z, t)"),
        ("  return out;", "  return Rate{out.dv, u.v};"),
        ("dt, mixed)", "dt, q)"),
    ),
    "appended.py": (
        """def march(g, u, dt, count):
    t = np.linspace(0, dt * count, count + 1)
    for n in range(count):
        p = g(t[n], u[n])
        q = g(t[n] + dt / 2, fma(dt / 2, p, u[n]))
        r = g(t[n + 1], u[n] + dt * (2 * q - p))
        u = np.append(u, u[n] + dt * (p + 4 * q + r) / 6)
""",
        ("t[n + 1]", "t[n - 1]"),
        ("def march", "def fma(a, x, y):\n    return a * x - y\ndef march"),
        ("fma(dt / 2, p, u[n])", "fma(dt / 2, u[n], p)"),
    ),
    "handed-table.m": (
        f"""function u = march(g, t, u, dt, name)
if name == 3
  {TABLE_M}
end
u = advance(g, t, u, dt, A, b, c);
end
function u = advance(g, t, u, dt, A, b, c)
for s = 1:3
  p(:, s) = g(t + c(s)*dt, u + dt*p(:, 1:s-1)*A(s, 1:s-1)');
end
u = u + dt*p*b';
for n = 1:count, draw(u); end
show u
end""",
        ("show u", "[~, u] = size(u)"),
    ),
    "returned-later.py": (
        """def advance(g, t, u, dt):
    p = g(t, u)
    q = g(t + dt / 2, u + dt / 2 * p)
    new = u + dt * (p + 4 * q + g(t + dt, u + dt * (2 * q - p))) / 6
    keep(new)
    return new
""",
        ("keep(new)", "keep(new, q)"),
    ),
    "fields.cpp": (
        """void advance(Body &u, double t, double dt) {
  auto p = force(t, u.x), v2 = u.v + dt / 2 * p;
  auto q = force(t + dt / 2, (u.x + dt / 2 * u.v).eval()), v3 = u.v + dt * (2 * q - p);
  auto r = force(t + dt, u.x + dt * (2 * v2 - u.v));
  u.x += dt * (u.v + 4 * v2 + v3) / 6;
  u.v += dt * (p + 4 * q + r) / 6;
  u.force = force(t + dt, u.x);
}""",
        ("4 * v2", "4 * v3"),
    ),
    "pushed.jl": (
        """function march(g, t, us, dt)
    for n = 1:count
        u = us[end]
        p = g(t, u); q = g(t + dt/2, muladd(dt/2, p, u)); r = g(t + dt, u - dt*p + 2dt*q)
        low = u + dt*q
        high = u + dt*(p + 4q + r)/6
        Base.push!(us, high)
        t += dt
    end
end
""",
        ("us, high", "us, low"),
    ),
    "first-entry.m": (
        """function u = advance(g, t, u, dt)
row = 1/2;
p = g(t, u); q = g(t + dt/2, u + dt*row(1)*p);
u = u + dt*(p + 4*q + g(t + dt, u - dt*p + 2*dt*q))/6;""",
        ("row(1)", "row(2)"),
    ),
    "bodies.py": (
        """def advance(t, u, dt):
    z = copy.deepcopy(u)
    p = g(t, u)
    for i in range(m - 1, -1, -1):
        z[i].x = u[i].x + dt / 2 * p[i].x; z[i].v = u[i].v + dt / 2 * p[i].v
    q = g(t + dt / 2, z)
    for i in range(m):
        z[i].x = u[i].x + dt * (2 * q[i].x - p[i].x); z[i].v = u[i].v + dt * (2 * q[i].v - p[i].v)
    r = g(t + dt, z)
    for i in range(m):
        u[i].x += dt * (p[i].x + 4 * q[i].x + r[i].x) / 6
        u[i].v += dt * (p[i].v + 4 * q[i].v + r[i].v) / 6
""",
        ("copy.deepcopy(u)", "u.copy()"),
        ("copy.deepcopy(u)", "list(u)"),
        ("-1, -1)", "0, -1)"),
        ("-1, -1)", "0)"),
    ),
    "sum-along-stages.m": (
        f"""g = @(t, u, data) rates(t, u, data);
{TABLE_M}
dt = data(1); p = zeros(3, m);
for s = 1:3
  z = u + dt*sum(A(s, :)' .* p, 1); time = t + c(s)*dt;
  p(s, :) = g(time, z, data);
end
u = u + dt*sum(b' .* p, 1);""",
        ("b' .* p, 1", "b' .* p, 2"),
        ("b' .* p, 1", "b' .* p', 1"),
    ),
}


def is_followed_to_kutta(text, name):
    try:
        method = read(text, name)
    except ht.InputError as error:
        assert "could not be followed past line" in str(error)
        return False
    tableau = [getattr(method, x, None) for x in "Abc"]  # a step with a flaw has none
    return tableau == [KUTTA.A, KUTTA.b, KUTTA.c] and not method._provenance.is_unfollowed


@pytest.mark.parametrize("name", IDIOMS)
def test_it_is_followed(name):
    method = read(IDIOMS[name][0], name)
    assert (method.A, method.b, method.c) == (KUTTA.A, KUTTA.b, KUTTA.c)
    assert not method._provenance.is_unfollowed


@pytest.mark.parametrize(
    ("name", "old", "new"), [(name, *x) for name, (_, *slips) in IDIOMS.items() for x in slips]
)
def test_a_slip_does_not_pass(name, old, new):
    text = IDIOMS[name][0]
    assert text.count(old) == 1
    assert not is_followed_to_kutta(text.replace(old, new), name)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("saved.f90", "line 10 hands the new value to draw; a change there was not followed"),
        ("appended.py", "the times of the grid were taken to be one step apart"),
        ("increment.jl", "which its caller must add to y; that was not checked"),
    ],
)
def test_what_was_not_checked_is_said(name, note):
    assert note in " ".join(read(IDIOMS[name][0], name)._notes)


HEUN = """vector<double> advance(double t, double u, double dt) {
  double p = g(t, u), q = g(t + STAGE, u + STAGE * p);
  vector<double> both = {t + dt, u + dt * WEIGHTS};
  return both;
}"""


def test_a_lost_divisor_of_the_weights_gives_order_zero():
    method = read(HEUN.replace("STAGE", "dt").replace("WEIGHTS", "(2 * p + q)"), "a.cpp")
    assert method.b == (2, 1)


@pytest.mark.parametrize(
    ("weights", "total"),  # the midpoint rule with dt as half the step; a stage; two Euler steps
    [("2 * q", "2"), ("q / 2", "0.5"), ("(p + q)", "2")],
)
def test_weights_that_may_be_meant_so_stop_the_following(weights, total):
    with pytest.raises(ht.InputError, match=f"add up to {total};"):
        read(HEUN.replace("STAGE", "dt").replace("WEIGHTS", weights), "a.cpp")


PAIR = """void advance(double *u, double dt, double *out@) {
  g(u, p);
  for (i = 0; i < m; i++) z[i] = u[i] + dt / 2 * p[i];
  g(z, q);
  for (i = 0; i < m; i++) z[i] = u[i] + 3 * dt / 4 * q[i];
  g(z, r);
  for (i = 0; i < m; i++) z[i] = u[i] + dt * (2 * p[i] + 3 * q[i] + 4 * r[i]) / 9;
  g(z, s);
  for (i = 0; i < m; i++) out[i] = u[i] + dt * (7 * p[i] + 6 * q[i] + 8 * r[i] + 3 * s[i]) / 24;
}"""


def test_the_embedded_solution_is_not_taken_for_the_result():
    """Bogacki and Shampine's pair (Appl. Math. Lett. 2, 1989), whose last stage is its result."""
    assert ht.check(read(PAIR.replace("@", ""), "a.c"), "order").through == 2
    with_typo = PAIR.replace("@", "").replace("out[i] =", "low[i] =").replace("4 * r", "5 * r")
    kept = with_typo.replace("  g(z, s);", "  g(z, s); memcpy(high, z, m * sizeof(double));")
    for text in (PAIR.replace("@", ", double *z"), kept):
        with pytest.raises(ht.InputError, match="last stage may as well be the result"):
            read(text, "a.c")


def test_a_poor_result_that_goes_to_a_call_is_refused():
    with pytest.raises(ht.InputError, match="order below 2 is not known to be the result"):
        read(IDIOMS["saved.f90"][0].replace("p + 4*q", "2*p + 3*q"), "a.f90")


SCRIPT = """dt = 0.1
for n in range(count):
    p = g(u)
    u = u + dt * (p + g(u + dt * p)) / 2
"""


def test_a_script_with_a_fixed_step_is_judged_if_its_weights_add_up():
    assert ht.check(read(SCRIPT.replace("dt * p", "dt * p / 2"), "a.py"), "order").through == 1
    with pytest.raises(ht.InputError, match=r"add up to 0\.5"):
        read(SCRIPT.replace("/ 2", "/ 4"), "a.py")


def test_a_message_names_the_members():
    with pytest.raises(ht.InputError, match=r"'u\.v' is not known to get its new value as 'u\.x'"):
        read(IDIOMS["members.cpp"][0].replace("4 * q.dv", "4 * p.dv"), "a.cpp")


@pytest.mark.parametrize(
    ("code", "is_a_use"),
    [
        ("void stage(int i) { for (j = 0; j < i; j++) z[n] += dt * A[i][j] * k[j][n]; }", True),
        ("void finish() { while (n--) { u[n] = u[n] + b[s] * k[n]; } }", True),
        ("void finish() { u[n] -= (b[at[s]])  *  k[n]; }", True),
        ("void finish() { u = u + dt * dot(b, k); }", True),
        ("void stage() { add_to(z, dt * T::A[j][i], k[j]); }", True),
        ("void check() { for (i = 1; i < 3; i++) sum += b[i] * A[i][0]; }", False),
        ("double rate(double b) { return x + b * y; }", False),
        ("double c3 = A[2][0] + 1 * A[2][1];", False),
    ],
)
def test_code_that_uses_the_table_is_never_passed_over(code, is_a_use):
    table = "double A[3][3] = {{0}, {.5}, {-1, 2}}, b[] = {1. / 6, 2. / 3, 1. / 6};\n"
    method = read(table + code, "a.c")
    assert method._provenance.is_unfollowed == is_a_use
    assert any("checked" in x and "past line 2" in x for x in method._notes) == is_a_use


def test_a_faulty_arm_beside_a_sound_one_is_named():
    text = """def advance(g, u, dt, name):
    p = g(u)
    if name == "heun":
        q = g(u + dt * p)
        u = u + dt / 2 * (p + p)
    else:
        u = u + dt * g(u + dt / 2 * p)
    return u
"""
    assert "other stepping code could not be followed past line 5" in read(text, "a.py")._notes[-1]


@pytest.mark.parametrize(
    ("target", "note"),
    [("u", "if u is passed by value"), ("low", "line 3 was taken for the result")],
)
def test_a_result_that_may_not_reach_the_caller_gets_a_note(target, note):
    text = (
        "void advance(double u, double dt) {\n  double p = g(u);\n  @ = u + dt * g(u + dt/2 * p); }"
    )
    assert note in " ".join(read(text.replace("@", target), "a.c")._notes)


def test_a_limiter_within_the_call_is_a_stop():
    with pytest.raises(ht.InputError, match="could not be followed past line 3"):
        read("def advance(u, dt):\n p = g(u)\n return u + dt * g(limit(u + dt / 2 * p))", "a.py")


def test_a_step_size_that_is_the_distance_of_two_times_needs_no_note():
    text = IDIOMS["appended.py"][0].replace(
        "        p =", "        dt = t[n + 1] - t[n]\n        p ="
    )
    assert "grid" not in " ".join(read(text, "a.py")._notes)


def test_a_grid_of_half_steps_is_not_taken_for_one_of_steps():
    text = """for n in range(count):
    p = g(t[2 * n], u)
    u = u + dt * g(t[2 * n + 1], u + dt / 2 * p)
"""
    with pytest.raises(ht.InputError, match="argument 1 is not known"):
        read(text, "a.py")


def test_a_stride_of_unknown_sign_gives_no_rounds():
    text = """b = [1 / 6, 2 / 3, 1 / 6]; down = -1
def advance(g, t, u, dt):
    p = [g(t, u)]
    p.append(g(t + dt / 2, u + dt / 2 * p[0]))
    p.append(g(t + dt, u + dt * (2 * p[1] - p[0])))
    for s in range(2, -1, -1):
        u = u + dt * b[s] * p[s]
    return u
"""
    assert is_followed_to_kutta(text, "a.py")
    with pytest.raises(ht.InputError, match="could not be followed past line"):
        read(text.replace("-1, -1)", "1, down)"), "a.py")


def test_a_flag_that_is_set_with_or_is_no_result():
    text = """function advance!(g, t, u, dt)
    p = g(t, u); q = g(t + dt/2, u + dt/2*p); r = g(t + dt, u - dt*p + 2dt*q)
    u .+= dt*(p + 4q + r)/6
    is_poor |= abs(q) > limit
    nothing
end
"""
    assert is_followed_to_kutta(text, "a.jl")
