"""Adding an uploaded file to a study. It is read first, so that a bad one changes nothing."""

from typing import Any

from sclaed_core.readers.file import File
from sclaed_core.study.inputs import load_inputs
from sclaed_core.study.study import Study, new_study

_SUGGESTED_STEPS = 400


def attach(study: Study, key: str, file: File) -> Study:
    """`study` with `file` as its `key`, less the settings and tables that the file replaces."""
    changes: dict[str, Any] = {key: file}
    dated = dict.fromkeys(("history", "date", "first_date", "last_date", "every", "correct_forecast", "time"))
    if key == "case":
        study = new_study(file, **study.settings.tables.model_dump())
    elif key == "history":
        changes = dated | dict.fromkeys(("forecast", "errors", "holdout", "scenarios")) | changes
    elif key not in ("units", "commitment"):
        changes |= dated if study.settings.uncertainty.history else {}
        changes |= {"forecast": {"time": None}, "errors": {"scenarios": None}}.get(key, {})
    study = study.replace(**changes)
    inputs = load_inputs(study)
    if key == "history" and (history := inputs.history):
        # An odd stride does not keep landing on the same time of day.
        every = len(history.times) // _SUGGESTED_STEPS | 1
        return study.replace(interval_minutes=history.interval_minutes, every=every)
    # A bundled day has the default length of interval.
    if (
        key not in ("units", "commitment")
        and (forecast := inputs.forecast)
        and (forecast.interval_minutes or "forecast" not in study.files)
    ):
        return study.replace(interval_minutes=forecast.interval_minutes)
    return study
