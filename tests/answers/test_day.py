"""A day, as its sentence, figures and charts tell it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sclaed import load_study, words
from sclaed.answers.day import day_answer
from sclaed.charts import day as charts
from sclaed.charts.style import FAILED, MEASURED
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals

BATTERY = {"name": "<b>Store", "kind": "storage", "bus": 5, "max_mw": 2, "energy_mwh": 8}
TIGHT = load_study("teaching-tight").replace(scenarios=100, samples=100, add_units=[BATTERY])


def trace(figure, name):
    return next(found for found in figure.data if found.name.startswith(name))


def titles(answer):
    return [chart.draw().layout.title.text for chart in answer.charts]


@pytest.fixture(scope="module")
def day():
    return compare_day(rivals(TIGHT), slice(66, 72))


def test_a_day_leads_with_what_is_paid_and_lost(day):
    rows, answer = day.records.groupby("label"), day_answer(day, TIGHT)
    paid, lost = rows["binding_cost"].sum(), rows["lost_mwh"].sum()
    assert lost["deterministic"] > 0 and f"against {words.energy(lost['deterministic'])}" in answer.sentence
    assert f"two-stage dispatch pays {words.against(paid['two-stage'] - paid['deterministic'])}" in answer.sentence
    assert answer.figures["Deterministic"] == (
        words.dollars(paid["deterministic"]),
        f"{words.energy(lost['deterministic'])} lost",
    )
    assert answer.figures["Two-stage"].value == "+" + words.dollars(paid["two-stage"] - paid["deterministic"])
    assert titles(answer)[:2] == ["Paid so far", "Load lost so far"]
    assert trace(charts.lost_by_method(day), "Deterministic").y[-1] == pytest.approx(lost["deterministic"])


def test_the_two_risks_stay_apart(day):
    assert trace(charts.risk_by_interval(day, "scenario"), "Needs a correction").marker.color == MEASURED
    assert trace(charts.risk_by_interval(day, "two-stage"), "Cannot be corrected").marker.color == FAILED
    column = day_answer(day, TIGHT).tables[0].shown()["Two-stage"]
    assert column["Needs a correction, mean, in feasible intervals"] != column["Cannot be corrected, mean"]


def test_a_day_with_a_store_shows_what_generators_alone_were_paid(day):
    column = day_answer(day, TIGHT).tables[0].shown()["Deterministic"]
    assert column["Paid to generators"] == words.dollars(day.totals.loc["deterministic", "generator_cost"])
    assert "Change in stored MWh" in column


def test_an_unchecked_day_claims_nothing_of_the_errors_and_draws_nothing_flat():
    study = load_study("teaching").replace(scenarios=50, samples=50, ramp_scale=10)
    answer = day_answer(compare_day(rivals(study), slice(66, 70)), study)
    assert answer.sentence.endswith("the same as deterministic, and neither loses load at the forecast.")
    assert "Generation by fuel" in titles(answer)
    assert not {"Paid so far", "Load lost so far"} & set(titles(answer))


def test_the_sentence_owns_up_to_infeasible_intervals():
    study = TIGHT.replace(load_scale=2, samples=10, scenarios=10)
    assert day_answer(compare_day(rivals(study), slice(66, 68)), study).sentence.endswith("in 2 of them.")


def test_the_state_of_charge_adds_up_however_many_stores(day):
    (store,) = charts.stored_energy(day).data
    assert "<b>" not in store.name and list(store.y) == day.stored_energy.iloc[:, 0].tolist()
    many = pd.DataFrame(np.arange(48.0).reshape(6, 8), day.generation.index, list("abcdefgh"))
    drawn = charts.stored_energy(replace(day, stored_energy=many)).data
    assert len(drawn) == 5 and sum(np.array(each.y) for each in drawn) == pytest.approx(many.sum(axis=1).to_numpy())
