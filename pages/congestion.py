"""The home page at /congestion. `links.py` reads a link to this address as Algorithm 2 with no discards."""

from pages.parts import frame, home

frame.ensure_app()
home.draw()
