"""The study that the pages share, its links, and what the home page says of it."""

import html
import json
import re

import pytest

from pages.parts.catalogue import CONTROLS, TABLES
from sclaed import load_study, run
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


def test_the_first_page_sets_the_study_and_another_pages_link_restores_it():
    app = visit("data", time="08:00", load_scale="1.1", clip="true")
    first = answer(app)
    app.query_params.clear()
    app.switch_page("pages/congestion.py").run()
    assert line(app) == "Teaching grid, 5 buses · 08:00 · 15-minute intervals · Algorithm 2, no discards · load at 110%"
    assert (
        answer(app) == first == headline(run(load_study("teaching").replace(time="08:00", load_scale=1.1, clip=True)))
    )
    assert answer(visit("congestion", **link_of(app))) == first


def test_congestion_says_that_it_cannot_run_algorithm_1():
    app = visit("congestion", study="teaching", line_limits="false")
    assert "Algorithm 2" in line(app)
    assert "The other pages still run Algorithm 1" in text_of(app)


def test_discards_are_balanced_under_congestion_unless_an_older_link_means_the_papers_rule():
    study = load_study("texas-congested").replace(name="frontier", scenarios=500, discard_budget=12)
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
    assert bound in app.sidebar.caption[0].value


def test_a_pick_above_the_target_says_so():
    app = visit("trade_off", study="teaching", method="a-priori", epsilon="0.02", choose="30")
    assert "above the target ε = 2%" in text_of(app)


@pytest.mark.parametrize("tab", ["Certificate", "Risk and saving by k", "ε(ν) curve"])
def test_no_confidence_is_never_called_guaranteed(tab):
    app = visit("trade_off", {"details": tab}, **QUICK | {"beta": "0.1", "discard_budget": "20"})
    charts = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    assert len(charts) > (tab != "Certificate")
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
        visit("trade_off", **QUICK, compare="false")
    )
