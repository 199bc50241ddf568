"""A result's tables, for pages, reports and CSV files."""

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.runs.backtest import Backtest
from sclaed.runs.cases import Compared
from sclaed.runs.choice import deterministic_cost
from sclaed.runs.real_time import TWO_STAGE, RealTime
from sclaed.runs.record import point_record, redispatch_record
from sclaed.runs.result import Result
from sclaed.runs.scan import outage_table
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.dispatch.rows import Constraints

_NEGLIGIBLE_PRICE = 0.005  # $/MWh; above the tie-break's share of a multiplier
_HEADINGS = {
    "mw": "MW",
    "mwh": "MWh",
    "lmp": "LMP ($/MWh)",
    "baseline_lmp": "Baseline ($/MWh)",
    "loading_percent": "Loading (%)",
    "price_per_mwh": "Price ($/MWh)",
    "shadow_price": "Shadow price ($/MWh)",
}

Finished = Result | Backtest | Compared | RealTime


def column_heading(column: str) -> str:
    text = _HEADINGS.get(column) or " ".join(_HEADINGS.get(word, word) for word in column.split("_"))
    return text[:1].upper() + text[1:]


def points_table(result: Result) -> pd.DataFrame:
    """Every dispatch that the run offers. Only the chosen one's support is confirmed, so none is shown."""
    table = pd.DataFrame([point_record(point) for point in result.points]).drop(columns="support")
    table = table.astype(dict.fromkeys(table.columns[table.isna().all()], float))
    table = table.drop(columns=[] if result.redispatch else list(redispatch_record(None)))
    base = deterministic_cost(result.points)
    if base is not None:
        table.insert(6, "premium", table["horizon_cost"] - base)
    return table.rename_axis("point")


def dispatch_table(result: Result) -> pd.DataFrame:
    grid = result.problem.system.grid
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
    """Each support scenario and every row that it sets."""
    point, problem = result.point, result.problem
    columns = ["scenario", "sets", "interval", "margin_mw", "price_per_mwh"]
    rows = []
    if point.active and result.certificate:
        solution = point.solution
        for place, setter in zip(point.active.places, point.active.setters.tolist(), strict=True):
            if setter + 1 in result.certificate.support:
                name = solution.rows.name(place, problem.system.grid.network)
                margin, price = solution.margin_mw[place], solution.multiplier[place]
                rows.append((setter + 1, name, solution.rows.interval[place] + 1, margin, price))
    return _unsigned(
        pd.DataFrame(rows, columns=columns).round(2).sort_values(["scenario", "interval"], ignore_index=True)
    )


def support_lines(result: Result) -> list[int]:
    point = result.point
    if not point.active:
        return []
    lines = point.solution.rows.line[point.active.places]
    return np.unique(lines[lines >= 0]).tolist()


def _row_kind(held: Constraints, row: int, margin_mw: float) -> str:
    if held.key[row] < 0:
        return "redispatch"
    if held.lost[row] >= 0:
        return "outage"
    if held.line[row] >= 0:
        return "line"
    return "margin" if abs(margin_mw) > SOLVER_MW else "load"


def drivers_table(result: Result) -> pd.DataFrame:
    """The binding lines, margins and ramps, by what 1 MW of relief would save."""
    solution, problem = result.point.solution, result.problem
    grid, held = problem.system.grid, solution.rows
    rows = [
        (
            _row_kind(held, row, margin),
            held.name(row, grid.network),
            interval + 1,
            price,
            margin,
        )
        for row, interval, line, price, margin in zip(
            range(len(held)), held.interval, held.line, solution.multiplier, solution.margin_mw, strict=True
        )
        if price > _NEGLIGIBLE_PRICE and (interval or line >= 0)
    ]
    for interval, unit in np.argwhere(solution.ramp_multiplier > _NEGLIGIBLE_PRICE):
        rows.append(
            (
                "ramp",
                grid.unit_title(unit),
                interval + 1,
                solution.ramp_multiplier[interval, unit],
                np.nan,
            )
        )
    table = pd.DataFrame(
        [] if result.infeasibility else rows,
        columns=["kind", "limit", "interval", "price_per_mwh", "margin_mw"],
    )
    return table.sort_values("price_per_mwh", ascending=False, ignore_index=True).round(2).pipe(_unsigned)


def lines_table(result: Result) -> pd.DataFrame:
    """Binding-interval flows, the most loaded line first."""
    network, flow = result.problem.system.grid.network, result.flow_mw[0]
    table = pd.DataFrame(
        {
            "name": [network.line_title(line) for line in range(network.line_count)],
            "from_bus": network.bus_numbers[network.from_bus],
            "to_bus": network.bus_numbers[network.to_bus],
            "flow_mw": flow,
            "rating_mw": np.where(np.isfinite(network.rating_mw), network.rating_mw, np.nan),
            "loading_percent": 100 * np.abs(flow) / network.rating_mw,
            "shadow_price": result.pricing.line if result.pricing else np.nan,
        },
        pd.Index([f"line_{row}" for row in network.line_rows], name="line"),
    )
    return table.round(2).sort_values(["shadow_price", "loading_percent"], ascending=False).pipe(_unsigned)


def _unsigned(table: pd.DataFrame) -> pd.DataFrame:
    """Without the -0.0 that rounding leaves."""
    return table.assign(**{column: table[column] + 0.0 for column in table.select_dtypes("float")})


def prices_table(result: Result) -> pd.DataFrame:
    if result.prices is None:
        return pd.DataFrame()
    network = result.problem.system.grid.network
    return _unsigned(result.prices.round(4)).assign(**{"name": network.bus_names} if any(network.bus_names) else {})


def failures_table(result: Result) -> pd.DataFrame:
    """Why draws cannot be corrected."""
    causes = result.redispatch.causes if result.redispatch else {}
    return pd.DataFrame(causes.items(), columns=["cause", "draws"])


def breaches_table(result: Result) -> pd.DataFrame:
    """What the dispatch that violates least does not meet, the binding interval and the largest first."""
    found = result.infeasibility.breaches if result.infeasibility else ()
    rows = [(breach.kind, breach.name, breach.interval, breach.mw) for breach in found]
    table = pd.DataFrame(rows, columns=["kind", "limit", "interval", "by_mw"])
    return table.sort_values(["interval", "by_mw"], ascending=[True, False], ignore_index=True)


def storage_table(result: Result) -> pd.DataFrame:
    """What each store does in the binding interval. Its output is negative while it charges."""
    problem, system = result.problem, result.problem.system
    columns = {
        "name": [system.grid.unit_title(unit) for unit in system.stores],
        "output_mw": result.point.solution.dispatch_mw[0, system.stores],
        "before_mwh": problem.stored_mwh,
        "after_mwh": result.stored_energy[1].to_numpy(),
        "size_mwh": system.storage("energy_mwh"),
    }
    return _unsigned(pd.DataFrame(columns).round(3))


def all_tables(result: Finished) -> dict[str, pd.DataFrame]:
    if isinstance(result, Compared):
        return {"cases": result.table}
    if isinstance(result, RealTime):
        price = result.results[TWO_STAGE].study.settings.method.lost_load_price
        return {"methods": result.table, "levels": result.levels.expected(price).rename_axis("level")}
    if isinstance(result, Backtest):
        return {"summary": result.summary, "months": result.by_month, "steps": result.steps}
    tables = {
        "support": support_table(result),
        "drivers": drivers_table(result),
        "points": points_table(result),
        "dispatch": dispatch_table(result),
        "prices": prices_table(result),
        "lines": lines_table(result),
        "failures": failures_table(result),
        "storage": result.stored_energy.round(3)
        .rename(columns="mwh_after_interval_{}".format)
        .rename_axis(columns=None),
        "outages": outage_table(result) if result.problem.system.outages else pd.DataFrame(),
    }
    return {name: table for name, table in tables.items() if not table.empty}


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """The table for a person. Plain rounding would improve a guarantee, so those columns become text."""
    written = {}
    if "doubt" in table:
        written["confidence"] = table["doubt"].map(words.confidence, na_action="ignore")
    for column in table.columns.intersection(
        ["epsilon", "promised", "rate_high", "realised_high", "all_realised_high", "failure_high"]
    ):
        written[column] = table[column].map(words.at_most, na_action="ignore")
    for column in table.columns.intersection(
        [
            "rate",
            "rate_low",
            "realised",
            "realised_low",
            "aim_per_row",
            "all_realised",
            "all_realised_low",
            "failure_rate",
            "failure_low",
        ]
    ):
        written[column] = table[column].map(words.percent, na_action="ignore")
    table = table.assign(**written).drop(columns="doubt", errors="ignore")
    return _unsigned(table.round(dict.fromkeys(table.select_dtypes("float").columns, 2)))
