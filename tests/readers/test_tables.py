"""Tables as people save them give the clean file's result, or a message that names the place."""

import io
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sclaed import new_study, preview
from sclaed.readers.file import File, decode_text, read_file
from sclaed.readers.history_table import read_history
from sclaed.readers.site_tables import read_errors, read_forecast
from sclaed.readers.tables import TableOptions, read_table, sheet
from sclaed_core.errors import InputError
from sclaed_core.grid.grid import Grid

# Tables see a grid only through its names.
GRID = Grid(
    "case",
    SimpleNamespace(bus_numbers=np.arange(1, 201), bus_areas=np.ones(200, dtype=int)),
    SimpleNamespace(rows=np.arange(1, 61), names=("Zürich Süd", "Eagle (North)", *[""] * 58)),
    idle_units=((61, "Spare"),),
)
CLEAN = [[1328.5, 7.25], [1350.0, 0.0]]
DROP = TableOptions(empty_cells="drop")
seeded = settings(derandomize=True, deadline=None, max_examples=60)


def csv(content, encoding="utf-8"):
    return File("t.csv", content.encode(encoding))


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stream)
    return File("t.xlsx", stream.getvalue())


def parquet(frame):
    return File("t.parquet", frame.to_parquet())


def history(times, **options):
    rows = "".join(f'"{time}",{value}\n' for value, time in enumerate(times))
    return read_history(csv(f"time,load\n{rows}"), GRID, TableOptions(**options))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(encoding, mark):
    assert decode_text(csv(f"{mark}Zürich\r\n1\r2\n", encoding)) == ("Zürich\n1\n2\n", ())


def test_windows_code_page_is_noted():
    decoded, notes = decode_text(csv("Zürich €", "cp1252"))
    assert decoded == "Zürich €"
    assert "Windows-1252" in notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "gen_1,load\n7.25,1328.5\n0,1350",
        " LOAD (MW) ;Zürich Süd\n1.328,5;7,25\n1.350;0\n",
        "load\tGen1 [kW]\n1\u00a0328,5\t7250\n1 350\t0\n",
        'Load MW,GEN-1\n"1,328.5",7.25\n"1,350",0\n',
        'load,gen_1\n"1328,5","7,25"\n1350,0\n',
        "sep=;\nLoad forecast, May\n\nload;gen_1;\nGW;MW;\n1,3285;7,25;\n;;\n1,35;0;\n\n",
        ",load,gen_1\n0,1328.5,7.25\n1,1350,0\nTotal,2678.5,7.25\nSource: control room\n",
        "time,load,gen_1\n01/02/2024 00:00,1328.5,7.25\ntime,load,gen_1\n01/02/2024 00:15,1.35e3,0\n",
    ],
)
def test_forecast_spellings(content):
    forecast = read_forecast(csv(content), GRID)
    assert forecast.sites == ("load", "gen_1")
    np.testing.assert_allclose(forecast.values_mw, CLEAN, rtol=1e-15)


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("load\n1.234", 1.234),
        ("Load forecast\nload\n12,5", 12.5),
        ("load\n(2.5)", -2.5),
        ("load\n\u22122.5 MW", -2.5),
        ("Eagle (North)\n3", 3),
        ("spare\n3", 3),
    ],
)
def test_single_column(content, value):
    assert read_forecast(csv(content), GRID).values_mw.tolist() == [[value]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("load;gen_1\n1.234;5", r"row 2, column 'load': '1.234'.*tables.decimal"),
        ('load,gen_1\n"1,234",5', "tables.decimal"),
        ('load,gen_1\n1.234,"1,5"\n1.235,2', "row 2, column 'gen_1': '1,5' is not a number"),
        ("load,gen_1\n1,328.5,7", "row 2 has a value in column 3"),
        ("load,gen_1\n\n1,", "row 3, column 'gen_1'.*needs every interval"),
        ("load,gen_1\n1,-2", "'-2' is negative"),
        ("load\nNaN", "no value"),
        ("load\ninf", "beyond"),
        ("load\n2e7", "beyond"),
        ("load (MWh)\n1", "not MW"),
        ("load,gne_12\n1,2", "'gne_12' is not a site.*'gen_12'"),
        ("gen_5_1\n1", "not a site"),
        ("gen_1,Zürich Süd\n1,2", "two columns for gen_1"),
        ("load,LOAD\n1,2", "two columns for load"),
        ('load,note\n1,"open\n2,x', "row 2 has a quote"),
        ("time,load\n2024-01-01 00:15,1\n2024-01-01 00:00,2", "row 3.*Sort the rows"),
        ("load\n", "no rows"),
        ("", "no rows"),
    ],
)
def test_forecast_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read_forecast(csv(content), GRID, DROP)


def test_decimal_option_settles_only_what_the_file_does_not():
    comma = TableOptions(decimal=",")
    assert read_forecast(csv("load;gen_1\n1.234;5"), GRID, comma).values_mw.tolist() == [[1234, 5]]
    forecast = read_forecast(csv("load,gen_1\n1.234,0.5"), GRID, comma)
    assert forecast.values_mw.tolist() == [[1.234, 0.5]]
    assert "despite tables.decimal" in forecast.notes[0]


@pytest.mark.parametrize("key", ["decimal", "date_order", "empty_cells", "timezone"])
def test_bad_option(key):
    with pytest.raises(InputError, match=f"tables.{key}"):
        preview(new_study("teaching", forecast=csv("time,load\n06:00,1\n06:15,2"), **{key: "other"}))


def test_table_columns():
    table = read_table(csv("Units\nUnit,Ramp (MW/min)\n a ,\nb,2"), {"unit", "ramp"}.__contains__)
    assert table.keys == ("unit", "ramp")
    assert table.texts("unit") == ["a", "b"]
    assert table.numbers("ramp", empty=np.inf).tolist() == [np.inf, 2]
    assert table.place(1, "unit") == "t.csv, row 4, column 'Unit'"
    with pytest.raises(InputError, match="row 3.*no value"):
        table.numbers("ramp")


def test_workbook_mixes_numbers_and_text():
    file = xlsx(About=[["Read me"]], Data=[["May"], [], [None, "load", "gen_1"], [None, 1.234, "7,25"]])
    assert read_forecast(file, GRID).values_mw.tolist() == [[1.234, 7.25]]


def test_workbook_with_two_tables_needs_a_sheet():
    file = xlsx(May=[["load"], [1]], June=[["load"], [2]])
    with pytest.raises(InputError, match="May, June. Set tables.sheet"):
        read_forecast(file, GRID)
    assert read_forecast(file, GRID, TableOptions(sheet="june")).values_mw.tolist() == [[2]]


def test_formula_without_a_result_is_not_an_empty_cell():
    with pytest.raises(InputError, match="row 3.*no saved result"):
        read_errors(xlsx(Data=[["load"], [1], ["=A2+1"]]), GRID, DROP)


@pytest.mark.parametrize("horizon", [1, 2, 3, 4])
def test_errors_by_interval(horizon):
    path = Path(__file__).parents[1] / "studies/congested-t4/errors.csv"
    table, frame = read_errors(read_file(path), GRID, horizon=horizon), pd.read_csv(path)
    assert table.errors_mw.shape == (150, horizon - 1, 6)
    for interval in range(2, horizon + 1):
        assert_array_equal(table.errors_mw[:, interval - 2], frame[[f"{s}@{interval}" for s in table.sites]])
    assert any("past the horizon" in note for note in table.notes) == (horizon < 4)


def test_errors_mark_absent_columns():
    table = read_errors(csv("Scenario,Gen 1 @ 2,gen_2@3\n1,4,5"), GRID, horizon=3)
    assert table.given.tolist() == [[True, False], [False, True]]
    assert table.errors_mw.tolist() == [[[4, 0], [0, 5]]]
    assert "'Scenario'" in table.notes[0]
    assert "gen_1@3, gen_2@2" in table.notes[1]


@pytest.mark.parametrize(
    ("content", "horizon", "message"),
    [
        ("gen_1\n1", 3, "gen_1@2 to gen_1@3"),
        ("gen_1@1\n1", 2, "start at @2"),
        ("gen_1,gen_1@2\n1,2", 2, "two columns"),
        ("gen_1_actual\n1", 2, "belongs in a history"),
        ("gen_1,gen_2\n1,", 2, "row 2, column 'gen_2'.*tables.empty_cells"),
    ],
)
def test_errors_refusals(content, horizon, message):
    with pytest.raises(InputError, match=message):
        read_errors(csv(content), GRID, horizon=horizon)


def test_dropped_scenarios_are_counted():
    table = read_errors(csv("gen_1,gen_2\n1,\n2,3\n#N/A,4"), GRID, DROP)
    assert table.errors_mw.tolist() == [[[2, 3]]]
    assert table.notes == ("t.csv: dropped 2 of 3 rows for empty cells (row 2, 4).",)


TIMES = pd.date_range("2024-03-12 22:00", periods=16, freq="15min")


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M+05:30",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d.%m.%y %H.%M",
        "%d-%b-%Y %H:%M CET",
        "%a, %B %d, %Y, %I:%M %p",
        "%Y%m%d%H%M",
    ],
)
def test_date_spellings(spelling):
    assert_array_equal(history(TIMES.strftime(spelling)).times, TIMES)


def test_counted_times():
    seconds = (TIMES - pd.Timestamp(0)).total_seconds()
    for counts in (seconds, seconds * 1000, np.round(seconds / 86_400 + 25_569, 5)):
        assert_array_equal(history(counts).times, TIMES)


def test_history_in_every_format():
    frame = pd.DataFrame({"Forecast Gen 1": 2.5, "GEN_1 (actual)": np.arange(16.0), "load": 7}, index=TIMES)
    split = frame.assign(Date=TIMES.normalize(), Time=TIMES.time)
    for file in (
        csv(frame[::-1].to_csv(sep=";", decimal=",")),
        csv(split.to_csv(index=False)),
        parquet(frame.astype("float32")),
        parquet(frame.tz_localize("Asia/Tokyo")),
        parquet(split.reset_index(drop=True)),
        xlsx(Data=[list(split), *split.itertuples(index=False, name=None)]),
    ):
        result = read_history(file, GRID)
        assert (result.sites, result.interval_minutes) == (("load", "gen_1"), 15)
        assert_array_equal(result.times, TIMES)
        assert_array_equal(result.actual_mw, frame.iloc[:, [2, 1]])
        assert_array_equal(result.forecast_mw, [[np.nan, 2.5]] * 16)


def test_gaps_and_dropped_rows_become_nan():
    content = "date,hour,load,gen_1\n2024-01-01,21,1,1\n2024-01-01,22,2,\n2024-01-01,24,3,3"
    result = read_history(csv(content), GRID, DROP)
    assert_array_equal(result.actual_mw[:, 0], [1, np.nan, np.nan, 3])
    assert "1 of 4 intervals have no row" in result.notes[0]
    assert "dropped 1 of 3" in result.notes[1]


@pytest.mark.parametrize("step", ["15min", "60min"])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("America/New_York", "2024-03-09"),
        ("America/Los_Angeles", "2024-11-02"),
        ("Europe/Paris", "2024-10-26"),
        ("Europe/London", "2024-03-30"),
        ("Australia/Melbourne", "2024-04-06"),
    ],
)
def test_daylight_saving(zone, start, step):
    times = pd.date_range(start, periods=150, freq=step, tz=zone)
    wall = times.tz_localize(None)
    for result in (history(wall), history(wall, timezone=zone), history(times)):
        assert_array_equal(result.times, wall)
        assert_array_equal(result.actual_mw[:, 0], np.arange(150))
    assert_array_equal(history(wall[::-1]).actual_mw[::-1, 0], np.arange(150))
    assert_array_equal(history(times.tz_convert("UTC"), timezone=zone).times, wall)


def test_day_or_month_first():
    times = ["01/02/2024 00:00", "01/02/2024 00:15"]
    with pytest.raises(InputError, match="row 2, column 'time'.*tables.date_order"):
        history(times)
    assert history(times, date_order="day-first").times[0] == np.datetime64("2024-02-01")
    assert history(times, date_order="month-first").times[0] == np.datetime64("2024-01-02")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2024-03-12 22:15", "same time as row 3"),
        ("2042-03-13 02:00", "days from row 17"),
        ("2024-03-13 02:07", "between the 15-minute"),
        ("2024-02-30 02:00", "not a date"),
        ("", "not a date"),
    ],
)
def test_wrong_time_is_refused_by_place(last, message):
    with pytest.raises(InputError, match=f"row 18, column 'time'.*{message}"):
        history([*TIMES, last])


def test_limits(monkeypatch):
    frame = pd.DataFrame({"load": np.zeros(200), "note": "x" * 1000})
    monkeypatch.setattr("sclaed.readers.file.MAX_UNPACKED_BYTES", 100_000)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 200_000)
    for file in (File("t.xlsx", stream.getvalue()), parquet(frame)):
        with pytest.raises(InputError, match="unpacks to"):
            read_forecast(file, GRID)
    monkeypatch.setattr(sheet, "MAX_TABLE_CELLS", 100)
    for file in (csv(frame.to_csv()), parquet(frame), xlsx(Data=[["load"]] + [[1]] * 200)):
        with pytest.raises(InputError, match="limit of 100 cells"):
            read_forecast(file, GRID)


@seeded
@given(
    cents=st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 2), min_size=1, max_size=8),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u202f")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    title=st.sampled_from(["", "Errors; May, 2024\n\n"]),
    index=st.booleans(),
)
def test_any_dialect_gives_the_same_errors(cents, delimiter, marks, encoding, title, index):
    values = np.array(cents) / 100
    local = str.maketrans({".": marks[0], ",": marks[1]})
    frame = pd.DataFrame(values, columns=["Gen 1", "LOAD_7"]).map(lambda x: f"{x:,.2f}".translate(local))
    file = csv(title + frame.to_csv(sep=delimiter, index=index, lineterminator="\r\n"), encoding)
    assert_array_equal(read_errors(file, GRID).errors_mw[:, 0], values)


@seeded
@given(st.permutations(range(16)), st.sets(st.integers(1, 14), max_size=3))
def test_row_order_and_gaps_do_not_move_values(order, missing):
    rows = "".join(f"{TIMES[at]},{at}\n" for at in order if at not in missing)
    result = read_history(csv(f"time,load\n{rows}"), GRID)
    assert_array_equal(result.actual_mw[:, 0], [np.nan if at in missing else at for at in range(16)])


FRAME = pd.DataFrame({"time": TIMES[:4], "load": [1.5, 2, 3, 4]})
WHOLE = [csv(FRAME.to_csv()), parquet(FRAME), xlsx(Data=[list(FRAME), *FRAME.to_numpy().tolist()])]


@settings(seeded, max_examples=200)
@given(st.integers(0, 2), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4))
def test_damage_gives_a_result_or_a_message(which, where, lost, inserted):
    file = WHOLE[which]
    at = int(where * len(file.data))
    try:
        result = read_history(File(file.name, file.data[:at] + inserted + file.data[at + lost :]), GRID)
    except InputError as error:
        assert file.name in str(error)
    else:
        assert result.actual_mw.shape == (len(result.times), len(result.sites))
