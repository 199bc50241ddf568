"""The home page."""

from pages.parts import frame, home

frame.enter()
home.draw()
