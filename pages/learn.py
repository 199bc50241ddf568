"""The method step by step, for a lecture."""

from pages.parts import frame, lessons
from pages.parts.settings.widgets import control

frame.enter()
lessons.STEPS[control("step", label_visibility="collapsed")]()
