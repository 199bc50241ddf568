"""Records added up over the intervals of a day or a backtest."""

import pandas as pd

from sclaed.runs.record import CORRECTION, FAILURE, promised_risk, with_rates

# A sum or a largest value keeps its column's name, and a mean is called mean_ and that name.
_SUMS = (
    *("binding_cost", "binding_premium", "generator_cost", "starts", "start_cost"),
    *("lost_mwh", "short_mwh", "next_unserved_mwh", "spilled_mwh", "stored_change_mwh"),
    *("corrections", "correction_draws", "failures", "failure_draws"),
)
_LARGEST = (
    *("epsilon", "doubt", "aim_per_constraint", "most_violations", "saturation", "overload_mw", "overloaded_lines"),
    *("correction_short_mw", "correction_over_mw", "failure_short_mw", "failure_over_mw"),
)
_MEANS = (
    *("binding_premium", "horizon_premium", "promised", "margin_mw", "undeliverable_mw"),
    *("correction_rate", "failure_rate"),
)


def _added_up(records: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = records.groupby(by, sort=False)
    counts = groups.agg(
        intervals=("status", "size"),
        infeasible=("infeasible", "sum"),
        promise_about=("promise_about", "first"),
        most_failure_draws=("failure_draws", "max"),
    )
    sums, means = groups[list(_SUMS)].sum(min_count=1), groups[list(_MEANS)].mean().add_prefix("mean_")
    return pd.concat([counts, sums, groups[list(_LARGEST)].max(), means], axis=1)


def totals(records: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A row for each group of records. Every interval counts, and an infeasible one at its least-violation dispatch.

    A promise covers only the feasible intervals, so the columns named covered_ add up those alone. The adaptive
    margin's promise is a frequency over every interval, so it covers them all.
    """
    records = records.reindex(columns=records.columns.union({*_SUMS, *_LARGEST, *_MEANS}))
    records = records.assign(
        infeasible=records["status"] != "optimal",
        **{f"{risk}_rate": records[f"{risk}s"] / records[f"{risk}_draws"] for risk in (CORRECTION, FAILURE)},
    )
    every = _added_up(records, by)
    covered = _added_up(records[~records["infeasible"] | records["most_violations"].notna()], by).reindex(every.index)
    counts = ["intervals", "corrections", "correction_draws", "failures", "failure_draws"]
    covered[counts] = covered[counts].fillna(0).astype(int)
    table = with_rates(every).join(with_rates(covered).add_prefix("covered_"))
    promised = table["covered_mean_promised"].round(12)  # a mean of equal promises must not round up
    # A frequency is promised of the whole run, with an allowance, so no month can miss it.
    missed = (promised_risk(table, "covered_{}_rate") > promised) & table["most_violations"].isna()
    return table.assign(covered_mean_promised=promised, missed=missed)
