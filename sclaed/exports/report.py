"""An answer as HTML. `report` gives one file that opens offline and prints. Pages and notebooks reuse its `parts`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from sclaed import words
from sclaed.answers.answer import Answer, Chart
from sclaed.study.study import Study
from sclaed_core import __version__

# The CSS class for a label that contains these words.
_MARKS = {
    "measured risk": "needs",
    "guaranteed": "guaranteed",
    words.NEEDS_CORRECTION: "needs",
    words.CANNOT_BE_CORRECTED: "cannot",
}
_TOOLS = {"displaylogo": False, "showSendToCloud": False}  # "Share chart" would send the data to Plotly's servers


def _mark(label: object) -> str:
    """The CSS class that gives a label the colour of the risk that it names."""
    return next((mark for name, mark in _MARKS.items() if name in str(label).lower()), "")


def _drawn(chart: Chart) -> str:
    from plotly.io import templates

    figure = chart.draw()
    figure.update_layout(template=templates["plotly_white"], height=chart.height, font={"family": "system-ui"})
    return figure.to_html(full_html=False, include_plotlyjs=False, config=_TOOLS)


def _settings(studies: Mapping[str, Study]) -> pd.DataFrame:
    """The studies' settings, with a column for each study and a row for each key that any of them sets."""
    columns = {
        name: pd.json_normalize(study.settings.to_dict(), max_level=1).iloc[0].map(str)
        for name, study in studies.items()
    }
    return pd.DataFrame(columns).fillna("").rename_axis("Setting")


_TEMPLATES = Environment(
    loader=PackageLoader("sclaed.exports", "layout"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(mark=_mark, drawn=_drawn, settings=_settings)
_TEMPLATES.tests.update(cell=lambda value: isinstance(value, words.Cell))
# The macros of parts.html, each a function that returns escaped HTML.
parts: Any = _TEMPLATES.get_template("parts.html").module


def report(answer: Answer) -> str:
    from plotly.offline import get_plotlyjs

    return _TEMPLATES.get_template("report.html").render(answer=answer, plotly=get_plotlyjs(), version=__version__)
