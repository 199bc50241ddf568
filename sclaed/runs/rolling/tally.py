"""A backtest's steps added up by method: rates, dollars and lost load, each with how sure it is."""

import numpy as np
import pandas as pd

from sclaed.study.methods import DETERMINISTIC
from sclaed_core.risk.estimate import INTERVAL_LEVEL, clopper_pearson

_RESAMPLES = 2_000
_FEWEST_DAYS = 5  # resampling fewer would give intervals that are far too narrow


def tally(steps: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """An infeasible step has no certificate, so `steps` to `missed` leave it out. The later columns count every step.

    A promised frequency covers every step, so its method's row leaves none out.
    """
    optimal = steps["status"] == "optimal"
    feasible = optimal | steps["most_violations"].notna()
    kept = ["promised", "short_mw", "over_mw", "binding_premium", "horizon_premium"]
    counted = steps.assign(
        feasible=feasible,
        infeasible=~optimal,
        violated=steps["broken"] & feasible,
        **{column: steps[column].where(feasible) for column in kept},
    )
    table = counted.groupby(keys, sort=False).agg(
        steps=("feasible", "sum"),
        infeasible=("infeasible", "sum"),
        violations=("violated", "sum"),
        promised=("promised", "mean"),
        aim_per_row=("aim_per_row", "max"),
        worst_short_mw=("short_mw", "max"),
        worst_over_mw=("over_mw", "max"),
        binding_premium=("binding_premium", "mean"),
        horizon_premium=("horizon_premium", "mean"),
    )
    low, high = zip(*map(clopper_pearson, table["violations"], table["steps"]), strict=True)
    table.insert(5, "realised", table["violations"] / table["steps"])
    table.insert(6, "realised_low", low)
    table.insert(7, "realised_high", high)
    table["promised"] = table["promised"].round(12)  # a mean of equal promises must not round up
    every = steps.groupby(keys, sort=False).agg(
        all_steps=("violated", "size"),
        all_violations=("violated", "sum"),
        failures=("failed", "sum"),
        unserved_mwh=("unserved_mwh", "sum"),
        short_mwh=("short_mwh", "sum"),
        paid=("binding_cost", "sum"),
        above_deterministic=("binding_premium", "sum"),
        most_violations=("most_violations", "max"),
        saturation=("saturation", "max"),
        mean_margin_mw=("margin_mw", "mean"),
        lost_mwh=("lost_mwh", "sum"),
        spilled_mwh=("spilled_mwh", "sum"),
        mean_stranded_mw=("stranded_mw", "mean"),
        doubt=("doubt", "max"),
    )
    for count, rate, name in (
        ("all_violations", "all_realised", "all_realised"),
        ("failures", "failure_rate", "failure"),
    ):
        every[rate] = every[count] / every["all_steps"]
        every[[f"{name}_low", f"{name}_high"]] = list(map(clopper_pearson, every[count], every["all_steps"]))
    # A frequency is promised of the whole run, with an allowance, and cannot be missed in a month.
    missed = (table["realised"] > table["promised"]) & every["most_violations"].isna()
    return table.assign(missed=missed).join(every)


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
