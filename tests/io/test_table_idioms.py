"""Ways to hold Kutta's third-order table (Z. Math. Phys. 46, 1901)."""

from __future__ import annotations

import pytest

import hopftrees as ht
from tests.io.test_source import KUTTA, read

TABLES = {
    "typed.jl": "A = Float64[0 0 0; 1//2 0 0; -1 2 0]\nb = Float64[1//6 2//3 1//6]",
    "transposed.jl": "k = Table((3,), [0 0 0; 1//2 0 0; -1 2 0], [1//6, 2//3, 1//6]', [0, .5, 1])",
    "static.jl": """A = SMatrix{3, 3, T, 9}(0, 0, 0, 1//2, 0, 0, -1, 2, 0) |> transpose
b = SVector{3}(1//6, 2//3, 1//6)""",
    "rows.py": """A = np.zeros([2, 2]); b = [1/6, 2/3, 1/6]
A[0, 0] = np.array([1/2]); A[1, 0:2] = np.array([-1, 2])""",
    "whole.jl": "A = SMatrix{3, 3}([0 0 0; .5 0 0; -1 2 0])\nb = [1, 4, 1] / 6",
    "lists.py": "A = [[1/2], [-1, 2]]\nb = [1/6, 2/3, 1/6]",
    "several.jl": "const a21 = 1/2\nconst a31, a32 = -1, 2\nconst b1, b2, b3 = 1/6, 2/3, 1/6",
    "derived.h": """class Kutta : public Explicit {
public:
  Kutta() : Explicit(3) {
    a(1, 0) = .5; a(2, 0) = -1; a(2, 1) = 2;
    b(0) = 1. / 6; b(1) = 2. / 3; b(2) = 1. / 6;
  }
};""",
    "fehlberg-letters.c": """double K_A[] = {0, .5, 1}, K_C[] = {1. / 6, 2. / 3, 1. / 6};
double K_B[] = {.5, -1, 2};""",
}


@pytest.mark.parametrize("name", TABLES)
def test_it_is_read(name):
    method = read(name, TABLES[name])
    assert (method.A, method.b) == (KUTTA.A, KUTTA.b)


def test_a_matrix_of_one_one_is_implicit_euler():
    assert read("a.jl", "a = ones(Float64, 1, 1)\nb = [1.0]") == ht.method("implicit-euler")


def test_two_columns_of_weights_for_two_stages():
    text = "a(2,1) = 1\nb(1,1) = .5; b(2,1) = .5\nb(1,2) = 1; b(2,2) = 0"
    method = read("a.f90", text)
    assert (method.b, method.b_embedded) == (ht.method("heun").b, (1, 0))


def test_a_long_repeat_in_data_is_read_whole_or_refused():
    text = """real a(11,11), b(11)
data z /0., .5, -1., 10*0., 2., 107*0./
a = reshape(z, [11, 11])
data b /.16666666666666667, .66666666666666667, .16666666666666667, 8*0./"""
    assert ht.check(read("a.f90", text), "order").through == 3
    with pytest.raises(ht.InputError, match="cannot read a"):
        read("a.f90", text.replace("107", "9" * 30))
    with pytest.raises(ht.InputError, match="cannot read a"):
        read("a.f90", text.replace("107", "n"))


def test_a_short_list_of_weights_does_not_make_the_matrix_implicit():
    """Fehlberg's pair (NASA TR R-315, 1969), without its first row and last weight."""
    text = """alpha = [1/4, 3/8, 12/13, 1, 1/2]
beta = [[1/4], [3/32, 9/32], [1932/2197, -7200/2197, 7296/2197], [439/216, -8, 3680/513, -845/4104],
        [-8/27, 2, -3544/2565, 1859/4104, -11/40]]
c = [25/216, 0, 1408/2565, 2197/4104, -1/5]"""
    method = read("a.py", text)
    assert method.is_explicit
    assert ht.check(method, "order").through == 4


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.py", "def heun(table):\n    table.row(1, [1])\n    table.weights(1/2, 1/2)"),
        ("a.jl", "function heun(;\n    A = [0 0; 1 0],\n    b = [1/2 1/2])\nend"),
        ("a.h", "struct Heun : Base {\n  Heun() : Base(make({1},\n    {1./2, 1./2})) {}\n};"),
    ],
)
def test_a_table_in_another_form_is_named_and_not_denied(name, text):
    with pytest.raises(ht.InputError, match="fractions on line 3 in a form that is not followed"):
        read(name, text)


def test_fractions_that_no_name_holds_are_named_beside_the_method():
    method = read(
        "a.py",
        TABLES["lists.py"]
        + "\nc = [0, 1/4, 1/2]\nc = np.array(c) * 2\nadd([[0, 0], [.5, 0]], x.y)",
    )
    assert "not read: the fractions on line 5" in method._notes


def test_a_matrix_is_not_moved_down_at_the_cost_of_its_last_row():
    """The classical method, with its nodes in the first column and the matrix moved right."""
    text = """a(2,1) = .5; a(2,2) = .5; a(3,1) = .5; a(3,3) = .5; a(4,1) = 1.; a(4,4) = 1.
b = [1d0/6, 1d0/3, 1d0/3, 1d0/6]; c = [0., .5, .5, 1.]"""
    with pytest.raises(ht.InputError, match="no use for the last row of a"):
        read("a.f90", text)


def test_no_advice_is_made_of_the_rows_of_an_unread_matrix():
    text = """void make() { vector<double> row; a.push_back(row);
  row = {0., 0., 1.}; a.push_back(row); b = {1./6, 1./3, 1./3, 1./6}; }"""
    with pytest.raises(ht.InputError, match=r"list of unknown length$"):
        read("a.cpp", text)


def test_columns_that_are_padded_to_count_from_one_are_not_shifted():
    text = """double b[] = {0, 1./6, 2./3, 1./6}, c[] = {0, 0, .5, 1};
double a1[] = {0, 0, .5, -1}, a2[] = {0, 0, 0, 2};"""
    with pytest.raises(ht.InputError, match="counted from 1"):
        read("a.c", text)
