"""What a backtest says and draws."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sclaed import run_backtest
from sclaed.answers.backtest import backtest_answer
from sclaed.charts import backtest as charts
from sclaed.runs.rolling.net_cost import net_costs
from tests.grids import one_bus, table
from tests.runs.test_backtest import windy


@pytest.fixture(scope="module")
def backtest():
    return run_backtest(windy(methods="two-stage:3,a-posteriori,two-stage:0,adaptive"))


def trace(figure, name):
    return next(found for found in reversed(figure.data) if found.name == name)


def days(**methods):
    """Each method gives its dollars above deterministic dispatch and its MWh lost, by day."""
    rows = [
        pd.DataFrame({"label": name, "binding_premium": paid, "lost_mwh": lost}).assign(
            day=pd.date_range("2024-01-01", periods=len(lost)).astype(str)
        )
        for name, (paid, lost) in methods.items()
    ]
    return pd.concat(rows)


def test_the_interval_is_that_of_a_sum_of_days_and_is_paired():
    """Days differ by thousands of MWh, and one method avoids 1 MWh on half of them: a binomial count."""
    lost, avoided = np.random.default_rng(0).uniform(1, 5000, 100), np.arange(100) % 2
    found = net_costs(days(deterministic=(0, lost), robust=(10, lost - avoided)), 100).loc["robust"]
    assert found[["avoided_low", "avoided_high"]].tolist() == pytest.approx(stats.binom.interval(0.95, 100, 0.5), abs=1)
    assert found["net_cost"] == 100 * 10 - 100 * 50
    assert found[["above_low", "above_high"]].tolist() == [1000, 1000]


def test_one_spell_counts_as_one_event_however_many_steps_it_has():
    steps = days(deterministic=(0, [5, 0, 0, 0, 0, 0, 0]), robust=(1, [0] * 7))
    assert net_costs(pd.concat([steps] * 50), 5000)["may_be_cheapest"].all()
    assert net_costs(days(deterministic=(0, [5] * 7), robust=(1, [0] * 7)), 5000)["may_be_cheapest"].tolist() == [
        False,
        True,
    ]


def test_a_few_days_tell_nothing_apart():
    found = net_costs(days(deterministic=(0, [5] * 3), robust=(1, [0] * 3)), 5000)
    assert found["may_be_cheapest"].all() and found["net_low"].isna().all()


def test_the_sentence_follows_the_price_of_lost_load():
    backtest = run_backtest(windy(methods="robust"))
    steps = backtest.records.assign(time=pd.date_range("2024-01-01", periods=69).repeat(2).astype(str))
    robust = steps["label"] == "robust"
    steps = steps.assign(binding_premium=100.0 * robust, lost_mwh=1.0 * ~robust, status="optimal")

    def said(price, steps=steps):
        return backtest_answer(replace(backtest, records=steps, study=backtest.study.replace(lost_load_price=price)))

    assert said(101).sentence == "Over 69 intervals, at $101 per MWh lost, Robust is cheapest."
    assert said(101).figures["It stays cheapest"].value == "$100 and up"
    assert "Deterministic is cheapest" in said(99).sentence
    assert "The data cannot tell it from Robust" in said(100).sentence
    assert "too few days" in said(101, steps[:8]).sentence
    assert said(99).figures["It stays cheapest"].value == "$0 to $100"


@pytest.mark.parametrize(
    ("count", "growing", "verdict"), [(50, False, "kept so far"), (600, False, "was kept."), (80, True, "was missed")]
)
def test_a_promise_is_called_kept_only_with_the_steps_to_show_it(count, growing, verdict):
    errors = np.arange(count) / 2 if growing else np.random.default_rng(0).normal(0, 5, count)
    times = pd.date_range("2024-01-01", periods=count, freq="h")
    history = table("h.csv", {"time": times, "load_forecast": 100.0, "load_actual": 100 + errors})
    study = one_bus(history=history, scenarios=45, every=5 if count > 100 else 1, methods="scenario")
    answer = backtest_answer(run_backtest(study))
    assert verdict in answer.facts["Scenario"]
    assert answer.figures["Promises missed"].value == f"{int(growing)} of 1"
    assert answer.figures["Promises missed"].remark.startswith("100% of steps had a certificate")


def test_the_main_chart_is_a_curve_along_discards_of_what_was_paid_and_lost(backtest):
    totals = backtest.steps.groupby("method")[["binding_cost", "lost_mwh"]].sum()
    curve, rows = trace(charts.worth(backtest), "Two-stage"), totals.loc[["two-stage:0", "two-stage:3"]]
    assert list(curve.hovertext) == ["Two-stage (0 discards)", "Two-stage (3 discards)"]
    assert curve.x == pytest.approx(rows["lost_mwh"].to_numpy())
    assert list(curve.y) == pytest.approx(rows["binding_cost"].to_numpy() - totals.loc["deterministic", "binding_cost"])


def test_each_promise_stands_beside_its_own_risk_and_a_frequency_is_none(backtest):
    figure, steps = charts.promises(backtest), backtest.steps
    assert list(figure.layout.yaxis.ticktext) == ["Two-stage (3 discards)", "Algorithm 2", "Two-stage (0 discards)"]
    certified = steps[steps["status"] == "optimal"].groupby("method")
    assert trace(figure, "Cannot be corrected").x[0] == certified["failed"].mean()["two-stage:3"] > 0
    assert trace(figure, "Promised").x[1] == pytest.approx(certified["promised"].mean()["a-posteriori"])
    said = backtest_answer(backtest).facts["Adaptive"]
    assert "frequency" in said and "confidence" not in said


def test_the_worst_event_peaks_at_the_most_that_was_lost(backtest):
    drawn = charts.worst_event(backtest).data
    assert max(max(each.y) for each in drawn) == backtest.steps["lost_mwh"].max() > 0
    calm = replace(backtest, records=backtest.records.assign(lost_mwh=0.0).query("step == 0"))
    assert charts.worst_event(calm).layout.yaxis.title.text == "Correction needed (MW)"


def invented(backtest, price, **methods):
    """Ten equal days, in which each method pays and loses in all what it is given."""
    first = backtest.records.query("label == 'deterministic'")[:10]
    first = first.assign(time=pd.date_range("2024-01-01", periods=10).strftime("%Y-%m-%d %H:%M"))
    rows = [
        first.assign(label=name, binding_premium=paid / 10, lost_mwh=lost / 10)
        for name, (paid, lost) in methods.items()
    ]
    return replace(backtest, records=pd.concat(rows), study=backtest.study.replace(lost_load_price=price))


LEVELS = {
    "deterministic": (0, 100),
    "perfect": (1, 0),
    "reserve:0.975": (2_000, 60),
    "two-stage:5": (8_000, 20),
    "two-stage:0": (30_000, 10),
}


def test_the_sentence_names_the_cheapest_level_and_its_saving_and_never_the_perfect_forecast(backtest):
    answer = backtest_answer(invented(backtest, 1000, **LEVELS))
    assert "Two-stage (5 discards) is cheapest. It saves $34,000 against the reserve rule at 97.5%." in answer.sentence
    assert answer.figures["Load lost"].remark == "deterministic 100 MWh; perfect forecast 0 MWh"
    assert answer.figures["It stays cheapest"].value == "$150 to $2,200"
    cheapest = [invented(backtest, price, **LEVELS).cheapest for price in (149, 151, 2199, 2201)]
    assert cheapest == ["reserve:0.975", "two-stage:5", "two-stage:5", "two-stage:0"]


def test_the_line_of_equal_total_cost_passes_through_the_cheapest(backtest):
    line = trace(charts.worth(invented(backtest, 1000, **LEVELS)), "Equal total cost")
    assert np.array(line.y) + 1000 * np.array(line.x) == pytest.approx([8_000 + 1000 * 20] * 2)


def test_labels_of_points_in_one_place_take_different_sides_or_are_left_out(backtest):
    crowd = {f"two-stage:{count}": (8_000, 20) for count in range(8)}
    curve = trace(charts.worth(invented(backtest, 1000, deterministic=(0, 100), **crowd)), "Two-stage")
    sides = [side for side, text in zip(curve.textposition, curve.text, strict=True) if text]
    assert 2 <= len(sides) == len(set(sides)) < 8


def test_promises_missed_stands_with_the_share_of_steps_that_had_a_certificate():
    backtest = run_backtest(windy(methods="a-posteriori"))
    records = backtest.records
    halved = replace(backtest, records=records.assign(status=np.where(records["step"] < 23, "optimal", "infeasible")))
    assert backtest_answer(halved).figures["Promises missed"].remark.startswith("33.3% of steps had a certificate")
