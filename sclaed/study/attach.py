"""Adding uploaded files to a study. They are read first, so that a bad one changes nothing."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sclaed.readers.file import File
from sclaed.readers.history_table import read_series
from sclaed.study.calendar import Calendar
from sclaed.study.inputs import downloads, load_grid, load_inputs
from sclaed.study.study import Study, new_study
from sclaed_core.errors import InputError

_SUGGESTED_STEPS, _SUGGESTED_SCENARIOS = 400, 2_000
_DATED = dict.fromkeys(("history", "series", "date", "first_date", "last_date", "every", "correct_forecast", "time"))
_UNDER_A_HISTORY = _DATED | dict.fromkeys(("forecast", "errors", "holdout", "commitment"))


def _paced(study: Study) -> Study:
    """With the history's own interval, and a backtest of a few hundred steps that trains on a quarter of it at most."""
    history = load_inputs(study).history
    assert history
    method, quarter = study.settings.method, max(len(history.times) // 4, 1)
    if method.scenarios or not method.epsilon:
        study = study.replace(scenarios=min(method.scenarios or _SUGGESTED_SCENARIOS, quarter))
    # An odd stride does not keep landing on the same time of day.
    return study.replace(interval_minutes=history.interval_minutes, every=len(history.times) // _SUGGESTED_STEPS | 1)


def _carried_over(study: Study, earlier: Study) -> Study:
    """With the earlier date and time where the new intervals have them, and the commitment, which must cover them."""
    for key in ("date", "time"):
        with suppress(InputError):
            kept = study.replace(**{key: earlier.settings.get(key)})
            study = kept if Calendar(kept).start >= 0 else study
    if commitment := earlier.files.get("commitment", earlier.settings.system.commitment):
        study = study.replace(commitment=commitment)
        load_inputs(study)
    return study


def attach(study: Study, key: str, file: File) -> Study:
    """`study` with `file` as its `key`, less the settings and tables that the file replaces."""
    changes: dict[str, Any] = {key: file}
    if key == "history":
        return _carried_over(_paced(study.replace(**_UNDER_A_HISTORY | changes)), study)
    if key == "case":
        study = new_study(file, **study.settings.tables.model_dump())
    if key in ("units", "commitment"):
        load_inputs(study := study.replace(**changes))
        return study
    changes |= _DATED if study.settings.has_history else {}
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
    changed = study.replace(**_UNDER_A_HISTORY | {"series": list(series)})
    if study.settings.series:  # only the matches are being edited
        changed = changed.replace(correct_forecast=study.settings.uncertainty.correct_forecast)
    minutes = (
        minutes or read_series(downloads(changed), load_grid(changed), changed.settings.tables, None).interval_minutes
    )
    return _carried_over(_paced(changed.replace(interval_minutes=minutes)), study)
