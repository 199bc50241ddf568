"""The paper's case study, computed live."""

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.widgets import control
from sclaed.answers import paper
from sclaed.lessons import paper as runs

frame.enter()
figure = control("figure", label_visibility="collapsed")
if figure == 2:
    answer = paper.figure_2()
elif figure in (3, 4):
    peak = work.so_far("peak", runs.peak_hours, "Rolling through the peak")[0]
    answer = paper.figure_3(peak) if figure == 3 else paper.figure_4(peak)
elif figure == 5:
    answer = paper.figure_5(work.remembered("discards", runs.hundred_discards))
else:
    answer = paper.figure_6(work.so_far("fifty", runs.fifty_intervals, "Rolling through 50 intervals")[0])
show.lead(answer)
show.body(answer, "paper")
show.note(
    "Computed live, after Modarresi, Xie, Campi, Garatti, Carè, Thatte and Kumar, “Scenario-based Economic Dispatch "
    "with Tunable Risk Levels in High-renewable Power Systems”, with its β = 1e-6, σ = 7% and T = 2. It does not "
    "publish its ramp rates or profiles, so its shapes can be matched and its dollars cannot."
)
