"""How float64 error grows, and how many faults are named: `python -m benchmarks.accuracy`.

With arguments, just the faults of the families whose names start so, as in `Nys Split`.
"""

import sys
from collections import Counter
from functools import partial

import sympy

import hopftrees as ht
from tests.report import slips

ORDERS = (4, 6, 8, 10, 12, 14)
OPERATIONS = {
    "Weights": lambda a: a,
    "`then`": lambda a: a.then(a),
    "`inverse`": lambda a: a.inverse(),
    "`log`": lambda a: a.log(),
    "`log`, then `exp`": lambda a: a.log().exp(),
    "`** (1/2)`": lambda a: a ** "1/2",
    "`substitute`": lambda a: a.substitute(a - ht.BSeries.identity(a.order)),
    "`modifying_field`": lambda a: a.modifying_field(),
}


def catalogue(names):
    return list(map(ht.method, names.split()))


TABLEAUX = catalogue(
    "kutta-3 rk4 merson-4 cash-karp-5 dormand-prince-5 sdirk-4 gauss-2 radau-iia-3"
)
FAMILIES = {
    "Runge–Kutta": TABLEAUX,
    "Seven digits": [slips.rounded(x, 7) for x in catalogue("fehlberg-5 radau-iia-3")],
    "Nodes c": [slips.with_nodes(x) for x in catalogue("kutta-3 rk4 dormand-prince-5 sdirk-4")],
    "Nyström": [*catalogue("nystrom-4 nystrom-velocity-4"), slips.nystrom_5()],
    "Additive": catalogue("kennedy-carpenter-3"),
    "Partitioned": catalogue("lobatto-iiia-iiib-3 ruth"),
    "Rosenbrock": [*catalogue("van-veldhuizen-4"), slips.shampine(), slips.rodas3()],
    "Splitting": [slips.ruth(), slips.blanes_moan()],
    "Composition": [*catalogue("yoshida-4 yoshida-6"), slips.with_adjoint()],
    "Lie-group": catalogue("crouch-grossman-3 munthe-kaas-4"),
}
FAULTS = {
    "One entry": slips.one_entry,
    "One row": slips.one_row,
    "Two entries": partial(slips.several_entries, faults=2, count=5),
    "Three entries": partial(slips.several_entries, faults=3, count=3),
}


def rounding():
    """The largest error of an order, relative to its largest coefficient, for RK4."""
    method = ht.method("rk4")
    exact, rounded = (x.series(ORDERS[-1]) for x in (method, method.map(float)))
    print("| Order |", " | ".join(map(str, ORDERS)), "|\n| :-- |" + " --: |" * len(ORDERS))
    for name, operation in OPERATIONS.items():
        wanted = operation(exact)
        gap = (operation(rounded).map(sympy.Rational) - wanted)._data
        errors = [
            gap.ring.sizes(gap.blocks[n - 1]).max()
            / (gap.ring.sizes(wanted._data.blocks[n - 1]).max() or 1)
            for n in ORDERS
        ]
        print(f"| {name} |", " | ".join(f"{x:.0e}" for x in errors), "|")


def _counted(family, spoil):
    """Of the faults that lower an order: all, those put right, and those with a false suspect."""
    count = Counter()
    for method in FAMILIES[family]:
        before = slips.orders(slips.diagnosis(method))
        for wrong, right in spoil(method):
            if family == "Nodes c" and not any(x.startswith("c[") for x in right):
                continue
            report = slips.diagnosis(wrong)
            after = slips.orders(report)
            harmless = after.keys() == before.keys() and all(after[x] >= before[x] for x in after)
            if harmless and not report.suspects:
                continue
            found, false = slips.outcome(report, right, 1e-5 if family == "Seven digits" else 1e-11)
            count.update(total=1, found=found, false=bool(false))
    return f"{count['found']}/{count['total']} ({count['false']})"


def faults(families):
    print("\n| Family |", " | ".join(FAULTS), "|\n| :-- |" + " --: |" * len(FAULTS))
    for family in families:
        cells = (_counted(family, spoil) for spoil in FAULTS.values())
        print(f"| {family} |", " | ".join(cells), "|", flush=True)


def correct_methods():
    """The catalogue and its embedded methods, as they are and rounded."""
    methods = [ht.method(x.name) for x in ht.catalog.entries()]
    methods = [x for x in methods if not x.problem.startswith("stochastic")]  # they get no search
    methods = [x for pair in ((x, x.embedded) for x in methods) for x in pair if x]
    for label, group in (("", methods), (", six digits", [slips.rounded(x, 6) for x in methods])):
        accused = [x.name for x in group if slips.diagnosis(x).suspects]
        print(f"{len(group)} correct methods{label}; with a suspect: {accused}", flush=True)


if __name__ == "__main__":
    chosen = tuple(sys.argv[1:])
    if not chosen:
        rounding()
    faults([x for x in FAMILIES if x.startswith(chosen or "")])
    if not chosen:
        correct_methods()
