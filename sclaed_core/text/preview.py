"""What was understood of a study's files."""

import numpy as np
import pandas as pd

from sclaed_core.errors import listing
from sclaed_core.study.inputs import Inputs, load_inputs
from sclaed_core.study.study import Study
from sclaed_core.text.terminal import labelled
from sclaed_core.words import clock, counted

_PREVIEW_ROWS = 50


def preview(study: Study) -> str:
    """What was understood of each file, and what was left out or is missing, a line each."""
    inputs = load_inputs(study)
    return labelled(describe(study, inputs), inputs.warnings, inputs.notes)


def describe(study: Study, inputs: Inputs) -> dict[str, str]:
    network, units = inputs.grid.network, inputs.grid.units
    kinds = pd.Series([kind or "unknown" for kind in units.kinds]).value_counts()
    lines = {
        "Network": f"{inputs.grid.name}: {network.bus_count:,} buses, {counted(network.line_count, 'line')} "
        f"({np.isfinite(network.rating_mw).sum():,} rated), {network.load_mw.sum():,.0f} MW of load",
        "Units": f"{len(units):,} running, {units.max_mw.sum():,.0f} MW: "
        + listing([f"{count} {kind}" for kind, count in kinds.items()], 8),
    }
    if forecast := inputs.forecast:
        minutes = forecast.interval_minutes or study.settings.system.interval_minutes
        intervals = counted(len(forecast.values_mw), "interval")
        start = "counted from 00:00" if forecast.minutes is None else f"from {clock(forecast.minutes[0])}"
        lines["Forecast"] = f"{intervals} of {minutes:g} minutes, {start}, for {listing(forecast.sites)}"
    for label, table in (("Errors", inputs.errors), ("Holdout", inputs.holdout)):
        if table:
            lines[label] = f"{counted(len(table.errors_mw), 'scenario')} for {listing(table.sites)}"
    if history := inputs.history:
        first, last = history.times[[0, -1]].astype("datetime64[D]")
        forecasts = int((~np.isnan(history.forecast_mw).all(axis=0)).sum())
        lines["History"] = (
            f"{len(history.times):,} intervals of {history.interval_minutes:g} minutes from {first} to {last}, for "
            f"{listing(history.sites)}; {forecasts} with a forecast, {len(history.sites) - forecasts} by persistence"
        )
    if commitment := inputs.commitment:
        switches = np.diff(commitment.running.astype(int), axis=0)
        lines["Commitment"] = (
            f"{counted(len(commitment.running), 'interval')} for {listing(commitment.sites)}: "
            f"{counted(int((switches > 0).sum()), 'start')} and {counted(int((switches < 0).sum()), 'stop')}"
        )
    return lines


def first_rows(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """The start of each table, as it was read."""
    tables, head = {}, slice(_PREVIEW_ROWS)
    if forecast := inputs.forecast:
        starts = None if forecast.minutes is None else pd.Index(map(clock, forecast.minutes[head] % 1440), name="time")
        tables["Forecast"] = pd.DataFrame(forecast.values_mw[head], starts, forecast.sites)
    for label, table in (("Errors", inputs.errors), ("Holdout", inputs.holdout)):
        if table:
            columns = [f"{table.sites[site]}@{lead + 2}" for lead, site in np.argwhere(table.given)]
            tables[label] = pd.DataFrame(table.errors_mw[head][:, table.given], columns=columns)
    if history := inputs.history:
        times = pd.Index(history.times[head], name="time")
        actual = pd.DataFrame(history.actual_mw[head], times, history.sites).add_suffix("_actual")
        predicted = pd.DataFrame(history.forecast_mw[head], times, history.sites).add_suffix("_forecast")
        tables["History"] = pd.concat([actual, predicted.dropna(axis=1, how="all")], axis=1)
    if commitment := inputs.commitment:
        tables["Commitment"] = pd.DataFrame(commitment.running[head].astype(int), columns=commitment.sites)
    return tables
