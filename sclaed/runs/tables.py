"""A result's tables, for pages, reports and CSV files."""

from collections.abc import Callable
from itertools import zip_longest

import numpy as np
import pandas as pd

from sclaed.study.timeline import shared_outages
from sclaed_core.dispatch.prices import Prices
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW
from sclaed_core.methods.point import TWO_STAGE
from .interval.choice import deterministic_cost
from .interval.result import Result
from .published import REDISPATCH_COLUMNS, published
from .real_time.comparison import RealTime
from .real_time.levels import shared_levels
from .record import as_table, point_record, with_rates
from .rolling.backtest import Backtest
from .what_if.cases import CaseComparison

_NEGLIGIBLE_PRICE = 0.005  # $/MWh; above the tie-break's share of a multiplier
_LISTED_FROM = 0.98  # of a line's rating after an outage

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
    units, network, outputs = result.grid.units, result.network, result.dispatch.add_prefix("mw_interval_")
    about = {
        "name": units.names,
        "kind": units.kinds,
        "bus": network.bus_numbers[units.bus],
        "bus_name": np.take(network.bus_names, units.bus),
        "available_mw": result.problem.max_mw[0],
    }
    table = _rounded(pd.DataFrame(about, outputs.index).join(outputs), 3)
    return table.drop(columns=[column for column in ("name", "bus_name") if not any(table[column])])


def held_constraints(result: Result) -> pd.DataFrame:
    """The constraints in the dispatch's LP. An active one has the `scenario` that sets its margin."""
    solution, active = result.point.solution, result.point.active
    held, margin = solution.constraints, solution.margin_mw
    kinds = [held.is_redispatch, held.after_outage, held.is_line, np.abs(margin) > SOLVER_MW]
    return pd.DataFrame(
        {
            "kind": np.select(kinds, ["redispatch", "outage", "line", "margin"], "load"),
            "limit": [held.name(place, result.network) for place in range(len(held))],
            "interval": held.interval + 1,
            "price_per_mwh": solution.multiplier,
            "margin_mw": margin,
            "line": held.line,
        }
    ).assign(scenario=pd.Series(active.setters + 1, active.places) if active else np.nan)


def support_table(result: Result) -> pd.DataFrame:
    """Each support scenario and every constraint whose margin it sets."""
    held = held_constraints(result).rename(columns={"limit": "sets"})
    held = held[held["scenario"].isin(result.certificate.support if result.certificate else ())]
    table = held[["scenario", "sets", "interval", "margin_mw", "price_per_mwh"]].astype({"scenario": int})
    return _rounded(table).sort_values(["scenario", "interval"], ignore_index=True)


def drivers_table(result: Result) -> pd.DataFrame:
    """The binding lines, margins and ramps, by what 1 MW of relief would save."""
    # The binding interval's own balance always binds, and says nothing.
    held = held_constraints(result).query("interval > 1 or line >= 0").drop(columns=["line", "scenario"])
    prices = result.point.solution.ramp_multiplier
    ramps = [
        ("ramp", result.grid.unit_title(unit), interval + 1, prices[interval, unit], np.nan)
        for interval, unit in np.argwhere(prices > 0)
    ]
    table = pd.DataFrame(
        [] if result.infeasibility else [*held.itertuples(index=False, name=None), *ramps], columns=held.columns
    )
    table = table[table["price_per_mwh"] > _NEGLIGIBLE_PRICE]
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
            "rating_mw": network.rating_mw,
            "loading_percent": 100 * np.abs(flow) / network.rating_mw,
            "shadow_price": prices.line if prices else np.nan,
        },
        pd.Index([f"line_{row}" for row in network.line_rows], name="line"),
    )
    return _rounded(table.replace(np.inf, np.nan)).sort_values(["shadow_price", "loading_percent"], ascending=False)


def _rounded(table: pd.DataFrame, digits: int = 2) -> pd.DataFrame:
    """Without the -0.0 that rounding leaves."""
    return table.assign(**table.select_dtypes("float").round(digits) + 0.0)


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
    system = result.problem.system
    columns = {
        "name": list(map(result.grid.unit_title, system.stores)),
        "output_mw": result.point.dispatch_mw[0, system.stores],
        "before_mwh": result.problem.stored_mwh,
        "after_mwh": result.stored_energy[1].to_numpy(),
        "size_mwh": system.storage("energy_mwh"),
    }
    return _rounded(pd.DataFrame(columns), 3)


def outage_table(result: Result) -> pd.DataFrame:
    """For the binding interval, each line that some outage takes near or over its rating, with its worst outage.

    The largest overload is first. `overloading_outages` counts all that overload the line. Every outage is
    scanned, whether or not the dispatch was secured against it, except those that split the grid.
    """
    system, flow = result.problem.system, result.flow_mw[0]
    rating = system.outage_limit_mw
    line, _, outaged, factor = shared_outages(result.network, None).pairs(flow, flow, _LISTED_FROM * rating)
    after = np.abs(flow[line] + factor * flow[outaged])
    pairs = pd.DataFrame({"line": line, "after_losing": outaged, "flow_mw": after, "rating_mw": rating[line]})
    pairs = pairs.assign(loading_percent=100 * after / rating[line], overload_mw=(after - rating[line]).clip(min=0))
    pairs["overloading_outages"] = (pairs["overload_mw"] > VIOLATION_MW).groupby(pairs["line"]).transform("sum")
    pairs = pairs.sort_values(["overload_mw", "loading_percent", "after_losing"], ascending=[False, False, True])
    worst, titles = pairs.drop_duplicates("line", ignore_index=True), np.array(result.network.line_titles)
    return worst.assign(line=titles[worst["line"]], after_losing=titles[worst["after_losing"]]).round(2)


def result_tables(result: Result) -> dict[str, Callable[[Result], pd.DataFrame]]:
    """A function that makes each table, by the name of its CSV file. The prices in them are the paper's."""
    tables: dict[str, Callable[[Result], pd.DataFrame]] = {
        "support": support_table,
        "drivers": drivers_table,
        "points": points_table,
        "dispatch": dispatch_table,
        "prices": lambda _: prices_table(result, result.prices),
        "lines": lambda _: lines_table(result, result.pricing),
    }
    if result.starts:
        tables["starts"] = starts_table
    if result.shed_mw.any():
        tables["shed"] = shed_table
    if (after := result.redispatch) and after.causes:
        tables["failures"] = lambda _: pd.DataFrame(after.causes.items(), columns=["cause", "draws"])
    if len(stored := result.stored_energy):
        tables["storage"] = lambda _: stored.round(3).add_prefix("mwh_after_interval_").rename_axis(columns=None)
    if result.problem.system.outages:
        tables["outages"] = outage_table
    return tables


def all_tables(result: Finished) -> dict[str, pd.DataFrame]:
    if isinstance(result, CaseComparison):
        return {"cases": result.table}
    if isinstance(result, RealTime):
        price = result.results[TWO_STAGE].study.settings.method.lost_load_price
        return {"methods": result.table, "levels": shared_levels(result).table(price)}
    if isinstance(result, Backtest):
        return {"summary": result.summary, "months": result.by_month, "steps": result.steps}
    tables = {name: make(result) for name, make in result_tables(result).items()}
    return {name: table for name, table in tables.items() if not table.empty}
