"""Prints a requirements file: the dependencies in pyproject.toml at their lower bounds, then the test tools."""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]

project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
pins = {}
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    if not (bounded := re.match(r"([\w.-]+).*>=", requirement)):
        sys.exit(f"pyproject.toml: '{requirement}' has no lower bound. Give it one, with >=.")
    pins[bounded[1]] = requirement.replace(">=", "==")
for tool in (ROOT / "tests" / "requirements.txt").read_text(encoding="utf-8").split():
    pins.setdefault(tool.partition("==")[0], tool)
print("\n".join(pins.values()))
