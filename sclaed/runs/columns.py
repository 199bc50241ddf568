"""The unit and the heading of every column that a record, its totals or another table of a result can hold."""

from typing import Literal, NamedTuple

# A share is shown as a percentage. An upper bound on one is rounded up, and a lower bound down.
Unit = Literal["$", "MWh", "MW", "share", "upper share", "lower share", "doubt", "count", "id", "number", "text"]


class Column(NamedTuple):
    unit: Unit
    heading: str


_HEADINGS: dict[Unit, dict[str, str]] = {
    "$": {
        "binding_cost": "Paid",
        "binding_premium": "Paid above deterministic",
        "horizon_cost": "Planned",
        "horizon_premium": "Planned above deterministic",
        "generator_cost": "Paid to generators",
        "start_cost": "Paid for starts",
        "uplift": "Uplift",
        "held_back_cost": "Change in what is paid",
        "redispatch_cost": "Redispatch cost",
        "lost_load_cost": "Cost of lost load",
        "above_least": "Above the cheapest level",
        "error": "Its 95% error",
        "net_cost": "Net cost",
        "net_low": "Net cost, 95% low",
        "net_high": "Net cost, 95% high",
        "above_low": "Paid above deterministic, 95% low",
        "above_high": "Paid above deterministic, 95% high",
    },
    "MWh": {
        "lost_mwh": "Load lost",
        "short_mwh": "Load shed at the forecast",
        "spilled_mwh": "Output spilled at the forecast",
        "unserved_mwh": "Load shed after errors",
        "next_unserved_mwh": "Load shed after errors, in the next interval",
    },
    "MW": {
        "margin_mw": "Margin (MW)",
        "undeliverable_mw": "Undeliverable reserve (MW)",
        "overload_mw": "Worst overload (MW)",
        "correction_short_mw": "Largest correction of a shortfall (MW)",
        "correction_over_mw": "Largest correction of an overload (MW)",
        "failure_short_mw": "Largest failure of capacity or ramps (MW)",
        "failure_over_mw": "Largest failure behind a line (MW)",
    },
    "share": {
        "correction_rate": "Needs a correction",
        "failure_rate": "Cannot be corrected",
        "aim_per_constraint": "Aim for each constraint",
    },
    "upper share": {
        "epsilon": "Guaranteed ε",
        "promised": "Promised risk",
        "correction_high": "Needs a correction, 95% high",
        "failure_high": "Cannot be corrected, 95% high",
    },
    "lower share": {"correction_low": "Needs a correction, 95% low", "failure_low": "Cannot be corrected, 95% low"},
    "doubt": {"doubt": "Confidence"},
    "count": {
        "intervals": "Intervals",
        "infeasible": "Infeasible intervals",
        "starts": "Starts",
        "discards": "Discards k",
        "scenarios": "Scenarios S",
        "support": "Support ν",
        "corrections": "Needed a correction",
        "correction_draws": "Draws validated",
        "failures": "Could not be corrected",
        "failure_draws": "Draws redispatched",
        "most_failure_draws": "Draws redispatched in each interval",
        "overloaded_lines": "Overloaded lines",
        "most_violations": "Corrections allowed",
        "saturation": "Allowed for time at the largest margin",
    },
    "id": {"step": "Step", "scenario": "Scenario", "bus": "Bus", "from_bus": "From bus", "to_bus": "To bus"},
    "number": {  # each heading gives the unit
        "violation_price": "Violation price ($/MWh)",
        "lmp": "Ex-post price ($/MWh)",
        "marginal_price": "Marginal price ($/MWh)",
        "baseline_marginal_price": "In the baseline ($/MWh)",
        "marginal_change": "Change ($/MWh)",
        "price_per_mwh": "Price ($/MWh)",
        "shadow_price": "Shadow price ($/MWh)",
        "loading_percent": "Loading (%)",
        "stored_change_mwh": "Change in stored MWh",
        "avoided_low": "Lost load avoided, 95% low (MWh)",
        "avoided_high": "Lost load avoided, 95% high (MWh)",
    },
    "text": {
        "time": "Time",
        "label": "Method",
        "method": "Dispatched by",
        "status": "Status",
        "message": "Message",
        "promise_about": "The promise is about",
        "main_cause": "Main cause of failures",
        "missed": "Promise missed",
        "may_be_cheapest": "May be cheapest",
    },
}
_COLUMNS = {name: Column(unit, heading) for unit, named in _HEADINGS.items() for name, heading in named.items()}
_PREFIXES = {"covered_": "{}, in feasible intervals", "mean_": "{}, mean"}  # of totals


def declared(name: str) -> Column | None:
    for prefix, heading in _PREFIXES.items():
        if name.startswith(prefix) and (column := declared(name.removeprefix(prefix))):
            return Column(column.unit, heading.format(column.heading))
    return _COLUMNS.get(name)
