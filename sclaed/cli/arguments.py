"""Turns the command line's text into studies, cases and lists of values."""

import re
import sys
from datetime import date
from pathlib import Path
from typing import Any

from sclaed.readers.file import read_file
from sclaed.readers.networks.case import NoNetwork
from sclaed.size_limits import MAX_SWEEP_RUNS
from sclaed.study.archives import load_study
from sclaed.study.cases import Cases, baseline, case_records, changed, holds_cases, load_cases
from sclaed.study.inputs import load_grid
from sclaed.study.settings import FILE_KEYS, locate_key
from sclaed.study.study import BUNDLED_NAMES, Study, new_study
from sclaed_core import InputError

# A file that contains one of these was meant as a study, and not as a network.
_STUDY_WORDS = re.compile(rb'\[system\]|"system"|system\.case')


def _key_and_value(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"'{text}' has no value. Write KEY=VALUE, such as sigma=0.1.")
    return key.strip(), value.strip()


def _value(key: str, text: str) -> Any:
    """The value to give a study key. Empty text restores the default, and a file name is relative to the current
    folder.
    """
    name = locate_key(key)[1]
    if text and name in FILE_KEYS and text not in BUNDLED_NAMES.get(name, ()):
        return Path(text)
    return text or None


def _open(source: str) -> Study:
    """The study that `source` names: a preset, a saved study, or a network file from which a new study is started."""
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in (".m", ".mat", ".raw"):
        return new_study(path)
    try:
        return load_study(source)
    except InputError:
        if suffix in (".toml", ".zip") or not path.is_file() or _STUDY_WORDS.search(read_file(path).data):
            raise
    study = new_study(path)
    try:
        load_grid(study)
    except NoNetwork as error:
        raise InputError(f"{error} A study is a .toml, a .zip or a saved result's .json.") from None
    return study


def with_changes(study: Study, changes: list[str] | None, **options: int | None) -> Study:
    values = {key: _value(key, text) for key, text in map(_key_and_value, changes or ())}
    return study.replace(**values | {key: value for key, value in options.items() if value is not None})


def study_from(source: str, changes: list[str] | None, **options: int | None) -> Study:
    if holds_cases(source):
        print(f"{source} holds cases. Only the baseline is used here; `sclaed run` compares them.", file=sys.stderr)
    return with_changes(_open(source), changes, **options)


def cases_from(source: str, changes: list[str] | None, **options: int | None) -> Cases:
    """A file's cases. `changes` apply to the baseline, and each case's own differences are then applied on top."""
    cases = load_cases(source)
    study = with_changes(baseline(cases), changes, **options)
    return {case["name"]: changed(study, **case) for case in case_records(cases)}


def _expand(key: str, text: str) -> list[Any]:
    """The values of a comma-separated list, in which A..B stands for every whole number or date from A to B."""
    values: list[Any] = []
    for item in text.split(","):
        first, dots, last = item.strip().partition("..")
        if not dots or locate_key(key)[1] in FILE_KEYS:
            values.append(_value(key, item.strip()))
            continue
        try:
            dated = "-" in first
            start, end = (date.fromisoformat(part).toordinal() if dated else int(part) for part in (first, last))
        except ValueError:
            start, end = 1, 0  # an empty range, which is refused below
        if end - start >= MAX_SWEEP_RUNS:
            raise InputError(f"{key}={item} is over the limit of {MAX_SWEEP_RUNS:,} runs. Give a shorter range.")
        if end < start:
            raise InputError(f"{key}={item} is not a range. Write 1..20 or 2020-07-01..2020-07-31.")
        values += [date.fromordinal(number) if dated else number for number in range(start, end + 1)]
    return values


def sweep_values(over: list[str]) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for key, text in map(_key_and_value, over):
        values.setdefault(".".join(locate_key(key)), []).extend(_expand(key, text))
    return values
