"""Risk and cost, the home page."""

from pages.parts import frame, home

frame.ensure_app()
home.draw()
