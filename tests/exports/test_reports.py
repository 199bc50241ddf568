import io
import json
import re

import pandas as pd
import pytest

from sclaed import load_study, new_study, preview, run, run_backtest, save_result, save_templates
from sclaed.answers.dispatch import every_table
from sclaed.charts.network import network_picture
from sclaed.csv_file import csv_bytes
from sclaed.exports.html import html_report
from tests.grids import one_bus, table

MARKUP = '<img src=x onerror="alert(1)">'


def test_users_names_stay_text_in_reports_and_spreadsheets(tmp_path):
    units = table(f"{MARKUP}.csv", {"unit": ["gen_1"], "name": ["=1+1"], "kind": [MARKUP]})
    result = run(one_bus([1, 2, 3], units=units, discard_budget=1))
    report = html_report(result)
    assert "<img src=x" not in report
    assert "&lt;img src=x" in report
    save_result(result, tmp_path / "tables")
    assert pd.read_csv(tmp_path / "tables" / "dispatch.csv")["name"].tolist() == ["'=1+1"]


def test_a_report_shows_marginal_prices_and_the_csv_keeps_the_papers(tmp_path):
    result = run(load_study("teaching"))
    shown = {table.name: table.frame for table in every_table(result)}
    assert shown["marginal_prices"]["marginal_price"].tolist() == result.marginal_prices.tolist()
    assert shown["dispatch"]["uplift"].tolist() == result.uplift.tolist()
    assert "Marginal price ($/MWh)" in html_report(result)
    save_result(result, tmp_path / "t")
    assert pd.read_csv(tmp_path / "t" / "prices.csv")["lmp"].tolist() == pytest.approx(
        [*result.prices["lmp"]], abs=1e-4
    )


def test_csv_guards_text_and_headers_but_not_numbers():
    frame = pd.DataFrame({"@a": ["-x", " +y", "ok"], "b": [-1.5, 2, 3]})
    assert pd.read_csv(io.BytesIO(csv_bytes(frame))).to_dict("list") == {
        "'@a": ["'-x", "' +y", "ok"],
        "b": [-1.5, 2, 3],
    }


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"name": "frontier", "discard_budget": 5},
        {"name": "frontier", "discard_budget": 5, "samples": 0},
        {"name": "frontier", "load_scale": 3},
        {"name": "priced"},
        {"name": "robust"},
        {"horizon": 1},
        {"horizon": 1, "name": "frontier"},
        {"sigma": 0, "discard_budget": 3},
        {"load_scale": 3},
    ],
    ids=str,
)
def test_every_kind_of_result_makes_a_self_contained_report(changes):
    report = html_report(run(load_study("teaching").replace(**changes)))
    assert '"showSendToCloud": false' in report and '<details class="settings">' in report
    assert "Plotly.newPlot" in report.partition("<body>")[2]
    assert not re.search(r"<(script|link|img)[^>]+(src|href)=", re.sub(r"(?s)<script>.*?</script>", "", report))


def test_a_backtest_saves_in_every_form_and_opens_again(tmp_path):
    backtest = run_backtest(load_study("rts-history").replace(every=5000, scenarios=300))
    for name in ("b.json", "b.html", "tables"):
        save_result(backtest, tmp_path / name)
    assert len(json.loads((tmp_path / "b.json").read_text())["steps"]) == len(backtest.steps)
    assert load_study(tmp_path / "b.json").identity == backtest.study.identity
    assert "per MWh lost" in (tmp_path / "b.html").read_text()
    assert len(pd.read_csv(tmp_path / "tables" / "summary.csv")) == len(backtest.summary)


@pytest.mark.parametrize("horizon", [2, 3])
def test_the_templates_are_read_back(tmp_path, horizon):
    study = new_study("teaching", horizon=horizon)
    save_templates(study, tmp_path)
    tables = {key: tmp_path / f"{key}.csv" for key in ("units", "forecast", "errors")}
    assert run(study.replace(**tables)).certificate.scenarios == 3
    assert "8 intervals of 15 minutes" in preview(study.replace(history=tmp_path / "history.csv"))


@pytest.mark.parametrize(("preset", "schematic"), [("texas-congested", False), ("teaching", True)])
def test_the_network_picture_has_few_traces_and_says_when_it_is_schematic(preset, schematic):
    figure = network_picture(run(load_study(preset)))
    assert sum(any(x is not None for x in trace.x) for trace in figure.data) < 10  # the others are only in the legend
    assert ("schematic" in figure.layout.title.text) == schematic
    assert "Set by the support" in [trace.name for trace in figure.data]
