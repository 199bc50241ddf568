"""The tables that programs read, in Python, JSON and CSV: the one map from their columns to the record's.

A released column keeps its name, its place and its meaning, even where another table uses that name for something
else. Inside the product only the record's own names are used. New columns go at the end of a list.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from sclaed_core.methods.point import TWO_STAGE
from .record import CORRECTION, FAILURE, promised_risk

# A column of the record; a template, for the risk that the method's promise is about; or a function of the table.
Source = str | Callable[[pd.DataFrame], pd.Series]
Kind = Literal["dispatches", "real time", "cases", "day totals", "steps", "summary"]


def _if_feasible(template: str) -> Source:
    return lambda table: promised_risk(table, template).where(table["status"] == "optimal")


_EVERYWHERE: dict[str, Source] = {
    "confidence": lambda table: 1 - table["doubt"],
    "stranded_mw": "undeliverable_mw",
    "mean_stranded_mw": "mean_undeliverable_mw",
    "aim_per_row": "aim_per_constraint",
    "redispatch_samples": "failure_draws",
    "worst_failure_mw": lambda table: np.maximum(table["failure_short_mw"], table["failure_over_mw"]),
    "above_deterministic": "binding_premium",
}
_RATE_OF_CORRECTION: dict[str, Source] = {
    "rate": "correction_rate",
    "rate_low": "correction_low",
    "rate_high": "correction_high",
}
REDISPATCH_COLUMNS = (
    "redispatch_samples failures failure_rate failure_low failure_high worst_failure_mw unserved_mwh "
    "next_unserved_mwh main_cause"
)
_CORRECTION_COLUMNS = "correction_rate correction_low correction_high"

# For each kind of table: its columns in order, and the source of each one that is not the record's own.
_TABLES: dict[Kind, tuple[str, dict[str, Source]]] = {
    "dispatches": (  # of a discard path, a sweep, a day, or the risk levels
        "method status discards violation_price binding_cost horizon_cost epsilon confidence doubt scenarios support "
        "samples violations rate rate_low rate_high worst_short_mw worst_over_mw message short_mwh spilled_mwh "
        f"stranded_mw {REDISPATCH_COLUMNS} {_CORRECTION_COLUMNS}",
        {
            "samples": _if_feasible("{}_draws"),
            "violations": _if_feasible("{}s"),
            "rate": _if_feasible("{}_rate"),
            "rate_low": _if_feasible("{}_low"),
            "rate_high": _if_feasible("{}_high"),
            "worst_short_mw": _if_feasible("{}_short_mw"),
            "worst_over_mw": _if_feasible("{}_over_mw"),
        },
    ),
    "real time": (
        f"status binding_cost binding_premium horizon_cost short_mwh epsilon doubt {REDISPATCH_COLUMNS} "
        f"rate rate_low rate_high stranded_mw lost_mwh {_CORRECTION_COLUMNS}",
        _RATE_OF_CORRECTION,
    ),
    "cases": (
        "status binding_cost binding_change horizon_cost horizon_change short_mw energy_price highest_price rate "
        "rate_low rate_high epsilon doubt failure_rate failure_low failure_high unserved_mwh main_cause message "
        f"mean_marginal_price highest_marginal_price uplift generator_cost stored_change_mwh {_CORRECTION_COLUMNS} "
        "time shortage_cause shortage_generator_cost lost_load_cost",
        _RATE_OF_CORRECTION,
    ),
    "day totals": (
        "day_cost above_deterministic horizon_premium mean_violation_rate largest_epsilon worst_short_mw worst_over_mw "
        "infeasible short_mwh unserved_mwh mean_failure_rate redispatch_samples lost_mwh spilled_mwh generator_cost "
        "stored_change_mwh error_lost_mwh mean_stranded_mw worst_overload_mw overloaded_lines mean_correction_rate",
        {
            "day_cost": "binding_cost",
            "above_deterministic": lambda table: table["binding_premium"].fillna(0),
            "horizon_premium": "mean_horizon_premium",
            "mean_violation_rate": "covered_mean_{}_rate",
            "largest_epsilon": "epsilon",
            "worst_short_mw": "covered_{}_short_mw",
            "worst_over_mw": lambda table: np.fmax(promised_risk(table, "covered_{}_over_mw"), table["overload_mw"]),
            "unserved_mwh": "next_unserved_mwh",
            "redispatch_samples": "most_failure_draws",
            "error_lost_mwh": lambda table: table["lost_mwh"] - table["short_mwh"],
            "worst_overload_mw": "overload_mw",
        },
    ),
    "steps": (  # of a backtest
        "step time method status promised doubt aim_per_row violated short_mw over_mw binding_cost horizon_cost failed "
        "broken cause unserved_mwh short_mwh margin_mw most_violations saturation spilled_mwh stranded_mw "
        "binding_premium horizon_premium lost_mwh",
        {
            "method": "label",
            "violated": lambda table: table["corrections"] > 0,
            "short_mw": "correction_short_mw",
            "over_mw": "correction_over_mw",
            "failed": lambda table: table["failures"] > 0,
            "broken": lambda table: promised_risk(table, "{}s") > 0,
            "cause": "main_cause",
            "unserved_mwh": "next_unserved_mwh",
        },
    ),
    "summary": (  # of a backtest, whole or by month
        "steps infeasible violations promised aim_per_row realised realised_low realised_high worst_short_mw "
        "worst_over_mw binding_premium horizon_premium missed all_steps all_violations failures unserved_mwh short_mwh "
        "paid above_deterministic most_violations saturation mean_margin_mw lost_mwh spilled_mwh mean_stranded_mw "
        "doubt all_realised all_realised_low all_realised_high failure_rate failure_low failure_high net_cost "
        f"above_low above_high avoided_low avoided_high net_low net_high may_be_cheapest {_CORRECTION_COLUMNS}",
        {
            "steps": "covered_intervals",
            "violations": "covered_{}s",
            "promised": "covered_mean_promised",
            "realised": "covered_{}_rate",
            "realised_low": "covered_{}_low",
            "realised_high": "covered_{}_high",
            "worst_short_mw": "covered_correction_short_mw",
            "worst_over_mw": "covered_correction_over_mw",
            "binding_premium": "covered_mean_binding_premium",
            "horizon_premium": "covered_mean_horizon_premium",
            "all_steps": "intervals",
            "all_violations": "corrections",
            "unserved_mwh": "next_unserved_mwh",
            "paid": "binding_cost",
            "all_realised": "correction_rate",
            "all_realised_low": "correction_low",
            "all_realised_high": "correction_high",
        },
    ),
}


def published(table: pd.DataFrame, kind: Kind, before: str = "", after: str = "") -> pd.DataFrame:
    """Records or totals under the columns of that kind of table. `before` and `after` list further columns to keep."""
    names, sources = _TABLES[kind]
    columns = {}
    for name in f"{before} {names} {after} starts start_cost".split():
        source = sources.get(name) or _EVERYWHERE.get(name, name)
        if callable(source):
            columns[name] = source(table)
        elif "{}" in source:
            columns[name] = promised_risk(table, source)
        elif source in table:
            columns[name] = table[source]
    return pd.DataFrame(columns)


def step_records(steps: pd.DataFrame) -> pd.DataFrame:
    """A backtest's published steps under the record's names. Each step met one error, so a flag is a count."""
    sources = _EVERYWHERE | _TABLES["steps"][1] | {"violated": "corrections", "failed": "failures"}
    names = {name: source for name, source in sources.items() if isinstance(source, str)}
    about = np.where(steps["method"].str.startswith(TWO_STAGE), FAILURE, CORRECTION)
    return steps.rename(columns=names).assign(correction_draws=1, failure_draws=1, promise_about=about)
