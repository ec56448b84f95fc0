import contextlib
import io
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hopftrees as ht
from hopftrees._base import progress
from hopftrees._base.expressions import parse
from hopftrees.io import parse_method
from tests.io.test_reading import PAIRS

TOO_MUCH = """
import resource, sys
import hopftrees as ht
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
with open(sys.argv[1], "wb") as file:
    file.truncate(10**9)
entry = lambda text: ht.RungeKutta([[text]], [1]).series(2)
for job in [
    lambda: ht.method("rk4").series(40),
    lambda: ht.method("rk4").series(20),
    lambda: ht.method("rk4").series(10**9),
    lambda: ht.BSeries.exact_flow(12, colors=9),
    lambda: ht.method("euler").series(16).modifying_field(),
    lambda: entry("9**9**9"),
    lambda: entry("((9**999)**999)**999"),
    lambda: entry("((x+1)**999)**999"),
    lambda: entry("1e999999999"),
    lambda: entry("exp(exp(exp(9)))"),
    lambda: entry("1" * 10**6),
    lambda: entry("(" * 10**5 + "1" + ")" * 10**5),
    lambda: entry("2^(1/999)"),
    lambda: entry("+".join(f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17, 19))),
    lambda: ht.Tree("[" * 10**5 + "]" * 10**5),
    lambda: ht.Tree("[[[τ^999]^999]^999]"),
    lambda: ht.coproduct(ht.Tree.from_children(ht.rooted_trees(6))),
    lambda: ht.antipode(list(range(200))),
    lambda: ht.read_method(sys.argv[1]),
    lambda: ht.io.parse_method("a[999999,1]=1\\nb[1]=1"),
    lambda: ht.io.parse_method('{"A":' + "[" * 10**5),
    lambda: ht.RungeKutta.unknown(10**6),
]:
    try:
        job()
        print("no refusal")
    except ht.LimitError as error:
        print("refused:", error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_jobs_past_a_limit_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", TOO_MUCH, tmp_path / "big"],
        capture_output=True,
        text=True,
        encoding="utf-8",
    )
    assert [line.split(":")[0] for line in done.stdout.splitlines()] == ["refused"] * 22, (
        done.stdout + done.stderr
    )


def test_a_limit_can_be_changed_for_a_while():
    with ht.limits(stages=3), pytest.raises(ht.LimitError, match="needs 4 stages"):
        ht.RungeKutta.unknown(4)
    assert ht.RungeKutta.unknown(4).stages == 4


def test_progress_shows_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    for terminal in (False, True):
        stream = io.StringIO()
        stream.isatty = lambda terminal=terminal: terminal
        with contextlib.redirect_stderr(stream):
            ht.method("euler").series(14).log()
        assert ("logarithm" in stream.getvalue()) is terminal


def outcome(function, text):
    """The result, or None for one of the library's own errors. Any other error fails the test."""
    try:
        return function(text)
    except ht.HopfTreesError:
        return None


def soup(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=14).map("".join) | st.text(max_size=12)


@settings(max_examples=400)
@given(soup(*"[[[]]]τ,^2 01o_²", "^{3}", "99999999999"))
def test_fuzz_trees(text):
    tree = outcome(ht.Tree, text)
    assert tree is None or ht.Tree(str(tree)) == tree


@settings(max_examples=600)
@given(
    soup(*"0129.-+*/^()xI,e ", "**", "sqrt(", "log(", "tan(", "pi", "1e-9", "0.123456", "√", "pow(")
)
def test_fuzz_formulas(text):
    value = outcome(parse, text)
    assert value is None or value.is_finite is not False


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(PAIRS.values())),
    st.randoms(use_true_random=True),
    soup(*'[]{}(),;|&"=\n\t\\/-019a', "null", "---"),
)
def test_fuzz_method_files(text, generator, junk):
    at = generator.randrange(len(text))
    method = outcome(parse_method, text[:at] + junk[:3] + text[at + generator.randrange(6) :])
    assert method is None or method.stages >= 1
