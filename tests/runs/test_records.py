"""Every kind of run keeps the same record, in which each column has one meaning and a declared unit."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sclaed import load_study, run, run_backtest, run_cases, run_sweep
from sclaed.answers.readable import readable
from sclaed.runs.columns import declared
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from sclaed.study.methods import METHODS
from tests.grids import one_bus, table

TIGHT = load_study("teaching-tight").replace(scenarios=50, samples=40)
ERRORS = np.random.default_rng(0).normal(0, 5, 60).round(3)


def history(**settings):
    times = pd.date_range("2024-01-01", periods=len(ERRORS), freq="h")
    return one_bus(
        history=table("h.csv", {"time": times, "load_forecast": 100, "load_actual": 100 + ERRORS}), **settings
    )


@pytest.fixture(scope="module")
def day():
    return compare_day(rivals(TIGHT), slice(66, 70))


@pytest.fixture(scope="module")
def backtest():
    return run_backtest(history(scenarios=40, methods="a-posteriori,two-stage:0,two-stage:3,reserve:0.9"))


def test_each_risk_has_its_own_column_for_every_method(day):
    results = {name: run(study.replace(time="16:30")) for name, study in rivals(TIGHT).items()}
    first = day.records.query("step == 0").set_index("label")
    for name in ("two-stage", "reserve", "scenario", "deterministic"):
        assert first.loc[name, "correction_rate"] == results[name].point.corrections.rate
        assert first.loc[name, "failure_rate"] == results[name].redispatch.rate
    totals, means = day.published_totals, day.records.groupby("label", sort=False)
    for risk in ("correction", "failure"):
        assert totals[f"mean_{risk}_rate"].tolist() == pytest.approx(means[f"{risk}_rate"].mean().tolist(), nan_ok=True)
    assert totals.loc["two-stage", "mean_correction_rate"] > 5 * totals.loc["two-stage", "mean_failure_rate"]


def test_every_table_that_compares_methods_has_both_risks(day, backtest):
    tables = [
        day.published_records,
        backtest.summary,
        backtest.by_month,
        real_time(TIGHT).table,
        run_cases({"A": TIGHT, "B": TIGHT.replace(name="reserve")}).table,
        run_sweep(TIGHT, {"name": ["two-stage", "reserve"]}, workers=1),
    ]
    for each in tables:
        assert each[["correction_rate", "failure_rate"]].notna().any().all()


def test_the_margin_of_a_method_that_redispatches_is_the_error_that_it_holds_room_for(backtest):
    """One bus with load errors alone, so each method covers an order statistic of the 40 latest errors."""
    last = backtest.steps[backtest.steps["step"] == backtest.steps["step"].max()].set_index("method")["margin_mw"]
    known = np.sort(ERRORS[-41:-1])
    assert last[["a-posteriori", "two-stage:0", "reserve:0.9"]].tolist() == pytest.approx(known[[-1, -1, 35]], abs=1e-4)
    assert last["deterministic"] == 0


def test_every_column_of_a_record_and_of_totals_declares_its_unit_and_is_in_the_manual(day, backtest):
    tables = day.records, day.totals, backtest.records, backtest.totals, real_time(TIGHT).records
    names = {name for each in tables for name in each}
    assert [name for name in names if not declared(name)] == []
    manual = (Path(__file__).parents[2] / "docs" / "columns.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{re.sub('^(covered_)?(mean_)?', '', name)}`" not in manual] == []


def test_a_number_is_written_in_its_declared_unit_whatever_its_last_word():
    row = {
        "net_low": -5_680_000.0,
        "avoided_high": 12.5,
        "failure_low": 0.01239,
        "mean_epsilon": 0.01231,
        "far_low": 3.5,
    }
    assert readable(pd.DataFrame([row])).iloc[0].tolist() == ["−$5,680,000", "12.50", "1.23%", "1.24%", "3.50"]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_method_ignores_exactly_the_keys_that_it_is_said_not_to_read(method):
    study = history(name=method.name, scenarios=40, date="2024-01-03", time="05:00")
    plain = run(study)
    for key, value in {
        "violation_price": 12,
        "coverage": 0.5,
        "epsilon": 0.3,
        "beta": 0.01,
        "removal": "saving",
    }.items():
        changed = run(study.replace(**{key: value}))
        noted = any(note.startswith("Not used") and f"method.{key}" in note for note in changed.notes)
        assert noted == (key not in method.reads)
        if noted:
            assert changed.to_dict()["points"] == plain.to_dict()["points"]


def test_a_key_that_only_a_rival_reads_is_not_called_unused():
    study = history(scenarios=55, violation_price=12, coverage=0.5)
    (note,) = (note for note in run_backtest(study.replace(methods="priced")).notes if note.startswith("Not used"))
    assert "method.coverage" in note and "violation_price" not in note
    assert not any("coverage" in note for note in real_time(TIGHT.replace(coverage=0.5)).results["two-stage"].notes)


def test_the_warning_of_lines_left_off_has_its_released_attribute():
    study = load_study("texas-congested").replace(scenarios=50, samples=0)
    assert run(study).line_warning is None
    assert run(study.replace(name="a-priori")).line_warning.kind == "lines off"
