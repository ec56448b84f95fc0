"""Every public function, class and method has a docstring in NumPy's style that fits it."""

import importlib
import inspect
import re

import pytest

import hopftrees
from tests.test_surface import PACKAGES


def public():
    """Each once, with the module that defines it."""
    modules = [hopftrees, *(importlib.import_module(f"hopftrees.{x}") for x in PACKAGES)]
    named = [getattr(module, name) for module in modules for name in module.__all__]
    # Users get these as results, and do not import them.
    run = hopftrees.integrate("euler", abs, 1, h=1, steps=1)
    named += [type(run), type(hopftrees.hopf.quasi_shuffle), type(hopftrees.method("sra1"))]
    named.append(inspect.get_annotations(hopftrees.convergence, eval_str=True)["return"])
    found = [x for x in named if inspect.isroutine(x) or inspect.isclass(x)]
    found = [x for x in found if not (inspect.isclass(x) and issubclass(x, Exception))]
    for owner in list(filter(inspect.isclass, found)):
        members = (getattr(owner, name) for name in dir(owner) if name[0] != "_")
        found += [getattr(x, "__func__", x) for x in members if inspect.isroutine(x)]
    ours = [x for x in found if (getattr(x, "__module__", None) or "").startswith("hopftrees")]
    return {f"{x.__module__}.{x.__qualname__}": x for x in ours}


def sections(docstring):
    _, *parts = re.split(r"(?m)^([A-Z][a-zA-Z ]+)\n-{3,}\n", docstring)
    return dict(zip(parts[::2], parts[1::2]))


def listed(section):
    heads = re.findall(r"(?m)^[^\s:][^:\n]*", section)
    return [name.strip().lstrip("*") for head in heads for name in head.split(",")]


def faults(value):
    found, signature = sections(inspect.getdoc(value) or ""), inspect.signature(value)
    names = [x for x in signature.parameters if x[0] != "_" and x not in ("self", "cls")]
    is_a_result = inspect.isclass(value) and "Attributes" in found and "Parameters" not in found
    if is_a_result:
        if missing := [x for x in listed(found["Attributes"]) if not is_attribute(value, x)]:
            yield f"has no attributes {missing}"
    elif sorted(listed(found.get("Parameters", ""))) != sorted(names):
        yield f"must list the parameters {names}"
    gives_a_result = not inspect.isclass(value) and signature.return_annotation != "None"
    if gives_a_result and not {"Returns", "Yields"} & found.keys():
        yield "must say what it returns"
    if ">>>" not in found.get("Examples", ""):
        yield "needs an example"


def is_attribute(owner, name):
    return hasattr(owner, name) or any(name in inspect.get_annotations(x) for x in owner.__mro__)


PUBLIC = public()


@pytest.mark.parametrize("package", sorted({name.split(".")[1] for name in PUBLIC}))
def test_docstrings_fit_their_signatures(package):
    own = {name: x for name, x in PUBLIC.items() if name.split(".")[1] == package}
    wrong = [f"{name} {fault}" for name, x in own.items() for fault in faults(x)]
    assert not wrong, "\n".join(wrong)


def test_a_wrong_docstring_is_noticed():
    def example(first, second):
        """A summary.

        Parameters
        ----------
        first, third
            Two numbers.
        """

    assert len(list(faults(example))) == 3
