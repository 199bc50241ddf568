"""The study that the pages share, its links, and what the home page says of it."""

import html
import json
import re

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.settings.catalogue import STUDIES
from sclaed import load_study, prior_epsilon, run
from sclaed.answers.sentences import headline
from sclaed.study.settings import SECTION_OF
from sclaed_core.dispatch.program import Program
from tests.pages.test_pages import QUICK, check, text_of, visit


def found(app, pattern):
    return html.unescape(re.search(pattern, text_of(app))[1])


def answer(app):
    return found(app, r'<h1 class="headline">(.*?)</h1>')


def line(app):
    return found(app, r'<span class="study">(.*?)</span>')


def link_of(app):
    return {key: value[0] if isinstance(value, list) else value for key, value in app.query_params.items()}


def drawn(app):
    """What each chart was sent, by its key. The marks are under None."""
    sent = [json.loads(element.proto.json or element.proto.mixed.json) for element in app.get("bidi_component")]
    return {data.get("key"): data for data in sent}


def spec_of(app, key):
    return json.loads(drawn(app)[key]["figure"])


def k_slider(app):
    return next(slider for slider in app.main.slider if "discarded k" in slider.label)


def move(app, key, value):
    """AppTest keeps only a fragment's elements after it ran alone, so the whole page is then run."""
    return app.select_slider(key=f"control_{key}").set_value(value).run().run()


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


def test_epsilon_moves_along_the_path_and_back_and_s_stays():
    app = visit("trade_off")
    opening = answer(app)
    assert 40 <= k_slider(app).value <= 60
    for target in (0.015, 0.003, 0.01):
        k = k_slider(move(app, "epsilon", target)).value
        assert prior_epsilon(10_000, 1e-6 / 107, 1, k) <= target < prior_epsilon(10_000, 1e-6 / 107, 1, k + 1)
        assert app.number_input(key="control_scenarios").value == 10_000
        assert "choose" not in link_of(app)
        assert answer(visit("trade_off", **link_of(app))) == answer(app)
    assert answer(app) == opening


def test_a_new_link_names_its_target_and_a_released_link_keeps_the_target_and_the_s_that_it_had():
    app = move(visit("trade_off"), "time", "12:00")
    assert link_of(app) == {"target": "0.01", "time": "12:00", "v": "2"}
    assert answer(visit("trade_off", **link_of(app))) == answer(app)
    assert k_slider(visit("trade_off", time="12:00", v="2")).value == 100
    app = visit("trade_off", epsilon="0.03", v="2")
    assert app.number_input(key="control_scenarios").value == 1_300  # (9): 2 (1 + ln 107e6) / 0.03
    assert move(app, "epsilon", 0.05).number_input(key="control_scenarios").value == 1_300


@pytest.mark.parametrize(("target", "remedy"), [(0.001, "needs more scenarios"), (0.05, "larger discard budget")])
def test_a_target_beyond_the_path_says_what_would_reach_it(target, remedy):
    app = visit("trade_off")
    assert k_slider(app).label == "Scenarios discarded k"
    assert remedy in k_slider(move(app, "epsilon", target)).label


def test_a_smaller_budget_forgets_a_k_beyond_it():
    app = visit("trade_off", study="teaching", choose="12", v="2")
    assert k_slider(app.slider(key="control_discard_budget").set_value(20).run()).value == 12
    assert "choose" not in link_of(app.slider(key="control_discard_budget").set_value(10).run())


@pytest.mark.parametrize(
    "link", [{}, {"method": "a-posteriori", "discard_budget": "5"}, {"study": "rts-starts"}], ids=str
)
def test_another_epsilon_or_beta_solves_nothing(link, monkeypatch):
    app = visit("trade_off", **link, v="2")
    before = answer(app)
    monkeypatch.setattr(Program, "solve", None)
    for key, value in (("epsilon", 0.05), ("beta", 1e-3), ("epsilon", 0.015)):
        assert "notice error" not in text_of(move(app, key, value))
    assert answer(app) != before and "99.9% confidence" in answer(app)


def test_the_beta_that_is_set_is_the_sentences_even_after_a_released_link():
    app = visit("trade_off", study="teaching", beta="0.1")
    assert "no confidence is left" in answer(app)
    app.select_slider(key="control_beta").set_value(0.01).run()
    assert answer(app).startswith("With 99% confidence")
    assert answer(visit("trade_off", **link_of(app))) == answer(app)


def test_the_three_plots_mark_one_k_and_show_every_measured_dispatch():
    app = visit("trade_off", study="teaching", method="a-priori", choose="7")
    marks = drawn(app)[None]["marks"]
    assert [marks[key][0]["x0"] for key in ("violations", "savings", "support")] == [7, 7, 8]  # ν = d + k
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
def test_the_button_sizes_s_to_meet_the_target_and_names_its_bound(link, bound):
    released = visit("trade_off", study="teaching", lead="epsilon", epsilon="0.02", **link)
    if "discard_to" in link:  # only a link that leaves S to ε also holds this risk to ε
        link = link | {"discard_to": "0.02"}
    app = visit("trade_off", study="teaching", scenarios="150", epsilon="0.02", **link)
    next(button for button in app.sidebar.button if button.label == "Size for ε").click().run()
    for each in (app, released):
        assert float(re.search(r"at most ([\d.]+)%", answer(each))[1]) <= 2
    assert int(link_of(app)["scenarios"]) > 150
    assert bound in app.toast[0].value


def test_a_pick_above_the_target_says_so():
    app = visit("trade_off", study="teaching", method="a-priori", epsilon="0.02", choose="30")
    assert "above the target ε = 2%" in k_slider(app).label


@pytest.mark.parametrize("tab", ["Certificate", "Frontier"])
def test_no_confidence_is_never_called_guaranteed(tab):
    app = visit("trade_off", {"details": tab}, **QUICK | {"beta": "0.1", "discard_budget": "20"})
    charts = [spec_of(app, key) for key in drawn(app) if key]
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


@pytest.mark.parametrize("link", [{"method": "two-stage", "scenarios": "300"}, QUICK | {"sigma": "0"}], ids=str)
def test_where_nothing_is_at_stake_no_axes_are_drawn_and_a_study_is_offered(link):
    app = visit("trade_off", **link, v="2")
    assert "Nothing is at stake here" in text_of(app) and "$0.00" not in answer(app)
    assert list(drawn(app)) == [None]
    next(button for button in app.main.button if button.label == STUDIES["rts-starts"]).click().run()
    assert "savings" in drawn(app)


def test_algorithm_1_counts_the_lines_that_it_overloads():
    app = visit("trade_off", choose="3", v="2")
    count = len(run(load_study("texas-ramping").replace(choose=3)).overloads)
    assert count and f">overloads {count} lines</abbr>" in text_of(app)


@pytest.mark.parametrize(
    ("page", "link", "label"),
    [
        ("real_time", {"horizon": "1"}, "Set “Horizon T (intervals)” to 2"),
        (
            "trade_off",
            {"study": "rts-history", "scenarios": "50", "wind_scale": "0", "trip": "gen_999"},
            "“Trip a unit”",
        ),
        ("trade_off", {"study": "texas-congested", "scenarios": "300", "discard_budget": "1"}, "(“Clip errors to"),
    ],
)
def test_a_message_names_the_control_and_not_the_study_key(page, link, label):
    text = text_of(visit(page, **{"study": "teaching"} | link))
    assert label in text
    assert not [key for key, section in SECTION_OF.items() if f"{section}.{key}" in text]


def test_a_key_that_is_quoted_from_a_file_and_a_files_name_stay_as_they_are():
    def page(text):
        from pages.parts.display import show

        show.notice(text)

    text = "'method.beta' in my.tables.sheet and method.csv. Set method.name = 1"
    app = AppTest.from_function(page, args=(f"{text}, or set tables.timezone.",)).run()
    assert f"{text}, or set “timezone”." in html.unescape(text_of(app))


def test_the_union_bound_is_explained():
    assert "Any of 6 dispatches, one for each k or price, could be picked" in text_of(
        visit("trade_off", {"details": "Certificate"}, **QUICK, compare="false")
    )
