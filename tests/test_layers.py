"""Imports point down the layers, and never in a circle, even from inside a function.

No module branches on the task, but those that define one.
"""

import ast
from functools import cache
from graphlib import TopologicalSorter

import pytest

from breathkit.table import targets
from breathkit.tasks import TASKS
from tests.support import ROOT

LAYERS = [
    {"__main__"},
    {"cli"},
    {"studies"},
    {"stages", "plugins"},
    {"lung"},
    {"reports"},
    {"training"},
    {"tasks"},
    {"monitoring"},
    {"evaluation"},
    {"segmenters", "features", "models"},
    {"bundled"},
    {"jobs", "synthetic"},  # the simulations write files
    {"importing"},
    {"io"},
    {"table"},
    {"dsp"},
    {"arrays", "errors", "messages", "options", "registry", "settings", "version"},
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "breathkit").rglob("*.py")
}


@cache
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
    return module.startswith("breathkit.compat")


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


TASK_CONSTANTS = {name for name, value in vars(targets).items() if value in [*TASKS]}
TASK_CONSTANTS |= {"CLASSES_AND_NUMBERS"}


def name_in(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def names_a_task(node, *, spelt):
    """``spelt`` also counts a task's name as a string, which elsewhere may be any other word."""
    return any(
        name_in(part) in TASK_CONSTANTS
        or (spelt and isinstance(part, ast.Constant) and part.value in TASKS)
        for part in ast.walk(node)
    )


def branches_on_the_task(node):
    match node:
        case ast.Compare() | ast.Match():
            about_a_task = any("task" in (name_in(part) or "") for part in ast.walk(node))
            return names_a_task(node, spelt=about_a_task)
        case ast.Dict():
            return sum(names_a_task(key, spelt=False) for key in node.keys if key) > 1
        case ast.Subscript(value=table) | ast.Call(func=ast.Attribute(value=table, attr="get")):
            return isinstance(table, ast.Dict) and names_a_task(table, spelt=False)
        case ast.Call():
            return name_in(node.func) == "is_tagged"
    return False


def branches_in(source):
    return [node.lineno for node in ast.walk(ast.parse(source)) if branches_on_the_task(node)]


@pytest.mark.parametrize(
    "line",
    [
        "case.task == REGRESSION",
        "task not in (targets.EVENTS, None)",
        "head.task != 'trace'",
        "{EVENTS: a, TRACE: b}",
        "{TRACE: draw}.get(name)",
        "predictions.is_tagged(rows)",
    ],
)
def test_a_branch_on_the_task_is_recognised(line):
    assert branches_in(line)


def test_only_tasks_branch_on_the_task():
    found = {
        module: lines
        for module, path in FILES.items()
        if not module.startswith(("breathkit.tasks", "breathkit.lung"))
        and (lines := branches_in(path.read_text()))
    }
    assert found == {}
