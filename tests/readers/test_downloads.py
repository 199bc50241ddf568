"""Layouts that could be misread in silence, each through a history table and through [[series]]."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sclaed import InputError
from sclaed.readers.history_table import read_history, read_series
from sclaed.readers.tables import Download, TableOptions
from tests.readers.test_tables import GRID, csv

HOURS = pd.date_range("2023-07-14", periods=48, freq="h")
FALL = pd.date_range("2023-11-04", periods=73, freq="h", tz="America/Chicago")
YEAR = pd.date_range("2023-03-11", "2023-11-07", freq="h", tz="America/Chicago", inclusive="left")
OPTIONS = TableOptions(date_order="month-first")


def table(columns):
    return csv(pd.DataFrame(columns).to_csv(index=False))


def series(file, column="load", **layout):
    return read_series((Download(file=file, actual={"load": column}, **layout),), GRID, OPTIONS, None)


def with_hour_25(times):
    hours = np.where(times.tz_localize(None).duplicated(), 25, times.hour + 1)
    return {"OPR_DT": times.strftime("%Y-%m-%d"), "OPR_HR": hours}


@pytest.mark.parametrize(
    ("times", "columns"),
    [
        (FALL, with_hour_25(FALL)),
        (YEAR, with_hour_25(YEAR)),
        (FALL, {"Local Time at End of Hour": FALL.shift(1).strftime("%m/%d/%Y %I:%M:%S %p")}),
        (HOURS, {"Hour ended": HOURS.shift(1)}),
        (HOURS, {"Ende": HOURS.shift(1)}),
        (HOURS, {"Time": HOURS.shift(1), "Hour Ending": HOURS.hour + 1}),
        (HOURS, {"Time": HOURS, "Hour Ending": HOURS.hour + 1}),
        (HOURS, {"date": HOURS.date, "time": HOURS.strftime("%H%M")}),
        (HOURS, {"date": HOURS.date, "hour": 100 * (HOURS.hour + 1)}),
    ],
)
def test_times(times, columns):
    file = table(columns | {"load": np.arange(len(times))})
    for history in (read_history(file, GRID, OPTIONS), series(file)):
        assert_array_equal(history.times, times.tz_localize(None))
        assert_array_equal(history.actual_mw[:, 0], np.arange(len(times)))


QUARTERS = pd.date_range("2023-07-14", periods=8, freq="15min")


@pytest.mark.parametrize(
    ("unit", "mw"), [("W", 2e-6), ("GW", 2e3), ("TWh", 8e6), ("MWh/h", 2), ("megawatthours", 8), ("Kilowatts", 2e-3)]
)
def test_a_unit_in_a_header_or_in_a_long_tables_column(unit, mw):
    assert_allclose(series(table({"time": QUARTERS, f"A ({unit})": 2}), f"A ({unit})").actual_mw, mw)
    long = table({"time": QUARTERS, "site": "load", "value": 2, "unit": unit})
    assert_allclose(series(long, by="site", value="value").actual_mw, mw)


def test_a_long_history_has_one_unit_for_each_site():
    rows = {"time": QUARTERS, "site": "load", "value": 2}
    assert_allclose(read_history(table(rows | {"unit": "GW"}), GRID).actual_mw, 2000)
    with pytest.raises(InputError, match="row 9, column 'unit': 'MW' is not the unit"):
        read_history(table(rows | {"unit": ["GW"] * 7 + ["MW"]}), GRID)


def test_a_multiple_in_a_header_is_warned_of():
    notes = series(table({"time": HOURS, "A (10 MW)": 2}), "A (10 MW)").notes
    assert notes[0].kind == "unit in doubt"
