"""The paper's Figures 2 to 6, drawn from the runs in `lessons/paper.py`."""

from functools import partial

from sclaed import words
from sclaed.charts import day, support, trade_off
from sclaed.lessons.paper import SIZES
from sclaed.runs.interval.result import Result
from sclaed.runs.rolling.day import DayComparison
from sclaed.study.methods import PAPERS_METHOD
from sclaed_core import posterior_epsilon, prior_epsilon
from .answer import Answer, Chart, Table
from .day import BY_INTERVAL, TOTALS
from .dispatch import every_dispatch
from .sentences import headline

_BETA, _HEIGHT = 1e-6, 420
_RAMPING = "Texas, three times the wind and solar, no line limits"


def _off_by_one(count: int, dimension: int) -> str:
    ours, theirs = (prior_epsilon(count, _BETA, d) for d in (dimension, dimension + 1))
    return (
        f"For S = {count:,} and d = {dimension:,}, (8) gives {ours:.4f}. "
        f"The paper prints {theirs:.4f}, which is (8) at d + 1."
    )


def figure_2() -> Answer:
    count, dimension, seen = 2_000, 1_088, 18
    prior, posterior = prior_epsilon(count, _BETA, dimension), posterior_epsilon(count, _BETA, seen)
    return Answer(
        "Figure 2: what does seeing the support buy?",
        f"Before solving, {count:,} scenarios guarantee only {words.at_most(prior)}. "
        f"Seeing a support of {seen} sharpens that to {words.at_most(posterior)}.",
        charts=[Chart(partial(support.bound_curve, count, _BETA, dimension, seen), _HEIGHT)],
        notes=[_off_by_one(count, dimension)],
    )


def figure_3(peak: DayComparison) -> Answer:
    above = peak.totals["binding_premium"].map(words.dollars)
    titles = {"binding_premium": "The binding interval, as in the paper", "horizon_premium": "The whole horizon"}
    return Answer(
        "Figure 3: what does each method cost?",
        f"Over the peak, robust dispatch costs {above['robust']} above deterministic, and 10,000 scenarios cost "
        f"{above['S = 10,000']}.",
        f"{_RAMPING} · 13:00 to 18:00",
        charts=[Chart(partial(day.cost_by_method, peak, *each), _HEIGHT) for each in titles.items()],
        tables=[
            Table(
                "peak-hours",
                peak.totals,
                "Totals",
                TOTALS,
                across=True,
                folded=True,
                published=lambda: peak.published_totals,
            )
        ],
    )


def figure_4(peak: DayComparison) -> Answer:
    rates = peak.totals["mean_correction_rate"].map(words.percent)
    return Answer(
        "Figure 4: how often is each violated?",
        f"Deterministic dispatch is violated in {rates['deterministic']} of draws and robust in {rates['robust']}. "
        f"The scenario method is violated in {' and '.join(f'{rates[label]} with {label}' for label in SIZES)}.",
        f"{_RAMPING} · 13:00 to 18:00",
        charts=[Chart(partial(day.risk_by_interval, peak, label), _HEIGHT) for label in SIZES],
        notes=[_off_by_one(count, 1) for count in SIZES.values()],
    )


def figure_5(result: Result) -> Answer:
    return Answer(
        "Figure 5: what does discarding buy?",
        headline(result),
        f"{_RAMPING} · {result.time}",
        charts=[Chart(partial(draw, result), _HEIGHT) for draw in (trade_off.violations, trade_off.savings)],
        tables=[every_dispatch(result, "discards", "Every k")],
        notes=["The paper plots the saving that is paid now, which appears only where ramp limits bind."],
    )


def figure_6(morning: DayComparison) -> Answer:
    rows = morning.records
    above = (rows["correction_rate"] > rows["epsilon"]).sum()
    return Answer(
        "Figure 6: does the bound hold under congestion?",
        f"With only 870 scenarios the support stays at {rows['support'].max():.0f} or fewer, which certifies "
        f"{words.at_most(rows['epsilon'].max())}. Monte Carlo is above the bound in {above or 'none'} of the "
        f"{len(rows)} intervals.",
        "Texas, congested · from 00:00",
        charts=[
            Chart(partial(draw, morning, PAPERS_METHOD), _HEIGHT)
            for draw in (day.support_by_interval, day.risk_by_interval)
        ],
        tables=[
            Table(
                "fifty-intervals",
                rows,
                "Every interval",
                BY_INTERVAL,
                folded=True,
                published=lambda: morning.published_records,
            )
        ],
        notes=["The paper saw supports of 1 to 3.", _off_by_one(870, 864)],
    )
