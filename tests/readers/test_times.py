"""Times in operators' forms land on the intervals that pandas' own zone arithmetic gives."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from sclaed import InputError, new_study, run
from sclaed.readers.file import File
from sclaed.readers.history_table import read_history
from sclaed.readers.site_tables import read_errors, read_forecast
from sclaed.readers.tables import TableOptions
from sclaed.runs.naming import day_times
from sclaed.study.calendar import Calendar
from tests.readers.test_tables import GRID, csv, seeded

HOUR = pd.Timedelta(hours=1)
HOURS = pd.date_range("2023-05-13", periods=48, freq="h")
QUARTERS = pd.date_range("2023-05-13", periods=192, freq="15min")


def read(columns, **options):
    frame = pd.DataFrame(columns)
    return read_history(csv(frame.assign(load=range(len(frame))).to_csv(index=False)), GRID, TableOptions(**options))


def assert_at(history, starts):
    assert_array_equal(history.times, starts.tz_localize(None))
    assert_array_equal(history.actual_mw[:, 0], np.arange(len(starts)))


def ranges(times, start, joint, end):
    return times.strftime(start) + joint + (times + times.freq).strftime(end)


DAYS = QUARTERS.strftime("%Y-%m-%d")
FORMS = [
    {"Interval Ending": QUARTERS + QUARTERS.freq},
    {"period_end": QUARTERS + QUARTERS.freq, "period_start": QUARTERS},
    {"time": ranges(QUARTERS, "%Y-%m-%d %H:%M", "-", "%H:%M")},
    {"MTU": ranges(QUARTERS, "%d/%m/%Y %H:%M:%S", " - ", "%d/%m/%Y %H:%M:%S")},
    {"time": ranges(QUARTERS, "%Y-%m-%dT%H:%MZ", "/", "%Y-%m-%dT%H:%MZ")},
    {"time": ranges(QUARTERS, "%d.%m.%Y %H:%M", "-", "%d.%m.%Y %H:%M")},
    {"time": ranges(QUARTERS, "%Y-%m-%d %H:%M", " - ", "%Y-%m-%d %H:%M")},
    {"date": DAYS, "time": ranges(QUARTERS, "%H:%M", "-", "%H:%M")},
    {"date": DAYS, "interval": ranges(QUARTERS, "%H:%M", " – ", "%H:%M")},
    {"Settlement Date": DAYS, "Settlement Period": np.arange(192) % 96 + 1},
    {"DeliveryDate": DAYS, "DeliveryHour": QUARTERS.hour + 1, "DeliveryInterval": QUARTERS.minute // 15 + 1},
    {"date": DAYS, "hour": QUARTERS.hour + QUARTERS.minute / 60},
    {"date": DAYS, "time": [f"{m // 60:02}:{m % 60:02}" for m in np.arange(192) % 96 * 15 + 15]},
    {"date": DAYS, "time": QUARTERS.strftime("%H.%M")},
    {"date": DAYS, "hour": QUARTERS.hour, "time": QUARTERS.strftime("%H:%M")},
    {name: getattr(QUARTERS, name) for name in ("year", "month", "day", "hour", "minute")},
    {"time": QUARTERS.strftime("%y-%m-%d %H:%M")},
    {"time": QUARTERS.strftime("%y/%m/%d %H:%M")},
    {"time": QUARTERS.strftime("%d-%m-%y %H:%M")},
    {"time": QUARTERS.strftime("%d-%b-%y %H:%M")},
    {"Zeitpunkt": QUARTERS},
    {"time": QUARTERS.strftime("%Y%m%d%H%M"), "interval": range(1, 193)},
    {"time": (QUARTERS - pd.Timestamp(0)).total_seconds(), "period": range(1, 193)},
    {name: getattr(QUARTERS, name) * 1.0 for name in ("year", "month", "day", "hour", "minute")},
]
HOURLY_FORMS = [
    {"period": HOURS.strftime("%Y-%m-%dT%H")},
    {"time": HOURS.strftime("%Y-%m-%dT%H-05")},
    {"time": HOURS.strftime("%Y-%m-%d %H:%M-05:00")},
    {"time": HOURS.strftime("%Y-%m-%d %H")},
    {"time": HOURS.strftime("%Y%m%d%H")},
    {"time": ranges(HOURS, "%Y-%m-%d %H:%M", "-", "%H:%M")},
    {"date": HOURS.date, "hour": HOURS.hour},
    {"date": HOURS.date, "hour": HOURS.hour + 1},
    {"date": HOURS.date, "HE": [f"HE{hour + 1:02}" for hour in HOURS.hour]},
    {"date": HOURS.date, "hour": ranges(HOURS, "%H", "-", "%H")},
    {"Year": HOURS.year, "Month": HOURS.strftime("%b"), "Day": HOURS.day, "Hour": HOURS.hour + 1},
]


@pytest.mark.parametrize(("form", "starts"), [(f, QUARTERS) for f in FORMS] + [(f, HOURS) for f in HOURLY_FORMS])
def test_forms_of_time(form, starts):
    assert_at(read(form), starts)
    frame = pd.DataFrame(form).assign(load=1)
    minutes = read_forecast(csv(frame.to_csv(index=False)), GRID).minutes
    assert_array_equal(minutes, (starts - starts[0]).total_seconds() / 60)


def hour_ending(starts, style):
    wall = starts.tz_localize(None)
    days, again = wall.strftime("%m/%d/%Y"), wall.duplicated()
    hours = pd.Index([f"{hour + 1:02}" for hour in wall.hour])
    counted = pd.Series(1, days).groupby(level=0).cumsum().to_numpy()
    return {
        "flag": {"OperDay": days, "HourEnding": hours + ":00", "DSTFlag": np.where(again, "Y", "N")},
        "suffix": {"Hour Ending": days + " " + hours + ":00" + np.where(again, " DST", "")},
        "letter": {"Date": days, "Hr_End": hours + np.where(again, "X", "")},
        "repeat": {"Date": days, "Hour Ending": wall.hour + 1},
        "clock": {"Interval End": (starts + HOUR).tz_localize(None)},
        "offset": {"Interval End": starts + HOUR},
        "counted": {"Date": days, "Hour": counted},
        "periods": {"Date": days, "Period": counted},
    }[style]


@pytest.mark.parametrize("style", ["flag", "suffix", "letter", "repeat", "clock", "offset", "counted", "periods"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("America/Chicago", "2023-03-11"),
        ("America/Chicago", "2023-11-04"),
        ("Europe/Berlin", "2023-03-25"),
        ("Europe/Berlin", "2023-10-28"),
    ],
)
def test_hour_ending_through_a_clock_change(style, zone, day):
    starts = pd.date_range(day, pd.Timestamp(day) + 95 * HOUR, freq="h", tz=zone)
    assert_at(read(hour_ending(starts, style), date_order="month-first", timezone=zone), starts)
    assert_at(read(hour_ending(starts, style), date_order="month-first"), starts)


def test_a_flag_settles_the_repeated_hour_in_any_order():
    starts = pd.date_range("2023-11-04", periods=73, freq="h", tz="America/Chicago")
    frame = pd.DataFrame(hour_ending(starts, "flag")).assign(load=range(73))
    frame = frame.sort_values(["OperDay", "HourEnding", "DSTFlag"], ascending=[True, True, False])
    assert_at(read_history(csv(frame.to_csv(index=False)), GRID, TableOptions(date_order="month-first")), starts)


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("Time GMT", "UTC"),
        ("datetime_beginning_utc", "UTC"),
        ("Time (UTC+1)", "Etc/GMT-1"),
        ("Time (UTC-05:00)", "Etc/GMT+5"),
        ("Time (CET/CEST)", "Europe/Berlin"),
        ("Time (CET)", "Europe/Berlin"),
        ("Time (CET)", "Etc/GMT-1"),
        ("TimeEST", "Etc/GMT+5"),
        ("datetime_beginning_ept", "America/New_York"),
        ("Time [Asia/Kolkata]", "Asia/Kolkata"),
        ("Time (Eastern Standard Time)", "Etc/GMT+5"),
        ("Time (local standard time)", "Etc/GMT+6"),
        ("Timestamp (Pacific Time)", "America/Los_Angeles"),
    ],
)
def test_a_zone_in_a_header(header, zone):
    starts = pd.date_range("2023-03-24", periods=96, freq="h", tz=zone)
    found = read({header: starts.tz_localize(None)}, timezone="America/Chicago")
    assert_at(found, starts.tz_convert("America/Chicago"))
    assert "shown in America/Chicago" in found.notes[-1]


@pytest.mark.parametrize(
    ("form", "hours"),
    [
        ({"MTU": ranges(HOURS, "%d.%m.%Y %H:%M", " - ", "%d.%m.%Y %H:%M (UTC)")}, 0),
        ({"MTU": ranges(HOURS, "%d.%m.%Y %H:%M", " - ", "%d.%m.%Y %H:%M (CET/CEST)")}, 2),
        ({"time": ranges(HOURS, "%Y-%m-%d %H:%M", "-", "%H:%M GMT")}, 0),
        ({"time": ranges(HOURS, "%Y-%m-%d %H:%M", " - ", "%H:%M+03:00")}, 3),
        ({"time": ranges(HOURS, "%Y-%m-%dT%H:%M-04:00", "/", "%Y-%m-%dT%H:%M-04:00")}, -4),
        ({"time": HOURS.strftime("%Y-%m-%d %H:%M ET")}, -4),
        ({"time": HOURS, "Time Zone": "America/Denver"}, -6),
        ({"time": HOURS, "Time Zone": "PDT"}, -7),
        ({"time": HOURS, "UTC offset": "-03:00"}, -3),
    ],
)
def test_a_zone_in_the_cells(form, hours):
    assert_at(read(form, timezone="Asia/Tokyo"), HOURS + (9 - hours) * HOUR)


def test_central_european_time_is_not_chicagos():
    form = {"Time (Central European Time)": HOURS}
    assert_at(read(form, timezone="Europe/Paris"), HOURS)
    with pytest.raises(InputError, match="unknown or"):
        read(form, timezone="UTC")


def test_a_winter_abbreviation_over_summer_times_is_warned_of():
    found = read({"Time (CET)": HOURS}, timezone="UTC")
    assert_at(found, HOURS - HOUR)
    assert found.notes[0].kind == "time zone in doubt"


def test_an_abbreviation_means_what_the_studys_zone_calls_it():
    for word, zone in (
        ("CST", "Asia/Shanghai"),
        ("IST", "Asia/Kolkata"),
        ("IST", "Europe/Dublin"),
        ("PST", "Asia/Manila"),
    ):
        assert_at(read({"time": HOURS.strftime(f"%Y-%m-%d %H:%M {word}")}, timezone=zone), HOURS)
        assert_at(read({f"time ({word})": HOURS}, timezone=zone), HOURS)
    assert_at(read({"time": HOURS.strftime("%Y-%m-%d %H:%M CDT")}, timezone="America/New_York"), HOURS + HOUR)
    for form in ({"time": HOURS.strftime("%Y-%m-%d %H:%M CST")}, {"time (CST)": HOURS}, {"time (IST)": HOURS}):
        with pytest.raises(InputError, match="unknown or"):
            read(form, timezone="Europe/Berlin")


def test_a_two_digit_year_in_doubt_is_asked_about():
    form = {"time": HOURS[:5].strftime("%y-%m-%d %H:%M")}
    with pytest.raises(InputError, match="row 2.*year-first"):
        read(form)
    assert_at(found := read(form, date_order="year-first"), HOURS[:5])
    assert "'23-05-13' is 2023-05-13" in found.notes[-1]


def test_unformatted_days_in_a_1904_workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in [("time", "load"), *zip((HOURS - pd.Timestamp("1904-01-01")) / (24 * HOUR), range(48), strict=True)]:
        book.active.append(row)
    book.save(stream)
    assert_at(read_history(File("t.xlsx", stream.getvalue()), GRID), HOURS)


def test_the_stamp_option_serves_a_header_that_does_not_say():
    assert_at(read({"time": HOURS + HOUR}, stamp="end"), HOURS)
    assert_at(read({"Interval Start": HOURS}, stamp="end"), HOURS)


def test_a_stray_row_is_named_dropped_or_averaged():
    form = {"time": HOURS.insert(3, HOURS[2] + HOUR / 7).round("s")}
    with pytest.raises(InputError, match="row 5.*falls between.*tables.uneven_rows"):
        read(form)
    for choice, third in (("drop", 2), ("average", 2.5)):
        found = read(form, uneven_rows=choice)
        assert_array_equal(found.actual_mw[:, 0], [0, 1, third, *range(4, 49)])
        assert "1 uneven row" in found.notes[0]
    assert_at(read({"time": HOURS.append(pd.DatetimeIndex(["2032-05-15"]))}, uneven_rows="drop"), HOURS)


@pytest.mark.parametrize("header", ["time", "Interval End"])
@pytest.mark.parametrize("quarters", [8, 96])
def test_a_change_of_step_is_named_or_averaged(header, quarters):
    late = int(header != "time")
    form = {header: (HOURS[:24] + late * HOUR).append(QUARTERS[96 : 96 + quarters] + late * HOUR / 4)}
    with pytest.raises(InputError, match="row 2[56].*changes from 60 to 15 minutes.*uneven_rows"):
        read(form)
    found = read(form, uneven_rows="average")
    assert_array_equal(found.times, HOURS[: 24 + quarters // 4])
    assert_array_equal(found.actual_mw[:, 0], np.r_[:24, 25.5 : 24 + quarters : 4])


@pytest.mark.parametrize("mark", ["-", "n/e", "N/E", "–"])
def test_marks_of_an_empty_cell(mark):
    content = f"time,load\n2024-01-01 00:00,1\n2024-01-01 01:00,{mark}\n2024-01-01 02:00,3\n2024-01-01 03:00,{mark}"
    with pytest.raises(InputError, match="row 3.*tables.empty_cells"):
        read_history(csv(content), GRID)
    found = read_history(csv(content), GRID, TableOptions(empty_cells="drop"))
    assert_array_equal(found.actual_mw[:, 0], [1, np.nan, 3, np.nan])


@pytest.mark.parametrize(
    ("header", "times", "labels"),
    [
        ("time", ["06:00", "07:00", "08:00"], ["06:00", "07:00", "08:00"]),
        ("time", ["23:00", "0:00", "1:00"], ["23:00", "00:00", "01:00"]),
        ("Hour Ending", ["07:00", "08:00", "09:00"], ["06:00", "07:00", "08:00"]),
        ("hour", range(1, 25), [f"{hour:02}:00" for hour in range(24)]),
        ("hour", range(48), [f"{hour:02}:00" for hour in range(48)]),
        ("hour", [6, 7, 8], ["06:00", "07:00", "08:00"]),
        ("interval", [5, 6, 7], ["00:00", "01:00", "02:00"]),
        ("time", ["2023-03-12 01:00", "2023-03-12 03:00", "2023-03-12 04:00"], ["01:00", "03:00", "04:00"]),
    ],
)
def test_labels_and_system_time_follow_a_forecast(header, times, labels):
    frame = pd.DataFrame({header: times, "load": 900 + np.arange(len(labels))})
    study = new_study("teaching", forecast=csv(frame.to_csv(index=False)), interval_minutes=60, time=labels[1])
    calendar = Calendar(study)
    assert (day_times(calendar)[0], calendar.start) == (labels, 1)


@pytest.mark.parametrize("more", [{}, {"interval": range(1, 9)}, {"interval": [0, 1, 2, 3] * 2}])
@pytest.mark.parametrize("hours", [{"hour": [6, 7]}, {"HE": [7, 8]}])
def test_rows_divide_the_hour_that_they_share(hours, more):
    frame = pd.DataFrame({header: np.repeat(values, 4) for header, values in hours.items()} | more).assign(load=1)
    assert_array_equal(read_forecast(csv(frame.to_csv(index=False)), GRID).minutes, np.arange(360, 480, 15))


def test_a_time_before_the_forecast_starts_is_refused():
    with pytest.raises(InputError, match="run from 06:00 to 06:15"):
        run(new_study("teaching", forecast=csv("time,load\n06:00,900\n06:15,900"), time="00:00"))


@pytest.mark.parametrize(
    ("header", "times", "message"),
    [
        ("time", ["06:00", "06:15", "06:15", "06:30"], "row 4.*repeats the row above"),
        ("time", ["06:00", "06:15", "06:45", "07:00"], "row 4.*not 15 minutes after"),
        ("time", HOURS.delete(7), "row 9.*not 60 minutes after"),
        ("time", HOURS[:3].append(HOURS[27:30]), "row 5.*not 60 minutes after"),
        ("time", ["06:00", "06:15", "soon", "06:45"], "row 4.*not a time of day"),
        ("hour", [1, 2, 4, 5], "row 4.*not 60 minutes after"),
        ("interval", [1, 2, 4, 5], "row 4.*not 1 after"),
    ],
)
def test_a_forecast_needs_every_interval_once(header, times, message):
    with pytest.raises(InputError, match=message):
        read_forecast(csv(pd.DataFrame({header: times, "load": 1}).to_csv(index=False)), GRID)


@pytest.mark.parametrize(
    "header", ["laod", "gne_2", "gen_999", "load_forcast", "gen 2 actul", "Zurich Süd", "fcst_load"]
)
def test_a_near_miss_is_refused(header):
    with pytest.raises(InputError, match=f"'{header}' is not a site"):
        read({"time": HOURS, header: 1})


def test_extra_columns_are_listed_at_once():
    extras = {"Temperature": 3, "load_p90": 4, "Area": "BZN|DE", "Wind (MW)": 5, "Wind (%)": 6, "Marginal": "gen_3"}
    found = read({"time": HOURS} | extras)
    assert_at(found, HOURS)
    assert ", ".join(map(repr, extras)) in found.notes[0]


@seeded
@given(st.randoms(), st.sampled_from(["names", "roles", "columns"]))
def test_a_long_table_gives_what_the_wide_one_does(random, layout):
    columns = pd.MultiIndex.from_product([["load_7", "gen_1"], ["actual", "forecast"]], names=["site", "type"])
    wide = pd.DataFrame(np.arange(32.0).reshape(8, 4), HOURS[:8].rename("time"), columns)
    long = wide.stack(["site"] if layout == "columns" else ["site", "type"])
    long = (long if layout == "columns" else long.rename("MW")).reset_index()
    if layout == "names":
        long["site"] += " " + long.pop("type")
    found = read_history(csv(long.iloc[random.sample(range(len(long)), len(long))].to_csv(index=False)), GRID)
    assert_array_equal(found.actual_mw, wide.iloc[:, [2, 0]])
    assert_array_equal(found.forecast_mw, wide.iloc[:, [3, 1]])


def test_long_forecasts_and_errors():
    forecast = read_forecast(csv("hour,Name,Load\n1,load_2,5\n1,gen_1,6\n2,load_2,7\n2,gen_1,8"), GRID)
    assert (forecast.sites, forecast.values_mw.tolist()) == (("gen_1", "load_2"), [[6, 5], [8, 7]])
    errors = read_errors(
        csv("scenario,interval,site,error\n1,2,load,5\n1,3,load,6\n2,2,load,7\n2,3,load,8"), GRID, horizon=3
    )
    assert errors.errors_mw[..., 0].tolist() == [[5, 6], [7, 8]]
    with pytest.raises(InputError, match="'gen_1', at the time of row 4: the table has no such row"):
        read_forecast(csv("hour,Name,Load\n1,load_2,5\n1,gen_1,6\n2,load_2,7"), GRID)
    with pytest.raises(InputError, match="row 5, column 'Load' of 'gen_1': 'x'"):
        read_forecast(csv("hour,Name,Load\n1,load_2,5\n1,gen_1,6\n2,load_2,7\n2,gen_1,x"), GRID)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return File("t.zip", stream.getvalue())


def test_a_zip_of_daily_files_is_one_table():
    frame = pd.DataFrame({"time": HOURS, "load": range(48)})
    days = {"2.csv": frame[24:].to_csv(index=False), "1.csv": frame[:24].to_csv(index=False)}
    assert_at(read_history(zipped(days), GRID), HOURS)
    with pytest.raises(InputError, match="not parts of one table"):
        read_history(zipped(days | {"3.csv": "time,gen_1\n"}), GRID)
    with pytest.raises(InputError, match="another zip"):
        read_history(zipped({"inner.zip": zipped(days).data}), GRID)
