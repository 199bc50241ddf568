"""Adds uploaded files to a study. Each file is read first, so that a bad file changes nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sclaed.readers.file import File
from sclaed.readers.history_table import read_series
from sclaed_core import InputError
from .calendar import Calendar
from .inputs import downloads, load_grid, load_inputs
from .study import Study, new_study

_SUGGESTED_STEPS, _SUGGESTED_SCENARIOS = 400, 2_000
_RESET_HISTORY_KEYS = dict.fromkeys(
    ("history", "series", "date", "first_date", "last_date", "every", "correct_forecast", "time")
)
_RESET_FOR_NEW_HISTORY = _RESET_HISTORY_KEYS | dict.fromkeys(("forecast", "errors", "holdout", "commitment"))


def _fitted_to_history(study: Study) -> Study:
    """`study` with the history's length of interval, and a backtest of a few hundred steps.

    The number of scenarios is capped at a quarter of the history, so that the rest can be backtested.
    """
    history = load_inputs(study).history
    assert history
    method = study.settings.method
    quarter = max(len(history.times) // 4, 1)
    if method.scenarios or not method.epsilon:
        study = study.replace(scenarios=min(method.scenarios or _SUGGESTED_SCENARIOS, quarter))
    # An odd stride does not keep landing on the same time of day.
    return study.replace(interval_minutes=history.interval_minutes, every=len(history.times) // _SUGGESTED_STEPS | 1)


def _carried_over(study: Study, earlier: Study) -> Study:
    """`study` with the `earlier` study's date and time, if the new data has them, and its commitment.

    The commitment is read again, and is refused if it does not cover the new data.
    """
    for key in ("date", "time"):
        with suppress(InputError):
            kept = study.replace(**{key: earlier.settings.get(key)})
            study = kept if Calendar(kept).start >= 0 else study
    if commitment := earlier.files.get("commitment", earlier.settings.system.commitment):
        study = study.replace(commitment=commitment)
        load_inputs(study)
    return study


def attach(study: Study, key: str, file: File) -> Study:
    """`study` with `file` under `key`. The settings and tables that the file replaces are removed."""
    changes: dict[str, Any] = {key: file}
    if key == "history":
        return _carried_over(_fitted_to_history(study.replace(**_RESET_FOR_NEW_HISTORY | changes)), study)
    if key == "case":
        study = new_study(file, **study.settings.tables.model_dump())
    if key in ("units", "commitment"):
        load_inputs(study := study.replace(**changes))
        return study
    changes |= _RESET_HISTORY_KEYS if study.settings.has_history else {}
    changes |= {"forecast": {"time": None}, "errors": {"scenarios": None}}.get(key, {})
    changed = study.replace(**changes, commitment=None)
    # A bundled day has the default length of interval.
    if (forecast := load_inputs(changed).forecast) and (forecast.interval_minutes or "forecast" not in changed.files):
        changed = changed.replace(interval_minutes=forecast.interval_minutes)
    return _carried_over(changed, study)


def attach_series(study: Study, series: Sequence[Mapping[str, Any]], minutes: float | None = None) -> Study:
    """`study` with a history from `series`: each has the keys of [[series]], and a `File` as its `file`.

    The interval is `minutes`, or else the finest that the actuals allow.
    """
    if not series:
        raise InputError("No file is matched to a site yet. Choose a column for at least one.")
    changed = study.replace(**_RESET_FOR_NEW_HISTORY | {"series": list(series)})
    if study.settings.series:  # only the matches are being edited
        changed = changed.replace(correct_forecast=study.settings.uncertainty.correct_forecast)
    minutes = (
        minutes or read_series(downloads(changed), load_grid(changed), changed.settings.tables, None).interval_minutes
    )
    return _carried_over(_fitted_to_history(changed.replace(interval_minutes=minutes)), study)
