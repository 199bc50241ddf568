"""Studies to and from TOML, saved results and zip archives."""

import io
import json
import posixpath
import tomllib
import unicodedata
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from sclaed.readers.file import File, decode_text, opened_zip, read_file, write_whole
from sclaed.readers.names import suggest
from sclaed_core.errors import InputError, listing
from .bundled import DATA, PRESETS
from .settings import SECTION_OF, parse_settings
from .study import BUNDLED_NAMES, Study, key_path, named_files, series_key


def _document(file: File) -> tuple[dict[str, Any], dict[str, str]]:
    """The settings in a study or a saved result, and the checksums that a result records."""
    text = decode_text(file)[0]
    try:
        if not text.lstrip().startswith("{"):
            return tomllib.loads(text), {}
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not a readable study: {error}. Correct the file there.") from None
    if not isinstance(saved.get("study"), dict) or not isinstance(saved.get("files", {}), dict):
        raise InputError(f"{file.name} records no study. Give a study.toml or a result saved by Sc-LAED.")
    return saved["study"], saved.get("files", {})


def _assemble(file: File, fetch: Callable[[str], File]) -> Study:
    """The study that `file` describes. `fetch` gets each data file by its name."""
    values, checksums = _document(file)
    settings = parse_settings(values, file.name)
    files = {}
    for key, name in named_files(settings).items():
        try:
            files[key] = fetch(name)
        except InputError as error:
            hint = suggest(name.lower(), BUNDLED_NAMES.get(key, ()))
            raise InputError(f"{file.name}, {key_path(key)}: {error}{hint}") from None
        if checksums.get(key, files[key].sha256) != files[key].sha256:
            raise InputError(f"{name} has changed since {file.name} was saved. Restore it, or run the study itself.")
    return Study(settings, files)


def _composed(name: str) -> str:
    """A file name with forward slashes and composed accents (NFC). macOS stores an accent as a separate character."""
    return unicodedata.normalize("NFC", name.replace("\\", "/"))


def _member_name(member: zipfile.ZipInfo) -> str:
    with suppress(UnicodeError):  # some programs write UTF-8 and do not say so
        if not member.flag_bits & 0x800:
            return _composed(member.filename.encode("cp437").decode())
    return _composed(member.filename)


def _on_disk(folder: Path, name: str) -> Path:
    paths = [folder / unicodedata.normalize(form, _composed(name)) for form in ("NFC", "NFD")]
    with suppress(OSError):
        return next(filter(Path.is_file, [folder / name.replace("\\", "/"), *paths]), paths[0])
    return paths[0]


def _open_archive(file: File) -> Study:
    with opened_zip(file) as (archive, members):
        names = {_member_name(member): member for member in members}
        studies = [name for name in names if name.lower().endswith(".toml")]
        if len(studies) != 1:
            raise InputError(f"{file.name} holds {len(studies)} .toml files. Zip one study with its data.")

        def fetch(name: str) -> File:
            member = posixpath.normpath(posixpath.join(posixpath.dirname(studies[0]), _composed(name)))
            if member not in names:
                raise InputError(f"{file.name} does not hold '{name}'. Add it to the archive.")
            return File(name, archive.read(names[member]))

        return _assemble(File(posixpath.basename(studies[0]), archive.read(names[studies[0]])), fetch)


def open_study(file: File, companions: tuple[File, ...] = ()) -> Study:
    """Open an uploaded study. It can name only bundled data, `companions` or the files of its own archive."""

    def fetch(name: str) -> File:
        for companion in companions:
            if _composed(companion.name) == posixpath.basename(_composed(name)):
                return File(name, companion.data)
        raise InputError(f"'{name}' was not uploaded. Upload it with the study, or zip them together.")

    return _open_archive(file) if file.data.startswith(b"PK") else _assemble(file, fetch)


def load_study(source: str | Path) -> Study:
    """A preset by name, or a study.toml, a study archive or a saved JSON result by path."""
    path = DATA / "presets" / f"{source}.toml" if source in PRESETS else Path(source)
    if path.is_dir():
        path /= "study.toml"
    if not path.exists():
        hint = suggest(str(source), PRESETS) or f" The presets are {listing(PRESETS, len(PRESETS))}."
        raise InputError(f"There is no study file or preset called '{source}'.{hint}")
    file = read_file(path)
    if file.data.startswith(b"PK"):
        return _open_archive(file)
    return _assemble(file, lambda name: read_file(_on_disk(path.parent, name), name))


def study_archive(study: Study, more: dict[str, str | bytes] | None = None) -> bytes:
    """A zip of study.toml, its files and any `more`, which `load_study` and the dashboard open."""
    values = study.settings.to_dict()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        stored: dict[File, str] = {}
        for key, file in study.files.items():
            if file not in stored:
                name = posixpath.basename(_composed(file.name))
                while name in stored.values() or name.lower().endswith(".toml") or not name.strip("."):
                    name = f"{key}-{name}.data" if name.lower().endswith(".toml") else f"{key}-{name}"
                stored[file] = name
                archive.writestr(name, file.data)
            if key in SECTION_OF:
                values[SECTION_OF[key]][key] = stored[file]
        for position, series in enumerate(values.get("series", ())):
            series["file"] = stored[study.files[series_key(position)]]
        for name, content in {"study.toml": tomli_w.dumps(values), **(more or {})}.items():
            if name in stored.values():
                raise InputError(f"One of the study's files is called {name}, a name that the archive uses. Rename it.")
            archive.writestr(name, content)
    return buffer.getvalue()


def save_study(study: Study, path: str | Path) -> None:
    """Write the study and its data as one zip archive, whole or not at all."""
    write_whole(Path(path), study_archive(study))
