"""One HTML file with everything in it, which opens offline."""

from html import escape

import tomli_w
from plotly.io import templates
from plotly.offline import get_plotlyjs

from sclaed_core.charts import backtest, network, support, trade_off
from sclaed_core.charts.style import Figure
from sclaed_core.runs.backtest import Backtest
from sclaed_core.runs.result import Result
from sclaed_core.text import sentences, series
from sclaed_core.text.tables import all_tables, for_reading
from sclaed_core.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; font-weight: 600 } summary { font-weight: 600; cursor: pointer; margin: .6rem 0 }
dl { display: grid; grid-template-columns: 8rem 1fr; gap: .2rem 1rem } dt { font-weight: 600 } dd { margin: 0 }
.warning { background: #fdf3dc; border-left: 4px solid #e69f00; padding: .5rem .8rem }
.plotly-graph-div { margin: 1.5rem 0 }
.scroll { max-height: 28rem; overflow: auto } table { border-collapse: collapse; font-size: .85rem }
td, th { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #e1e5ea }
"""


def definition_list(lines: dict[str, str]) -> str:
    return (
        "<dl>" + "".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in lines.items()) + "</dl>"
    )


def _figures(result: Result) -> list[Figure]:
    figures = []
    if len(result.points) > 1:
        figures += [trade_off.frontier(result), trade_off.risk_by_discards(result), trade_off.savings(result)]
    elif result.point.method == "a-posteriori" and result.certificate:
        figures.append(support.risk_by_support(result))
    if result.net_error_mw.size:
        figures.append(trade_off.net_errors(result))
    return [*figures, network.network_picture(result)]


def html_report(result: Result | Backtest) -> str:
    if isinstance(result, Result):
        title, facts, warnings = sentences.headline(result), sentences.facts(result), result.warnings
        figures = _figures(result)
    else:
        title, facts, warnings = series.backtest_headline(result), {}, result.warnings
        figures = [backtest.promises(result), backtest.costs(result), backtest.through_time(result)]
    parts = [f"<h1>{escape(title)}</h1>", *(f'<p class="warning">{escape(text)}</p>' for text in warnings)]
    parts.append(definition_list(facts))
    for figure in figures:
        figure.update_layout(template=templates["plotly_white"], height=460)
        parts.append(figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False}))
    for name, table in all_tables(result).items():
        cells = for_reading(table).to_html(
            border=0, na_rep="", index=any(table.index.names), float_format="{:.10g}".format
        )
        parts.append(f'<details><summary>{name.capitalize()}</summary><div class="scroll">{cells}</div></details>')
    settings = escape(tomli_w.dumps(result.study.settings.to_dict()))
    parts.append(f"<details><summary>Study</summary><pre>{settings}</pre></details>")
    parts += [f"<p><small>{escape(note)}</small></p>" for note in (*result.notes, f"Made by Sc-LAED {__version__}.")]
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>Sc-LAED report</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script></head>"
        f"<body>{''.join(parts)}</body></html>"
    )
