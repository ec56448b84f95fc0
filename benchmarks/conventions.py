"""Each row of the manual's table of other packages, run in kauri and nodepy.

`python -m benchmarks.conventions` needs the `bench` extra, and exits with 1 if a row is wrong.
"""

import re
import sys
from pathlib import Path

import kauri
import numpy as np
from nodepy import rooted_trees, runge_kutta_method

import hopftrees as ht
from hopftrees.structure import error_norm

ORDER = 5
TREES = [tree for n in range(1, ORDER + 1) for tree in ht.rooted_trees(n)]
# They differ from order 3 on and do not commute, so a swap of the two shows.
M1, M2 = ht.method("kutta-3"), ht.method("ralston")
a, c = M1.series(ORDER), M2.series(ORDER)


def nested(tree):
    return [nested(child) for child in tree.children]


def braces(tree):
    leaves = sum(child.order == 1 for child in tree.children)
    first = {0: "", 1: "T"}.get(leaves, f"T^{leaves}")
    rest = "".join(braces(child) for child in tree.children if child.order > 1)
    return f"{{{first}{rest}}}" if tree.order > 1 else "T"


def kauri_tree(tree):
    return kauri.Tree(nested(tree))


def nodepy_tree(tree):
    return rooted_trees.RootedTree(braces(tree))


def arrays(method):
    return np.array(method.A, dtype=float), np.array(method.b, dtype=float)


def kauri_map(method):
    return kauri.RK(*(x.tolist() for x in arrays(method))).elementary_weights_map()


def nodepy_method(method):
    return runge_kutta_method.ExplicitRungeKuttaMethod(*arrays(method))


def close(ours, theirs, trees=TREES):
    return all(abs(float(ours(tree)) - float(theirs(tree))) < 1e-12 for tree in trees)


def same_map(series, weights):
    return close(series.__getitem__, lambda tree: weights(kauri_tree(tree)))


def same_errors(series, method):
    return close(
        lambda tree: (series[tree] - 1 / tree.density) / tree.symmetry,
        lambda tree: method.error_coefficient(nodepy_tree(tree), mode="float"),
        TREES[1:],  # on a single vertex, nodepy leaves out the sum over the stages
    )


def notation():
    tree, listed = ht.Tree("[[][[]]]"), ht.Tree([1, 2, 3, 2])
    yield "kauri", tree == listed and kauri_tree(tree) == kauri.Tree([[], [[]]])
    theirs = rooted_trees.RootedTree("{T{T}}")
    yield "nodepy", (theirs.order(), theirs.density()) == (tree.order, tree.density)


def weights():
    yield "kauri", same_map(a, kauri_map(M1))
    yield "nodepy", same_errors(a, nodepy_method(M1))


def invariants():
    for peer, convert, names in [
        ("kauri", kauri_tree, ("sigma", "factorial")),
        ("nodepy", nodepy_tree, ("symmetry", "density")),
    ]:
        theirs = [tuple(getattr(convert(tree), name)() for name in names) for tree in TREES]
        yield peer, theirs == [(tree.symmetry, tree.density) for tree in TREES]


def composition():
    product = kauri_map(M1) * kauri_map(M2)
    yield "kauri", same_map(a.then(c), product) and not same_map(c.then(a), product)


def half_steps():
    product = runge_kutta_method.compose(nodepy_method(M2), nodepy_method(M1))
    right, swapped = (x.scale("1/2") for x in (a.then(c), c.then(a)))
    yield "nodepy", same_errors(right, product) and not same_errors(swapped, product)


def substitution():
    b = c - ht.BSeries.identity(ORDER)
    yield "kauri", same_map(a.substitute(b), kauri_map(M2) ^ kauri_map(M1))


def logarithm():
    theirs = kauri_map(M1).modified_equation()
    yield "kauri", same_map(a.log(), theirs) and theirs(kauri.Tree(None)) == 1


def modifying_field():
    yield "kauri", same_map(a.modifying_field(), kauri_map(M1).preprocessed_integrator())


def norm():
    yield "nodepy", abs(error_norm(M1, 4) - nodepy_method(M1).principal_error_norm()) < 1e-12


ROWS = {
    'Tree("[[][[]]]")': notation,
    "a[τ]": weights,
    "t.symmetry": invariants,
    "a.then(c)": composition,
    'a.then(c).scale("1/2")': half_steps,
    "a.substitute(b)": substitution,
    "a.log()": logarithm,
    "a.modifying_field()": modifying_field,
    "error_norm(m, p + 1)": norm,
}


def main():
    manual = (Path(__file__).parents[1] / "docs" / "conventions.md").read_text(encoding="utf-8")
    table = manual.partition("## In other packages")[2]
    wrong = 0
    for line in re.findall(r"^\| `.*", table, re.MULTILINE):
        ours, _, *cells = (cell.strip() for cell in line.split("|")[1:-1])
        found = dict(ROWS[ours.split("`")[1]]())
        for peer, cell in zip(("kauri", "nodepy"), cells):
            if cell:
                wrong += not found.get(peer)
                print("ok   " if found.get(peer) else "WRONG", f"{peer:7}{ours} is {cell}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
