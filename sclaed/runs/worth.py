"""What each method of a backtest cost once lost load has a price, and how sure that is."""

import numpy as np
import pandas as pd

from sclaed.study.methods import DETERMINISTIC
from sclaed_core.risk.estimate import INTERVAL_LEVEL

_RESAMPLES = 2_000
_FEWEST_DAYS = 5  # resampling fewer would give intervals that are far too narrow


def worth(steps: pd.DataFrame, price: float) -> pd.DataFrame:
    """By method, against deterministic dispatch: the net cost at `price` per MWh lost, and intervals.

    Failures come in spells, so whole days are resampled, and every method gets the same days. A method
    `may_be_cheapest` unless the interval of its difference from the cheapest is above 0.
    """
    daily = steps.groupby([steps["time"].str[:10], "method"])[["binding_premium", "lost_mwh"]].sum().unstack()
    above, lost = daily["binding_premium"], daily["lost_mwh"]
    avoided = lost.rsub(lost[DETERMINISTIC.name], axis=0)
    net, days = above - price * avoided, len(daily)
    behind = net.sub(net[net.sum().idxmin()], axis=0)
    counts = np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLES)

    table = pd.DataFrame({"net_cost": net.sum().round(2)})
    for name, values in {"above": above, "avoided": avoided, "net": net, "behind": behind}.items():
        ends = np.quantile(counts @ values.to_numpy(), [(1 - INTERVAL_LEVEL) / 2, (1 + INTERVAL_LEVEL) / 2], axis=0)
        table[[f"{name}_low", f"{name}_high"]] = ends.T if days >= _FEWEST_DAYS else np.nan
    table["may_be_cheapest"] = ~(table["behind_low"].round(2) > 0)
    return table.drop(columns=["behind_low", "behind_high"])
