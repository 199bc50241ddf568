"""The direction of imports, read from the source, so that imports inside functions count too."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each folder may import only those before it. A package's own modules come before its folders.
FOLDERS = [
    *(f"sclaed_core.{name}" for name in ("grid", "uncertainty", "risk", "dispatch", "methods")),
    *(f"sclaed.{name}" for name in ("readers", "study", "runs", "lessons", "charts", "answers", "exports", "cli")),
]
OUTSIDE = {"streamlit", "app", "pages", "data", "benchmarks", "examples", "tests"}
CORE_LIBRARIES = {"sclaed_core", "numpy", "scipy", "highspy", *sys.stdlib_module_names}
# These gather the stages, or forward to them on first use.
ENTRANCES = {
    Path(path)
    for path in (
        "sclaed/__init__.py",
        "sclaed/shown.py",
        "sclaed_core/__init__.py",
        "sclaed_core/cli.py",
        "sclaed_core/from_arrays.py",
        "sclaed_core/study.py",
    )
}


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
    if path.parts[0] not in ("sclaed", "sclaed_core"):
        return None
    if package in OUTSIDE:
        return "a package imports neither Streamlit nor what is built on it"
    if path in ENTRANCES:
        return None
    if (
        path.parts[0] == "sclaed_core"
        and package not in CORE_LIBRARIES
        and (path.stem, package) != ("literal", "cvxpy")
    ):
        return "the core stands on NumPy, SciPy and highspy"
    if package == path.parts[0] and not (inner and list((ROOT / package).glob(f"{inner[0]}*"))):
        return "the package's own __init__ imports every stage"
    own, wanted = ".".join(path.parts[:2]), ".".join([package, *inner[:1]])
    if wanted not in FOLDERS:
        return None
    if own not in FOLDERS:
        return "a top-level module imports no folder" if package == path.parts[0] else None
    if (own, wanted) == ("sclaed_core.risk", "sclaed_core.grid"):
        return "risk knows no grid"
    return "a later folder" if FOLDERS.index(wanted) > FOLDERS.index(own) else None


def violations(path, source):
    found = ((line, name, broken_rule(path, name)) for line, name in imported(path, source))
    return [f"{path}:{line} imports {name}: {rule}" for line, name, rule in found if rule]


def test_every_folder_has_its_place():
    assert {".".join(path.relative_to(ROOT).parts[:2]) for path in ROOT.glob("sclaed*/*/**/*.py")} == set(FOLDERS)


@pytest.mark.parametrize("top", ["sclaed/runs", "pages/parts"])
def test_no_folder_holds_more_than_ten_files(top):
    files = (path for path in (ROOT / top).rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    folder, count = Counter(path.parent for path in files).most_common(1)[0]
    assert count <= 10, f"{folder} holds {count} files. Group them by job."


def test_the_core_loads_nothing_from_above_until_a_released_name_is_asked_for():
    program = """
import sys, sclaed_core as core
problem = core.dispatch_problem(offer=[1], min_mw=[0], max_mw=[9], load_mw=[[5],[5]], unit_bus=[0], uncertain_buses=[0])
core.monte_carlo(core.two_stage(problem, [[1]]), [[2]])
print(*sorted({'sclaed', 'pandas', 'pydantic', 'plotly', 'streamlit', 'cvxpy', 'cachetools'} & set(sys.modules)))
assert core.load_study is sys.modules['sclaed'].load_study
"""
    assert subprocess.check_output([sys.executable, "-W", "error::DeprecationWarning", "-c", program]).split() == []


def test_imports_go_one_way_and_take_no_private_name():
    folders = ("sclaed_core", "sclaed", "pages", "data", "benchmarks", "examples")
    paths = [ROOT / "app.py", *(path for folder in folders for path in sorted((ROOT / folder).rglob("*.py")))]
    found = [each for path in paths for each in violations(path.relative_to(ROOT), path.read_text(encoding="utf-8"))]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("path", "source", "rule"),
    [
        ("sclaed_core/grid/a.py", "import sclaed_core.methods.point", "later folder"),
        ("sclaed/runs/a.py", "def f():\n    from sclaed import charts", "later folder"),
        ("sclaed/readers/tables/a.py", "from ...study import study", "later folder"),
        ("sclaed_core/grid/a.py", "importlib.import_module('sclaed.cli')", "stands on"),
        ("sclaed_core/grid/a.py", "import pandas", "stands on"),
        ("sclaed/study/a.py", "from sclaed import load_study", "every stage"),
        ("sclaed/words.py", "from .study import study", "no folder"),
        ("sclaed_core/risk/a.py", "from sclaed_core.grid.units import Units", "no grid"),
        ("sclaed/cli/a.py", "def f():\n    from streamlit.web import cli", "Streamlit"),
        ("sclaed/runs/a.py", "from sclaed.runs.batch.sweep import _run_one", "private"),
        ("pages/a.py", "from pages.parts.display.show import _text as text", "private"),
    ],
)
def test_each_rule_catches_its_fault(path, source, rule):
    (found,) = violations(Path(path), source)
    assert rule in found
