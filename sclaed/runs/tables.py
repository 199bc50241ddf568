"""A result's tables, for pages, reports and CSV files."""

from collections.abc import Callable
from itertools import zip_longest

import numpy as np
import pandas as pd

from sclaed.runs.interval.choice import deterministic_cost
from sclaed.runs.interval.outage_scan import outage_table
from sclaed.runs.interval.result import Result
from sclaed.runs.published import REDISPATCH_COLUMNS, published
from sclaed.runs.real_time.comparison import RealTime
from sclaed.runs.real_time.levels import shared_levels
from sclaed.runs.record import as_table, point_record, with_rates
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.what_if.cases import CaseComparison
from sclaed_core.dispatch.constraints import Constraints
from sclaed_core.dispatch.prices import Prices
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.methods.point import TWO_STAGE

_NEGLIGIBLE_PRICE = 0.005  # $/MWh; above the tie-break's share of a multiplier

START, KEEP_ON = "start", "keep on"

Finished = Result | Backtest | CaseComparison | RealTime


def point_records(result: Result) -> pd.DataFrame:
    return with_rates(as_table(map(point_record, result.points))).rename_axis("point")


def points_table(result: Result) -> pd.DataFrame:
    """Every dispatch that the run offers. Only the chosen one's support is confirmed, so none is shown."""
    table = published(point_records(result), "dispatches").drop(columns="support")
    if not result.redispatch:
        table = table.drop(columns=REDISPATCH_COLUMNS.split())
    if (base := deterministic_cost(result.points)) is not None:
        table.insert(6, "premium", table["horizon_cost"] - base)
    return table


def dispatch_table(result: Result) -> pd.DataFrame:
    grid = result.grid
    outputs = result.dispatch.round(3).rename(columns="mw_interval_{}".format).rename_axis(columns=None) + 0.0
    about = {
        "name": grid.units.names,
        "kind": grid.units.kinds,
        "bus": grid.network.bus_numbers[grid.units.bus],
        "bus_name": [grid.network.bus_names[bus] for bus in grid.units.bus],
        "available_mw": result.problem.max_mw[0].round(3),
    }
    table = pd.DataFrame(about, outputs.index).join(outputs)
    return table.drop(columns=[column for column in ("name", "bus_name") if not any(table[column])])


def support_table(result: Result) -> pd.DataFrame:
    """Each support scenario and every constraint whose margin it sets."""
    point = result.point
    columns = ["scenario", "sets", "interval", "margin_mw", "price_per_mwh"]
    rows = []
    if point.active and result.certificate:
        solution = point.solution
        for place, setter in zip(point.active.places, point.active.setters.tolist(), strict=True):
            if setter + 1 in result.certificate.support:
                name = solution.constraints.name(place, result.network)
                margin, price = solution.margin_mw[place], solution.multiplier[place]
                rows.append((setter + 1, name, solution.constraints.interval[place] + 1, margin, price))
    return _rounded(pd.DataFrame(rows, columns=columns)).sort_values(["scenario", "interval"], ignore_index=True)


def support_lines(result: Result) -> list[int]:
    point = result.point
    if not point.active:
        return []
    active = point.solution.constraints[point.active.places]
    return np.unique(active.line[active.is_line]).tolist()


def _constraint_kind(held: Constraints, place: int, margin_mw: float) -> str:
    if held.is_redispatch[place]:
        return "redispatch"
    if held.after_outage[place]:
        return "outage"
    if held.is_line[place]:
        return "line"
    return "margin" if abs(margin_mw) > SOLVER_MW else "load"


def drivers_table(result: Result) -> pd.DataFrame:
    """The binding lines, margins and ramps, by what 1 MW of relief would save."""
    solution, grid = result.point.solution, result.grid
    held, rows = solution.constraints, []
    # The binding interval's own balance always binds, and says nothing.
    binds = (solution.multiplier > _NEGLIGIBLE_PRICE) & ((held.interval > 0) | held.is_line)
    for place in np.flatnonzero(binds).tolist():
        margin = solution.margin_mw[place]
        about = _constraint_kind(held, place, margin), held.name(place, grid.network)
        rows.append((*about, held.interval[place] + 1, solution.multiplier[place], margin))
    for interval, unit in np.argwhere(solution.ramp_multiplier > _NEGLIGIBLE_PRICE):
        rows.append(("ramp", grid.unit_title(unit), interval + 1, solution.ramp_multiplier[interval, unit], np.nan))
    columns = ["kind", "limit", "interval", "price_per_mwh", "margin_mw"]
    table = pd.DataFrame([] if result.infeasibility else rows, columns=columns)
    return _rounded(table.sort_values("price_per_mwh", ascending=False, ignore_index=True))


def lines_table(result: Result, prices: Prices | None) -> pd.DataFrame:
    """Binding-interval flows, the most loaded line first."""
    network, flow = result.network, result.flow_mw[0]
    table = pd.DataFrame(
        {
            "name": network.line_titles,
            "from_bus": network.bus_numbers[network.from_bus],
            "to_bus": network.bus_numbers[network.to_bus],
            "flow_mw": flow,
            "rating_mw": np.where(np.isfinite(network.rating_mw), network.rating_mw, np.nan),
            "loading_percent": 100 * np.abs(flow) / network.rating_mw,
            "shadow_price": prices.line if prices else np.nan,
        },
        pd.Index([f"line_{row}" for row in network.line_rows], name="line"),
    )
    return _rounded(table).sort_values(["shadow_price", "loading_percent"], ascending=False)


def _rounded(table: pd.DataFrame, digits: int = 2) -> pd.DataFrame:
    """Without the -0.0 that rounding leaves."""
    return table.assign(**{column: table[column].round(digits) + 0.0 for column in table.select_dtypes("float")})


def prices_table(result: Result, prices: pd.DataFrame | pd.Series | None) -> pd.DataFrame:
    table, names = _rounded(pd.DataFrame(prices), 4), result.network.bus_names
    return table.assign(name=names) if len(table) and any(names) else table


def breaches_table(result: Result) -> pd.DataFrame:
    """The constraints that the least-violation dispatch breaks: by interval, and within each the largest first."""
    found = result.infeasibility.breaches if result.infeasibility else ()
    rows = [(breach.kind, breach.name, breach.interval, breach.mw) for breach in found]
    table = pd.DataFrame(rows, columns=["kind", "limit", "interval", "by_mw"])
    return table.sort_values(["interval", "by_mw"], ascending=[True, False], ignore_index=True)


def starts_table(result: Result) -> pd.DataFrame:
    """The units that are ordered on, and the limit that needs each. Those that are only kept on come last."""
    problem, grid, rows = result.point.solution.problem, result.grid, []
    for start, limit in zip_longest(problem.started, result.point.start_reasons):
        unit, first = start.unit, start.first
        order = KEEP_ON if problem.running[first, unit] else START  # `running` begins one interval early
        about = grid.unit_title(unit), grid.units.kinds[unit], problem.max_mw[first, unit]
        rows.append((*about, order, first + 1, start.cost, limit))
    columns = ["name", "kind", "capacity_mw", "order", "from_interval", "start_cost", "needed_for"]
    return pd.DataFrame(rows, columns=columns).sort_values(["order", "capacity_mw"], ascending=False, ignore_index=True)


def shed_table(result: Result) -> pd.DataFrame:
    """The buses at which the binding interval sheds load, the most first."""
    columns = {"name": result.network.bus_titles, "load_mw": result.problem.load_mw[0], "shed_mw": result.shed_mw}
    return _rounded(pd.DataFrame(columns).query("shed_mw > 0").sort_values("shed_mw", ascending=False), 3)


def storage_table(result: Result) -> pd.DataFrame:
    """What each store does in the binding interval. Its output is negative while it charges."""
    problem, system = result.problem, result.problem.system
    columns = {
        "name": [system.grid.unit_title(unit) for unit in system.stores],
        "output_mw": result.point.dispatch_mw[0, system.stores],
        "before_mwh": problem.stored_mwh,
        "after_mwh": result.stored_energy[1].to_numpy(),
        "size_mwh": system.storage("energy_mwh"),
    }
    return _rounded(pd.DataFrame(columns), 3)


def result_tables(result: Result) -> dict[str, Callable[[], pd.DataFrame]]:
    """A function that makes each table, by the name of its CSV file. The prices in them are the paper's."""
    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "support": lambda: support_table(result),
        "drivers": lambda: drivers_table(result),
        "points": lambda: points_table(result),
        "dispatch": lambda: dispatch_table(result),
        "prices": lambda: prices_table(result, result.prices),
        "lines": lambda: lines_table(result, result.pricing),
    }
    if result.starts:
        tables["starts"] = lambda: starts_table(result)
    if result.shed_mw.any():
        tables["shed"] = lambda: shed_table(result)
    if (after := result.redispatch) and after.causes:
        tables["failures"] = lambda: pd.DataFrame(after.causes.items(), columns=["cause", "draws"])
    if len(stored := result.stored_energy):
        tables["storage"] = lambda: stored.round(3).add_prefix("mwh_after_interval_").rename_axis(columns=None)
    if result.problem.system.outages:
        tables["outages"] = lambda: outage_table(result)
    return tables


def all_tables(result: Finished) -> dict[str, pd.DataFrame]:
    if isinstance(result, CaseComparison):
        return {"cases": result.table}
    if isinstance(result, RealTime):
        price = result.results[TWO_STAGE].study.settings.method.lost_load_price
        return {"methods": result.table, "levels": shared_levels(result).table(price)}
    if isinstance(result, Backtest):
        return {"summary": result.summary, "months": result.by_month, "steps": result.steps}
    tables = {name: make() for name, make in result_tables(result).items()}
    return {name: table for name, table in tables.items() if not table.empty}
