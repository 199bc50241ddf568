"""When the error arrives: three dispatches side by side, the risk level's worth, the reserve and one draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.charts import style
from sclaed.charts.comparison import bars_by_method, fuel_colours, if_empty, rows_axis, two_risks
from sclaed.charts.style import FAILED, GUARANTEE, MEASURED, METHOD_COLOURS, NEUTRAL, Figure
from sclaed.runs.real_time import TWO_STAGE, RealTime
from sclaed.runs.reserve import NEED_SHARE, Draw, Reserve
from sclaed.text import real_time as text
from sclaed.text.series import lost_mwh

_SURPLUS = "#c3c8d0"
_UNITS_SHOWN = 10
_NAME_LENGTH = 32


def _table(found: RealTime) -> pd.DataFrame:
    table = found.table
    names = table.index.map(text.names(found)) + np.where(table["status"] == "optimal", "", "<br>(infeasible)")
    return table.assign(name=names, lost_mwh=lost_mwh(table))


def paid(found: RealTime) -> Figure:
    table = _table(found)
    return bars_by_method(table, "binding_premium", words.dollars, "What each pays now", "Above deterministic ($)")


def unserved(found: RealTime) -> Figure:
    return bars_by_method(_table(found), "lost_mwh", words.energy, "Load left unserved", "Mean of all draws (MWh)")


def risks(found: RealTime) -> Figure:
    table = _table(found)
    bound = table["epsilon"].astype(float).where((table["epsilon"].astype(float) < 1) & (table["doubt"] < 1))
    about = (table.index == TWO_STAGE).tolist()
    return two_risks(table.assign(promised=bound, of_failure=about), "Two kinds of risk", "Share of draws")


def _epsilon_axis(path: pd.DataFrame) -> dict[str, Any]:
    """Certified ε where there is one to show; else the levels go by their discards."""
    if not path["certified"].any():
        return {"title": "Scenarios discarded k (no level is certified)", "tickvals": path["place"].to_numpy()}
    axis = style.risk_axis("Certified ε: the error cannot be corrected", [path["place"]])
    low, high = np.log10([path["place"].min(), path["place"].max()])
    ticks = path["place"].to_numpy()
    labels = [words.at_most(tick) for tick in ticks]
    return axis | {
        "range": [low - 0.08, high + 0.08],
        "tickvals": ticks,
        "ticktext": labels,
        "tickangle": "auto",
        "showgrid": False,
    }


def _path(found: text.Worth) -> pd.DataFrame:
    path = found.table[found.table["method"] == TWO_STAGE]
    if path["certified"].any():
        return path[path["certified"]].assign(place=path["epsilon"].astype(float))
    return path.assign(place=path["discards"].astype(float).fillna(0))


def expected_cost(found: text.Worth) -> Figure:
    """A dispatch with no such ε is a level across the chart, in a band of its error."""
    table, path = found.table, _path(found)
    axis, place = style.dollar_axis("Above the least ($, log scale)", table["above_least"] + table["error"])
    x, colour = _epsilon_axis(path), METHOD_COLOURS[TWO_STAGE]
    ends = 10 ** np.array(x["range"]) if "range" in x else path["place"].agg(["min", "max"]).to_numpy() + [-1, 1]

    def hover(rows: pd.DataFrame) -> dict[str, Any]:
        said = [
            f"{row['name']}: {words.dollars(row['above_least'])} ± {words.dollars(row['error'])}"
            f"<br>{words.counted(row['failures'], 'failure')} in {row['redispatch_samples']:,} draws"
            for _, row in rows.iterrows()
        ]
        return {"text": said, "hovertemplate": "%{text}<extra></extra>"}

    traces = []
    for index, row in table[
        (table["method"] != TWO_STAGE) | (table["least"] & ~table.index.isin(path.index))
    ].iterrows():
        name, own = row["name"] + " (least)" * row["least"], METHOD_COLOURS[row["method"]]
        low, level, high = (place([row["above_least"] + sign * row["error"]] * 2) for sign in (-1, 0, 1))
        traces.append(style.line(ends, level, name, own, "dash", 2, **hover(table.loc[[index, index]])))
        traces.append(style.band(ends, low, high, name, own))
    y, low, high = (place(path["above_least"] + sign * path["error"]) for sign in (0, -1, 1))
    whiskers = {"array": high - y, "arrayminus": y - low, "color": style.faint(colour, 0.6), "width": 3}
    curve = style.line(path["place"], y, "Two-stage", colour, error_y=whiskers, **hover(path))
    traces.append(curve | {"mode": "lines+markers", "marker": {"color": colour, "size": 8}})
    for column, name, width in (("least", "Least", 3), ("tied", "Within error of it", 1)):
        ring = {"marker": {"line": {"width": width}}, "hoverinfo": "skip"}
        if (rows := path[column].to_numpy()).any():
            traces.append(style.dots(path["place"][rows], y[rows], name, GUARANTEE, "circle-open", 20, **ring))
    top = float(place(max((table["above_least"] + table["error"]).max(), 1)))
    return style.figure(traces, "Expected cost of each risk level", x, axis | {"range": [-0.12 * top, 1.08 * top]})


def worth_charts(found: text.Worth) -> list[Figure]:
    """A single level has no parts to trade."""
    return [expected_cost(found), *([cost_parts(found)] if len(_path(found)) > 1 else [])]


def cost_parts(found: text.Worth) -> Figure:
    path = _path(found)
    parts = {
        "Binding and redispatch, above the cheapest": ("running_cost", NEUTRAL),
        "Lost load": ("lost_load_cost", FAILED),
    }
    axis, place = style.dollar_axis("Expected ($, log scale)", path[["running_cost", "lost_load_cost"]].to_numpy())
    traces = [
        style.line(path["place"], place(path[column]), name, colour, text=path[column].map(words.dollars).tolist())
        | {"mode": "lines+markers", "hovertemplate": "%{text}<extra></extra>"}
        for name, (column, colour) in parts.items()
    ]
    return style.figure(traces, "What a riskier level saves, and what it loses", _epsilon_axis(path), axis)


def room(reserves: Mapping[str, Reserve], way: str) -> Figure:
    """`way` is "up" or "down". The bars of each named dispatch end at its whole room."""
    kinds = pd.DataFrame({name: each.by_kind[f"{way}_mw"] for name, each in reserves.items()}).T
    whole = np.array([getattr(each, f"{way}_mw") for each in reserves.values()])
    surplus, first, rows = whole - kinds.sum(axis=1).to_numpy(), next(iter(reserves.values())), np.arange(len(kinds))
    sideways: dict[str, Any] = {"orientation": "h", "width": 0.6, "hovertemplate": "%{x:,.0f} MW"}
    traces, start = [], surplus.clip(max=0)
    parts = [("Surplus", surplus.clip(min=0), _SURPLUS)]
    colours = fuel_colours(kinds.columns)
    parts += [(style.plain(kind.capitalize()), kinds[kind].to_numpy(), colour) for kind, colour in colours.items()]
    for name, mw, colour in parts:
        if mw.max() >= text.MOVED_MW:
            traces.append(style.bars(mw, rows, name, colour, base=start, **sideways))
        start = start + mw
    if surplus.min() <= -text.MOVED_MW:  # it covers the room that it uses up
        traces.append(style.bars(surplus.clip(max=0), rows, "Surplus", _SURPLUS, **sideways))
    needs = getattr(first, f"need_{way}_mw"), getattr(first, f"worst_{way}_mw")
    for need, name, dash in zip(needs, (f"{words.percent(NEED_SHARE)} need", "Worst"), ("solid", "dot"), strict=True):
        span = [-0.5, len(rows) - 0.5]
        traces.append(style.line([need] * 2, span, name, MEASURED, dash, hovertemplate="%{x:,.0f} MW"))
    names = [
        f"{name}<br><b>{'−' * (mw <= -text.MOVED_MW)}{text.power(mw)}</b>"
        for name, mw in zip(reserves, whole.tolist(), strict=True)
    ]
    title = f"{way.capitalize()}ward room by fuel, against the errors"
    return style.figure(
        traces,
        title,
        {"title": "Room in the next interval (MW)", "showgrid": True},
        rows_axis(names),
        barmode="overlay",
    )


def height_for(units: int) -> int:
    """Pixels for the charts with a row per unit."""
    return 330 if units >= _UNITS_SHOWN else 270


def _short(name: str) -> str:
    """A long name loses its middle, since its end tells it from its neighbours."""
    return style.plain(name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 12]}…{name[-11:]}")


def _by_unit(units: pd.DataFrame, columns: Mapping[str, int], title: str, axis: str, empty: str) -> Figure:
    """Bars coloured by fuel for the first few `units`. `columns` gives each bar's side of zero."""
    shown = units.head(_UNITS_SHOWN).assign(row=lambda table: np.arange(len(table)))
    traces = []
    for kind, colour in fuel_colours(shown["kind"]).items():
        own = shown[shown["kind"] == kind]
        for column, side in columns.items():
            about = {"hovertext": own["name"].map(style.plain).tolist(), "orientation": "h", "width": 0.7}
            about["hovertemplate"] = "%{hovertext}: %{x:,.1f} MW<extra></extra>"
            name = style.plain(kind.capitalize())
            traces.append(style.bars(side * own[column], own["row"], name, colour, **about))
    title += f": {len(shown)} of {len(units):,}" * (len(shown) < len(units))
    x = {"title": axis, "showgrid": True, "zeroline": True, "zerolinecolor": NEUTRAL}
    y = rows_axis(shown["name"].map(_short).tolist(), least=4)
    return style.figure(traces, title, x, y, barmode="overlay", **if_empty(not traces, empty))


def room_by_unit(reserve: Reserve) -> Figure:
    units = reserve.units.sort_values(["up_mw", "down_mw"], ascending=False)
    units = units[units[["up_mw", "down_mw"]].max(axis=1) >= text.MOVED_MW]
    sides = {"up_mw": 1, "down_mw": -1}
    return _by_unit(
        units, sides, "Units with the most upward room", "← can fall · can rise → (MW)", "No unit can move."
    )


def held_back(reserve: Reserve) -> Figure:
    """The units held back most, then those raised most in their place."""
    units = reserve.units[reserve.units["held_back_mw"].abs() >= text.MOVED_MW]
    rank = units["held_back_mw"].abs().groupby(units["held_back_mw"] > 0).rank(method="first", ascending=False)
    units = units.iloc[np.argsort(rank.to_numpy(), kind="stable")]
    first = units.head(_UNITS_SHOWN).sort_values("held_back_mw", ascending=False)
    return _by_unit(
        pd.concat([first, units.iloc[_UNITS_SHOWN:]]),
        {"held_back_mw": -1},
        "Output now, against deterministic",
        "← held back · raised → (MW)",
        "Every unit is at its deterministic output.",
    )


def waterfall(draw: Draw) -> Figure:
    """From the gap that the error opens, back to balance."""
    parts = text.responses(draw)
    colours = {kind.capitalize(): colour for kind, colour in fuel_colours(draw.units["kind"]).items()}
    colours |= {"Scheduled surplus": _SURPLUS, "Spilled": FAILED, "Load shed": FAILED}
    steps = np.r_[-draw.net_error_mw, parts.to_numpy()]
    ends, names = steps.cumsum(), ["The error", *map(style.plain, parts.index)]
    labels = [
        f"{name}<br><b>{'+' if mw > 0 else '−'}{text.power(mw)}</b>" for name, mw in zip(names, steps, strict=True)
    ]
    bar = style.bars(
        steps,
        np.arange(len(steps)),
        "",
        [MEASURED, *(colours[name] for name in parts.index)],
        base=ends - steps,
        orientation="h",
        width=0.7,
        hoverinfo="skip",
    )
    x = {"title": "Supply less load (MW)", "showgrid": True, "zeroline": True, "zerolinecolor": NEUTRAL}
    return style.figure([bar], "How the gap is closed", x, rows_axis(labels, least=4))


def moves(draw: Draw) -> Figure:
    axis = "← falls · rises → from its schedule (MW)"
    return _by_unit(text.movers(draw), {"response_mw": 1}, "Units that move most", axis, "No unit moves.")
