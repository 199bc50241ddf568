"""The Learn page: the method in eight steps, for a lecture."""

from pages.parts import frame, lessons
from pages.parts.settings.widgets import control

frame.ensure_app()
lessons.STEPS[control("step", label_visibility="collapsed")]()
