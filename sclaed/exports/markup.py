"""Pieces of HTML that the report and the pages share. Every text is escaped."""

from html import escape

import pandas as pd

from sclaed.charts.style import FAILED, MEASURED
from sclaed.runs.tables import column_heading, for_reading
from sclaed.text.cases import CANNOT, INFEASIBLE, NEEDS, Cell

# Only the marks have colours of their own, so that the table suits any theme.
CASES_STYLE = f"""
.wide {{ overflow-x: auto }}
table.cases {{ width: 100%; border-collapse: collapse; table-layout: fixed; font-variant-numeric: tabular-nums }}
table.cases th, table.cases td {{ padding: .4em .9em .4em 0; text-align: left; vertical-align: baseline; border: 0;
  border-bottom: 1px solid #8a93a04d; font-size: .95em; line-height: 1.35; overflow-wrap: break-word }}
table.cases thead th {{ font-weight: 650; border-bottom: 2px solid #8a93a0 }}
table.cases tr > :first-child {{ width: 12.6em; font-weight: 400 }}
@media (max-width: 640px) {{
  table.cases {{ font-size: .88em }}
  table.cases tr > :first-child {{ width: 7.5em }}
}}
table.cases b {{ font-weight: 600 }}
table.cases small {{ display: block; font-size: .87em; opacity: .75 }}
table.cases small:only-child {{ opacity: 1 }}
.mark::before {{ content: ""; display: inline-block; width: .6em; height: .6em; margin-right: .45em }}
.mark.needs::before {{ background: {MEASURED}; border-radius: 50% }}
.mark.cannot::before {{ background: {FAILED} }}
b.infeasible {{ background: {FAILED}33; border-radius: 3px; padding: 0 .3em }}
"""
LIST_STYLE = """
.wide { overflow-x: auto }
table.list { width: 100%; border-collapse: collapse; font-size: .86em; margin: .3em 0;
  font-variant-numeric: tabular-nums }
table.list td, table.list th { padding: .22em .8em .22em 0; text-align: left; vertical-align: baseline; border: 0;
  border-bottom: 1px solid #8a93a040; line-height: 1.3 }
table.list th { border-color: #8a93a0; font-weight: 600; vertical-align: bottom }
table.list .number { text-align: right }
table.list caption { caption-side: bottom; text-align: left; padding: .3em 0 0; color: inherit; opacity: .7 }
"""
_MARKS = {NEEDS: "mark needs", CANNOT: "mark cannot"}


def definition_list(lines: dict[str, str]) -> str:
    return "<dl>" + "".join(f"<dt>{marked(term)}</dt><dd>{escape(text)}</dd>" for term, text in lines.items()) + "</dl>"


def marked(label: str) -> str:
    """Each kind of risk has its colour before it."""
    return f'<span class="{_MARKS[label]}">{escape(label)}</span>' if label in _MARKS else escape(label)


def cell(shown: Cell) -> str:
    kind = ' class="infeasible"' * (shown.value == INFEASIBLE)
    value = f"<b{kind}>{escape(shown.value)}</b>" * bool(shown.value)
    return value + f"<small>{escape(shown.remark)}</small>" * bool(shown.remark)


def cases_table(cells: pd.DataFrame) -> str:
    """A column of `Cell`s for each case. On a narrow screen it scrolls."""
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in cells.columns)
    rows = "".join(
        f'<tr><th scope="row">{marked(label)}</th>{"".join(f"<td>{cell(each)}</td>" for each in row)}</tr>'
        for label, *row in cells.itertuples()
    )
    return (
        f'<div class="wide"><table class="cases" style="min-width: {8 + 8.2 * len(cells.columns):g}em">'
        f"<thead><tr><th></th>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
    )


def list_table(table: pd.DataFrame, most: int | None = 8) -> str:
    """The first `most` rows, and how many there are."""
    if table.empty:
        return ""
    shown = for_reading(table.iloc[:most])
    shown = shown.reset_index() if any(shown.index.names) else shown
    head, columns = "", []
    for name, values in shown.items():
        kind = ' class="number"' * pd.api.types.is_numeric_dtype(values)
        write = "{:,.2f}".format if pd.api.types.is_float_dtype(values) else str
        head += f"<th{kind}>{escape(column_heading(str(name)))}</th>"
        columns.append([f"<td{kind}>{'' if pd.isna(value) else marked(write(value))}" for value in values])
    rows = "".join(f"<tr>{''.join(row)}" for row in zip(*columns, strict=True))
    more = f"<caption>The first {len(shown)} of {len(table):,}.</caption>" * (len(shown) < len(table))
    return f'<div class="wide"><table class="list">{more}<thead><tr>{head}</thead><tbody>{rows}</tbody></table></div>'
