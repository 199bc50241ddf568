"""An append-only record of finished runs, which survives being cut off in the middle of a line."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from sclaed.study.study import Study
from sclaed_core import InputError, __version__

_LINE_START = b'{"key": "'


def study_key(study: Study) -> str:
    """Equal for two runs only if one's answer holds for the other: the same study under the same version."""
    return hashlib.sha256((__version__ + study.identity).encode()).hexdigest()


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._append("")

    def read(self) -> dict[str, dict[str, Any]]:
        """The records by key. A file with any line that `add` cannot have written is refused."""
        records = {}
        # A power cut can leave zero bytes in place of the last line.
        for line in self._path.read_bytes().replace(b"\0", b"").splitlines():
            try:
                if not _LINE_START.startswith(line[: len(_LINE_START)]):
                    raise KeyError
                entry = json.loads(line)
                records[entry["key"]] = entry["record"]
            except ValueError:  # a torn line; its run is repeated
                pass
            except KeyError:
                raise InputError(
                    f"{self._path} is not a journal, and was left as it is. Give the journal a file of its own."
                ) from None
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
