"""The study that the pages share, its links, and what the home page says of it."""

import html
import json
import re

import pytest

from pages.parts.settings.catalogue import CONTROLS, TABLES
from pages.parts.settings.controls.study import STUDIES
from sclaed import load_study, prior_epsilon, run
from sclaed.answers.sentences import headline
from tests.pages.test_pages import QUICK, check, text_of, visit


def found(app, pattern):
    return html.unescape(re.search(pattern, text_of(app))[1])


def answer(app):
    return found(app, r'<h1 class="headline">(.*?)</h1>')


def line(app):
    return found(app, r'<span class="study">(.*?)</span>')


def link_of(app):
    return {key: value[0] if isinstance(value, list) else value for key, value in app.query_params.items()}


def test_no_two_modules_define_one_control():
    assert sum(map(len, TABLES)) == len(CONTROLS)


def spec_of(app, key):
    return json.loads(next(chart for chart in app.get("plotly_chart") if chart.proto.id.endswith(key)).proto.spec)


def test_the_first_page_sets_the_study_and_another_pages_link_restores_it():
    app = visit("data", time="08:00", load_scale="1.1", clip="true")
    app.query_params.clear()
    app.switch_page("pages/trade_off.py").run()
    assert line(app).startswith("Teaching grid, 5 buses · 08:00 · 15-minute intervals · Algorithm 2")
    assert line(app).endswith("load at 110%")
    assert answer(visit("trade_off", **link_of(app))) == answer(app)


@pytest.mark.parametrize("link", [{}, {"line_limits": "false"}, {"discard_budget": "20", "choose": "7"}], ids=str)
def test_congestion_opens_on_algorithm_2_with_no_discards_and_the_support(link):
    app = visit("congestion", study="teaching", **link)
    assert answer(app) == headline(run(load_study("teaching")))
    assert "The scenarios that decide" in text_of(app)
    assert len(spec_of(app, "support")["data"][-1]["hovertext"]) == 7  # this run and six redraws
    app.slider(key="control_discard_budget").set_value(3).run()
    assert "discarding cuts" in answer(app) == answer(visit("congestion", **link_of(app)))


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ({}, {}),
        ({"scenarios": "300"}, {"scenarios": 300}),
        ({"beta": "0.001", "choose": "4"}, {"beta": 0.001, "share_beta": False, "choose": 4}),
        ({"lead": "scenarios", "epsilon": "0.01"}, {}),
        ({"lead": "epsilon", "scenarios": "300", "method": "a-priori"}, {"scenarios": 3686, "risk_limit": 0.01}),
        ({"pick": "risk_limit", "risk_limit": "0.023", "choose": "1"}, {"risk_limit": 0.023}),
        ({"pick": "premium_limit", "premium_limit": "300"}, {"premium_limit": 300}),
        ({"risk_limit": "0.015", "removal": "auto"}, {"removal": "balanced"}),
    ],
    ids=str,
)
def test_a_released_link_keeps_its_meaning(link, settings):
    usual = {"name": "frontier", "discard_budget": 30, "share_beta": True, "line_limits": "method" not in link}
    if not link.keys() & {"choose", "risk_limit", "premium_limit"}:
        usual["removal"] = "balanced" if usual["line_limits"] else "multiplier"
    app = visit("trade_off", study="teaching", **link)
    assert answer(app) == headline(run(load_study("teaching").replace(**usual | settings)))
    assert "ignored" not in text_of(app)


def test_s_follows_epsilon_until_it_is_typed_and_epsilon_then_picks_k():
    app = visit("trade_off", study="teaching", method="a-priori")
    app.select_slider(key="control_epsilon").set_value(0.05).run()
    box = app.number_input(key="control_scenarios")
    assert (box.value, box.placeholder) == (None, "738, from ε")  # (9): 2 (1 + ln 37e6) / 0.05, for 37 choices
    box.set_value(1000).run()
    for target in (0.05, 0.03):
        app.select_slider(key="control_epsilon").set_value(target).run()
        k = app.slider(key="control_choose").value
        assert prior_epsilon(1000, 1e-6 / 37, 1, k) <= target < prior_epsilon(1000, 1e-6 / 37, 1, k + 1)
        assert app.number_input(key="control_scenarios").value == 1000


def test_the_beta_that_is_set_is_the_sentences_even_after_a_released_link():
    app = visit("trade_off", study="teaching", beta="0.1")
    assert "no confidence is left" in answer(app)
    app.select_slider(key="control_beta").set_value(0.01).run()
    assert answer(app).startswith("With 99% confidence")
    assert answer(visit("trade_off", **link_of(app))) == answer(app)


def test_the_three_plots_mark_one_k_and_show_every_measured_dispatch():
    app = visit("trade_off", study="teaching", method="a-priori", choose="7")
    chosen = dict(re.findall(r"st-key-(\w+) { --chosen: ([\d.]+)", text_of(app)))
    assert [float(chosen[key]) for key in ("violations", "savings", "support")] == [7, 7, 8]  # ν = d + k
    assert len(spec_of(app, "support")["data"][-1]["hovertext"]) == 31


def test_two_stage_plots_the_chosen_dispatchs_estimate():
    app = visit("trade_off", study="teaching-tight", scenarios="200", discard_budget="4", choose="2")
    texts = spec_of(app, "violations")["data"][-1]["hovertext"]
    assert [k for k, text in enumerate(texts) if text] == [2, 4]


@pytest.mark.parametrize("study", [name for name in STUDIES if name != "yours"])
def test_no_preset_opens_on_a_warning(study):
    assert "notice warning" not in text_of(visit("trade_off", study=study, v="2")).rpartition("</style>")[2]


def test_switching_line_limits_off_is_still_warned_of():
    text = text_of(visit("trade_off", study="texas-congested", method="a-priori", scenarios="200", discard_budget="1"))
    assert "<summary>Line limits are off" in text


def test_discards_are_balanced_under_congestion_unless_an_older_link_means_the_papers_rule():
    study = load_study("texas-congested").replace(name="frontier", scenarios=500, discard_budget=12, share_beta=True)
    balanced, papers = (headline(run(study.replace(removal=rule))) for rule in ("balanced", "multiplier"))
    assert balanced != papers
    app = visit("trade_off", study="texas-congested", scenarios="500")
    app.slider(key="control_discard_budget").set_value(12).run()
    assert answer(app) == answer(visit("trade_off", **link_of(app))) == balanced
    assert answer(visit("trade_off", study="texas-congested", scenarios="500", discard_budget="12")) == papers


@pytest.mark.parametrize(
    ("link", "bound"),
    [
        ({"method": "a-priori"}, "(9)"),
        ({"method": "a-priori", "sizing": "smallest"}, "(8)"),
        ({"method": "a-priori", "budget": "fixed", "discard": "20"}, "(10)"),
        ({"method": "a-posteriori"}, "(11)"),
        ({"method": "a-posteriori", "discard_budget": "0"}, "(11)"),
        ({"method": "a-posteriori", "discard_to": "0.1"}, "(11)"),
        ({"method": "two-stage", "discard_budget": "3"}, "(11)"),
    ],
    ids=str,
)
def test_a_typed_target_is_met_and_its_bound_is_named(link, bound):
    app = visit("trade_off", study="teaching", lead="epsilon", epsilon="0.02", **link)
    assert float(re.search(r"at most ([\d.]+)%", answer(app))[1]) <= 2
    assert bound in app.number_input(key="control_scenarios").help


def test_a_pick_above_the_target_says_so():
    app = visit("trade_off", study="teaching", method="a-priori", epsilon="0.02", choose="30")
    assert "above the target ε = 2%" in app.slider(key="control_choose").label


@pytest.mark.parametrize("tab", ["Certificate", "Frontier"])
def test_no_confidence_is_never_called_guaranteed(tab):
    app = visit("trade_off", {"details": tab}, **QUICK | {"beta": "0.1", "discard_budget": "20"})
    charts = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    assert len(charts) >= 3
    assert "no confidence is left" in answer(app)
    assert "Guaranteed" not in text_of(app) + str(charts)


@pytest.mark.parametrize(
    "link",
    [
        {"method": "a-priori"},
        {"redispatch": "true", "choose": "7"},
        {"choose": "14"},
        {"study": "teaching-tight"},
        {"load_scale": "1.5"},
        {"sigma": "0"},
    ],
    ids=str,
)
def test_every_tab_of_the_home_page_draws(link):
    app = visit("trade_off", **QUICK | link)
    for title in [tab.label for tab in app.tabs]:
        app.session_state["details"] = title
        check(app.run(), title)
        assert next(tab for tab in app.tabs if tab.label == title).children


def test_the_union_bound_is_explained():
    assert "Any of 6 dispatches, one for each k or price, could be picked" in text_of(
        visit("trade_off", {"details": "Certificate"}, **QUICK, compare="false")
    )
