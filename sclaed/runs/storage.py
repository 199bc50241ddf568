"""An offer and a bid at which a new battery buys low and sells high on the study's day."""

import numpy as np
import pandas as pd

from sclaed.readers.additions import STORAGE_EFFICIENCY
from sclaed.runs.day import run_day
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.study import Study


def day_prices(study: Study) -> pd.DataFrame:
    """$/MWh under deterministic dispatch: a row for each feasible interval, and a column for each bus."""
    plain = study.replace(name=DETERMINISTIC.name, line_limits=study.settings.line_limits, samples=0)
    return pd.DataFrame([result.prices["lmp"] for result in run_day(plain) if result.prices is not None])


def cycling_prices(prices: pd.Series) -> dict[str, float]:
    """Empty where no spread pays for the losses.

    The cheapest intervals are paired with the dearest, for up to a sixth of the day, which fills an assumed battery.
    A stored MWh is valued in the middle of the last pair that pays, so that the battery trades in all of them.
    """
    ranked, count = np.sort(prices), len(prices) // 6 + 1
    bought, sold = ranked[:count] / STORAGE_EFFICIENCY, ranked[::-1][:count]
    if not (bought < sold).any():
        return {}
    worth = float((bought + sold)[bought < sold][-1] / 2)
    return {"offer": round(worth, 2), "bid": round(min(STORAGE_EFFICIENCY * worth, worth), 2)}
