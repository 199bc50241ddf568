"""Every control of every page, so that any page can carry the others' settings in its link."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules

from pages.parts import controls
from pages.parts.controls import Control

TABLES = [import_module(f"{controls.__name__}.{module.name}").CONTROLS for module in iter_modules(controls.__path__)]
CONTROLS: Mapping[str, Control] = {key: control for table in TABLES for key, control in table.items()}
