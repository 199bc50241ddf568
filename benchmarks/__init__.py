"""Measurements of speed and memory. This file keeps an installed package of the same name from hiding them."""
