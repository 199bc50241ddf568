"""Someone who calls the core from arrays has no study, so the core's messages name no study key."""

import ast
import re
from pathlib import Path

import pytest

import sclaed_core
from sclaed.study.settings import SECTION_OF

STUDY_KEY = re.compile("|".join(rf"\b{section}\.{key}\b" for key, section in SECTION_OF.items()))


def study_keys(source):
    """The keys in string literals and the fixed parts of f-strings. Docstrings reach no user, and are left out."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    return [key for text in texts for key in STUDY_KEY.findall(text)]


def test_no_text_in_the_core_names_a_study_key():
    paths = list(Path(sclaed_core.__file__).parent.rglob("*.py"))
    assert paths
    assert [(path.name, key) for path in paths for key in study_keys(path.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        ('raise InputError("Raise method.epsilon.")', ["method.epsilon"]),
        ('raise InputError(f"Leave {line} out of system.outages.")', ["system.outages"]),
        ('text = f"{system.outages} outages"', []),
    ],
)
def test_the_scan_finds_a_key_in_text_and_not_in_code(source, keys):
    assert study_keys(source) == keys
