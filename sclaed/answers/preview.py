"""What was understood of a study's files."""

import re
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from sclaed.study.inputs import Inputs, load_inputs
from sclaed.study.study import Study
from sclaed.words import clock, counted
from sclaed_core.errors import listing
from sclaed_core.grid.grid import Grid

_PREVIEW_ROWS = 50


def preview(study: Study) -> str:
    """What was understood of each file, and what was left out or is missing, a line each."""
    inputs = load_inputs(study)
    lines = [*describe(study, inputs).items(), *product(["Warning"], inputs.warnings), *product(["Note"], inputs.notes)]
    return "\n".join(f"{label:<11}{text}" for label, text in lines)


def describe(study: Study, inputs: Inputs) -> dict[str, str]:
    network, units = inputs.grid.network, inputs.grid.units
    labels = dict(zip(units.ids, units.labels, strict=True))

    def named(sites: tuple[str, ...]) -> str:
        return listing([labels.get(site, site) for site in sites])

    pieces = study.settings.system.offer_segments
    kinds = pd.Series([kind or "unknown" for kind in units.kinds]).value_counts()
    lines = {
        "Network": f"{inputs.grid.name}: {network.bus_count:,} buses, {counted(network.line_count, 'line')} "
        f"({np.isfinite(network.rating_mw).sum():,} rated), {network.load_mw.sum():,.0f} MW of load",
        "Units": f"{len(units):,} running, {units.max_mw.sum():,.0f} MW: "
        + listing([f"{count} {kind}" for kind, count in kinds.items()], 8),
    }
    if pieces > 1:
        lines["Offers"] = f"each curved cost is cut into {pieces} straight pieces"
    if forecast := inputs.forecast:
        minutes = forecast.interval_minutes or study.settings.system.interval_minutes
        intervals = counted(len(forecast.values_mw), "interval")
        start = "counted from 00:00" if forecast.minutes is None else f"from {clock(forecast.minutes[0])}"
        lines["Forecast"] = f"{intervals} of {minutes:g} minutes, {start}, for {named(forecast.sites)}"
    for label, table in (("Errors", inputs.errors), ("Holdout", inputs.holdout)):
        if table:
            lines[label] = f"{counted(len(table.errors_mw), 'scenario')} for {named(table.sites)}"
    if history := inputs.history:
        first, last = history.days[[0, -1]]
        forecasts = int((~np.isnan(history.forecast_mw).all(axis=0)).sum())
        lines["History"] = (
            f"{len(history.times):,} intervals of {history.interval_minutes:g} minutes from {first} to {last}, for "
            f"{named(history.sites)}; {forecasts} with a forecast, {len(history.sites) - forecasts} by persistence"
        )
    if commitment := inputs.commitment:
        switches = np.diff(commitment.running[commitment.covered].astype(int), axis=0)
        lines["Commitment"] = (
            f"{counted(commitment.covered.sum(), 'interval')} for {named(commitment.sites)}: "
            f"{counted(int((switches > 0).sum()), 'start')} and {counted(int((switches < 0).sum()), 'stop')}"
        )
    return lines


def knock_on(before: Study, after: Study) -> list[str]:
    """What a new file changed besides its own table, in phrases."""
    old, new = before.settings, after.settings
    lost = [key for key in ("forecast", "errors", "holdout", "history") if old.get(key) and not new.get(key)]
    if old.series and not new.series:
        lost.append("downloads")
    said = [f"it replaces the earlier {' and '.join(lost)}"] if lost else []
    if (minutes := new.system.interval_minutes) != old.system.interval_minutes:
        said.append(f"an interval is now {minutes:g} minutes, not {old.system.interval_minutes:g}")
    if old.system.time and not new.system.time:
        said.append(f"no interval starts at {old.system.time}, so the time is the day's first")
    if old.system.date and not new.system.date:
        said.append(f"the date is no longer {old.system.date}")
    if (count := new.method.scenarios) != old.method.scenarios:
        said.append(f"S is {count:,}, so that rows are left to test on" if count else "S is the file's rows")
    return said


def site_words(grid: Grid, sites: Iterable[str]) -> dict[str, str]:
    """Each name that [[series]] can give a site, as people say it."""

    def words(site: str) -> str:
        if site in grid.unit_positions:
            return grid.unit_title(grid.unit_positions[site])
        if found := re.fullmatch(r"(area|load)_(\d+)", site):
            return f"Load {'of area' if found[1] == 'area' else 'at bus'} {found[2]}"
        return {"load": "System load", "wind": "All wind farms", "solar": "All solar farms"}.get(site, site)

    return {site: words(site) for site in sites}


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
        tables["Commitment"] = pd.DataFrame(commitment.running[commitment.covered][head], None, commitment.sites, int)
    return tables
