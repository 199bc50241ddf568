"""A PSS/E RAW file as a Case. This is the only module that uses powerio."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import powerio

from sclaed_core import InputError
from .case import BRANCH_COLUMNS, BUS_COLUMNS, UNIT_COLUMNS, Case, DcLine, check_bus_count, star_reactances
from .raw_records import SWITCHES, Raw, Record, read_raw

_LEFT_OUT = ("IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "FACTS", "GNE", "INDUCTION MACHINE")
_NO_LIMIT = 9999  # the format's default
_WINDING_OUT = (4, 2, 3)  # the transformer status that takes out only winding 1, 2 or 3


def _parse(name: str, raw: Raw) -> tuple[Any, list[str]]:
    try:
        module = powerio.parse(raw.tidy_text().encode(), format="psse", name="case.raw")
    except powerio.PowerIOError as error:  # powerio reports a panic of its Rust core as one of these
        cause = str(error).rpartition("read error: ")[2][:200]
        # powerio's messages quote a value or name a bus but give no line, so search the records for it.
        culprit = re.search(r'"(.+)"|unknown bus (\d+)', cause)
        records = (record for section in raw.sections.values() for record in section)
        places = (r.place for r in records if culprit and (culprit[1] or culprit[2]) in r.fields)
        raise InputError(f"{next(places, name)}: {cause}. Correct it, or export the case again.") from None
    # A record may leave out its last fields: the format defines their defaults.
    findings = [f"{item.message}." for item in module.diagnostics if item.code != "READ.PSSE.VALUE_DEFAULTED"]
    return module.value, findings[:10]


def _three_winding_statuses(records: list[Record]) -> Iterator[float]:
    """Each three-winding transformer's status. powerio reads one with a winding out as wholly in service."""
    start = 0
    while start < len(records):
        three = records[start].number(2) != 0
        if three:
            yield records[start].number(11, 1)
        start += 5 if three else 4


def _vsc_lines(records: list[Record]) -> Iterator[DcLine]:
    """The VSC lines as lossless DC lines. The converter of type 2 injects its set point into the AC network."""
    for line, *ends in zip(records[::3], records[1::3], records[2::3], strict=False):
        other, setter = sorted(ends, key=lambda end: end.number(1) == 2)
        if line.number(1, 1) and other.number(1) and setter.number(1) == 2:
            yield other.number(0), setter.number(0), setter.number(3), setter.number(3)


def _is_placeholder(limit_mw: float) -> bool:
    """Whether an output limit stands for "no limit": the default 9999, or the like of 9999.9, 10000 or 99999."""
    return any(round_mw - 1 <= limit_mw <= round_mw for round_mw in (1e4, 1e5, 1e6))


def psse_case(name: str, text: str) -> Case:
    raw = read_raw(name, text)
    records, base = raw.sections, raw.base_mva
    check_bus_count(name, len(records["BUS"]))
    network, notes = _parse(name, raw)
    statuses = list(_three_winding_statuses(records["TRANSFORMER"]))
    counts = [len(records["BUS"]), len(records["LOAD"]), len(records["GENERATOR"]), len(statuses)]
    if counts != [len(network.buses), len(network.loads), len(network.generators), len(network.transformers_3w)]:
        raise InputError(f"{name} has records that belong to no section. Export the case again.")

    areas = {bus["id"]: bus["area"] for bus in network.buses}
    load_mw, fixed_mw = dict.fromkeys(areas, 0.0), dict.fromkeys(areas, 0.0)
    for load, record in zip(network.loads, records["LOAD"], strict=True):
        embedded_mw = record.number(14) if raw.revision >= 34 and record.number(16) else 0.0
        load_mw[load["bus"]] += (load["p"] - embedded_mw) * load["in_service"]
    for shunt in network.shunts:
        fixed_mw[shunt["bus"]] += shunt["g"] * shunt["in_service"]
    for line in network.branches[: len(records["BRANCH"])]:
        fixed_mw[line["from_id"]] += line["g_fr"] * base * line["in_service"]
        fixed_mw[line["to_id"]] += line["g_to"] * base * line["in_service"]
    buses = []
    for bus, record in zip(network.buses, records["BUS"], strict=True):
        number = bus["id"]
        state = (bus["kind"] == "REF", bus["kind"] != "ISOLATED")
        buses.append((number, record.text(1), bus["area"], load_mw[number], fixed_mw[number], *state, record.number(2)))
    branches = [
        (
            b["from_id"],
            b["to_id"],
            b["x"] * (b["tap"] or 1) / base,
            b["shift"],
            b["rate_a"],
            b["rate_b"],
            b["in_service"],
        )
        for b in network.branches
    ]
    last = max(areas, default=0)
    for centre, (bank, status) in enumerate(zip(network.transformers_3w, statuses, strict=True), last + 1):
        buses.append((centre, bank["name"] or "", areas[bank["windings"][0]["bus"]], 0.0, 0.0, False, True, 0.0))
        branches += [
            (w["bus"], centre, x * w["tap"] / base, w["shift"], w["rate_a"], w["rate_b"], status not in (0, out))
            for w, x, out in zip(
                bank["windings"], star_reactances(*(z["x"] for z in bank["z"])), _WINDING_OUT, strict=True
            )
        ]
    branches += [
        (s["from_id"], s["to_id"], 0.0, 0.0, s["thermal_rating"] or 0.0, r.number(5), s["closed"])
        for s, r in zip(network.switches, records[SWITCHES], strict=True)
    ]
    units = []
    max_column = 17 if raw.revision >= 35 else 16
    floored = 0
    for unit, record in zip(network.generators, records["GENERATOR"], strict=True):
        high, low = record.number(max_column, _NO_LIMIT), record.number(max_column + 1, -_NO_LIMIT)
        floored += _is_placeholder(-low) and unit["in_service"]
        limits = 0.0 if _is_placeholder(-low) else low, math.inf if _is_placeholder(high) else high
        label = f"{unit['bus']}-{record.text(1, '1')}"
        units.append((unit["bus"], label, "", *limits, 0.0, None, unit["in_service"]))
    if floored:
        notes.append(f"A placeholder for the minimum output, such as -9999 MW, is read as 0 for {floored:,} unit(s).")
    dc_lines = [(h["from"], h["to"], h["pf"], h["pt"]) for h in network.hvdc if h["in_service"]]
    notes += [f"The {section} data is left out." for section in _LEFT_OUT if records[section]]
    if statuses:
        notes.append(f"Each three-winding transformer is three lines to a new bus, numbered from {last + 1}.")
    return Case(
        name,
        pd.DataFrame(buses, columns=BUS_COLUMNS),
        pd.DataFrame(branches, columns=BRANCH_COLUMNS),
        pd.DataFrame(units, columns=UNIT_COLUMNS),
        [*dc_lines, *_vsc_lines(records["VSC DC LINE"])],
        notes,
    )
