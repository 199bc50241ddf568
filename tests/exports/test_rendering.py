"""Whatever a report needs is worked out first, as a job. Rendering it solves nothing."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.display import show
from sclaed import load_study, run, run_backtest, run_cases
from sclaed.answers.day import day_answer
from sclaed.exports.html import report_answer
from sclaed.exports.report import report
from sclaed.exports.terminal import text
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from sclaed_core.dispatch.program import Program

TIGHT = load_study("teaching-tight").replace(scenarios=20, samples=50)
PATH = load_study("teaching").replace(name="frontier", scenarios=40, samples=50, discard_budget=3)
ANSWERS = {
    "a path": lambda: report_answer(run(PATH)),
    "redispatch": lambda: report_answer(run(TIGHT)),
    "a trip": lambda: report_answer(run(TIGHT.replace(trip=["gen_2"], outages="all"))),
    "cases": lambda: report_answer(run_cases({str(scale): PATH.replace(load_scale=scale) for scale in (1, 0.9, 3)})),
    "real time": lambda: report_answer(real_time(TIGHT)),
    "a day": lambda: day_answer(compare_day(rivals(TIGHT), slice(3)), TIGHT),
    "a backtest": lambda: report_answer(run_backtest(load_study("rts-history").replace(every=9_000, scenarios=30))),
}


@pytest.fixture
def solvers(monkeypatch):
    """The thread of each solve."""
    threads, solve = [], Program.solve

    def counted(*arguments, **more):
        threads.append(threading.current_thread())
        return solve(*arguments, **more)

    monkeypatch.setattr(Program, "solve", counted)
    return threads


@pytest.mark.parametrize("kind", ANSWERS)
def test_rendering_solves_nothing(kind, solvers):
    answer = ANSWERS[kind]()
    assert solvers
    solvers.clear()
    assert "<figure>" in report(answer) and answer.sentence in text(answer)
    assert not solvers


def test_a_pages_report_solves_only_in_a_job(solvers, monkeypatch):
    def page(result):
        from pages.parts.display import show
        from pages.parts.server import work

        with work.redrawn_until_finished():
            show.report_button(result)

    result, files = run(TIGHT), []
    monkeypatch.setattr(show, "download", lambda label, data, name: files.append(data))
    solvers.clear()
    app = AppTest.from_function(page, args=(result,), default_timeout=120).run()
    assert not solvers and not files
    app.button[0].click().run()
    assert solvers and all(thread.name.endswith("(_run)") for thread in solvers)
    solvers.clear()
    assert "Which risk level is worth it?" in files[0]()
    assert not solvers
