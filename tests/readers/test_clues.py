"""Every clue to a file's times counts. Where they do not settle it, following the refusal's advice does."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sclaed import InputError, new_study
from sclaed.readers.download_preview import preview_download
from sclaed.readers.file import File
from sclaed.readers.tables import AmbiguousTable
from sclaed.study.attach import attach_series
from sclaed.study.inputs import load_grid, load_inputs
from tests.readers.test_tables import xlsx
from tests.readers.test_times import assert_at, zipped

CHICAGO = "America/Chicago"
TEACHING = new_study("teaching")


def starts(step="h", day="2023-05-14 06:00", zone=CHICAGO, count=60):
    return pd.date_range(day, periods=count, freq=step, tz=zone)


def naive(times, zone=None):
    return times.tz_convert(zone or times.tz).tz_localize(None)


def text(columns):
    frame = pd.DataFrame(columns)
    return frame.assign(load=frame.get("load", range(len(frame)))).to_csv(index=False)


def inputs(content, own=None, **settings):
    file = content if isinstance(content, File) else File("d.csv", content.encode())
    series = {"file": file, "actual": {"load": "load"}} | (own or {})
    return load_inputs(attach_series(TEACHING.replace(**settings), [series]))


def read(columns, own=None, **settings):
    return inputs(text(columns), own, **settings).history


def kinds(found):
    return {getattr(note, "kind", None) for note in found.notes} - {None}


@pytest.mark.parametrize("day", ["2023-05-14 06:00", "2023-03-11 06:00", "2023-11-04 06:00"])
@pytest.mark.parametrize("step", ["5min", "30min", "h"])
@pytest.mark.parametrize("edge", [0, 1])
@pytest.mark.parametrize("beside", ["Interval End", "GMTIntervalEnd", "Start (UTC)", "Hour Ending", "HB", "Hour"])
def test_a_column_beside_the_times_shows_their_edge(beside, edge, step, day):
    times = starts(step, day, count=400)
    columns = {
        "Interval End": naive(times.shift(1)),
        "GMTIntervalEnd": naive(times.shift(1), "UTC"),
        "Start (UTC)": naive(times, "UTC"),
        "Hour Ending": 100 * (times.hour + 1),
        "HB": times.hour,
        "Hour": times.hour + 1.0,
    }
    assert_at(read({"Interval": naive(times.shift(edge)), beside: columns[beside]}, timezone=CHICAGO), times)


@pytest.mark.parametrize("zone", ["Central", CHICAGO, "CDT", "-05:00"])
@pytest.mark.parametrize("shown", [CHICAGO, "America/Denver"])
def test_a_zone_column_is_about_the_local_times(zone, shown):
    times = starts()
    columns = {"UTC time": naive(times.shift(1), "UTC"), "Hour": times.hour + 1, "Time zone": zone}
    assert_at(read(columns, timezone=shown), times.tz_convert(shown))
    assert_at(read(columns | {"Local time": naive(times.shift(1))}), times.tz_convert("UTC"))


def test_a_long_table_keeps_its_clues():
    times = starts()
    rows = {"time": naive(times.shift(1)), "HE": times.hour + 1, "site": "load", "load": range(60)}
    assert_at(read(rows, {"by": "site", "value": "load"}), times)
    assert_at(load_inputs(TEACHING.replace(time=None, history=pd.DataFrame(rows))).history, times)


def test_hours_that_were_worked_out_from_the_times_are_no_clue():
    ends = naive(starts().shift(1))
    assert_at(read({"Interval End": ends, "hour": ends.hour}), starts())


def test_an_end_in_another_zone_settles_short_intervals_without_the_zone():
    times = starts("5min")
    assert_at(read({"Interval": naive(times.shift(1)), "GMTIntervalEnd": naive(times.shift(1), "UTC")}), times)


TIMES, WHOLE = starts(), starts("30min", "2023-05-14", count=96)


@pytest.mark.parametrize(
    ("times", "columns", "problem"),
    [
        (TIMES, {"Start": naive(TIMES.shift(1)), "HE": TIMES.hour + 1}, "starts by their header, and ends by col"),
        (TIMES, {"time": naive(TIMES.shift(1)), "End GMT": naive(TIMES.shift(1), "UTC")}, "by column 'End GMT'"),
        (WHOLE, {"time": naive(WHOLE.shift(1))}, "one step after midnight to midnight"),
    ],
)
def test_two_readings_are_refused_until_either_setting_decides(times, columns, problem):
    with pytest.raises(AmbiguousTable, match=f"{problem}.*tables.stamp") as refusal:
        read(columns)
    assert refusal.value.setting == "stamp"
    for stamp, meant in (("end", times), ("start", times.shift(1))):
        assert_at(read(columns, stamp=stamp), meant)
        assert_at(read(columns, {"stamp": stamp}), meant)


def test_faint_clues_warn_and_leave_the_documented_reading():
    own = pd.DataFrame({"time": naive(WHOLE.shift(1)), "load": range(96)})
    found = load_inputs(TEACHING.replace(time=None, history=own)).history
    assert_at(found, WHOLE.shift(1))
    other = read({"UTC": naive(TIMES, "UTC"), "HE": TIMES.hour + 1})
    assert_at(other, TIMES.tz_convert("UTC"))
    unknown = read({"UTC": naive(TIMES, "UTC"), "HE": TIMES.hour + 1, "Time zone": "Arizona"})
    assert kinds(found) == kinds(other) == kinds(unknown) == {"times may be ends"}


def test_a_header_and_a_zone_column_that_disagree():
    columns = {"Time (EPT)": naive(TIMES), "Time zone": "CDT"}
    with pytest.raises(InputError, match="'CDT' is not the zone of the header, America/New_York.*`timezone`"):
        read(columns)
    assert_at(read(columns, {"timezone": CHICAGO}, timezone=CHICAGO), TIMES)
    assert_at(read(columns, {"timezone": "America/New_York"}, timezone=CHICAGO), TIMES.shift(-1))
    assert_at(read(columns | {"Time zone": "EDT"}, timezone=CHICAGO), TIMES.shift(-1))


@pytest.mark.parametrize("header", ["End time", "Time"])
def test_a_dates_last_row_may_be_written_as_midnight(header):
    assert_at(read({"Date": WHOLE.strftime("%F"), header: WHOLE.shift(1).strftime("%H:%M")}), WHOLE)


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Europe/London"])
def test_an_abbreviations_first_letter_is_no_mark_of_a_repeated_hour(zone):
    times = starts(zone=zone)
    for columns in ({"time": times.strftime("%F %R %Z")}, {"time": naive(times), "Time zone": times.strftime("%Z")}):
        assert_at(read(columns, timezone=zone), times)


def test_equal_times_on_unknown_clocks_are_not_one_instant():
    times = starts(day="2023-01-20 06:00", zone="Europe/Berlin")
    columns = {"Interval": naive(times), "End (UTC)": naive(times.shift(1), "UTC")}
    with pytest.raises(AmbiguousTable, match="may be the ends"):
        read(columns)
    assert_at(read(columns, timezone="Europe/Berlin"), times)


def periods(times):
    days = times.strftime("%F")
    return {"Date": days, "Period": pd.Series(1, days).groupby(level=0).cumsum().to_numpy()}


@pytest.mark.parametrize("day", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "Europe/Athens"])
def test_counted_periods_do_not_show_which_european_clock_changes(zone, day):
    halves, hours = starts("30min", day, zone, 150), starts("h", day, zone, 75)
    with pytest.raises(InputError, match="Europe/Berlin and Europe/London.*tables.timezone"):
        read(periods(halves))
    assert kinds(read(periods(hours))) == {"time zone in doubt"}
    for times in (halves, hours):
        assert_at(found := read(periods(times), timezone=zone), times)
        assert not kinds(found)


@pytest.mark.parametrize("step", ["15min", "h"])
def test_a_row_that_fills_the_skipped_hour(step):
    times = starts(step, "2023-03-26", "Europe/Paris", 40)
    wall = pd.date_range(naive(times)[0], naive(times)[-1], freq=step)
    columns = {"time": wall, "load": pd.Series(range(40), naive(times)).reindex(wall).ffill().to_numpy()}
    with pytest.raises(AmbiguousTable, match='is at 02:00, .*delete them or set tables.uneven_rows to "drop"'):
        read(columns, timezone="Europe/Paris")
    assert_at(found := read(columns, timezone="Europe/Paris", uneven_rows="drop"), times)
    assert kinds(found) >= {"skipped hour"}


@pytest.mark.parametrize(("day", "refused"), [("2023-03-11", True), ("2023-11-04", False)])
def test_standard_time_kept_all_year(day, refused):
    times = starts("h", day, "Etc/GMT+5", 72)
    columns, toronto = {"Date": times.strftime("%F"), "Hour": times.hour + 1}, "America/Toronto"
    if refused:
        with pytest.raises(InputError) as refusal:
            read(columns, timezone=toronto)
        advice = str(refusal.value)
    else:
        (advice,) = inputs(text(columns), timezone=toronto).warnings[:1]
    zone = re.search(r"UTC[+-][\d:]+", advice)[0]
    assert_at(read(columns, {"timezone": zone}, timezone=toronto), times.tz_convert(toronto))
    assert_at(
        read({f"Date ({zone})": columns["Date"], "Hour": columns["Hour"]}, timezone=toronto), times.tz_convert(toronto)
    )


@pytest.mark.parametrize("zone", ["UTC-05:00", "utc-5", "GMT-0500", "-05:00", "UTC−5", "america/chicago"])
def test_a_zone_may_be_an_offset(zone):
    assert_at(read({"time": naive(TIMES)}, {"timezone": zone}, timezone="UTC"), TIMES.tz_convert("UTC"))
    assert_at(read({"UTC": naive(TIMES, "UTC")}, timezone=zone), TIMES)


@pytest.mark.parametrize("zone", ["UTC-25", "GMT+5.5", "CDT"])
def test_no_zone_is_suggested_that_is_hours_off(zone):
    with pytest.raises(InputError, match='such as "UTC-06:00".$'):
        read({"time": naive(TIMES)}, timezone=zone)


def test_a_long_table_with_two_keys_is_found_and_read():
    runs = [{"time": TIMES, "Run": run, "Area": area, "MW": np.arange(60) + add} for run, area, add in KEYS]
    file = File("d.csv", pd.concat(map(pd.DataFrame, runs)).to_csv(index=False).encode())
    look = preview_download(file, load_grid(TEACHING))
    assert (look.by, look.value, look.choices[1]) == ("Run + Area", "MW", "ACTUAL + N")
    assert preview_download(file, load_grid(TEACHING), by=look.by, value="MW").choices == look.choices
    assert_at(inputs(file, {"by": look.by, "value": "MW", "actual": {"load": look.choices[1]}}).history, TIMES)


KEYS = [("DAM", "N", 100), ("ACTUAL", "N", 0), ("DAM", "S", 200), ("ACTUAL", "S", 300)]
PLAIN = text({"time": naive(TIMES)})


@pytest.mark.parametrize(
    "closing",
    [
        "Ces chiffres ne servent qu'à un essai.",
        "Alle Angaben ohne Gewähr",
        "However, the data are provisional, as of May 3, 2023.\n\nAll rights are reserved,",
        'C,"END OF REPORT",62',
    ],
)
def test_closing_prose_is_left_out(closing):
    assert_at(found := inputs(PLAIN + closing).history, TIMES)
    assert "comment row" in found.notes[0]
    rows = [line.split(",") for line in PLAIN.splitlines()]
    assert_at(inputs(xlsx(Data=[*rows, [closing.replace(",", "")[:40] if closing[1] != "," else ""]])).history, TIMES)


def test_prose_is_not_taken_for_a_last_row_of_data_nor_the_reverse():
    with pytest.raises(InputError, match="row 62.*not a date"):
        inputs(PLAIN + "some time in May,5")
    long = {"time": TIMES.strftime("%FT%T%z"), "name": "North Wind Farm", "load": [f"${mw}" for mw in range(60)]}
    assert_at(read(long), TIMES)
    units = "unit,kind,note\ngen_1,coal,\ngen_2,gas,the one by the river.\nThese kinds are assumed.\n"
    assert load_grid(TEACHING.replace(units=File("u.csv", units.encode()))).units.kinds[:2] == ("coal", "gas")


@pytest.mark.parametrize(("date", "clock"), [("Date", "Heures"), ("Jour", "Time"), ("Fecha", "Hora")])
@pytest.mark.parametrize("count", [5, 25])
@pytest.mark.parametrize("spelling", ["%H:%M", "%H:%M:%S"])
def test_lone_columns_of_dates_and_clock_times_under_any_name(date, clock, count, spelling):
    times = starts("15min", "2023-05-14 22:00", count=count)
    assert_at(read({date: times.strftime("%F"), clock: times.strftime(spelling)}), times)
    forecast = pd.DataFrame({clock: times.strftime(spelling), "load": 1})
    assert load_inputs(TEACHING.replace(forecast=forecast)).forecast.minutes[:2].tolist() == [1320, 1335]


def test_a_daily_tables_other_clock_is_not_its_time():
    days = starts("D", "2023-05-14", count=5)
    assert_at(read({"Date": days.strftime("%F"), "Peak": ["17:00", "18:00", "17:30", "19:00", "16:00"]}), days)


@pytest.mark.parametrize("mark", ["ND", "n.d.", "N/D", "k.A.", "n.v.", "s/d", "н/д", "..", "#NV", "n. b."])
def test_other_languages_marks_of_a_missing_value(mark):
    assert_at(read({"time": naive(TIMES), "load": [*range(58), mark, mark]}), TIMES[:58])


@pytest.mark.parametrize(("header", "edge", "filled"), [("Start", 0, 0), ("End", 1, 55), ("End", 1, 0)])
def test_an_hourly_column_in_a_five_minute_file_is_an_hourly_file(header, edge, filled):
    times = starts("5min")
    ahead = np.where(times.minute == filled, times.hour**2, np.nan)
    columns = pd.DataFrame({header: naive(times.shift(edge)), "load": range(60), "load_forecast": ahead})
    hourly = {"file": pd.DataFrame({"F": np.arange(6, 11) ** 2}, naive(TIMES[:5])), "forecast": {"load": "F"}}
    apart = load_inputs(attach_series(TEACHING, [{"file": columns, "actual": {"load": "load"}}, hourly])).history
    own = load_inputs(TEACHING.replace(time=None, history=columns)).history
    for found in (own, read(columns, {"forecast": {"load": "load_forecast"}})):
        assert_at(found, times)
        assert_array_equal(found.forecast_mw, apart.forecast_mw)
    assert read(columns, {"actual": {"load": "load_forecast"}}).interval_minutes == 60


def test_zipped_parts_have_titles_and_closing_lines_of_their_own():
    header, *rows = PLAIN.splitlines()
    parts = {
        f"{day}.csv": "\n".join(["A report", f"Made on day {day}", header, *part, f"Part {day} ends just here."])
        for day, part in enumerate((rows[:18], rows[18:42], rows[42:]))
    }
    assert_at(found := inputs(zipped(parts)).history, TIMES)
    assert "t.zip, 0.csv: left out 2 title rows" in found.notes[0]
