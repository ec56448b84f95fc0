"""Every option of every command, on one method of every family: never an internal error."""

import argparse
from functools import cache

import pytest

import hopftrees as ht
from hopftrees.cli import _main, main
from hopftrees.methods._method import FAMILIES

NAMES = [
    "heun",
    "average-vector-field",
    "bdf-2",
    "kahan",
    "chan-tsai-4",
    "imex-euler",
    "knoth-wolke-3",
    "strang",
    "lie-euler",
    "crouch-grossman-3",
    "munthe-kaas-4",
    "nystrom-4",
    "symplectic-euler",
    "euler-maruyama",
]
METHODS = {x._kind: x for x in map(ht.method, NAMES)} | {
    "time-dependent": ht.RungeKutta([[0]], [1], [0], b_embedded=[1]).on("time-dependent"),
    "general-linear": ht.methods.GeneralLinear.from_method("euler"),
    "step": ht.from_step(lambda f, y, h: y + h * f(y) + h * h / 2 * f.jacobian(y) @ f(y)),
    "gark": ht.colored.GeneralizedAdditiveRungeKutta([[[[0]], [[0]]], [[[1]], [[0]]]], [[1], [1]]),
    "composition": ht.colored.Composition("euler", ["1/2", "1/2"]),
}
VALUES = {
    "--block": ["1"],
    "--colors": ["2"],
    "--expect": ["symplectic", "zero-stable", "useful-estimate", "drifting-time-order=2"],
    "--expect-embedded-order": ["1"],
    "--expect-order": ["1"],
    "--functions": ["V"],
    "--limit": ["terms=1"],
    "--names": ["A=alpha"],
    "--observable": ["q*p"],
    "--ode": ["q,p"],
    "--order": ["1"],
    "--output": ["result.tex"],
    "--parameters": ["I"],
    "--select": ["first"],
    "--stages": ["2"],
    "--time": ["t"],
    "--tolerance": ["1e-9"],
    "--variables": ["q;p"],
    "--weights": ["method.json"],
    "--witness": ["order", "time-dependent-order"],
}
"""For the options that take a value and have no choices. A new one must be listed here."""
REQUIRED = {
    "algebra": ["coproduct", "--order", "2"],
    "field": ["--order", "2", "--ode", "p,-q", "--variables", "q,p"],
    "methods": [],
    "trees": ["2"],
}
parser = cache(_main._parser)
(COMMANDS,) = (x.choices for x in parser()._actions if isinstance(x, argparse._SubParsersAction))


def options(command):
    for action in COMMANDS[command]._actions:
        for flag in action.option_strings if action.dest != "help" else ():
            if action.nargs == 0:
                yield [flag]
            else:
                yield from ([flag, x] for x in action.choices or VALUES[flag])


def cases():
    for command, sub in COMMANDS.items():
        method = next((x for x in sub._actions if x.dest == "method"), None)
        if method is None or not method.required:
            yield command, None
        if method is not None:
            yield from ((command, kind) for kind in FAMILIES)


@pytest.mark.parametrize(("command", "kind"), list(cases()))
def test_no_option_gives_an_internal_error(command, kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_main, "_parser", parser)  # building it would take most of the time
    start = [command, *REQUIRED.get(command, ["--order", "2"])]
    if kind:
        ht.io.write_method(METHODS[kind], "method.json")
        start.insert(1, "method.json")
        if command == "field" and METHODS[kind].colors > 1 and kind != "time-dependent":
            start[-1] = "q;p"
    # Called with arguments, `main` raises an internal error, and turns the others into the code 2.
    codes = {main([*start, *option]) for option in options(command)}
    is_refused = command == "lie" or (command == "field" and "lie" in METHODS[kind].problem)
    is_refused |= kind == "stochastic" and command != "report"  # it has no B-series
    assert 0 in codes or is_refused
