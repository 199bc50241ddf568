"""What a tight grid asks of its operator: the units to start, or the load to shed."""

import numpy as np

from sclaed import words
from sclaed.caution import Caution
from sclaed.readers.additions import technology
from sclaed.runs.interval.result import Result
from sclaed.runs.tables import KEEP_ON, START, shed_table, starts_table
from sclaed.runs.what_if.cases import case_record
from sclaed.words import Cell, power
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.redispatch_lp import CAPACITY, RAMPS
from .answer import Table

_ORDERS = {START: "start {units} for {cost}", KEEP_ON: "keep on {units} that would have stopped"}
_CAUSES = {CAPACITY: "the running units are at their limits", RAMPS: "the units cannot ramp fast enough"}
_MOST_EXPLAINED = 3  # units


def orders(result: Result) -> str:
    """A clause such as 'start 3 turbines (165 MW) for $16,996', or nothing if no unit is ordered on."""
    table, clauses = starts_table(result), []
    turbines = set(map(technology, table["kind"], table["capacity_mw"])) == {"combustion turbine"}
    for order, rows in table.groupby("order", sort=False):
        units = f"{words.counted(len(rows), 'turbine' if turbines else 'unit')} ({power(rows['capacity_mw'].sum())})"
        clauses.append(_ORDERS[order].format(units=units, cost=words.dollars(rows["start_cost"].sum())))
    return ", and ".join(clauses)


def led_by_starts(result: Result, outcome: str) -> str:
    """The clause `outcome`, led by what to start if any unit could be started."""
    if result.starts:
        return f"{orders(result)}. {'Even so,' if result.infeasibility else 'Then'} {outcome}"
    if result.problem.start_options:
        return f"{'no start would help' if result.infeasibility else 'no unit needs to start'}, and {outcome}"
    return outcome


def cause_words(limit: str) -> str:
    """A clause on what stops the units: their capacity, their ramps or the line of that name."""
    return _CAUSES.get(limit, f"{limit} is at its rating")


def cause(broken: Infeasibility) -> str:
    """Why the binding interval sheds load, if it does."""
    return cause_words(broken.cause) if broken.shed and broken.cause else ""


def shortage(broken: Infeasibility) -> str:
    return f"{power(broken.short_mw)} of load is shed, since {cause(broken)}" if broken.shed else ""


def shortage_figures(result: Result) -> dict[str, Cell]:
    """What an infeasible run's binding interval costs."""
    record, cells = case_record(result), {}
    if record["short_mwh"]:
        buses = words.counted(len(shed_table(result)), "bus", "buses")
        price = words.dollars(result.settings.method.lost_load_price)
        cells["Load shed"] = Cell(words.energy(record["short_mwh"]), f"at {buses}")
        cells["Cost of lost load"] = Cell(words.dollars(record["lost_load_cost"]), f"at an assumed {price}/MWh")
    return cells | {"Paid to generators": Cell(words.dollars(record["shortage_generator_cost"]), paid_for(result))}


def paid_for(result: Result) -> str:
    """The small print under the binding interval's cost."""
    text = f"for {result.settings.system.interval_minutes:g} minutes"
    return f"{text}, and the starts" if result.start_cost else text


def _why_no_more(result: Result, unit: int, broken: Infeasibility) -> str:
    """Why a unit does not end the shortage."""
    problem, gives = result.problem, max(result.point.dispatch_mw[0, unit], 0)
    if not problem.running[1, unit]:
        return "is off, and a unit that is started now runs only from a later interval"
    if problem.has_lines and gives < problem.binding_range[1][unit] - VIOLATION_MW:
        return f"gives only {power(gives)}, since more would overload a line"
    before = problem.start_mw[unit]
    if broken.cause == RAMPS and result.settings.what_if.has_sudden_event and before > VIOLATION_MW:
        return (
            f"was already giving {power(before)} before the event, and can add {power(gives - before)} to that. Its "
            "earlier output helps only by leaving other units more room to ramp. A higher offer would hold it back"
        )
    return f"gives {power(gives)}, which is all that it can in this interval"


def remedies(result: Result) -> list[str]:
    """What to try if the run is infeasible, and why new units and stores do not end a shortage."""
    if not (broken := result.infeasibility):
        # A frontier can fall back on priced risk where its own method is infeasible. Starts are still worth offering.
        own = result.points[result.default].infeasibility
        return [own.remedy] if own and isinstance(own.remedy, Caution) else []
    explained = np.union1d(np.flatnonzero(result.grid.units.added), result.problem.system.stores) if broken.shed else ()
    whys = (
        f"{result.grid.unit_title(unit)} {_why_no_more(result, unit, broken)}." for unit in explained[:_MOST_EXPLAINED]
    )
    return [broken.remedy, *whys]


def warnings(result: Result) -> list[str]:
    return [*remedies(result), *result.warnings]


def action_tables(result: Result) -> list[Table]:
    """Either is empty, and so not shown, where it does not apply."""
    shown = "name order capacity_mw start_cost needed_for"
    return [
        Table("units-to-start", starts_table(result), "Units to start", shown, most=40),
        Table("load-shed", shed_table(result), "Where load is shed", most=8),
    ]
