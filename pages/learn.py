"""The method in five steps, for a lecture."""

from pages.parts import frame, lessons
from pages.parts.widgets import control

frame.enter()
step = control("step", label_visibility="collapsed")
(lessons.support, lessons.confidence, lessons.calculator, lessons.distribution, lessons.lost_load)[step - 1]()
