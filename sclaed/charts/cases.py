"""Cases against their baseline."""

from sclaed.charts import style
from sclaed.charts.style import Figure
from sclaed.runs.cases import Compared
from sclaed.text.cases import shortfall, signed


def cost_changes(compared: Compared) -> Figure:
    """The baseline must be feasible. An infeasible case has words instead of a bar."""
    table, results = compared.table.iloc[1:], compared.results
    change, places = table["binding_change"].fillna(0).to_numpy(), list(range(len(table)))
    labels = [
        f"infeasible: {shortfall(broken)}" if (broken := results[name].infeasibility) else signed(amount)
        for name, amount in zip(table.index, change.tolist(), strict=True)
    ]
    look = {"orientation": "h", "text": labels, "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    low, high = min(change.min(), 0), max(change.max(), 0)
    room = 0.3 * (high - low or 1)
    minutes = results[compared.baseline].study.settings.system.interval_minutes
    return style.figure(
        [style.bars(change, places, "", style.SCENARIO, width=0.55, **look)],
        "Paid above the baseline",
        {"title": f"$ for {minutes:g} minutes", "range": [low - room * (low < 0), high + room], "tickformat": ",~f"},
        {"tickvals": places, "ticktext": list(map(style.plain, table.index)), "autorange": "reversed"},
        shapes=[style.marker_line("x", 0, dash="solid")],
    )
