import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_study, new_study, run
from sclaed.readers.file import File
from sclaed.readers.placing import added_farm_weights, following_notes, place_forecast
from sclaed.readers.tables import TableOptions
from sclaed.readers.unit_table import apply_units
from sclaed.study.archives import study_archive
from sclaed.study.what_if import WhatIfSettings, added_units_text, changed_grid
from tests.cases import FOLDER, assert_same, noted, read

GRID = read("five_bus.m")  # gen_3 is 80 MW of wind


def changed(grid=GRID, **change):
    return changed_grid(grid, WhatIfSettings(**change))


def test_a_what_if_adds_what_the_table_adds():
    table = File("units.csv", b"unit,kind,bus,max_mw,energy_mwh\nNew battery,storage,35,200,300\nHill,wind,40,9,\n")
    grid = changed(add_units="battery:35:200:energy_mwh=300, wind:40:9:name=Hill")
    assert_same(grid, apply_units(GRID, table, TableOptions()))


def test_kind_bus_and_size_are_enough():
    grid = changed(add_units=[{"kind": "thermal", "bus": 35, "max_mw": 100}] * 2)
    assert grid.units.labels[-2:] == ["New thermal unit", "New thermal unit 2"]
    # gen_1, the larger of the two priced units, offers 18 + 2 x 0.01 x 160 at mid-range.
    assert noted(grid, "Assumed for it: an offer of $21.2/MWh; a ramp rate of 6.7 MW per minute.")


def test_an_added_unit_can_be_tripped_by_name():
    assert changed(add_units="solar:35:5", trip="new solar farm").units.labels == GRID.units.labels


def test_a_cheap_unit_saves_the_difference_in_offers():
    study = new_study(FOLDER / "five_bus.m", name="deterministic", horizon=1, interval_minutes=60, line_limits=False)
    before, after = (
        run(s).to_dict()["cost"]["binding"] for s in (study, study.replace(add_units="thermal:35:1:offer=1"))
    )
    assert before - after == pytest.approx(30 - 1)  # gen_4's first piece is at the margin


def test_an_added_farm_follows_its_kind_even_if_that_is_tripped():
    sites, values = ("load", "gen_3"), np.array([[300.0, 20], [300, 60]])
    for trip in ("", "gen_3"):
        grid = changed(add_units="wind:35:40,solar:35:7", trip=trip)
        np.testing.assert_equal(added_farm_weights(grid, sites), {"gen_7": [0, 0.5]})
        assert place_forecast(grid, sites, values)[1][:, -2:].tolist() == [[10, 7], [30, 7]]
    wind, solar = following_notes(grid, sites)
    assert "same share" in wind and "full capacity" in solar
    assert not added_farm_weights(grid, (*sites, "gen_7"))


def test_derating_scales_the_short_term_rating():
    grid = changed(read("five_bus.m", append="mpc.branch(1, RATE_B) = 120;"), derate="line_1:0.5", open_lines="line_2")
    np.testing.assert_equal(grid.network.short_term_mw[:2], [60, np.nan])


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ("storage:35", "In unit 1, 'max_mw' is missing"),
        ("wind:35:1,storage:35:big", "In unit 2, 'max_mw' should be a valid number"),
        ("storage:35:1:energy=3", "Did you mean 'energy_mwh'?"),
        ("fusion:35:1", "'kind' should be one of"),
        ([3], "Unit 1 should be a table"),
        ("storage:36:1", "unit 1, key 'bus': five_bus.m has no bus '36'"),
        ("storage:35:0", "key 'max_mw'"),
        ("storage:35:1:initial_mwh=5", "more than its size, 4 MWh"),
        ("wind:35:1:energy_mwh=5", "only storage holds energy"),
        ("wind:35:1:unit=Pump", "already means another"),
    ],
)
def test_refusals_name_the_unit_and_key(units, message):
    with pytest.raises(InputError, match=f"what_if.add_units.*{re.escape(message)}"):
        run(new_study(FOLDER / "five_bus.m", add_units=units))


def test_an_archive_restores_the_units(tmp_path):
    study = load_study("teaching").replace(add_units="storage:2:50:bid=3,wind:1:20")
    (tmp_path / "study.zip").write_bytes(study_archive(study))
    assert load_study(tmp_path / "study.zip").settings == study.settings


UNIT = st.fixed_dictionaries(
    {"kind": st.sampled_from(["wind", "storage"]), "bus": st.integers(0, 10**6), "max_mw": st.floats(0, 1e7)},
    optional={"unit": st.text(max_size=12), "offer": st.floats(-1e9, 1e9)},
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(UNIT, max_size=3))
def test_the_text_reads_back_the_same(units):
    text = added_units_text(units)
    assert WhatIfSettings(add_units=text) == WhatIfSettings(add_units=units)
    assert text.count(",") == max(len(units) - 1, 0)
