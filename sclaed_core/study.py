"""The two modules that a released manual taught under this name, which programs may still import from here."""

import sys
from importlib import import_module

assume = sys.modules[f"{__name__}.assume"] = import_module("sclaed.study.assume")
unit_edits = sys.modules[f"{__name__}.unit_edits"] = import_module("sclaed.study.unit_edits")
