"""Which method of a backtest is cheapest once lost load has a price, and how sure that is."""

from functools import lru_cache

import numpy as np
import pandas as pd

from sclaed.study.methods import DETERMINISTIC, method_of
from sclaed_core.arrays import Floats
from sclaed_core.risk.estimate import INTERVAL_LEVEL

_RESAMPLES = 2_000
_FEWEST_DAYS = 5  # resampling fewer would give intervals that are far too narrow


def contenders(labels: pd.Index) -> list[str]:
    """The methods that an operator could run. One with hindsight is only a yardstick."""
    return [label for label in labels if not method_of(label).has_hindsight]


def cheapest(net_cost: pd.Series) -> str:
    """The label with the least net cost. Deterministic dispatch wins a tie."""
    return min(contenders(net_cost.index), key=lambda label: (net_cost[label], label != DETERMINISTIC.name))


def cheapest_between(totals: pd.DataFrame, best: str) -> tuple[float, float]:
    """The least and the greatest price of lost load at which no other method is cheaper than `best`."""
    others = totals.loc[contenders(totals.index)]
    extra_mwh = (others["lost_mwh"] - others.loc[best, "lost_mwh"]).round(6)
    break_even = (others.loc[best, "binding_premium"] - others["binding_premium"]) / extra_mwh
    return max([0, *break_even[extra_mwh > 0]]), min([np.inf, *break_even[extra_mwh < 0]])


@lru_cache(maxsize=4)
def _times_drawn(days: int) -> Floats:
    """(resamples, days) how often each day occurs in each resample."""
    return np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLES).astype(float)


def net_costs(parts: pd.DataFrame, price: float) -> pd.DataFrame:
    """By method: what it pays above deterministic dispatch, less `price` for each MWh of lost load that it avoids.

    `parts` has one or more rows for each day and method.

    Failures come in spells, so the 95% intervals resample whole days, the same days for every method. A method
    `may_be_cheapest` unless the whole interval of its difference from the cheapest is above 0.
    """
    daily = parts.groupby(["day", "label"])[["binding_premium", "lost_mwh"]].sum().unstack()
    above, lost = daily["binding_premium"], daily["lost_mwh"]
    avoided = lost.rsub(lost[DETERMINISTIC.name], axis=0)
    net = above - price * avoided
    table = pd.DataFrame({"net_cost": net.sum().round(2)})
    behind = net.sub(net[cheapest(table["net_cost"])], axis=0)
    days = len(daily)
    tails = [(1 - INTERVAL_LEVEL) / 2, (1 + INTERVAL_LEVEL) / 2]

    for name, values in {"above": above, "avoided": avoided, "net": net, "behind": behind}.items():
        ends = np.quantile(_times_drawn(days) @ values.to_numpy(), tails, axis=0)
        table[[f"{name}_low", f"{name}_high"]] = ends.T if days >= _FEWEST_DAYS else np.nan
    table["may_be_cheapest"] = ~(table["behind_low"].round(2) > 0) & table.index.isin(contenders(table.index))
    return table.drop(columns=["behind_low", "behind_high"])
