"""Cost against risk: every dispatch that a run offers."""

from sclaed import words
from sclaed.charts import style
from sclaed.charts.style import GUARANTEE, Figure, Trace
from sclaed.charts.trade_off import bound_name, measured, records
from sclaed.runs.interval.choice import deterministic_cost
from sclaed.runs.interval.result import Result
from sclaed.runs.record import promise_about
from sclaed.study.methods import BASELINES, method_of


def frontier(result: Result) -> Figure:
    """Each point's `customdata` is its number, which `method.choose` takes."""
    rows, deterministic = records(result), deterministic_cost(result.points)
    cost = rows["horizon_cost"].astype(float)
    dollars = (cost - (cost.min() if deterministic is None else deterministic)).round(2) + 0.0
    # Robust dispatch can cost so much that the rest would be squeezed flat. It then sits at the top edge.
    top = 1.15 * max([1, *dollars[rows["method"] != "robust"]])
    risk = promise_about(result.point)
    seen = style.drawn_rate(rows[f"{risk}_rate"], rows[f"{risk}_high"])
    rows = rows.assign(height=dollars.clip(upper=top), risk=rows["epsilon"].mask(rows["epsilon"].isna(), seen))
    path, priced = rows.dropna(subset="discards"), rows.dropna(subset="violation_price")
    joined = {"mode": "lines+markers", "customdata": path.index.tolist()}
    traces = [
        style.line(path["risk"], path["height"], bound_name(result), GUARANTEE) | joined,
        *measured(result, path["height"], path, horizontal=True, customdata=joined["customdata"]),
    ]
    if len(priced):
        look = method_of("priced").colour, method_of("priced").symbol, 9
        numbers = priced.index.tolist()
        traces.append(style.dots(priced["risk"], priced["height"], "Priced risk", *look, customdata=numbers))
    for number, row in rows[rows["method"].isin(BASELINES)].iterrows():
        method = method_of(row["method"])
        name = method.label
        if dollars[number] > top:
            name += f" ↑ {words.dollars(dollars[number])}"
        look = method.colour, method.symbol, 11
        label: Trace = {"mode": "markers+text", "text": [f" {name} "], "customdata": [number]}
        label["meta"] = {"y": [dollars[number]]}
        label["textposition"] = "middle right" if row["method"] == "robust" else "bottom left"
        traces.append(style.dots([row["risk"]], [row["height"]], "", *look, **label))

    missing = [point.method for point in result.points if point.method in BASELINES and point.infeasibility]
    title = f"Planned cost above {'the cheapest' if deterministic is None else 'deterministic'}"
    if missing:
        title += f" ({' and '.join(missing)}: infeasible)"
    across = style.risk_axis("Violation probability", traces, "x")
    return style.panel(traces, title, across, {"tickprefix": "$", "tickformat": ",~r"})
