"""Kutta's third-order table (Z. Math. Phys. 46, 1901), and statements that may change it."""

from __future__ import annotations

import pytest

import hopftrees as ht
from tests.io.test_source import KUTTA, read

TABLES = {
    "py": "A = np.array([[0, 0, 0], [.5, 0, 0], [-1, 2, 0]])\nb = np.array([1., 4, 1]) / 6\n@",
    "jl": "A = [0 0 0; .5 0 0; -1 2 0]\nb = [1/6, 4/6, 1/6]\n@",
    "m": "A = [0 0 0; .5 0 0; -1 2 0];\nb = [1/6, 4/6, 1/6];\n@",
    "c": "void f() { double A[3][3] = {{0}, {.5}, {-1, 2}};\ndouble b[] = {1./6, 4./6, 1./6};\n@ }",
    "cpp": "void f() { Mat A = {{0, 0, 0}, {.5}, {-1, 2}};\nVec b = {1./6, 4./6, 1./6};\n@ }",
    "f90": "A(2,1) = .5; A(3,1) = -1; A(3,2) = 2\nb = [1d0/6, 4d0/6, 1d0/6]\n@",
}
CHANGES = {
    "py": [
        "w = b; w /= 6", "w = b; v = w; v[0] = .5", "b //= 6", "b **= 2", "b[0] //= 6",
        "w = b[:]; w /= 6", "w = np.asarray(b); w[0] = .5", "w = b.reshape(-1); w.fill(0)",
        "r = A[2]; r[0] = 1", "A.T[0, 1] = 1", "np.fill_diagonal(A, .5)", "b.sort()", "del b[0]",
        "np.divide(b, 6, out=b)", "for r in A: r /= 2", "d = {'b': b}; d['b'][0] = .5",
        "b[0], b[1] = b[1], b[0]", "np.multiply(b, 2, b)", "np.add.at(b, 0, 1)",
        "A[1, 0] //= 2", "x = b.pop()", "b %= 2", "for r, x in zip(A, b): r *= x",
    ],
    "jl": [
        "w = b; w[1] = 0.5", "w = b; w ./= 6", "w = @view A[3, :]; w .= 1", "rmul!(b, 2)",
        "w = view(b, 1:2); w[1] = .5",
    ],
    "m": ["b(1) = [];", "b(b > .5) = 0;", "[b, c] = deal([1 0 0], 2);"],
    "c": ["double *w = b; w[0] = .5;", "double *w = &b[1]; *w = .5;", "*(b + 1) = .5;", "b[0]++;",
          "cblas_dscal(3, 2., b, 1);", "gsl_vector_set(b, 0, .5);", "memcpy(b, c, 24);",
          "gsl_vector_scale(b, 2);"],
    "cpp": [
        "auto& w = b; w[0] = .5;", "for (auto& x : b) x /= 6;", "b.back() = .5;",
        "std::swap(b[0], b[1]);", "std::reverse(b.begin(), b.end() - 1);",
    ],
    "f90": ["w => b; w(1) = .5d0", "call dscal(3, 2d0, b, 1)", "call dcopy(3, c, 1, b, 1)"],
}  # fmt: skip
HARMLESS = {
    "py": [
        "w = b.copy(); w[0] = 1", "w = b; w = w / 6", "x = b[0]; x += 1", "solve(f, A, b)",
        "b.setflags(write=False)", "for x in b: x *= 2", "w = b; w = np.array([1., 2]); w /= 6",
        "b.sum()", "def g(b): b.sort()", "x = A[i][j]; x *= 2",
        "plot_scaled(b)", "def g(): w = b\ndef h(w): w[0] = 1",
    ],
    "jl": ["w = b[:]; w[1] = 1", "w = b; w /= 6", "step!(y, A, b)", "axpy!(b[i], k[i], y)",
           "function step!(b, y) end\nstep!(b, y)"],
    "m": ["w = b; w(1) = 1;"],
    "cpp": ["auto w = b; w[0] = 1;", "for (auto x : b) x /= 6;", "const double *p = b; p++;",
            "memcpy(mesh->b, b, 24);",
            "} void g(double *b) { b[0]++;", "auto& w = b; } { auto& w = b;"],
}  # fmt: skip


def cases(statements):
    return [(suffix, x) for suffix, texts in statements.items() for x in texts]


@pytest.mark.parametrize(("suffix", "statement"), cases(CHANGES))
def test_no_change_is_passed_over(suffix, statement):
    with pytest.raises(ht.InputError, match="line 3"):
        read(f"changed.{suffix}", TABLES[suffix].replace("@", statement))


@pytest.mark.parametrize(("suffix", "statement"), cases(HARMLESS))
def test_a_change_of_a_copy_leaves_the_table(suffix, statement):
    method = read(f"kept.{suffix}", TABLES[suffix].replace("@", statement))
    assert (method.A, method.b) == (KUTTA.A, KUTTA.b)


GROWN = """void f() {
    a.push_back({}); a.push_back({.5}); a.push_back({-1, 2});
    b.push_back(1. / 6); @ b.push_back(2. / 3); b.push_back(1. / 6);
}"""


def test_a_table_may_grow_item_by_item():
    method = read("grown.cpp", GROWN.replace("@", ""))
    assert (method.A, method.b) == (KUTTA.A, KUTTA.b)
    with pytest.raises(ht.InputError, match="line 3"):
        read("grown.cpp", GROWN.replace("@", "for (i = 0; i < n; i++) { b.push_back(0); }"))


@pytest.mark.parametrize(
    "lines",
    [
        "b = np.zeros(3)\nb.fill(1 / 6)\nb[1] = 2 / 3",
        "b = [0]\nb.extend(w)\nb.append(1)",
        "c = np.array([0, 1, 1])\nb = np.zeros_like(c); b[1] = 0.5",
        "b = [0, 0, 0, 1]\nrow = [1, 0, 0]; A.append(row); row[0] = 2",
    ],
)
def test_a_table_that_is_not_yet_filled_can_be_changed_too(lines):
    with pytest.raises(ht.InputError, match="line 3"):
        read("filled.py", "A = [[0, 0, 0], [.5, 0, 0], [-1, 2, 0]]\n" + lines)
