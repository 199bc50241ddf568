"""How the time to read each kind of table grows with ten times the rows. Nothing is cached."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Figure, ratio, seconds
from sclaed import new_study
from sclaed.readers.file import File
from sclaed.readers.history_table import read_history, read_series
from sclaed.readers.site_tables import read_errors
from sclaed.readers.tables import Download, TableOptions
from sclaed.study.inputs import load_grid

ROWS = 20_000
SITES = ("area_1", "area_2", "area_3", "gen_1")


def _file(frame: pd.DataFrame) -> File:
    return File("table.csv", frame.to_csv(index=False).encode())


def _jobs(rows: int) -> dict[str, Callable[[], object]]:
    """Both sizes pass a clock change, so that both do the same kind of work."""
    grid, options = load_grid(new_study("rts")), TableOptions(timezone="America/Chicago")
    times = pd.date_range("2023-03-01", periods=rows, freq="5min", tz=options.timezone).tz_localize(None)
    values = pd.DataFrame(np.random.default_rng(0).uniform(0, 900, (rows, len(SITES))).round(2), columns=SITES)
    wide = values.assign(time=times.strftime("%m/%d/%Y %H:%M"))
    long = wide[: rows // len(SITES)].melt("time", var_name="Name", value_name="MW")
    hourly = _file(wide[::12])
    downloads = (
        Download(file=_file(long), actual={site: site for site in SITES}, by="Name", value="MW"),
        Download(file=hourly, forecast={site: site for site in SITES}),
    )
    return {
        "errors": partial(read_errors, _file(values), grid),
        "a history in local time": partial(read_history, _file(wide), grid),
        "a long download and its forecast": partial(read_series, downloads, grid, options, 15),
    }


def figures() -> Iterator[Figure]:
    small, large = _jobs(ROWS), _jobs(10 * ROWS)
    for name in small:
        few, many = seconds(small[name], large[name], repeats=5)
        yield ratio(f"Reading {name}, {10 * ROWS:,} rows against {ROWS:,}", many, few, 12)
