"""A chart's CSV file holds the true values, and the plots are true to each dispatch's own certificate."""

import pytest

from sclaed import load_study, posterior_epsilon, prior_epsilon, run
from sclaed.answers.day import day_answer
from sclaed.answers.dispatch import figure_names
from sclaed.charts import day, style, trade_off
from sclaed.charts.support import risk_by_support
from sclaed.charts.values import chart_table
from sclaed.exports.html import report_answer
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.rolling.backtest import run_backtest
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals

TIGHT = load_study("teaching-tight").replace(scenarios=40, samples=100)
PATH = load_study("teaching").replace(scenarios=300, samples=100, discard_budget=3)
ANSWERS = {
    "a frontier": lambda: report_answer(run(PATH.replace(name="frontier"))),
    "real time": lambda: report_answer(real_time(TIGHT)),
    "a day": lambda: day_answer(compare_day(rivals(TIGHT), slice(66, 69)), TIGHT),
    "a backtest": lambda: report_answer(run_backtest(load_study("rts-history").replace(every=9_000, scenarios=30))),
}


def series(figure, name):
    """The x and y values of the rows whose series starts with `name`."""
    table = chart_table(figure)
    return table[table["series"].str.startswith(name)].iloc[:, 1:3].T.to_numpy().tolist()


@pytest.mark.parametrize("kind", ANSWERS)
def test_every_named_series_of_every_chart_is_in_its_table(kind):
    answer = ANSWERS[kind]()
    figures = [chart.draw() for each in (answer, *answer.more) for chart in each.charts]
    assert len(figures) > 1
    for figure in figures:
        table = chart_table(figure)
        drawn = {trace.name for trace in figure.data if any(y is not None and y == y for y in trace.y)}
        assert len(table) and set(table["series"]) == drawn


def test_a_count_of_zero_is_zero_and_not_where_it_is_drawn():
    result = run(load_study("texas-ramping").replace(discard_budget=3))
    rates = [point.validation.rate for point in result.points]
    assert 0 in rates
    assert series(trade_off.violations(result), "Monte Carlo") == [[0, 1, 2, 3], rates]


def test_dollars_and_times_are_read_back_from_their_axes():
    found = compare_day(rivals(TIGHT), slice(66, 69))
    rows = day.rows_of(found, "robust")
    times, dollars = series(day.cost_by_method(found, "horizon_premium", ""), "Robust")
    assert times == ["16:30", "16:45", "17:00"]
    assert dollars == pytest.approx(rows["horizon_premium"].tolist(), abs=0.006)


def test_users_names_come_back_as_they_were():
    name = "<b>A & B"
    figure = style.figure([style.bars([5], [0], style.plain(name), "red")], "", "MW", style.rows_axis(["<b>Row</b>"]))
    assert chart_table(figure).to_dict("records") == [{"series": name, "x: MW": 5, "y": "Row"}]


def test_a_chart_with_no_points_has_an_empty_table():
    assert chart_table(style.figure([style.bars([], [], "None", "red")], "", "MW", "")).empty


def test_a_risk_axis_holds_the_guarantees_and_the_whole_of_each_interval():
    result = run(PATH)
    low, high = (10**end for end in trade_off.violations(result).layout.yaxis.range)
    for point in result.points:
        assert point.validation.rate
        assert all(low < risk < high for risk in (point.certificate.epsilon, *point.validation.interval))


@pytest.mark.parametrize("name", ["a-priori", "a-posteriori"])
def test_the_a_priori_bound_is_drawn_at_every_variable_under_both_algorithms(name):
    figure = risk_by_support(run(PATH.replace(name=name)))
    assert set(series(figure, "A-priori bound (8)")[1]) == {prior_epsilon(300, 1e-6, 5 * 2)}
    assert all(trace.name for trace in figure.data)


def test_with_starts_each_guarantee_lies_on_its_own_curve_and_paid_dollars_step():
    result = run(load_study("rts-starts").replace(discard_budget=11, samples=0))
    certificates = [point.certificate for point in result.points]
    figure = risk_by_support(result)
    assert series(figure, "Guaranteed")[1] == list(dict.fromkeys(each.epsilon for each in certificates))
    shares = {each.share for each in certificates}
    assert len(shares) > 2
    at_zero = {trace.y[0] for trace in figure.data if trace.name.startswith("ε(ν)")}
    assert at_zero == {posterior_epsilon(2_000, 1e-6 * share, 0) for share in shares}
    paid = trade_off.savings(result).data[1]
    assert paid.line["shape"] == "hv"
    assert paid.y[-1] == pytest.approx(result.points[0].cost.binding - result.cost.binding, abs=0.006)


def test_a_path_that_saves_nothing_has_no_plot_of_savings():
    assert "savings" in figure_names(run(PATH))
    assert "savings" not in figure_names(run(PATH.replace(name="two-stage")))
