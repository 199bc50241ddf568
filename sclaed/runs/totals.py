"""Records added up over the intervals of a day or a backtest."""

import pandas as pd

from .record import CORRECTION, FAILURE, promised_risk, with_rates

# A sum or a largest value keeps its column's name, and a mean is called mean_ and that name.
_SUMS = """
    binding_cost binding_premium generator_cost starts start_cost
    lost_mwh short_mwh next_unserved_mwh spilled_mwh stored_change_mwh
    corrections correction_draws failures failure_draws
""".split()
_LARGEST = """
    epsilon doubt aim_per_constraint most_violations saturation overload_mw overloaded_lines
    correction_short_mw correction_over_mw failure_short_mw failure_over_mw
""".split()
_MEANS = "binding_premium horizon_premium promised margin_mw undeliverable_mw correction_rate failure_rate".split()


def subtotals(records: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Fewer rows that `totals` adds up as it would the records. A mean is held as a sum and a count."""
    records = records.reindex(columns=records.columns.union({*_SUMS, *_LARGEST, *_MEANS}))
    records = records.assign(
        infeasible=records["status"] != "optimal",
        covered=(records["status"] == "optimal") | records["most_violations"].notna(),
        **{f"{risk}_rate": records[f"{risk}s"] / records[f"{risk}_draws"] for risk in (CORRECTION, FAILURE)},
    )
    groups = records.groupby([*by, "covered"], sort=False)
    counts = groups.agg(
        intervals=("status", "size"),
        infeasible=("infeasible", "sum"),
        promise_about=("promise_about", "first"),
        most_failure_draws=("failure_draws", "max"),
    )
    means = groups[_MEANS].sum().add_prefix("mean_"), groups[_MEANS].count().add_prefix("count_")
    return pd.concat([counts, groups[_SUMS].sum(min_count=1), groups[_LARGEST].max(), *means], axis=1).reset_index()


def _added_up(parts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = parts.groupby(by, sort=False)
    sums, counts = (groups[[f"{part}_{name}" for name in _MEANS]].sum() for part in ("mean", "count"))
    columns = (
        groups[["intervals", "infeasible", *_SUMS]].sum(min_count=1),
        groups["promise_about"].first(),
        groups[["most_failure_draws", *_LARGEST]].max(),
        sums / counts.to_numpy(),
    )
    return pd.concat(columns, axis=1)


def totals(parts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A row for each group of `subtotals`. An infeasible interval counts at its least-violation dispatch.

    A promise covers only the feasible intervals, so the columns named covered_ add up those alone. The adaptive
    margin's promise is a frequency over every interval, so it covers them all.
    """
    every = _added_up(parts, by)
    covered = _added_up(parts[parts["covered"]], by).reindex(every.index)
    counts = ["intervals", "corrections", "correction_draws", "failures", "failure_draws"]
    covered[counts] = covered[counts].fillna(0).astype(int)
    table = with_rates(every).join(with_rates(covered).add_prefix("covered_"))
    promised = table["covered_mean_promised"].round(12)  # a mean of equal promises must not round up
    # A frequency is promised of the whole run, with an allowance, so no month can miss it.
    missed = (promised_risk(table, "covered_{}_rate") > promised) & table["most_violations"].isna()
    return table.assign(covered_mean_promised=promised, missed=missed)
