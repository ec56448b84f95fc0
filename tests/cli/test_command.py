import io
import json
import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import numpy as np
import pytest

import hopftrees as ht
from hopftrees.cli import main

COMMAND = [sys.executable, "-m", "hopftrees"]
EULER = {"A": [[0]], "b": [1]}
KINDS = [
    {"kind": "additive", "parts": [{"A": [[1]], "b": [1]}, EULER]},
    {"kind": "partitioned", "parts": [{"A": [[1]], "b": [1]}, EULER]},
    {"kind": "splitting", "flows": [[0, "1/2"], [1, 1], [0, "x"]]},
    {"kind": "composition", "base": "implicit-midpoint", "weights": ["1/2", "1/2"]},
]


@pytest.fixture
def run(capsys):
    def run(line, *more, code=0):
        assert main([*line.split(), *map(str, more)]) == code
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return run


def test_the_main_job(run):
    lines = run("table implicit-midpoint --order 14 --format csv").splitlines()
    assert len(lines) == 1 + 53_272
    assert lines[0] == "tree,order,symmetry,density,coefficient,decimal"
    assert lines[3] == "[[][]],3,2,3,-1/12,-0.08333333333333333"


@pytest.mark.parametrize("data", KINDS, ids=lambda x: x["kind"])
def test_every_kind_works_in_every_command(data, run, tmp_path):
    path = tmp_path / "method.json"
    path.write_text(json.dumps(data))
    for format in ("text", "csv", "json", "markdown", "latex"):
        for series in ("flow", "modified", "modifying", "error"):
            assert (
                len(run(f"table --order 3 --format {format} --series {series}", path).splitlines())
                > 4
            )
    assert "order" in json.loads(run("report --format json", path))["properties"]
    assert "O(h**2)" in run("field --order 2 --ode p,-sin(q) --variables q;p", path)
    assert "=" in run("conditions --order 3", path)


def test_standard_input_and_expected_order(run, monkeypatch):
    for order, code in [(1, 0), (2, 1)]:
        monkeypatch.setattr(sys, "stdin", io.StringIO(json.dumps(EULER)))
        assert ("only order 1" in run(f"report - --expect-order {order}", code=code)) is bool(code)


def test_field_as_text_and_as_python(run):
    assert (
        run("field euler --order 2 --variables y --ode -y")
        == "y' = -y\n    + h*(-y/2)\n    + O(h**2)\n"
    )
    assert "h**3*(-y**6/4)" in run(
        "field implicit-midpoint --order 3 --variables y --ode y**2 --observable y**3"
    )
    scope = {}
    exec(
        run("field heun --order 3 --variables q,lambda --format python --ode", "lambda, -k*sin(q)"),
        scope,
    )
    field = ht.VectorField("p, -3*sin(q)", "q, p")
    expected = ht.modified_field(ht.method("heun"), field, 3).to_function(0.1)(0, [1, 2])
    assert np.allclose(scope["modified_field"](0, [1, 2], 0.1, 3), expected, rtol=1e-14)


def test_conditions_trees_and_methods(run):
    assert run("conditions --order 2") == "[]    Σ b_i = 1\n[[]]  Σ b_i c_i = 1/2\n"
    for family, count in [
        ("plain", 4),
        ("additive", 20),
        ("partitioned", 20),
        ("nystrom", 1 + 2 + 3),
    ]:
        assert len(run(f"conditions --order 3 --stages 3 --family {family}").splitlines()) == count
    assert len(run("trees 5").splitlines()) == 10
    assert run("trees 3 --colors 2 --format picture").count("○") == 21
    assert len(ElementTree.fromstring(run("trees 4 --format svg")).findall("{*}g")) == 4
    assert len(json.loads(run("methods --format json"))) >= 40


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table ralsten --order 2", "did you mean ralston"),
        ("table missing.json --order 2", "no method or file"),
        ("table . --order 2", "cannot read"),
        ("table rk4 --order 0", "1 or more"),
        ("table rk4 --order 40", "TB of memory"),
        ("table rk4 --order 12 --limit memory=1MB", "limit is 1 MB"),
        ("table rk4 --order 2 --limit speed=1", "no limit 'speed'"),
        ("table rk4 --order 2 --output no/such/file", "does not exist"),
        ("table rk4 --order 2 --standalone", "latex"),
        ("report rk4 --witness affine_observables", "no witness"),
        ("report rk4 --tolerance nan", "tolerance"),
        ("field rk4 --order 2 --variables y --ode y.real", "unexpected"),
        ("field strang --order 2 --variables q,p --ode p,q", "2 parts"),
        ("trees 999999999", "up to order"),
    ],
)
def test_bad_input_exits_with_2(line, message, run):
    assert message in run(line, code=2)


def test_a_closed_pipe_is_no_error():
    with subprocess.Popen(
        [*COMMAND, "table", "rk4", "--order", "13"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().startswith(b"rk4")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupt_leaves_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with subprocess.Popen(
        [*COMMAND, "table", "heun", "--order", "16", "--output", path], stderr=subprocess.PIPE
    ) as process:
        while len(list(tmp_path.iterdir())) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(signal.SIGTERM)
        assert (process.stderr.read(), process.wait()) == (b"hopftrees: interrupted\n", 130)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
