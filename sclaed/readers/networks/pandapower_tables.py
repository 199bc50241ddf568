"""The tables of a pandapower JSON file, as plain data. The Python modules that the file names are never imported."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sclaed_core import InputError
from .case import NoNetwork

_REMEDY = "Save the network with to_json in pandapower 2 or later."
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


@dataclass(frozen=True)
class Row:
    net: "Net"
    place: str
    index: int
    cells: dict[str, Any]

    def get(self, key: str, default: Any = None) -> Any:
        value = self.cells.get(key)
        return default if value is None or value != value else value

    def text(self, key: str) -> str:
        return str(self.get(key, ""))

    def number(self, key: str, default: float | None = None) -> float:
        value = self.get(key, default)
        if not isinstance(value, int | float):
            raise InputError(f"{self.place}: '{key}' needs a number. Fill it in. {_REMEDY}")
        return float(value)

    def positive(self, key: str, default: float | None = None) -> float:
        if not 0 < (value := self.number(key, default)) < math.inf:
            raise InputError(f"{self.place}: '{key}' is {value:g}. It must be positive.")
        return value

    def flag(self, key: str, default: bool) -> bool:
        return bool(self.number(key, default))

    def bus_kv(self, key: str) -> float:
        """The nominal voltage of the bus in column `key`, which must exist."""
        if (bus := self.number(key)) not in self.net.kv:
            raise InputError(f"{self.place}: there is no bus {bus:.15g}. Add the bus or correct '{key}'.")
        return self.net.kv[bus]

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


class Net:
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        try:
            net = json.loads(text)
            net = net.get("_object", net)
            self._tables = json.loads(net) if isinstance(net, str) else net
            self._tables["bus"]["_object"]
        except json.JSONDecodeError as error:
            raise InputError(f"{name}, line {error.lineno} is not valid JSON: {error.msg}. {_REMEDY}") from None
        except MALFORMED:
            raise NoNetwork(f"{name} is JSON, but not a pandapower network of version 2 or later.") from None

    @cached_property
    def kv(self) -> dict[float, float]:
        return {row.index: row.positive("vn_kv") for row in self.rows("bus")}

    def rows(self, *keys: str) -> list[Row]:
        """The rows of those of these tables that the file has."""
        found = []
        for key in keys:
            if key not in self._tables:
                continue
            try:
                table = self._tables[key]["_object"]
                table = json.loads(table) if isinstance(table, str) else table
                for index, values in zip(table["index"], table["data"], strict=True):
                    cells = dict(zip(table["columns"], values, strict=True))
                    found.append(Row(self, f"{self.name}, {key} {index}", int(index), cells))
            except MALFORMED:
                raise InputError(f"{self.name}: the table '{key}' cannot be read. {_REMEDY}") from None
        return found
