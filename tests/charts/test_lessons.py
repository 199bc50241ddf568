"""The pictures of the Learn page."""

import numpy as np

from sclaed.charts.lessons import scenarios
from sclaed.lessons.experiments import covered


def test_no_scenarios_bar_covers_its_neighbour():
    """Unless it is told, Plotly makes a trace's bars as wide as the smallest gap between them."""
    bars = [trace for trace in scenarios(covered(100, 5, 0)).data if trace.type == "bar"]
    assert [len(trace.x) for trace in bars] == [95, 5]
    assert all((trace.width or np.diff(trace.x).min()) <= 1 for trace in bars)
