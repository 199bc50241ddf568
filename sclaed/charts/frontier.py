"""Cost against risk: every dispatch that a run offers."""

from sclaed import words
from sclaed.runs.interval.choice import deterministic_cost
from sclaed.runs.interval.result import Result
from sclaed.runs.record import promise_about
from sclaed.study.methods import BASELINES, method_of
from . import style
from .style import GUARANTEE, Figure
from .trade_off import bound_name, measured, records


def frontier(result: Result) -> Figure:
    """Each point's `customdata` is its number, which `method.choose` takes."""
    rows, deterministic = records(result), deterministic_cost(result.points)
    cost = rows["horizon_cost"]
    dollars = (cost - (cost.min() if deterministic is None else deterministic)).round(2) + 0.0
    # Robust dispatch can cost so much that the rest would be squeezed flat. It then sits at the top edge.
    top = 1.15 * max([1, *dollars[rows["method"] != "robust"]])
    risk = promise_about(result.point)
    seen = style.drawn_rate(rows[f"{risk}_rate"], rows[f"{risk}_high"])
    rows = rows.assign(height=dollars.clip(upper=top), risk=rows["epsilon"].mask(rows["epsilon"].isna(), seen))
    path = rows.dropna(subset="discards")
    traces = [
        style.line(
            path["risk"], path["height"], bound_name(result), GUARANTEE, mode="lines+markers", customdata=path.index
        ),
        *measured(result, path["height"], path, horizontal=True, customdata=path.index),
    ]
    for label, own in rows.drop(path.index).groupby("method"):
        method, true = method_of(label), dollars[own.index]
        text = f"{method.label} ↑ {words.dollars(true.max())}" if true.max() > top else method.label
        traces.append(
            style.dots(
                own["risk"],
                own["height"],
                method.label,
                method.colour,
                method.symbol,
                10,
                mode="markers+text",
                text=f" {text} " if label in BASELINES else None,
                textposition="middle right" if label == "robust" else "bottom left",
                showlegend=label not in BASELINES,
                customdata=own.index,
                meta={"y": true.to_numpy()},
            )
        )

    missing = [point.method for point in result.points if point.method in BASELINES and point.infeasibility]
    title = f"Planned cost above {'the cheapest' if deterministic is None else 'deterministic'}"
    if missing:
        title += f" ({' and '.join(missing)}: infeasible)"
    across = style.risk_axis("Violation probability", traces, "x")
    return style.panel(traces, title, across, {"tickformat": "$,~r"})
