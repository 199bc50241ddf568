"""When the error arrives: each risk level's worth, the room to move, and one draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.runs.real_time.room import MOVED_MW, NEED_SHARE, Draw, Room
from sclaed.runs.record import CORRECTION, FAILURE, certified, rate_columns
from sclaed.study.methods import method_of
from sclaed.words import power
from . import style
from .style import FAILED, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace, fuel_colours, rows_axis

_APART = {CORRECTION: -0.17, FAILURE: 0.17}  # how far each risk is drawn from the middle of its row
_UNITS_SHOWN = 8
_NAME_LENGTH = 32
_FROM_ZERO = {"showgrid": True, "zeroline": True, "zerolinecolor": NEUTRAL}


def _bars(mw: Any, rows: Any, name: str, colour: str) -> Trace:
    return style.bars(mw, rows, name, colour, orientation="h", width=0.65, hovertemplate="%{x:,.1f} MW")


def two_risks(table: pd.DataFrame) -> Figure:
    """`RealTime.records`, by name. Each ε is drawn on the kind of risk that it is about."""
    rows, traces = np.arange(len(table)), []
    for risk, apart in _APART.items():
        traces += style.estimates(rows + apart, table[rate_columns(risk)], *style.RISKS[risk], horizontal=True)
    beside = rows + table["promise_about"].map(_APART)
    traces.append(style.dots(certified(table), beside, "Guaranteed ε", GUARANTEE, "line-ns", 13, edge=3))
    x = style.risk_axis("Share of draws (an arrow: none seen)", traces, "x")
    return style.figure(traces, "Two kinds of risk", x, rows_axis(table.index) | {"showgrid": True})


def expected_cost(levels: pd.DataFrame) -> Figure:
    """`levels` is `Levels.judged`, with each row's `name`."""
    above, error, rows = levels["above_least"], levels["error"], np.arange(len(levels))
    axis, place = style.dollar_axis("Above the cheapest ($, log scale, 95% bars)", above.abs() + error)
    x = place(above)
    traces = [
        style.dots(
            x,
            rows,
            "",
            [method_of(label).colour for label in levels["label"]],
            size=11,
            error_x={
                "array": place(above + error) - x,
                "arrayminus": x - place(above - error),
                "color": NEUTRAL,
                "width": 0,
            },
            cliponaxis=False,
            text=above.map(words.dollars) + " ± " + error.map(words.dollars),
            hoverinfo="text",
        )
    ]
    for column, name, width in (("least", "Cheapest", 3), ("too_close", "Too close to tell", 1)):
        ringed = levels[column]
        traces.append(
            style.dots(
                x[ringed], rows[ringed], name, GUARANTEE, "circle-open", 20, width, hoverinfo="skip", cliponaxis=False
            )
        )
    return style.figure(traces, "Expected cost of each risk level", axis | _FROM_ZERO, rows_axis(levels["name"]))


def room(rooms: Mapping[str, Room]) -> Figure:
    """A row for each named dispatch."""
    rows, net = np.arange(len(rooms)), next(iter(rooms.values())).net_error_mw
    down = np.array([-each.down_mw for each in rooms.values()])
    up = np.array([each.up_mw for each in rooms.values()])
    traces = [_bars(down, rows, "Down", style.faint(NEUTRAL, 0.5)), _bars(up, rows, "Up", GUARANTEE)]
    for name, dash, share in ((f"{words.percent(NEED_SHARE)} of errors", "solid", NEED_SHARE), ("The worst", "dot", 1)):
        for mw in np.quantile(net, [1 - share, share]):
            traces.append(style.line(mw, [-0.5, len(rows) - 0.5], name, MEASURED, dash))
    # Room far beyond any error would squeeze the rest, so its bar runs off the chart.
    reach = 2 * np.abs(net).max(initial=1)
    x = _FROM_ZERO | {"title": "← down · up → in the next interval (MW)", "range": [-reach, reach]}
    return style.figure(traces, "Room against the errors", x, rows_axis(rooms))


def _short(name: str) -> str:
    """A long name loses its middle, since its end tells it from its neighbours."""
    return style.plain(name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 12]}…{name[-11:]}")


def _by_unit(units: pd.DataFrame, mw: pd.Series, title: str, axis: str) -> Figure:
    """The largest few of `mw`, coloured by fuel."""
    mw = mw[mw.abs() >= MOVED_MW]
    shown = units.assign(mw=mw).loc[mw.abs().nlargest(_UNITS_SHOWN).index].sort_values("mw", ascending=False)
    traces = []
    for kind, colour in fuel_colours(shown["kind"]).items():
        rows = np.flatnonzero(shown["kind"] == kind)
        traces.append(_bars(shown["mw"].iloc[rows], rows, style.plain(kind.capitalize()), colour))
    if len(shown) < len(mw):
        title += f": {len(shown)} of {len(mw):,}"
    y = rows_axis(shown["name"].map(_short), least=4)
    return style.figure(traces, title, _FROM_ZERO | {"title": axis}, y)


def room_by_unit(room: Room) -> Figure:
    return _by_unit(room.units, room.units["up_mw"], "Units with the most upward room", "Can rise by (MW)")


def held_back(room: Room) -> Figure:
    axis = "← held back · raised → (MW)"
    return _by_unit(room.units, -room.units["held_back_mw"], "Output now, against deterministic", axis)


def moves(draw: Draw) -> Figure:
    return _by_unit(draw.units, draw.movers, "Units that move most", "← falls · rises → (MW)")


def waterfall(draw: Draw) -> Figure:
    """From the gap that the error opens, back to balance."""
    parts = draw.responses
    fuels = {kind.capitalize(): colour for kind, colour in fuel_colours(draw.units["kind"]).items()}
    fuels["Scheduled surplus"] = NEUTRAL
    colours = [MEASURED, *(fuels.get(name, FAILED) for name in parts.index)]
    steps = np.r_[-draw.net_error_mw, parts]
    labels = [
        f"{style.plain(name)} <b>{'+' if mw > 0 else '−'}{power(mw)}</b>"
        for name, mw in zip(["The error", *parts.index], steps, strict=True)
    ]
    bar = style.bars(
        steps, np.arange(len(steps)), "", colours, base=steps.cumsum() - steps, orientation="h", hoverinfo="skip"
    )
    x = _FROM_ZERO | {"title": "Supply less load (MW)"}
    return style.figure([bar], "How the gap is closed", x, rows_axis(labels, least=4))
