import re
from html import unescape

import pytest

from sclaed import load_study, run, run_cases
from sclaed.exports.html import html_report

BASE = load_study("teaching").replace(scenarios=100, samples=300)
MARKUP = "<img src=x onerror=a()></script>"


def read(result):
    body = re.sub(r"(?s)<script.*?</script>", "", html_report(result).partition("<body>")[2])
    return unescape(re.search("<h1[^>]*>(.*)</h1>", body)[1]), unescape(body)


def test_a_what_if_names_its_change_and_its_baseline_first():
    tripped = run(BASE.replace(trip="gen_5"))
    title, body = read(tripped)
    assert f"${tripped.cost.binding - run(BASE).cost.binding:,.0f} more than the baseline “Unchanged”" in title
    assert "a planned outage of" in title and "does not show that the grid survives a trip" in body
    assert all(text in body for text in ("Needs a correction", "Cannot be corrected", "After losing", "Who moves"))


def test_a_battery_is_reported_with_what_was_assumed():
    body = read(run(BASE.replace(add_units="storage:3:50")))[1]
    assert all(text in body for text in ("200 MWh, or 4 hours", "without being bought", "Before MWh"))


def test_a_result_with_redispatch_has_the_real_time_answers():
    body = read(run(load_study("teaching-tight").replace(scenarios=20, samples=200)))[1]
    titles = (
        "Cannot be corrected",
        "What does a bad draw",
        "Does my risk level",
        "Which risk level",
        "How much reserve",
    )
    assert all(title in body for title in titles) and "an assumed stress case" in body


@pytest.mark.parametrize("others", [0, 1, 2])
@pytest.mark.parametrize("load", [1, 3])
def test_names_of_cases_and_units_stay_text(others, load):
    added = [{"kind": "storage", "bus": 3, "max_mw": 20, "unit": MARKUP}]
    cases = {MARKUP + str(n): BASE.replace(add_units=added, load_scale=load + n) for n in range(1 + others)}
    report = html_report(run_cases(cases)).partition("<body>")[2]
    assert "<img src=x" not in report and "&lt;img src=x" in report


def test_a_claim_about_outages_names_the_ratings_that_it_rests_on():
    secured = BASE.replace(outages="all", emergency_scale=2)
    for found in (run(secured), run_cases({"A": BASE, "B": secured, "C": secured.replace(trip="gen_5")})):
        claims = re.findall(r"[^.>]*no single line outage overloads", read(found)[1])
        assert claims and all("ratings at 200% after an outage" in claim for claim in claims)


def test_equal_cases_are_not_ranked():
    hot = BASE.replace(load_scale=1.1)
    title = read(run_cases({"Now": BASE, "A": hot, "B": hot}))[0]
    assert re.fullmatch(r"Paid against the baseline “Now”: “A” (\S+ more); “B” \1\.", title)


@pytest.mark.parametrize("load", [1, 3])
def test_a_what_ifs_report_shows_marginal_prices_and_uplift_whatever_the_baseline(load):
    body = read(found := run_cases({"A": BASE.replace(load_scale=load), "B": BASE.replace(trip="gen_5")}))[1]
    assert f"highest ${found.results['B'].marginal_prices.max():.2f}" in body
    assert "Uplift" in body and "What one more MW costs" in body
