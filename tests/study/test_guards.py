"""Every series is checked against the grid, and whatever the user gave has an effect or is reported."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_study, new_study
from sclaed.readers.additions import START_KEYS
from sclaed.readers.unit_table import MEASURES, units_frame
from sclaed.study.assume import assume_missing
from sclaed.study.bundled import PRESETS
from sclaed.study.inputs import load_grid
from sclaed.study.settings import SECTION_OF
from sclaed.study.timeline import Timeline, first_interval
from sclaed.study.unit_edits import with_units
from tests.cases import FOLDER
from tests.grids import case

UNITS = [(1, "gas", 0, 600, (0.01, 20, 0)), (2, "oil", 0, 100, (0, 60, 0))]
FARMS = [(1, "wind", 0, 300, (0, 0, 0)), (2, "solar", 0, 200, (0, 0, 0))]
LINES = [(1, 2, 0.1, 500, 0), (1, 2, 0.1, 500, 0)]
STUDY = new_study(case([100, 300], UNITS + FARMS, LINES), interval_minutes=60)
HOURS = pd.date_range("2024-05-01", periods=24, freq="h")
RANDOM = np.random.default_rng(0)
DAY = pd.DataFrame(
    {"load": np.linspace(300, 350, 24), "gen_3": np.linspace(100, 280, 24), "gen_4": np.linspace(0, 190, 24)}, HOURS
)
ERRORS = pd.DataFrame(RANDOM.normal(0, 10, (50, 3)), columns=DAY.columns)


def warnings(study, **changes):
    return first_interval(study.replace(**changes)).warnings


def given_as(role, column, factor):
    """The keys that give an honest table in this role, with one column multiplied by `factor`."""
    honest = ERRORS if role in ("errors", "holdout") else DAY
    table = honest.assign(**{column: honest[column] * factor})
    if role == "series":
        return {"series": [{"file": table, "actual": {site: site for site in table}}]}
    if role == "history's forecast":
        return {"history": DAY.join(table.add_suffix("_forecast"))}
    return {role: table}


@pytest.mark.parametrize("role", ["forecast", "history", "history's forecast", "series"])
@pytest.mark.parametrize(
    ("column", "factor", "figures"),
    [
        ("load", 1e-3, "0.35 MW against 400"),
        ("load", 0.25, "87.5 MW against 400"),
        ("load", 1e3, "350,000 MW against 400"),
        ("load", -1, "-300 MW against 400"),
        ("gen_3", 1 / 280, "1 MW against 300"),
        ("gen_3", 1.25, "350 MW against 300"),
        ("gen_4", 1 / 200, "0.95 MW against 200"),
    ],
)
def test_a_series_that_does_not_fit_its_site_is_warned_of_with_both_figures(role, column, factor, figures):
    (warning,) = warnings(STUDY, **given_as(role, column, factor))
    assert f"{column} reaches {figures}" in warning
    assert not warnings(STUDY, **given_as(role, column, 1))


@pytest.mark.parametrize("role", ["errors", "holdout"])
@pytest.mark.parametrize("column", ["load", "gen_3"])
@pytest.mark.parametrize(("factor", "kind"), [(1e3, "error size"), (1 / 100, "shares")])
def test_errors_in_another_unit_are_warned_of(role, column, factor, kind):
    (warning,) = warnings(STUDY, **given_as(role, column, factor))
    assert warning.kind.startswith(kind) and column in warning
    assert not warnings(STUDY, **given_as(role, column, 1))


@pytest.mark.parametrize(
    "columns",
    [
        {"gen_4": [0, 0, 0, 0]},  # night
        {"gen_4": [0.02, 0.03, 0, 0.05]},  # a meter's noise at night
        {"gen_4": [0, 0, 0.2, 0.9]},  # dawn
        {"gen_3": [303, 306, 290, 280]},  # a little above the nameplate
        {"load": [130, 125, 120, 120]},  # a mild night, on a case of the summer peak
        {"load_1": [0, 0, 0, 0]},  # a plant that is shut
    ],
    ids=str,
)
def test_an_honest_forecast_gets_no_warning(columns):
    assert not warnings(STUDY, forecast=DAY[:4].assign(**columns))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_bundled_study_gets_no_warning_even_once_its_units_are_edited(preset):
    study = load_study(preset)
    assert not warnings(study)
    assert not warnings(with_units(study, units_frame(load_grid(study))))


@pytest.mark.parametrize("name", ["five_bus.m", "seven_bus.raw"])
def test_assumed_data_gets_no_warning(name):
    assert not warnings(assume_missing(new_study(Path(FOLDER / name)))[0])


def test_a_tripped_farm_is_no_mistake_but_a_column_for_a_unit_out_of_service_is():
    assert not warnings(STUDY, forecast=DAY, trip="gen_3")
    five_bus = new_study(Path(FOLDER / "five_bus.m"), horizon=1)
    for key in ("forecast", "commitment"):
        assert any("gen_2 are not used" in text for text in warnings(five_bus, **{key: pd.DataFrame({"gen_2": [1]})}))


def units(**rows):
    return pd.DataFrame(rows).T


@pytest.mark.parametrize(
    ("changes", "reason", "values"),
    [
        ({"fast_starts": True}, "no unit has a lead time", "system.fast_starts"),
        *(
            ({"units": units(gen_2={key: 10})}, "fast starts are not allowed", f"'{key}' of gen_2")
            for key in START_KEYS
        ),
        ({"add_units": "thermal:2:60:start_minutes=0"}, "are not allowed", "'start_minutes' of New thermal unit"),
        (
            {"fast_starts": True, "units": units(gen_1={"start_cost": 9}, gen_2={"start_minutes": 10})},
            "no 'start_minutes'",
            "'start_cost' of gen_1",
        ),
        (
            {"fast_starts": True, "units": units(gen_2={"start_minutes": 10}), "errors": ERRORS.assign(gen_2=0)},
            "has errors",
            "'start_minutes' of gen_2",
        ),
        (
            {"fast_starts": True, "units": units(gen_2={"start_minutes": 10, "initial_mw": 50})},
            "stays on",
            "'start_minutes' of gen_2",
        ),
    ],
)
def test_start_data_with_no_effect_is_warned_of_once(changes, reason, values):
    (warning,) = warnings(STUDY, **changes)
    assert reason in warning and values in warning


def test_start_data_with_an_effect_is_not_warned_of():
    turbine = units(gen_2={"start_minutes": 10, "start_cost": 50, "min_up_minutes": 120})
    assert not warnings(STUDY, fast_starts=True, units=turbine)
    assert not warnings(STUDY, fast_starts=True, add_units="thermal:2:60:start_minutes=10:start_cost=50")


def effect(study):
    """Everything that decides a study's dispatches and their risks, in a form that can be compared."""
    timeline = Timeline(study)
    found = []
    for index in (timeline.start, timeline.day[-1]):
        interval = timeline.interval(index)
        problem, system = interval.problem, interval.problem.system
        ramps = np.where(problem.running[0] & np.isfinite(problem.ramp_mw), problem.initial_mw, np.nan)
        found += [problem.hours, problem.load_mw, problem.min_mw, problem.max_mw, problem.ramp_mw, ramps]
        found += [problem.running, problem.stored_mwh, system.offers.price, system.grid.units.storage]
        found += [interval.training(5).errors_mw, interval.validation(5).errors_mw]
        if problem.has_lines:
            found += [system.grid.network.rating_mw, system.exposure, system.outages is None]
        if problem.limits_if_on:
            found += problem.limits_if_on
            able = system.startable & ~problem.running.all(axis=0)
            found += [getattr(system.grid.units, key)[able] for key in START_KEYS if able.any()]
    return pickle.dumps([np.asarray(value).tolist() for value in found], 0)


def outcome(before, after, name):
    """What the user gets for changing the key or column `name` from one study to the next."""
    try:
        if effect(before) != effect(after):
            return "effect"
    except InputError:
        return "refusal"
    old, new = first_interval(before), first_interval(after)
    if any(text not in old.warnings or f"'{name}'" in text for text in new.warnings):
        return "warning"
    return "note" if any(text not in old.notes or f".{name}" in text for text in new.notes) else "silence"


@st.composite
def small_studies(draw):
    """Studies with and without farms, ramp limits, line limits, tables of errors and fast starts."""
    farms = FARMS[: draw(st.integers(0, 2))]
    sites = ["load", "gen_3", "gen_4"][: 1 + len(farms)]
    table = pd.DataFrame(index=["gen_1", "gen_2", *sites[1:]]).assign(offer=np.nan)
    for key, value in draw(st.sets(st.sampled_from([("ramp_mw_per_min", 2), ("start_minutes", 10)]))):
        table.loc["gen_2", key] = value
    study = new_study(
        case([100, 300], UNITS + farms, LINES),
        interval_minutes=60,
        samples=10,
        units=table,
        forecast=DAY[sites][8:12],
        line_limits=draw(st.booleans()),
        fast_starts=draw(st.booleans()),
        **draw(st.sampled_from([{"load_sigma": 0.01}, {"errors": ERRORS[sites]}])),
    )
    return study, table


WHAT_IFS = {
    "load_scale": 1.1,
    "wind_scale": 0.5,
    "solar_scale": 0.5,
    "ramp_scale": 0.5,
    "wind_drop": 0.5,
    "trip": "gen_2",
    "open_lines": "line_2",
    "derate": "line_1:0.5",
    "sudden": True,
    "add_units": "thermal:2:60",
}
KEYS = {
    "interval_minutes": 30,
    "horizon": 3,
    "offer_segments": 4,
    "time": "09:00",
    "outages": "all",
    "emergency_scale": 1.2,
    "read_storage": True,
    "model": "heavy-tailed",
    "sigma": 0.2,
    "load_sigma": 0.02,
    "correlation": 0.8,
    "tail_dof": 9,
    "seed": 5,
    "samples": 7,
    "window": "time-of-day",
    "thinning": 2,
    "correct_forecast": True,
    "redispatch_samples": 5,
}
seeded = settings(derandomize=True, deadline=None, max_examples=12, phases=[Phase.generate])


@seeded
@given(small_studies())
def test_each_setting_has_an_effect_or_is_reported(drawn):
    study, _ = drawn
    assert WHAT_IFS.keys() == {key for key, section in SECTION_OF.items() if section == "what_if"}
    for key, value in (WHAT_IFS | KEYS).items():
        if key != "outages" or study.settings.line_limits:
            found = outcome(study, study.replace(**{key: value}), key)
            assert found not in (("silence", "note") if key in WHAT_IFS else ("silence",)), key


@seeded
@given(small_studies(), st.integers(0, 3))
def test_each_column_has_an_effect_or_is_warned_of(drawn, row):
    study, table = drawn
    changes = []
    for column in [*MEASURES, "marginal_cost"]:
        edited = table.copy()
        edited.loc[table.index[row % len(table)], column] = 0.5
        changes.append((column, study.replace(units=edited)))
    for key in {"forecast", "errors"} & study.files.keys():
        frame = pd.read_parquet(io.BytesIO(study.files[key].data))
        for column in [*frame.select_dtypes("number"), "load_1", "gen_1", "load@3", "temperature"]:
            changes.append((column, study.replace(**{key: frame.assign(**{column: frame.get(column, 50) * 0.9})})))
    for column, changed in changes:
        assert outcome(study, changed, column) in ("effect", "refusal", "warning"), column
