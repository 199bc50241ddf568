"""On a history, which method is cheapest once lost load has a price, and did the promises hold?"""

from collections import UserDict
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.charts import backtest as charts
from sclaed.runs.naming import study_words
from sclaed.runs.record import FAILURE, rate_columns
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.rolling.net_cost import cheapest_between
from sclaed.study.methods import DETERMINISTIC, method_name
from sclaed.words import Cell
from sclaed_core.errors import listing
from .answer import Answer, Chart, Table

QUESTION = "Which risk is worth buying?"
MODELLED = "RTS-GMLC's series are modelled from weather, not metered."
_USUAL_RULE = "reserve:0.975"
_MOST_NAMED = 3
_SHOWN = (
    "binding_premium starts lost_mwh net_cost net_low net_high infeasible corrections failures mean_undeliverable_mw"
)
_BY_MONTH = f"{_SHOWN} covered_mean_promised covered_correction_rate covered_failure_rate"
_BY_STEP = (
    "time label status promised corrections failures main_cause "
    "binding_premium starts lost_mwh spilled_mwh margin_mw undeliverable_mw"
)
_METHOD = (
    "Every step counts. A step that could not meet its margins counts at its least-violation dispatch. Net cost is "
    "what a method paid above deterministic dispatch, less the value of the lost load that it avoided. Failures come "
    "in spells, so the 95% intervals of dollars and MWh come from resampling whole days. The intervals of rates assume "
    "independent steps. Undeliverable reserve is reserve that the lines could not carry to the load."
)


def _sentence(totals: pd.DataFrame, best: str, price: float) -> str:
    tied = [method_name(label) for label in totals.index[totals["may_be_cheapest"]] if label != best]
    steps = words.counted(totals.loc[best, "intervals"], "interval")
    verb = "looks" if tied else "is"
    sentence = f"Over {steps}, at {words.dollars(price)} per MWh lost, {method_name(best)} {verb} cheapest."
    if _USUAL_RULE in totals.index and best != _USUAL_RULE:
        saved = totals.loc[_USUAL_RULE, "net_cost"] - totals.loc[best, "net_cost"]
        sentence += f" It saves {words.dollars(saved)} against the reserve rule at 97.5%."
    if totals["net_low"].isna().all():
        return f"{sentence} These are too few days for the data to tell the methods apart."
    others = " or ".join(tied) if len(tied) <= _MOST_NAMED else f"{len(tied)} other methods"
    return f"{sentence} The data cannot tell it from {others}." if tied else sentence


def _verdict(row: pd.Series, realised_high: float) -> str:
    """A promise is said to be kept only where the whole interval of the realised rate is within it."""
    if row["missed"]:
        return "missed"
    return "kept" if realised_high <= row["covered_mean_promised"] else "kept so far, on too few steps to confirm it"


def _figures(backtest: Backtest) -> dict[str, Cell]:
    totals, best = backtest.totals, backtest.cheapest
    row = totals.loc[best]
    paid = Cell(words.dollars(row["binding_cost"]), "in all")
    if best != DETERMINISTIC.name:
        starts = f", {words.counted(row['starts'], 'start')}" if row["starts"] > 0 else ""
        paid = Cell(words.dollars(row["binding_premium"]), f"above deterministic{starts}")
    yardsticks = totals["lost_mwh"].filter([DETERMINISTIC.name, "perfect"]).drop(best, errors="ignore")
    lost = [f"{method_name(label).lower()} {words.energy(mwh)}" for label, mwh in yardsticks.items()]
    least, most = cheapest_between(totals, best)
    figures = {
        f"{method_name(best)} paid": paid,
        "Load lost": Cell(words.energy(row["lost_mwh"]), "; ".join(lost)),
        "It stays cheapest": Cell(
            f"${least:,.0f} {f'to ${most:,.0f}' if most < np.inf else 'and up'}", "per MWh of lost load"
        ),
    }
    if len(promises := backtest.promises):
        shares = promises["covered_intervals"] / promises["intervals"]
        span = " to ".join(dict.fromkeys(map(words.at_least, (shares.min(), shares.max()))))
        missed = listing([method_name(label) for label in promises.index[promises["missed"]]])
        remark = ": ".join(filter(None, [f"{span} of steps had a certificate", missed]))
        figures["Promises missed"] = Cell(f"{promises['missed'].sum()} of {len(promises)}", remark)
    return figures


def _facts(backtest: Backtest) -> dict[str, str]:
    facts = {}
    for label, row in backtest.promises.iterrows():
        risk = words.CANNOT_BE_CORRECTED if row["promise_about"] == FAILURE else words.NEEDS_CORRECTION
        realised, low, high = row[rate_columns(f"covered_{row['promise_about']}")]
        sure = f", each with {words.confidence(row['doubt'])} confidence" if pd.notna(row["doubt"]) else ""
        months = backtest.monthly_totals.xs(label, level="label").query("missed").index.tolist()
        facts[method_name(label)] = (
            f"Promised a mean risk of at most {words.at_most(row['covered_mean_promised'])} that a step {risk}{sure}. "
            f"Realised: {words.rate(realised, low, high)} of the "
            f"{row['covered_intervals']:,} feasible steps. The promise was {_verdict(row, high)}. "
            f"Months above it: {listing(months, 12) or 'none'}."
        )
    for label, row in backtest.totals.dropna(subset="most_violations").iterrows():
        facts[method_name(label)] = (
            f"Promised a long-run frequency, on any errors: corrections in at most "
            f"{words.at_most(row['covered_mean_promised'])} of the steps, plus an allowance. Here that makes "
            f"{int(row['most_violations']):,} corrections, of which C = {row['saturation']:,.0f} are allowed for time "
            f"spent at the largest margin. It needed {row['corrections']:,}, at a mean margin of "
            f"{row['mean_margin_mw']:,.0f} MW. That is no guarantee for any one interval."
        )
    if found := backtest.dependence:
        facts["The last step's errors"] = (
            f"Lag-1 autocorrelation {found.autocorrelation:z.2f}, and {found.size_autocorrelation:z.2f} of their size; "
            f"drift between halves {found.drift:.2f}; excess kurtosis {found.excess_kurtosis:z.2f}."
        )
    return facts


class _LazyFacts(UserDict[str, str]):
    """The facts take as long as the rest of the answer, and a page keeps them folded."""

    def __init__(self, backtest: Backtest) -> None:
        self._backtest = backtest

    @cached_property
    def data(self) -> dict[str, str]:  # type: ignore[override]
        return _facts(self._backtest)


def backtest_answer(backtest: Backtest) -> Answer:
    study, totals = backtest.study, backtest.totals
    drawn = [Chart(partial(charts.worth, backtest), 400, wide=True)]
    if len(backtest.promises):
        drawn.append(Chart(partial(charts.promises, backtest), 360))
    drawn.append(Chart(partial(charts.worst_event, backtest), 360))
    folded = partial(Table, folded=True)
    return Answer(
        f"{QUESTION} (A saved run)" if backtest.saved else QUESTION,
        _sentence(totals, backtest.cheapest, study.settings.method.lost_load_price),
        study_words(study, "history"),
        _figures(backtest),
        backtest.warnings,
        drawn,
        [
            Table("backtest-summary", totals, columns=_SHOWN, published=lambda: backtest.summary),
            folded(
                "backtest-months",
                lambda: backtest.monthly_totals,
                "By month",
                _BY_MONTH,
                published=lambda: backtest.by_month,
            ),
            folded(
                "backtest-steps", backtest.records, "The steps", _BY_STEP, most=100, published=lambda: backtest.steps
            ),
        ],
        _LazyFacts(backtest),
        [_METHOD, *backtest.notes, MODELLED if study.settings.uncertainty.history == "rts" else ""],
        studies={"Value": study},
    )
