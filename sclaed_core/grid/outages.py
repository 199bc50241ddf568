"""Line outages (N-1 contingencies). With the same injections, line a carries f_a + LODF_ab f_b once line b is out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.errors import InputError
from sclaed_core.size_limits import MAX_OUTAGE_BLOCK
from .flows import ROUNDING, DcFlows, with_rows
from .network import Network

_NEAREST = 96  # outages kept for each line


def _flows(network: Network) -> DcFlows:
    return DcFlows(network, (np.arange(network.bus_count) == network.reference) * 1.0)


def splitting(network: Network) -> Bools:
    """The lines whose outage splits the grid. They are on no loop, so no phase shift drives a flow on them."""
    shifts = np.random.default_rng(0).standard_normal((2, network.line_count))
    even = replace(network, susceptance=np.ones(network.line_count))
    return np.all([np.abs(_flows(replace(even, shift_rad=shift)).shift_flow_mw) < 1e-8 for shift in shifts], axis=0)


class Outages:
    """Finds every pair of a line and an outage that may overload, without holding all the factors.

    For each line it keeps the outages that change the flow most, and a bound on the effect of the rest. If that
    bound cannot rule out an overload, all of the line's factors are worked out again, so no pair is ever missed.
    """

    def __init__(self, network: Network, listed: tuple[int, ...] | None) -> None:
        """`listed` holds line positions; None means all."""
        self._network, self._flows = network, _flows(network)
        asked = np.arange(network.line_count) if listed is None else np.unique(listed).astype(int)
        splits = splitting(network)[asked]
        self.secured, self.skipped = asked[~splits], asked[splits]
        rated = network.rating_mw[np.isfinite(network.rating_mw)]
        self._usual_mw = np.minimum(network.rating_mw[self.secured], rated.max(initial=1))  # only orders the outages
        self._block = max(MAX_OUTAGE_BLOCK // max(network.line_count, network.bus_count), 1)
        self._diverted = np.empty(len(self.secured))  # the share of a transfer between a line's ends on other paths
        self._cache: dict[int, Floats] = {}

        near: Any = np.empty((network.line_count, 0), dtype=np.int32)
        factor: Any = np.empty((network.line_count, 0))
        self._rest_mw = np.zeros(network.line_count)
        for start in range(0, len(self.secured), self._block):
            places = np.arange(start, min(start + self._block, len(self.secured)), dtype=np.int32)
            near = np.hstack([near, np.broadcast_to(places, (len(near), len(places)))])
            factor = np.hstack([factor, self._columns(places)])
            if near.shape[1] > _NEAREST:
                moved = np.abs(factor) * self._usual_mw[near]
                order = np.argpartition(-moved, _NEAREST, axis=1)[:, : _NEAREST + 1]
                near, factor, moved = (np.take_along_axis(part, order, axis=1) for part in (near, factor, moved))
                near, factor, self._rest_mw = near[:, :-1], factor[:, :-1], np.maximum(self._rest_mw, moved[:, -1])
        self._near, self._factor = near, factor
        self._most_mw = (np.abs(factor) * self._usual_mw[near]).max(axis=1, initial=0)

    def _columns(self, places: Ints) -> Floats:
        """(lines, places) factors for the outages at `places` among `secured`."""
        network, outaged, each = self._network, self.secured[places], np.arange(len(places))
        transfer = np.zeros((len(places), network.bus_count))
        transfer[each, network.from_bus[outaged]] += 1
        transfer[each, network.to_bus[outaged]] -= 1
        flow = self._flows.of(transfer)
        self._diverted[places] = diverted = 1 - flow[each, outaged]
        if (singular := np.abs(diverted) < 1e-12).any():
            raise InputError(
                f"Without {network.line_titles[outaged[singular][0]]} the network's reactances cancel, so its flows "
                "are undefined. Check the branches with negative reactance, or leave that line out of the outages."
            )
        return flow.T / diverted

    def _new_rows(self, lines: Ints) -> Floats:
        ptdf, network = self._flows.ptdf_rows(lines), self._network
        rows = (ptdf[:, network.from_bus[self.secured]] - ptdf[:, network.to_bus[self.secured]]) / self._diverted
        return np.ascontiguousarray(rows)

    def _rows(self, lines: Ints) -> Floats:
        """(lines, outages) factors. They are cached, because each redispatch asks for the same few lines."""
        self._cache = cache = with_rows(self._cache, lines, self._new_rows, self._block)
        return np.array([cache[line] for line in lines.tolist()])

    def _factors(self, spare_mw: Floats, size_mw: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Blocks of lines, each with the outages that could use up a line's spare MW, and those outages' factors."""
        loading = (size_mw[self.secured] / self._usual_mw).max(initial=0)
        uncleared = spare_mw < self._rest_mw * loading
        lines = np.flatnonzero((spare_mw < self._most_mw * loading) & ~uncleared)
        yield lines, self.secured[self._near[lines]], self._factor[lines]
        for start in range(0, uncleared.sum(), self._block):
            lines = np.flatnonzero(uncleared)[start : start + self._block]
            yield lines, np.broadcast_to(self.secured, (len(lines), len(self.secured))), self._rows(lines)

    def pairs(self, low_mw: Floats, high_mw: Floats, rating_mw: Floats) -> tuple[Ints, Floats, Ints, Floats]:
        """The line, direction, outage and factor of each pair that can overload at flows within the range."""
        size, middle, half = np.maximum(high_mw, -low_mw), (high_mw + low_mw) / 2, (high_mw - low_mw) / 2
        spare, found = rating_mw - size, []
        for lines, outaged, factor in self._factors(spare, size):
            row, column = np.nonzero(np.abs(factor) * size[outaged] > spare[lines, None])
            line, outaged, factor = lines[row], outaged[row, column], factor[row, column]
            factor = np.where(np.abs(factor) < ROUNDING, 0.0, factor)
            flow = middle[line] + factor * middle[outaged]
            room = rating_mw[line] - half[line] - abs(factor) * half[outaged]
            for sign in (1.0, -1.0):
                over = np.flatnonzero((sign * flow > room) & (line != outaged))
                found.append((line[over], np.full(len(over), sign), outaged[over], factor[over]))
        line, signs, outaged, factor = (np.concatenate(column) for column in zip(*found, strict=True))
        return line, signs, outaged, factor


def outage_rating(network: Network, scale: float) -> Floats:
    """(lines,): the short-term rating where the case has one, else the rating, times `scale`."""
    short_term = network.rating_mw if network.short_term_mw is None else network.short_term_mw
    return scale * np.where(np.isnan(short_term), network.rating_mw, short_term)
