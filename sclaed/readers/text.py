"""From a user's bytes to text, and the guard on zip containers."""

import codecs
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from sclaed.limits import MAX_UNPACKED_BYTES
from sclaed.readers.file import File
from sclaed_core.errors import InputError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Which of every four bytes are zero in text that is mostly digits and Latin letters.
_ZEROS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
# For the bytes that are not UTF-8, so that a file edited in both encodings keeps all its letters.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    lanes = [data[lane:4096:4] for lane in range(4)]
    return _ZEROS.get("".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes), "utf-8")


def decode_text(file: File) -> tuple[str, tuple[str, ...]]:
    """The text, with \\n for every kind of line end, and a note if its encoding was assumed."""
    encoding = _encoding(file.data)
    notes: tuple[str, ...] = ()
    try:
        text = file.data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{file.name} is damaged {encoding.upper()} text. Save it as UTF-8.") from error
        text = file.data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        notes = (f"{file.name} is not UTF-8 and was read as Windows-1252. Check any accented names.",)
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # joined files keep a mark each; DOS ends with ^Z
    if "\0" in text:
        raise InputError(f"{file.name} holds NUL bytes, so is not text. Check that it is the right file.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text), notes


def check_unpacked_bytes(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 2**20:,.0f} MB, over the limit of "
            f"{MAX_UNPACKED_BYTES // 2**20} MB. Leave out what the study does not need."
        )


@contextmanager
def opened_zip(file: File) -> Iterator[tuple[zipfile.ZipFile, list[zipfile.ZipInfo]]]:
    """The archive and its files, less folders and macOS's own. A failure to unpack one is an `InputError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = archive.infolist()
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                # The other methods unpack a whole block before its size is checked.
                raise InputError(f"{file.name} uses an unusual compression. Save it again with ordinary zip.")
            check_unpacked_bytes(file.name, sum(member.file_size for member in members))  # `zipfile` reads no more
            yield archive, [member for member in members if not re.match(r"__MACOSX/|.*/$", member.filename)]
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{file.name} cannot be unpacked ({error}): it is damaged or cut short, or has a password. Save it again."
        ) from None
