"""Backtests saved as a zip or as JSON, and opened with no solve."""

import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_backtest, load_study, run, run_backtest, save_result, save_study
from sclaed.exports.saved_backtest import backtest_archive
from sclaed.exports.saving import json_text
from sclaed.readers import file as files
from sclaed_core.interrupt import watched
from tests.runs.test_backtest import windy
from tests.runs.test_books import spiked, with_a_turbine
from tests.test_released import assert_holds

RELEASED = Path(__file__).parents[1] / "released" / "format-1" / "backtest.json"
STEPS, ABOUT = "backtest/steps.parquet", "backtest/about.json"


@pytest.fixture(scope="module")
def backtest():
    return run_backtest(windy(methods="two-stage:3,reserve:0.9,adaptive,perfect"))


def opened_without_solving(path):
    with watched(lambda: pytest.fail("It solved.")):
        return load_backtest(path)


def test_a_zip_opens_whole_and_also_as_its_study(backtest, tmp_path):
    save_result(backtest, tmp_path / "b.zip")
    opened = opened_without_solving(tmp_path / "b.zip")
    assert json.loads(json_text(opened)) == json.loads(json_text(backtest))
    assert [warning.kind for warning in opened.warnings] == [warning.kind for warning in backtest.warnings]
    assert load_study(tmp_path / "b.zip").identity == backtest.study.identity


def test_the_releases_json_opens_whole():
    assert_holds(json.loads(RELEASED.read_text()), json.loads(json_text(opened_without_solving(RELEASED))))


@pytest.mark.parametrize("without", [(), ("lost_mwh", "spilled_mwh", "stranded_mw")])
def test_json_opens_beside_its_files_also_from_before_lost_load_was_recorded(without, tmp_path):
    backtest = run_backtest(spiked(30, 31, every=2, methods="robust"))
    saved = json.loads(json_text(backtest))
    saved["steps"] = [{key: step[key] for key in step.keys() - without} for step in saved["steps"]]
    (tmp_path / "b.json").write_text(json.dumps(saved, indent=1))
    for file in backtest.study.files.values():
        (tmp_path / file.name).write_bytes(file.data)
    assert opened_without_solving(tmp_path / "b.json").summary["lost_mwh"].tolist() == pytest.approx([80, 80])


def changed(backtest, change):
    with zipfile.ZipFile(io.BytesIO(backtest_archive(backtest))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members |= change(members)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            if data is not None:
                archive.writestr(name, data)
    return buffer.getvalue()


def steps(change):
    return lambda members: {STEPS: change(pd.read_parquet(io.BytesIO(members[STEPS]))).to_parquet()}


@pytest.mark.parametrize(
    "change",
    [
        lambda members: {STEPS: None},
        lambda members: {ABOUT: None},
        lambda members: {ABOUT: b"[]"},
        lambda members: {STEPS: members[STEPS][:-20]},
        steps(lambda table: table[:0]),
        steps(lambda table: table[:-1]),
        steps(lambda table: table[::-1]),
        steps(lambda table: table.drop(columns="status")),
        steps(lambda table: table.drop(columns="correction_over_mw")),
        steps(lambda table: table.assign(lost_mwh=float("nan"))),
        steps(lambda table: table.assign(binding_cost="dear")),
        steps(lambda table: table.assign(time="noon")),
        steps(lambda table: table.assign(time="2024-13-45 00:00")),
        steps(lambda table: table.replace({"label": {"perfect": "reserve:<b>"}})),
    ],
)
def test_a_damaged_backtest_is_refused_by_name(backtest, change, tmp_path):
    (tmp_path / "mine.zip").write_bytes(changed(backtest, change))
    with pytest.raises(InputError, match=r"mine\.zip.*Save it again"):
        load_backtest(tmp_path / "mine.zip")


@settings(max_examples=25)
@given(st.floats(0, 1, exclude_max=True))
def test_a_zip_cut_short_anywhere_is_refused(backtest, tmp_path_factory, share):
    data, path = backtest_archive(backtest), tmp_path_factory.mktemp("cut") / "mine.zip"
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"mine\.zip"):
        load_backtest(path)


def test_other_saved_files_hold_no_backtest_and_only_a_backtest_saves_as_a_zip(tmp_path):
    study = load_study("teaching").replace(scenarios=50, samples=0)
    save_study(study, tmp_path / "study.zip")
    save_result(run(study), tmp_path / "result.json")
    for name in ("study.zip", "result.json"):
        with pytest.raises(InputError, match="holds no backtest"):
            load_backtest(tmp_path / name)
    with pytest.raises(InputError, match=r"A backtest can also be a \.zip"):
        save_result(run(study), tmp_path / "result.zip")


def test_the_limits_on_files_apply(backtest, tmp_path, monkeypatch):
    save_result(backtest, tmp_path / "b.zip")
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        load_backtest(tmp_path / "b.zip")


def test_other_dates_are_the_sums_of_their_own_steps(backtest):
    part = backtest.narrowed(backtest.study.replace(first_date="2024-02-01", last_date="2024-02-01"))
    own = backtest.steps[backtest.steps["time"].str.startswith("2024-02-01")]
    pd.testing.assert_frame_equal(part.steps, own)
    sums = own.groupby("method", sort=False)[["binding_cost", "lost_mwh", "failed"]].sum()
    assert part.summary[["paid", "lost_mwh", "failures"]].to_numpy() == pytest.approx(sums.to_numpy())


def test_the_perfect_forecast_starts_a_turbine_for_a_peak_that_nobody_forecast():
    study = with_a_turbine([100] * 3, [100, 100, 140], methods="perfect")
    summary = run_backtest(study).summary[["starts", "lost_mwh", "all_violations", "may_be_cheapest"]]
    assert summary.loc["perfect"].tolist() == [1, pytest.approx(0), 0, False]
    assert summary.loc["deterministic"].tolist() == [0, pytest.approx(20), 1, True]
    assert run(study.replace(name="perfect", time="01:00")).starts == ["gen_2"]
