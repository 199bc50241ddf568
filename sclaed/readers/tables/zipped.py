"""Tables as operators serve them: one file in a zip, or a month of daily files."""

import zipfile

from sclaed.readers.file import File
from sclaed.readers.text import decode_text, opened_zip
from sclaed_core.errors import InputError, listing


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name in ("[Content_Types].xml", "mimetype") for name in archive.namelist())


def unzip_table(file: File) -> File | None:
    """The table in a zip, or None for a workbook. Text files with the same first line are joined in order of name."""
    with opened_zip(file) as (archive, found):
        if _is_workbook(archive):
            return None
        names = sorted(member.filename for member in found)
        members = [File(f"{file.name}, {name}", archive.read(name)) for name in names]
    if len(members) == 1 and members[0].data.startswith(b"PK\x03\x04"):
        with opened_zip(members[0]) as (inner, _):
            if not _is_workbook(inner):
                raise InputError(f"{file.name} holds another zip. Unpack it first.")
    if len(members) == 1:
        return members[0]
    parts = [decode_text(member)[0].partition("\n") for member in members if not member.data.startswith(b"PK")]
    if len(parts) < len(members) or len({header for header, _, _ in parts}) != 1:
        raise InputError(f"{file.name} holds {listing(names) or 'nothing'}, not parts of one table. Unpack it first.")
    text = "\n".join([parts[0][0], *(rows.rstrip("\n") for _, _, rows in parts)])
    return File(f"{file.name} ({len(members)} files, joined)", text.encode())
