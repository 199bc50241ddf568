"""One answer, shown as a report, as terminal text and on a page."""

import re

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

from sclaed import load_study, words
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.answers.readable import readable
from sclaed.charts import style
from sclaed.exports.report import report
from sclaed.exports.terminal import text
from sclaed.runs.record import rate_columns
from sclaed_core.risk.estimate import clopper_pearson

NAME = "<b>Smith & Sons</b>"


def example(draw=lambda: style.figure([style.line([0, 1], [0, 1], "a", style.NEUTRAL)], "A chart", "x", "y")):
    rows = pd.DataFrame({"epsilon": [0.012301], "binding_cost": [1234.5678], "who": [NAME]}, pd.Index([NAME], name="m"))
    cells = pd.DataFrame({NAME: {"Paid": words.Cell("$5", NAME)}}).rename_axis("Measure")
    return Answer(
        NAME,
        NAME,
        NAME,
        {NAME: words.Cell(NAME, NAME)},
        [NAME],
        [Chart(draw)],
        [
            Table("a", rows, NAME),
            Table("b", rows, across=True),
            Table("c", cells, verbatim=True),
            Table("d", rows, "d", folded=True),
        ],
        {NAME: NAME},
        [NAME],
        [Answer("And then?", NAME)],
        {NAME: load_study("teaching").replace(emergency_scale=1.5)},
    )


def test_a_report_keeps_names_as_text_and_states_the_settings():
    html = report(example())
    assert NAME not in html
    assert all(part in html for part in ("&lt;b&gt;Smith", "1.24%", "$1,235", "A chart", "And then?"))
    assert re.search(r"system.emergency_scale</th><td[^>]*>1.5<", html)


def test_terminal_text_draws_no_chart():
    said = text(example(draw=None))
    assert all(part in said for part in ("1.24%", "$1,235", f"$5 ({NAME})", "And then?"))


def test_a_table_too_wide_for_a_terminal_becomes_a_block_for_each_case():
    cells = pd.DataFrame({f"Case {n}": {"Paid": words.Cell(f"${n}", "x" * 40)} for n in range(4)}).rename_axis("Case")
    said = text(Answer("", "", tables=[Table("cases", cells, verbatim=True)]))
    assert max(map(len, said.splitlines())) < 60
    assert "Case 3\n  Paid  $3" in said


def test_a_page_keeps_names_as_text():
    def page():
        from pages.parts.display import show
        from tests.exports.test_answer import example

        show.lead(example())
        show.body(example(), "example")

    app = AppTest.from_function(page, default_timeout=60).run()
    html = "".join(each.proto.body for each in app.get("html"))
    assert not app.exception
    assert NAME not in html
    assert "$1,235" in html


def test_a_guarantee_is_rounded_against_the_reader():
    row = readable(pd.DataFrame({"epsilon": [0.010001], "doubt": [1.01e-4], "failure_low": [0.01999]}))
    assert row.iloc[0].to_dict() == {
        "Guaranteed ε": "1.01%",
        "Confidence": "99.989%",
        "Cannot be corrected, 95% low": "1.99%",
    }


def test_a_count_of_zero_is_drawn_below_a_count_of_one():
    for samples in (2, 100, 10_000):
        rows = pd.DataFrame(
            [(n / samples, *clopper_pearson(n, samples)) for n in (0, 1)], columns=rate_columns("correction")
        )
        *_, whiskers, trace = style.estimates([0, 1], rows, "Measured", style.MEASURED)
        assert 0 < trace["y"][0] < trace["y"][1]
        assert np.allclose(whiskers["y"][1::3], rows["correction_high"])
