"""Cases: named studies to compare, the baseline first.

A file stores each case as its changes to the baseline. A link stores each case as its changes to a preset.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sclaed.caching import shared
from sclaed.readers.file import File, decode_text, opened_zip, read_file, write_whole
from sclaed_core import InputError
from .archives import load_study, open_study, study_archive
from .bundled import PRESETS
from .settings import FILE_KEYS, SECTION_OF, locate_key
from .study import Study
from .what_if import EVENT_KEYS, WhatIfSettings, added_units_text

Cases = Mapping[str, Study]
Changes = dict[str, Any]

MOST_CASES = 5  # besides the baseline
LONGEST_NAME = 40
UNCHANGED, THIS_CASE = "Unchanged", "This what-if"
CASE_KEYS = (*WhatIfSettings.model_fields, "sigma", "fast_starts")  # what a what-if changes
_MEMBER = "cases.json"
_PLAIN = " ,:="  # not escaped in a link
_preset = shared(load_study, len(PRESETS))


def baseline(cases: Cases) -> Study:
    return next(iter(cases.values()))


def at_time_of(study: Study, other: Study) -> Study:
    """`study`, moved to the interval that `other` dispatches."""
    return study.replace(time=other.settings.system.time, date=other.settings.system.date)


def differences(before: Study, after: Study) -> Changes:
    """The changes, as plain values, that turn the settings of `before` into the settings of `after`."""
    old, new = before.settings.to_dict(), after.settings.to_dict()
    return {key: new[part].get(key) for key, part in SECTION_OF.items() if new[part].get(key) != old[part].get(key)}


def check_name(name: object) -> str:
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise InputError(f"{str(name)[:60]!r} cannot name a case. Use 1 to {LONGEST_NAME} characters on one line.")
    return name


def same_data(first: Study, second: Study) -> bool:
    same_names = all(first.settings.get(key) == second.settings.get(key) for key in FILE_KEYS)
    return same_names and first.files == second.files and first.settings.series == second.settings.series


def check_cases(cases: Cases) -> None:
    if not isinstance(cases, Mapping) or not all(isinstance(study, Study) for study in cases.values()):
        raise InputError('Cases are studies by name, the baseline first: {"Today": study, "Trip": other}.')
    if not 1 <= len(cases) <= 1 + MOST_CASES:
        raise InputError(
            f"There are {len(cases)} cases. Give a baseline and up to {MOST_CASES} others, or use a sweep."
        )
    for name, study in cases.items():
        check_name(name)
        if not same_data(baseline(cases), study):
            raise InputError(f"Case '{name}' has different data from the baseline. Cases share a grid and its tables.")


def baseline_of(study: Study, origin: Study | None = None) -> Study | None:
    """A baseline to compare `study` with, or None if no candidate differs from it.

    The first candidate is `study` with the what-if settings of `origin`. The second is `study` without its events and
    added units.
    """
    without_events = study.replace(**dict.fromkeys((*EVENT_KEYS, "add_units", "wind_drop", "sudden")))
    as_origin = study.replace(**{key: origin.settings.get(key) for key in CASE_KEYS}) if origin else study
    return next((each for each in (as_origin, without_events) if set(differences(each, study)) - {"sudden"}), None)


def nearest_preset(study: Study) -> tuple[str, Changes] | None:
    """The name of the preset on the same data that is closest to `study`, and the changes from that preset."""
    found = [(name, differences(base, study)) for name in PRESETS if same_data(base := _preset(name), study)]
    return min(found, key=lambda pair: len(pair[1]), default=None)


def case_records(cases: Cases) -> list[dict[str, Any]]:
    return [{"name": name, "changes": differences(baseline(cases), study)} for name, study in cases.items()]


def changed(study: Study, name: str, changes: Changes) -> Study:
    try:
        return study.replace(**{".".join(locate_key(key)): value for key, value in changes.items()})
    except InputError as error:
        raise InputError(f"Case '{name}': {error}") from None


def listed_cases(file: File) -> Any:
    """The `case_records` of an archive or a saved comparison. Other files have none."""
    if not file.data.startswith(b"PK"):
        try:
            return json.loads(decode_text(file)[0]).get("cases")
        except (ValueError, RecursionError, AttributeError):  # reading it as a study will say what is wrong
            return None
    with opened_zip(file) as (archive, members):
        texts = [archive.read(member) for member in members if member.filename.rpartition("/")[2] == _MEMBER]
    try:
        return json.loads(texts[0]) if texts else None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: {_MEMBER} is not readable ({error}). Correct the file there.") from None


def holds_cases(source: str | Path) -> bool:
    path = Path(source)
    saved = source not in PRESETS and path.suffix.lower() in (".zip", ".json") and path.is_file()
    return saved and listed_cases(read_file(path)) is not None


def _cases(file: File, study: Study) -> Cases:
    listed = listed_cases(file)
    cases = dict[str, Study]()
    if listed is None:
        raise InputError(f"{file.name} holds no cases. Give a file that the What if page or save_cases wrote.")
    for number, entry in enumerate(listed if isinstance(listed, list) else [None], 1):
        if not (isinstance(entry, dict) and isinstance(entry.get("changes"), dict)):
            raise InputError(
                f'{file.name}, case {number}: write it as {{"name": "Trip", "changes": {{"trip": [...]}}}}.'
            )
        if (name := check_name(entry.get("name"))) in cases:
            raise InputError(f"{file.name} has two cases called '{name}'. Rename one.")
        cases[name] = changed(study, name, entry["changes"])
    check_cases(cases)
    return cases


def open_cases(file: File) -> Cases:
    """The cases in an uploaded file. Nothing is read from the disk but bundled data."""
    return _cases(file, open_study(file))


def load_cases(path: str | Path) -> Cases:
    """The studies by name in a file of cases, or in a comparison saved as JSON. The baseline is first."""
    return _cases(read_file(Path(path)), load_study(Path(path)))


def cases_archive(cases: Cases) -> bytes:
    """The baseline's study archive, with the list of cases added."""
    check_cases(cases)
    listed = json.dumps(case_records(cases), indent=2, ensure_ascii=False)
    return study_archive(baseline(cases), {_MEMBER: listed})


def save_cases(cases: Cases, path: str | Path) -> None:
    """Write studies by name, the baseline first, as one zip archive with their data."""
    write_whole(Path(path), cases_archive(cases))


def value_text(key: str, value: Any) -> str:
    """A setting as a link or the command line writes it."""
    if key == "add_units":
        return added_units_text(value)
    if isinstance(value, dict):
        value = [f"{name}:{factor}" for name, factor in value.items()]
    if isinstance(value, list | tuple):
        return ",".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def link_text(cases: Cases) -> str | None:
    """The cases as text for a link, such as Now;study=teaching|Trip;study=teaching;trip=gen_1.

    None if a case uses a user's own files, which a link cannot hold.
    """
    written = []
    for name, study in cases.items():
        if not (nearest := nearest_preset(study)):
            return None
        parts = [quote(name, safe=_PLAIN), f"study={nearest[0]}"]
        for key, value in nearest[1].items():
            parts.append(key if value is None else f"{key}={quote(value_text(key, value), safe=_PLAIN)}")
        written.append(";".join(parts))
    return "|".join(written) or None


def read_link(text: str, unchanged: Study, first: str | None = None) -> Cases:
    """The cases in the text that `link_text` wrote. A key with no `=` goes back to its default.

    A case that names no study is a change to `unchanged`. The baseline is the case named `first`, or else the first
    case that names a study, or else `unchanged`.
    """
    cases: dict[str, Study] = {}
    for case in filter(None, text.split("|")):
        written, *pairs = case.split(";")
        if (name := check_name(unquote(written))) in cases:
            raise InputError(f"The link has two cases called '{name}'. Rename one.")
        parts = (pair.partition("=") for pair in pairs)
        changes = {key: unquote(value) if equals else None for key, equals, value in parts}
        if changes.get("study") in PRESETS:
            first = first or name
            cases[name] = changed(_preset(str(changes.pop("study"))), name, changes)
        else:
            cases[name] = changed(unchanged, name, changes)
    if first not in (None, UNCHANGED, *cases):
        raise InputError(f"The link's baseline, '{str(first)[:40]}', is not one of its cases.")
    cases = {first or UNCHANGED: unchanged} | cases
    check_cases(cases)
    return cases
