"""What would each method have paid and lost on a history, and did its promise hold?"""

import pandas as pd

from sclaed import words
from sclaed.answers.sentences import interval_text
from sclaed.runs.backtest import Backtest
from sclaed.runs.naming import METHOD_NAMES
from sclaed.runs.rolling import OWN
from sclaed.study.study import Study
from sclaed.text.series import others_paid, paid_and_unserved
from sclaed_core.errors import listing

MODELLED = "RTS-GMLC's series are modelled from weather, not metered."


def _doubt(backtest: Backtest) -> float:
    return float(backtest.steps.loc[backtest.steps["method"] == OWN, "doubt"].max())


def _promises(backtest: Backtest) -> bool:
    return bool(0 < backtest.summary.loc[OWN, "promised"] < 1 and _doubt(backtest) < 1)


def _verdict(own: pd.Series) -> str:
    """A promise is said to have held only where the whole interval of the realised rate is within it."""
    held = (
        "held overall" if own["realised_high"] <= own["promised"] else "was not passed, on too few steps to confirm it"
    )
    infeasible = f", and {words.counted(own['infeasible'], 'step')} had no feasible dispatch" * bool(own["infeasible"])
    return f" Its promise {'was missed overall' if own['missed'] else held}{infeasible}."


def backtest_headline(backtest: Backtest) -> str:
    """What was paid and what went unserved."""
    summary = backtest.summary
    count, paid = words.counted(summary.loc[OWN, "all_steps"], "interval"), paid_and_unserved(summary, OWN, "leaves")
    verdict = _verdict(summary.loc[OWN]) if _promises(backtest) else ""
    return f"Over {count} of this history the scenario method {paid}.{verdict}{others_paid(summary)}"


def backtest_promise(backtest: Backtest) -> str:
    own, months = backtest.summary.loc[OWN], backtest.by_month.xs(OWN, level="method")
    failed = f"{words.counted(own['failures'], 'error')} could not be corrected"
    after = failed if own["failures"] else "a redispatch existed for every error"
    sentence = (
        f"The scenario method's schedule needed a correction in {own['all_violations']:,} of {own['all_steps']:,} "
        f"steps, or {words.percent(own['all_realised'])} "
        f"({interval_text(own['all_realised_low'], own['all_realised_high'])}), and {after}."
    )
    if own["infeasible"]:
        sentence += f" The steps include {own['infeasible']:,} with no feasible dispatch, and so no promise."
    if not _promises(backtest):
        return f"{sentence} It promised nothing."
    sure = words.confidence(_doubt(backtest))
    sentence += f" It promised at most {words.at_most(own['promised'])} on average, each with {sure} confidence"
    sentence += f", and saw {words.percent(own['realised'])} where it did." if own["infeasible"] else "."
    missed = months.index[months["missed"]].tolist()
    return sentence + (f" It was above its promise in {listing(missed)}." if missed else "")


def frequency_sentence(backtest: Backtest) -> str:
    """The adaptive margin's violations against its bound."""
    return " ".join(
        f"The {METHOD_NAMES[name].lower()} margin promises a frequency, on any errors: at most "
        f"{words.at_most(row['promised'])} of the steps plus an allowance, here {int(row['most_violations']):,} "
        f"corrections in all. Time at its largest margin added C = {row['saturation']:,.0f} to that. "
        f"It needed {row['all_violations']:,}, at a mean margin of "
        f"{row['mean_margin_mw']:,.0f} MW. That is no guarantee for any one interval."
        for name, row in backtest.summary.dropna(subset="most_violations").iterrows()
    )


def source_note(study: Study) -> str:
    """What a bundled history is. A user's own needs no word."""
    return MODELLED * (study.settings.uncertainty.history == "rts")


def dependence_facts(backtest: Backtest) -> dict[str, str]:
    """How far the last step's scenarios are from the certificate's assumption."""
    if not (found := backtest.dependence):
        return {}
    measures = {
        "lag-1 autocorrelation": found.autocorrelation,
        "autocorrelation of size": found.size_autocorrelation,
        "drift between halves": found.drift,
        "excess kurtosis": found.excess_kurtosis,
    }
    return {"Errors": ", ".join(f"{name} {value:z.2f}" for name, value in measures.items())}
