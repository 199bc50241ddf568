"""A user's file, held in memory, and the ways that it is read and written."""

import hashlib
import os
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sclaed.limits import MAX_FILE_BYTES
from sclaed_core.errors import InputError


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is {size / 2**20:,.0f} MB, over the limit of {MAX_FILE_BYTES // 2**20} MB. "
            "Leave out what the study does not need, or save a table as Parquet."
        )


@dataclass(frozen=True)
class File:
    """Readers take bytes, never a path, so nothing in a file can lead them to another."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.data))

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def read_file(path: Path, name: str | None = None) -> File:
    """Read `path`, to be known as `name` in messages."""
    name = name or path.name
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name and the folder.")
        _check_size(name, path.stat().st_size)
        return File(name, path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error


def write_whole(path: Path, data: bytes) -> None:
    """Write all of `data` or leave `path` as it was."""
    partial = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        try:
            with partial.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another place.") from error
