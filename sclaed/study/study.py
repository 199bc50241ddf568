"""A study: its settings and the bytes of every file that they name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from sclaed.readers.file import File, read_file
from sclaed.readers.names import suggest
from sclaed.readers.tables.options import SeriesSettings
from sclaed.readers.tables.parquet import frame_file
from sclaed.shown import Shown
from sclaed_core import InputError
from .bundled import COMMITMENTS, GRIDS, HISTORIES
from .settings import FILE_KEYS, SECTION_OF, Settings, locate_key, parse_settings

BUNDLED_NAMES = {"case": GRIDS, "history": HISTORIES, "commitment": COMMITMENTS}


def series_key(position: int) -> str:
    """The key of a series' file in `Study.files`, and in a result's checksums."""
    return f"series.{position + 1}"


def named_files(settings: Settings) -> dict[str, str]:
    """The name of each user's file that the settings refer to, by its key. Bundled data is left out."""
    names = {key: settings.get(key) for key in FILE_KEYS}
    names |= {series_key(position): series.file for position, series in enumerate(settings.series)}
    return {key: name for key, name in names.items() if name is not None and name not in BUNDLED_NAMES.get(key, ())}


def key_path(key: str) -> str:
    """The place in a study's settings that names the file with this key, for messages."""
    return f"{SECTION_OF[key]}.{key}" if key in SECTION_OF else f"[[series]] {key.partition('.')[2]}"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """Everything that a run needs. Running one reads no file but the bundled data."""

    settings: Settings
    files: Mapping[str, File] = field(default_factory=dict)  # by the key that names each

    def __post_init__(self) -> None:
        object.__setattr__(self, "files", MappingProxyType(dict(self.files)))

    def __reduce__(self) -> tuple[type["Study"], tuple[Settings, dict[str, File]]]:
        return Study, (self.settings, dict(self.files))

    @property
    def identity(self) -> str:
        """Text that is equal for studies with the same settings and data."""
        return self.settings.model_dump_json() + "".join(self.files[key].sha256 for key in sorted(self.files))

    def replace(self, **changes: Any) -> "Study":
        """A copy with other settings, such as `beta=1e-3`. None restores a default.

        A `pathlib.Path` attaches that file, and a DataFrame that table. Text never reaches the disk: it can only
        name bundled data or a file that the study already holds. `series` takes a list of dicts, each with its `file`.
        """
        return _build(self.settings.to_dict(), dict(self.files), changes)


def new_study(case: str | Path | File, **settings: Any) -> Study:
    """A study of a bundled grid's name or a `pathlib.Path`, with settings as for `Study.replace`."""
    return _build({}, {}, {"case": case, **settings})


def _attached(value: Any, key: str) -> File | None:
    """The file that a path, DataFrame or `File` attaches. None for any other value, such as a name."""
    if hasattr(value, "to_pandas"):  # a polars or Arrow table
        value = value.to_pandas()
    if isinstance(value, pd.DataFrame | pd.Series):
        if key == "case":
            raise InputError("system.case is a network, not a table. Give a pathlib.Path or a bundled grid's name.")
        return frame_file(pd.DataFrame(value), key, "unit" if key == "units" else "index")
    if hasattr(value, "shape"):
        raise InputError(f"{key} is an array, which names no sites. Give a DataFrame with columns such as gen_1.")
    if isinstance(value, Path):
        return read_file(value)
    return value if isinstance(value, File) else None


def _series(entries: Any, files: dict[str, File]) -> Any:
    """The [[series]] `entries` with each attached file replaced by its name, and added to `files`.

    Different files with the same name are renamed.
    """
    if hasattr(entries, "shape"):
        raise InputError('series is a list, like [{"file": frame, "actual": {"load": "Total"}}]. Write it that way.')
    if not isinstance(entries, list | tuple):
        return entries or ()
    entries = [entry.model_dump() if isinstance(entry, SeriesSettings) else entry for entry in entries]
    sources = [entry.get("file") if isinstance(entry, Mapping) else None for entry in entries]
    taken: dict[str, File | None] = {source: None for source in sources if isinstance(source, str)}
    taken |= {file.name: file for file in files.values()}
    for position, source in enumerate(sources):
        if file := _attached(source, series_key(position)):
            while taken.setdefault(file.name, file) != file:
                file = File(f"{position + 1}-{file.name}", file.data)
            files[series_key(position)], entries[position] = file, {**entries[position], "file": file.name}
    return entries


def _build(values: dict[str, Any], files: dict[str, File], changes: Mapping[str, Any]) -> Study:
    held = {file.name: file for file in files.values()}
    for key, value in changes.items():
        if key == "series":
            files = {name: file for name, file in files.items() if name in FILE_KEYS}
            values[key] = _series(value, files)
            continue
        section, name = locate_key(key)
        if name in FILE_KEYS:
            files.pop(name, None)
            if file := _attached(value, name):
                if file.name in BUNDLED_NAMES.get(name, ()):  # once saved, it would be taken for the bundled data
                    file = File(f"{file.name} (file)", file.data)
                files[name], value = file, file.name
        values.setdefault(section, {}).pop(name, None)
        if value is not None:
            values[section][name] = value
    settings = parse_settings(values)
    for key, name in named_files(settings).items():
        if key in files:
            continue
        if name not in held:
            known = [*BUNDLED_NAMES.get(key, ()), *held]
            hint = suggest(name, known) or " Upload the file, or in Python pass a pathlib.Path or a DataFrame."
            raise InputError(f"{key_path(key)} names '{name}', which is neither bundled nor part of this study.{hint}")
        files[key] = held[name]
    return Study(settings, files)
