"""Buses and in-service lines, as the DC model sees them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sclaed_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    bus_numbers: Ints  # (buses,) as in the case
    bus_names: tuple[str, ...]  # (buses,) empty where the case has none
    bus_areas: Ints  # (buses,)
    load_mw: Floats  # (buses,) the case's Pd, which forecasts replace
    fixed_load_mw: Floats  # (buses,) shunt conductance and DC line ends
    reference: int  # position of the reference bus
    line_rows: Ints  # (lines,) row in the case's branch table, from 1
    from_bus: Ints  # (lines,) bus positions
    to_bus: Ints  # (lines,)
    susceptance: Floats  # (lines,) MW per radian: baseMVA / (x * tap)
    shift_rad: Floats  # (lines,)
    rating_mw: Floats  # (lines,) infinite where unlimited
    coordinates: Floats | None = None  # (buses, 2) longitude and latitude, or x and y if schematic
    schematic: bool = False
    short_term_mw: Floats | None = None  # (lines,) the rating after an outage; NaN where the case has none
    bus_kv: Floats | None = None  # (buses,) nominal voltage; 0 where the case has none

    @property
    def bus_count(self) -> int:
        return len(self.bus_numbers)

    @property
    def line_count(self) -> int:
        return len(self.line_rows)

    def line_name(self, line: int) -> str:
        return f"line_{self.line_rows[line]}"

    def line_label(self, line: int) -> str:
        start, end = self.bus_numbers[self.from_bus[line]], self.bus_numbers[self.to_bus[line]]
        return f"{self.line_name(line)} (bus {start} to {end})"

    def bus_title(self, bus: int) -> str:
        """A bus as people call it."""
        return self.bus_names[bus] or f"bus {self.bus_numbers[bus]}"

    def line_title(self, line: int) -> str:
        """A line as people call it, for tables and sentences. JSON keeps `line_label`, which programs read."""
        return self.line_label(line)

    def with_lines(self, keep: Bools) -> "Network":
        return replace(
            self,
            line_rows=self.line_rows[keep],
            from_bus=self.from_bus[keep],
            to_bus=self.to_bus[keep],
            susceptance=self.susceptance[keep],
            shift_rad=self.shift_rad[keep],
            rating_mw=self.rating_mw[keep],
            short_term_mw=None if self.short_term_mw is None else self.short_term_mw[keep],
        )

    def islands(self) -> Ints:
        """A label per bus, shared by the buses that lines connect."""
        links = (np.ones(self.line_count), (self.from_bus, self.to_bus))
        graph = sparse.coo_array(links, shape=(self.bus_count, self.bus_count))
        return connected_components(graph, directed=False)[1]
