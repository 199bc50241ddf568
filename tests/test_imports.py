"""The direction of imports, read from the source, so that imports inside functions count too."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CORE = "sclaed_core"
# Each folder may import only those before it.
FOLDERS = [
    *("grid", "uncertainty", "risk", "dispatch", "readers", "study"),
    *("methods", "runs", "text", "charts", "exports", "cli"),
]
OUTSIDE = {"streamlit", "app", "pages", "data", "benchmarks", "tests"}
MODULES = {path.stem for path in (ROOT / CORE).glob("*.py")} - {"__init__"}


def imported(path, source):
    """The line and the full dotted name of everything that the source imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from ((node.lineno, each.value) for each in node.args[:1] if isinstance(each, ast.Constant))


def broken_rule(path, name):
    package, *inner = name.split(".")
    if any(part.startswith("_") and not part.endswith("__") for part in inner):
        return "a private name"
    if path.parts[0] != CORE:
        return None
    if package in OUTSIDE:
        return "the core imports neither Streamlit nor what is built on the core"
    if package != CORE or path == Path(CORE, "__init__.py") or (inner and inner[0] in MODULES):
        return None
    if len(path.parts) == 2:
        return "a top-level module imports no folder"
    if not inner or inner[0] not in FOLDERS:
        return "the package's own __init__ imports every stage"
    if path.parts[1] == "risk" and inner[0] == "grid":
        return "risk knows no grid"
    if FOLDERS.index(inner[0]) > FOLDERS.index(path.parts[1]):
        return "a later folder"
    return None


def violations(path, source):
    found = ((line, name, broken_rule(path, name)) for line, name in imported(path, source))
    return [f"{path}:{line} imports {name}: {rule}" for line, name, rule in found if rule]


def test_every_folder_has_its_place():
    assert {path.relative_to(ROOT / CORE).parts[0] for path in (ROOT / CORE).glob("*/**/*.py")} == set(FOLDERS)


def test_imports_go_one_way_and_take_no_private_name():
    folders = (CORE, "pages", "data", "benchmarks")
    paths = [ROOT / "app.py", *(path for folder in folders for path in sorted((ROOT / folder).rglob("*.py")))]
    found = [each for path in paths for each in violations(path.relative_to(ROOT), path.read_text(encoding="utf-8"))]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("path", "source", "rule"),
    [
        ("sclaed_core/grid/a.py", "import sclaed_core.runs.run", "later folder"),
        ("sclaed_core/text/a.py", "def f():\n    from sclaed_core import charts", "later folder"),
        ("sclaed_core/readers/tables/a.py", "from ...study import study", "later folder"),
        ("sclaed_core/grid/__init__.py", "importlib.import_module('sclaed_core.cli')", "later folder"),
        ("sclaed_core/grid/a.py", "from sclaed_core import run", "every stage"),
        ("sclaed_core/words.py", "from .grid import units", "no folder"),
        ("sclaed_core/risk/a.py", "from sclaed_core.grid.units import Units", "no grid"),
        ("sclaed_core/cli/a.py", "def f():\n    from streamlit.web import cli", "Streamlit"),
        ("sclaed_core/runs/a.py", "from sclaed_core.runs.sweep import _run_one", "private"),
        ("pages/a.py", "from pages.parts.show import _text as text", "private"),
    ],
)
def test_each_rule_catches_its_fault(path, source, rule):
    (found,) = violations(Path(path), source)
    assert rule in found
