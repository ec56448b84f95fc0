"""The public names and signatures. `python -m tests.test_surface` prints them."""

import ast
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import hopftrees

FIXTURES = Path(__file__).parent / "fixtures"
PACKAGES = [x.name for x in pkgutil.iter_modules(hopftrees.__path__) if x.name[0] != "_"]

# These take the colours from their operands, where release 2 tried one.
NEW_DEFAULT = re.compile(r"(\.(?:verify|verify_axioms|is_\w*character)\(.*colors=)1")


def signature(value):
    """Without annotations, which may be reworded, and without private parameters."""
    found = inspect.signature(value)
    public = [
        x.replace(annotation=x.empty) for name, x in found.parameters.items() if name[0] != "_"
    ]
    text = str(found.replace(parameters=public, return_annotation=found.empty))
    return re.sub(r"<function (\w+) at \w+>", r"\1", text).replace("<factory>", "...")


def surface():
    for name in ["hopftrees", *(f"hopftrees.{package}" for package in PACKAGES)]:
        module = importlib.import_module(name)
        for key in module.__all__:
            value, path = getattr(module, key), f"{name}.{key}"
            assert inspect.getdoc(value), path
            if (name == "hopftrees" and key != "limits") or not callable(value):
                yield path
            elif not inspect.isclass(value):
                yield path + signature(value)
            else:
                yield path + ("" if key == "Method" else signature(value))
                ours = [base for base in value.__mro__ if base.__module__.startswith("hopftrees")]
                for member in sorted({x for base in ours for x in vars(base) if x[0] != "_"}):
                    attribute = getattr(value, member)
                    yield f"{path}.{member}" + (
                        signature(attribute)
                        if callable(attribute) and inspect.isroutine(attribute)
                        else ""
                    )


def pinned(name):
    return (FIXTURES / name).read_text(encoding="utf-8").splitlines()


def parameters(line):
    """The positional parameters and the others, each as text with its default."""
    found = ast.parse(f"def f({line.partition('(')[2] or ')'}: ...").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    positional, keywords = (
        [x.arg + (f"={ast.unparse(default)}" if default else "") for x, default in pairs]
        for pairs in (zip(found.args, defaults), zip(found.kwonlyargs, found.kw_defaults))
    )
    starred = [f"{mark}=" for mark, x in (("*", found.vararg), ("**", found.kwarg)) if x]
    return positional, {*positional, *keywords, *starred}


def test_the_public_surface_is_as_pinned():
    assert list(surface()) == pinned("surface.txt")


@pytest.mark.parametrize("release", [1, 2])
def test_every_call_of_a_release_is_still_valid(release):
    today = {line.partition("(")[0]: line for line in surface()}
    for line in pinned(f"surface-{release}.txt"):
        old_positional, old = parameters(NEW_DEFAULT.sub(r"\1None", line))
        positional, new = parameters(today[line.partition("(")[0]])
        # A parameter that was required may have become optional.
        optional = {f"{x}=None": x for x in old if "=" not in x}
        positional = [optional.get(x, x) for x in positional]
        new = {optional.get(x, x) for x in new}
        assert positional[: len(old_positional)] == old_positional, line
        assert old <= new, line
        assert "(" not in line or all("=" in x for x in new - old), line


if __name__ == "__main__":
    print(*surface(), sep="\n")
