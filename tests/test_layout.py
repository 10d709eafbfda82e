"""The modules import each other in one direction."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_library_has_no_import_circle_and_does_not_know_the_runner():
    modules = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in ROOT.glob("vrpp/**/*.py")
    }
    imports = {name: set() for name in modules}
    for name, file in modules.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                parts = [f"{node.module}.{each.name}" for each in node.names]
                imports[name] |= {part if part in modules else node.module for part in parts}
    order = list(TopologicalSorter(imports).static_order())
    assert not [name for name in order if name.startswith("runner")]
