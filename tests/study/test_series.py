"""[[series]]: downloads as they are. The layouts are the operators'; the numbers are invented, but for RTS-GMLC's."""

import pickle
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sclaed import InputError, load_study, new_study, run, save_result
from sclaed.readers.download_preview import preview_download
from sclaed.readers.file import File, read_file
from sclaed.readers.tables import Download
from sclaed.runs.naming import day_times
from sclaed.study.archives import open_study, study_archive
from sclaed.study.attach import attach, attach_series
from sclaed.study.calendar import Calendar
from sclaed.study.inputs import load_grid, load_inputs
from sclaed.study.matching import as_series, with_suggestions
from tests.readers.test_tables import seeded, xlsx
from tests.readers.test_times import hour_ending, zipped

RTS = new_study("rts")
GRID = load_grid(RTS)
FARMS = np.flatnonzero(GRID.units.of_kind("wind"))


def file(name, columns, **how):
    return File(name, pd.DataFrame(columns).to_csv(index=False, **how).encode())


def suggested(*files, minutes=None, **settings):
    study = RTS.replace(**settings)
    layouts, matches = {}, []
    for number, each in enumerate(files):
        look = preview_download(each, GRID, study.settings.tables)
        layouts[number], matches = (
            Download(file=each, by=look.by, value=look.value),
            with_suggestions(matches, number, look),
        )
    series = as_series(layouts, matches)
    return load_inputs(attach_series(study, series, minutes)).history


def total(history, role, prefix):
    return getattr(history, f"{role}_mw")[:, [site.startswith(prefix) for site in history.sites]].sum(axis=1)


def fall(zone, day, step="h"):
    """Three days around the end of summer time, and a count of their rows."""
    times = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=3), freq=step, tz=zone, inclusive="left")
    return times, 100.0 + np.arange(len(times))


def test_rts_gmlc_gives_the_bundled_history():
    folder = Path(__file__).parents[1] / "inputs" / "rts-gmlc"
    found = suggested(*map(read_file, sorted(folder.glob("*.csv"))), minutes=15)
    bundled = load_inputs(load_study("rts-history")).history
    columns = [bundled.sites.index(site) for site in found.sites]
    assert len(columns) == 7
    assert_array_equal(found.times, bundled.times[:96])
    assert_allclose(found.actual_mw, bundled.actual_mw[:96, columns], atol=0.0501)  # bundled to 0.1 MW
    assert_allclose(found.forecast_mw[:, :3], bundled.forecast_mw[:96, columns[:3]], atol=0.0501)
    assert any("forecast was interpolated" in note for note in found.notes)


def test_ercot():
    times, mw = fall("America/Chicago", "2023-11-04")
    native = pd.DataFrame(hour_ending(times, "suffix") | {"COAST": 7, "WEST": 8, "ERCOT": 10 * mw})
    load = zipped({"Native_Load_2023.xlsx": xlsx(Sheet1=[list(native), *native.to_numpy().tolist()]).data})
    day, hour, flag = hour_ending(times, "flag").values()
    wind = {"DELIVERY_DATE": day, "HOUR_ENDING": hour.str[:2], "SYSTEM_WIDE_GEN": np.r_[mw[:-5], [np.nan] * 5]}
    wind |= {"COP_HSL_SYSTEM_WIDE": 1, "STWPF_SYSTEM_WIDE": mw + 1, "WGRPP_SYSTEM_WIDE": 2, "GEN_LZ_WEST": 3}
    found = suggested(load, file("cdr.csv", wind | {"DSTFlag": flag}), date_order="month-first")
    assert_array_equal(found.times, times[:-5].tz_localize(None))
    assert_allclose(total(found, "actual", "load"), 10 * mw[:-5])
    assert_allclose(
        found.forecast_mw[:, 1:], np.outer(mw[:-5] + 1, GRID.units.max_mw[FARMS]) / GRID.units.max_mw[FARMS].sum()
    )


@pytest.mark.parametrize("header", ["Time (CET/CEST)", "Time (CET)"])
def test_entsoe_with_its_empty_row_in_spring_and_its_dashes_to_come(header):
    wall = pd.date_range("2023-03-25", periods=72, freq="h")
    spans = wall.strftime("%d.%m.%Y %H:%M - ") + (wall + wall.freq).strftime("%d.%m.%Y %H:%M")
    columns = {header: spans, "Day-ahead Total Load Forecast [MW] - BZN|FR": [*range(26), "", *range(26, 71)]}
    columns["Actual Total Load [MW] - BZN|FR"] = [*range(1, 27), "", *range(27, 70), "-", "-"]
    found = suggested(file("Total Load - Day Ahead _ Actual.csv", columns, quoting=1))
    assert_array_equal(found.times, wall.delete(26)[:69])
    assert_array_equal(np.c_[found.forecast_mw, found.actual_mw], np.c_[0:69, 1:70])


def test_entsoe_long_with_the_zone_named_only_around_the_change():
    times, mw = fall("Europe/Berlin", "2024-10-26")
    ends = [
        pd.Index([f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * ((t.day, t.hour) == (27, 2)) for t in part])
        for part in (times, times.shift(1))
    ]
    rows = {"MTU (CET/CEST)": ends[0] + " - " + ends[1], "Area": "BZN|DK1"}
    kinds = {"Nuclear": "n/e", "Solar": mw / 2, "Wind Onshore": mw}
    frames = [pd.DataFrame(rows | {"Production Type": kind, "Generation (MW)": mw}) for kind, mw in kinds.items()]
    found = suggested(file("AGGREGATED_GENERATION.csv", pd.concat(frames)))
    assert_array_equal(found.times, times.tz_localize(None))
    assert_allclose(total(found, "actual", "gen"), 1.5 * mw)


def test_nyiso():
    times, mw = fall("America/New_York", "2023-11-04", "5min")
    times, mw = times.insert(1, times[0] + pd.Timedelta(seconds=133)), np.insert(mw, 1, mw[0])
    rows = {"Time Stamp": times.strftime("%m/%d/%Y %H:%M:%S"), "Time Zone": times.strftime("%Z")}
    zones = [
        pd.DataFrame(rows | {"Name": name, "PTID": 61757 + k, "Load": k * mw})
        for k, name in ((1, "CAPITL"), (2, "N.Y.C."))
    ]
    actual = file("pal.csv", pd.concat(zones).sort_index(kind="stable"), quoting=2)
    hours, ahead = fall("America/New_York", "2023-11-04")
    forecast = file("isolf.csv", {"Time Stamp": hours.strftime("%m/%d/%Y %H:%M"), "N.Y.C.": ahead, "NYISO": 9})
    look = preview_download(actual, GRID)
    assert (look.time, look.by, look.value) == (("Time Stamp", "Time Zone"), "Name", "Load")
    assert (look.choices, preview_download(forecast, GRID).forecast) == (("CAPITL", "N.Y.C."), {"load": "NYISO"})
    series = [
        {"file": actual, "by": look.by, "value": look.value, "actual": {"area_1": "N.Y.C."}},
        {"file": forecast, "forecast": {"area_1": "N.Y.C."}},
    ]
    study = RTS.replace(date_order="month-first")
    with pytest.raises(InputError, match="row 5.*00:02:13.*uneven_rows"):
        attach_series(study, series)
    found = load_inputs(attach_series(study.replace(uneven_rows="average"), series, 60)).history
    assert_array_equal(found.times, hours.tz_localize(None))
    assert_allclose(found.actual_mw[:, 0], 2 * mw[1:].reshape(-1, 12).mean(axis=1))
    assert_array_equal(found.forecast_mw[:, 0], ahead)


def test_bpa():
    times, mw = fall("America/Los_Angeles", "2014-11-01", "5min")
    columns = {
        "Date/Time       ": times.strftime("%m/%d/%y %H:%M"),
        "TOTAL WIND GENERATION  BASEPOINT (FORECAST) IN BPA CONTROL AREA (MW; SCADA 1)": mw + 1,
        "TOTAL WIND GENERATION  IN BPA CONTROL AREA (MW; SCADA 2)": mw,
        "TOTAL BPA CONTROL AREA LOAD (MW; SCADA 3)": np.r_[9 * mw[:-3], [np.nan] * 3],
        "TOTAL HYDRO GENERATION (MW; SCADA 4)": 5,
    }
    title = b"Load & wind, at 5-minute intervals\nDates: 01Nov2014 - 03Nov2014, Pacific Time\nPoints 1, 2, 3, 4\n\n"
    found = suggested(File("baltwg.txt", title + file("", columns, sep="\t").data), date_order="month-first")
    assert_array_equal(found.times, times[:-3].tz_localize(None))
    assert_allclose([total(found, "actual", "load") / 9, total(found, "forecast", "gen") - 1], [mw[:-3]] * 2)


def test_open_power_system_data():
    times, mw = fall("Europe/Berlin", "2019-10-26")
    columns = {
        "utc_timestamp": times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ"),
        "cet_cest_timestamp": times.strftime("%Y-%m-%dT%H:%M:%S%z"),
        "DE_load_actual_entsoe_transparency": np.r_[np.nan, mw[1:]],
        "DE_load_forecast_entsoe_transparency": mw + 1,
        "DE_wind_capacity": 9,
        "DE_wind_offshore_generation_actual": 1,
        "DE_wind_generation_actual": mw / 2,
    }
    found = suggested(file("time_series_60min_singleindex.csv", columns), timezone="Europe/Berlin")
    assert_array_equal(found.times, times[1:].tz_localize(None))
    assert_allclose([total(found, "forecast", "load") - 1, 2 * total(found, "actual", "gen")], [mw[1:]] * 2)


def steps(step, count, start="2024-01-01", header="time", name="a.csv"):
    return file(name, {header: pd.date_range(start, periods=count, freq=f"{step}min"), "A": np.arange(count) ** 2})


@seeded
@given(st.sampled_from([1, 5, 10, 15]), st.sampled_from([15, 30, 60]), st.integers(0, 7), st.sampled_from([1, 0.25]))
def test_finer_rows_are_averaged_as_pandas_does(step, minutes, late, scale):
    start, count = pd.Timestamp("2024-01-01") + pd.Timedelta(minutes=late * step), 300 // step
    series = [{"file": steps(step, count, start), "actual": {"load": "A"}, "scale": scale}]
    found = load_inputs(RTS.replace(series=series, interval_minutes=minutes)).history
    by_minute = pd.Series(np.repeat(np.arange(count) ** 2, step), pd.date_range(start, periods=300, freq="min"))
    means = by_minute.resample(f"{minutes}min").agg(["mean", "count"]).query("count == @minutes")
    assert_array_equal(found.times, means.index)
    assert_allclose(found.actual_mw[:, 0], scale * means["mean"])


def test_each_file_has_its_own_zone_stamp_and_unit():
    energy = file("e.csv", {"when": pd.date_range("2024-01-01 09:15", periods=12, freq="15min"), "A [kWh]": 500})
    series = [
        {"file": steps(60, 9, header="Time (UTC)"), "actual": {"area_1": "A"}},
        {"file": energy, "actual": {"area_2": "A"}, "time": "when", "stamp": "end", "timezone": "Asia/Shanghai"},
    ]
    found = load_inputs(attach_series(RTS.replace(timezone="Europe/Berlin"), series)).history
    assert_array_equal(found.times, pd.date_range("2024-01-01 02:00", periods=3, freq="h"))
    assert found.actual_mw.tolist() == [[1, 2], [4, 2], [9, 2]]


LOAD = {"file": steps(15, 40), "actual": {"load": "A"}}


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([LOAD | {"file": steps(60, 9)}], "every 60 minutes.*Set it to 60"),
        ([LOAD | {"actual": {"load": "B"}}], "a.csv has no column 'B'.*'time', 'A'"),
        ([LOAD | {"actual": {"lod": "A"}}], "'lod' is not a site.*'load'"),
        ([LOAD | {"actul": {}}], r"\[\[series\]\] 1: 'actul'.*'actual'"),
        ([LOAD, {"file": steps(15, 9)}], r"\[\[series\]\] 2 names no column"),
        ([LOAD | {"by": "A"}], "both `by` and `value`"),
        ([LOAD | {"scale": 0}], "scale is '0'"),
        ([LOAD | {"timezone": "Mars"}], 'a.csv in .* is "Mars"'),
        ([LOAD | {"time": "A"}], "no dates"),
        ([LOAD | {"file": "b.csv"}], "neither bundled nor part"),
        ([LOAD, LOAD], "The actual of load comes from"),
        ([LOAD | {"forecast": {"wind": "A"}}], "has no actual"),
        ([LOAD, {"file": steps(15, 9, "2025-01-01"), "forecast": {"load": "A"}}], "share fewer than two"),
        ([LOAD, {"file": steps(15, 9, header="UTC"), "forecast": {"load": "A"}}], "has none.*tables.timezone"),
        (LOAD, "double brackets"),
    ],
)
def test_refusals(series, message):
    with pytest.raises(InputError, match=message):
        load_inputs(RTS.replace(series=series))


def test_a_study_with_series_survives_every_way_of_keeping_it(tmp_path):
    name = unicodedata.normalize("NFD", "réseau.csv")
    times = pd.date_range("2024-01-01", periods=96, freq="15min")
    columns = {"time": times, "A": 4000 + np.arange(96) % 7, "B": 300}
    files = file(name, columns), file("b.csv", columns | {"A": 4001})
    series = [{"file": files[0], "actual": {"load": "A"}}, {"file": files[0], "actual": {"wind": "B"}}]
    series.append({"file": files[1], "forecast": {"load": "A"}})
    study = attach_series(RTS, series).replace(time="12:00", scenarios=20)
    assert study.settings.has_history
    assert day_times(Calendar(study))[0] == list(times.strftime("%H:%M"))[:-1]
    result, toml = run(study), File("study.toml", tomli_w.dumps(study.settings.to_dict()).encode())
    for each in (*files, toml):
        (tmp_path / each.name).write_bytes(each.data)
    save_result(result, tmp_path / "result.json")
    for kept in (
        pickle.loads(pickle.dumps(study)),
        study.replace(series=study.settings.series),
        open_study(File("s.zip", study_archive(study))),
        open_study(zipped({each.name: each.data for each in (*files, toml)})),
        open_study(toml, files),
        load_study(tmp_path),
        load_study(tmp_path / "result.json"),
    ):
        assert [file.data for file in kept.files.values()] == [files[0].data, files[0].data, files[1].data]
        assert run(kept).to_dict()["dispatch"] == result.to_dict()["dispatch"]
    (tmp_path / "b.csv").write_bytes(files[0].data)
    with pytest.raises(InputError, match="b.csv has changed"):
        load_study(tmp_path / "result.json")
    assert "series" not in study.replace(series=None, time=None).settings.to_dict()
    assert list(attach(study, "forecast", file("f.csv", {"load": [1, 2]})).files) == ["forecast"]
    with pytest.raises(InputError, match="two ways to give a history"):
        study.replace(history="rts")


def test_two_files_of_one_name_stay_apart():
    study = RTS.replace(series=[LOAD, {"file": steps(15, 9), "forecast": {"load": "A"}}])
    again = study.replace(series=study.settings.series[::-1])
    assert [again.files[key].data for key in ("series.2", "series.1")] == [f.data for f in study.files.values()]
