"""The paper's case study, computed live."""

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.widgets import control
from sclaed.answers import paper
from sclaed.lessons import paper as runs

frame.ensure_app()
figure = control("figure", label_visibility="collapsed")
if figure == 2:
    answer = paper.figure_2()
elif figure in (3, 4):
    peak = work.result_so_far("peak", runs.peak_hours, "Dispatching the peak hours")[0]
    answer = paper.figure_3(peak) if figure == 3 else paper.figure_4(peak)
elif figure == 5:
    answer = paper.figure_5(work.cached("discards", runs.hundred_discards))
else:
    answer = paper.figure_6(work.result_so_far("fifty", runs.fifty_intervals, "Dispatching 50 intervals")[0])
show.lead(answer)
show.body(answer, "paper")
show.note(
    "Computed live, after Modarresi, Xie, Campi, Garatti, Carè, Thatte and Kumar, “Scenario-based Economic Dispatch "
    "with Tunable Risk Levels in High-renewable Power Systems”, with the paper's β = 1e-6, σ = 7% and T = 2. "
    "The paper does not publish its ramp rates or profiles, so the shapes of its figures can be reproduced, but not "
    "its costs."
)
