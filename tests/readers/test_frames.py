"""A DataFrame goes wherever a table's path does, and gives the same numbers."""

from datetime import time
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from sclaed import InputError, load_study, new_study, run, save_study
from sclaed.study.inputs import load_inputs

RANDOM = np.random.default_rng(0)
QUARTERS = pd.date_range("2024-05-01 06:00", periods=4, freq="15min")
TABLES = {
    "units": pd.DataFrame({"offer": [11.125, np.nan], "ramp_mw_per_min": [None, 9]}, ["gen_1", "gen_2"]),
    "forecast": pd.DataFrame({"load": 700 + RANDOM.random(4)}, QUARTERS),
    "errors": pd.DataFrame({"load": RANDOM.normal(0, 5, 200)}),
    "holdout": pd.DataFrame({"load": RANDOM.normal(0, 5, 300)}),
    "commitment": pd.DataFrame({"gen_1": [True, True, True, False]}, QUARTERS),
}


def numbers(study):
    result = run(study)
    return result.cost, result.certificate, result.validation, result.dispatch.to_dict()


def test_frames_give_what_their_files_do_also_once_saved(tmp_path):
    study = new_study("teaching", **TABLES)
    for key, frame in TABLES.items():
        (frame * 1).to_csv(tmp_path / key, index_label="unit" if key == "units" else None)
    save_study(study, tmp_path / "study.zip")
    assert numbers(study) == numbers(new_study("teaching", **{key: tmp_path / key for key in TABLES}))
    assert numbers(study) == numbers(load_study(tmp_path / "study.zip"))
    assert study.identity == new_study("teaching").replace(**TABLES).identity != study.replace(units=None).identity
    assert load_inputs(study).errors.errors_mw.ravel().tolist() == TABLES["errors"]["load"].tolist()


@pytest.mark.parametrize("name", [None, "time", "SCED run"])
@pytest.mark.parametrize("zone", [None, "UTC", "America/Chicago", "Australia/Lord_Howe", "+05:30"])
@pytest.mark.parametrize("start", ["2024-03-09", "2024-04-05", "2024-11-02"])
def test_an_index_holds_the_times_through_clock_changes(start, zone, name):
    times = pd.date_range(start, periods=300, freq="15min", tz=zone, name=name)
    frame = pd.DataFrame({"load": RANDOM.random(300)}, times)
    for tables in ({"history": frame[::-1]}, {"series": [{"file": frame, "actual": {"load": "load"}}]}):
        history = load_inputs(new_study("teaching", **tables)).history
        assert history.actual_mw[:, 0].tolist() == frame["load"].tolist()
        assert (history.times == times.tz_localize(None)).all()
        assert history.utc_start == (times[0].timestamp() if zone else None)


@pytest.mark.parametrize(
    "index",
    [
        QUARTERS.to_period(),
        QUARTERS.strftime("%H:%M"),
        QUARTERS - QUARTERS.normalize(),
        [time(6, minute) for minute in (0, 15, 30, 45)],
        pd.MultiIndex.from_arrays([QUARTERS.date, QUARTERS.time], names=["date", "time"]),
    ],
)
@pytest.mark.parametrize("kind", [object, "category", "Float64", "float32"])
def test_other_types_of_index_and_column(index, kind):
    values = [1.125, 700.0, 0.5, 2.375]
    forecast = load_inputs(new_study("teaching", forecast=pd.DataFrame({"load": values}, index).astype(kind))).forecast
    assert (forecast.values_mw[:, 0].tolist(), forecast.minutes.tolist()) == (values, [360, 375, 390, 405])


def test_two_levels_of_columns_a_series_and_a_later_edit():
    frame = pd.DataFrame({("load", "actual"): [1, 2, 3, 4], ("load", "forecast"): Decimal("2.5")}, QUARTERS)
    study = new_study("teaching", history=frame)
    frame.iloc[0, 0] = 99
    history = load_inputs(study).history
    assert (history.actual_mw[0, 0], history.forecast_mw[0, 0]) == (1, 2.5)
    assert load_inputs(new_study("teaching", errors=TABLES["errors"]["load"])).errors.sites == ("load",)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"errors": pd.DataFrame()}, "errors.parquet has no rows"),
        ({"errors": pd.DataFrame(np.ones((3, 2)))}, "column '0', '1' is not a site"),
        ({"errors": pd.DataFrame([[1, 2]], columns=["load", "load"])}, "two columns 'load'"),
        ({"errors": pd.DataFrame({"load": [1, np.nan]})}, "row 2, column 'load': the cell has no value"),
        ({"errors": pd.DataFrame({"load": [1, "many"]})}, "row 2, column 'load': 'many' is not a number"),
        ({"errors": pd.DataFrame({"load": [[1], np.ones(2)]})}, "row 1, column 'load'.* is not a number"),
        ({"errors": pd.DataFrame({"load": [1j]})}, "row 1, column 'load'.* is not a number"),
        ({"errors": pd.DataFrame({"load": ["\ud800"]}, dtype=object)}, "cannot be stored"),
        ({"history": pd.DataFrame({"load": [1, 2]})}, "has no dates"),
        ({"history": pd.DataFrame({"load": 1}, QUARTERS.insert(1, pd.NaT))}, "row 2, column 'index'.* is not a date"),
        ({"series": TABLES["forecast"]}, "series is a list"),
        ({"case": TABLES["units"]}, "a network, not a table"),
    ],
)
def test_refusals(tables, message):
    with pytest.raises(InputError, match=message):
        load_inputs(new_study("teaching").replace(**tables))
