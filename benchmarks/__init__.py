"""Measurements of speed and memory.

This file makes the folder a regular package, so that an installed package called `benchmarks` cannot hide it.
"""
