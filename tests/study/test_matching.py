"""The form's view of [[series]], and what adding a file keeps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sclaed import InputError, load_study, run_backtest
from sclaed.answers.preview import knock_on
from sclaed.charts.history import actual_against_forecast
from sclaed.readers.tables import Download
from sclaed.readers.unit_table import units_frame
from sclaed.study import matching
from sclaed.study.attach import attach, attach_series
from sclaed.study.inputs import load_grid, load_inputs
from sclaed.study.matching import Match
from sclaed.study.unit_edits import with_new_unit, with_units
from tests.study.test_series import FARMS, GRID, RTS, file, steps

LAYOUTS = {0: Download(file=steps(15, 40)), 1: Download(file=steps(15, 40, name="b.csv"), stamp="end", timezone="UTC")}
PICKS = st.none() | st.tuples(st.integers(0, 1), st.sampled_from("AB"))


@given(st.lists(st.builds(Match, st.sampled_from(["load", "wind"]), PICKS, PICKS, st.sampled_from([1, 0.5]))))
def test_every_match_is_saved_and_comes_back(matches):
    def uses(layouts, matches):
        picks = [(m.site, role, getattr(m, role), m.scale) for m in matches for role in matching.ROLES]
        return sorted((site, role, repr(layouts[p[0]]), p[1], scale) for site, role, p, scale in picks if p)

    study = RTS.replace(series=matching.as_series(LAYOUTS, matches))
    assert uses(*matching.saved_matches(study)) == uses(LAYOUTS, matches)


def test_a_site_matched_twice_is_refused():
    with pytest.raises(InputError, match="The actual of load comes from"):
        attach_series(RTS, matching.as_series(LAYOUTS, [Match("load", (0, "A"))] * 2))


def test_scaling_brings_each_peak_to_the_case_and_keeps_forecasts_in_step():
    def read(matches):
        return load_inputs(attach_series(RTS, matching.as_series({0: Download(file=steps(15, 400))}, matches)))

    matches = [Match("load", (0, "A")), Match("wind", (0, "A"), (0, "A"), 3)]
    fitted = [matching.scaled_to_case(read(matches), match) for match in matches]
    load, wind = (matching.site_series(read(fitted), site).max() for site in ("load", "wind"))
    assert_allclose(load, [GRID.network.load_mw.sum()], rtol=0.01)
    assert_allclose(wind, [GRID.units.max_mw[FARMS].sum()] * 2, rtol=0.01)
    assert [matching.scaled_to_case(read(fitted), match) for match in fitted] == fitted


def test_a_long_history_is_drawn_with_its_spikes_and_gaps():
    values = pd.Series(np.sin(np.arange(100_000)), pd.date_range("2024", periods=100_000, freq="5min"))
    values.iloc[[12_345, 54_321, 70_007]] = 9, -9, np.nan
    drawn = np.array(actual_against_forecast(values.to_frame("actual"), "load").data[0].y)
    assert (np.nanmax(drawn), np.nanmin(drawn), np.isnan(drawn).sum()) == (9, -9, 1) and len(drawn) <= 3000


def test_a_file_keeps_the_time_where_it_can_and_says_where_it_cannot():
    study = load_study("teaching")
    day = attach(study, "forecast", file("day.csv", {"load": [500] * 96}))
    assert (day.settings.system.time, knock_on(study, day)) == ("17:00", [])
    short = attach(study, "forecast", file("short.csv", {"load": [500] * 4}))
    assert short.settings.system.time is None and "17:00" in knock_on(study, short)[0]


def test_a_short_history_can_be_backtested_as_it_is_attached():
    study = attach(
        load_study("teaching"),
        "history",
        file("h.csv", {"time": pd.date_range("2024", periods=24, freq="h"), "load": 500 + np.arange(24) % 5}),
    )
    assert study.settings.method.scenarios == 6 and run_backtest(study).steps["time"].nunique() == 24 - 6 - 1


def test_an_added_farm_that_follows_its_fleet_is_not_warned_of():
    study = load_study("teaching")
    grid = load_grid(study)
    added = with_units(study, with_new_unit(units_frame(grid), grid, "", "wind", bus=2, max_mw=50))
    assert load_grid(added).units.labels[-1] == "New wind farm" and not load_inputs(added).warnings
    alone = attach(added, "forecast", file("day.csv", {"load": [500, 510], "gen_5": 1}))
    assert "gen_4, gen_6" in load_inputs(alone).warnings[0]
    with pytest.raises(InputError, match="already means"):
        with_new_unit(units_frame(grid), grid, "Gen 1", "wind", bus=2, max_mw=50)
