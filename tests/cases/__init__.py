"""Small made-up networks, and ways to read and compare them."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from sclaed.readers.file import File
from sclaed.readers.networks import read_case

FOLDER = Path(__file__).parent


def source(name):
    return (FOLDER / name).read_text(encoding="utf-8")


def read(name, *edits, append=""):
    """The grid in a fixture after each (old, new) replacement."""
    text = source(name)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return read_case(File(name, (text + append).encode()))


def noted(grid, words):
    return any(words in note for note in grid.notes)


def assert_same(first, second):
    np.testing.assert_equal(asdict(first.network), asdict(second.network))
    np.testing.assert_equal(asdict(first.units), asdict(second.units))
    assert first.idle_units == second.idle_units
