"""Imports run one way, and names are not used twice."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import rplfit

ROOT = Path(rplfit.__file__).parent
LAYERS = [
    *["saving", "messages", "errors", "parallel", "numerics", "kernel", "plugins"],
    *["data", "chunked", "readers", "spaces", "laws", "search", "built_in", "fitting"],
    *["inference", "ranks", "groups", "regression", "plots", "reporting", "formats", "testing"],
    *["matlab", "cli", "__main__", "__init__"],
]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in ROOT.rglob("*.py")
}


def imported(tree):
    """The modules of ours that a module imports. A result's plot method may call on `plots`."""
    within = {
        id(node)
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "rplfit":
            for alias in node.names:
                full = f"{node.module}.{alias.name}".removeprefix("rplfit.")
                names = [full, f"{full}.__init__", parent := full.rpartition(".")[0]]
                name = next((n for n in [*names, f"{parent}.__init__"] if n in TREES), None)
                if name and not (name.startswith("plots") and id(node) in within):
                    yield name


def test_each_package_imports_only_those_before_it():
    for name, tree in TREES.items():
        own = LAYERS.index(name.split(".")[0])
        late = [used for used in imported(tree) if LAYERS.index(used.split(".")[0]) > own]
        assert not late, f"{name} imports {late}"


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imported(tree)) for name, tree in TREES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(TREES)


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name.lstrip("_")
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
