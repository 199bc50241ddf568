"""Studies and results at a prompt and in a notebook."""

import re
import subprocess
import sys

import pytest

from sclaed import InputError, load_study, run, run_backtest, run_cases
from tests.grids import one_bus, table

NAME = "<i>Smith & Sons"
STUDY = load_study("teaching").replace(scenarios=100, samples=200)


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: STUDY, "'scenarios': 100"),
        (lambda: run(STUDY.replace(discard_budget=20)), "99.9979% confidence"),
        (lambda: run(STUDY.replace(load_scale=3)), "MW of load is shed"),
        (lambda: run_backtest(load_study("rts-history").replace(every=9000, scenarios=100), workers=1), "eterministic"),
        (lambda: run_cases({"Today": STUDY, "Hot": STUDY.replace(load_scale=1.1), "Same": STUDY}), "Hot"),
    ],
)
def test_each_prints_in_a_few_lines_and_displays(make, said):
    found = make()
    assert said in repr(found)
    assert len(repr(found).splitlines()) <= 12
    assert len(repr(found)) < 2_000
    assert said.replace("'", "&#39;") in found._repr_html_()
    outermost = re.match(r'\s*<div class="(.*?)">.*</div>\s*$', found._repr_html_(), re.DOTALL)
    assert outermost and {"tex2jax_ignore", "mathjax_ignore"} <= set(outermost[1].split())


def test_users_text_is_escaped():
    study = one_bus([1, 2, 3], holdout=table(f"{NAME}.csv", {"load_2": [0.5]}))
    for found in (study, run_cases({NAME: study, "Other": study.replace(load_scale=1.1)})):
        assert "&lt;i&gt;Smith" in found._repr_html_()
        assert NAME not in found._repr_html_()


def test_a_results_figures():
    result = run(STUDY.replace(name="frontier", discard_budget=5, choose=2))
    saved = [result.points[0].cost.horizon - point.cost.horizon for point in result.points[:6]]
    assert list(result.figure("savings").data[0].y) == pytest.approx(saved, abs=0.006)
    assert result.figure().layout.shapes[0].x0 == 2
    assert all(result.figure(name).data for name in ("violations", "support", "frontier", "map"))
    with pytest.raises(InputError, match="'mpa'.*map"):
        result.figure("mpa")


@pytest.mark.parametrize("changes", [{"name": "robust"}, {"load_scale": 3}, {"samples": 0}, {"sigma": 0}], ids=str)
def test_any_result_gives_a_figure_or_says_why_not(changes):
    result = run(STUDY.replace(**changes))
    for name in ("violations", "savings", "support", "frontier", "map"):
        if name == "support" and not result.certificate:
            with pytest.raises(InputError, match="no certificate"):
                result.figure(name)
        else:
            assert result.figure(name).to_json()


def test_text_does_not_load_plotly():
    script = "import sys, sclaed; print(sclaed.run(sclaed.load_study('teaching'))); assert 'plotly' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
