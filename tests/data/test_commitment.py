"""The bundled commitment, and the script that makes it, without the package that holds its source."""

from itertools import groupby, product

import numpy as np
import pandas as pd
import pytest

from data.commit import Day, Fleet, assign_units, plan_day
from sclaed import InputError, load_study, new_study, run, save_study
from sclaed.study.bundled import DATA
from sclaed.study.cases import nearest_preset
from sclaed.study.inputs import load_grid

# From RTS-GMLC's gen.csv. Each size of thermal unit has its minimum MW, and its least hours up and down.
PUBLISHED = {
    12: (5, 4, 2),
    20: (8, 1, 1),
    55: (22, 2.2, 2.2),
    76: (30, 8, 4),
    155: (62, 8, 8),
    350: (140, 24, 48),
    355: (170, 8, 4.5),
    400: (396, 24, 48),
}


def keeps_minimum_times(states, up, down):
    """The first and last spells may go on outside the table."""
    spells = [(state, len(list(hours))) for state, hours in groupby(states)]
    return all(length >= (up if state else down) for state, length in spells[1:-1])


def test_every_thermal_unit_keeps_its_minimum_times_from_february_to_december():
    table = pd.read_parquet(DATA / "rts-committed" / "commitment.parquet").set_index("time")
    units = load_grid(new_study("rts-committed")).units
    thermal = units.select(units.of_kind("coal", "gas", "nuclear", "oil"))
    assert table.index.tolist() == pd.date_range("2020-02-01", "2020-12-31 23:00", freq="h").tolist()
    assert table.columns.tolist() == thermal.ids
    assert (table.diff() == 1).sum().sum() > 100
    for unit, low, high in zip(thermal.ids, thermal.min_mw, thermal.max_mw, strict=True):
        minimum, up, down = PUBLISHED[high]
        assert low == minimum
        assert keeps_minimum_times(table[unit], up, down), unit


def test_the_preset_runs_only_its_committed_units_and_above_their_minimums():
    result = run(load_study("rts-committed").replace(samples=0))
    on = pd.read_parquet(DATA / "rts-committed" / "commitment.parquet").set_index("time").loc[result.time]
    units = load_grid(new_study("rts-committed")).units
    output, minimum = result.dispatch.loc[on.index, 1], pd.Series(units.min_mw, units.ids)[on.index]
    assert result.certificate
    assert 0 < on.sum() < len(on)
    assert (output[on == 0] == 0).all()
    assert (output >= minimum * on - 1e-6).all()


def test_the_preset_needs_no_upload_to_be_linked_or_saved(tmp_path):
    study = load_study("rts-committed").replace(beta=1e-3)
    assert nearest_preset(study) == ("rts-committed", {"beta": 1e-3})
    save_study(study, tmp_path / "study.zip")
    assert load_study(tmp_path / "study.zip").identity == study.identity
    assert not study.files


def test_january_only_trains():
    with pytest.raises(InputError, match="2020-01-30"):
        run(load_study("rts-committed").replace(date="2020-01-30"))


def test_the_backtest_is_the_week_of_median_errors():
    history = pd.read_parquet(DATA / "rts" / "history.parquet").set_index("time")
    net_error = 0
    for site in history.filter(like="_actual").columns.str.removesuffix("_actual"):
        actual, forecast = history[f"{site}_actual"], history.get(f"{site}_forecast", 0)
        error = actual - (forecast + (actual - forecast).shift()).clip(lower=0)
        net_error += error if site.startswith("area") else -error
    sizes = (net_error["2020-02-03":"2020-12-27"] ** 2).resample("W").mean()
    period = load_study("rts-committed").settings.backtest
    assert sizes[str(period.last_date)] == sizes.median()
    assert (period.last_date - period.first_date).days == 6


def test_a_plant_stops_the_unit_that_has_run_longest_and_starts_the_one_that_has_rested_longest():
    past = np.array([[1, 0, 0], [1, 1, 0]], dtype=bool)
    running = assign_units(np.ones((3, 1), dtype=bool), past, np.array([[1], [2], [1]]))
    assert running.astype(int).tolist() == [[0, 1, 0], [0, 1, 1], [0, 0, 1]]


def test_the_milp_finds_the_cheapest_of_all_commitments():
    """A cheap unit behind a 100 MW line always runs. A dear one has just started, beside the load."""
    plants = pd.DataFrame(
        {
            "bus": [0, 1],
            "min_mw": [0, 20],
            "max_mw": [300, 60],
            "min_cost": [0, 900],
            "start_cost": [0, 500],
            "reserve_mw": [50, 10],
            "up_hours": [1, 3],
            "down_hours": [1, 3],
        }
    )
    fleet = Fleet(["cheap", "dear"], np.eye(2, dtype=bool), plants, np.array([[300], [40]]), np.array([[10], [30]]))
    load = np.array([80, 80, 80, 80, 80, 160, 80, 80, 160, 80])
    past = np.array([[1, 0], [1, 1]], dtype=bool)
    at_buses = np.c_[0 * load, load]
    plan, gap = plan_day(Day(fleet, np.array([[0.0, -1.0]]), np.array([100.0]), at_buses, 0 * at_buses, past))

    def cost(on):
        dear = on * np.maximum(20, load - 100)
        cheap = np.minimum(load - dear, 100)
        starts = (np.diff(on, prepend=1) == 1).sum()
        return (10 * cheap + 300 * on + 30 * dear + 5000 * (load - cheap - dear)).sum() + 500 * starts

    allowed = [np.array(on) for on in product((0, 1), repeat=len(load)) if keeps_minimum_times((0, 1, *on), 3, 3)]
    best = min(allowed, key=cost)
    assert plan.counts[:, 1].round().tolist() == best.tolist()
    assert plan.cost == pytest.approx(cost(best))
    assert gap <= 0.01
