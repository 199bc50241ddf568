"""A new battery over a day: prices at which it buys low and sells high, and what it saves."""

import numpy as np
import pandas as pd

from sclaed.readers.additions import STORAGE_EFFICIENCY
from sclaed.study.cases import Cases
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.study import Study
from ..rolling.day import compare_day, run_day


def day_prices(study: Study) -> pd.DataFrame:
    """$/MWh under deterministic dispatch: a row for each feasible interval, and a column for each bus's position."""
    plain = study.replace(name=DETERMINISTIC.name, line_limits=study.settings.line_limits, samples=0)
    return pd.DataFrame([result.marginal.lmp for result in run_day(plain) if result.marginal])


def cycling_prices(prices: pd.Series) -> dict[str, float]:
    """A battery's offer and bid at one bus's `prices`, or nothing if no spread of prices pays for its losses.

    The cheapest intervals are paired with the dearest, for up to a sixth of the day, which is the time that the
    default battery takes to fill.
    A stored MWh is valued midway in the last pair that makes a profit, so that the battery trades in every such pair.
    """
    ranked, count = np.sort(prices), len(prices) // 6 + 1
    bought, sold = ranked[:count] / STORAGE_EFFICIENCY, ranked[::-1][:count]
    if not (bought < sold).any():
        return {}
    worth = float((bought + sold)[bought < sold][-1] / 2)
    return {"offer": round(worth, 2), "bid": round(min(STORAGE_EFFICIENCY * worth, worth), 2)}


def day_totals(cases: Cases) -> pd.DataFrame:
    """A day's totals for each case. The dispatches are not validated, which does not change them."""
    days = [compare_day({name: study.replace(samples=0)}) for name, study in cases.items()]
    return pd.concat(day.totals for day in days).rename_axis("case")
