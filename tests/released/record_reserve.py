"""Records what `4e1b732` added, and the files that it saves. From a checkout of it: python record_reserve.py DIR."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sclaed import load_study, run, run_backtest, run_cases, run_sweep, save_result, save_study
from tests.released.record import brief, digest
from tests.released.record_operations import DAY_COMPARED, REAL_TIME, SMALL, cases, command, table

SHARED = {"share_beta": True, **SMALL}
RUNS = [
    ("teaching-tight", {"name": "reserve", **SMALL}),
    ("teaching-tight", {"name": "reserve", "coverage": 1, "horizon": 3, **SMALL}),
    ("texas-tight", {"name": "reserve", "coverage": 0.995, **SMALL}),
    ("rts-committed", {"name": "reserve", **SMALL}),
    ("rts-committed", SMALL),
    ("rts-committed", {"name": "a-posteriori", "discard": 5, **SMALL}),
    ("texas-ramping", {"discard_budget": 10, **SHARED}),
    ("texas-congested", {"discard_budget": 10, **SHARED}),
    ("teaching", {"name": "frontier", "discard_budget": 8, **SHARED}),
    ("teaching-tight", {"discard_budget": 6, **SHARED}),
]
METHODS = "reserve:0.975,two-stage:0,two-stage:5,a-posteriori:5,priced,gaussian,robust,adaptive"
COMMITTED_DAY = ("day", "rts-committed", "--compare", "--scenarios", "100", "--set", "samples=20")


def run_in_brief(study):
    found = brief(run(study))
    return found | {key: found[key] and digest(list(found[key].values())) for key in ("marginal_prices", "uplift")}


def frames_study():
    forecast = pd.DataFrame({"load": [300.0, 320.0]})
    errors = pd.DataFrame({"load": np.random.default_rng(1).normal(0, 8, 300)})
    return load_study("teaching").replace(forecast=forecast, errors=errors, time=None, scenarios=200)


def backtest_study():
    """Six days, so that the summary has intervals. Each step starts free."""
    return load_study("rts-committed").replace(methods=METHODS, scenarios=100, every=97)


def closed_loop():
    study = load_study("rts-committed")
    day = study.settings.system.date
    return run_backtest(study.replace(methods="reserve,two-stage:2", scenarios=100, first_date=day, last_date=day))


def sweep():
    study = load_study("teaching-tight").replace(**SMALL)
    return table(run_sweep(study, {"name": ["two-stage", "reserve", "a-posteriori"]}, workers=1))


def compared_day(arguments):
    found = command(*arguments)
    return {"totals": found["totals"], "records": found["records"][::97]}


if __name__ == "__main__":
    out = Path(sys.argv[1])
    save_study(frames_study(), out / "frames.zip")
    save_result(run_backtest(backtest_study()), out / "backtest.json")
    runs = [[preset, changes, run_in_brief(load_study(preset).replace(**changes))] for preset, changes in RUNS]
    rest = {
        "frames": run_in_brief(load_study(out / "frames.zip")),
        "closed_loop": table(closed_loop().summary),
        "committed_day": compared_day(COMMITTED_DAY),
        "day": compared_day(DAY_COMPARED),
        "real_time": {key: command(*REAL_TIME)[key] for key in ("methods", "levels")},
        "cases": table(run_cases(cases()).table),
        "sweep": sweep(),
    }
    with (out / "reserve.json").open("w") as stream:
        stream.write('{"runs": [\n' + ",\n".join(map(json.dumps, runs)) + "],\n" + json.dumps(rest)[1:] + "\n")
