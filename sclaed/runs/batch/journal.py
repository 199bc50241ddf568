"""An append-only record of finished runs, which survives being cut off in the middle of a line."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from sclaed.study.study import Study
from sclaed_core.errors import InputError
from sclaed_core.version import __version__


def study_key(study: Study) -> str:
    """Equal for two runs only if one's answer holds for the other: the same study under the same version."""
    return hashlib.sha256((__version__ + study.identity).encode()).hexdigest()


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._append("")

    def read(self) -> dict[str, dict[str, Any]]:
        records = {}
        for line in self._path.read_bytes().splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a torn line; its run is repeated
                entry = json.loads(line)
                records[entry["key"]] = entry["record"]
        return records

    def add(self, key: str, record: dict[str, Any]) -> None:
        # The line break comes first, so that a torn line cannot swallow the next one.
        self._append("\n" + json.dumps({"key": key, "record": record}))

    def _append(self, text: str) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror}. Choose another place.") from error
