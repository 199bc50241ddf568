"""A day and a backtest, as their sentences and charts tell them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sclaed import load_study, run_backtest, words
from sclaed.answers import backtest as replay
from sclaed.charts import backtest as backtest_charts
from sclaed.charts import day as day_charts
from sclaed.charts.style import FAILED, MEASURED
from sclaed.runs.day import compare_day
from sclaed.runs.rolling import rivals
from sclaed.text import series


def trace(figure, name):
    return next(found for found in figure.data if found.name.startswith(name))


@pytest.fixture(scope="module")
def day():
    battery = {"name": "<b>Store", "kind": "storage", "bus": 5, "max_mw": 2, "energy_mwh": 8}
    study = load_study("teaching-tight").replace(scenarios=100, samples=100, add_units=[battery])
    return compare_day(rivals(study), slice(66, 72))


@pytest.fixture(scope="module")
def backtest():
    return run_backtest(load_study("rts-history").replace(every=5_000, scenarios=60))


def test_a_day_leads_with_what_is_paid_and_unserved(day):
    rows = day.intervals.groupby("label")
    paid, lost = rows["binding_cost"].sum(), rows["lost_mwh"].sum()
    metrics = series.paid_metrics(day.totals)
    assert lost["deterministic"] > 0 and next(iter(metrics)) == "Deterministic"
    assert metrics["Deterministic"] == (
        words.dollars(paid["deterministic"]),
        f"{words.energy(lost['deterministic'])} unserved",
    )
    assert metrics["Two-stage"][0] == "+" + words.dollars(paid["two-stage"] - paid["deterministic"])
    assert "100 draws per interval" in series.day_guarantee(day)


def test_the_two_risks_stay_apart_in_a_day(day):
    assert trace(day_charts.risk_by_interval(day, "scenario"), "Needs a correction").marker.color == MEASURED
    assert trace(day_charts.risk_by_interval(day, "two-stage"), "Cannot be corrected").marker.color == FAILED
    column = series.by_method(day.totals)["Two-stage"]
    assert column["Needs a correction"] == "" and column["Cannot be corrected"].endswith("%")


def test_an_unchecked_day_claims_no_unserved_energy(day):
    totals = day.totals.assign(unserved_mwh=np.nan, infeasible=0, lost_mwh=0.0, above_deterministic=-1e-9)
    assert series.paid_metrics(totals)["Scenario"] == ("$0", None)


def test_the_state_of_charge_adds_up_however_many_stores(day):
    (store,) = day_charts.stored_energy(day).data
    assert "<b>" not in store.name and list(store.y) == day.stored_energy.iloc[:, 0].tolist()
    many = pd.DataFrame(np.arange(48.0).reshape(6, 8), day.generation.index, list("abcdefgh"))
    drawn = day_charts.stored_energy(replace(day, stored_energy=many)).data
    assert len(drawn) == 5 and sum(np.array(each.y) for each in drawn) == pytest.approx(many.sum(axis=1).to_numpy())


def test_the_backtests_cost_chart_shows_what_was_paid(backtest):
    paid = backtest.steps.groupby("method", sort=False)["binding_cost"].sum()
    assert list(backtest_charts.costs(backtest).data[0].x) == pytest.approx((paid - paid["deterministic"]).tolist())


def test_an_infeasible_step_counts_in_the_rate_and_the_charts(backtest):
    steps = backtest.steps.assign(violated=False, broken=False)
    steps.loc[0, ["status", "violated", "broken", "promised"]] = "infeasible", True, True, np.nan
    changed, count = replace(backtest, steps=steps), steps["step"].nunique()
    assert f"in 1 of {count} steps" in replay.backtest_promise(changed)
    assert list(trace(backtest_charts.promises(changed), "Needs a correction").x) == [1 / count]
    assert backtest_charts.through_time(changed).data[1].y[-1] == 1


def test_the_adaptive_margin_is_a_frequency_and_never_a_certificate(backtest):
    rows, said = backtest.steps[backtest.steps["method"] == "adaptive"], replay.frequency_sentence(backtest)
    assert "frequency" in said and "confidence" not in said and "certif" not in said
    assert list(trace(backtest_charts.frequency(backtest), "Its bound").y) == rows["most_violations"].tolist()
    assert list(trace(backtest_charts.margins(backtest), "Adaptive").y) == rows["margin_mw"].tolist()
    column = series.by_method(backtest.summary)["Adaptive"]
    assert (column["Promised per interval"], column["Promised long-run rate"]) == ("", "1%")
    assert "modelled from weather" in replay.source_note(backtest.study)


def test_one_step_gets_an_axis_of_an_hour(backtest):
    first = run_backtest(backtest.study.replace(every=100_000))
    for chart in (
        backtest_charts.through_time,
        backtest_charts.frequency,
        backtest_charts.margins,
    ):
        start, end = pd.to_datetime(chart(first).layout.xaxis.range)
        assert end - start == pd.Timedelta(hours=1) and start < pd.Timestamp(first.steps["time"][0]) < end
