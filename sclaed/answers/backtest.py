"""On a history, which method is cheapest once lost load has a price, and did the promises hold?"""

from functools import partial

import pandas as pd

from sclaed import words
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts import backtest as charts
from sclaed.runs.naming import method_name, study_words
from sclaed.runs.rolling.backtest import Backtest
from sclaed.study.methods import DETERMINISTIC
from sclaed.words import Cell
from sclaed_core.errors import listing

QUESTION = "Is it worth it?"
MODELLED = "RTS-GMLC's series are modelled from weather, not metered."
_SHOWN = ("above_deterministic", "lost_mwh", "net_cost", "infeasible", "all_violations", "failures", "mean_stranded_mw")
_METHOD = (
    "Every step counts, one that could not meet its margin at its least-violation dispatch. Net cost is what a method "
    "paid above deterministic dispatch, less the value of the lost load that it avoided. The 95% intervals of dollars "
    "and MWh are of that difference, and come from resampling whole days, since failures come in spells. Those of "
    "rates assume independent steps. Stranded room is reserve that the lines could not deliver."
)


def _sentence(summary: pd.DataFrame, price: float) -> str:
    best = min(summary.index, key=lambda label: (summary.loc[label, "net_cost"], label != DETERMINISTIC.name))
    tied = [method_name(label) for label in summary.index[summary["may_be_cheapest"]] if label != best]
    verdict = "is cheapest"
    if summary["net_low"].isna().all():
        verdict = "looks cheapest, but these are too few days for the data to tell the methods apart"
    elif tied:
        others = " or ".join(tied) if len(tied) < 3 else f"{len(tied)} other methods"
        verdict = f"looks cheapest, but the data cannot tell it from {others}"
    steps = words.counted(summary.loc[best, "all_steps"], "interval")
    sentence = f"Over {steps}, at {words.dollars(price)} per MWh lost, {method_name(best)} {verdict}."
    unmet = summary["infeasible"].drop(DETERMINISTIC.name)
    if not unmet.any():
        return sentence
    span = words.counted(unmet.max(), "step")
    if unmet.nunique() > 1:
        span = f"{unmet.min():,} to {span}, depending on the method"
    return f"{sentence} Margins could not be met, and so had no certificate, in {span}."


def _verdict(row: pd.Series) -> str:
    """A promise is said to be kept only where the whole interval of the realised rate is within it."""
    if row["missed"]:
        return "missed"
    return "kept" if row["realised_high"] <= row["promised"] else "kept so far, on too few steps to confirm it"


def _figures(backtest: Backtest) -> dict[str, Cell]:
    """Of the cheapest method that holds a margin."""
    summary = backtest.summary
    label = min(summary.index, key=lambda label: (label == DETERMINISTIC.name, summary.loc[label, "net_cost"]))
    row, bare = summary.loc[label], summary.loc[DETERMINISTIC.name]
    interval = "too few days for an interval"
    if pd.notna(row["net_low"]):
        interval = f"95% interval {words.dollars(row['net_low'])} to {words.dollars(row['net_high'])}"
    figures = {
        f"{method_name(label)} paid": Cell(
            words.dollars(row["above_deterministic"]), f"above deterministic dispatch's {words.dollars(bare['paid'])}"
        ),
        "Load lost": Cell(words.energy(row["lost_mwh"]), f"against its {words.energy(bare['lost_mwh'])}"),
        "Net cost": Cell(words.dollars(row["net_cost"]), interval),
    }
    if len(promises := backtest.promises):
        missed = listing([method_name(label) for label in promises.index[promises["missed"]]])
        remark = ": ".join(filter(None, ["in the steps with a certificate", missed]))
        figures["Promises missed"] = Cell(f"{promises['missed'].sum()} of {len(promises)}", remark)
    return figures


def _facts(backtest: Backtest) -> dict[str, str]:
    facts = {}
    for label, row in backtest.promises.iterrows():
        risk = words.CANNOT_BE_CORRECTED if row["of_failure"] else words.NEEDS_CORRECTION
        sure = f", each with {words.confidence(row['doubt'])} confidence" if pd.notna(row["doubt"]) else ""
        months = backtest.by_month.xs(label, level="method").query("missed").index.tolist()
        facts[method_name(label)] = (
            f"Promised a mean risk of at most {words.at_most(row['promised'])} that a step {risk}{sure}. "
            f"Realised: {words.rate(row['realised'], row['realised_low'], row['realised_high'])} of the "
            f"{row['steps']:,} feasible steps. The promise was {_verdict(row)}. "
            f"Months above it: {listing(months, 12) or 'none'}."
        )
    for label, row in backtest.summary.dropna(subset="most_violations").iterrows():
        facts[method_name(label)] = (
            f"Promised a frequency, on any errors: at most {words.at_most(row['promised'])} of the steps plus an "
            f"allowance, here {int(row['most_violations']):,} corrections in all, C = {row['saturation']:,.0f} of them "
            f"for time at its largest margin. It needed {row['all_violations']:,}, at a mean margin of "
            f"{row['mean_margin_mw']:,.0f} MW. That is no guarantee for any one interval."
        )
    if found := backtest.dependence:
        facts["The last step's errors"] = (
            f"Lag-1 autocorrelation {found.autocorrelation:z.2f}, and {found.size_autocorrelation:z.2f} of their size; "
            f"drift between halves {found.drift:.2f}; excess kurtosis {found.excess_kurtosis:z.2f}."
        )
    return facts


def backtest_answer(backtest: Backtest) -> Answer:
    study, summary = backtest.study, backtest.summary
    drawn = [Chart(partial(charts.worth, backtest), 400, wide=True)]
    if len(backtest.promises):
        drawn.append(Chart(partial(charts.promises, backtest), 360))
    drawn.append(Chart(partial(charts.worst_event, backtest), 360))
    return Answer(
        QUESTION,
        _sentence(summary, study.settings.method.lost_load_price),
        study_words(study, "history"),
        _figures(backtest),
        backtest.warnings,
        drawn,
        [
            Table("backtest-summary", summary, columns=_SHOWN),
            Table(
                "backtest-months", lambda: backtest.by_month, "By month", (*_SHOWN, "promised", "realised"), folded=True
            ),
            Table("backtest-steps", backtest.steps, "The steps", most=100, folded=True),
        ],
        _facts(backtest),
        [_METHOD, *backtest.notes, MODELLED if study.settings.uncertainty.history == "rts" else ""],
        studies={"Value": study},
    )
