"""Imports point down the layers, and never in a circle, even from inside a function."""

import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

LAYERS = [
    {"__main__"},
    {"cli"},
    {"studies"},
    {"stages", "plugins"},
    {"reports", "training"},
    {"tasks"},
    {"monitoring"},
    {"evaluation"},
    {"segmenters", "features", "models", "bundled"},
    {"jobs", "synthetic"},
    {"importing"},
    {"io"},
    {"table"},
    {"dsp"},
    {"arrays", "errors", "messages", "registry", "settings", "version"},
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "breathkit").rglob("*.py")
}


def imported_by(module):
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return found & FILES.keys()


def test_there_is_no_circle():
    order = TopologicalSorter({module: imported_by(module) for module in FILES}).static_order()
    assert len(list(order)) == len(FILES)


def is_compat(module):
    return module.startswith(("breathkit.compat", "breathkit.lung"))


def reached_by(module):
    """What a module imports, itself or through compat/, which stands beside the layers."""
    return {
        found
        for other in imported_by(module)
        for found in (reached_by(other) if is_compat(other) else [other])
    }


def test_imports_point_down():
    depth = {name: level for level, names in enumerate(LAYERS) for name in names}
    upward = [
        (module, other)
        for module in FILES.keys() - {"breathkit"}
        if not is_compat(module)
        for other in reached_by(module)
        if depth[other.split(".")[1]] < depth[module.split(".")[1]]
    ]
    assert upward == []


def test_few_modules_lie_at_the_top():
    assert len(list((ROOT / "breathkit").glob("*.py"))) <= 8
