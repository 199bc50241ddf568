"""Backtest the Texas fleet, without its lines, on ERCOT's metered load, wind and solar.

    python examples/ercot.py IntGenbyFuel2023.xlsx IntGenbyFuel2024.xlsx --first 2024-01-01

The workbooks are ERCOT's Fuel Mix Report. They hold no forecasts, locations or commitment, so the forecast is made
here from earlier intervals, and the commitment is assumed. The first four weeks only supply scenarios.
"""

import argparse
import sys
import tempfile
from datetime import date
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

import sclaed

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
ROWS_PER_HOUR = 4
ROWS_PER_DAY = 24 * ROWS_PER_HOUR
FARM_MW = 50_000  # more than was ever available, so that it limits nothing

# These settings were chosen on the data of 2023, before 2024 was run.
MARGINS_MW = (1000, 3000)
SETTINGS: dict[str, Any] = {
    "line_limits": False,
    "balancing": "reference",
    "name": "a-priori",
    "scenarios": 2000,
    "window": "trailing",
    "methods": ["reserve:0.975", "a-priori:20", "two-stage:0"],
}


def read_fuel_mix(path: Path) -> pd.DataFrame:
    """Load, wind and solar in MW, by the start of each 15 minutes. The sum of all fuels stands in for the load."""
    with pd.ExcelFile(path, engine="openpyxl") as workbook:
        sheets = [pd.read_excel(workbook, month) for month in MONTHS if month in workbook.sheet_names]
    if not any("Fuel" in sheet for sheet in sheets):
        raise sclaed.InputError(f"{path} has no month's sheet with a column 'Fuel'. Give ERCOT's Fuel Mix Report.")
    days = pd.concat(sheets).dropna(subset="Date").set_index(["Date", "Fuel"]).filter(regex=r"^\d+:\d\d")
    mwh = days.rename_axis(columns="end").stack().dropna().unstack("Fuel")
    ends = mwh.index.get_level_values("end")
    since_midnight = pd.to_timedelta(ends.str.removesuffix(" (DST)") + ":00") - pd.Timedelta(minutes=15)
    starts = mwh.index.get_level_values("Date") + since_midnight % pd.Timedelta(days=1)  # a day ends at 0:00
    # The autumn's repeated hour is marked (DST) the second time, although daylight saving has ended by then.
    times = starts.tz_localize("America/Chicago", ambiguous=~ends.str.endswith("(DST)"))
    mw = mwh.set_axis(times.rename("time")).sort_index() * ROWS_PER_HOUR
    return pd.DataFrame({"load": mw.sum(axis=1), "wind": mw["Wind"], "solar": mw["Solar"]})


def forecast(actual: pd.DataFrame) -> pd.DataFrame:
    """Each interval's forecast: the previous actual, plus the past week's mean change at that time of day."""
    usual_change = sum(actual.diff().shift(days * ROWS_PER_DAY) for days in range(1, 8)) / 7
    return (actual.shift() + usual_change).clip(lower=0)


def texas_fleet() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        sclaed.save_templates(sclaed.new_study("texas"), folder)
        return pd.read_csv(Path(folder) / "units.csv", index_col="unit")


def merit_order(fleet: pd.DataFrame) -> pd.DataFrame:
    """The thermal units, in the order in which a deterministic dispatch fills them as the load rises."""
    thermal = fleet[fleet["kind"].isin(["coal", "gas", "nuclear"])]
    loads = pd.DataFrame({"load": np.linspace(fleet["min_mw"].sum(), fleet["max_mw"].sum(), 96, endpoint=False)})
    unhindered = pd.DataFrame({"unit": fleet.index, "ramp_mw_per_min": np.nan})
    study = sclaed.new_study("texas", units=unhindered, forecast=loads, name="deterministic", line_limits=False)
    output = pd.DataFrame(result.dispatch[1] for result in sclaed.run_day(study.replace(samples=0))).mean()
    filled = (output[thermal.index] - thermal["min_mw"]) / (thermal["max_mw"] - thermal["min_mw"])
    return thermal.loc[filled.round(6).sort_values(ascending=False, kind="stable").index]


def assumed_commitment(
    actual: pd.DataFrame, fleet: pd.DataFrame, order: pd.DataFrame, margin_mw: float
) -> pd.DataFrame:
    """Commit enough units in each hour for the highest hourly net load within an hour of it, plus the margin.

    This commitment knows the hourly means in advance, and has no start-up costs or minimum up and down times.
    """
    net_load = (actual["load"] - actual["wind"] - actual["solar"]).resample("h").mean()
    hydro_mw = fleet.loc[fleet["kind"] == "hydro", "max_mw"].sum()
    needed = net_load.rolling(3, center=True, min_periods=1).max() + margin_mw - hydro_mw
    ahead_in_order = order["max_mw"].cumsum() - order["max_mw"]
    return pd.DataFrame(
        np.greater.outer(needed.to_numpy(), ahead_in_order.to_numpy()), needed.index, order.index, "int8"
    )


def metered_study(actual: pd.DataFrame, fleet: pd.DataFrame) -> sclaed.Study:
    """The study of the metered history. Without lines, one farm can stand for all wind and one for all solar."""
    farms = fleet[fleet["kind"].isin(["wind", "solar"])]
    sites = {kind: farms.index[farms["kind"] == kind][0] for kind in ("wind", "solar")}
    actual, predicted = actual.rename(columns=sites), forecast(actual).rename(columns=sites)
    history = actual.add_suffix("_actual").join(predicted.add_suffix("_forecast")).dropna()
    units = pd.DataFrame({"unit": farms.index, "min_mw": 0.0, "max_mw": 0.0})
    units.loc[farms.index.isin(sites.values()), "max_mw"] = FARM_MW
    return sclaed.new_study("texas", units=units, history=history, **SETTINGS)


def tally(study: sclaed.Study, periods: list[tuple[date, date]], **running: Any) -> pd.DataFrame:
    """Backtest totals, with a row for each method. Each period is a closed loop with no initial dispatch."""
    summaries = []
    for first, last in periods:
        backtest = sclaed.run_backtest(study.replace(first_date=first, last_date=last), **running)
        summaries.append(backtest.summary)
        print(f"Tested {backtest.steps['time'].iloc[0]} to {backtest.steps['time'].iloc[-1]}.", file=sys.stderr)
    print(*backtest.warnings, sep="\n", file=sys.stderr)
    rows = pd.concat(summaries)
    total = rows.assign(promised=rows["promised"] * rows["steps"]).groupby("method", sort=False).sum(min_count=1)
    table = total[["paid", "above_deterministic", "lost_mwh", "failures", "infeasible", "steps"]]
    realised = (total["violations"] / total["steps"]).where(total["promised"].notna())
    return table.assign(promised=total["promised"] / total["steps"], realised=realised)


def main(arguments: list[str]) -> pd.DataFrame:
    parser = argparse.ArgumentParser(description="Backtest the Texas fleet on ERCOT's Fuel Mix Report.")
    parser.add_argument("workbooks", nargs="+", type=Path, help="of consecutive years")
    parser.add_argument("--first", type=date.fromisoformat, required=True, help="the first day to test, as 2024-01-01")
    parser.add_argument("--last", type=date.fromisoformat, help="by default the workbooks' last day")
    parser.add_argument("--every", type=int, default=1, help="test every nth day")
    parser.add_argument("--margins", type=float, nargs="+", default=MARGINS_MW, help="of the commitment, in MW")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--journal", type=Path, help="a file from which the same command resumes")
    given = parser.parse_args(arguments)

    actual = pd.concat(map(read_fuel_mix, given.workbooks)).sort_index()
    if actual.index.has_duplicates:
        raise sclaed.InputError("Two of the workbooks hold the same days. Give each year once.")
    actual = actual.asfreq("15min")  # fill any gap with empty rows, so that shifting by rows shifts by time
    last = given.last or actual.index[-1].date()
    if given.first > last:
        raise sclaed.InputError(f"--first is after the last day, {last}. Give an earlier one.")
    periods = [(given.first, last)]
    if given.every > 1:
        periods = [(day, day) for day in pd.date_range(given.first, last).date[:: given.every]]
    fleet = texas_fleet()
    study = metered_study(actual, fleet)
    order = merit_order(fleet)
    tables = {}
    for margin_mw in given.margins:
        committed = study.replace(commitment=assumed_commitment(actual, fleet, order, margin_mw))
        tables[margin_mw] = tally(committed, periods, workers=given.workers, journal=given.journal)
    return pd.concat(tables, names=["assumed_margin_mw"])


if __name__ == "__main__":
    try:
        print(main(sys.argv[1:]).to_string(float_format="{:,.4f}".format, na_rep=""))
    except (sclaed.InputError, OSError, BadZipFile) as error:
        sys.exit(str(error))
