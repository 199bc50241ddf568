"""Reads and writes users' files, and opens their bytes as text or as a zip."""

import hashlib
import io
import os
import re
import secrets
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sclaed.size_limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from sclaed_core import InputError

# The encoding of mostly Latin text, by which of every four bytes are zero ("0") and which are not ("x").
# UTF-32 comes first because its little-endian byte-order mark starts with UTF-16's.
_ZEROS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
# Bytes that are not UTF-8 are read as Windows-1252, so a file edited in both encodings keeps all its letters.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

# Folders, and the files that macOS, Windows and office programs leave in them.
_NOT_CONTENT = re.compile(r"(?i)__MACOSX/|.*/$|(.*/)?(\.DS_Store$|desktop\.ini$|Thumbs\.db$|\._|~\$|\.~lock\.)")


def check_bytes(name: str, size: int, unpacked: bool = False) -> None:
    verb, limit = ("unpacks to", MAX_UNPACKED_BYTES) if unpacked else ("is", MAX_FILE_BYTES)
    if size > limit:
        raise InputError(
            f"{name} {verb} {size / 2**20:,.0f} MB or more, over the limit of {limit // 2**20} MB. "
            "Leave out what the study does not need; a table is smallest as Parquet."
        )


@dataclass(frozen=True)
class File:
    """A file's name and bytes. Readers never get a path, so nothing in a file can make them open another file."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        check_bytes(self.name, len(self.data))

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def read_file(path: Path, name: str | None = None) -> File:
    """Read `path`. Messages call the file `name`, by default the last part of the path."""
    name = name or path.name
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name and the folder.")
        check_bytes(name, path.stat().st_size)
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


def _encoding(data: bytes) -> str:
    for encoding in _ZEROS.values():
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    lanes = [data[lane:4096:4] for lane in range(4)]
    return _ZEROS.get("".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes), "utf-8")


def decode_text(file: File) -> tuple[str, tuple[str, ...]]:
    """The file's text, with \\n for every kind of line end, and a note if the encoding was assumed."""
    encoding = _encoding(file.data)
    notes: tuple[str, ...] = ()
    try:
        text = file.data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{file.name} is damaged {encoding.upper()} text. Save it as UTF-8.") from error
        text = file.data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        notes = (f"{file.name} is not UTF-8 and was read as Windows-1252. Check any accented names.",)
    # Joined files may hold several byte-order marks, and DOS files end with ^Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{file.name} holds NUL bytes, so it is not text. Check that it is the right file.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text), notes


@contextmanager
def opened_zip(file: File) -> Iterator[tuple[zipfile.ZipFile, list[zipfile.ZipInfo]]]:
    """Open a zip and list its files, without folders and desktops' own files. A failure raises `InputError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = archive.infolist()
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                # The other methods unpack a whole block before its size is checked.
                raise InputError(f"{file.name} uses an unusual compression. Save it again with ordinary zip.")
            # `zipfile` never reads more than a member's declared size.
            check_bytes(file.name, sum(member.file_size for member in members), True)
            yield archive, [member for member in members if not _NOT_CONTENT.match(member.filename)]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{file.name} is damaged, cut short or has a password ({error}). Save it again.") from None
