"""Navigation and theme. Start it with `sclaed app`."""

from pathlib import Path

import streamlit as st

from pages.parts import frame
from pages.parts.settings.links import CONGESTION, HOME
from sclaed.exports.report import parts

# By menu group and script: the page's title, and the bundled study that it loads if a visitor opens it first.
PAGES: dict[str, dict[str, tuple[str, str | None]]] = {
    "": {"trade_off": (HOME, "texas-ramping"), "congestion": (CONGESTION, "texas-congested")},
    "Operate": {
        "what_if": ("What if", "texas-congested"),
        "real_time": ("Real time", "texas-tight"),
        "day": ("A day", "teaching-tight"),
        "backtest": ("Backtest", "rts-year"),
    },
    "Learn": {"learn": ("Learn", None), "paper": ("The paper", None)},
    "Data": {"data": ("Your data", "teaching")},
}
DISPLAY = Path(__file__).parent / "pages" / "parts" / "display"

st.set_page_config(page_title="Sc-LAED", page_icon=str(DISPLAY / "icon.svg"), layout="wide")
st.logo(str(DISPLAY / "logo.svg"), icon_image=str(DISPLAY / "icon.svg"))
st.html(parts.style())
st.html(DISPLAY / "style.css")
groups = {
    group: [
        st.Page(
            f"pages/{name}.py",
            title=title,
            default=name == "trade_off",
            visibility="hidden" if title == CONGESTION else "visible",
        )
        for name, (title, _) in pages.items()
    ]
    for group, pages in PAGES.items()
}
page = st.navigation(groups, position="top", expanded=True)
default_studies = {title: study for pages in PAGES.values() for title, study in pages.values()}
frame.run(page, default_studies[page.title])
