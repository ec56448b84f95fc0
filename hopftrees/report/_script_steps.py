"""The step of each family of methods as source code, for witness scripts.

A step is a function of the state y, the step size h and the parts f of the field, which are SymPy
matrices, and then of the method's coefficients. `at`, `cut`, `plus`, `ORDER` and `variables` come
from the script. `{time}` marks where a node moves the time, if the last part is t′ = 1.
"""

SWEEPS = "Each sweep gains a power of h."

STEPS = {
    "tableau": '''
def tableau(y, h, f, A, b, part, sweeps{nodes}):
    """Stage i evaluates the part `part[i]` of f. {SWEEPS}"""
    k = [0 * y for _ in b]
    for i in list(range(len(b))) * sweeps:
        k[i] = at(h * f[part[i]], plus(y{time}, A[i], k))
    return plus(y{end}, b, k)
''',
    "nystrom": '''
def nystrom(y, h, f, A_bar, b_bar, b, c, A, sweeps):
    """f[0] is the drift q' = p, and f[1] the force. {SWEEPS}"""
    k = [0 * y for _ in b]
    drift = h * f[0].jacobian(variables)

    def moved(node, row_bar, row):
        return plus(y + node * h * at(f[0], y){node_time}, row, k) + drift * plus(0 * y, row_bar, k)

    for i in list(range(len(b))) * sweeps:
        k[i] = at(h * f[1], moved(c[i], A_bar[i], A[i]))
    return cut(moved(1, b_bar, b))
''',
    "rosenbrock": '''
def rosenbrock(y, h, f, A, Gamma, b, J=None{nodes}{weights}):
    """J stands in for the Jacobian, if it is given. {SWEEPS}"""
    J = at(f[0].jacobian(variables), y) if J is None else Matrix(J)
    k = [0 * y for _ in b]
    for i in list(range(len(b))) * ORDER:
        k[i] = at(h * f[0], plus(y{time}, A[i], k)) + h * J * plus(0 * y{slope}, Gamma[i], k)
    return plus(y{end}, b, k)
''',
    "two_derivative": '''
def two_derivative(y, h, f, A1, b1, A2, b2):
    """{SWEEPS}"""
    first, second = [0 * y for _ in b1], [0 * y for _ in b2]
    for i in list(range(len(b1))) * ORDER:
        stage = plus(y, A1[i] + A2[i], first + second)
        first[i] = at(h * f[0], stage)
        second[i] = at(h**2 * f[0].jacobian(variables) * f[0], stage)
    return plus(y, b1 + b2, first + second)
''',
    "solved": '''
tau = Dummy("tau")


def integral(path):
    """From 0 to tau."""
    return path.applyfunc(lambda x: Poly(x, tau).integrate().as_expr())


def solved(y, slope):
    """The solution at tau = 1 of Y' = slope(Y), by Picard iteration."""
    path = y
    for _ in range(ORDER):
        path = cut(y + integral(slope(path)))
    return cut(path.subs(tau, 1))
''',
    "continuous_stage": """
def continuous_stage(y, h, f, M):
    def slope(path):
        k = at(h * f[0], path)
        moments = [integral(tau**j * k).subs(tau, 1) for j in range(len(M))]
        mixed = [plus(0 * y, row, moments) for row in M]
        return plus(0 * y, [tau**i for i in range(len(M))], mixed)

    return solved(y, slope)
""",
    "exact_flow": """
def exact_flow(y, h, f):
    return solved(y, lambda path: at(h * f[0], path))
""",
    "splitting": """
def splitting(y, h, f, flows, solvers):
    for part, size in flows:
        y = solvers[part](y, size * h, [f[part]])
    return y
""",
    "composition": """
def composition(y, h, f, base, weights, adjoint):
    for size, is_adjoint in zip(weights, adjoint):
        if is_adjoint:  # find the point from which a step back leads to y
            x = y
            for _ in range(ORDER):
                x = cut(x + y - base(x, -size * h, f))
            y = x
        else:
            y = base(y, size * h, f)
    return y
""",
    "multirate": '''
def multirate(y, h, f, couplings, D, G):
    """f[0] is slow and f[1] is fast. The couplings go with 1, tau, tau**2, ..."""
    gaps, slow = [], []
    for i in range(len(D)):
        rates = [sum(tau**k * A[i][j] for k, A in enumerate(couplings)) for j in range(i)]
        forcing = plus(plus(0 * y, G[i], gaps), rates, slow)
        stage = solved(plus(y, D[i], gaps), lambda Z: forcing + at(h * sum(rates) * f[1], Z))
        gaps.append(stage - y)
        slow.append(at(h * f[0], stage))
    return stage
''',
    "step_number": """
n = Dummy("n")


def coefficient(run, power):
    return cut(run).applyfunc(lambda x: x.coeff(n, power))
""",
    "multistep": '''
def multistep(y, h, f, alpha, beta):
    """The run from y that is a polynomial in the step number n has no parasitic part."""

    def shifted(weights, run):
        return plus(0 * y, weights, [run.subs(n, n + j) for j in range(len(weights))])

    run, slope = y, sum(j * a for j, a in enumerate(alpha))
    for _ in range(ORDER):
        right, run = shifted(beta, at(h * f[0], run)), y
        for power in range(ORDER, 0, -1):
            run += coefficient(right - shifted(alpha, run), power - 1) * n**power / (power * slope)
    return cut(run.subs(n, 1))
''',
    "general_linear": '''
def general_linear(y, h, f, A, U, B, V, u, output):
    """The run from y that is a polynomial in the step number n has no parasitic part.

    Each row of `run` is one value. A constant solution y has the values u y.
    """
    A, U, B, V, u = map(Matrix, (A, U, B, V, u))
    solver = (eye(len(u)) - V).row_join(u).col_join(eye(len(u) + 1)[output, :]).inv()[:, :-1]
    run, k = u * y.T, zeros(A.rows, len(y))
    for _ in range(ORDER):
        stages, run = A * k + U * run, u * y.T
        k = Matrix([at(h * f[0], stages[i, :]).T for i in range(A.rows)])
        for power in range(ORDER, 0, -1):
            change = solver * coefficient(V * run + B * k - run.subs(n, n + 1), power - 1)
            run += change[:-1, :] * n ** (power - 1) + u * change[-1, :] * n**power / power
    return cut(run[output, :].T.subs(n, 1) / u[output])
''',
    "expansion": '''
def expansion(y, h, f, terms):
    """A map that has no stages, by its terms on this field."""
    return at(plus(0 * y, [h**k for k in range(len(terms))], map(Matrix, terms)), y)
''',
    "own_clocks": '''
def own_clocks(y, h, f, base):
    """Each part drives its own clock. Those are the last variables."""
    size = len(y) - len(f) + 1
    moved = base(y, h, [part + eye(len(y))[:, size + k] for k, part in enumerate(f[:-1])])
    return Matrix(moved[:size] + (y + h * f[-1])[size:])
''',
    "processed": """
def processed(y, h, f, before, base, after):
    return after(base(before(y, h, f), h, f), h, f)
""",
}

NEEDS = {
    "continuous_stage": "solved",
    "exact_flow": "solved",
    "multirate": "solved",
    "multistep": "step_number",
    "general_linear": "step_number",
}

_TIME = {
    "nodes": ", c=()",
    "weights": ", d=()",
    "time": " + c[i] * h * f[-1]",
    "node_time": " + node * h * f[-1]",
    "slope": " + d[i] * h * f[-1]",
    "end": " + h * f[-1]",
}


def source(names: list[str], timed: bool) -> str:
    """These steps, after what they need."""
    needed = dict.fromkeys([*(NEEDS[name] for name in names if name in NEEDS), *names])
    marks = {mark: text * timed for mark, text in _TIME.items()}
    return "\n".join(STEPS[name].format(SWEEPS=SWEEPS, **marks) for name in needed)
