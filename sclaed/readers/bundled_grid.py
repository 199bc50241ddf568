"""A grid that ships with the package: its case, its units table and where its buses are."""

from dataclasses import replace

import numpy as np

from sclaed.readers.file import File
from sclaed.readers.networks import read_case
from sclaed.readers.tables import TableOptions
from sclaed.readers.unit_table import apply_units
from sclaed_core.grid.grid import Grid


def read_bundled_grid(name: str, case: File, units: File, places: File) -> Grid:
    grid = apply_units(read_case(case), units, TableOptions())
    header, *rows = places.data.decode().splitlines()
    coordinates = np.loadtxt(rows, delimiter=",", usecols=(1, 2))
    network = replace(grid.network, coordinates=coordinates, schematic="longitude" not in header)
    return replace(grid, name=name, network=network)
