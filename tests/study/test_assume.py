import numpy as np
import pytest

from sclaed import InputError, load_study, new_study, run
from sclaed.readers.file import File
from sclaed.readers.names import sites_of
from sclaed.readers.unit_table import units_frame
from sclaed.study.assume import assume_missing
from sclaed.study.inputs import load_grid, load_inputs
from sclaed.study.unit_edits import fill_by_kind
from tests.cases import FOLDER, assert_same, read
from tests.pypower_oracle import matpower_folder


def bare(name, **settings):
    return new_study(matpower_folder() / f"{name}.m", scenarios=200, samples=100, **settings)


@pytest.mark.parametrize("name", ["case9", "case30", "case118", "case300", "case4gs"])
def test_a_bare_case_ends_with_a_certificate(name):
    study, said = assume_missing(bare(name))
    result, before, after = run(study), load_grid(bare(name)), load_inputs(study)
    assert result.status == "optimal" and 0 < result.certificate.epsilon < 1
    load, added = before.network.load_mw.sum(), after.grid.units.added
    assert after.grid.units.max_mw[added].sum() == pytest.approx(0.2 * load, rel=0.05) and "wind farm" in said[0]
    assert after.forecast.values_mw[:, after.forecast.sites.index("load")].max() == pytest.approx(load)
    assert any(line.startswith("Offers") for line in said) == (name == "case4gs")
    assert assume_missing(study) == (study, ())


def test_only_what_is_missing_is_assumed():
    units = File("mine.csv", b"unit,name,kind,ramp_mw_per_min\ngen_1,=A,gas,0.5\ngen_2,B,coal,\n")
    study, said = assume_missing(bare("case9", units=units, forecast=File("day.csv", b"load\n300\n310\n")))
    grid = load_grid(study)
    assert grid.units.ramp_mw_per_min.tolist() == pytest.approx([0.5, 300 * 0.021, 270 * 0.0117])
    assert grid.units.curves == load_grid(bare("case9")).units.curves and grid.units.names[0] == "=A"
    assert study.files["forecast"].name == "day.csv" and b",=A" not in study.files["units"].data
    assert "Load errors" in said[-1] and run(study).certificate


def test_a_complete_study_is_left_alone():
    study = load_study("teaching")
    assert assume_missing(study) == (study, ())


def test_the_tables_suit_the_studys_interval_and_decimal_mark():
    plain, other = (
        load_inputs(assume_missing(bare("case9", **s))[0]) for s in ({}, {"interval_minutes": 60, "decimal": ","})
    )
    assert_same(plain.grid, other.grid)
    np.testing.assert_equal(other.forecast.values_mw, plain.forecast.values_mw[::4])


def test_an_idle_unit_keeps_the_name_that_it_was_given():
    study = new_study(FOLDER / "seven_bus.raw", units=File("mine.csv", b"unit,name\ngen_2,Cold\n"))
    assert sites_of(load_grid(assume_missing(study)[0]))["cold"] == "gen_2"


def test_filling_by_kind():
    frame = units_frame(read("five_bus.m"))  # coal 300 MW, wind, gas 250 MW, a dispatchable load
    filled = fill_by_kind(frame, "ramp_mw_per_min", {"Coal": 2, "gas": 10}, percent=True)
    np.testing.assert_equal(filled["ramp_mw_per_min"].tolist(), [6, np.nan, 25, np.nan])
    filled = fill_by_kind(frame, "offer", {"coal": 9, "wind": 9}, only_empty=True)
    np.testing.assert_equal(filled["offer"].tolist(), [9, 0, np.nan, 35])
    with pytest.raises(InputError, match="Did you mean 'coal'"):
        fill_by_kind(frame, "offer", {"cola": 1})
    with pytest.raises(InputError, match="'bus' cannot be filled"):
        fill_by_kind(frame, "bus", {"coal": 1})
