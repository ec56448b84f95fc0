import ast
import re
import subprocess
import sys
from itertools import islice
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
LAYERS = [
    "_base",
    "trees",
    "hopf",
    "_engine",
    "_rounding",
    "_record",
    "steps",
    "series",
    "fields",
    "structure",
    "_stability",
    "_steppers",
    "methods",
    "colored",
    "pseries",
    "planar",
    "catalog",
    "io",
    "_runs",
    "_suspects",
    "report",
    "plot",
    "testing",
    "_old_pickles",
    "_wrong_names",
    "__init__",
    "cli",
    "__main__",
    "_launcher",
]
SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "hopftrees").rglob("*.py")
}


def imported(module):
    for node in ast.walk(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_go_one_way():
    for path, module in SOURCES.items():
        own = LAYERS.index(path.relative_to(ROOT).with_suffix("").parts[1])
        for name in imported(module):
            package, layer = [*name.split("."), "__init__"][:2]
            assert package != "hopftrees" or LAYERS.index(layer) <= own, (path, name)


def test_a_package_is_entered_by_its_door():
    for path, module in SOURCES.items():
        own = path.relative_to(ROOT).parts[1]
        for name in imported(module):
            package, layer, entry = [*name.split("."), "", ""][:3]
            if (
                package == "hopftrees"
                and layer != own
                and own not in ("__main__.py", "_old_pickles.py")
            ):
                assert entry == "_door" or not entry.startswith("_"), (path, name)


def test_the_search_for_suspects_imports_no_family():
    for path, module in SOURCES.items():
        if path.parent.name == "_suspects":
            for name in imported(module):
                assert not re.match(r"hopftrees\.(colored|pseries|planar)\.", name), (path, name)
                assert not re.match(r"hopftrees\.methods\.(?!_door\.|Method$)", name), (path, name)


def test_no_modules_import_one_another_in_a_circle():
    names = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): module
        for path, module in SOURCES.items()
    }
    graph = nx.DiGraph(
        (name, used if used in names else used.rpartition(".")[0])
        for name, module in names.items()
        for used in imported(module)
    )
    assert list(islice(nx.simple_cycles(graph), 1)) == []


def test_text_is_never_evaluated():
    for path, module in SOURCES.items():
        calls = {
            getattr(x.func, "id", None) or ast.unparse(x.func)
            for x in ast.walk(module)
            if isinstance(x, ast.Call)
        }
        assert not calls & {
            "eval",
            "exec",
            "sympify",
            "parse_expr",
            "sympy.sympify",
            "sympy.parse_expr",
            "sympy.S",
        }, path


def test_heavy_packages_load_only_when_needed():
    code = "import sys, hopftrees as ht; ht.report('rk4'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(loaded.stdout.split()) & {"networkx", "matplotlib", "scipy", "tqdm", "pygments"}
    assert "hopftrees.io._readers.forms" not in loaded.stdout.split()


def test_the_map_of_the_paper_names_exactly_its_tests():
    written = {
        name
        for path in (ROOT / "tests" / "paper").glob("test_*.py")
        for name in re.findall(r"def (test_\w+)", path.read_text(encoding="utf-8"))
    }
    assert (
        set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")))
        == written
    )
