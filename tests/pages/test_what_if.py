"""The What if page: links without a browser, then the forms, the map and files in one."""

import re
from html import unescape
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed import load_cases, load_study, run, save_cases, words
from sclaed.study.cases import link_text, read_link
from tests.grids import one_bus
from tests.pages import test_pages
from tests.pages.driving import answer, control, download

QUICK = {"study": "teaching", "scenarios": "60"}
BASE = load_study("teaching").replace(scenarios=60)


def said(app):
    assert not app.exception
    return unescape(test_pages.text_of(app))


def open_link(**link):
    return test_pages.visit("what_if", **QUICK, **link)


def above(study, baseline=BASE):
    return words.dollars(run(study).cost.binding - run(baseline).cost.binding)


def test_a_link_without_sudden_is_a_planned_outage():
    text = said(open_link(trip="gen_5", derate="line_1:0.9", derating="0.9"))
    assert "a planned outage of" in text and "ignored" not in text
    assert f"{above(BASE.replace(trip='gen_5', derate='line_1:0.9'))} more than the baseline “Unchanged”" in text


def test_a_link_restores_the_named_baseline_and_the_cases():
    text = said(open_link(cases="Mild;load_scale=0.9|Hot;load_scale=3", baseline="Mild"))
    assert f"{above(BASE, BASE.replace(load_scale=0.9))} more than the baseline “Mild”" in text
    assert "“Hot” infeasible" in text


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"cases": "A", "baseline": "Gone"}, "is not one of its cases"),
        ({"cases": "A;errors=README.md"}, "neither bundled nor part of this study"),
        ({"cases": "A;trip=gen_77"}, "Case 'A': “Trip a unit” names 'gen_77'"),
        ({"cases": "A|A"}, "two cases called"),
        ({"add_units": "wind:77:10"}, "has no bus '77'"),
    ],
)
def test_a_bad_link_says_why(link, message):
    assert message in said(open_link(**link))


def test_a_split_grid_is_named_and_the_change_can_be_taken_back():
    app = open_link(open_lines="line_5,line_6")
    assert "splits the grid: bus 5" in said(app)
    assert "the baseline" in said(app.button(key="take_back_1").click().run())


@pytest.mark.parametrize("link", [{"add_units": "storage:3:50"}, {"load_scale": "3"}, {"method": "a-priori"}], ids=str)
def test_every_tab_draws(link):
    app = open_link(**link)
    for tab in [tab.label for tab in app.tabs]:
        app.session_state["view"] = tab
        assert "notice error" not in said(app.run()), tab
        assert len(next(each for each in app.tabs if each.label == tab).children), tab


def saved(app):
    return read_link(app.session_state["changes"]["cases"], BASE)


def click(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_it_starts_with_line_limits_unless_algorithm_1_was_chosen_or_linked():
    ramping = {"study": "texas-ramping", "scenarios": "50"}
    app = open_link().selectbox(key="control_study").set_value("texas-ramping").run()
    assert "Algorithm 2" in said(app) and "line limits on" in app.toast[0].value
    assert "Algorithm 1, " in said(app.button_group(key="control_method").set_value("a-priori").run())
    assert "Algorithm 1, " in said(test_pages.visit("what_if", **ramping))


def test_a_saved_case_keeps_its_settings_and_outlives_other_grids():
    app = open_link(cases="Trip;trip=gen_5")
    before = {name: study.identity for name, study in saved(app).items()}
    app.session_state["view"] = "Security"
    app.run().multiselect(key="control_outages").set_value(["all"])
    app.session_state["view"] = "Security"
    assert "secured against losing any one line" in said(app.run())
    app.button_group(key="control_method").set_value("two-stage").run()
    assert "security against losing any one line; Two-stage" in said(app)
    app.selectbox(key="control_study").set_value("texas-congested")
    app.session_state["view"] = "Cases"
    assert ">Trip<" in said(app.run()) and "on other data" in said(app)
    assert {name: study.identity for name, study in saved(app).items()} == before
    app.session_state["view"] = "Cases"
    assert app.query_params["cases"] and "a planned outage of" in said(click(app, "Show it"))


def test_secured_and_unsecured_cases_and_two_methods_stand_side_by_side():
    trip = BASE.replace(trip="gen_5", emergency_scale=2)
    cases = {"Now": BASE, "Trip": trip, "N-1": trip.replace(outages="all"), "Staged": trip.replace(name="two-stage")}
    text = said(open_link(cases=link_text(cases), v="2"))
    for name in ("Trip", "N-1", "Staged"):
        assert f"“{name}” {above(cases[name])} more" in text


@pytest.mark.parametrize("changes", [{"discard": 3, "beta": 0.01}, {"name": "a-priori", "time": "09:00"}], ids=str)
def test_showing_a_case_restores_all_of_its_settings(changes):
    cases = {"Now": BASE, "Other": BASE.replace(trip="gen_5", **changes)}
    app = open_link(cases=link_text(cases), v="2", seed="4")
    app.session_state["view"] = "Cases"
    text = said(click(app, "Show it"))
    same_time = BASE.replace(time=changes.get("time", "17:00"))
    said_of_it = words.against(run(cases["Other"]).cost.binding - run(same_time).cost.binding)
    assert f"{said_of_it} the baseline “Now”" in text and "This what-if" not in text


def test_the_security_tab_has_its_controls_and_names_its_ratings():
    app = open_link(method="a-priori")
    for move in (lambda: app.run(), lambda: click(app, "Use Algorithm 2 to secure the dispatch")):
        app.session_state["view"] = "Security"
        move()
    assert "line outage" in app.main.multiselect(key="control_outages").label
    app.session_state["view"] = "Security"
    text = said(app.main.slider(key="control_emergency_scale").set_value(200).run())
    assert "With ratings at 200% after an outage, no single line outage" in text


def test_a_case_can_become_the_baseline_and_be_removed():
    app = click(open_link(cases="A;load_scale=0.9|B;load_scale=1.1"), "Make it the baseline")
    assert list(saved(app)) == ["B", "Unchanged", "A"]
    app.session_state["view"] = "Cases"
    assert list(saved(click(app, "Remove it"))) == ["B", "Unchanged"]


def test_another_time_moves_the_live_baseline_and_leaves_the_saved_cases_until_asked():
    trip, moved = BASE.replace(trip="gen_5"), {"time": "12:00"}
    app = open_link(cases="Trip;trip=gen_5", trip="gen_5")
    before = {name: study.identity for name, study in saved(app).items()}
    assert f"{above(trip)} more than the baseline" in said(app) and "another time" not in said(app)

    app.session_state["view"] = "Cases"
    text = said(app.select_slider(key="control_time").set_value("12:00").run())
    outage, with_the_hour = above(trip.replace(**moved), BASE.replace(**moved)), above(trip.replace(**moved))
    assert len({outage, with_the_hour, above(trip)}) == 3
    assert f"{outage} more than the baseline “Unchanged”" in text and with_the_hour.lstrip("−") not in text
    assert f"“Trip” {above(trip)} more; “This what-if” at another time" in text
    assert {name: study.identity for name, study in saved(app).items()} == before

    app.session_state["view"] = "Cases"
    text = said(click(app, "Move all the cases to the time on screen"))
    assert [study.settings.system.time for study in saved(app).values()] == ["12:00"] * 2
    assert f"<b>{outage} more</b>" in text and "another time" not in text and "This what-if" not in text


def test_the_live_baseline_follows_the_date_of_a_history():
    history = load_study("rts-history").replace(scenarios=60, date="2020-06-01", time="12:00")
    hot = history.replace(date="2020-07-01", load_scale=1.05)
    link = {"study": "rts-history", "scenarios": "60", "date": "2020-07-01", "time": "12:00", "load_scale": "1.05"}
    text = said(test_pages.visit("what_if", **link, cases=link_text({"June": history}), v="2"))
    assert f"{above(hot, hot.replace(load_scale=1))} more than the baseline “June”" in text


TIGHT_RTS = {"study": "rts-committed", "date": "2020-03-16", "time": "18:00", "method": "a-posteriori", "v": "2"}


@pytest.mark.parametrize("page", ["what_if", "trade_off"])
def test_the_remedy_offers_fast_starts_first_with_a_button(page):
    app = test_pages.visit(page, **TIGHT_RTS, discard_budget="0")
    assert "<summary>Allow fast starts: 39 units could start" in said(app) and "fast_starts" not in said(app)
    text = said(click(app, "Allow fast starts"))
    started = run(load_study("rts-starts").replace(date="2020-03-16", time="18:00", samples=0))
    assert app.query_params["fast_starts"] in ("true", ["true"])
    assert re.search(
        rf"[Ss]tart {len(started.starts)} turbines \(\d+ MW\) for \{words.dollars(started.start_cost)}", text
    )
    assert ("With fast starts allowed, start" in text) == (page == "what_if")
    app.session_state["details"] = "Starts"
    assert "Units to start" in said(app.run()) and all(f"({unit})" in said(app) for unit in started.starts)


def test_the_home_page_answers_a_shortage_and_opens_its_tables_beside_it():
    folds = {"details": "Tables", "folded_shed": True, "folded_storage": True}
    app = test_pages.visit("trade_off", folds, **QUICK, load_scale="3", add_units="storage:3:50")
    text = said(app)
    assert "notice error" not in text and "Click a line or a plant" in text
    assert all(
        part in text for part in ("MW of load is shed", "Cost of lost load", "Where load is shed", "gives 50 MW")
    )


def test_the_released_file_of_cases_opens_whole():
    app, path = open_link(), Path(__file__).parents[1] / "released" / "format-1" / "cases.zip"
    app.session_state["view"] = "Cases"
    app.run().file_uploader[0].set_value((path.name, path.read_bytes(), "application/zip"))
    app.session_state["view"] = "Cases"
    said(app.run())
    found = app.session_state["own_cases"] or saved(app)
    assert [(name, study.identity) for name, study in found.items()] == [
        (name, study.identity) for name, study in load_cases(path).items()
    ]


def press(page, name):
    page.get_by_role("button", name=name).click()
    settle(page)


def test_a_trip_is_saved_linked_downloaded_and_opened_in_a_browser(visit, tmp_path):
    page, name = visit("what_if?study=teaching&scenarios=60"), "**Wind** <b>$out$"
    press(page, "Trip a unit")
    page.get_by_role("dialog").get_by_role("combobox").fill("gen_5")
    page.get_by_role("option", name="gen_5").click()
    press(page, "Trip it")
    dollars = above(BASE.replace(trip="gen_5", sudden=True))
    expect(answer(page)).to_contain_text(re.compile(rf"sudden outage.*{re.escape(dollars)} more"))
    press(page, "Save as a case")
    page.get_by_role("textbox", name="Name").fill(name)
    page.get_by_text("Make it the baseline").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(answer(page)).to_contain_text(f"In the baseline “{name}”")
    press(page, "Clear the changes")
    expected = f"{dollars} less than the baseline “{name}”"
    expect(answer(page)).to_contain_text(expected)
    reopened = visit(url=page.url)
    expect(answer(reopened)).to_contain_text(expected)
    expect(reopened.locator(".st-key-cases_table table")).to_be_visible()
    reopened.get_by_role("tab", name="Security").click()
    expect(reopened.get_by_text("What does security cost?")).to_be_visible()

    path = download(page, "Cases with their data", tmp_path / "cases.zip")
    assert load_cases(path)[name].settings.what_if.trip == ("gen_5",)
    own = one_bus([1, 2, 3])
    save_cases({"Mine": own, "Hot": own.replace(load_scale=1.5)}, tmp_path / "own.zip")
    for file, text in ((path, "Unchanged"), (tmp_path / "own.zip", "Hot")):
        other = visit("what_if?study=teaching-tight&scenarios=20")
        other.get_by_role("tab", name="Cases").click()
        press(other, "Open cases")
        other.locator("input[type=file]").set_input_files(file)
        expect(other.locator(".st-key-cases_table table")).to_contain_text(text)
        expect(other).to_have_url(re.compile("study=teaching&" if file == path else "study=yours"))


def test_a_click_on_the_map_opens_a_line_in_a_browser(visit):
    page = visit("what_if?study=teaching&scenarios=60")
    expect(page.locator(".st-key-network .gtitle")).to_be_visible()
    x, y = page.evaluate("""() => {
      const plot = document.querySelector('.st-key-network .js-plotly-plot'), box = plot.getBoundingClientRect();
      const trace = plot._fullData.find(trace => trace.customdata?.[1] == 'line_2'), {xaxis, yaxis} = plot._fullLayout;
      return [box.x + xaxis._offset + xaxis.l2p(trace.x[1]), box.y + yaxis._offset + yaxis.l2p(trace.y[1])];
    }""")
    page.mouse.move(x, y)
    expect(page.locator(".hovertext")).to_be_visible()
    page.mouse.click(x, y)
    page.get_by_role("button", name="Open it").click()
    expect(answer(page)).to_contain_text("a sudden outage of")
    expect(page).to_have_url(re.compile("open_lines=line_2"))


def test_a_refused_power_is_not_replaced_and_a_proposed_battery_cycles_in_a_browser(visit):
    page = visit("what_if?study=teaching&scenarios=60")
    press(page, "Add a unit")
    page.get_by_role("spinbutton", name="Power").fill("1e9")
    press(page, "Add it")
    expect(page.get_by_role("dialog").locator(".notice.error")).to_contain_text("max_mw")
    assert "add_units" not in page.url
    page.get_by_role("spinbutton", name="Power").fill("20")
    press(page, "Add it")
    expect(answer(page)).to_contain_text(re.compile(r"a new 20 MW battery at .*\(offer .*, bid "))
    page.get_by_text("Compare a whole day").click()
    expect(page.get_by_text("Over the day, generators cost")).to_be_visible()


def test_a_turbine_is_added_to_a_grid_with_no_commitment_and_started_in_a_browser(visit):
    page = visit("what_if?study=teaching&load_scale=1.4")
    expect(answer(page)).to_contain_text("no dispatch meets every limit")
    press(page, "Add a unit")
    dialog = page.get_by_role("dialog")
    dialog.get_by_text("Fast-start turbine").click()
    settle(page)
    dialog.get_by_role("combobox").fill("City")
    page.get_by_role("option", name="City").click()
    dialog.get_by_role("spinbutton", name="Lead time").fill("")
    press(page, "Add it")
    expect(answer(page)).to_contain_text("a new 55 MW fast-start turbine at City (10 minutes' notice, $5,665 a start")
    expect(answer(page)).to_contain_text("fast starts allowed; load at 140%, start 1 turbine (55 MW) for $5,665. Then")
    expect(page).to_have_url(re.compile("fast_starts=true"))
    expect(page.locator(".st-key-network .legend")).to_contain_text("Started")
    control(page, "fast_starts").get_by_text("Allow fast starts").click()
    expect(page.get_by_text("a new turbine is never off")).to_be_visible()
    press(page, "Clear the changes")
    expect(page).not_to_have_url(re.compile("fast_starts|add_units"))


def test_a_turbine_added_to_the_units_table_allows_fast_starts_too_in_a_browser(visit, tmp_path):
    page = visit("data?scenarios=60")
    page.locator(".st-key-upload_kind").get_by_text("Units").click()
    press(page, "Add a unit")
    page.get_by_role("dialog").get_by_text("Fast-start turbine").click()
    settle(page)
    press(page, "Add it")
    expect(answer(page)).to_contain_text("No unit needs to start")
    assert load_study(download(page, "Study with its data", tmp_path / "s.zip")).settings.system.fast_starts
