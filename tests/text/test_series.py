"""A day and a backtest, as their sentences and charts tell them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sclaed import load_study, run_backtest
from sclaed.answers import backtest as replay
from sclaed.charts import backtest as backtest_charts
from sclaed.text import series


def trace(figure, name):
    return next(found for found in figure.data if found.name.startswith(name))


@pytest.fixture(scope="module")
def backtest():
    return run_backtest(load_study("rts-history").replace(every=5_000, scenarios=60))


def test_the_backtests_cost_chart_shows_what_was_paid(backtest):
    paid = backtest.steps.groupby("method", sort=False)["binding_cost"].sum()
    assert list(backtest_charts.costs(backtest).data[0].x) == pytest.approx((paid - paid["deterministic"]).tolist())


def test_an_infeasible_step_counts_in_the_rate_and_the_charts(backtest):
    steps = backtest.steps.assign(violated=False, broken=False)
    steps.loc[0, ["status", "violated", "broken", "promised"]] = "infeasible", True, True, np.nan
    changed, count = replace(backtest, steps=steps), steps["step"].nunique()
    assert f"in 1 of {count} steps" in replay.backtest_promise(changed)
    assert trace(backtest_charts.promises(changed), "Needs a correction").x[0] == 1 / count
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
