"""The timed cases. `python -m benchmarks.cases NAME` runs one, cold, and prints JSON.

A case is a generator. It yields once when its imports and inputs are ready, and once when the
timed work is done. What it does after that checks the result, and is not timed.
"""

import json
import random
import resource
import sys
import time
from fractions import Fraction
from functools import partial

import sympy

import hopftrees as ht
from benchmarks import topics
from hopftrees import methods
from tests import oracle

CASES = {}
ODES = {
    "lotka-volterra": ("p*(2-q), q*(p-1)", "p, q", 8),
    "rigid-body": ("y*z/2, -z*x, x*y/2", "x, y, z", 8),
    "pendulum": ("p, -sin(q)", "q, p", 6),
    "kepler": ("u, v, -x/(x**2+y**2)**(3/2), -y/(x**2+y**2)**(3/2)", "x, y, u, v", 6),
}
CHECKSUMS = {
    9: Fraction(19063, 26880),
    16: Fraction(17500225987, 147603456),
    18: Fraction(-6654713733413, 5576130560),
}


def total(series):
    """The sum of all coefficients, straight from the arrays."""
    blocks = series._data.blocks
    return sum(Fraction(sum(x.numerators.tolist()), x.denominator) for x in blocks)


def samples(order, colors=1):
    generator = random.Random(order)
    extremes = [ht.Tree([[]] * (order - 1)), ht.Tree(list(range(order)))]
    return extremes + [oracle.random_tree(generator, order, colors) for _ in range(6)]


def logarithm(name, order):
    method = ht.method(name)
    yield
    b = method.series(order).log()
    yield
    if name == "explicit-midpoint":
        assert all(total(b.truncate(n)) == x for n, x in CHECKSUMS.items() if n <= order)
    step = oracle.stepper_of(method)
    for tree in samples(order, method.colors)[: 8 if name not in ("gauss-2", "theta") else 3]:
        assert sympy.expand(b[tree] - oracle.log_coefficient(step, tree)) == 0, tree
    yield float(total(b)) if order == 8 else None


def composition(order):
    generator = random.Random(1)

    def draw(_):
        return Fraction(generator.randint(-99, 99), generator.randint(1, 20))

    a, c = (ht.BSeries(draw, order, constant=1) for _ in range(2))
    ht.series.clear_caches()
    yield
    product = a.then(c)
    yield
    by_cuts = ht.hopf.Character(a.__getitem__).then(ht.hopf.Character(c.__getitem__))
    assert all(product[tree] == by_cuts(tree) for tree in samples(order))


def modifying(order):
    method = ht.method("explicit-midpoint")
    yield
    b = method.series(order).modifying_field()
    yield
    assert total(b.truncate(9)) == Fraction(5460293, 241920)
    exact = ht.hopf.Character(method.series(order).__getitem__).substitute(b.__getitem__)
    assert all(exact(tree) * tree.density == 1 for tree in samples(order))


def algebra(operation, order):
    import networkx  # noqa: F401 (imports are not timed; building the graphs is)

    trees = [tree for n in range(1, order + 1) for tree in ht.rooted_trees(n)]
    yield
    results = [getattr(ht, operation)(tree) for tree in trees]
    yield
    yield int(sum(abs(value) for result in results for _, value in result.items()))


def enumeration():
    yield
    trees = [tree for n in range(1, 15) for tree in ht.rooted_trees(n)]
    yield
    yield len(trees)


def verdict(name, property, order):
    method = ht.method(name)
    yield
    found = ht.check(method.series(order), property)
    yield
    assert found
    assert found.through == order


def unknown_tableau():
    yield
    equations = methods.order_conditions(ht.RungeKutta.unknown(11), 8)
    yield
    assert len(equations) == 200


def _at_a_point(column):
    symbols = sorted(column.free_symbols, key=str)
    return float(sum(column.xreplace({x: sympy.Float(k + 1) / 7 for k, x in enumerate(symbols)})))


def symbolic_field(ode):
    components, variables, order = ODES[ode]
    field, method = ht.VectorField(components, variables), ht.method("explicit-midpoint")
    yield
    column = ht.modified_field(method, field, order).to_matrix()
    yield
    yield _at_a_point(column * sympy.Symbol("h"))


def order_of(source, expected):
    method = ht.read_method(source)
    yield
    found = ht.check(method, "order")
    yield
    assert found.fails_at == expected + 1


def kauri_logarithm():
    import kauri

    yield
    weights = kauri.midpoint.modified_equation_map()
    found = sum(weights(tree) for n in range(1, 9) for tree in kauri.trees_of_order(n))
    yield
    yield found


def kauri_algebra(operation, order):
    import kauri

    trees = [tree for n in range(1, order + 1) for tree in kauri.trees_of_order(n)]
    yield
    results = [getattr(kauri.bck, operation)(tree) for tree in trees]
    yield
    yield sum(abs(term[0]) for result in results for term in result.term_list)


def kauri_enumeration():
    import kauri

    yield
    trees = [tree for n in range(1, 15) for tree in kauri.trees_of_order(n)]
    yield
    yield len(trees)


def kauri_field(ode):
    import kauri

    components, variables, order = ODES[ode]
    field = ht.VectorField(components, variables)
    y, f = sympy.Matrix(field.variables), sympy.Matrix(field.components)
    yield
    column = kauri.BSeries(y, f, kauri.midpoint.modified_equation_map(), order).series()
    yield
    yield _at_a_point(column - y)


def nodepy_order():
    from nodepy import runge_kutta_method

    method = runge_kutta_method.loadRKM("PD8")
    yield
    found = method.order(mode="exact")
    yield
    yield found


def prince_dormand(tolerance):
    """With a tolerance, as in nodepy's exact mode, every residual is an exact fraction."""
    method = ht.method("prince-dormand-8")
    yield
    found = ht.check(method, "order", tolerance=tolerance)
    yield
    yield found.through


for _order in (8, 9, 10, 12, 14, 16, 18, 20):
    CASES[f"log-{_order}"] = partial(logarithm, "explicit-midpoint", _order)
for _name, _order in [
    ("dormand-prince-5", 14),
    ("gauss-2", 12),
    ("sdirk-2", 12),
    ("theta", 10),
    ("stormer-verlet", 10),
    ("strang", 10),
]:
    CASES[f"log-{_name}"] = partial(logarithm, _name, _order)
for _order in (9, 12, 14):
    CASES[f"modifying-{_order}"] = partial(modifying, _order)
for _operation, _order in (("coproduct", 9), ("antipode", 8)):
    CASES[_operation] = partial(algebra, _operation, _order)
    CASES[f"kauri-{_operation}"] = partial(kauri_algebra, _operation, _order)
for _ode in ODES:
    CASES[_ode], CASES[f"kauri-{_ode}"] = partial(symbolic_field, _ode), partial(kauri_field, _ode)
CASES |= {
    "composition": partial(composition, 14),
    "enumeration": enumeration,
    "symplectic": partial(verdict, "implicit-midpoint", "symplectic", 14),
    "energy": partial(verdict, "average-vector-field", "energy_preserving", 12),
    "conditions": unknown_tableau,
    "prince-dormand": partial(prince_dormand, None),
    "prince-dormand-exact": partial(prince_dormand, 1e-14),
    "feagin": lambda: order_of(sys.argv[2], 14),
    "kauri-log": kauri_logarithm,
    "kauri-enumeration": kauri_enumeration,
    "nodepy-order": nodepy_order,
}


def measure(name):
    sympy.Symbol("warm") + 1  # SymPy imports more of itself at the first sum
    added = {key: case for topic in topics.modules() for key, case in topic.CASES.items()}
    steps = (CASES | added)[name]()
    next(steps)
    start = time.perf_counter()
    next(steps)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return {"seconds": seconds, "bytes": peak, "value": next(steps, None)}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1])))
