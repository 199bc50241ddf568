"""A study in one line, and the times of day that it offers."""

from sclaed import words
from sclaed.readers.placing import place_forecast
from sclaed.study.calendar import Calendar
from sclaed.study.cases import nearest_preset
from sclaed.study.methods import METHODS, papers_method
from sclaed.study.study import Study
from sclaed.study.what_if import WhatIfSettings
from .fit import Span
from .interval.result import Result
from .what_if.changes import change_words, joined

_GRID_NAMES = {
    "texas": "Synthetic Texas grid",
    "teaching": "Teaching grid",
    "rts": "RTS-GMLC",
    "rts-committed": "RTS-GMLC, assumed commitment",
}


def validator(result: Result) -> str:
    settings, spec = result.settings, result.settings.uncertainty
    if settings.has_history:
        return "Later history"
    return "The holdout" if spec.errors or spec.holdout else "Monte Carlo"


def _method_words(study: Study) -> str:
    settings, method = study.settings, study.settings.method
    shown = papers_method(settings.line_limits) if method.name == "frontier" else METHODS[method.name]
    text = shown.label
    if shown.keeps_line_limits and not settings.line_limits:
        text += " without line limits"
    if outages := settings.system.outages:
        text += f", secure against {'any outage' if outages == ('all',) else words.counted(len(outages), 'outage')}"
    if method.discard_to:
        return f"{text}, discarding up to {words.percent(method.discard_to)}"
    if method.discard_budget:
        return f"{text}, up to {words.counted(method.discard_budget, 'discard')}"
    if method.discard:
        return f"{text}, {words.counted(method.discard, 'discard')}"
    if method.epsilon_limit or method.beta_limit:
        return f"{text}, discards within limits"
    return f"{text}, no discards" if "removal" in shown.reads else text


def _changes(study: Study) -> str:
    """The what-if changes to the grid as its files give it. A preset's own changes are among them."""
    plain = dict.fromkeys(WhatIfSettings.model_fields)
    if study.settings.system.outages:
        plain["emergency_scale"] = None
    return joined(change_words(study.replace(**plain), study), 7)


def study_line(title: str, study: Study, span: Span = "interval") -> str:
    """Grid, time, interval length, method and what-if changes."""
    calendar, settings = Calendar(study), study.settings
    if span == "history":
        rows = calendar.intervals_between(settings.backtest.first_date, settings.backtest.last_date)
        when = f"{calendar.label(rows[0])[:10]} to {calendar.label(rows[-1])[:10]}"
    elif span == "day":
        rows = calendar.day
        when = f"{calendar.label(rows[0])} to {calendar.label(rows[-1]).split()[-1]}"
    else:
        when = calendar.label(calendar.start)
    length = f"{settings.system.interval_minutes:g}-minute intervals"
    methods = _method_words(study)
    if span == "history" and (listed := settings.backtest.methods):
        methods = f"{words.counted(len(listed), 'method')} against deterministic dispatch"
    return " · ".join(filter(None, (title, when, length, methods, _changes(study))))


def study_words(study: Study, span: Span = "interval") -> str:
    """`study_line` for reports and the terminal, titled by the study's grid."""
    case, nearest = study.settings.system.case, nearest_preset(study)
    title = _GRID_NAMES.get(case, case)
    if nearest and nearest[0].endswith("-tight"):
        title += ", an assumed stress case"
    return study_line(title, study, span)


def day_times(calendar: Calendar) -> tuple[list[str], str]:
    """The times on the study's day that a run can start at, and the one with the most load."""
    inputs, rows = calendar.inputs, calendar.day
    times = [calendar.label(row).split()[-1] for row in rows.tolist()]
    if history := inputs.history:
        load = place_forecast(inputs.grid, history.sites, history.actual_mw[rows])[0]
    elif forecast := inputs.forecast:
        load = place_forecast(inputs.grid, forecast.sites, forecast.values_mw)[0]
    else:
        return times, times[0]
    return list(dict.fromkeys(times)), times[int(load.sum(axis=1).argmax())]
