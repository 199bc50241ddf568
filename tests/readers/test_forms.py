"""Ordinary forms of saved tables give the numbers of the plain table."""

import io
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sclaed import InputError, new_study
from sclaed.readers.file import File
from sclaed.readers.history_table import read_history
from sclaed.readers.kinds import kind_of
from sclaed.readers.site_tables import read_errors, read_forecast
from sclaed.readers.tables import sheet, workbook
from sclaed.study.inputs import load_grid, load_inputs
from tests.readers.test_downloads import FALL, HOURS, QUARTERS, series, table
from tests.readers.test_tables import DROP, GRID, csv, xlsx
from tests.readers.test_times import assert_at, zipped

TEACHING = new_study("teaching")


@pytest.mark.parametrize(
    ("header", "mw"), [("LoadMWh", 8), ("loadkwh", 8e-3), ("LoadGW", 2e3), ("LoadkW", 2e-3), ("BHKW", 2)]
)
def test_a_unit_joined_to_a_header(header, mw):
    assert_allclose(series(table({"time": QUARTERS, header: 2}), header).actual_mw, mw)


@pytest.mark.parametrize("heading", ["%B %d, %Y", "%A, %d %b %Y", "%Y-%m-%d", "%d.%m.%Y", "%Y-%m-%d 00:00:00"])
def test_a_days_heading_is_left_out(heading):
    rows = [["Date", "Hour Ending", "load"]]
    for at, time in enumerate(HOURS):
        rows += [[time.strftime(heading), "", ""]] * (time.hour == 0) + [[f"{time:%F}", time.hour + 1, at]]
    for file in (csv(pd.DataFrame(rows).to_csv(index=False, header=False)), xlsx(Data=rows)):
        assert_at(found := read_history(file, GRID), HOURS)
        assert "left out 2 day's heading rows (row 2, 27)" in found.notes[0]
        assert read_forecast(file, GRID).values_mw[:, 0].tolist() == list(range(48))


def test_an_empty_row_at_midnight_is_no_heading():
    with pytest.raises(InputError, match="row 26, column 'load'.*has no value"):
        read_history(table({"time": HOURS, "load": [*range(24), None, *range(23)]}), GRID)


@pytest.mark.parametrize("index", [None, "time"])
@pytest.mark.parametrize("levels", [None, ["site", "role"]])
def test_two_header_rows_give_what_the_frame_does(index, levels):
    columns = pd.MultiIndex.from_product([["load", "gen_1"], ["actual", "forecast"]], names=levels)
    frame = pd.DataFrame(np.arange(192.0).reshape(48, 4), HOURS.rename(index), columns)
    frame.to_excel(book := io.BytesIO())
    for file in (csv(frame.to_csv()), File("t.xlsx", book.getvalue())):
        found = read_history(file, GRID)
        assert_array_equal(found.times, HOURS)
        assert_array_equal(np.c_[found.actual_mw, found.forecast_mw], frame.iloc[:, [0, 2, 1, 3]])
    assert_array_equal(series(csv(frame.to_csv()), "gen_1 forecast").actual_mw[:, 0], frame.iloc[:, 3])


@pytest.mark.parametrize("first", ["NaN,NaN", ",n/a", "null,None"])
def test_a_first_row_of_empty_cells_is_no_header(first):
    assert read_errors(csv(f"gen_1,gen_2\n{first}\n1,2"), GRID, DROP).errors_mw.tolist() == [[[1, 2]]]


def test_a_remark_below_the_header_is_no_second_header():
    with pytest.raises(InputError, match="row 2, column 'load'"):
        read_forecast(csv("time,load,gen_1\nReport, May\n06:00,1,2"), GRID)


@pytest.mark.parametrize("times", [HOURS, FALL, FALL.tz_localize(None)], ids=["plain", "offsets", "clock change"])
@pytest.mark.parametrize("overlap", [1, 6])
def test_rows_that_two_downloads_share_are_read_once(times, overlap):
    frame = pd.DataFrame({"time": times, "load": range(len(times))})
    joined = pd.concat([frame[: 10 + overlap], frame[10:]], ignore_index=True)
    assert_at(found := read_history(table(joined), GRID), times)
    assert "exact copies" in found.notes[0]
    joined.loc[10, "load"] = 99
    with pytest.raises(InputError, match="is the same time as row 12"):
        read_history(table(joined), GRID)


def test_equal_values_in_the_repeated_autumn_hour_are_no_copies():
    found = read_history(table({"time": FALL.tz_localize(None), "load": 5}), GRID)
    assert found.actual_mw[:, 0].tolist() == [5] * len(FALL)


def test_a_commitment_may_repeat_a_row_exactly():
    plan = pd.DataFrame({"gen_1": HOURS.hour % 2}, HOURS).iloc[[*range(2, 9), *range(6, 48)]]
    study = TEACHING.replace(history=pd.DataFrame({"load": 500}, HOURS), commitment=plan, interval_minutes=60)
    found = load_inputs(study).commitment
    assert found.covered.tolist() == [False] * 2 + [True] * 46
    assert_array_equal(found.running[2:, 0], HOURS.hour[2:] % 2)


@pytest.mark.parametrize("stray", ["Thumbs.db", "a/.DS_Store", "a/Desktop.ini", "a/._1.csv", "~$1.xlsx"])
def test_a_desktops_files_in_a_zip(stray):
    data = table({"time": HOURS, "load": range(48)}).data
    assert_at(read_history(zipped({"a/1.csv": data, stray: b"\0\1"}), GRID), HOURS)


@pytest.mark.parametrize("cells", [[True, False], ["TRUE", "false"], [1 - 1e-6, -1e-9], [1 + 1e-9, 1e-6]])
def test_a_commitments_ones_and_zeros(cells):
    frame = pd.DataFrame({"gen_1": cells, "gen_2": cells[::-1]})
    files = table(frame), File("t.parquet", frame.to_parquet()), xlsx(Data=[[*frame], *frame.to_numpy().tolist()])
    for file in files:
        study = TEACHING.replace(forecast=pd.DataFrame({"load": [500, 500]}), commitment=file)
        assert load_inputs(study).commitment.running.tolist() == [[True, False], [False, True]]
        assert kind_of(file, load_grid(study), study.settings.tables) in ("commitment", None)


def formatted(rows, shown):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.active.cell(len(rows), len(rows[0])).number_format = shown
    book.save(stream)
    return File("t.xlsx", stream.getvalue())


@pytest.mark.parametrize(
    ("header", "shown", "warned"),
    [
        ("load", "0.0%", True),
        ("load", '0 "kW"', True),
        ("load", "#,##0,", True),
        ("load", '#,##0.00 "MW"', False),
        ("load (kW)", '0 "kW"', False),
    ],
)
def test_a_format_that_changes_what_a_cell_shows_is_warned_of(header, shown, warned):
    notes = read_forecast(formatted([[header], [5], [6]], shown), GRID).notes
    assert [note.kind for note in notes] == ["format of load"] * warned


def test_an_efficiency_may_be_shown_as_a_percentage():
    rows = [["unit", "kind", "bus", "max_mw", "efficiency"], ["Cell", "storage", 2, 10, 0.9]]
    inputs = load_inputs(TEACHING.replace(units=formatted(rows, "0%")))
    assert inputs.grid.units.storage[-1].efficiency == 0.9 and not inputs.warnings


def with_xml(file, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet1.xml"
    parts[name], count = re.subn(pattern, replacement, parts[name])
    assert count == 1
    return zipped(parts)


def test_a_cell_may_name_a_style_that_was_not_saved():
    file = with_xml(xlsx(Data=[["load"], [5]]), b'<c r="A2"', b'<c r="A2" s="9"')
    assert read_forecast(file, GRID).values_mw.tolist() == [[5]]


@pytest.mark.parametrize("size", [b"A1", b"A1:B201", b"A1:XFD1048576"])
def test_a_workbook_is_judged_by_its_rows_before_they_are_read(size, monkeypatch):
    file = with_xml(xlsx(Data=[["load", "gen_1"]] + [[1, 2]] * 200), rb'(?<=<dimension ref=")[^"]*', size)
    monkeypatch.setattr(sheet, "MAX_TABLE_CELLS", 402)
    assert read_forecast(file, GRID).values_mw.shape == (200, 2)
    monkeypatch.setattr(sheet, "MAX_TABLE_CELLS", 401)
    monkeypatch.setattr(workbook, "sheet_from_rows", lambda *_: pytest.fail("the rows were read"))
    with pytest.raises(InputError, match="limit of 401 cells"):
        read_forecast(file, GRID)


VALUES = pd.DataFrame({"load": [1.234, 0, 2.5]})


@pytest.mark.parametrize(
    "errors",
    [
        VALUES.map(lambda value: Decimal(str(value))),
        VALUES.map(lambda value: Decimal(str(value))).astype(pd.ArrowDtype(pa.decimal128(6, 3))),
        VALUES.astype(pd.SparseDtype(float, 0)),
        pa.Table.from_pandas(VALUES),
        pa.RecordBatch.from_pandas(VALUES),
    ],
    ids=["Decimal", "Arrow decimal", "sparse", "Arrow table", "Arrow batch"],
)
@pytest.mark.parametrize("decimal", [None, ","])
def test_other_kinds_of_frame(errors, decimal):
    found = load_inputs(TEACHING.replace(errors=errors, decimal=decimal)).errors
    assert found.errors_mw.ravel().tolist() == VALUES["load"].tolist()


def test_an_arrow_table_as_a_download():
    rows = pa.table({"time": HOURS, "A": range(48)})
    study = TEACHING.replace(series=[{"file": rows, "actual": {"load": "A"}}], interval_minutes=60)
    assert_at(load_inputs(study).history, HOURS)
    with pytest.raises(InputError, match="series is a list"):
        TEACHING.replace(series=rows)
