"""Buses and in-service lines, as the DC model sees them."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sclaed_core.arrays import Bools, Floats, Ints, frozen
from .titles import line_words, place_names


@frozen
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
    kept_titles: tuple[str, ...] | None = None  # (lines,) so that opening a circuit does not renumber a parallel one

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

    @property
    def voltages_kv(self) -> Floats:
        return np.zeros(self.bus_count) if self.bus_kv is None else self.bus_kv

    @cached_property
    def place_names(self) -> list[str]:
        """(buses,) the substation or town, which buses may share; empty where the case has none."""
        return place_names(self.bus_names)

    @cached_property
    def bus_titles(self) -> list[str]:
        """Each bus as people call it, with its number if other buses share its name."""
        sharing = Counter(self.place_names)
        return [
            f"bus {number}" if not place else place if sharing[place] == 1 else f"{place} (bus {number})"
            for place, number in zip(self.place_names, self.bus_numbers.tolist(), strict=True)
        ]

    @cached_property
    def line_titles(self) -> tuple[str, ...]:
        """Each line as people call it, for tables and sentences. JSON keeps `line_label`, which programs read."""
        if self.kept_titles is not None:
            return self.kept_titles
        places = [place or title for place, title in zip(self.place_names, self.bus_titles, strict=True)]
        kv = self.voltages_kv.tolist()
        ends = list(zip(self.from_bus.tolist(), self.to_bus.tolist(), strict=True))
        pairs = [frozenset({(places[a], kv[a]), (places[b], kv[b])}) for a, b in ends]
        twins, seen = Counter(pairs), Counter[object]()
        titles = []
        for line, ((a, b), pair) in enumerate(zip(ends, pairs, strict=True)):
            seen[pair] += 1
            title, counter = line_words(places[a], places[b], kv[a], kv[b])
            if twins[pair] > 1:
                title += f", {counter} {seen[pair]}"
            titles.append(title if self.place_names[a] or self.place_names[b] else self.line_label(line))
        repeats = Counter(titles)  # a title shows only some of the voltages that tell lines apart
        return tuple(f"{t} ({self.line_name(line)})" if repeats[t] > 1 else t for line, t in enumerate(titles))

    def bus_title(self, bus: int) -> str:
        """One of `bus_titles`, by the bus's position."""
        return self.bus_titles[bus]

    def line_title(self, line: int) -> str:
        """One of `line_titles`, by the line's position."""
        return self.line_titles[line]

    def with_lines(self, keep: Bools) -> "Network":
        by_line = "line_rows", "from_bus", "to_bus", "susceptance", "shift_rad", "rating_mw", "short_term_mw"
        kept = {name: values[keep] for name in by_line if (values := getattr(self, name)) is not None}
        return replace(self, **kept, kept_titles=tuple(compress(self.line_titles, keep)))

    def islands(self) -> Ints:
        """A label per bus, shared by the buses that lines connect."""
        links = (np.ones(self.line_count), (self.from_bus, self.to_bus))
        graph = sparse.coo_array(links, shape=(self.bus_count, self.bus_count))
        return connected_components(graph, directed=False)[1]
