"""Two small files in the layouts of operators' downloads. Their numbers are invented."""

import numpy as np
import pandas as pd

HOURS = pd.date_range("2023-11-02", "2023-11-07", freq="h", tz="America/Chicago", inclusive="left")


def write_downloads(folder):
    """Hour-ending load through a clock change, and a long table of wind with a stray row."""
    random, day = np.random.default_rng(0), np.sin((HOURS.hour.to_numpy() - 10) * np.pi / 12)
    ahead = 48_000 + 9_000 * day
    load = {
        "OperDay": HOURS.strftime("%m/%d/%Y"),
        "HourEnding": [f"{hour + 1:02}:00" for hour in HOURS.hour],
        "COAST": (0.25 * ahead).round(),
        "System Total Forecast": ahead.round(),
        "System Total": (ahead + random.normal(0, 500, len(HOURS))).round(),
        "DSTFlag": np.where(HOURS.tz_localize(None).duplicated(), "Y", "N"),
    }
    breeze = 14_000 - 4_000 * day + random.normal(0, 700, len(HOURS)).cumsum()
    kinds = {"Wind forecast": breeze, "Wind actual": breeze + random.normal(0, 900, len(HOURS)), "Gas": 20_000.0}
    rows = [
        pd.DataFrame({"Interval Start": HOURS.strftime("%Y-%m-%d %H:%M"), "Series": name, "MW": mw})
        for name, mw in kinds.items()
    ]
    wind = pd.concat(rows).sort_index(kind="stable").round(1)
    stray = wind.iloc[9:12].assign(**{"Interval Start": "2023-11-02 03:07"})
    paths = folder / "system_load.csv", folder / "fuel_mix.csv"
    pd.DataFrame(load).to_csv(paths[0], index=False)
    pd.concat([wind.iloc[:12], stray, wind.iloc[12:]]).to_csv(paths[1], index=False)
    return paths
