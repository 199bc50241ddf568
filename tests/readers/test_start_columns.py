"""The data that a start needs, from a case, a units table and a what-if."""

import numpy as np
import pandas as pd
import pytest

import sclaed
from sclaed.readers.file import File
from sclaed.readers.unit_table import units_frame
from sclaed.study.inputs import load_grid
from sclaed.study.what_if import added_units_text, changed_grid
from sclaed_core.errors import InputError

CASE = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1; 2 1 90 0 0 0 1];
mpc.gen = [1 0 0 0 0 1 100 1 80 0; 2 0 0 0 0 1 100 0 50 0; 2 0 0 0 0 1 100 1 60 0; 2 0 0 0 0 1 100 1 30 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 1500 7 2 20 0; 2 2000 7 2 30 0; 2 NaN 7 2 40 0; 2 -5 7 2 0 0];
mpc.genfuel = {'coal'; 'ng'; 'ng'; 'wind'};
"""
STUDY = sclaed.new_study(File("case.m", CASE.encode()))


def starts(grid):
    return np.column_stack([grid.units.start_minutes, grid.units.start_cost, grid.units.min_up_minutes])


def with_table(text):
    return load_grid(STUDY.replace(units=File("units.csv", text.encode())))


def test_a_case_gives_only_its_start_costs():
    np.testing.assert_equal(starts(load_grid(STUDY)), [[np.nan, 1500, 0], [np.nan, 0, 0], [np.nan, 0, 0]])


def test_the_table_sets_them_and_its_frame_gives_them_again():
    grid = with_table(
        "unit,kind,bus,max_mw,start_minutes (min),start_cost ($),min_up_minutes\n"
        "gen_1,,,,0,,\ngen_3,,,,10,400,60\nJet,gas,2,20,5,52,\n"
    )
    expected = [[0, 1500, 0], [10, 400, 60], [np.nan, 0, 0], [5, 52, 0]]
    np.testing.assert_equal(starts(grid), expected)
    np.testing.assert_equal(starts(load_grid(STUDY.replace(units=units_frame(grid)))), expected)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"unit": "gen_3", "start_minutes": -1}, "start_minutes"),
        ({"unit": "gen_3", "start_cost": -1}, "start_cost"),
        ({"unit": "gen_3", "min_up_minutes": -1}, "min_up_minutes"),
        ({"unit": "gen_4", "start_minutes": 0}, "start_minutes"),
        ({"unit": "gen_3", "kind": "solar", "start_minutes": 10}, "start_minutes"),
        ({"unit": "gen_3", "energy_mwh": 50, "start_minutes": 10}, "start_minutes"),
        ({"unit": "Cell", "kind": "battery", "bus": "2", "max_mw": 5, "start_minutes": 10}, "start_minutes"),
    ],
)
def test_a_wrong_value_is_refused_by_row_and_column(row, column):
    with pytest.raises(InputError, match=f"row 3, column '{column}'"):
        with_table(pd.DataFrame([{"unit": "gen_1"}, row]).to_csv(index=False))


def test_hours_are_not_read_as_minutes():
    with pytest.raises(InputError, match="minutes"):
        with_table("unit,min_up_minutes (h)\ngen_3,2\n")


def test_a_what_if_takes_them():
    text = "thermal:2:60:start_minutes=10:start_cost=52:min_up_minutes=30"
    change = STUDY.replace(add_units=text).settings.what_if
    assert starts(changed_grid(load_grid(STUDY), change))[-1].tolist() == [10, 52, 30]
    assert added_units_text(change.add_units) == text


@pytest.mark.parametrize(
    "text", ["thermal:2:60:start_cost=-1", "wind:2:60:start_minutes=5", "storage:2:9:start_minutes=5"]
)
def test_a_what_if_refuses_the_same(text):
    with pytest.raises(InputError, match=r"unit 1.*'start_"):
        changed_grid(load_grid(STUDY), STUDY.replace(add_units=text).settings.what_if)


def test_a_study_without_them_does_not_write_them():
    written = STUDY.replace(add_units="thermal:2:60").settings.to_dict()["what_if"]["add_units"]
    assert written == [{"kind": "thermal", "bus": 2, "max_mw": 60}]
