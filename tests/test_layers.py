"""Imports run one way."""

import ast
from pathlib import Path

import rplfit

LAYERS = [
    "saving",
    "messages",
    "errors",
    "parallel",
    "numerics",
    "plugins",
    "data",
    "chunked",
    "spaces",
    "laws",
    "search",
    "builtin",
    "plotting",
    "fitting",
    "inference",
    "ranks",
    "groups",
    "legacy",
    "testing",
    "matlab",
    "readers",
    "cli",
    "__main__",
    "__init__",
]


def test_each_part_imports_only_those_before_it():
    root = Path(rplfit.__file__).parent
    for path in root.rglob("*.py"):
        own = LAYERS.index(path.relative_to(root).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "rplfit":
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                late = [name for name in used if name in LAYERS[own + 1 :]]
                assert not late, f"{path} imports {late}"
