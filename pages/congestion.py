"""The home page under Algorithm 2 with no discards, which `links.py` makes of a link to here."""

from pages.parts import frame, home

frame.enter()
home.draw()
